import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT: string = fileURLToPath(new URL('..', import.meta.url));

/** An entry point of the root manifest. */
export interface Conditions {
  readonly types: string;
  readonly node: string;
  readonly default: string;
}

export interface Manifest {
  readonly name: string;
  readonly bin?: Record<string, string>;
  readonly exports?: Record<string, string | Conditions>;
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

/** Each public specifier, such as `leyden/core`, with its files. The root manifest is the one list of them. */
export function publishedEntries(): Map<string, Conditions> {
  return new Map(
    Object.entries(readManifest().exports!).flatMap(([subpath, target]) =>
      typeof target === 'string' ? [] : [[`leyden${subpath.slice(1)}`, target] as const],
    ),
  );
}

/** The same, with its source file. */
export function entryPoints(): Map<string, string> {
  return new Map(Array.from(publishedEntries(), ([name, files]) => [name, sourceOf(files.default)]));
}
