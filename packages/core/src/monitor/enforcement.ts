import { max, min, sum, toSat } from '../base/amounts.ts';
import { type FeeEstimator, FEERATE_FLOOR_PER_KW, feerateFor } from '../chain/fees.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { untrimmedHtlcs } from '../transactions/fees.ts';
import { htlcDeadline } from './claims.ts';
import { closeCostSat, type ClosePlan, closePlanOf, isWorthClaiming, type PlannedHtlc } from './close-cost.ts';
import { closingOf } from './closing.ts';
import { byPaymentHash, isVoid, knownHtlcs, liveCommitments, type MonitorState, ownCommitment } from './state.ts';

// Whether a channel's HTLCs could be won on chain if the peer vanished now: at today's feerates, with today's coins.

/**
 * - `fee-coins`: the wallet cannot pay for our commitment's child and our HTLC transactions.
 * - `commitment-feerate`: the channel has no anchors, and the fee that its transactions were signed with is too low.
 * - `package-relay`: our commitment is below the mempool's floor, and the server cannot take it together with its child.
 */
export type Lacking = 'fee-coins' | 'commitment-feerate' | 'package-relay';

/** A channel with no HTLC is judged as if it had one. */
export interface Enforcement {
  readonly enforceable: boolean;
  readonly lacking?: Lacking | undefined;
  /** What the on-chain wallet should be sent, with a margin. It also covers what other channels have at risk. */
  readonly missingSat: bigint;
  /** In HTLCs that we have paid for, with a preimage or by forwarding, and that the peer has not yet settled. */
  readonly atRiskSat: bigint;
  /** The height from which the peer can take the first of those. */
  readonly deadlineHeight?: number | undefined;
}

/** Asks how things would stand after a step that has not been taken yet. */
export interface Supposition {
  /** Of our commitment. */
  readonly feeratePerKw?: number | undefined;
  /** The channels that would have HTLCs at risk too, and so need the same coins. */
  readonly alongWith?: readonly string[] | undefined;
  /**
   * How many HTLCs the peer has offered. Once it has our preimage it can add as many small ones as the channel allows, and
   * each makes our commitment dearer to confirm.
   */
  readonly inboundHtlcs?: number | undefined;
}

/** What keeps a transaction that we are trying to confirm from paying what it should. */
export interface Hindrance {
  /** With `htlc-value`, the fee that it takes is more than the HTLCs are worth. */
  readonly lacking: Lacking | 'htlc-value';
  readonly missingSat: bigint;
}

export interface Circumstances {
  readonly height: number;
  readonly fees: FeeEstimator;
  readonly monitors: readonly MonitorState[];
  /** What the wallet can put towards fees at a feerate. Absent where the app pays them. */
  readonly fundsSat: ((feeratePerKw: number) => bigint) | undefined;
  readonly relaysPackages: boolean;
  readonly alongWith?: Supposition['alongWith'];
  readonly inboundHtlcs?: Supposition['inboundHtlcs'];
}

/** Room for feerates to rise between today and the day of the close. */
const HEADROOM = 1.5;
/** An opener follows the estimate in steps, and a commitment has 18 blocks to confirm where `normal` aims at 6. */
export const FIXED_FEERATE_SHARE = 0.8;
const ANY_HTLC: PlannedHtlc = { offerer: 'counterparty', amountMsat: 0n, cltvExpiry: 0 };

/** The HTLCs with an output whose money we lose unless a transaction of ours confirms, should the peer fall silent. */
export function htlcsAtRisk(
  state: MonitorState,
  { height, monitors }: Pick<Circumstances, 'height' | 'monitors'>,
): Htlc[] {
  const closing = closingOf(state);
  if (closing?.type === 'revoked' || isVoid(state)) return [];
  const htlcs = closing
    ? closing.htlcs.filter(({ spend }) => !spend).map(({ output }) => output.htlc)
    : liveCommitments(state).flatMap((each) => untrimmedHtlcs(state.parameters, each.broadcaster, each));
  const preimages = byPaymentHash(state.providedPreimages);
  const isForwarded = (htlc: Htlc): boolean =>
    monitors
      .flatMap(knownHtlcs)
      .some(({ offerer, paymentHash }) => offerer === 'counterparty' && paymentHash === htlc.paymentHash);
  const atRisk = htlcs.filter((htlc) =>
    htlc.offerer === 'counterparty' ? preimages.has(htlc.paymentHash) : height >= htlc.cltvExpiry && isForwarded(htlc),
  );
  return [...new Map(atRisk.map((htlc) => [`${htlc.offerer} ${htlc.id}`, htlc])).values()];
}

/** The plan without the HTLCs that would cost more than they bring, and with one to stand for the next payment. */
function worthwhile(plan: ClosePlan, feeratePerKw: number): ClosePlan {
  const htlcs = plan.htlcs.filter((htlc) => isWorthClaiming(htlc, feeratePerKw));
  if (htlcs.length > 0 || !plan.commitment) return { ...plan, htlcs };
  const commitment = { ...plan.commitment, htlcOutputs: Math.max(plan.commitment.htlcOutputs, 1) };
  return { ...plan, commitment, htlcs: [ANY_HTLC] };
}

