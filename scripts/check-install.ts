import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { entryPoints, ROOT } from './manifest.ts';

// Installs the last commit with plain npm, as a user would. It needs the registry, so it is no part of `pnpm test`.

const folder = mkdtempSync(join(tmpdir(), 'leyden-install-'));
// pnpm's own variables would make npm's lifecycle scripts think that pnpm had run them.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)));
const run = (cwd: string, program: string, ...args: string[]): void => {
  execFileSync(program, args, { cwd, env, stdio: ['ignore', 'ignore', 'inherit'] });
};

function check(name: string, source: string): void {
  const app = join(folder, name);
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{}');
  writeFileSync(join(app, 'all.mjs'), [...entryPoints().keys()].map((entry) => `import '${entry}';`).join('\n'));
  run(app, 'npm', 'install', '--no-audit', '--no-fund', source);
  run(app, process.execPath, 'all.mjs');
  run(app, join(app, 'node_modules/.bin/leyden'), '--help');
  console.log(`${name}: installed, every entry point loads, and the command runs`);
}

try {
  run(folder, 'git', 'clone', '--quiet', ROOT, 'clone');
  run(join(folder, 'clone'), 'npm', 'pack', '--silent', '--pack-destination', folder);
  check(
    'tarball',
    join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
    ),
  );
  check('git', `git+${pathToFileURL(ROOT).href}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
