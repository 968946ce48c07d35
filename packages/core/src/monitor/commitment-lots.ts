import { sum, toSat } from '../base/amounts.ts';
import { equalBytes } from '../base/bytes.ts';
import { p2wsh } from '../bitcoin/script.ts';
import { type OutPoint, type Transaction, weightOf } from '../bitcoin/transaction.ts';
import { CLAIM_BUFFER_BLOCKS, MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import type { Commitment, Htlc } from '../transactions/commitment.ts';
import { FUNDING_WITNESS_WEIGHT } from '../transactions/closing-transaction.ts';
import { untrimmedHtlcs } from '../transactions/fees.ts';
import { anchorScript } from '../transactions/scripts.ts';
import { blocksLeftFor, type Stake } from './bidding.ts';
import { anchorUnlocking, htlcDeadline } from './claims.ts';
import { buildCommitment } from './closing.ts';
import { type Circumstances, htlcsAtRisk } from './enforcement.ts';
import type { Unfunded } from './fee-bumper.ts';
import { isEmptyAndUnfunded } from './outcome.ts';
import type { Priced } from './refusal.ts';
import { byPaymentHash, isVoid, type MonitorState, ownCommitment } from './state.ts';

// What depends on a commitment confirming, and the child that can make it confirm.

export function wantsCommitmentOnChain(state: MonitorState): boolean {
  return (
    state.committedNumber !== undefined &&
    !state.outdated &&
    state.sightings.length === 0 &&
    !isVoid(state) &&
    !isEmptyAndUnfunded(state)
  );
}

/** Our anchor output on a commitment of either side, if it has one. */
export function anchorOn(state: MonitorState, commitment: Commitment): OutPoint | undefined {
  if (!state.parameters.anchors) return undefined;
  const { tx, txid } = buildCommitment(state, commitment);
  const script = p2wsh(anchorScript(state.funding.holderKey));
  const vout = tx.outputs.findIndex((output) => equalBytes(output.script, script));
  return vout < 0 ? undefined : { txid, vout };
}

export function isAmong({ offerer, id }: Htlc, htlcs: readonly Htlc[]): boolean {
  return htlcs.some((each) => each.offerer === offerer && each.id === id);
}

/** The HTLCs that we would claim, on any commitment that may confirm. Each leaves time for the claim that has to follow. */
export function commitmentStakes(state: MonitorState, circumstances: Circumstances): Stake[] {
  const atRisk = htlcsAtRisk(state, circumstances);
  const offered = [ownCommitment(state).commitment, ...state.counterpartyCommitments]
    .flatMap(({ htlcs }) => htlcs)
    .filter((htlc) => htlc.offerer === 'holder' && !isAmong(htlc, atRisk));
  return [...atRisk, ...new Map(offered.map((htlc) => [htlc.id, htlc])).values()].map((htlc) => ({
    valueSat: toSat(htlc.amountMsat),
    deadlineHeight: htlcDeadline(htlc) - MAX_BLOCKS_TO_CONFIRM,
    spareBlocks: MAX_BLOCKS_TO_CONFIRM - 1,
    isAtRisk: atRisk.includes(htlc),
  }));
}

export function priceOf(state: MonitorState, commitment: Commitment): Priced {
  const { tx } = buildCommitment(state, commitment);
  const feeSat = state.funding.capacitySat - sum(tx.outputs, ({ valueSat }) => valueSat);
  return { feeSat, weight: weightOf(tx) + FUNDING_WITNESS_WEIGHT };
}

/** A child for our commitment, which is given signed, or for one of the peer's, which only the peer can broadcast. */
export function childOf(
  state: MonitorState,
  circumstances: Circumstances,
  commitment: Commitment,
  signed?: Transaction,
): Unfunded | undefined {
  const anchor = anchorOn(state, commitment);
  if (!anchor) return undefined;
  const stakes = commitmentStakes(state, circumstances);
  const parent = priceOf(state, commitment);
  const preimages = byPaymentHash(state.providedPreimages);
  // On the peer's commitment, our claims pay for themselves.
  const following = signed ? untrimmedHtlcs(state.parameters, 'holder', commitment) : [];
  return {
    outpoints: [signed ? state.funding.outpoint : anchor],
    target: blocksLeftFor(stakes, circumstances.height) <= CLAIM_BUFFER_BLOCKS ? 'urgent' : 'normal',
    stakes,
    balanceSat: toSat(commitment.holderMsat),
    parent,
    bump: {
      parent: signed && { tx: signed, feeSat: parent.feeSat },
      unlockings: [anchorUnlocking(state, anchor)],
      outputs: [],
    },
    otherHtlcs: following.filter(({ offerer, paymentHash }) => offerer === 'holder' || preimages.has(paymentHash)),
  };
}
