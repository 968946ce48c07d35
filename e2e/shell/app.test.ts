import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { anOffer } from '@leyden/core/internal/offers/testing/story';
import { build } from 'vite';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { LdkPeer } from '../ldk/ldk-peer.ts';
import { eventually } from '../wallet/wallet-page.ts';
import { Scene } from './scene.ts';
import { tapOf } from './worker-tap.ts';

const scene = new Scene();
let wallet;
let page;

beforeAll(async () => {
  wallet = await scene.start();
  page = wallet.page;
  await page.waitForFunction(() => navigator.serviceWorker.controller);
});

afterAll(() => scene.stop());

afterEach(() => {
  expect(wallet.errors).toEqual([]);
  const isOurs = (url) => [scene.host.url, `${scene.proxyUrl}/`, 'blob:', 'data:'].some((own) => url.startsWith(own));
  expect(scene.requests.filter((url) => !isOurs(url))).toEqual([]);
});

const readManifest = () => JSON.parse(readFileSync(join(scene.host.folder, 'manifest.webmanifest'), 'utf8'));
const returnToForeground = () => page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");

test('Chromium finds it installable, and its icons are what the manifest says', async () => {
  const session = await scene.context.newCDPSession(page);
  const { errors, manifest } = await session.send('Page.getAppManifest');
  expect(errors).toEqual([]);
  expect(manifest).toMatchObject({ startUrl: scene.host.url, scope: scene.host.url });
  expect((await session.send('Page.getInstallabilityErrors')).installabilityErrors).toEqual([]);
  for (const { src, sizes } of readManifest().icons.filter(({ type }) => type === 'image/png')) {
    const png = readFileSync(join(scene.host.folder, src));
    expect(`${png.readUInt32BE(16)}x${png.readUInt32BE(20)}`).toBe(sizes);
  }
  await wallet.goTo('Settings');
  await eventually(page.getByRole('button', { name: 'Install Leyden' })).toBeVisible();
  // The browser throws at a scheme or an address that it would not accept.
  await wallet.press('Open payment links with Leyden');
  await wallet.shows("Confirm it in the browser's address bar");
});

test.each(['', 'offer/'])(
  'the policy in the page at /%s refuses markup, inline script and other origins',
  async (path) => {
    const { page } = await scene.openTab(path);
    onTestFinished(() => page.close());
    const asked = scene.host.requests.length;
    // The same server under another name is another origin.
    const elsewhere = `${scene.host.url.replace('127.0.0.1', 'localhost')}elsewhere`;
    const seen = scene.requests.length;
    await page.evaluate((elsewhere) => {
      globalThis.refused = new Set();
      document.addEventListener('securitypolicyviolation', (event) =>
        globalThis.refused.add(`${event.effectiveDirective} ${event.sample.split('|')[0]}`.trim()),
      );
      const add = (tag, fields) => document.body.append(Object.assign(document.createElement(tag), fields));
      const attempts = [
        () => add('div', { innerHTML: '<b>markup</b>' }),
        () => add('script', { text: 'alert(1)' }),
        () => add('script', { src: elsewhere }),
        () => add('style', { textContent: 'a { color: red }' }),
        () => add('img', { src: elsewhere }),
        () => fetch(elsewhere, { mode: 'no-cors' }),
      ];
      for (const attempt of attempts) Promise.try(attempt).catch(() => {});
    }, elsewhere);
    await eventually
      .poll(() => page.evaluate('[...refused].sort()'))
      .toEqual([
        'connect-src',
        'img-src',
        'require-trusted-types-for Element innerHTML',
        'require-trusted-types-for HTMLScriptElement src',
        'require-trusted-types-for HTMLScriptElement text',
        'style-src-elem',
      ]);
    expect(scene.host.requests.slice(asked)).not.toContain('elsewhere');
    scene.requests.length = seen;
  },
);

test("an offer of LDK's is scanned with the camera, handed to the wallet in one tap, and paid", async () => {
  const { ldk, chain } = scene;
  // LDK makes an offer only once it has a public channel.
  const neighbour = await LdkPeer.start({ chain, name: 'neighbour', announced: true });
  onTestFinished(() => neighbour.stop());
  await neighbour.connect(ldk.id, ldk.address);
  await neighbour.open(ldk.id, { amountSat: 1_000_000n });
  chain.mine(6);
  await ldk.until('the announcement', () => ldk.graphChannels().length === 1);

  await scene.context.grantPermissions(['camera']);
  scene.showToCamera(ldk.offer().toUpperCase());
  await page.goto(`${scene.host.url}offer/`);
  await wallet.press('Scan a code');
  await wallet.shows(/You are asked to pay\s+Any amount.*Regtest/s);
  await wallet.press('Pay with Leyden');
  await wallet.fill('Amount', '4200');
  await wallet.press('Continue');
  await wallet.press('Pay');
  await wallet.shows(/Sent 4,200\ssat/);
  expect(await ldk.event('payment-received')).toMatchObject({ amountMsat: 4_200_000n });
  expect(scene.host.requests.join()).not.toMatch(/lno1/i);
});

test('Send scans with the same camera, and switches it off when the user leaves', async () => {
  await scene.context.grantPermissions(['camera']);
  scene.showToCamera(undefined);
  await wallet.goTo('Send', 'Scan a code');
  const stream = await page.waitForFunction(() => document.querySelector('video')?.srcObject);
  await wallet.goTo();
  expect(await stream.evaluate(({ active }) => active)).toBe(false);

  scene.showToCamera(scene.ldk.invoice({ amountMsat: 1_000_000n, description: 'By camera' }).invoice.toUpperCase());
  await wallet.goTo('Send', 'Scan a code');
  await wallet.shows('By camera');
});

