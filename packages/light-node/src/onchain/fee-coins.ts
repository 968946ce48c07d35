import type { FeeCoin } from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { WITNESS_WEIGHT } from './coin-selection.ts';
import { type Coin, type Ledger, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';

// What the wallet lends the monitor to pay for a forced close.

function feeCoinOf({ outpoint, valueSat, script }: Coin): FeeCoin {
  return { outpoint, valueSat, script, witnessWeight: WITNESS_WEIGHT, pendingSpend: false };
}

/** Confirmed coins that no confirmed transaction spends, and that no channel's funding depends on. */
export function confirmedFeeCoins(ledger: Ledger): FeeCoin[] {
  return ledger.forFeeBumping().map((coin) => {
    const spender = ledger.spenderOf(coin.outpoint);
    return spender ? { ...feeCoinOf(coin), pendingSpend: true, spender: priceOf(spender, ledger) } : feeCoinOf(coin);
  });
}

/** The change of our payments and fundings that are in the mempool. */
export function unconfirmedFeeCoins(ledger: Ledger): FeeCoin[] {
  const parentsOf = ({ tx }: WalletRecord): WalletRecord[] =>
    ledger.coinsSpentBy(tx).flatMap(({ source }) => (source.block ? [] : source));
  return ledger
    .unspent()
    .filter(({ source: { origin, inMempool, block } }) => origin !== 'seen' && inMempool && !block)
    .map((coin) => {
      const family = closureOf(coin.source, parentsOf);
      const weight = family.reduce((total, { tx }) => total + weightOf(tx), 0);
      return { ...feeCoinOf(coin), ancestors: { feeSat: sum(family, (each) => paidBy(each, ledger)), weight } };
    });
}

function priceOf(spender: WalletRecord, ledger: Ledger): NonNullable<FeeCoin['spender']> {
  const family = closureOf(spender, (each) => ledger.childrenOf(each));
  const isPayment = family.some(({ origin, tx }) => origin !== 'seen' || ledger.feeOf(tx) !== undefined);
  const evicted = family.filter(({ inMempool }) => inMempool);
  const feeratePerKw = spender.inMempool ? Number(paidBy(spender, ledger) * 1000n) / weightOf(spender.tx) : 0;
  return { isPayment, feeSat: sum(evicted, (each) => paidBy(each, ledger)), feeratePerKw };
}

/** Where a transaction also has a channel's inputs, what the wallet put in is the fee, give or take an anchor. */
function paidBy(record: WalletRecord, ledger: Ledger): bigint {
  const { tx } = record;
  const change = ledger.coinsOf(record);
  return ledger.feeOf(tx) ?? max(sum(ledger.coinsSpentBy(tx), valueOf) - sum(change, valueOf), 0n);
}

function closureOf(first: WalletRecord, next: (record: WalletRecord) => WalletRecord[]): WalletRecord[] {
  const found = new Set([first]);
  for (const record of found) for (const each of next(record)) found.add(each);
  return [...found];
}
