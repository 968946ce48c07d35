import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, test } from 'vitest';
import { ROOT } from '../../scripts/manifest.ts';

/** The blocks of such a page follow on from each other. */
const ONE_PROGRAM = /blocks on this page are one program/;

/** The TypeScript of the README and the manual, by `page#heading`. The blocks under one heading are one module. */
export function readExamples(): Map<string, string> {
  const examples = new Map<string, string>();
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  for (const page of ['../README.md', ...pages]) {
    const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
    let heading = '';
    for (const [, title, language, code] of text.matchAll(/^#+ (.+)$|^```(\w*)\n([^]*?)^```$/gm)) {
      if (title && !(heading && ONE_PROGRAM.test(text))) heading = title;
      const key = `${page.replace('../', '')}#${heading}`;
      if (language === 'ts' || language === 'js') examples.set(key, (examples.get(key) ?? '') + code);
    }
  }
  return examples;
}

/** Inside the checkout, so that imports resolve as they do for the tests. */
export function scratchFolder(): string {
  mkdirSync(join(ROOT, 'test-results'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'test-results', 'docs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Runs an example as it stands, given the names that it leaves to the reader. Resolves with its own top-level names. */
type Run = (given?: Record<string, unknown>) => Promise<Record<string, never>>;

export function example(key: string, story: (run: Run) => Promise<void>): void {
  test(`the example at ${key}`, () =>
    story((given = {}) => {
      const code = readExamples().get(key);
      if (!code) throw new Error(`There is no example at ${key}`);
      const file = join(scratchFolder(), 'example.ts');
      globalThis.givenToExample = given;
      const preamble = `const { ${Object.keys(given).join(', ')} } = globalThis.givenToExample;`;
      writeFileSync(file, `${preamble}\n${code.replace(/^const /gm, 'export const ')}`);
      return import(file);
    }));
}
