import { signBolt12Invoice } from '@leyden/core/internal/offers/invoice';
import { decodeInvoiceRequest } from '@leyden/core/internal/offers/invoice-request';
import { INVOICE, INVOICE_REQUEST } from '@leyden/core/internal/offers/onion-contents';
import { LocalNodeSigner } from '@leyden/core/internal/sign/local-node-signer';
import { systemEntropy } from '@leyden/transport';
import { vi } from 'vitest';
import { town } from './town.ts';

export async function market() {
  const scene = await town();
  const [buyer, shop] = [
    await scene.start('buyer'),
    await scene.start('shop', { channels: { acceptWithoutReserve: true } }),
  ];
  await scene.give(buyer, 1_000_000n);
  await scene.openChannel(buyer, shop);
  return { ...scene, buyer, shop };
}

/** Answers requests in the node's place with invoices of `amountMsat` each, which its payments will take. */
export function answerWith(shop, amountsMsat) {
  const { messenger, manager } = shop.parts;
  const key = new LocalNodeSigner(new Uint8Array(32).fill(3), systemEntropy);
  const till = {
    issuerId: key.nodeId,
    paths: messenger.createPaths(Uint8Array.of(99)),
    hashes: [],
    held: Promise.resolve(),
  };
  shop.parts.messenger.handle(65n, async ({ content, replyPath }) => {
    await till.held;
    for (const amountMsat of amountsMsat) {
      const { paymentHash, paths: blindedPaths } = await manager.payments.createBlindedPaths({ amountMsat });
      const terms = {
        amountMsat,
        paymentHash,
        blindedPaths,
        nodeId: key.nodeId,
        createdAtSeconds: Math.floor(Date.now() / 1000),
      };
      const invoice = await signBolt12Invoice(decodeInvoiceRequest(content), terms, (tag, root) =>
        key.signBolt12(tag, root),
      );
      await messenger.send(replyPath, { type: INVOICE, value: invoice.bytes });
      till.hashes.push(paymentHash);
    }
  });
  return till;
}

/** The node's own handler has the type of requests, so they are sent under another. */
export function divert(buyer) {
  const { messenger } = buyer.parts;
  const send = messenger.send.bind(messenger);
  return vi
    .spyOn(messenger, 'send')
    .mockImplementation((to, content, options) =>
      send(to, content.type === INVOICE_REQUEST ? { ...content, type: 65n } : content, options),
    );
}
