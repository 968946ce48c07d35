import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

const MAIN = fileURLToPath(new URL('../main.ts', import.meta.url));

/** Starts the command in a process of its own, which ends with the test at the latest. */
export function leyden(...args: string[]) {
  const child = spawn(process.execPath, ['--import', 'tsx', MAIN, ...args]);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (data) => (output.stdout += data));
  child.stderr.on('data', (data) => (output.stderr += data));
  onTestFinished(() => void child.kill('SIGKILL'));
  return {
    child,
    finished: once(child, 'close').then(([status]) => ({ status: status as number | null, ...output })),
    printed: async (pattern: RegExp) => (await vi.waitUntil(() => pattern.exec(output.stdout), 120_000))[0],
  };
}
