import { sha256 } from '@noble/hashes/sha2.js';
import { toHex, utf8Bytes } from '../../base/bytes.ts';
import { createBlindedPath } from '../../onion/blinding.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { seededEntropy } from '../../testing/world.ts';
import { signBolt12Invoice } from '../invoice.ts';
import { signInvoiceRequest } from '../invoice-request.ts';
import { buildOffer } from '../offer.ts';
import { buildRefund } from '../refund.ts';

export const NOW_SECONDS = 1_770_076_800;

function person(name: string) {
  const signer = new LocalNodeSigner(sha256(utf8Bytes(name)), seededEntropy(name));
  return { id: signer.nodeId, signer, sign: (tag, root) => signer.signBolt12(tag, root) };
}

export const [shop, customer, stranger] = ['shop', 'customer', 'stranger'].map(person);

export const path = createBlindedPath([{ nodeId: shop.id, data: new Uint8Array(4) }], new Uint8Array(32).fill(9));
export const payInfo = {
  feeBaseMsat: 1n,
  feeProportionalMillionths: 2,
  cltvExpiryDelta: 80,
  htlcMinimumMsat: 1n,
  htlcMaximumMsat: 10n ** 9n,
  features: 0n,
};
const payer = { payerId: customer.id, payerMetadata: new Uint8Array(16).fill(3) };

export function anOffer(terms = {}) {
  return buildOffer({ amountMsat: 21_000n, description: 'tea', issuerId: shop.id, ...terms }, 'regtest');
}

export function aRefund(terms = {}) {
  return buildRefund({ amountMsat: 5000n, description: 'cold tea', ...payer, ...terms }, 'regtest');
}

export function requestFor(offer = anOffer(), terms = {}) {
  return signInvoiceRequest(offer, { network: 'regtest', ...payer, ...terms }, customer.sign);
}

export function invoiceFor(answered, terms = {}, signer = shop) {
  const usual = {
    amountMsat: answered.dueMsat ?? answered.amountMsat,
    paymentHash: toHex(sha256(new Uint8Array(32))),
    blindedPaths: [{ path, payInfo }],
    createdAtSeconds: NOW_SECONDS,
    nodeId: signer.id,
  };
  return signBolt12Invoice(answered, { ...usual, ...terms }, signer.sign);
}
