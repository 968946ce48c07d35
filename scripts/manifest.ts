import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT: string = fileURLToPath(new URL('..', import.meta.url));

export interface Manifest {
  readonly name: string;
  readonly bin?: Record<string, string>;
  readonly exports?: Record<string, string>;
  readonly imports?: Record<string, Record<string, string>>;
  readonly dependencies?: Record<string, string>;
  readonly devDependencies?: Record<string, string>;
}

export function readManifest(folder = '.'): Manifest {
  return JSON.parse(readFileSync(join(ROOT, folder, 'package.json'), 'utf8'));
}

/** `dist/` mirrors the repository, so a published path names its source, and relative URLs hold in both. */
export function sourceOf(published: string): string {
  return join(ROOT, published.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts'));
}

/** Each public specifier, such as `leyden/core`, with its source file. The root manifest is the one list of them. */
export function entryPoints(): Map<string, string> {
  const modules = Object.entries(readManifest().exports!).filter(([, file]) => file.endsWith('.js'));
  return new Map(modules.map(([subpath, file]) => [`leyden${subpath.slice(1)}`, sourceOf(file)]));
}
