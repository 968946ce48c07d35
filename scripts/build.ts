import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, sep } from 'node:path';
import { build } from 'vite';
import { mapImports, packageOf } from './imports.ts';
import { entryPoints, publishedEntries, readManifest, ROOT, sourceOf } from './manifest.ts';

// Makes the one distributable out of the workspace. Each source file stays a module of its own, so that a bundler takes
// only the files that an app uses. Imports between workspace packages become relative, which leaves the private ones
// out of reach. Node.js has no bundler, and takes a millisecond for each module, so it gets them joined.

const DIST = join(ROOT, 'dist');
const WALLET = 'apps/wallet/dist';
const manifest = readManifest();

function compile(outDir: string): void {
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'tsconfig.build.json'), '--outDir', outDir], {
    stdio: 'inherit',
  });
}

/** Copies to `dist/` the compiled files that these sources reach, and no others. */
function publish(compiled: string, sources: Iterable<string>, extension: '.js' | '.d.ts'): void {
  const reached = new Set(sources);
  for (const source of reached) {
    const path = relative(ROOT, source).replace(/\.ts$/, extension);
    if (!existsSync(join(compiled, path))) throw new Error(`${source} is imported, but is not part of the build.`);

    const text = mapImports(readFileSync(join(compiled, path), 'utf8'), (specifier) => {
      if (specifier.startsWith('.') || specifier.startsWith('@leyden/')) {
        const target = createRequire(source).resolve(specifier.replace(/\.js$/, '.ts'));
        reached.add(target);
        const link = relative(dirname(source), target).replaceAll(sep, '/').replace(/\.ts$/, '.js');
        return link.startsWith('.') ? link : `./${link}`;
      }
      const needed = specifier.startsWith('#') ? specifier : packageOf(specifier);
      if (needed && !(needed in { ...manifest.dependencies, ...manifest.imports })) {
        throw new Error(`${source} imports ${needed}, which the root package.json does not list.`);
      }
      return specifier;
    });
    mkdirSync(dirname(join(DIST, path)), { recursive: true });
    writeFileSync(join(DIST, path), text);
  }
}

/** Every start loads these, as two dozen modules. Their versions are pinned, so joining them in changes no code. */
const JOINED_IN = /^@noble\/|^@scure\/(base|bip39)$/;

/** Entry points share chunks, so there is still one copy of each class. */
async function joinForNode(): Promise<void> {
  const entries = Array.from(publishedEntries().values(), (files) => [
    basename(files.node, '.js'),
    join(ROOT, files.default),
  ]);
  await build({
    configFile: false,
    logLevel: 'warn',
    ssr: { external: Object.keys(manifest.dependencies!).filter((name) => !JOINED_IN.test(name)), noExternal: true },
    build: {
      ssr: true,
      outDir: join(DIST, 'node'),
      copyPublicDir: false,
      target: 'es2023',
      license: { fileName: 'licenses.txt' },
      rolldownOptions: {
        input: Object.fromEntries(entries),
        preserveEntrySignatures: 'strict',
        treeshake: { moduleSideEffects: false },
        output: {
          chunkFileNames: 'shared/[name]-[hash].js',
          comments: { legal: true, annotation: false, jsdoc: false },
          // Apart from the index files and the PSBT, so that `leyden` does not load btc-signer as `leyden/core` must.
          codeSplitting: { groups: [{ name: 'core', test: /core.src.(?!.*(index|psbt|toolkit)\.js)/ }] },
        },
      },
    },
  });
}

const commands = Object.values(manifest.bin!);
const conditional = Object.values(manifest.imports!).flatMap((targets) => Object.values(targets));
const compiled = mkdtempSync(join(tmpdir(), 'leyden-build-'));
try {
  compile(compiled);
  rmSync(DIST, { recursive: true, force: true });
  publish(compiled, [...entryPoints().values(), ...[...commands, ...conditional].map(sourceOf)], '.js');
  publish(compiled, entryPoints().values(), '.d.ts');
  await joinForNode();
  for (const command of commands) chmodSync(join(ROOT, command), 0o755);
  if (existsSync(join(ROOT, WALLET))) cpSync(join(ROOT, WALLET), join(DIST, WALLET), { recursive: true });
} finally {
  rmSync(compiled, { recursive: true, force: true });
}
