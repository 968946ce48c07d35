import { execFile } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { readManifest, ROOT } from '../../scripts/manifest.ts';

/** Resolves with what the program printed. A failure's message includes it. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const env = { ...process.env, LEYDEN_SKIP_PREPARE: '1', npm_config_update_notifier: 'false' };
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
  } catch (cause) {
    const { message, stdout } = cause as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout}`, { cause });
  }
}

/**
 * Builds and packs Leyden, and unpacks it into a new app. The dependencies that it declares, and only those, are linked
 * from the checkout, so that no registry is needed. `pnpm check:install` does the same with npm itself.
 */
export async function installInNewApp(): Promise<{ app: string; tarball: string }> {
  const app = realpathSync(mkdtempSync(join(tmpdir(), 'leyden-app-')));
  cpSync(new URL('app', import.meta.url), app, { recursive: true });
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');

  await run(ROOT, 'npm', 'run', 'build');
  await run(ROOT, 'npm', 'pack', '--pack-destination', app);
  const tarball = join(
    app,
    readdirSync(app).find((name) => name.endsWith('.tgz'))!,
  );
  await run(app, 'tar', '-xzf', tarball);
  mkdirSync(join(app, 'node_modules'));
  renameSync(join(app, 'package'), join(app, 'node_modules/leyden'));

  for (const name of [...Object.keys(readManifest().dependencies!), '@types/node']) {
    const link = join(app, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(realpathSync(join(ROOT, 'node_modules', name)), link, 'junction');
  }
  return { app, tarball };
}
