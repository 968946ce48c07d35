import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe } from 'vitest';

const root = resolve(import.meta.dirname, '../../../..');
const folder = resolve(root, process.env.BOLTS_DIR ?? '../shared/vectors');

/** Declares tests on one file of the BOLTs. Without the file they are skipped, except in CI, where they fail. */
export function describeVectors(title: string, file: string, declare: (content: string) => void): void {
  const path = resolve(folder, file);
  if (existsSync(path)) return void describe(title, () => declare(readFileSync(path, 'utf8')));

  const advice = `${file} is missing: clone https://github.com/lightning/bolts and set BOLTS_DIR to that folder`;
  if (process.env.LEYDEN_REQUIRE_VECTORS) throw new Error(advice);
  console.warn(`Skipping "${title}". ${advice}.`);
  describe.skip(title, (test) => test(advice));
}
