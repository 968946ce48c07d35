import { max, min, sum } from '../base/amounts.ts';
import { dustThresholdSat, BURN_SCRIPT } from '../bitcoin/script.ts';
import type { Transaction } from '../bitcoin/transaction.ts';
import { feeToReach } from '../chain/fees.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import { inputFor, signedWeight, unlock, type Unlocking } from '../sign/unlocking.ts';
import { type Attempt, feerateOf, leastFeeSat, outbidSat, rivalOf } from './attempt.ts';
import type { Proposal } from './bidder.ts';
import { type Bid, callsForNew, type Lot, sinceHeightOf } from './bidding.ts';

// A transaction that pays its fee out of the outputs that it spends, and sends the rest to one script.

export interface DirectSpend {
  readonly unlockings: readonly Unlocking[];
  readonly destination: Uint8Array;
}

export function directWeight({ unlockings, destination }: DirectSpend): number {
  return signedWeight(unlockings, [{ valueSat: 0n, script: destination }]);
}

export function directLot(spend: DirectSpend): Pick<Lot, 'outpoints' | 'weight'> {
  return { outpoints: spend.unlockings.map(({ outpoint }) => outpoint), weight: directWeight(spend) };
}

/**
 * The new transaction that a bid calls for, if it calls for one and the ceiling allows it to replace those before it. When
 * the outputs cannot pay for their own spend, its fee is their whole value.
 */
export function planDirectSpend(spend: DirectSpend, bid: Bid, height: number): Attempt | undefined {
  if (!callsForNew(bid)) return undefined;
  const { outpoints, weight } = directLot(spend);
  const valueSat = sum(spend.unlockings, (each) => each.valueSat);
  const affordableSat = valueSat - dustThresholdSat(spend.destination);
  const isBurnt = affordableSat < leastFeeSat(0n, weight);
  const mostSat = isBurnt ? valueSat : min(affordableSat, feeToReach(bid.ceilingPerKw, weight));
  const leastSat = bid.replaced.length > 0 ? outbidSat(bid.replaced.map(rivalOf), weight) : 0n;
  if (leastSat > mostSat) return undefined;

  const feeSat = isBurnt ? valueSat : min(max(feeToReach(bid.feeratePerKw, weight), leastSat), mostSat);
  const feeratePerKw = feerateOf(feeSat, weight);
  const sinceHeight = sinceHeightOf(bid, feeratePerKw, height);
  return { outpoints, feeSat, feeratePerKw, height, sinceHeight, coins: [], displaced: false };
}

export function directProposal(spend: DirectSpend, attempt: Attempt, signer: () => Promise<ChannelSigner>): Proposal {
  const { unlockings, destination } = spend;
  const valueSat = sum(unlockings, (each) => each.valueSat) - attempt.feeSat;
  const outputs = [{ valueSat, script: valueSat === 0n ? BURN_SCRIPT : destination }];
  const tx: Transaction = { version: 2, inputs: unlockings.map(inputFor), outputs, locktime: attempt.height };
  return {
    attempt,
    parts: [{ feeSat: attempt.feeSat, weight: directWeight(spend) }],
    sign: async () => [await unlock(tx, unlockings, await signer())],
  };
}
