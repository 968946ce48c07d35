import { max, toSat } from '../base/amounts.ts';
import { feeToReach } from '../chain/fees.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { ANCHOR_COMMITMENT_WEIGHT, ANCHOR_SAT, HTLC_OUTPUT_WEIGHT, untrimmedHtlcs } from '../transactions/fees.ts';
import { TYPICAL_FUNDING_WEIGHT } from './bump.ts';
import { closingOf } from './closing.ts';
import { isVoid, type MonitorState, ownCommitment } from './state.ts';

// What it takes from the wallet to close an anchor channel by our own commitment, from there to its last HTLC transaction.

/** Version, locktime, counts and the segwit marker. */
const OVERHEAD_WEIGHT = 42;
const ANCHOR_INPUT_WEIGHT = 280;
/** BOLT 3: the input and output of an HTLC-success transaction. Those of an HTLC-timeout weigh a little less. */
const HTLC_WEIGHT = 706 - OVERHEAD_WEIGHT;
const CHILD_WEIGHT = OVERHEAD_WEIGHT + ANCHOR_INPUT_WEIGHT + TYPICAL_FUNDING_WEIGHT;
/** The least change that a P2WPKH wallet can take. */
export const CHANGE_SAT = 294n;

export type PlannedHtlc = Pick<Htlc, 'offerer' | 'amountMsat' | 'cltvExpiry'>;

/** What is left to confirm of a close by our own commitment. */
export interface ClosePlan<Each extends PlannedHtlc = PlannedHtlc> {
  /** Absent once it has confirmed. */
  readonly commitment?: { readonly feeratePerKw: number; readonly htlcOutputs: number } | undefined;
  readonly htlcs: readonly Each[];
  /** Whether our anchor output is, or will be, there to spend. */
  readonly hasAnchor: boolean;
}

/** `undefined` if our commitment will never confirm. */
export function closePlanOf(state: MonitorState): ClosePlan<Htlc> | undefined {
  const closing = closingOf(state);
  if (closing) {
    if (closing.type !== 'holder') return undefined;
    const htlcs = closing.htlcs.filter(({ spend }) => !spend).map(({ output }) => output.htlc);
    return { htlcs, hasAnchor: closing.anchor !== undefined && !closing.anchor.spend };
  }
  if (state.outdated || isVoid(state)) return undefined;
  const { commitment } = ownCommitment(state);
  const htlcs = untrimmedHtlcs(state.parameters, 'holder', commitment);
  const { feeratePerKw } = commitment;
  return { commitment: { feeratePerKw, htlcOutputs: htlcs.length }, htlcs, hasAnchor: state.parameters.anchors };
}

/** The weight of the funded transactions for these HTLCs. Successes share one, and timeouts one for each expiry. */
export function htlcTransactionsWeight(htlcs: readonly PlannedHtlc[]): number {
  const locktimes = new Set(htlcs.map(({ offerer, cltvExpiry }) => (offerer === 'holder' ? cltvExpiry : 0)));
  return htlcs.length * HTLC_WEIGHT + locktimes.size * (OVERHEAD_WEIGHT + TYPICAL_FUNDING_WEIGHT);
}

/** Whether an HTLC is worth more than what it adds to the fee of a transaction. */
export function isWorthClaiming({ amountMsat }: PlannedHtlc, feeratePerKw: number): boolean {
  return toSat(amountMsat) > feeToReach(feeratePerKw, HTLC_WEIGHT);
}

/** What the wallet must hold for all of a plan to reach a feerate. It is 0 where our anchor output pays for it. */
export function closeCostSat({ commitment, htlcs, hasAnchor }: ClosePlan, feeratePerKw: number): bigint {
  let childSat = 0n;
  if (commitment && commitment.feeratePerKw < feeratePerKw) {
    const weight = ANCHOR_COMMITMENT_WEIGHT + HTLC_OUTPUT_WEIGHT * commitment.htlcOutputs;
    const lackingSat = feeToReach(feeratePerKw - commitment.feeratePerKw, weight);
    childSat = max(lackingSat + feeToReach(feeratePerKw, CHILD_WEIGHT) - ANCHOR_SAT, 1n);
  }
  const anchorWeight = OVERHEAD_WEIGHT + ANCHOR_INPUT_WEIGHT + htlcs.length * HTLC_WEIGHT;
  const anchorPays = hasAnchor && feeToReach(feeratePerKw, anchorWeight) <= ANCHOR_SAT;
  if (childSat === 0n && (htlcs.length === 0 || anchorPays)) return 0n;
  return childSat + feeToReach(feeratePerKw, htlcTransactionsWeight(htlcs)) + CHANGE_SAT;
}
