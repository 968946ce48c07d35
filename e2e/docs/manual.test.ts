import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { nodeEventCases } from '../../packages/light-node/src/events.ts';
import { ROOT } from '../../scripts/manifest.ts';
import { run } from '../package/installed.ts';
import { readExamples, scratchFolder } from './examples.ts';

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8');
const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
const pages = ['README.md', ...filesIn('docs', /\.md$/)];

test('every example compiles strictly, against the public entry points', async () => {
  const folder = scratchFolder();
  for (const [key, code] of readExamples()) {
    expect(code, key).not.toContain('@leyden/');
    writeFileSync(join(folder, `${key.replace(/\W+/g, '-')}.ts`), `${code}\nexport {};`);
  }
  const config = {
    extends: join(import.meta.dirname, 'tsconfig.json'),
    include: ['*.ts', join(import.meta.dirname, 'names.ts')],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  expect(await run(ROOT, join(ROOT, 'node_modules/.bin/tsc'), '-p', folder)).toBe('');
});

test('every example has a test in this folder that runs it', () => {
  const tests = filesIn('e2e/docs', /\.test\.ts$/)
    .map((file) => read(file))
    .join();
  expect([...readExamples().keys()].filter((key) => !tests.includes(`example('${key}'`))).toEqual([]);
});

test('every link leads to a file and a heading that exist, and the README lists every page', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/(?:\]\(|src=")(?!https:)([^)"#]*)#?([^)"]*)[)"]/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        if (!existsSync(join(ROOT, target))) return true;
        return anchor && ![...read(target).matchAll(/^#+ (.+)$/gm)].some(([, title]) => anchorOf(title) === anchor);
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('the page of errors has every code, and the page of events every type, and neither has any other', () => {
  const source = [...filesIn('packages', /./), ...filesIn('apps', /./)]
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder, 'src'), { recursive: true })
        .filter((file) => /(?<!\.test)\.ts$/.test(file) && !file.includes('testing'))
        .map((file) => read(folder, 'src', file)),
    )
    .join();
  const listedIn = (page) =>
    [...read('docs', page).matchAll(/^\| (`.+?) \|/gm)].flatMap(([, cell]) => cell.match(/[a-z0-9-]+/g));
  const codes = listedIn('errors.md');
  const thrown = [...source.matchAll(/(?:new (?:Leyden|Decode)Error|super)\(\s*'([a-z0-9-]+)',/g)].map(
    ([, code]) => code,
  );
  expect([...new Set(thrown)].filter((code) => !codes.includes(code))).toEqual([]);
  expect(codes.filter((code) => !source.includes(`'${code}'`))).toEqual([]);
  expect(new Set(listedIn('events.md'))).toEqual(new Set(Object.keys(nodeEventCases)));
});
