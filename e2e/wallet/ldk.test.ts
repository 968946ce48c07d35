import { town } from '@leyden/light-node/internal/testing/town';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { serveSite } from '../../apps/cli/src/playground/site.ts';
import { launchChromium } from '../chromium.ts';
import { LdkPeer } from '../ldk/ldk-peer.ts';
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

/** A new wallet, with no provider, beside an LDK node. */
async function setUp() {
  const chain = new RegtestChain({ clock: systemClock });
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'tcp' });
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  const site = await serveSite({
    folder: built.folder,
    port: 0,
    config: () => ({ network: 'regtest', proxyUrl: proxy.url, electrumUrl: electrum.url }),
  });
  onTestFinished(() => site.close());

  const wallet = await WalletPage.open(browser, site.url);
  onTestFinished(() => wallet.page.context().close());
  return { chain, ldk, wallet, words: await wallet.create() };
}

async function openChannel({ chain, ldk, wallet }, amountSat) {
  await wallet.openChannel(ldk.uri, amountSat);
  await eventually.poll(() => chain.mempool.length).toBe(1);
  const [{ txid, tx }] = chain.mempool;
  chain.mine(6);
  await wallet.channelIsReady();
  return { txid, vout: tx.outputs.findIndex(({ valueSat }) => valueSat === amountSat) };
}

test('a browser tab with no WebAssembly opens a channel to LDK, pays, is paid, reloads, pays and closes', async () => {
  const { chain, ldk, wallet } = await setUp();
  const withoutWebAssembly = () =>
    Promise.all([wallet.page, ...wallet.page.workers()].map((scope) => scope.evaluate('typeof WebAssembly')));
  expect(await withoutWebAssembly()).toEqual(['undefined', 'undefined']);

  chain.faucet(await wallet.address(), 1_000_000n);
  await wallet.shows('Received 1,000,000 sat');
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });

  const funding = await openChannel({ chain, ldk, wallet }, 500_000n);
  const changeSat = 500_000n - chain.feeOf(chain.find(funding.txid).tx);

  await wallet.pay(ldk.invoice({ amountMsat: 120_000_000n, description: '<img src=x onerror=alert(1)>' }).invoice);
  await wallet.hasBalance({ lightningSat: 380_000n, onchainSat: changeSat });
  await wallet.shows('<img src=x onerror=alert(1)>');

  await ldk.pay(await wallet.invoice(30_001n));
  await wallet.shows('Received 30,001 sat');

  await wallet.page.reload();
  await wallet.hasBalance({ lightningSat: 410_001n, onchainSat: changeSat });
  expect(await withoutWebAssembly()).toEqual(['undefined', 'undefined']);
  await wallet.pay(ldk.invoice({ amountMsat: 7_000n }).invoice);

  await wallet.closeChannel();
  await eventually.poll(() => chain.spenderOf(funding)).toBeDefined();
  expect(await ldk.event('channel-closed')).toMatchObject({ reason: expect.stringMatching(/cooperative/i) });
  chain.mine(6);
  const closingFeeSat = chain.feeOf(chain.spenderOf(funding).tx);
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: changeSat + 409_994n - closingFeeSat });
  expect(ldk.payoutSat()).toBe(90_006n);

  // With the peer gone, our own commitment is the one that confirms.
  await openChannel({ chain, ldk, wallet }, 100_000n);
  await ldk.stop();
  await wallet.goTo('Channels', /Peer offline/, 'Close by force…');
  await eventually(wallet.fact('Comes back')).toHaveText('After about 24 hours');
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Close by force');
  await wallet.shows('The closing waits for a block');
  await eventually.poll(() => chain.mempool.length).toBeGreaterThan(0);
  chain.mine();
  await wallet.shows(/Comes back about .* \(143 blocks\)/);
  chain.mine(143);
  await wallet.shows('Joins your on-chain balance');
  await eventually.poll(() => chain.mempool.length).toBe(1);
  chain.mine();
  await wallet.shows('No channels yet');
  expect(wallet.errors).toEqual([]);
});

