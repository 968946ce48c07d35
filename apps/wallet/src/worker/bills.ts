import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { choosePayment, LeydenError, type LightNode, parseInvoice, type Pasted, readPasted } from '@leyden/light-node';
import { roundUp } from '../amounts.ts';
import type { Bill, Demand, Entry, Reading, Speed, Terms, Voucher } from '../api.ts';
import { fromPayment, fromTransaction } from './activity.ts';
import { advised } from './advice.ts';
import { earlierOf } from './repeats.ts';

const SPEEDS: readonly Speed[] = ['urgent', 'normal', 'economy'];
const PAYABLE = ['bolt11', 'offer', 'bolt12-invoice', 'refund', 'lnurl', 'address'] as const;
const REUSABLE = ['offer', 'lnurl', 'address'] as const;
/** A recipient may keep only the start of a longer one. */
const MAX_OFFER_NOTE_LENGTH = 120;

async function readLnurl(node: LightNode, text: string): Promise<Demand | Voucher> {
  const service = await node.lnurl.resolve(text);
  const { domain, description, minMsat, maxMsat } = service;
  if (service.kind === 'withdraw')
    return { kind: 'voucher', source: service, from: domain, description, minMsat, maxMsat };
  return {
    kind: 'lnurl',
    target: text,
    lnurl: service,
    to: service.lightningAddress ?? domain,
    description,
    amountMsat: minMsat === maxMsat ? minMsat : undefined,
    maxNoteLength: service.maxCommentLength,
  };
}

/** Says what pasted text asks for. Only for an LNURL does anything leave the wallet. */
export async function read(node: LightNode, text: string, onchainOnly: boolean): Promise<Reading> {
  const pasted = readPasted(text);
  if (pasted.kind === 'node')
    return { kind: 'node', peer: pasted.nodeId + (pasted.address ? `@${formatSocketAddress(pasted.address)}` : '') };
  const payments = await node.findEarlierPayments(text);
  const link = pasted.kind === 'uri' ? pasted : undefined;
  const hasInvoice = (link?.methods ?? [pasted]).some((method) => 'invoice' in method);
  const paid = hasInvoice ? payments.find(({ isSameRequest }) => isSameRequest) : undefined;
  const kinds = onchainOnly ? (['address'] as const) : paid ? REUSABLE : PAYABLE;
  const reading = await readMethod(node, text, pasted, kinds).catch((error: unknown) => {
    // To hear only that a paid invoice has run out is to be sent for another.
    if (!paid) throw error;
    const code = paid.status === 'paid' ? 'payment-already-sent' : 'payment-in-progress';
    throw advised(new LeydenError(code, 'This request has a payment.'), node);
  });
  if (reading.kind === 'voucher') return reading;
  const earlier = earlierOf(payments, reading.kind, { hasInvoice, linkMsat: link?.amountMsat });
  return { ...reading, requestText: text, earlier };
}

async function readMethod(
  node: LightNode,
  text: string,
  pasted: Pasted,
  kinds: readonly (typeof PAYABLE)[number][],
): Promise<Demand | Voucher> {
  const { method, amountMsat, passedOver } = choosePayment(pasted, { network: node.network, nowMs: Date.now(), kinds });
  const link = pasted.kind === 'uri' ? pasted : undefined;
  const description = link?.message ?? link?.label;
  const hasAddress = link?.methods.some((each) => 'networks' in each);

  switch (method.kind) {
    case 'bolt11': {
      const { invoice } = method;
      const said = { description: invoice.description || description, amountMsat: invoice.amountMsat ?? amountMsat };
      return { kind: 'invoice', target: invoice.text, ...said, hasAddress };
    }
    case 'bolt12-invoice': {
      const { text: target, amountMsat: dueMsat, answers } = method.invoice;
      const terms = 'offer' in answers ? answers.offer : answers;
      return { kind: 'invoice', target, amountMsat: dueMsat, description: terms.description, issuer: terms.issuer };
    }
    case 'offer': {
      const { text: target, issuer, price, maxQuantity, ...offer } = method.offer;
      return {
        kind: 'offer',
        target,
        issuer,
        description: offer.description || description,
        amountMsat: price ? undefined : (offer.amountMsat ?? amountMsat),
        price,
        maxQuantity: maxQuantity === 1n ? undefined : maxQuantity,
        maxNoteLength: MAX_OFFER_NOTE_LENGTH,
        hasAddress,
      };
    }
    case 'refund': {
      const { text: source, description: said, amountMsat: dueMsat } = method.refund;
      return { kind: 'voucher', source, description: said, minMsat: dueMsat, maxMsat: dueMsat };
    }
    case 'lnurl':
      return readLnurl(node, text);
    case 'address': {
      const notice =
        kinds === PAYABLE && passedOver[0] ? `Lightning cannot be used. ${passedOver[0].error.message}` : undefined;
      return { kind: 'address', target: method.address, to: method.address, description, notice, amountMsat };
    }
  }
}

