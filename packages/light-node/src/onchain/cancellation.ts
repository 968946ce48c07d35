import { LeydenError } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { checkLimits, type Draft, type Means, type SpendOptions } from './drafts.ts';
import { type Ledger, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';
import { checkRescueFee, rescueFeerate, rescueFeeSat } from './rescue.ts';

// Takes a funding's coins back. It spends all of them, so that nothing else comes to depend on which of the two confirms.

/**
 * What a new cancellation would evict, given the funding or an earlier cancellation. `undefined` if there can be none: one of
 * them has confirmed, or a payment, another funding or a forced close has spent the change, and would be undone too.
 */
export function undoneBy(record: WalletRecord, ledger: Ledger): WalletRecord[] | undefined {
  const holder = ledger.stands(record.txid)
    ? record
    : ledger.rivalsOf(record).find(({ txid }) => txid === record.cancels);
  if (!holder || holder.block) return undefined;
  const family = ledger.withDescendants(holder);
  const isHarmless = ({ speedsUp, cancels, tx }: WalletRecord): boolean =>
    (speedsUp ?? cancels) !== undefined || ledger.coinsSpentBy(tx).length === 0;
  return family.slice(1).every(isHarmless) ? family : undefined;
}

/** `rival` is the funding, or a cancellation of it that pays too little. */
export function draftCancellation(means: Means, rival: WalletRecord | undefined, options: SpendOptions): Draft {
  const { ledger } = means;
  checkLimits(0n, options.maxFeeSat);
  const evicted = rival && (rival.origin === 'funding' || rival.cancels) ? undoneBy(rival, ledger) : undefined;
  if (!rival || !evicted) {
    const message =
      'Only an unconfirmed funding can be cancelled, and only while no other payment depends on its change.';
    throw new LeydenError('onchain-not-replaceable', message);
  }
  const coins = ledger.coinsSpentBy(rival.tx);
  const ancestors = ledger.unconfirmedAncestry(coins.map(({ source }) => source));
  // Other nodes may hold what our server has dropped, so all of it is outbid.
  const rescue = { coins, ancestors, evicted: [...new Set([rival, ...evicted])] };
  const feeSat = rescueFeeSat(means, rescue, rescueFeerate(means, options));
  if (feeSat === undefined)
    throw new LeydenError('onchain-insufficient-funds', "The funding's coins are too little to pay that fee.");
  const stakeSat = sum(coins, valueOf);
  checkRescueFee(rescue, feeSat, stakeSat, options);
  const plan = { coins, amountSat: stakeSat - feeSat, changeSat: 0n, feeSat };
  return { plan, sendsAll: false, replaced: rival.cancels ? rival : undefined, cancels: rival.cancels ?? rival.txid };
}
