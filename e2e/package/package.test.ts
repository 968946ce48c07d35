import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from '@playwright/test';
import { KeysManager, PeerManager } from 'leyden/core';
import { startProxy } from 'leyden/proxy';
import { listenTcp } from 'leyden/transport/node';
import { testWorld } from '@leyden/core/internal/testing/world';
import { build, preview, type PreviewServer, type Rolldown } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { entryPoints, readManifest, ROOT } from '../../scripts/manifest.ts';
import { launchChromium } from '../chromium.ts';
import { installInNewApp, run } from './installed.ts';

let app: string;
let tarball: string;
beforeAll(async () => {
  ({ app, tarball } = await installInNewApp());
  return () => rmSync(app, { recursive: true });
});

const node = (...args: string[]) => run(app, process.execPath, ...args);
const tool = (name: string, ...args: string[]) => run(ROOT, join(ROOT, 'node_modules/.bin', name), ...args);
const evaluate = (code: string) => node('--input-type=module', '-e', code);

describe('the packed tarball', () => {
  test('holds built files only, with no tests and nothing compiled', () => {
    const files = readdirSync(join(app, 'node_modules/leyden'), { recursive: true, encoding: 'utf8' });
    expect(files).toContain('LICENSE');
    expect(files.filter((file) => /\.test\.|testing|(?<!\.d)\.ts$|\.(wasm|node)$/.test(file))).toEqual([]);
  });

  test('is clean under publint', async () => {
    expect(await tool('publint', 'run', tarball, '--level', 'suggestion', '--strict')).toContain('All good');
  });

  test('is clean under attw', async () => {
    expect(await tool('attw', tarball, '--no-definitely-typed', '--no-color')).toMatch(/"leyden\/core"/);
  });

  test('exports in Node.js just what the sources do', async () => {
    const sources = [...entryPoints()];
    const script = `for (const name of ${JSON.stringify(sources.map(([name]) => name))})
      console.log(Object.keys(await import(name)).sort().join())`;
    const expected = await Promise.all(
      sources.map(async ([, file]) =>
        Object.keys(await import(file))
          .sort()
          .join(),
      ),
    );
    expect((await evaluate(script)).trim().split('\n')).toEqual(expected);
  });

  test('has one copy of each class in Node.js, whichever entry point names it', async () => {
    const script = `const [node, core] = [await import('leyden'), await import('leyden/core')];
      const { openWebSocket } = await import('leyden/transport');
      const error = await openWebSocket('not a URL').catch((thrown) => thrown);
      console.log(node.LeydenError === core.LeydenError, node.MemoryStore === core.MemoryStore, error instanceof core.LeydenError)`;
    expect(await evaluate(script)).toBe('true true true\n');
  });

  test.each(['leyden/core/internal/base/bytes', 'leyden/dist/packages/core/src/base/bytes.js'])(
    'keeps %s out of reach',
    (specifier) => expect(evaluate(`import '${specifier}'`)).rejects.toThrow('ERR_PACKAGE_PATH_NOT_EXPORTED'),
  );

  test('has the leyden command', async () => {
    const command = join(app, 'node_modules/leyden', readManifest().bin!.leyden!);
    expect(await run(app, command, 'proxy', '--help')).toContain('Usage: leyden proxy');
  });

  test('serves the wallet with leyden demo, at the one URL that it prints, and stops cleanly', async () => {
    const demo = spawn(process.execPath, [
      join(app, 'node_modules/leyden', readManifest().bin!.leyden!),
      'demo',
      '--port',
      '0',
    ]);
    onTestFinished(() => void demo.kill());
    const [printed] = await once(demo.stdout.setEncoding('utf8'), 'data');
    const [url, ...others] = printed.match(/http:\S+/g);
    expect([new URL(url).hostname, others]).toEqual(['127.0.0.1', []]);
    const [, script] = /src="([^"]+\.js)"/.exec(await (await fetch(url)).text())!;
    expect(await (await fetch(new URL(script, url))).text()).toContain('leyden-app');
    demo.kill('SIGINT');
    expect(await once(demo, 'exit')).toEqual([0, null]);
  });

  test('has types for every entry point, with which the example of docs/peers.md compiles and runs', async () => {
    const example = /```ts\n([^]+?)```/.exec(readFileSync(join(ROOT, 'docs/peers.md'), 'utf8'))![1]!;
    const everything = [...entryPoints().keys()].map((name, i) => `export * as entry${i} from '${name}';`);
    writeFileSync(join(app, 'example.ts'), example);
    writeFileSync(join(app, 'everything.ts'), everything.join('\n'));
    const compilerOptions = { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], outDir: 'out' };
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.ts'] }));
    await tool('tsc', '-p', app);
    expect(await node('out/example.js')).toBe('Hello, Bob\n');
  });

  test('gives an app that only parses an offer none of the node', async () => {
    writeFileSync(join(app, 'parse.js'), "import { parseOffer } from 'leyden/core'; parseOffer(location.hash);");
    const options = { write: false, rolldownOptions: { input: join(app, 'parse.js') } };
    const bundle = await build({ root: app, configFile: false, logLevel: 'silent', build: options });
    const modules = (bundle as Rolldown.RolldownOutput).output[0].moduleIds.join('\n');
    expect(modules).toContain('offers/offer.js');
    expect(modules).not.toMatch(/core\/src\/(peer|store|channel|monitor|payments|manager)\//);
  });
});

