import { feeForWeight, max, min, sum } from '../base/amounts.ts';
import { checkArgument } from '../base/errors.ts';
import type { Transaction } from '../bitcoin/transaction.ts';
import { FEERATE_FLOOR_PER_KW, type FeeEstimator, feerateFor, feeToReach } from '../chain/fees.ts';
import { closingWeight } from '../transactions/closing-transaction.ts';
import { ANCHOR_COMMITMENT_WEIGHT, COMMITMENT_WEIGHT } from '../transactions/fees.ts';
import { closingBalanceSat, closingOutputs, type Emptied, type Trimming } from './closing-outputs.ts';
import type { FeeRange } from './messages.ts';
import type { Funded } from './state.ts';
import { Objection } from './transition.ts';

// Which closing fees we offer and accept.

/**
 * An estimate may be wild, a peer may begin a close at that moment, and no close is urgent. So unless our user names a
 * feerate, we pay at most a hundredth of our balance, taken to be no less than 20 sat/vB and no more than 100. But
 * we may always pay what our commitment does, since LDK and Electrum broadcast theirs when no fee is agreed.
 */
const CEILING = { shareOfBalance: 100n, leastPerKw: 5000, mostPerKw: 25_000 };

/** The least fee that gets a transaction of this weight into the mempool today. */
export function relayFeeSat(fees: FeeEstimator, weight: number): bigint {
  const feeratePerKw = feerateFor(fees, 'minimum');
  // The floor stands for 1 sat/vB, and a peer may offer exactly that.
  return feeToReach(feeratePerKw === FEERATE_FLOOR_PER_KW ? 250 : feeratePerKw, weight);
}

/** What goes to the miner, which includes the outputs that were trimmed. */
export function paidFeeSat({ funding }: Funded, tx: Transaction): bigint {
  return funding.capacitySat - sum(tx.outputs, ({ valueSat }) => valueSat);
}

/** A signature cannot be taken back, and ends the channel, so none is given for a transaction that would go nowhere. */
export function checkRelays(channel: Funded, tx: Transaction, fees: FeeEstimator): void {
  const feeSat = paidFeeSat(channel, tx);
  const leastSat = relayFeeSat(fees, closingWeight(channel.funding, tx.outputs));
  if (feeSat < leastSat)
    throw new Objection(`A closing fee of ${feeSat} sat would not be relayed: that takes ${leastSat} sat now`);
}

/** An opener's feerate is the most that it pays, so a close could not be agreed at one that is not relayed. */
export function checkNamedFeerate({ terms }: Funded, feeratePerKw: number | undefined, fees: FeeEstimator): void {
  const leastPerKw = feerateFor(fees, 'minimum');
  checkArgument(
    terms.parameters.opener !== 'holder' || feeratePerKw === undefined || feeratePerKw >= leastPerKw,
    `A close at this feerate would not be relayed. feeratePerKw must be at least ${leastPerKw} now.`,
  );
}

export function closingFeeTerms(
  channel: Emptied,
  trimming: Trimming,
  fees: FeeEstimator,
): { feeRange: FeeRange; preferredSat: bigint } {
  const { opener, anchors } = channel.terms.parameters;
  const weight = closingWeight(channel.funding, closingOutputs(channel, 0n, trimming));
  const openerSat = closingBalanceSat(channel, opener, 0n);
  const feeAt = (feeratePerKw: number): bigint => feeForWeight(feeratePerKw, weight);
  const relaySat = relayFeeSat(fees, weight);
  const target = channel.targetFeeratePerKw;

  if (opener === 'counterparty') {
    // The peer pays, so any fee will do that gets relayed. The margin is for the peer's own estimate of the weight.
    const minSat = min(openerSat, max(relaySat, (feeAt(target ?? 0) * 19n) / 20n));
    return { feeRange: { minSat, maxSat: openerSat }, preferredSat: minSat };
  }
  // The peer may pick the top of our range, and LDK does, so a feerate that our user named is also our limit.
  const wantedSat = feeToReach(target ?? feerateFor(fees, 'normal'), weight);
  const shareSat = openerSat / CEILING.shareOfBalance;
  const commitmentWeight = anchors ? ANCHOR_COMMITMENT_WEIGHT : COMMITMENT_WEIGHT;
  const forcedSat = feeForWeight(channel.commitments.holder.feeratePerKw, commitmentWeight);
  const ceilingSat = max(min(shareSat, feeAt(CEILING.mostPerKw)), feeAt(CEILING.leastPerKw), forcedSat);
  const maxSat = min(openerSat, target === undefined ? min((wantedSat * 3n) / 2n, ceilingSat) : wantedSat);
  const preferredSat = min(wantedSat, maxSat);
  return { feeRange: { minSat: min(preferredSat, relaySat), maxSat }, preferredSat };
}
