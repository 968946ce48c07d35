import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const CACHE =
  process.env.LEYDEN_INTEROP_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'leyden-interop');

/** How to start a program: its own arguments go after `args`. */
export interface Executable {
  readonly file: string;
  readonly args?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

/** Runs one step of an install in its folder, with the output going to the install's log. */
export type Step = (file: string, ...args: string[]) => Promise<void>;

/** The program that a setting names, or else the one from the cache. */
export async function namedOr(setting: string, install: () => Promise<Executable>): Promise<Executable> {
  const file = process.env[setting];
  if (file) return { file };
  try {
    return await install();
  } catch (cause) {
    throw new Error(`${(cause as Error).message}\nTo use a copy of your own, set ${setting} to its path.`, { cause });
  }
}

/** Gives the cache folder `name`, first filling it with `install` unless it already holds this revision. */
export async function cached(
  name: string,
  revision: string,
  install: (folder: string, step: Step) => Promise<void>,
): Promise<string> {
  const folder = join(CACHE, name);
  const marker = join(folder, 'installed');
  const isInstalled = () => existsSync(marker) && readFileSync(marker, 'utf8') === revision;
  if (isInstalled()) return folder;

  await workIn(name, async (_, step) => {
    if (isInstalled()) return;
    await install(folder, step);
    writeFileSync(marker, revision);
  });
  return folder;
}

/** Works in the cache folder `name`. Runs that overlap wait for one another. */
export async function workIn(name: string, work: (folder: string, step: Step) => Promise<void>): Promise<void> {
  const folder = join(CACHE, name);
  const log = join(folder, 'install.log');
  mkdirSync(folder, { recursive: true });
  const unlock = await lock(join(folder, 'lock'), name);
  let steps = 0;
  try {
    await work(folder, (file, ...args) => {
      if (steps++ === 0) {
        console.log(`Installing ${name}. Its output is in ${log}`);
        writeFileSync(log, '');
      }
      return runStep(file, args, folder, log);
    });
  } finally {
    unlock();
  }
}

async function runStep(file: string, args: string[], cwd: string, log: string): Promise<void> {
  const output = openSync(log, 'a');
  try {
    const [code] = await once(spawn(file, args, { cwd, stdio: ['ignore', output, output] }), 'exit');
    if (code !== 0) throw new Error(`${file} failed while installing. See ${log}`);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ENOENT') throw cause;
    throw new Error(`Installing needs ${file}, which is not on PATH.`, { cause });
  } finally {
    closeSync(output);
  }
}

/** A symbolic link is made atomically with its content, here the holder's process id. */
async function lock(path: string, name: string): Promise<() => void> {
  const remove = () => rmSync(path, { force: true });
  for (let attempt = 0; ; attempt++) {
    try {
      symlinkSync(String(process.pid), path);
      return remove;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    if (isAbandoned(path)) {
      remove();
      continue;
    }
    if (attempt === 0) console.log(`Waiting for another run to install ${name}.`);
    await delay(500);
  }
}

function isAbandoned(lockPath: string): boolean {
  try {
    process.kill(Number(readlinkSync(lockPath)), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
