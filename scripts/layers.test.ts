import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { describe, expect, test } from 'vitest';
import { importsOf, packageOf } from './imports.ts';
import { entryPoints, readManifest, ROOT } from './manifest.ts';

/** Each may import only from those before it. */
const CORE_FOLDERS = `base wire bitcoin chain store transactions sign peer monitor channel onion invoices routing offers
  reader payments manager`.split(/\s+/);
const PACKAGES = [
  ...['core', 'transport', 'persister-idb', 'regtest', 'electrum', 'light-node'].map((name) => `packages/${name}`),
  ...['proxy', 'wallet', 'cli'].map((name) => `apps/${name}`),
];

interface Import {
  readonly file: string;
  readonly specifier: string;
}

const isTestCode = (path: string): boolean => /\.test\.ts$|\/testing\//.test(path);
const packageFolderOf = (path: string): string => path.split('/', 2).join('/');

const folders = ['packages', 'apps']
  .flatMap((parent) => readdirSync(join(ROOT, parent)).map((name) => `${parent}/${name}`))
  .filter((folder) => existsSync(join(ROOT, folder, 'src')));

const shipped: Import[] = folders
  .flatMap((folder) =>
    readdirSync(join(ROOT, folder, 'src'), { recursive: true, encoding: 'utf8' }).map(
      (path) => `${folder}/src/${path.replaceAll('\\', '/')}`,
    ),
  )
  .filter((file) => file.endsWith('.ts') && !isTestCode(file))
  .flatMap((file) => importsOf(readFileSync(join(ROOT, file), 'utf8')).map((specifier) => ({ file, specifier })));

/** Why an import is not allowed, if it is not. */
function objectionTo({ file, specifier }: Import): string | undefined {
  if (isTestCode(specifier)) return 'test code is not shipped';
  const from = packageFolderOf(file);

  if (specifier.startsWith('.')) {
    const target = posix.join(posix.dirname(file), specifier);
    if (packageFolderOf(target) !== from) return 'another package is imported by name';
    if (from !== 'packages/core' || file === 'packages/core/src/index.ts') return undefined;
    const [own, other] = [file, target].map((path) => CORE_FOLDERS.indexOf(path.split('/')[3]!));
    if (own === -1 || other === -1) return 'the folder has no place in the order';
    return other! > own! ? 'the folders of core import one way' : undefined;
  }

  const name = packageOf(specifier);
  if (!name) return undefined;
  const sibling = /^@leyden\/(.+)/.exec(name)?.[1];
  if (sibling && PACKAGES.findIndex((folder) => folder.endsWith(`/${sibling}`)) >= PACKAGES.indexOf(from)) {
    return 'packages import one way';
  }
  const { dependencies, devDependencies } = readManifest(from);
  return name in { ...dependencies, ...devDependencies } ? undefined : 'the package does not declare it';
}

describe('imports', () => {
  test('all point one way', () => {
    expect(PACKAGES).toEqual(expect.arrayContaining(folders));
    expect(shipped).toContainEqual({ file: 'packages/core/src/wire/tlv.ts', specifier: './codec.ts' });
    expect(shipped.map((each) => ({ ...each, objection: objectionTo(each) })).filter((each) => each.objection)).toEqual(
      [],
    );
  });

  test.each([
    ['packages/core/src/wire/a.ts', '../peer/b.ts', 'the folders of core import one way'],
    ['packages/core/src/wire/a.ts', '../index.ts', 'the folder has no place in the order'],
    ['packages/core/src/peer/a.ts', '@leyden/transport', 'packages import one way'],
    ['packages/light-node/src/a.ts', '@leyden/proxy', 'packages import one way'],
    ['packages/transport/src/a.ts', '../../core/src/index.ts', 'another package is imported by name'],
    ['packages/transport/src/a.ts', '@leyden/core/internal/testing/world', 'test code is not shipped'],
    ['packages/core/src/peer/a.ts', 'ws', 'the package does not declare it'],
  ])('from %s of %s would be caught', (file, specifier, objection) => {
    expect(objectionTo({ file, specifier })).toBe(objection);
  });

  test('are found in every form that they take', () => {
    const source = [
      "import a from 'a';\nimport b, { type B } from 'b';\nimport type {\n  C,\n} from 'c';\nimport * as d from 'd';",
      "import 'e';\nexport * from 'f';\nexport type { G } from 'g';\nconst h = () => import('h');",
      "/**\n * import { no } from 'comment';\n */\nexport const from = 'text';",
    ].join('\n');
    expect(importsOf(source).join('')).toBe('abcdefgh');
  });
});

describe('the root manifest', () => {
  const root = readManifest();
  const published = folders.filter((folder) => folder !== 'apps/wallet');

  test('publishes every entry point of the workspace, and nothing internal', () => {
    const expected = published.flatMap((folder) =>
      Object.entries(readManifest(folder).exports ?? {})
        .filter(([subpath]) => !subpath.startsWith('./internal'))
        .map(([, file]) => join(ROOT, folder, file)),
    );
    expect([...entryPoints().values()].sort()).toEqual(expected.sort());
  });

  test('lists what those packages depend on, at the same versions, in words that npm knows', () => {
    const workspace = readFileSync(join(ROOT, 'pnpm-workspace.yaml'), 'utf8');
    const fromCatalog = (name: string) => new RegExp(`^ +'?${name}'?: (.+)$`, 'm').exec(workspace)?.[1];
    const needed = PACKAGES.filter((folder) => folder !== 'apps/wallet')
      .flatMap((folder) => Object.entries(readManifest(folder).dependencies ?? {}))
      .filter(([name]) => !name.startsWith('@leyden/'))
      .map(([name, version]) => `${name} ${version === 'catalog:' ? fromCatalog(name) : version}`);
    expect(new Set(Object.entries(root.dependencies!).map((entry) => entry.join(' ')))).toEqual(new Set(needed));
    expect(JSON.stringify(root)).not.toMatch(/"(workspace|catalog):/);
  });

  test('has entry points that the type checker and the tests find in the sources', async () => {
    const { paths } = JSON.parse(readFileSync(join(ROOT, 'tsconfig.base.json'), 'utf8')).compilerOptions;
    for (const [specifier, source] of entryPoints()) expect(join(ROOT, paths[specifier][0])).toBe(source);
    expect((await import('leyden/codec')).u16).toBe((await import('../packages/core/src/wire/primitives.ts')).u16);
  });
});
