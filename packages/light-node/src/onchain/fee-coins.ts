import type { FeeCoin } from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { ANCHOR_SAT } from '@leyden/core/internal/transactions/fees';
import { WITNESS_WEIGHT } from './coin-selection.ts';
import { type Coin, type Ledger, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';

// What the wallet lends the monitor to pay for a forced close.

function feeCoinOf({ outpoint, valueSat, script }: Coin, ledger: Ledger): FeeCoin {
  const coin = { outpoint, valueSat, script, witnessWeight: WITNESS_WEIGHT };
  const spender = ledger.spenderOf(outpoint);
  return spender
    ? { ...coin, pendingSpend: true, spender: priceOf(spender, ledger) }
    : { ...coin, pendingSpend: false };
}

/** Confirmed coins that no confirmed transaction spends, and that no channel's funding depends on. */
export function confirmedFeeCoins(ledger: Ledger): FeeCoin[] {
  return ledger.forFeeBumping().map((coin) => feeCoinOf(coin, ledger));
}

/** What comes back from transactions in the mempool that spend only our coins, unless the user has spent it on. */
export function unconfirmedFeeCoins(ledger: Ledger): FeeCoin[] {
  const parentsOf = ({ tx }: WalletRecord): WalletRecord[] =>
    ledger.coinsSpentBy(tx).flatMap(({ source }) => (source.block ? [] : source));
  const spenders = ledger.forFeeBumping().flatMap(({ outpoint }) => ledger.spenderOf(outpoint) ?? []);
  return [...new Set([...ledger.ownPending(), ...spenders])].flatMap((record) => {
    const family = closureOf(record, parentsOf);
    // Whoever else has an input in one of these could replace it, and take our claim out of the mempool with it.
    if (!record.inMempool || family.some(({ tx }) => ledger.feeOf(tx) === undefined)) return [];
    const weight = family.reduce((total, { tx }) => total + weightOf(tx), 0);
    const ancestors = { feeSat: sum(family, (each) => paidBy(each, ledger)), weight };
    const coins = ledger.coinsOf(record).map((coin) => ({ ...feeCoinOf(coin, ledger), ancestors }));
    return coins.filter(({ spender }) => !spender?.isPayment);
  });
}

function priceOf(spender: WalletRecord, ledger: Ledger): NonNullable<FeeCoin['spender']> {
  const family = closureOf(spender, (each) => ledger.childrenOf(each));
  const isPayment = family.some(({ origin, tx }) => origin !== 'seen' || ledger.feeOf(tx) !== undefined);
  const evicted = family.filter(({ inMempool }) => inMempool);
  const feeratePerKw = spender.inMempool ? Number(paidBy(spender, ledger) * 1000n) / weightOf(spender.tx) : 0;
  return { isPayment, feeSat: sum(evicted, (each) => paidBy(each, ledger)), feeratePerKw };
}

/** Where a transaction also has a channel's inputs, each HTLC pays its own output, and one that is left over is an anchor. */
function paidBy(record: WalletRecord, ledger: Ledger): bigint {
  const { tx } = record;
  const change = ledger.coinsOf(record);
  const spent = ledger.coinsSpentBy(tx);
  const anchorSat = tx.inputs.length - spent.length > tx.outputs.length - change.length ? ANCHOR_SAT : 0n;
  return ledger.feeOf(tx) ?? max(sum(spent, valueOf) + anchorSat - sum(change, valueOf), 0n);
}

function closureOf(first: WalletRecord, next: (record: WalletRecord) => WalletRecord[]): WalletRecord[] {
  const found = new Set([first]);
  for (const record of found) for (const each of next(record)) found.add(each);
  return [...found];
}
