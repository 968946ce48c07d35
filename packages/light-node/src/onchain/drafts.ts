import { type ConfirmationTarget, type FeeEstimator, LeydenError } from '@leyden/core';
import { MAX_MONEY_SAT } from '@leyden/core/internal/base/amounts';
import { isAmount } from '@leyden/core/internal/base/arguments';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { FEERATE_FLOOR_PER_KW, feerateFor } from '@leyden/core/internal/chain/fees';
import { planSpend, type SpendPlan } from './coin-selection.ts';
import type { Coin, Ledger } from './ledger.ts';
import type { WalletRecord } from './records.ts';
import type { WalletChannels } from './rescue.ts';

/** 10,000 sat/vB, above which bitcoind refuses a transaction as a mistake. */
const MAX_FEERATE_PER_KW = 2_500_000;
const TARGETS: readonly ConfirmationTarget[] = ['urgent', 'normal', 'economy', 'minimum'];

export interface SpendOptions {
  /** A target, or satoshis for 1,000 weight units. The default is `normal`, and for speeding up or cancelling, `urgent`. */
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
  readonly channels: WalletChannels;
}

/** A spend that has been checked and has its coins chosen. Nothing is set aside for it yet. */
export interface Draft {
  readonly plan: SpendPlan<Coin>;
  /** Absent if it pays only ourselves. */
  readonly script?: Uint8Array;
  readonly sendsAll: boolean;
  readonly replaced?: WalletRecord;
  readonly speedsUp?: string;
  readonly cancels?: string;
}

export function draftSpend(means: Means, script: Uint8Array, request: SpendRequest, replaced?: WalletRecord): Draft {
  const { ledger, fees } = means;
  const { amountSat, feerate = 'normal', maxFeeSat, reserveSat = means.reserveSat } = request;
  checkArgument(amountSat === 'all' || isSats(amountSat), "The amount must be 'all', or satoshis as a bigint.");
  checkLimits(reserveSat, maxFeeSat);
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
  checkFeeLimit(plan.feeSat, maxFeeSat);
  return { plan, script, sendsAll: amountSat === 'all', replaced };
}

/** Replacing a transaction would undo whatever spends its change, which may be a channel's funding. */
export function canReplace(record: WalletRecord, ledger: Ledger): boolean {
  const isPayment = record.origin === 'payment' && record.paidVout !== undefined;
  return isPayment && !record.block && ledger.stands(record.txid) && ledger.childrenOf(record).length === 0;
}

export function draftReplacement(means: Means, replaced: WalletRecord, options: SpendOptions): Draft {
  const { script, valueSat } = replaced.tx.outputs[replaced.paidVout!]!;
  const amountSat = replaced.sendsAll ? 'all' : valueSat;
  return draftSpend(means, script, { ...options, feerate: options.feerate ?? 'urgent', amountSat }, replaced);
}

export function checkLimits(reserveSat: bigint, maxFeeSat: bigint | undefined): void {
  checkArgument(isSats(reserveSat) && isSats(maxFeeSat ?? 0n), 'Limits and reserves are satoshis as a bigint.');
}

export function checkFeeLimit(feeSat: bigint, maxFeeSat: bigint | undefined): void {
  if (maxFeeSat !== undefined && feeSat > maxFeeSat)
    throw new LeydenError('onchain-fee-too-high', `The fee would be ${feeSat} sat, over the limit of ${maxFeeSat}.`);
}

export function feeratePerKwOf(feerate: ConfirmationTarget | number, fees: FeeEstimator): number {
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
