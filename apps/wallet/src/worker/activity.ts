import { toHex } from '@leyden/core/internal/base/bytes';
import { type LightNode, type NodePayment, type OnchainTransaction, readPasted } from '@leyden/light-node';
import type { ActivityPage, ActivityQuery, Entry } from '../api.ts';
import { adviceOn } from './advice.ts';

/** Fewer hex digits than this are taken for a number or a word, and not for the start of an id. */
const MIN_ID_LENGTH = 8;

const ONCHAIN_PROBLEMS: Partial<Record<OnchainTransaction['status'], string>> = {
  unsent: 'The network does not have this yet. It goes out as soon as it can, so do not send it again.',
  conflicted: 'Another transaction spends the same coins. This one may still go through, so do not send it again.',
  failed: 'Another transaction spent the same coins, so this one can never go through.',
};

const LOST =
  'Its channel closed before this payment was final, and the wallet could not collect it on chain. ' +
  'The sender may hold proof of having paid.';

export function fromPayment(payment: NodePayment): Entry {
  const { direction, paymentId, status, amountMsat, lostMsat, feeMsat, description, invoice, failure, preimage } =
    payment;
  return {
    id: `${direction}/${paymentId}`,
    kind: 'lightning',
    direction: direction === 'inbound' ? 'in' : 'out',
    status: status === 'succeeded' ? 'done' : status,
    amountMsat: status === 'succeeded' ? amountMsat - (lostMsat ?? 0n) : amountMsat,
    lostMsat,
    feeMsat,
    timeMs: payment.createdAtMs,
    reference: payment.paymentHash,
    description,
    note: payment.payerNote,
    problem: lostMsat ? LOST : failure && adviceOn(failure),
    invoice,
    preimage: preimage && toHex(preimage),
    viaOffer: payment.offerId !== undefined,
  };
}

export function fromTransaction(transaction: OnchainTransaction): Entry {
  const { txid, kind, status, amountSat, feeSat, timeMs, address, confirmations, canSpeedUp } = transaction;
  return {
    id: `onchain/${txid}`,
    kind: kind === 'channel-funding' ? 'channel' : 'onchain',
    direction: kind === 'received' ? 'in' : 'out',
    status: status === 'confirmed' ? 'done' : status === 'failed' ? 'failed' : 'pending',
    amountMsat: amountSat * 1000n,
    feeMsat: kind === 'received' || feeSat === undefined ? undefined : feeSat * 1000n,
    timeMs,
    reference: txid,
    problem: ONCHAIN_PROBLEMS[status],
    address,
    confirmations,
    canSpeedUp,
    purpose: transaction.speedsUp ? 'speed-up' : transaction.cancels ? 'cancellation' : undefined,
  };
}

/** A pasted invoice is looked for by its hash, and a link by its address. */
function wantedBy(search: string): string {
  try {
    const pasted = readPasted(search);
    const method = pasted.kind === 'uri' ? pasted.methods[0]! : pasted;
    if ('invoice' in method) return method.invoice.paymentHash;
    return 'networks' in method ? method.address : search;
  } catch {
    return search.trim();
  }
}

function matches({ txid, otherTxids, address = '', amountSat }: OnchainTransaction, search: string): boolean {
  const wanted = search.toLowerCase();
  const isId = (id: string): boolean => wanted.length >= MIN_ID_LENGTH && id.toLowerCase().startsWith(wanted);
  return (
    wanted === '' || [txid, address, ...otherTxids].some(isId) || wanted.replace(/[.,'\s]/g, '') === `${amountSat}`
  );
}

/** Lightning payments are read a page at a time, and the on-chain ones, which are all in memory, are merged in. */
export async function activityPage(node: LightNode, { search, limit, from }: ActivityQuery): Promise<ActivityPage> {
  const wanted = wantedBy(search);
  const { payments, next } = await node.payments.listPayments({ search: wanted, limit, after: from?.after });
  const beforeMs = from?.beforeMs ?? Infinity;
  // The clock may have been set back between payments, and a transaction must not be listed twice for it.
  const sinceMs = next === undefined ? -Infinity : Math.min(payments.at(-1)!.createdAtMs, beforeMs);
  const transactions = node.onchain
    .listTransactions()
    .filter((each) => each.timeMs >= sinceMs && each.timeMs < beforeMs && matches(each, wanted));
  return {
    entries: [...payments.map(fromPayment), ...transactions.map(fromTransaction)].sort((a, b) => b.timeMs - a.timeMs),
    next: next === undefined ? undefined : { after: next, beforeMs: sinceMs },
  };
}

/** A search that finds nothing passes every payment, and so leaves the next one with nothing to index. */
export async function prepareSearch(node: LightNode): Promise<void> {
  await node.sync();
  await node.payments.listPayments({ search: crypto.randomUUID() });
}

export async function findEntry({ payments, onchain, lnurl }: LightNode, id: string): Promise<Entry | undefined> {
  const [, place, name = ''] = /^(inbound|outbound|onchain)\/(.+)$/.exec(id) ?? [];
  if (place === undefined) return undefined;
  if (place === 'onchain') {
    const transaction = onchain.getTransaction(name);
    return transaction && fromTransaction(transaction);
  }
  const payment = await (place === 'inbound' ? payments.getReceivedPayment(name) : payments.getPayment(name));
  return payment && { ...fromPayment(payment), message: await lnurl.successOf(payment) };
}
