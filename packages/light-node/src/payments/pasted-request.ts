import {
  type Bolt12Invoice,
  choosePayment,
  LeydenError,
  type Network,
  type Offer,
  type Offers,
  type SendOptions,
  type SendRequest,
} from '@leyden/core';
import { type NodeLnurl, targetOfBill } from '../lnurl/node-lnurl.ts';
import { readRemembered } from './payment-request.ts';
import type { RepeatOptions } from './repeat-guard.ts';

export interface PayOptions extends SendOptions, RepeatOptions {
  /** Where what is paid names no amount. */
  readonly amountMsat?: bigint;
  /** For an offer that takes a quantity. One by default. */
  readonly quantity?: bigint;
  /** For the recipient of an offer, or of an LNURL that takes a comment. */
  readonly payerNote?: string;
  /** Needed for an offer that is priced in a currency, since only its invoice says what that is in bitcoin. */
  readonly approve?: (invoice: Bolt12Invoice) => boolean | Promise<boolean>;
  /** Aborting ends the retries and the wait. What is already in flight may still succeed. */
  readonly signal?: AbortSignal;
}

interface Payer {
  readonly network: Network;
  readonly nowMs: number;
  readonly offers: Offers;
  readonly lnurl: NodeLnurl;
}

/** What to send for text that a person pasted. For an offer or an LNURL, that takes an invoice from its recipient. */
export async function requestFor(
  purpose: 'pay' | 'quote',
  text: string,
  options: PayOptions,
  { network, nowMs, offers, lnurl }: Payer,
): Promise<SendRequest> {
  const { amountMsat: givenMsat, quantity, payerNote, approve, signal, requestText, payAgain, ...limits } = options;
  const kinds = ['bolt11', 'offer', 'bolt12-invoice', 'lnurl'] as const;
  const { method, amountMsat: linkMsat } = choosePayment(readRemembered(text), { network, nowMs, kinds });
  if (method.kind === 'lnurl') {
    const request = await lnurl.resolve(text, { signal });
    const bill = await lnurl.requestInvoice(request, { amountMsat: givenMsat ?? linkMsat, comment: payerNote, signal });
    if (purpose === 'pay') await lnurl.remember(bill);
    return { ...limits, ...targetOfBill(bill) };
  }
  if (method.kind !== 'offer') {
    return { ...limits, invoice: method.invoice.text, amountMsat: givenMsat ?? method.invoice.amountMsat ?? linkMsat };
  }
  const isPriced = method.offer.amountMsat !== undefined || method.offer.price !== undefined;
  const amountMsat = givenMsat ?? (isPriced ? undefined : linkMsat);
  return { ...limits, invoice: (await invoiceFor(method.offer, { ...options, amountMsat }, offers)).text };
}

async function invoiceFor(offer: Offer, options: PayOptions, offers: Offers): Promise<Bolt12Invoice> {
  const { amountMsat, approve } = options;
  if (offer.price && amountMsat === undefined && !approve) {
    const message = `This offer is priced in ${offer.price.currency}, so its amount in bitcoin must be approved.`;
    throw new LeydenError('approval-required', message);
  }
  const invoice = await offers.requestInvoice(offer, options);
  if (approve && !(await approve(invoice))) {
    throw new LeydenError('approval-refused', 'The amount was not approved, and nothing was paid.');
  }
  return invoice;
}