function priceOnchain({ onchain }: LightNode, address: string, amountSat: bigint | 'all'): Bill[] {
  const billAt = (speed: Speed): Bill => {
    const quote = onchain.quote({ address, amountSat, feerate: speed });
    const [amountMsat, feeMsat] = [quote.amountSat * 1000n, quote.feeSat * 1000n];
    return { target: address, amountMsat, feeMsat, maxFeeMsat: feeMsat, speed, sendsAll: amountSat === 'all' };
  };
  return SPEEDS.flatMap((speed) => {
    try {
      return billAt(speed);
    } catch (error) {
      if (speed === 'economy') throw error;
      return [];
    }
  });
}

/** Fetches the invoice of an offer or an LNURL, so that what is confirmed is the very thing that is paid. */
async function invoiceFor(
  node: LightNode,
  { kind, target, lnurl, amountMsat: askedMsat }: Demand,
  amountMsat: bigint | undefined,
  { quantity, note }: Terms,
): Promise<Pick<Bill, 'target' | 'paymentHash' | 'lnurl'> & { amountMsat: bigint | undefined }> {
  if (lnurl) {
    const bill = await node.lnurl.requestInvoice(lnurl, { amountMsat: amountMsat!, comment: note || undefined });
    return { target: bill.invoice.text, paymentHash: bill.invoice.paymentHash, amountMsat, lnurl: bill };
  }
  if (kind === 'offer') {
    const totalMsat = askedMsat === undefined ? amountMsat : askedMsat * (quantity ?? 1n);
    const request = { amountMsat: totalMsat, quantity, payerNote: note || undefined };
    const invoice = await node.offers.requestInvoice(target, request);
    return { target: invoice.text, paymentHash: invoice.paymentHash, amountMsat: invoice.amountMsat };
  }
  const pasted = readPasted(target);
  return { target, paymentHash: ('invoice' in pasted ? pasted.invoice : parseInvoice(target)).paymentHash, amountMsat };
}

/** Paying would be refused too, but only after the user has agreed to a fee. */
async function refuseRepeat({ payments }: LightNode, paymentHash: string): Promise<void> {
  const status = (await payments.getPayment(paymentHash))?.status;
  if (status === 'succeeded') throw new LeydenError('payment-already-sent', 'This invoice has been paid.');
  if (status === 'pending') throw new LeydenError('payment-in-progress', 'This invoice is being paid.');
}

export async function price(node: LightNode, demand: Demand, terms: Terms): Promise<Bill[]> {
  const { amountSat } = terms;
  const repeat = { requestText: demand.requestText, payAgain: demand.payAgain };
  let amountMsat = typeof amountSat === 'bigint' ? amountSat * 1000n : demand.amountMsat;
  try {
    if (demand.kind === 'address')
      return priceOnchain(node, demand.target, amountSat ?? roundUp(amountMsat!)).map((bill) => ({
        ...bill,
        ...repeat,
      }));
    const invoice = await invoiceFor(node, demand, amountMsat, terms);
    amountMsat = invoice.amountMsat;
    await refuseRepeat(node, invoice.paymentHash!);
    const { route, ...quote } = await node.quote(invoice.target, { amountMsat });
    return [{ ...invoice, ...quote, ...repeat }];
  } catch (error) {
    throw advised(error, node, amountMsat);
  }
}

async function payOnchain({ onchain }: LightNode, bill: Bill): Promise<Entry> {
  const { target: address, amountMsat, maxFeeMsat, speed: feerate, sendsAll, requestText, payAgain } = bill;
  const maxFeeSat = maxFeeMsat / 1000n;
  const request = { address, amountSat: sendsAll ? 'all' : amountMsat / 1000n, feerate, maxFeeSat } as const;
  // "All" is more than was shown if a coin has come in since, or a reserve has been freed.
  const { amountSat, feeSat } = onchain.quote(request);
  if (amountSat + feeSat > amountMsat / 1000n + maxFeeSat)
    throw new Error('Your balance has changed since you were shown this amount. Nothing was sent.');
  return fromTransaction(await onchain.send({ ...request, requestText, payAgain }));
}

export async function pay(node: LightNode, bill: Bill): Promise<Entry> {
  const { target, amountMsat, maxFeeMsat, speed, lnurl, requestText, payAgain } = bill;
  try {
    if (speed) return await payOnchain(node, bill);
    if (!lnurl) return fromPayment(await node.pay(target, { amountMsat, maxFeeMsat, requestText, payAgain }));
    const { payment, success } = await node.lnurl.pay(lnurl, { maxFeeMsat, requestText, payAgain });
    return { ...fromPayment(payment), message: success };
  } catch (error) {
    throw advised(error, node, amountMsat);
  }
}
