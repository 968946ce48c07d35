import { tcpDialer } from '@leyden/transport/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { LdkPeer } from './ldk-peer.ts';

async function leydenWithChannelTo(ldk, { chain, start, mine, give, broadcast }) {
  const leyden = await start('leyden', { dialer: tcpDialer });
  await give(leyden, 2_000_000n);
  const { channelId, funding } = await leyden.channels.open({
    peer: ldk.uri,
    capacitySat: 1_000_000n,
    pushMsat: 500_000_000n,
  });
  await broadcast(() => chain.find(funding.txid));
  await mine(6);
  await Promise.all([leyden.channels.waitUntilUsable(channelId), ldk.usable(channelId)]);
  return leyden;
}

/** Leyden has only a private channel, with an LDK hub that has a public one to an LDK shop. */
async function setUp() {
  const scene = await town();
  const { chain } = scene;
  const hub = await LdkPeer.start({ chain, name: 'hub', announced: true });
  const shop = await LdkPeer.start({ chain, name: 'shop', announced: true });
  for (const peer of [hub, shop]) onTestFinished(() => peer.stop());
  await shop.connect(hub.id, hub.address);
  await shop.open(hub.id, { amountSat: 1_000_000n, pushMsat: 500_000_000n });
  chain.mine(6);
  for (const peer of [hub, shop]) await peer.until('the announcement', () => peer.graphChannels().length === 1);
  for (const peer of [hub, shop]) peer.announce();

  const leyden = await leydenWithChannelTo(hub, scene);
  await vi.waitUntil(() => [...leyden.graph.channels()].some(({ policies }) => policies.every(Boolean)), 120_000);
  return { leyden, hub, shop };
}

test('offers and refunds are paid both ways with LDK, directly and with LDK as a hop', async () => {
  const { leyden, hub, shop } = await setUp();
  for (const peer of [hub, shop]) {
    const { paymentHash } = await leyden.pay(peer.offer(), { amountMsat: 2_000_000n, payerNote: 'thanks' });
    expect(await peer.event('payment-received', { paymentHash })).toMatchObject({
      amountMsat: expect.toSatisfy((amount) => amount >= 2_000_000n),
    });

    const offer = await leyden.offers.create({
      amountMsat: 1_500_000n,
      description: 'tea',
      maxQuantity: 3n,
      compact: peer === shop,
    });
    const [{ shortChannelId, nodeIds }] = leyden.graph.channels();
    const hubEnd = { shortChannelId, direction: nodeIds.indexOf(hub.id) };
    expect(offer.paths.map(({ introductionNode }) => introductionNode)).toEqual([peer === shop ? hubEnd : hub.id]);
    const sent = await peer.payOffer(offer.text, { quantity: 2n });
    const received = await leyden.payments.waitForReceivedPayment(sent.paymentHash);
    expect([received.kind, received.amountMsat >= 3_000_000n, received.offerId]).toEqual([
      'bolt12',
      true,
      offer.offerId,
    ]);

    const claimed = await leyden.offers.claimRefund(peer.refund(4_000_000n).refund);
    expect((await leyden.payments.waitForReceivedPayment(claimed.paymentHash)).amountMsat).toBeGreaterThanOrEqual(
      4_000_000n,
    );

    const refund = await leyden.offers.createRefund({ amountMsat: 5_000_000n });
    await peer.event('payment-received', { paymentHash: peer.claimRefund(refund.text) });
    expect(await leyden.payments.waitForPayment(refund.paymentId)).toMatchObject({
      status: 'succeeded',
      amountMsat: 5_000_000n,
    });
  }
});

test('a private LDK peer, whose paths start at Leyden and name their channel by its real id, has its refund claimed', async () => {
  const scene = await town();
  const ldk = await LdkPeer.start({ chain: scene.chain });
  onTestFinished(() => ldk.stop());
  const leyden = await leydenWithChannelTo(ldk, scene);

  const { paymentHash } = await leyden.offers.claimRefund(ldk.refund(4_000_000n).refund);
  expect((await leyden.payments.waitForReceivedPayment(paymentHash)).amountMsat).toBeGreaterThanOrEqual(4_000_000n);
});
