import assert from 'node:assert/strict';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import { systemEntropy } from '@leyden/transport';
import { listenTcp } from '@leyden/transport/node';
import { type LightNode, MemoryStore } from 'leyden';
import { openProvider } from '../../../apps/cli/src/playground/provider/provider.ts';
import type { Lab } from '../lab.ts';
import { confirmFunding, openBetween, openToLeyden } from '../open-channels.ts';
import type { LdkNodeOptions } from '../peers/ldk-node.ts';
import type { Lnd } from '../peers/lnd.ts';
import type { PeerInvoice } from '../peers/peer.ts';
import { startLdkNode, startLnd } from '../peers/start.ts';
import { LOOPBACK } from '../programs/ports.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';
import { graphOf, learned } from './gossip.ts';

const TERMS = {
  feePpm: 10_000,
  minFeeMsat: 1_000_000n,
  overProvisioningPpm: 1_000_000,
  minPaymentMsat: 10_000_000n,
  maxPaymentMsat: 1_000_000_000n,
};

/** LDK Node as an LSPS2 service, with a public channel to LND. */
async function startService(lab: Lab, changes: Partial<LdkNodeOptions['lsps2']> = {}) {
  const lnd = await startLnd(lab);
  const ldk = await startLdkNode(lab, { alias: 'provider', lsps2: { ...TERMS, ...changes } });
  await openBetween(lab, lnd, ldk, { amountSat: 2_000_000n, pushSat: 500_000n, announced: true });
  await until('the channel to be announced', async () => (await graphOf(lnd)).length > 0);
  return { lnd, ldk, provider: formatPeerAddress({ nodeId: ldk.id, address: ldk.address }) };
}

/** With the default settings, under which a wallet without coins refuses an anchor channel from anyone else. */
function walletStarter(lab: Lab): () => Promise<LightNode> {
  const identity = { seed: systemEntropy.bytes(32), store: new MemoryStore() };
  return () => startLeyden(lab, { ...identity, channels: {} });
}

async function spend(wallet: LightNode, lnd: Lnd, amountSat: bigint): Promise<void> {
  const { invoice, paymentHash } = await lnd.invoice(amountSat);
  await wallet.pay(invoice);
  await until('LND to be paid', () => lnd.isPaid(paymentHash));
}

const justInTime = scenario({
  name: 'just-in-time',
  against: ['ldk-node'],
  needs: ['lnd'],
  async run(lab) {
    const { lnd, ldk, provider } = await startService(lab);
    const start = walletStarter(lab);
    const before = await start();
    assert.equal(before.balance.totalSat, 0n);
    assert.deepEqual(await before.liquidity.listProtocols({ provider }), [2]);
    const quote = await before.liquidity.quoteInvoice({ provider, amountMsat: 300_000_001n });
    assert.equal(quote.feeMsat, 3_000_001n);
    const invoice = await before.liquidity.createInvoice(quote, { description: 'A first payment' });
    await before.stop();

    // LDK Node does not wait for a client that is away when the payment comes.
    const wallet = await start();
    await until('the wallet to dial the provider again', () => ldk.isConnected(wallet.id));
    const preimage = await lnd.pay(invoice.text, { max_parts: 8, max_shard_size_msat: 110_000_000 });
    const received = await wallet.payments.waitForReceivedPayment(invoice.paymentHash);
    assert.deepEqual(
      [toHex(received.preimage!), received.amountMsat, received.feeMsat],
      [preimage, 297_000_000n, quote.feeMsat],
    );
    const forwards = await until('LDK Node to report three parts', () => {
      const events = ldk.events.filter(({ event }) => event === 'payment-forwarded');
      return events.length === 3 && events;
    });
    assert.equal(BigInt(forwards.reduce((total, { skimmedMsat }) => total + (skimmedMsat ?? 0), 0)), quote.feeMsat);
    const [channel] = wallet.channels.list();
    assert.deepEqual([channel!.anchors, channel!.zeroConf, channel!.confirmations], [true, true, 0]);

    await learned(wallet.graph, lnd, ldk);
    await spend(wallet, lnd, 100_000n);
    const second = await wallet.createInvoice({ amountMsat: 50_000_000n });
    await lnd.pay(second.text);
    const { amountMsat, feeMsat } = await wallet.payments.waitForReceivedPayment(second.paymentHash);
    assert.deepEqual([amountMsat, feeMsat, wallet.channels.list().length], [50_000_000n, undefined, 1]);

    await confirmFunding(lab);
    const balanceSat = await until(
      'the HTLCs to end',
      () => wallet.channels.list()[0]!.htlcs.length === 0 && wallet.balance.totalSat,
    );
    await wallet.channels.close(channel!.channelId);
    await confirmFunding(lab);
    await until('the balance to arrive on chain', () => wallet.balance.onchainSat === balanceSat);
  },
});

