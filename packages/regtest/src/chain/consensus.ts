import { type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { MAX_MONEY_SAT, sum } from '@leyden/core/internal/base/amounts';
import { LOCKTIME_THRESHOLD, outPointKey, weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { relativeLockOf, SEQUENCE_FINAL } from '../script/locks.ts';
import type { Rules } from '../script/script-failure.ts';
import { scriptFailureOf } from '../script/witness.ts';
import type { Coin, Ledger } from './ledger.ts';
import { Rejection, rejectUnless } from './rejection.ts';

// What a transaction must meet to be in the next block.

export const COINBASE_MATURITY = 100;
/** The weight of a block, less room for its header and coinbase. */
export const MAX_BLOCK_CONTENT_WEIGHT = 3_992_000;
export const MISSING_INPUTS = 'bad-txns-inputs-missingorspent';

export function checkShape({ inputs, outputs }: Transaction): void {
  rejectUnless(inputs.length > 0, 'bad-txns-vin-empty');
  rejectUnless(outputs.length > 0, 'bad-txns-vout-empty');
  for (const { valueSat } of outputs) {
    rejectUnless(BigInt.asIntN(64, valueSat) >= 0n, 'bad-txns-vout-negative');
    rejectUnless(valueSat <= MAX_MONEY_SAT, 'bad-txns-vout-toolarge');
  }
  rejectUnless(sum(outputs, ({ valueSat }) => valueSat) <= MAX_MONEY_SAT, 'bad-txns-txouttotal-toolarge');
  rejectUnless(new Set(inputs.map(outPointKey)).size === inputs.length, 'bad-txns-inputs-duplicate');
}

export function isFinal({ locktime, inputs }: Transaction, ledger: Ledger): boolean {
  const { height } = ledger.tip;
  const reached = locktime < LOCKTIME_THRESHOLD ? locktime <= height : locktime < ledger.medianTimeAt(height);
  return reached || inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL);
}

/** BIP 68. */
export function delaysHavePassed({ version, inputs }: Transaction, coins: readonly Coin[], ledger: Ledger): boolean {
  const { height } = ledger.tip;
  return inputs.every(({ sequence }, index) => {
    const lock = version >= 2 ? relativeLockOf(sequence) : undefined;
    if (!lock) return true;
    const before = coins[index]!.height - 1;
    const passed = lock.unit === 'blocks' ? height - before : ledger.medianTimeAt(height) - ledger.medianTimeAt(before);
    return passed >= lock.length;
  });
}

export function unconfirmedCoin(source: Transaction | undefined, vout: number, ledger: Ledger): Coin | undefined {
  const output = source?.outputs[vout];
  return output && { ...output, height: ledger.tip.height + 1, coinbase: false };
}

export function coinsOf(tx: Transaction, coinAt: (outpoint: OutPoint) => Coin | undefined): Coin[] {
  return tx.inputs.map((input) => {
    const coin = coinAt(input);
    rejectUnless(coin !== undefined, MISSING_INPUTS);
    return coin;
  });
}

export function isMature({ coinbase, height }: Coin, ledger: Ledger): boolean {
  return !coinbase || ledger.tip.height + 1 - height >= COINBASE_MATURITY;
}

/** Returns the fee. */
export function checkAmounts(tx: Transaction, coins: readonly Coin[], ledger: Ledger): bigint {
  for (const coin of coins) rejectUnless(isMature(coin, ledger), 'bad-txns-premature-spend-of-coinbase');
  const inSat = sum(coins, ({ valueSat }) => valueSat);
  const outSat = sum(tx.outputs, ({ valueSat }) => valueSat);
  rejectUnless(inSat >= outSat, 'bad-txns-in-belowout', `value in (${inSat} sat) < value out (${outSat} sat)`);
  return inSat - outSat;
}

export function checkScripts(tx: Transaction, coins: readonly Coin[], rules: Rules): void {
  for (const [index, coin] of coins.entries()) {
    const failure = scriptFailureOf(tx, index, coin, rules);
    if (failure === undefined) continue;
    const check = rules === 'standard' ? 'mempool-script-verify-flag-failed' : 'block-script-verify-flag-failed';
    throw new Rejection(`${check} (${failure})`, `input ${index} of ${txidOf(tx)}`);
  }
}

/** Checks the contents of the next block, and returns their fees. */
export function checkBlock(transactions: readonly Transaction[], ledger: Ledger): bigint {
  rejectUnless(
    transactions.reduce((total, tx) => total + weightOf(tx), 0) <= MAX_BLOCK_CONTENT_WEIGHT,
    'bad-blk-weight',
  );
  const earlier = new Map<string, Transaction>();
  const spent = new Set<string>();
  const coinAt = (outpoint: OutPoint): Coin | undefined => {
    if (spent.has(outPointKey(outpoint))) return undefined;
    return ledger.coinAt(outpoint) ?? unconfirmedCoin(earlier.get(outpoint.txid), outpoint.vout, ledger);
  };
  let feesSat = 0n;
  for (const tx of transactions) {
    checkShape(tx);
    rejectUnless(isFinal(tx, ledger), 'bad-txns-nonfinal', 'non-final transaction');
    const coins = coinsOf(tx, coinAt);
    feesSat += checkAmounts(tx, coins, ledger);
    rejectUnless(delaysHavePassed(tx, coins, ledger), 'bad-txns-nonfinal', 'contains a non-BIP68-final transaction');
    checkScripts(tx, coins, 'consensus');
    for (const input of tx.inputs) spent.add(outPointKey(input));
    earlier.set(txidOf(tx), tx);
  }
  return feesSat;
}
