import { max } from '../base/amounts.ts';
import { feerateFor } from '../chain/fees.ts';
import { FIXED_FEERATE_SHARE } from '../monitor/enforcement.ts';
import type { Htlc, Ledger } from '../transactions/commitment.ts';
import { untrimmedHtlcs } from '../transactions/fees.ts';
import { SIDES } from '../transactions/parameters.ts';
import { allUpdates, type Commitments, isAdd, nextHolderLedger, removableHtlc, withProposal } from './commitments.ts';
import { type FeeBasis, leastPeerFeerate, mostPeerFeerate } from './feerate-limits.ts';
import { FORWARD_ORIGIN_PREFIX } from './htlc.ts';
import { dustExposureMsat, fullestLedgers, openerSurplusMsat } from './liquidity.ts';
import type { UpdateFee } from './messages.ts';
import type { LiveChannel } from './state.ts';
import { type Context, demand, FeerateObjection, to, type Transition } from './transition.ts';

// BOLT 2, receiving `update_fee`. A difference between our estimates and the peer's pauses a channel, and does not close it.

export function feeBasisOf({ terms, funding }: LiveChannel): FeeBasis {
  return { anchors: terms.parameters.anchors, capacitySat: funding.capacitySat };
}

/** Without anchors, a higher feerate turns more HTLCs into dust. */
export function raisesDustTooFar(
  { terms: { parameters }, commitments }: LiveChannel,
  feeratePerKw: number,
  context: Context,
): boolean {
  const ledgers = fullestLedgers(commitments);
  const signedPerKw = Math.max(commitments.holder.feeratePerKw, commitments.counterparty.feeratePerKw);
  return SIDES.some((side) => {
    const dustAt = (rate: number): bigint =>
      dustExposureMsat(parameters, side, { ...ledgers[side], feeratePerKw: rate });
    return dustAt(feeratePerKw) > max(context.config.maxDustExposureMsat, dustAt(signedPerKw));
  });
}

/** A closing channel takes no new payment. Once it has no HTLC, the opener's fee can never come out of our money. */
function isWindingUp({ type, commitments }: LiveChannel): boolean {
  const isEmpty = SIDES.every((side) => commitments[side].htlcs.length === 0);
  return type === 'shutting-down' && isEmpty && !allUpdates(commitments.holderLog).some(isAdd);
}

export function receiveFee(channel: LiveChannel, update: UpdateFee, context: Context): Transition {
  const { parameters } = channel.terms;
  const { feeratePerKw } = update;
  demand(parameters.opener === 'counterparty', 'Only the opener may send update_fee');

  // A rise is an improvement, even when it is still less than we would like.
  const least = leastPeerFeerate(context.fees, parameters.anchors);
  if (feeratePerKw < least && feeratePerKw < channel.commitments.holder.feeratePerKw) {
    throw new FeerateObjection(`A feerate of ${feeratePerKw} sat/kw is below the ${least} that we need`);
  }
  const most = mostPeerFeerate(context.fees, feeBasisOf(channel));
  if (feeratePerKw > most && feeratePerKw > channel.commitments.holder.feeratePerKw && !isWindingUp(channel)) {
    throw new FeerateObjection(`A feerate of ${feeratePerKw} sat/kw is above the ${most} that we accept`);
  }
  return to({ ...channel, commitments: withProposal(channel.commitments, 'counterparty', update) });
}

/**
 * Whether we lose this HTLC's amount unless our commitment confirms in time. An inbound one counts from when it is
 * irrevocable, since we may forward it or give its preimage at any moment after that, even while a signature is checked.
 */
function isAtStake(commitments: Commitments, { offerer, id }: Htlc): boolean {
  if (offerer === 'holder')
    return commitments.origins.some(({ htlcId, origin }) => htlcId === id && origin.startsWith(FORWARD_ORIGIN_PREFIX));
  const isFulfilled = allUpdates(commitments.holderLog).some(
    (update) => update.type === 'update_fulfill_htlc' && update.id === id,
  );
  return isFulfilled || removableHtlc(commitments, offerer, id) !== undefined;
}

/**
 * An opener that could lower the feerate at will would take our preimage first, and then have us revoke the commitment that
 * enforces it. Without anchors, the new one has to confirm unaided. With them, our server has to relay it and our coins pay for it.
 */
function checkFall({ terms: { parameters }, commitments }: LiveChannel, next: Ledger, context: Context): void {
  const { fees, isEnforceable } = context;
  const { feeratePerKw } = next;
  const staying = untrimmedHtlcs(parameters, 'holder', next).filter((htlc) =>
    commitments.holder.htlcs.some(({ offerer, id }) => offerer === htlc.offerer && id === htlc.id),
  );
  if (staying.length === 0) return;
  const hasStake = staying.some((htlc) => isAtStake(commitments, htlc));
  if (parameters.anchors) {
    // What cannot be enforced already was taken within our user's limit, and a pause would only make its loss more likely.
    if (!hasStake || !isEnforceable?.() || isEnforceable(feeratePerKw)) return;
    throw new FeerateObjection(`At a feerate of ${feeratePerKw} sat/kw we could not enforce a pending HTLC`);
  }
  const least = Math.ceil(
    hasStake ? feerateFor(fees, 'normal') * FIXED_FEERATE_SHARE : feerateFor(fees, 'economy') / 2,
  );
  if (feeratePerKw < least) {
    throw new FeerateObjection(
      `A feerate of ${feeratePerKw} sat/kw is below the ${least} that we need while an HTLC is pending`,
    );
  }
}

/** BOLT 2 lets these checks wait for `commitment_signed`, by when the updates that make a new fee affordable have come. */
export function checkSignedFee(channel: LiveChannel, context: Context): void {
  const { parameters } = channel.terms;
  const ledger = nextHolderLedger(channel.commitments);
  const { feeratePerKw } = ledger;
  if (parameters.opener === 'holder' || feeratePerKw === channel.commitments.holder.feeratePerKw) return;
  if (feeratePerKw < channel.commitments.holder.feeratePerKw) return checkFall(channel, ledger, context);
  if (openerSurplusMsat(parameters, 'holder', ledger) < 0n) {
    throw new FeerateObjection(`You cannot pay for the commitment at ${feeratePerKw} sat/kw`);
  }
  // A pause could never end: no estimate moves this limit, and whatever would remove the HTLCs comes after the signature.
  // It would last until an HTLC's deadline closed the channel, at a feerate that the market has left behind by then.
  demand(
    !raisesDustTooFar(channel, feeratePerKw, context),
    `A feerate of ${feeratePerKw} sat/kw would turn too much into dust`,
  );
}
