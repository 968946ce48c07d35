import { min, sum } from '../base/amounts.ts';
import { dustThresholdSat } from '../bitcoin/script.ts';
import type { Transaction } from '../bitcoin/transaction.ts';
import { inputFor, signedWeight, type Unlocking } from '../sign/unlocking.ts';
import { type Attempt, bidFor, feeForBid, feerateOf, leastFeeSat, type Lot, type Market } from './bidding.ts';

// A transaction that pays its fee out of the outputs that it spends, and sends the rest to one script.

/** An OP_RETURN, padded so that the transaction has the 65 bytes without witnesses that relay demands. */
const BURN_SCRIPT = Uint8Array.of(0x6a, 4, 0, 0, 0, 0);

export interface DirectSpend extends Pick<Lot, 'target' | 'deadline'> {
  readonly unlockings: readonly Unlocking[];
  readonly destination: Uint8Array;
}

/**
 * The attempt to broadcast now: the standing one, or a new one to be stored first. When the outputs cannot pay for their
 * own spend, its fee is their whole value.
 */
export function planDirectSpend({ unlockings, destination, target, deadline }: DirectSpend, market: Market): Attempt {
  const outpoints = unlockings.map(({ outpoint }) => outpoint);
  const weight = signedWeight(unlockings, [{ valueSat: 0n, script: destination }]);
  const bid = bidFor({ outpoints, weight, target, deadline }, market);
  if (bid.standing && !bid.raise) return bid.standing;

  const valueSat = sum(unlockings, (each) => each.valueSat);
  const affordableSat = valueSat - dustThresholdSat(destination);
  if (bid.standing && affordableSat < leastFeeSat(bid.replacedFeeSat, weight)) return bid.standing;
  const feeSat = affordableSat < leastFeeSat(0n, weight) ? valueSat : min(feeForBid(bid, weight), affordableSat);
  return {
    outpoints,
    feeSat,
    feeratePerKw: feerateOf(feeSat, weight),
    height: market.height,
    coins: [],
    displaced: false,
  };
}

export function buildDirectSpend({ unlockings, destination }: DirectSpend, attempt: Attempt): Transaction {
  const valueSat = sum(unlockings, (each) => each.valueSat) - attempt.feeSat;
  const output = { valueSat, script: valueSat === 0n ? BURN_SCRIPT : destination };
  return { version: 2, inputs: unlockings.map(inputFor), outputs: [output], locktime: attempt.height };
}