const anyAmount = scenario({
  name: 'just-in-time-any-amount',
  against: ['ldk-node'],
  needs: ['lnd'],
  async run(lab) {
    // This provider publishes the funding only once it has the preimage.
    const { lnd, ldk, provider } = await startService(lab, { token: 'friend', clientTrustsLsp: true });
    const wallet = await walletStarter(lab)();
    const { liquidity } = wallet;
    await assert.rejects(liquidity.quoteInvoice({ provider, token: 'stranger' }), { code: 'provider-refused' });
    await assert.rejects(liquidity.quoteInvoice({ provider, token: 'friend', amountMsat: 9_999_999n }), {
      code: 'amount-too-small',
    });

    const invoice = await liquidity.createInvoice(await liquidity.quoteInvoice({ provider, token: 'friend' }));
    await lnd.pay(invoice.text, { amt_msat: 250_000_000 });
    const { amountMsat, feeMsat } = await wallet.payments.waitForReceivedPayment(invoice.paymentHash);
    assert.deepEqual([amountMsat, feeMsat], [247_500_000n, 2_500_000n]);

    await confirmFunding(lab);
    await until('the channel to confirm', () => wallet.channels.list()[0]!.confirmations > 0);
    await learned(wallet.graph, lnd, ldk);
    await spend(wallet, lnd, 100_000n);
  },
});

const playgroundProvider = scenario({
  name: 'playground-provider',
  against: ['ldk-node'],
  needs: ['lnd'],
  async run(lab) {
    const hub = await openProvider((options) => startLeyden(lab, options));
    const listener = await listenTcp({ host: LOOPBACK }, (stream) => void hub.peers.accept(stream).catch(() => {}));
    lab.defer(() => listener.close());
    await (await lab.bitcoind()).send(await hub.onchain.newAddress(), 10_000_000n);
    const lnd = await startLnd(lab);
    const ldk = await startLdkNode(lab, { provider: { id: hub.id, address: formatSocketAddress(listener.address) } });
    await openToLeyden(lab, lnd, hub);

    const { invoice, paymentHash } = await ldk.call<PeerInvoice>('jitInvoice', { amountMsat: toMsat(200_000n) });
    await lnd.pay(invoice, { max_parts: 8, max_shard_size_msat: 110_000_000 });
    const paid = await until('LDK Node to be paid', () =>
      ldk.events.find((event) => event.event === 'payment-received' && event.paymentHash === paymentHash),
    );
    assert.equal(paid.amountMsat, 199_200_000);
    await confirmFunding(lab);

    type Order = { orderId: string; invoice: string; funding: string | null };
    const order = await ldk.call<Order>('orderChannel', { inboundSat: 400_000n, leaseBlocks: 4320 });
    await lnd.pay(order.invoice);
    const { funding } = hub.channels.list().find(({ capacitySat }) => capacitySat === 400_000n)!;
    const { funding: reported } = await ldk.call<Order>('order', { orderId: order.orderId });
    assert.equal(reported, `${funding!.txid}:${funding!.vout}`);
    await until(
      'both channels to be usable',
      async () => (await ldk.channels()).filter(({ usable }) => usable).length === 2,
    );
  },
});

export const liquidity: readonly Scenario[] = [justInTime, anyAmount, playgroundProvider];
