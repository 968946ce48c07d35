import { max } from '../base/amounts.ts';
import { type OutPoint, outPointKey } from '../bitcoin/transaction.ts';
import { feeToReach } from '../chain/fees.ts';
import { type Attempt, isStanding, outbidSat, rivalOf } from './attempt.ts';
import type { Market } from './bidding.ts';

// Which of the outputs that may share a transaction do share one.

/** Keeps a transaction far below the standard weight, and the cost of signing it in bounds. */
export const MAX_CLAIMS_PER_TRANSACTION = 200;

export interface Batching<Item> {
  outpointOf(item: Item): OutPoint;
  weightOf(items: readonly Item[]): number;
  /** What a transaction of their own would pay for newcomers. */
  readonly feeratePerKw: number;
  /** They cannot have one, because no coin is free to pay for it. */
  readonly mustShare?: boolean;
}

/** The items that an attempt spends, in its order, or `undefined` if one of them is not among these. */
export function itemsOf<Item>(attempt: Attempt, byKey: ReadonlyMap<string, Item>): Item[] | undefined {
  const items = attempt.outpoints.flatMap((outpoint) => byKey.get(outPointKey(outpoint)) ?? []);
  return items.length === attempt.outpoints.length ? items : undefined;
}

/**
 * Outputs that are in the mempool together stay together. Newcomers join them only where that is cheaper than going alone:
 * a replacement pays for its whole size again, so a peer that hands us claims one at a time could otherwise run the fee up.
 */
export function batchesOf<Item>(items: readonly Item[], market: Market, batching: Batching<Item>): Item[][] {
  const keyOf = (item: Item): string => outPointKey(batching.outpointOf(item));
  const byKey = new Map(items.map((item) => [keyOf(item), item]));
  const sent = market.attempts.flatMap((attempt) => {
    const members = isStanding(attempt, market.wanted, market.height) ? itemsOf(attempt, byKey) : undefined;
    return members ? [{ attempt, members }] : [];
  });
  const placed = new Set(sent.flatMap(({ members }) => members));
  const newcomers = items.filter((item) => !placed.has(item));
  if (newcomers.length === 0) return sent.map(({ members }) => members);

  const aloneSat = feeToReach(batching.feeratePerKw, batching.weightOf(newcomers));
  const host = sent.find(({ attempt, members }) => {
    if (members.length + newcomers.length > MAX_CLAIMS_PER_TRANSACTION) return false;
    if (batching.mustShare && attempt.height < market.height) return true;
    const weight = batching.weightOf([...members, ...newcomers]);
    const joinedSat = max(feeToReach(batching.feeratePerKw, weight), outbidSat([rivalOf(attempt)], weight));
    const addedSat = feeToReach(batching.feeratePerKw, weight - batching.weightOf(members));
    // More may follow, and each would pay that excess again, so it has to be well below what joining saves.
    return 3n * (joinedSat - attempt.feeSat - addedSat) <= aloneSat - addedSat;
  });
  const batches = sent.map((each) => (each === host ? [...each.members, ...newcomers] : each.members));
  for (let start = 0; !host && start < newcomers.length; start += MAX_CLAIMS_PER_TRANSACTION) {
    batches.push(newcomers.slice(start, start + MAX_CLAIMS_PER_TRANSACTION));
  }
  return batches;
}
