import { toHex } from '@leyden/core/internal/base/bytes';
import { LocalNodeSigner } from '@leyden/core/internal/sign/local-node-signer';
import { systemEntropy } from '@leyden/transport';
import { createHash } from 'node:crypto';
import { expect, vi } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { example } from './examples.ts';

const amountMsat = 21_000n;

/** A buyer with a channel to each of these nodes, which share a phantom key. Either side of a channel can pay. */
async function street(...names) {
  const { start, give, openChannel } = await town();
  const phantomSigner = new LocalNodeSigner(systemEntropy.bytes(32), systemEntropy);
  const nodes = { buyer: await start('buyer') };
  await give(nodes.buyer, 2_000_000n);
  for (const name of names) {
    nodes[name] = await start(name, { channels: { acceptWithoutReserve: true }, payments: { phantomSigner } });
    await openChannel(nodes.buyer, nodes[name], { pushMsat: 100_000_000n });
  }
  return nodes;
}

/** Pays the next invoice that the node makes. */
function payNextInvoice(node, buyer) {
  const createInvoice = node.payments.createInvoice.bind(node.payments);
  return new Promise((resolve) => {
    node.payments.createInvoice = async (options) => {
      const invoice = await createInvoice(options);
      resolve(buyer.pay(invoice.text));
      return invoice;
    };
  });
}

example('payments.md#Payments', async (run) => {
  const { buyer, node } = await street('node');
  const { text } = await buyer.createInvoice({ amountMsat: 5000n });
  const [{ payments }] = await Promise.all([run({ node, text, nodeId: buyer.id }), payNextInvoice(node, buyer)]);
  expect(payments.map(({ kind, amountMsat: msat }) => [kind, msat])).toEqual([
    ['keysend', 1000n],
    ['bolt11', 5000n],
    ['bolt11', amountMsat],
  ]);
});

example('payments.md#One request, one outcome', async (run) => {
  const { buyer: node, shop } = await street('shop');
  const theirAddress = await shop.onchain.newAddress();
  const text = `bitcoin:${theirAddress}?lightning=${(await shop.createInvoice({ amountMsat })).text}`;
  expect((await run({ node, text, theirAddress })).earlier).toEqual([]);
  await expect(node.pay(text)).rejects.toMatchObject({ code: 'payment-in-progress' });
});

example('payments.md#Hold invoices', async (run) => {
  const { buyer, node } = await street('node');
  const preimage = systemEntropy.bytes(32);
  const paymentHash = createHash('sha256').update(preimage).digest('hex');
  const [, paid] = await Promise.all([run({ node, amountMsat, paymentHash, preimage }), payNextInvoice(node, buyer)]);
  expect(toHex(paid.preimage)).toBe(toHex(preimage));
});

example('payments.md#Phantom invoices', async (run) => {
  const { buyer, east, west } = await street('east', 'west');
  const { invoice } = await run({ east, west, amountMsat });
  await east.stop();
  await buyer.pay(invoice.text);
  expect(await west.payments.waitForReceivedPayment(invoice.paymentHash)).toMatchObject({ amountMsat });
});

example('offers.md#Offers', async (run) => {
  const { offer, ...received } = await run(await street('shop'));
  expect(received).toMatchObject({ offerId: offer.offerId, quantity: 2n, payerNote: 'no sugar' });
});

example('offers.md#Refunds', async (run) => {
  const { buyer, shop } = await street('shop');
  const { refund } = await run({ buyer, shop });
  expect(await shop.payments.waitForPayment(refund.paymentId)).toMatchObject({ status: 'succeeded' });
});

example('offers.md#Phantom offers', async (run) => {
  const { buyer, east, west } = await street('east', 'west');
  const { offer } = await run({ east, west, amountMsat });
  await east.stop();
  await vi.waitUntil(() => !buyer.parts.peerManager.isConnected(east.id), 60_000);
  const { paymentHash } = await buyer.pay(offer.text);
  expect(await west.payments.waitForReceivedPayment(paymentHash)).toMatchObject({ offerId: offer.offerId });
});
