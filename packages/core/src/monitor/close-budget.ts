import { max, sum, toSat } from '../base/amounts.ts';
import { feerateFor, feeToReach } from '../chain/fees.ts';
import { ANCHOR_SAT } from '../transactions/fees.ts';
import { feerateOf } from './attempt.ts';
import { CHANGE_SAT, htlcTransactionsWeight, type PlannedHtlc } from './close-cost.ts';
import { type Circumstances, costOfClosingSat, htlcsAtRisk } from './enforcement.ts';
import type { Priced } from './refusal.ts';
import type { MonitorState } from './state.ts';

// The wallet's coins have to last for a whole close, and for the closes of other channels. This says how much of them one
// transaction may take.

const valueOf = (htlcs: readonly PlannedHtlc[]): bigint => sum(htlcs, ({ amountMsat }) => toSat(amountMsat));

export function otherChannelsAtRisk({ channelId }: MonitorState, circumstances: Circumstances): MonitorState[] {
  return circumstances.monitors.filter(
    (each) => each.channelId !== channelId && htlcsAtRisk(each, circumstances).length > 0,
  );
}

/**
 * What must be left for HTLCs that have more at risk than `atRiskSat`: `others` in this channel, and those of the other
 * channels. Nothing is left for those that `fundsSat` could not save anyway.
 */
export function keptBackSat(
  state: MonitorState,
  circumstances: Circumstances,
  {
    atRiskSat,
    others,
    fundsSat,
  }: { readonly atRiskSat: bigint; readonly others: readonly PlannedHtlc[]; readonly fundsSat: bigint },
): bigint {
  const feeratePerKw = feerateFor(circumstances.fees, 'normal');
  const own = affordableHtlcs(others, (htlc) => htlc, fundsSat, feeratePerKw);
  const needs = circumstances.monitors.map((each) =>
    each.channelId === state.channelId
      ? { valueSat: valueOf(own), costSat: feeToReach(feeratePerKw, htlcTransactionsWeight(own)) + CHANGE_SAT }
      : { valueSat: valueOf(htlcsAtRisk(each, circumstances)), costSat: costOfClosingSat([each], feeratePerKw) },
  );
  const richestFirst = needs
    .filter(({ valueSat }) => valueSat > atRiskSat)
    .sort((a, b) => Number(b.valueSat - a.valueSat));
  return richestFirst.reduce(
    (keptSat, { costSat }) => (keptSat + costSat <= fundsSat ? keptSat + costSat : keptSat),
    0n,
  );
}

/**
 * The highest feerate for a commitment and its child that leaves enough for `htlcs` to follow at the same feerate. If that
 * is below `askedPerKw`, it is better to save the largest HTLC than to lose them all, and only that one is provided for.
 */
export function affordableChildFeerate(
  { feeSat, weight }: Priced,
  fundsSat: bigint,
  htlcs: readonly PlannedHtlc[],
  askedPerKw: number,
): number {
  const meansSat = max(fundsSat + feeSat + ANCHOR_SAT - CHANGE_SAT, 0n);
  const feerateWith = (following: readonly PlannedHtlc[]): number =>
    feerateOf(meansSat, weight + htlcTransactionsWeight(following));
  const largest = htlcs.toSorted((a, b) => Number(b.amountMsat - a.amountMsat)).slice(0, 1);
  return Math.max(feerateWith(htlcs), Math.min(feerateWith(largest), askedPerKw));
}

/** The highest feerate up to `mostPerKw` within a budget that shrinks as the feerate rises, since each coin then costs more to spend. */
export function highestFeerateWithin(budgetPerKw: (feeratePerKw: number) => number, mostPerKw: number): number {
  let [low, high] = [Math.max(Math.min(budgetPerKw(mostPerKw), mostPerKw), 0), mostPerKw];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (budgetPerKw(middle) >= middle) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** As many of the most valuable HTLCs as the funds can take to this feerate in one transaction, and at least one. */
export function affordableHtlcs<Item>(
  items: readonly Item[],
  htlcOf: (item: Item) => PlannedHtlc,
  fundsSat: bigint,
  feeratePerKw: number,
): readonly Item[] {
  const isAffordable = (some: readonly Item[]): boolean =>
    feeToReach(feeratePerKw, htlcTransactionsWeight(some.map(htlcOf))) + CHANGE_SAT <= fundsSat;
  if (isAffordable(items)) return items;
  const kept = items.toSorted((a, b) => Number(htlcOf(b).amountMsat - htlcOf(a).amountMsat));
  while (kept.length > 1 && !isAffordable(kept)) kept.pop();
  return kept;
}
