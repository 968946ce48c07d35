import { type FeeEstimator, feerateFor } from '../chain/fees.ts';
import { ANCHOR_COMMITMENT_WEIGHT, COMMITMENT_WEIGHT } from '../transactions/fees.ts';

// The commitment feerates that we ask for and accept. Any estimate may be wrong, so each has a ceiling that no estimate moves.

/** 1 sat/vB exactly, which some implementations use in place of 253. */
const LEAST_PEER_FEERATE_PER_KW = 250;
/**
 * 10 sat/vB, the most that one reading of an estimate makes us sign in `update_fee`. LND stops here with anchors. In a
 * quiet mempool, Core Lightning refuses a little more than this, and Eclair closes by force at 12.6 sat/vB.
 */
export const MODEST_FEERATE_PER_KW = 2500;
/** 20 sat/vB. In a quiet mempool, no common implementation asks for more than half of this with anchors. */
const ALWAYS_BEARABLE_ANCHOR_FEERATE_PER_KW = 5000;
/** 100 sat/vB: the most with anchors, and what is taken without them however low our own estimate is. */
const HIGH_FEERATE_PER_KW = 25_000;
/** A full mempool's floor rises between blocks, so a commitment that follows it stays this far above. */
const RELAY_MARGIN = 1.25;

export interface FeeBasis {
  readonly anchors: boolean;
  readonly capacitySat: bigint;
}

/** The feerate at which a commitment with no HTLC costs a fifth of the channel with anchors, or a tenth without. */
function proportionateFeerate({ anchors, capacitySat }: FeeBasis): number {
  const [feeSat, weight] = anchors
    ? [capacitySat / 5n, ANCHOR_COMMITMENT_WEIGHT]
    : [capacitySat / 10n, COMMITMENT_WEIGHT];
  return Math.min(Number((feeSat * 1000n) / BigInt(weight)), 0xffff_ffff);
}

/** The most that we sign, as the opener or not, whatever the estimates say. */
export function feerateCeiling(basis: FeeBasis): number {
  const proportionate = proportionateFeerate(basis);
  if (!basis.anchors) return Math.max(HIGH_FEERATE_PER_KW, proportionate);
  return Math.min(HIGH_FEERATE_PER_KW, Math.max(ALWAYS_BEARABLE_ANCHOR_FEERATE_PER_KW, proportionate));
}

/**
 * Where we would like the feerate of a channel that we opened. A commitment without anchors has to confirm unaided. One with
 * them only has to reach the mempool, where a child pays for it, so it passes the modest feerate only to stay above the
 * mempool's floor. LDK and Core Lightning insist on that too.
 */
export function wantedFeerate(fees: FeeEstimator, basis: FeeBasis, currentPerKw: number): number {
  const ceiling = feerateCeiling(basis);
  if (!basis.anchors) return Math.min(feerateFor(fees, 'urgent'), ceiling);
  const minimum = feerateFor(fees, 'minimum');
  // A floor that no anchor commitment may follow is most likely a wild reading, and no reason to go higher.
  if (minimum > HIGH_FEERATE_PER_KW) return Math.min(Math.max(currentPerKw, MODEST_FEERATE_PER_KW), ceiling);
  const enough = Math.max(MODEST_FEERATE_PER_KW, Math.ceil(minimum * RELAY_MARGIN));
  return Math.min(Math.max(feerateFor(fees, 'economy'), minimum), enough, ceiling);
}

/** For `open_channel`, where there is only one reading to go by. `update_fee` makes up the rest if the estimate holds. */
export function openingFeerate(fees: FeeEstimator, basis: FeeBasis): number {
  const proportionate = Math.max(MODEST_FEERATE_PER_KW, proportionateFeerate(basis));
  return Math.min(wantedFeerate(fees, basis, 0), HIGH_FEERATE_PER_KW, proportionate);
}

/** The lowest commitment feerate that we take from a peer. Half our estimate leaves room for the peer's to differ. */
export function leastPeerFeerate(fees: FeeEstimator, anchors: boolean): number {
  return Math.max(LEAST_PEER_FEERATE_PER_KW, anchors ? 0 : Math.floor(feerateFor(fees, 'minimum') / 2));
}

/**
 * The highest that we take. A fee cannot be punished: an opener that once got a commitment with its balance as the fee
 * could pay us that balance, and then burn or mine it. Without anchors, the feerate also eats the HTLCs that we claim.
 */
export function mostPeerFeerate(fees: FeeEstimator, basis: FeeBasis): number {
  const alwaysBearable = basis.anchors ? ALWAYS_BEARABLE_ANCHOR_FEERATE_PER_KW : HIGH_FEERATE_PER_KW;
  return Math.min(Math.max(alwaysBearable, 10 * feerateFor(fees, 'urgent')), feerateCeiling(basis));
}