test('a payment link or a shared message leads to Send, and no server learns of it', async () => {
  const { protocol_handlers: handlers, share_target: share } = readManifest();
  const open = (link) => {
    const { url } = handlers.find(({ protocol }) => link.startsWith(`${protocol}:`));
    return page.goto(new URL(url.replace('%s', encodeURIComponent(link)), scene.host.url).href);
  };
  const invoice = (description) => scene.ldk.invoice({ amountMsat: 1_000_000n, description }).invoice;

  await open(`web+lightning:${invoice('By a Lightning link')}`);
  await wallet.shows('By a Lightning link');
  await open(`bitcoin:bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080?amount=0.00001&lightning=${invoice('By BIP 21')}`);
  await wallet.shows('By BIP 21');

  // In a new tab, the message must outlast the take-over.
  const query = new URLSearchParams({ [share.params.text]: `Lunch: ${invoice('By a share')}. Thanks!` });
  const shared = await scene.openTab(`${share.action}?${query}`);
  await shared.press('Use it here');
  await shared.shows('By a share');
  expect(shared.page.url()).not.toContain('lnbcrt');
  await shared.page.close();
  expect(scene.host.requests.join()).not.toContain('lnbcrt');
});

test('with no network and no host, the wallet opens with its balance, and so does the scanning page', async () => {
  const tap = await tapOf(page, 'ready');
  const { lightningMsat, onchainSat } = await tap.evaluate(({ state }) => state.balance);
  scene.host.stop();
  onTestFinished(() => scene.host.listen());
  await scene.withoutProxy(async () => {
    await scene.context.setOffline(true);
    await page.goto(`${scene.host.url}offer#${anOffer().text}`);
    await wallet.shows('You are asked to pay');
    await page.goto(scene.host.url);
    await wallet.hasBalance({ lightningSat: lightningMsat / 1000n, onchainSat });
    await wallet.shows('Offline');
  });
  await scene.context.setOffline(false);
  await tapOf(page, 'ready');
});

test('on returning to the foreground it reconnects and syncs, although its timers have stopped', async () => {
  const { ldk, chain } = scene;
  const tap = await tapOf(page, 'ready');
  const [worker] = page.workers();
  const { nodeId } = await tap.evaluate(({ state }) => state);
  // No wait to redial ever ends, so nothing but the return can bring the connections back.
  await worker.evaluate(() => {
    const schedule = (globalThis.awakeTimeout = setTimeout);
    globalThis.setTimeout = (work, ms) => (ms < 200 ? schedule(work, ms) : 0);
  });
  await scene.withoutProxy(async () => {
    await page.waitForFunction(
      () => globalThis.tap.state.chain.state === 'offline' && !globalThis.tap.state.channels[0].usable,
    );
    await ldk.until('the disconnection', () => !ldk.isConnected(nodeId));
    chain.mine(2);
  });
  await worker.evaluate('void (globalThis.setTimeout = awakeTimeout)');
  await returnToForeground();
  await tapOf(page, 'ready');
  expect(await tap.evaluate(({ state }) => state.chain.tip.height)).toBe(chain.height);
});

async function buildNextVersion() {
  const outDir = mkdtempSync(join(tmpdir(), 'leyden-next-'));
  onTestFinished(() => rmSync(outDir, { recursive: true }));
  const mark = {
    name: 'mark',
    transform: (code, id) => (id.endsWith('/src/main.ts') ? `${code};globalThis.isNext=true` : null),
  };
  const root = join(import.meta.dirname, '../../apps/wallet');
  await build({ root, mode: 'production', logLevel: 'error', plugins: [mark], build: { outDir, emptyOutDir: true } });
  return outDir;
}

test('a new version waits for a payment and then for a tap, and half an upload is never installed', async () => {
  const { ldk, host } = scene;
  const preimage = '07'.repeat(32);
  const paymentHash = createHash('sha256').update(preimage, 'hex').digest('hex');
  await wallet.channelIsReady();
  const paid = wallet.pay(ldk.invoice({ amountMsat: 9_000_000n, paymentHash }).invoice);
  await ldk.event('payment-claimable', { paymentHash });
  await page.evaluate('globalThis.isUninterrupted = true');

  host.replaced.set('index.html', readFileSync(join(host.folder, 'index.html'), 'utf8'));
  host.folder = await buildNextVersion();
  const outcomeOfUpdate = async () => {
    const { installing } = await (await navigator.serviceWorker.ready).update();
    await new Promise((resolve) => installing.addEventListener('statechange', resolve));
    return installing.state;
  };
  expect(await page.evaluate(outcomeOfUpdate)).toBe('redundant');
  host.replaced.delete('index.html');

  await returnToForeground();
  await wallet.shows('It will wait until you have finished');
  await eventually(page.getByRole('button', { name: 'Update' })).toHaveCount(0);

  const other = await scene.openTab();
  await other.press('Update');
  await other.page.waitForFunction(() => globalThis.isNext);
  await other.shows('open in another tab');
  await other.page.close();
  const oldScript = await page.locator('script').getAttribute('src');
  expect(await page.evaluate((url) => fetch(url).then(({ ok }) => ok), oldScript)).toBe(true);

  ldk.claim(preimage);
  await paid;
  expect(await page.evaluate('[globalThis.isUninterrupted, globalThis.isNext]')).toEqual([true, undefined]);
  await wallet.goTo();
  await wallet.press('Update');
  await page.waitForFunction(() => globalThis.isNext);
  await scene.payLdk(wallet, 1000n);

  const versionsKeptAtColdStart = async () => {
    await page.goto('about:blank');
    await page.goto(host.url);
    return (await page.evaluate('caches.keys()')).filter((name) => name.startsWith('leyden ')).length;
  };
  await eventually.poll(versionsKeptAtColdStart).toBe(1);
});