describe('a fresh Vite app, in Chromium', () => {
  let server: PreviewServer;
  let browser: Browser;
  beforeAll(async () => {
    const config = { root: app, configFile: false, logLevel: 'silent' } as const;
    await build(config);
    server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
    browser = await launchChromium();
  });
  afterAll(() => Promise.all([browser?.close(), server?.close()]));

  async function openPage() {
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    const page = await context.newPage();
    const { origin } = new URL(server.resolvedUrls!.local[0]!);
    await page.goto(origin);
    return { page, origin, devTools: await context.newCDPSession(page) };
  }
  const openStore = (page: Page) => page.evaluate(() => window.app.openStore());
  const commit = (page: Page, lengths: Record<string, number>) => page.evaluate((l) => window.app.commit(l), lengths);

  test('passes the Store conformance suite on real IndexedDB', async () => {
    const outcomes = await (await openPage()).page.evaluate(() => window.app.checkStore());
    expect(new Set(Object.values(outcomes))).toEqual(new Set(['ok']));
  });

  test('fences a tab out when a second takes over', async () => {
    const { page, origin } = await openPage();
    const second = await page.context().newPage();
    await second.goto(origin);
    await openStore(page);
    await openStore(second);
    expect(await commit(page, { a: 1 })).toMatch(/^store-fenced/);
    expect(await commit(second, { b: 1 })).toBe('ok');
  });

  test('says that the disk is full, and has lost nothing after a reload', async () => {
    const { page, origin, devTools } = await openPage();
    await devTools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1 << 20 });
    await openStore(page);
    expect(await commit(page, { before: 100 })).toBe('ok');
    expect(await commit(page, { small: 100, large: 4 << 20 })).toMatch(/^store-full: .*Free some disk space/);
    // As the message asks. Chromium may count the refused write against the quota for a while.
    await devTools.send('Storage.overrideQuotaForOrigin', { origin });
    await page.reload();
    expect(await openStore(page)).toEqual(['before']);
  });

  test('says so when the browser closes the database', async () => {
    const { page, origin, devTools } = await openPage();
    await openStore(page);
    await devTools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
    expect(await commit(page, { a: 1 })).toMatch(/^store-closed: .*Reload/);
  });

  test('reaches a peer on TCP through the proxy, or learns why not', async () => {
    const { page, origin } = await openPage();
    const world = testWorld('bob');
    const { entropy } = world;
    const signer = new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy }).nodeSigner;
    const bob = new PeerManager({ world, network: 'regtest', signer, handlers: [] });
    const listener = await listenTcp({}, (stream) => bob.accept(stream));
    const target = `127.0.0.1:${listener.address.port}`;
    const open = await startProxy({ allowTargets: [target], allowOrigins: [origin] });
    const strict = await startProxy();
    for (const started of [open, strict, listener]) onTestFinished(() => started.close());

    const connectThrough = ({ url }: { url: string }) =>
      page.evaluate(([proxy, peer]) => window.app.connect(proxy!, peer!), [url, `${signer.nodeId}@${target}`]);
    expect(await connectThrough(strict)).toMatch(/^connect-failed: .*This proxy does not connect to port/);
    expect(await connectThrough(open)).toBe('ok');
    await vi.waitUntil(() => bob.listPeers().length === 1, 60_000);
  });
});