/** The added HTLCs only weigh on the commitment, since we would not claim them. */
function filledTo(plan: ClosePlan, inboundHtlcs: number): ClosePlan {
  const { commitment, htlcs } = plan;
  const added = inboundHtlcs - htlcs.filter(({ offerer }) => offerer === 'counterparty').length;
  return commitment && added > 0
    ? { ...plan, commitment: { ...commitment, htlcOutputs: commitment.htlcOutputs + added } }
    : plan;
}

/** What the wallet must hold to close these channels at a feerate. */
export function costOfClosingSat(states: readonly MonitorState[], feeratePerKw: number, inboundHtlcs = 0): bigint {
  return sum(states, (state) => {
    const plan = state.parameters.anchors ? closePlanOf(state) : undefined;
    if (!plan) return 0n;
    const fullest = state.committedNumber === undefined ? filledTo(plan, inboundHtlcs) : plan;
    return closeCostSat(worthwhile(fullest, feeratePerKw), feeratePerKw);
  });
}

/** `hindrance` is what the network has shown of a close that is under way, which counts for more than any estimate. */
export function enforcementOf(state: MonitorState, circumstances: Circumstances, hindrance?: Hindrance): Enforcement {
  const atRisk = htlcsAtRisk(state, circumstances);
  const shown = hindrance?.lacking === 'htlc-value' ? undefined : hindrance;
  const missingSat = max(missingCoinsSat(state, circumstances), shown?.missingSat ?? 0n);
  const lacking = (shown?.lacking as Lacking | undefined) ?? lackOf(state, circumstances, missingSat);
  return {
    enforceable: lacking === undefined,
    lacking,
    missingSat,
    atRiskSat: sum(atRisk, (htlc) => toSat(htlc.amountMsat)),
    deadlineHeight: atRisk.length > 0 ? Math.min(...atRisk.map(htlcDeadline)) : undefined,
  };
}

export function supposedEnforcementOf(
  state: MonitorState,
  circumstances: Circumstances,
  { feeratePerKw, alongWith, inboundHtlcs }: Supposition,
  hindrance?: Hindrance,
): Enforcement {
  const own = ownCommitment(state);
  const commitment = { ...own.commitment, feeratePerKw: feeratePerKw ?? own.commitment.feeratePerKw };
  const supposed = { ...state, holderCommitments: [{ ...own, commitment }] };
  const monitors = circumstances.monitors.map((each) => (each.channelId === state.channelId ? supposed : each));
  return enforcementOf(supposed, { ...circumstances, monitors, alongWith, inboundHtlcs }, hindrance);
}

function lackOf(state: MonitorState, { fees, relaysPackages }: Circumstances, missingSat: bigint): Lacking | undefined {
  const plan = closePlanOf(state);
  if (!plan || (!plan.commitment && plan.htlcs.length === 0)) return undefined;
  const feeratePerKw = Math.max(ownCommitment(state).commitment.feeratePerKw, FEERATE_FLOOR_PER_KW);
  // The `minimum` estimate lies a tenth above the floor of a full mempool.
  const relays = feeratePerKw * 1.1 >= feerateFor(fees, 'minimum');
  if (!state.parameters.anchors) {
    const confirms = feeratePerKw >= feerateFor(fees, 'normal') * FIXED_FEERATE_SHARE;
    return relays && confirms ? undefined : 'commitment-feerate';
  }
  if (missingSat > 0n) return 'fee-coins';
  return relays || relaysPackages || !plan.commitment ? undefined : 'package-relay';
}

function missingCoinsSat(state: MonitorState, circumstances: Circumstances): bigint {
  const { fees, monitors, fundsSat, alongWith = [], inboundHtlcs } = circumstances;
  const feeratePerKw = feerateFor(fees, 'normal');
  if (!fundsSat || costOfClosingSat([state], feeratePerKw) === 0n) return 0n;
  const rivals = monitors.filter(
    (other) =>
      [state.channelId, ...alongWith].includes(other.channelId) || htlcsAtRisk(other, circumstances).length > 0,
  );
  const shortSat = costOfClosingSat(rivals, feeratePerKw, inboundHtlcs) - fundsSat(feeratePerKw);
  if (shortSat <= 0n) return 0n;
  const cautiousPerKw = cautiousFeerate(fees);
  return max(costOfClosingSat(rivals, cautiousPerKw, inboundHtlcs) - fundsSat(cautiousPerKw), shortSat);
}

function cautiousFeerate(fees: FeeEstimator): number {
  return Math.ceil(feerateFor(fees, 'urgent') * HEADROOM);
}

/**
 * What the wallet should keep for one anchor channel: the cost of closing it with its HTLCs, should feerates rise by half.
 * Without a state, it is for a channel that is about to open. It is never more than half the channel, since an estimate
 * may be wild and no close is worth more.
 */
export function anchorReserveSat(fees: FeeEstimator, capacitySat: bigint, state?: MonitorState): bigint {
  const feeratePerKw = cautiousFeerate(fees);
  const fresh = { commitment: { feeratePerKw: FEERATE_FLOOR_PER_KW, htlcOutputs: 0 }, htlcs: [], hasAnchor: true };
  const plan = state ? closePlanOf(state) : fresh;
  return plan ? min(closeCostSat(worthwhile(plan, feeratePerKw), feeratePerKw), capacitySat / 2n) : 0n;
}
