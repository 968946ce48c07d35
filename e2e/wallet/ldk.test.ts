import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { expect, onTestFinished, test } from 'vitest';
import { serveSite } from '../../apps/cli/src/playground/site.ts';
import { launchChromium } from '../chromium.ts';
import { LdkPeer } from '../ldk/ldk-peer.ts';
import { buildWallet, eventually, WalletPage } from './wallet-page.ts';

test('a browser tab with no WebAssembly opens a channel to LDK, pays, is paid, reloads, pays and closes', async () => {
  const chain = new RegtestChain({ clock: systemClock });
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'tcp' });
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  const { folder, remove } = await buildWallet();
  onTestFinished(remove);
  const site = await serveSite({
    folder,
    port: 0,
    config: () => ({ network: 'regtest', proxyUrl: proxy.url, electrumUrl: electrum.url }),
  });
  onTestFinished(() => site.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  const wallet = await WalletPage.open(browser, site.url);
  await wallet.create();
  const withoutWebAssembly = () =>
    Promise.all([wallet.page, ...wallet.page.workers()].map((scope) => scope.evaluate('typeof WebAssembly')));
  expect(await withoutWebAssembly()).toEqual(['undefined', 'undefined']);

  chain.faucet(await wallet.address(), 1_000_000n);
  await wallet.shows('Received 1,000,000 sat');
  chain.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });

  await wallet.openChannel(ldk.uri, 500_000n);
  await eventually.poll(() => chain.mempool.length).toBe(1);
  const [{ tx: fundingTx, txid }] = chain.mempool;
  const funding = { txid, vout: fundingTx.outputs.findIndex(({ valueSat }) => valueSat === 500_000n) };
  const changeSat = 500_000n - chain.feeOf(fundingTx);
  chain.mine(6);
  await wallet.channelIsReady();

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
  expect(wallet.errors).toEqual([]);
});
