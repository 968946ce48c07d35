import 'fake-indexeddb/auto';
import { TestWallet } from '@leyden/core/internal/monitor/testing/test-wallet';
import { generateSeedWords, MemoryStore } from '@leyden/light-node';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock, systemEntropy } from '@leyden/transport';
import { expect, onTestFinished } from 'vitest';
import { LdkPeer } from '../ldk/ldk-peer.ts';
import { example } from './examples.ts';

/** An LDK node with an invoice, on a chain that confirms whatever it is sent. */
async function surroundings() {
  const chain = new RegtestChain({ clock: systemClock });
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  chain.onMempool(() => queueMicrotask(() => chain.mempool.length > 0 && chain.mine(6)));
  const { invoice } = ldk.invoice({ amountMsat: 21_000_000n });
  const given = { network: 'regtest', proxyUrl: proxy.url, electrumUrl: electrum.url, peer: ldk.uri, invoice };
  return { chain, ldk, given };
}

example('README.md#The library', async (run) => {
  const { chain, ldk, given } = await surroundings();
  const console = { log: (_, address) => chain.faucet(address, 1_000_000n) };
  const { node, payment } = await run({ ...given, seed: generateSeedWords(), console });
  onTestFinished(() => node.stop());
  expect(payment).toMatchObject({ status: 'succeeded', amountMsat: 21_000_000n });
  expect(await ldk.usable()).toMatchObject({ balanceMsat: 21_000_000n });
});

example('parts.md#Building a node from the parts', async (run) => {
  const { chain, ldk, given } = await surroundings();
  const wallet = Object.assign(new TestWallet(chain, 'ours'), { fund: async (output) => chain.draftFunding([output]) });
  const { payment } = await run({ ...given, seedBytes: systemEntropy.bytes(32), store: new MemoryStore(), wallet });
  expect(payment).toMatchObject({ status: 'succeeded', amountMsat: 21_000_000n });
  await ldk.event('payment-received', { paymentHash: payment.paymentHash });
});
