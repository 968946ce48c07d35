import { LeydenError, type Transaction } from '@leyden/core';
import { max, min, sum } from '@leyden/core/internal/base/amounts';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { feeToReach } from '@leyden/core/internal/chain/fees';
import { CHANGE_DUST_SAT, sweepWeight } from './coin-selection.ts';
import { checkFeeLimit, feeratePerKwOf, type Means, type SpendOptions } from './drafts.ts';
import { type Coin, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';

// The fee of a transaction that pays only ourselves, to get a stuck one moving: a child, or a cancellation.

/** 1 sat/vB: what BIP 125 adds for a replacement, and what a transaction whose fee we cannot see is taken to pay. */
const LEAST_PER_KW = 250;
/** An estimate may be wild. Unless the caller names a feerate or a limit, these bound the fee: 250 sat/vB, and a quarter. */
const CEILING = { feeratePerKw: 62_500, shareOfStake: 4n };

/** What only the channels know of the wallet's transactions. */
export interface WalletChannels {
  /** `sent`: a channel broadcasts this funding, so the wallet may too. `cancelling`: it is held, to be double-spent. */
  fundingState(txid: string): 'sent' | 'cancelling' | undefined;
  /** The cooperative close with this txid, while it is agreed and unconfirmed. */
  pendingClose(txid: string): { readonly closingTx: Transaction; readonly feeSat?: bigint } | undefined;
}

export interface Rescue {
  readonly coins: readonly Coin[];
  /** The unconfirmed transactions that it has to pay for, parents first. */
  readonly ancestors: readonly WalletRecord[];
  /** The transactions that it has to outbid. */
  readonly evicted: readonly WalletRecord[];
}

function paidSat({ ledger, channels }: Means, { txid, tx }: WalletRecord): bigint {
  return channels.pendingClose(txid)?.feeSat ?? ledger.visibleFeeOf(tx) ?? feeToReach(LEAST_PER_KW, weightOf(tx));
}

export function rescueFeerate({ fees }: Means, { feerate = 'urgent' }: SpendOptions): number {
  return feeratePerKwOf(feerate, fees);
}

/** What these lack to reach a feerate. A surplus helps those before it, but not those after, since it is mined without them. */
export function shortfallSat(means: Means, parentsFirst: readonly WalletRecord[], feeratePerKw: number): bigint {
  return parentsFirst.reduce(
    (lackingSat, each) => max(lackingSat + feeToReach(feeratePerKw, weightOf(each.tx)) - paidSat(means, each), 0n),
    0n,
  );
}

/** `undefined` if the coins cannot pay and leave an output. */
export function rescueFeeSat(
  means: Means,
  { coins, ancestors, evicted }: Rescue,
  feeratePerKw: number,
): bigint | undefined {
  const weight = sweepWeight(coins.length);
  const neededSat = feeToReach(feeratePerKw, weight) + shortfallSat(means, ancestors, feeratePerKw);
  // BIP 125: a replacement pays for all that it evicts and for itself, and at a higher feerate.
  const outbidSat = sum(evicted, (each) => paidSat(means, each)) + feeToReach(LEAST_PER_KW, weight);
  const outrunSat = evicted.map((each) => (paidSat(means, each) * BigInt(weight + 3)) / BigInt(weightOf(each.tx)) + 1n);
  const feeSat = max(neededSat, outbidSat, ...outrunSat.slice(0, 1));
  return sum(coins, valueOf) - feeSat >= CHANGE_DUST_SAT ? feeSat : undefined;
}

/** `stakeSat` is the money of ours that the stuck transaction holds up. */
export function checkRescueFee(rescue: Rescue, feeSat: bigint, stakeSat: bigint, options: SpendOptions): void {
  const isNamed = options.maxFeeSat !== undefined || typeof options.feerate === 'number';
  if (isNamed) return checkFeeLimit(feeSat, options.maxFeeSat);
  const weight = rescue.ancestors.reduce((total, { tx }) => total + weightOf(tx), sweepWeight(rescue.coins.length));
  const ceilingSat = min(feeToReach(CEILING.feeratePerKw, weight), stakeSat / CEILING.shareOfStake);
  if (feeSat <= ceilingSat) return;
  const message = `The fee would be ${feeSat} sat, over the ${ceilingSat} that is paid unless a feerate or a limit is named.`;
  throw new LeydenError('onchain-fee-too-high', message);
}
