import { type Transaction, type TxOutput, unsignedInput, weightOf } from '../bitcoin/transaction.ts';
import { compareOutputs } from './commitment-transaction.ts';
import type { Funding } from './parameters.ts';

/** The segwit marker, then an empty item, two signatures of the greatest length and the funding script. */
export const FUNDING_WITNESS_WEIGHT: number = 2 + 222;

/** BOLT 3, "Legacy Closing Transaction". The caller has taken off the fee and left out dust. */
export function buildClosingTransaction(funding: Funding, outputs: readonly TxOutput[]): Transaction {
  return {
    version: 2,
    inputs: [unsignedInput(funding.outpoint, 0xffff_ffff)],
    outputs: outputs.toSorted(compareOutputs),
    locktime: 0,
  };
}

/** The most that a closing transaction with these outputs weighs once it is signed. */
export function closingWeight(funding: Funding, outputs: readonly TxOutput[]): number {
  return weightOf(buildClosingTransaction(funding, outputs)) + FUNDING_WITNESS_WEIGHT;
}
