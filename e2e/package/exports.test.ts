import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { entryPoints, ROOT } from '../../scripts/manifest.ts';

// Each line of exports.txt is a promise: add to it with `vitest -u`, and never take one away.

/** Types leave nothing behind at run time, so they are read from the source. Entry points hold only re-exports. */
function namesIn(file) {
  const source = readFileSync(file, 'utf8');
  const lists = [...source.matchAll(/^export (type )?\{([^}]*)\}/gm)].flatMap(([, type = '', names]) =>
    names
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean)
      .map((name) => type + name),
  );
  const folders = [...source.matchAll(/^export \* from '(.+)'/gm)].map(([, path]) => join(dirname(file), path));
  return [...lists, ...folders.flatMap(namesIn)];
}

const BUILT_IN = [Object.prototype, Function.prototype, Error.prototype, Error];

function membersOf(object) {
  if (BUILT_IN.includes(object)) return [];
  const own = Object.getOwnPropertyNames(object).filter(
    (key) => !['constructor', 'length', 'name', 'prototype'].includes(key),
  );
  return [...new Set<string>([...own, ...membersOf(Object.getPrototypeOf(object))])].sort();
}

const isClass = (value) => typeof value === 'function' && value.toString().startsWith('class');

test('the public names are those of exports.txt', async () => {
  const lines = [];
  for (const [entry, file] of entryPoints()) {
    const module = await import(file);
    const names = namesIn(file);
    expect(names.filter((name) => !name.startsWith('type ')).sort(), entry).toEqual(Object.keys(module).sort());
    for (const name of names.sort()) {
      lines.push(`${entry} ${name}`);
      if (!isClass(module[name])) continue;
      lines.push(...membersOf(module[name]).map((member) => `${entry} ${name}.${member}`));
      lines.push(...membersOf(module[name].prototype).map((member) => `${entry} ${name}#${member}`));
    }
  }

  // The objects of a light node have methods for its own use, which the types of its fields leave out.
  const node = await (await town()).start('node');
  const declared = readFileSync(join(ROOT, 'packages/light-node/src/light-node.ts'), 'utf8');
  for (const [field, value] of Object.entries(node)) {
    const [, filter, listed = ''] = new RegExp(`readonly ${field}: (Omit|Pick)<([^>]+)>`).exec(declared) ?? [];
    const members = typeof value === 'object' ? membersOf(value) : [];
    const open = members.filter((member) => listed.includes(`'${member}'`) === (filter === 'Pick'));
    lines.push(...[field, ...open.map((member) => `${field}.${member}`)].map((path) => `leyden LightNode#${path}`));
  }
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('exports.txt');
});
