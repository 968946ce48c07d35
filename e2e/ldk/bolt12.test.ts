import { parseOffer, parseRefund } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { anOffer, aRefund, invoiceFor, path, requestFor } from '@leyden/core/internal/offers/testing/story';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { RegtestChain } from '@leyden/regtest';
import * as ldk from 'lightningdevkit';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { loadLdk, unwrap } from './bindings.ts';
import { LdkPeer } from './ldk-peer.ts';

beforeAll(loadLdk);

test('the offers and refunds that LDK makes are read', async () => {
  // It hides behind a peer that it knows from the graph.
  const chain = new RegtestChain({ clock: new ManualClock() });
  const peer = await LdkPeer.start({ chain, name: 'alice', announced: true });
  const relay = await LdkPeer.start({ chain, name: 'bob', announced: true });
  for (const each of [peer, relay]) onTestFinished(() => each.stop());
  await peer.connect(relay.id, relay.address);
  await peer.open(relay.id, { amountSat: 1_000_000n });
  chain.mine(6);
  await peer.until('the channel to be announced', () => peer.graphChannels().length === 1);

  const offer = peer.offer();
  expect(parseOffer(offer)).toMatchObject({ text: offer, networks: ['regtest'], amountMsat: undefined });
  const { refund } = peer.refund(7000n);
  expect(parseRefund(refund)).toMatchObject({ text: refund, networks: ['regtest'], amountMsat: 7000n });
});

test('LDK reads our offers and refunds', () => {
  const { text } = anOffer({ paths: [path], maxQuantity: 3n, issuer: 'shop' });
  expect(unwrap(ldk.Offer.constructor_from_str(text), 'read the offer').to_str()).toBe(text);
  expect(unwrap(ldk.Refund.constructor_from_str(aRefund().text), 'read the refund').amount_msats()).toBe(5000n);
});

test('LDK accepts the signature and the terms of our invoices, and refuses one that was changed', async () => {
  const { request } = await requestFor(anOffer({ maxQuantity: 3n }), { quantity: 2n, payerNote: 'thanks' });
  for (const invoice of [await invoiceFor(request), await invoiceFor(aRefund())]) {
    const read = unwrap(ldk.Bolt12Invoice.constructor_read(invoice.bytes), 'read the invoice');
    expect([read.amount_msats(), toHex(read.payment_hash())]).toEqual([invoice.amountMsat, invoice.paymentHash]);
    expect(ldk.Bolt12Invoice.constructor_read(invoice.bytes.with(5, invoice.bytes[5] ^ 1)).is_ok()).toBeFalsy();
  }
});