test('a slow payment says that it is safe, and a refused one says what to do', async () => {
  const { chain, ldk, wallet } = await setUp();
  await wallet.goTo('Receive');
  await wallet.shows('This can be paid only on chain');
  chain.faucet(
    await wallet.main
      .getByLabel('Your payment link', { exact: true })
      .inputValue()
      .then((link) => link.slice(8)),
    1_000_000n,
  );
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });

  const link = `bitcoin:${await wallet.address()}?amount=0.0002&lightning=${ldk.invoice({ amountMsat: 20_000_000n }).invoice}`;
  await wallet.enter(link);
  await wallet.warns('Your money is on chain');
  await wallet.press('Pay on chain instead');
  await wallet.shows('0.0002 BTC on chain');

  await wallet.enter(ldk.uri);
  await eventually(wallet.main.getByLabel('Node')).toHaveValue(ldk.uri);
  await inspect(wallet, 'open-channel');
  await openChannel({ chain, ldk, wallet }, 500_000n);

  const paymentHash = 'ab'.repeat(32);
  await wallet.page.clock.install();
  await wallet.enter(ldk.invoice({ amountMsat: 9_000_000n, paymentHash }).invoice);
  await wallet.press('Pay');
  await wallet.shows('On its way, and waiting for the recipient');
  await wallet.page.clock.fastForward(10_000);
  await wallet.shows('do not pay again');
  await inspect(wallet, 'sending');
  await wallet.press('Stop trying');
  await wallet.shows('may still arrive');
  await ldk.event('payment-claimable', { paymentHash });
  ldk.fail(paymentHash);
  await wallet.warns('No money left your wallet');
  await wallet.goTo(/Failed/);
  await wallet.shows('You stopped this payment');
  await inspect(wallet, 'failed');

  const refusedHash = 'cd'.repeat(32);
  await wallet.enter(ldk.invoice({ amountMsat: 8_000_000n, paymentHash: refusedHash }).invoice);
  await wallet.press('Pay');
  await ldk.event('payment-claimable', { paymentHash: refusedHash });
  ldk.fail(refusedHash);
  await wallet.warns('The recipient refused the payment. Ask them for a new invoice. No money left your wallet.');

  // The second tap of a double one falls where Pay appears.
  const { invoice } = ldk.invoice({ amountMsat: 50_000_000n });
  await wallet.goTo('Send');
  await wallet.fill('Invoice or address', invoice);
  const takesTapsAtOnce = wallet.page.evaluate(
    () =>
      new Promise((resolve) => {
        new MutationObserver(() => {
          const pay = document.querySelector('.dock .spark');
          if (pay) resolve(getComputedStyle(pay).pointerEvents !== 'none');
        }).observe(document.body, { subtree: true, childList: true });
      }),
  );
  await wallet.press('Continue');
  expect(await takesTapsAtOnce).toBe(false);
  await wallet.press('Pay');
  await wallet.shows('Sent 50,000 sat');
  expect(wallet.errors).toEqual([]);
});

test('a channel whose feerate is refused says that it is paused and why, and can be closed', async () => {
  const { chain, ldk, wallet } = await setUp();
  chain.faucet(await wallet.address(), 1_000_000n);
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await openChannel({ chain, ldk, wallet }, 100_000n);
  const { channelId } = await ldk.open(ldk.channels()[0].peerId, { amountSat: 1_000_000n });
  const calm = (chain.feeEstimates = { urgent: 253, normal: 253, economy: 253, minimum: 253 });
  chain.mine(6);
  await ldk.usable(channelId);

  // Only LDK sees this estimate. The wallet's own may lag, and refuses it either way.
  chain.feeEstimates = { ...calm, urgent: 30_000, economy: 30_000 };
  ldk.tick();
  chain.feeEstimates = calm;
  await wallet.goTo('Channels', /Paused/);
  await wallet.shows('The peer wants an on-chain fee for this channel that is not safe');
  await eventually(wallet.fact('Reason')).toContainText('30000 sat/kw');
  await inspect(wallet, 'paused');
  await wallet.press('Close…');
  await wallet.shows('The channel is paused');
  await wallet.press('Close the channel');
  expect(await ldk.event('channel-closed')).toMatchObject({ channelId, reason: expect.stringMatching(/cooperative/i) });
  expect(wallet.errors).toEqual([]);
});

