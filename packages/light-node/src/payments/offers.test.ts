import { buildOffer } from '@leyden/core/internal/offers/offer';
import { expect, test, vi } from 'vitest';
import { answerWith, divert, market } from '../testing/market.ts';
import { town } from '../testing/town.ts';

const paymentsOf = async (node) => (await node.payments.listPayments()).payments;

test('an offer is paid again and again, but once for each payment id, also after a restart', async () => {
  const { buyer, shop, start } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n, description: 'tea', maxQuantity: 5n });
  const { paymentHash } = await buyer.pay(offer.text, { quantity: 3n, payerNote: 'no sugar', paymentId: 'order 1' });
  expect(await shop.payments.waitForReceivedPayment(paymentHash)).toMatchObject({
    amountMsat: 21_000n,
    offerId: offer.offerId,
    quantity: 3n,
    description: 'tea',
    payerNote: 'no sugar',
  });

  const again = await start('buyer');
  await expect(again.pay(offer.text, { paymentId: 'order 1' })).rejects.toMatchObject({ code: 'payment-already-sent' });
  await again.pay(offer.text);
  expect(await paymentsOf(again)).toMatchObject([
    { amountMsat: 7000n },
    { amountMsat: 21_000n, description: 'tea', invoice: expect.stringMatching(/^lni1/) },
  ]);
});

test('of several invoices one is paid, and none that comes after a restart', async () => {
  const { buyer, shop, start } = await market();
  const till = answerWith(shop, [7000n, 7000n, 7000n]);
  const offer = buildOffer({ ...till, amountMsat: 7000n, description: '' }, 'regtest');
  const sent = divert(buyer);
  const { paymentHash } = await buyer.pay(offer.text);
  expect(paymentHash).toBe(till.hashes[0]);

  let release;
  till.held = new Promise((resolve) => (release = resolve));
  const cutShort = buyer.pay(offer.text).catch((error) => error);
  await vi.waitUntil(() => sent.mock.settledResults.length === 2, 60_000);
  // Messages keep their order, so a payment that settles shows that what was sent before it has arrived.
  await buyer.pay((await shop.createInvoice({ amountMsat: 1n })).text);
  const again = await start('buyer');
  expect(await cutShort).toMatchObject({ code: 'stopped' });
  await again.channels.waitUntilUsable(again.channels.list()[0].channelId);
  release();
  await vi.waitUntil(() => till.hashes.length === 6, 60_000);
  await again.pay((await shop.createInvoice({ amountMsat: 2n })).text);
  expect((await paymentsOf(again)).map(({ amountMsat }) => amountMsat)).toEqual([2n, 1n, 7000n]);
});

test('an offer priced in a currency is paid only with approval of the amount in its invoice', async () => {
  const { buyer, shop } = await market();
  const till = answerWith(shop, [4_200_000n]);
  const { text } = buildOffer({ ...till, price: { currency: 'USD', amount: 350n }, description: 'tea' }, 'regtest');
  divert(buyer);
  await expect(buyer.pay(text)).rejects.toMatchObject({ code: 'approval-required' });
  await expect(buyer.pay(text, { approve: () => false })).rejects.toMatchObject({ code: 'approval-refused' });
  expect(await paymentsOf(buyer)).toEqual([]);

  const approve = vi.fn(() => true);
  expect(await buyer.pay(text, { approve })).toMatchObject({ amountMsat: 4_200_000n });
  expect(approve.mock.calls).toMatchObject([[{ amountMsat: 4_200_000n }]]);
});

test('a private node without a peer makes no offer, since nobody could reach it', async () => {
  const alone = await (await town()).start('alone');
  await expect(alone.offers.create()).rejects.toMatchObject({ code: 'message-unroutable' });
});

test('a stranger reaches the introduction node through a peer, or else by connecting to it', async () => {
  const { start, give, openChannel, addressOf, mine } = await town();
  const channels = { acceptWithoutReserve: true };
  const hub = await start('hub', { routing: { profile: { addresses: [{ host: 'hub', port: 9735 }] } } });
  const [relay, shop] = [await start('relay', { channels }), await start('shop', { channels })];
  await give(hub, 2_000_000n);
  await openChannel(hub, relay, { announced: true });
  await openChannel(hub, shop);
  await mine();
  await vi.waitUntil(() => relay.graph.node(hub.id)?.addresses.length, 60_000);
  const offer = await shop.offers.create({ amountMsat: 7000n });

  const stranger = await start('stranger');
  await stranger.peers.connect(addressOf(relay));
  await vi.waitUntil(() => stranger.graph.node(hub.id)?.addresses.length, 60_000);
  const ask = async () => [
    (await stranger.offers.requestInvoice(offer)).amountMsat,
    stranger.parts.peerManager.isConnected(hub.id),
  ];
  expect(await ask()).toEqual([7000n, false]);
  await stranger.peers.disconnect(relay.id);
  expect(await ask()).toEqual([7000n, true]);
});
