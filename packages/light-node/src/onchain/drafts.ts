import { type ConfirmationTarget, type FeeEstimator, LeydenError } from '@leyden/core';
import { MAX_MONEY_SAT } from '@leyden/core/internal/base/amounts';
import { isAmount } from '@leyden/core/internal/base/arguments';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { FEERATE_FLOOR_PER_KW, feerateFor } from '@leyden/core/internal/chain/fees';
import { planSpend, type SpendPlan } from './coin-selection.ts';
import { canReplace } from './history.ts';
import type { Coin, Ledger } from './ledger.ts';
import type { WalletRecord } from './records.ts';

/** 10,000 sat/vB, above which bitcoind refuses a transaction as a mistake. */
const MAX_FEERATE_PER_KW = 2_500_000;
const TARGETS: readonly ConfirmationTarget[] = ['urgent', 'normal', 'economy', 'minimum'];

export interface SpendOptions {
  /** A target, or satoshis for 1,000 weight units. The default is `normal`, and for speeding up, `urgent`. */
  readonly feerate?: ConfirmationTarget | number;
  /** Refuses to pay more than this, as when the estimate has risen since a quote was shown. */
  readonly maxFeeSat?: bigint;
  /** Replaces the wallet's reserve for this transaction: more for a new anchor channel, or 0 to empty the wallet. */
  readonly reserveSat?: bigint;
}

export interface SpendRequest extends SpendOptions {
  readonly amountSat: bigint | 'all';
}

/** What the wallet has to spend from, at one moment. */
export interface Means {
  readonly ledger: Ledger;
  readonly fees: FeeEstimator;
  readonly reserveSat: bigint;
}

/** A spend that has been checked and has its coins chosen. Nothing is set aside for it yet. */
export interface Draft {
  readonly plan: SpendPlan<Coin>;
  readonly script: Uint8Array;
  readonly sendsAll: boolean;
  readonly replaced?: WalletRecord;
}

export function draftSpend(means: Means, script: Uint8Array, request: SpendRequest, replaced?: WalletRecord): Draft {
  const { ledger, fees } = means;
  const { amountSat, feerate = 'normal', maxFeeSat, reserveSat = means.reserveSat } = request;
  checkArgument(amountSat === 'all' || isSats(amountSat), "The amount must be 'all', or satoshis as a bigint.");
  checkArgument(isSats(reserveSat) && isSats(maxFeeSat ?? 0n), 'Limits and reserves are satoshis as a bigint.');
  const spendable = ledger.spendable();
  const replacing = replaced && { coins: ledger.coinsSpentBy(replaced.tx), feeSat: ledger.feeOf(replaced.tx)! };
  // BIP 125: a replacement has a higher feerate, and brings in no unconfirmed coin.
  const outbidPerKw = replacing ? Math.floor((Number(replacing.feeSat) * 1000) / weightOf(replaced.tx)) + 1 : 0;
  const plan = planSpend({
    script,
    amountSat,
    feeratePerKw: Math.max(feeratePerKwOf(feerate, fees), outbidPerKw),
    keepSat: reserveSat,
    confirmed: spendable.filter(({ source }) => source.block),
    unconfirmed: replacing ? [] : spendable.filter(({ source }) => !source.block),
    replacing,
  });
  if (maxFeeSat !== undefined && plan.feeSat > maxFeeSat) {
    const message = `The fee would be ${plan.feeSat} sat, over the limit of ${maxFeeSat}.`;
    throw new LeydenError('onchain-fee-too-high', message);
  }
  return { plan, script, sendsAll: amountSat === 'all', replaced };
}

export function draftReplacement(means: Means, replaced: WalletRecord | undefined, options: SpendOptions): Draft {
  if (!replaced || !canReplace(replaced, means.ledger)) {
    const message =
      'Only an unconfirmed payment from this wallet can be sped up, and only while its change is unspent.';
    throw new LeydenError('onchain-not-replaceable', message);
  }
  const { script, valueSat } = replaced.tx.outputs[replaced.paidVout!]!;
  const amountSat = replaced.sendsAll ? 'all' : valueSat;
  return draftSpend(means, script, { ...options, feerate: options.feerate ?? 'urgent', amountSat }, replaced);
}

function feeratePerKwOf(feerate: ConfirmationTarget | number, fees: FeeEstimator): number {
  if (typeof feerate !== 'number') {
    checkArgument(TARGETS.includes(feerate), `The feerate must be a number, or one of ${TARGETS.join(', ')}.`);
    return feerateFor(fees, feerate);
  }
  checkArgument(
    feerate >= 250 && feerate <= MAX_FEERATE_PER_KW,
    `A feerate is from 250 (1 sat/vB) to ${MAX_FEERATE_PER_KW} satoshis for 1,000 weight units.`,
  );
  return Math.max(Math.ceil(feerate), FEERATE_FLOOR_PER_KW);
}

function isSats(value: bigint): boolean {
  return isAmount(value, 0n, MAX_MONEY_SAT);
}
