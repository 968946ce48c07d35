import { invoiceExpiresAtMs } from '@leyden/core';
import type { LightNode } from '@leyden/light-node';
import type { InvoiceTerms, OwnInvoice, Voucher } from '../api.ts';
import type { Profile } from './profile.ts';

export async function createInvoice(node: LightNode, terms: InvoiceTerms): Promise<OwnInvoice> {
  const { amountMsat, description, opening } = terms;
  const invoice = await (opening
    ? node.liquidity.createInvoice(opening, { description })
    : node.createInvoice({ amountMsat, description }));
  return { text: invoice.text, paymentHash: invoice.paymentHash, expiresAtMs: invoiceExpiresAtMs(invoice) };
}

export async function collect(node: LightNode, { source }: Voucher, terms: InvoiceTerms): Promise<string> {
  if (typeof source === 'string') return (await node.offers.claimRefund(source)).paymentHash;
  const { text, paymentHash } = await createInvoice(node, terms);
  await node.lnurl.withdraw(source, text);
  return paymentHash;
}

/** The same offer each time, so that it can be printed, for as long as the channels are with the same peers. */
export async function standingOffer(node: LightNode, profile: Profile): Promise<string> {
  const open = node.channels.list().filter(({ status }) => status === 'open');
  const offerPeers = [...new Set(open.map(({ peerId }) => peerId))].sort().join();
  if (profile.memo.offer && profile.memo.offerPeers === offerPeers) return profile.memo.offer;
  const { text: offer } = await node.offers.create();
  await profile.remember({ offer, offerPeers });
  return offer;
}
