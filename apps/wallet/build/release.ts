import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import type { Plugin } from 'vite';
import type { Release } from '../src/shell/service-worker.ts';

export const SERVICE_WORKER = 'sw.js';
const PLACEHOLDER = 'LEYDEN_RELEASE';
/** The browser keeps the one, and the other is the operator's to change. */
const NO_PART_OF_A_VERSION = [SERVICE_WORKER, 'config.json'];

/** A page needs each file that it names, and whatever those name. */
function describeRelease(folder: string, pages: readonly string[]): Release {
  const read = (path: string): string => readFileSync(join(folder, path), 'latin1');
  const candidates = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => statSync(join(folder, path)).isFile() && ![...pages, ...NO_PART_OF_A_VERSION].includes(path))
    .sort();
  const hash = createHash('sha256');

  function neededBy(page: string): string[] {
    const script = /<script [^>]*src="[./]*([^"]+)"/.exec(read(page))![1]!;
    const reached = new Set([page, script]);
    for (const path of reached) {
      const content = read(path);
      hash.update(path).update(content);
      for (const other of candidates) if (content.includes(basename(other))) reached.add(other);
    }
    return [...reached].slice(1);
  }

  const needs = Object.fromEntries(pages.map((page) => [page, neededBy(page)]));
  return { version: hash.update(read(SERVICE_WORKER)).digest('hex').slice(0, 16), pages: needs };
}

/** Tells the service worker which files make up this version. Any change to one of them changes the worker too. */
export function release(pages: readonly string[]): Plugin {
  return {
    name: 'leyden-release',
    writeBundle({ dir }) {
      const path = join(dir!, SERVICE_WORKER);
      const described = JSON.stringify(describeRelease(dir!, pages));
      writeFileSync(
        path,
        readFileSync(path, 'utf8').replace(PLACEHOLDER, () => described),
      );
    },
  };
}
