import { type Method, type PaymentDetails, type Payments, readPasted, type StoreReader } from '@leyden/core';
import type { OnchainTransaction } from '../onchain/history.ts';
import { type Attempt, attemptsUnder, invoiceName, type PaidBy } from './attempts.ts';
import { addressName, fingerprintOf, type PaymentRequest } from './payment-request.ts';

/** An invoice is dated by its maker's clock, and a shop may renew it while the address stays. */
export const INVOICE_CLOCK_SLACK_MS: number = 2 * 3_600_000;
/** An offer or a Lightning address that was paid before attempts were stored is looked for among so many payments. */
export const RECENT_PAYMENTS_READ = 200;

/** A payment that has gone, or may still go, to one of the methods of a request. */
export interface EarlierPayment {
  readonly method: PaidBy;
  /** `pending` while any HTLC of it is out, and on chain until it confirms, even if it is unsent or conflicted. */
  readonly status: 'pending' | 'paid';
  readonly amountMsat: bigint;
  readonly timeMs: number;
  /** It was made for this very request. If false, it only shares an address, an offer or an LNURL with it. */
  readonly isSameRequest: boolean;
  /** Over Lightning. */
  readonly paymentId?: string;
  /** On chain. */
  readonly txid?: string;
}

export interface PaymentSources {
  readonly store: StoreReader;
  readonly payments: Pick<Payments, 'getSentPayment' | 'listPayments'>;
  /** Newest first. */
  readonly listTransactions: () => readonly OnchainTransaction[];
}

type Found = Omit<EarlierPayment, 'isSameRequest'>;

function overLightning(payment: PaymentDetails | undefined, method: PaidBy): Found | undefined {
  if (!payment || payment.status === 'failed') return undefined;
  const { paymentId, amountMsat, createdAtMs: timeMs, status } = payment;
  return { method, status: status === 'pending' ? status : 'paid', amountMsat, timeMs, paymentId };
}

function onChain(transaction: OnchainTransaction | undefined): Found | undefined {
  if (!transaction || transaction.status === 'failed') return undefined;
  const { txid, amountSat, timeMs, status } = transaction;
  const amountMsat = amountSat * 1000n;
  return { method: 'address', status: status === 'confirmed' ? 'paid' : 'pending', amountMsat, timeMs, txid };
}

function transactionOf(attempt: Attempt, sent: readonly OnchainTransaction[]): OnchainTransaction | undefined {
  const { txid, target, atMs } = attempt;
  return txid === undefined
    ? sent.findLast(({ address, timeMs }) => address === target && timeMs >= atMs)
    : sent.find((each) => each.txid === txid || each.otherTxids.includes(txid));
}

/** What the history alone says: a BOLT 12 invoice repeats its offer, and a description names its Lightning address. */
function isPaymentTo(method: Method, { kind, invoice, description }: PaymentDetails): boolean {
  if (method.kind === 'lnurl')
    return !!method.lightningAddress && kind === 'bolt11' && description?.split(': ')[0] === method.lightningAddress;
  if (method.kind !== 'offer' || kind !== 'bolt12' || !invoice || description !== method.offer.description)
    return false;
  const paid = readPasted(invoice);
  const answered = paid.kind === 'bolt12-invoice' && paid.invoice.answers;
  return answered && 'offer' in answered && answered.offer.text === method.offer.text;
}

async function inRecentHistory({ payments }: PaymentSources, methods: readonly Method[]): Promise<Found[]> {
  const wanted = methods.filter((method) => method.kind === 'offer' || method.kind === 'lnurl');
  if (wanted.length === 0) return [];
  const recent = await payments.listPayments({ limit: RECENT_PAYMENTS_READ });
  const sent = recent.payments.filter(({ direction, status }) => direction === 'outbound' && status !== 'failed');
  return wanted.flatMap((method) =>
    sent.filter((payment) => isPaymentTo(method, payment)).flatMap((each) => overLightning(each, method.kind) ?? []),
  );
}

/**
 * The payments that have not failed, newest first. Wallets put one address or offer beside each new invoice. So for a
 * request with an invoice, what paid another invoice's request, or is older than its own invoice, is left out.
 * `unrecorded` are the methods to look for in the recent history as well.
 */
export async function findEarlier(
  sources: PaymentSources,
  request: PaymentRequest,
  unrecorded: readonly Method[],
): Promise<EarlierPayment[]> {
  const { store, payments } = sources;
  const { paymentHashes, issuedAtMs = -Infinity } = request;
  const own = await attemptsUnder(store, paymentHashes.map(invoiceName));
  // A bare invoice does not say which link it came in, but an attempt to pay that link does.
  const reusable = [...new Set([request, ...own].flatMap((each) => each.reusable))];
  const shared = await attemptsUnder(store, reusable);
  const sent = (reusable.length > 0 ? sources.listTransactions() : []).filter(({ kind }) => kind === 'sent');
  const toAddresses = sent.filter(({ address = '' }) => reusable.includes(addressName(address)));

  const found = new Map<string, EarlierPayment | undefined>();
  const add = (payment: Found | undefined, relation: 'same' | 'shared' | 'other'): void => {
    const id = payment && (payment.txid === undefined ? `lightning/${payment.paymentId}` : payment.txid);
    if (!payment || !id || found.get(id)?.isSameRequest || (found.has(id) && relation === 'shared')) return;
    const counts =
      relation === 'same' || (relation === 'shared' && payment.timeMs >= issuedAtMs - INVOICE_CLOCK_SLACK_MS);
    found.set(id, counts ? { ...payment, isSameRequest: relation === 'same' } : undefined);
  };
  const fingerprint = fingerprintOf(request);
  const relationOf = (attempt: Attempt): 'same' | 'shared' | 'other' => {
    if (attempt.fingerprint === fingerprint || attempt.paymentHashes.some((hash) => paymentHashes.includes(hash)))
      return 'same';
    return paymentHashes.length > 0 && attempt.paymentHashes.length > 0 ? 'other' : 'shared';
  };

  const attempts = [...own, ...shared];
  const outcomes = await Promise.all(
    attempts.map(async (attempt) =>
      attempt.method === 'address'
        ? onChain(transactionOf(attempt, sent))
        : overLightning(await payments.getSentPayment(attempt.target), attempt.method),
    ),
  );
  for (const hash of paymentHashes) add(overLightning(await payments.getSentPayment(hash), 'invoice'), 'same');
  for (const [i, attempt] of attempts.entries()) add(outcomes[i], relationOf(attempt));
  for (const payment of [...toAddresses.map(onChain), ...(await inRecentHistory(sources, unrecorded))])
    add(payment, 'shared');
  return [...found.values()].filter((each) => each !== undefined).sort((a, b) => b.timeMs - a.timeMs);
}
