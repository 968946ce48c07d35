import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { chromium } from '@playwright/test';
import { preview } from 'vite';
import { findChromium } from '../chromium.ts';

/** A new process or page, which shares no heap, compiled code or cache with any other. */
export interface Sandbox {
  /** Imports a file of the bundles' folder, and calls one of its functions. */
  call<T>(file: string, name: string, argument?: unknown): Promise<T>;
  /** The same, but gives how long the import and the call took. */
  time(file: string, name: string, argument?: unknown): Promise<number>;
  close(): Promise<void>;
}

export interface Runtime {
  /** With its version. */
  readonly name: string;
  urlOf(file: string): string;
  open(): Promise<Sandbox>;
  close(): Promise<void>;
}

type Evaluate = (expression: string) => Promise<unknown>;

function sandbox(urlOf: Runtime['urlOf'], evaluate: Evaluate, close: () => Promise<void>): Sandbox {
  const call = (file: string, name: string, argument: unknown): string =>
    `import(${JSON.stringify(urlOf(file))}).then((module) => module.${name}(${JSON.stringify(argument)}))`;
  return {
    call: (file, name, argument) => evaluate(call(file, name, argument)) as Promise<never>,
    time: (file, name, argument) =>
      evaluate(
        `((start) => ${call(file, name, argument)}.then(() => performance.now() - start))(performance.now())`,
      ) as Promise<number>,
    close,
  };
}

const CHILD = `
  process.on('message', async (expression) => process.send({ value: await eval(expression) }));
  process.on('disconnect', () => process.exit());`;

export function nodeRuntime(folder: string): Runtime {
  const urlOf = (file: string): string => pathToFileURL(join(folder, file)).href;
  return {
    name: `Node.js ${process.versions.node}`,
    urlOf,
    async open() {
      const flags = ['--expose-gc', '--input-type=module', '--eval', CHILD];
      const child = spawn(process.execPath, flags, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
      const exited = once(child, 'exit');
      const evaluate: Evaluate = async (expression) => {
        child.send(expression);
        const [reply] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
        if (!reply) throw new Error(`A benchmark's process ended in ${expression}`);
        return (reply as { value: unknown }).value;
      };
      return sandbox(urlOf, evaluate, async () => {
        child.kill();
        await exited;
      });
    },
    async close() {},
  };
}

/** For this long the browser is still busy with making a page, and with ending the one before. */
const SETTLE_MS = 700;

export async function chromiumRuntime(folder: string): Promise<Runtime> {
  const server = await preview({
    configFile: false,
    logLevel: 'error',
    build: { outDir: folder },
    preview: { host: '127.0.0.1', port: 0 },
    // Vite would compress on the fly, and LDK's module would wait for that.
    plugins: [
      {
        name: 'plain',
        configurePreviewServer: ({ middlewares }) =>
          void middlewares.use((request, _, next) => (delete request.headers['accept-encoding'], next())),
      },
    ],
  });
  const urlOf = (file: string): string => `${server.resolvedUrls!.local[0]}${file}`;
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--js-flags=--expose-gc', '--enable-precise-memory-info'],
  });
  return {
    name: `Chromium ${browser.version().split('.')[0]}`,
    urlOf,
    async open() {
      const page = await browser.newPage();
      await page.goto(urlOf('index.html'));
      await setTimeout(SETTLE_MS);
      return sandbox(
        urlOf,
        (expression) => page.evaluate(expression),
        () => page.close(),
      );
    },
    async close() {
      await browser.close();
      await server.close();
    },
  };
}

export async function inSandbox<T>(runtime: Runtime, work: (sandbox: Sandbox) => Promise<T>): Promise<T> {
  const opened = await runtime.open();
  try {
    return await work(opened);
  } finally {
    await opened.close();
  }
}