test('a forced close from a state that no peer has confirmed waits for the user, who is asked anew if it proves old', async () => {
  const { chain, ldk, wallet, words } = await setUp();
  chain.faucet(await wallet.address(), 1_000_000n);
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  const funding = await openChannel({ chain, ldk, wallet }, 500_000n);

  // The peer vanishes with a payment of ours, which runs out after a restart.
  const paymentHash = 'ab'.repeat(32);
  await wallet.enter(ldk.invoice({ amountMsat: 9_000_000n, paymentHash }).invoice);
  await wallet.press('Pay');
  await ldk.event('payment-claimable', { paymentHash });
  await ldk.stop();
  await wallet.page.reload();
  await wallet.goTo();
  chain.mine(300);
  // The peer has a minute to come back, by the Worker's clock, which Playwright's own does not reach.
  await eventually(async () => {
    await wallet.page.workers()[0].evaluate('{ const now = Date.now; Date.now = () => now() + 60_000; }');
    chain.mine();
    await eventually(wallet.main).toContainText('A channel needs your decision', { timeout: 2000 });
  }).toPass({ timeout: 120_000 });
  await wallet.press(/^A channel needs your decision/);
  await wallet.shows('Waiting for the peer is safest');
  await inspect(wallet, 'held');
  await wallet.press('Close by force');
  await wallet.main.getByRole('checkbox', { name: 'never restored or copied' }).check();

  // A backup with a channel that this store lacks shows it to be an old copy.
  const elsewhere = await town({ chain });
  const twin = await elsewhere.start('twin', { seed: words, channels: { acceptWithoutReserve: true } });
  const other = await elsewhere.start('other');
  await elsewhere.give(other, 1_000_000n);
  await elsewhere.openChannel(other, twin);
  await wallet.page
    .locator('leyden-recovery-screen')
    .evaluate((screen, text) => screen.api.restoreBackup(text), (await twin.recovery.backup()).text);
  await wallet.shows('known to be an old copy');
  await inspect(wallet, 'held-suspect');
  const consent = wallet.main.getByRole('checkbox', { name: 'I may lose all that is in it' });
  await eventually(consent).not.toBeChecked();
  expect(chain.spenderOf(funding)).toBeUndefined();

  await consent.check();
  await wallet.press('Close by force');
  await eventually.poll(() => chain.spenderOf(funding)).toBeDefined();
  await eventually(wallet.main).not.toContainText('due to be closed');
  expect(wallet.errors).toEqual([]);
});

test('an opening that no block takes is cancelled, the next is sped up, and so is its close', async () => {
  const { chain, ldk, wallet } = await setUp();
  chain.faucet(await wallet.address(), 1_000_000n);
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  chain.minerFloorPerKw = 2400;
  const inMempool = (count) => eventually.poll(() => chain.mempool.length).toBe(count);

  await wallet.openChannel(ldk.uri, 500_000n);
  await inMempool(1);
  await wallet.goTo('Channels', /Opening/);
  await inspect(wallet, 'channel-waiting');
  await wallet.press(/Speed up or cancel/);
  await inspect(wallet, 'waiting-to-open');
  await wallet.press('Cancel the channel…');
  await wallet.shows('Cancel this channel?');
  await inspect(wallet, 'cancel-channel');
  await wallet.press('Cancel the channel');
  await wallet.shows('on their way back');
  const [{ feeSat }] = chain.mempool;
  chain.mine(6);
  await wallet.shows('The wait is over');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n - feeSat });
  await wallet.shows('Fee to cancel a channel');

  await wallet.openChannel(ldk.uri, 500_000n);
  await inMempool(1);
  await wallet.goTo(/Pending/, /Speed up or cancel/, 'Speed up…', 'Pay the extra fee');
  await inMempool(2);
  chain.mine(6);
  await wallet.channelIsReady();

  await wallet.closeChannel();
  await inMempool(1);
  await wallet.shows('The closing waits for a block');
  chain.mine(72);
  await wallet.goTo();
  await wallet.shows('A close is slow to confirm');
  await inspect(wallet, 'home-slow-close');
  await wallet.press(/A close is slow to confirm/);
  await inspect(wallet, 'waiting-to-close');
  for (const name of ['Speed up…', 'Pay the extra fee']) await wallet.press(name);
  await inMempool(2);
  chain.mine();
  await wallet.shows('The wait is over');
  expect(wallet.errors).toEqual([]);
});
