import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import type { Executable } from '../install/cache.ts';
import { until } from '../until.ts';

const STOP_LIMIT_MS = 20_000;

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

export interface DaemonOptions {
  readonly name: string;
  readonly executable: Executable;
  readonly args?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  readonly logPath: string;
  /** Keeps standard input and output for the caller, and logs only standard error. */
  readonly piped?: boolean;
}

/** A child process that logs to a file and does not outlive the run. */
export class Daemon {
  readonly #name: string;
  readonly #child: ChildProcess;
  readonly #ended = new AbortController();
  readonly #exit: Promise<void>;

  constructor({ name, executable, args = [], env, logPath, piped }: DaemonOptions) {
    const log = openSync(logPath, 'a');
    const child = spawn(executable.file, [...(executable.args ?? []), ...args], {
      env: { ...process.env, ...executable.env, ...env },
      stdio: piped ? ['pipe', 'pipe', log] : ['ignore', log, log],
    });
    closeSync(log);
    running.add(child);
    this.#name = name;
    this.#child = child;
    this.#exit = new Promise<string>((resolve) => {
      child.once('error', (error) => resolve(error.message));
      child.once('exit', (code, signal) => resolve(`${signal ?? `status ${code}`}`));
    }).then((how) => {
      running.delete(child);
      this.#ended.abort(new Error(`${name} ended (${how}). Its log is ${logPath}`));
    });
  }

  /** Aborts when the process ends. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  get input(): Writable {
    return this.#child.stdin!;
  }

  get output(): Readable {
    return this.#child.stdout!;
  }

  /** Waits until `ask` has an answer, and gives up at once if the process ends. */
  ready<T>(ask: () => Promise<T | undefined | false>): Promise<T> {
    return until(`${this.#name} to start`, ask, this.ended);
  }

  /** Asks the program to stop, by closing its input if it reads any, and kills it if it does not. */
  async stop(): Promise<void> {
    if (this.#child.stdin) this.#child.stdin.end();
    else this.#child.kill('SIGTERM');
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_LIMIT_MS);
    await this.#exit;
    clearTimeout(timer);
  }

  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#exit;
  }
}
