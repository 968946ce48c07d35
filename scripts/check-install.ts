import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'vite';
import { entryPoints, ROOT } from './manifest.ts';

// Installs the last commit with plain npm, as a user would. It needs the registry, so it is no part of `pnpm test`.

const folder = mkdtempSync(join(tmpdir(), 'leyden-install-'));
// pnpm's own variables would make npm's lifecycle scripts think that pnpm had run them.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)));
const run = (cwd: string, program: string, ...args: string[]): void => {
  execFileSync(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
};

async function checkDemo(app: string): Promise<void> {
  const demo = spawn(join(app, 'node_modules/.bin/leyden'), ['demo', '--port', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const [printed] = await once(demo.stdout, 'data');
    const page = await fetch(/http:\S+/.exec(String(printed))![0]);
    assert.match(await page.text(), /<leyden-app/);
  } finally {
    demo.kill();
  }
}

async function check(name: string, source: string): Promise<void> {
  const app = join(folder, name);
  cpSync(join(ROOT, 'e2e/package/app'), app, { recursive: true });
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(app, 'all.mjs'), [...entryPoints().keys()].map((entry) => `import '${entry}';`).join('\n'));
  run(app, 'npm', 'install', '--no-audit', '--no-fund', source);
  run(app, process.execPath, 'all.mjs');
  run(app, join(ROOT, 'node_modules/.bin/tsc'), '--noEmit', '--strict', '--module', 'nodenext', 'main.ts');
  await build({ root: app, configFile: false, logLevel: 'error' });
  await checkDemo(app);
  console.log(`${name}: every entry point loads, a Vite app compiles and builds, and leyden demo serves the wallet`);
}

try {
  run(folder, 'git', 'clone', '--quiet', ROOT, 'clone');
  run(join(folder, 'clone'), 'npm', 'pack', '--silent', '--pack-destination', folder);
  await check(
    'tarball',
    join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
    ),
  );
  await check('git', `git+${pathToFileURL(ROOT).href}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
