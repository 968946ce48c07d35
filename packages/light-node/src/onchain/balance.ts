import { max, sum } from '@leyden/core/internal/base/amounts';
import { type Coin, type Ledger, valueOf } from './ledger.ts';

export interface OnchainBalance {
  /** In confirmed coins that nothing spends. */
  readonly confirmedSat: bigint;
  /** Coming back from our own unconfirmed transactions. */
  readonly pendingChangeSat: bigint;
  /** From others and unconfirmed, or freshly mined. */
  readonly incomingSat: bigint;
  /** The three above together. */
  readonly totalSat: bigint;
  readonly reserveSat: bigint;
  /** What payments and their fees can draw on now, with the reserve left alone. */
  readonly spendableSat: bigint;
}

export function onchainBalance(ledger: Ledger, reserveSat: bigint): OnchainBalance {
  const unspent = ledger.unspent();
  // A child on another's payment is as uncertain as that payment.
  const isChange = ({ source }: Coin): boolean =>
    !source.block &&
    !(source.speedsUp ? ledger.unconfirmedAncestry([source]) : [source]).some((each) => ledger.isForeign(each));
  const totalSat = sum(unspent, valueOf);
  const confirmedSat = sum(unspent, (coin) => (ledger.isSettled(coin) ? coin.valueSat : 0n));
  const pendingChangeSat = sum(unspent.filter(isChange), valueOf);
  return {
    confirmedSat,
    pendingChangeSat,
    incomingSat: totalSat - confirmedSat - pendingChangeSat,
    totalSat,
    reserveSat,
    spendableSat: max(sum(ledger.spendable(), valueOf) - reserveSat, 0n),
  };
}
