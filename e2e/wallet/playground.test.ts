import { request } from 'node:http';
import { join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startPlayground } from '../../apps/cli/src/playground/playground.ts';
import { launchChromium } from '../chromium.ts';
import { buildWallet, eventually, WalletPage } from './wallet-page.ts';

let built;
let browser;
let playground;

beforeAll(async () => {
  built = await buildWallet();
  browser = await launchChromium();
  playground = await startPlayground({ folder: built.folder, port: 0 });
});

afterAll(async () => {
  await browser?.close();
  await playground?.stop();
  built?.remove();
});

async function visit(options = {}) {
  const wallet = await WalletPage.open(browser, playground.url, options);
  onTestFinished(() => wallet.page.context().close());
  return wallet;
}

/** Checks a screen for accessibility and for fit. With SCREENSHOTS set to a folder, also keeps pictures of it. */
async function inspect({ page }, name) {
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await new AxeBuilder({ page }).options({ preload: false }).analyze();
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    if (!process.env.SCREENSHOTS) continue;
    for (const width of [1100, 360]) {
      await page.setViewportSize({ width, height: 740 });
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${width}-${colorScheme}.png`) });
    }
  }
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
}

test('a newcomer gets a channel, pays the shop through the hub, is paid, and sends coins on chain', async () => {
  const wallet = await visit();
  await wallet.shows('Create a wallet to begin');
  await inspect(wallet, 'welcome');
  const snapshot = wallet.page.context().waitForEvent('response', (response) => response.url().endsWith('/snapshot/0'));
  await wallet.create();
  expect((await snapshot).ok()).toBe(true);
  await wallet.press('Bill me');
  await wallet.press('Continue');
  await wallet.shows('Paying over Lightning needs a channel');
  await wallet.press('Give me a channel');
  await wallet.shows('You have a channel');
  await wallet.hasBalance({ lightningSat: 250_000n, onchainSat: 1_000_000n });
  await wallet.channelIsReady();
  await inspect(wallet, 'channels');

  await wallet.press('Bill me');
  await wallet.shows('Invoice or address');
  await wallet.press('Continue');
  await wallet.shows('Coffee at the playground shop');
  await inspect(wallet, 'send');
  await wallet.press('Pay');
  await wallet.shows('Sent 2,100 sat');

  await wallet.invoice(5000n, 'Half of lunch');
  await inspect(wallet, 'receive');
  await wallet.press('Pay me');
  await wallet.shows('Received 5,000 sat');
  await wallet.goTo();
  await eventually(wallet.main.getByRole('listitem')).toContainText([
    /Half of lunch.*\+5,000/s,
    /Coffee.*fee \d+ sat.*−2,100/s,
  ]);
  await inspect(wallet, 'home');

  await wallet.goTo('Send');
  await wallet.fill('Invoice or address', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4');
  await wallet.press('Continue');
  await eventually(wallet.main.getByRole('alert')).toContainText(/regtest/);
  await wallet.fill('Invoice or address', ' "BITCOIN:BCRT1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KYGT080"\n');
  await wallet.press('Continue');
  await wallet.fill('Amount in sats', '40 000');
  await wallet.press('Continue');
  await wallet.press('Pay');
  await wallet.shows('Sent 40,000 sat');

  await wallet.closeChannel('Close by force');
  await wallet.shows(/[\d,]+ sat is returning from closed channels/);
  expect(wallet.errors).toEqual([]);
});

test('the words restore the coins in another browser, and a slip in them is named', async () => {
  const first = await visit();
  const words = await first.create();
  await first.press('Give me coins');
  await first.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await first.goTo('Settings');
  await first.press('Show my words');
  await eventually(first.main.getByRole('listitem')).toHaveText(words.split(' '));
  await inspect(first, 'settings');

  const second = await visit();
  await second.press('Restore from words');
  await second.fill('Your words', words.replace(/^\w+/, 'zzz'));
  await second.press('Restore');
  await second.shows('Word 1 is not a seed word');
  await second.fill('Your words', words.toUpperCase().replaceAll(' ', ',\n'));
  await second.press('Restore');
  await second.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
});

test('a second tab waits until the first is closed', async () => {
  const first = await visit();
  await first.create();
  const second = new WalletPage(await first.page.context().newPage());
  await second.page.goto(playground.url);
  await second.shows('open in another tab');
  await first.page.close();
  await second.shows('In sync');
});

test('other sites can neither use the controls nor read files outside the wallet', async () => {
  const { host, origin } = new URL(playground.url);
  const status = (method, path, headers) =>
    new Promise((resolve, reject) => {
      const sent = request(origin, { method, path, headers: { host, ...headers } }, (response) =>
        resolve(response.resume().statusCode),
      );
      sent.on('error', reject).end(method === 'POST' ? '{}' : undefined);
    });
  expect(await status('POST', '/playground/mine', { origin })).toBe(200);
  expect(await status('POST', '/playground/mine', { origin: 'https://example.com' })).toBe(403);
  expect(await status('POST', '/playground/mine', {})).toBe(403);
  expect(await status('GET', '/config.json', { host: 'example.com' })).toBe(403);
  const sibling = `${built.folder.split('/').at(-1)}/index.html`;
  for (const dots of ['../', '%2e%2e/', '..%2f']) expect(await status('GET', `/${dots}${sibling}`)).toBe(404);
});

test('an open wallet follows a restart of the playground onto its new chain', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.press('Give me coins');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  const databases = () => wallet.page.evaluate('indexedDB.databases().then((all) => all.map(({ name }) => name))');
  const before = await databases();

  await playground.stop();
  playground = await startPlayground({ folder: built.folder, port: Number(new URL(playground.url).port) });
  await wallet.create();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 0n });
  await eventually.poll(async () => (await databases()).filter((name) => before.includes(name))).toEqual([]);
});
