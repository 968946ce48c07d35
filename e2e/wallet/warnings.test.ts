import { createHash } from 'node:crypto';
import { town } from '@leyden/light-node/internal/testing/town';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { listenTcp } from '@leyden/transport/node';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { serveSite } from '../../apps/cli/src/playground/site.ts';
import { tampered } from '../../packages/electrum/src/testing/scripted.ts';
import { TestServer } from '../../packages/electrum/src/testing/rig.ts';
import { launchChromium } from '../chromium.ts';
import { inspect } from './inspect.ts';
import { buildWallet, eventually, WalletPage } from './wallet-page.ts';

let built;
let browser;

beforeAll(async () => {
  built = await buildWallet();
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  built?.remove();
});

/** A wallet with coins, and a channel to a shop. Its server declines whatever `rules` says. */
async function setUp() {
  const place = await town();
  const { chain } = place;
  const shop = await place.start('shop', { channels: { acceptWithoutReserve: true } });
  await place.give(shop, 100_000n);
  const listener = await listenTcp({ host: '127.0.0.1' }, (stream) => void shop.peers.accept(stream).catch(() => {}));
  onTestFinished(() => listener.close());

  const server = new TestServer('strict', chain, {}, 'messages');
  const rules = { declined: /^$/ };
  const strict = tampered(server, (message, request) =>
    request && rules.declined.test(request.method)
      ? { id: message.id, error: { message: 'history too large' } }
      : message,
  );
  const pump = async (from, to) => {
    for (let bytes = await from.read(); bytes; bytes = await from.read()) await to.write(bytes);
  };
  const serve = async (stream) => {
    const inner = await strict.open();
    await Promise.race([pump(stream, inner), pump(inner, stream)]).catch(() => {});
    for (const each of [stream, inner]) each.close();
  };
  const electrum = await listenElectrum(
    { serve, disconnectAll: () => server.disconnectAll() },
    { transport: 'websocket' },
  );
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  const config = () => ({ network: 'regtest', proxyUrl: proxy.url, electrumUrl: electrum.url });
  const site = await serveSite({ folder: built.folder, port: 0, config });
  onTestFinished(() => site.close());

  const wallet = await WalletPage.open(browser, site.url);
  onTestFinished(async () => {
    await wallet.page.context().close();
    expect(wallet.errors).toEqual([]);
  });
  await wallet.create();
  chain.faucet(await wallet.address(), 1_000_000n);
  await place.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await wallet.openChannel(`${shop.id}@127.0.0.1:${listener.address.port}`, 500_000n);
  await eventually.poll(() => chain.mempool.length).toBe(1);
  await place.mine(6);
  await wallet.channelIsReady();
  return { ...place, shop, wallet, server, rules, electrumUrl: electrum.url };
}

test('a link is not paid twice without a warning, by whichever of its methods and however it is written', async () => {
  const { chain, shop, wallet, start } = await setUp();
  async function bill(terms = {}) {
    const address = await shop.onchain.newAddress();
    const { text: invoice, paymentHash } = await shop.createInvoice({ amountMsat: 20_000_000n, ...terms });
    return { address, invoice, paymentHash, link: `bitcoin:${address}?amount=0.0002&lightning=${invoice}` };
  }
  const preimage = new Uint8Array(32);
  const held = await bill({ paymentHash: createHash('sha256').update(preimage).digest('hex') });
  await wallet.enter(held.link);
  await wallet.press('Pay');
  await vi.waitUntil(() => shop.payments.listClaimable().length === 1, 60_000);

  // The same invoice as it will read in an hour, since a Worker's clock cannot be moved.
  const past = await start('past', { clock: { ...systemClock, now: () => Date.now() - 7_200_000 } });
  const expired = await past.createInvoice({ amountMsat: 20_000_000n, paymentHash: held.paymentHash });
  const rescanned = `bitcoin:${held.address}?lightning=${expired.text}&amount=0.0002`.toUpperCase();
  await wallet.page.reload();
  await wallet.enter(rescanned);
  await wallet.warns('You are already paying this request');
  await inspect(wallet, 'pending-already');

  await shop.payments.claim(preimage);
  await wallet.press('See that payment');
  await wallet.shows('Proof of payment');
  await wallet.enter(expired.text);
  await wallet.warns('You have already paid this');
  await wallet.enter(held.address);
  await wallet.warns('You have already paid a request with the same address');
  await wallet.enter(rescanned);
  await wallet.warns('You have already paid this request');
  await inspect(wallet, 'paid-already');
  await wallet.press('Pay again');
  await eventually(wallet.main.getByRole('heading', { name: 'Already paid' })).toBeVisible();
  expect(chain.mempool).toEqual([]);
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Pay again');
  await wallet.shows('This is a second payment');
  await inspect(wallet, 'pay-again');
  await wallet.press('Pay');
  await wallet.shows('Sent 20,000 sat');

  const tooLarge = await bill({ amountMsat: 900_000_000n });
  await wallet.enter(tooLarge.link);
  await wallet.press('Pay on chain instead');
  await wallet.press('Pay');
  await wallet.shows('Sent 20,000 sat');
  await wallet.enter(tooLarge.invoice);
  await wallet.warns('This is being paid already');
});

test('a channel that the server will not show raises an alarm on Home, which another server ends', async () => {
  const { chain, shop, wallet, server, rules, mine, electrumUrl } = await setUp();
  await wallet.pay((await shop.createInvoice({ amountMsat: 1_000_000n })).text);
  rules.declined = /scripthash|id_from_pos/;
  server.disconnectAll();
  await mine(3);
  await wallet.goTo();
  await wallet.shows('Your money is at risk');
  await wallet.page.reload();
  await wallet.shows('Add another Electrum server by');
  await inspect(wallet, 'unwatched');
  await wallet.press('close the channel');
  await eventually(wallet.fact('Status')).toHaveText(/^On hold/);

  const lenient = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
  onTestFinished(() => lenient.stop());
  await wallet.goTo('Add a server');
  await wallet.main.getByRole('textbox', { name: 'Electrum servers' }).fill(`${electrumUrl}\n${lenient.url}`);
  await wallet.press('Save and reconnect');
  await eventually(wallet.main.getByLabel('Total balance')).toBeVisible();
  await eventually(wallet.main).not.toContainText('Your money is at risk');
  await wallet.channelIsReady();
});
