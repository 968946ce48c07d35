import { max, toMsat } from '../base/amounts.ts';
import { type FeeEstimator, feerateFor } from '../chain/fees.ts';
import { SIDES } from '../transactions/parameters.ts';
import { allUpdates, nextHolderLedger, withProposal } from './commitments.ts';
import { dustExposureMsat, fullestLedgers, openerSurplusMsat } from './liquidity.ts';
import type { UpdateFee } from './messages.ts';
import type { LiveChannel } from './state.ts';
import { type Context, demand, FeerateObjection, send, to, type Transition } from './transition.ts';

// BOLT 2, "Updating Fees". A difference between our estimates and the peer's never closes a channel.

/** 1 sat/vB exactly, which some implementations use in place of 253. */
const LEAST_PEER_FEERATE_PER_KW = 250;
/** 100 sat/vB, which is taken however low our own estimate is. */
const ALWAYS_BEARABLE_FEERATE_PER_KW = 25_000;

/** An anchor commitment only has to reach the mempool, where a child pays for it. Any other has to confirm unaided. */
export function commitmentFeerate(fees: FeeEstimator, anchors: boolean): number {
  return feerateFor(fees, anchors ? 'economy' : 'urgent');
}

/** The lowest commitment feerate that we take from a peer. Half our estimate leaves room for the peer's to differ. */
export function leastPeerFeerate(fees: FeeEstimator, anchors: boolean): number {
  return Math.max(LEAST_PEER_FEERATE_PER_KW, anchors ? 0 : Math.floor(feerateFor(fees, 'minimum') / 2));
}

/**
 * The highest that we take. A fee cannot be punished: an opener that once got a commitment with its balance as the fee
 * could pay us that balance, and then burn or mine it. Without anchors, the feerate also eats the HTLCs that we claim.
 */
export function mostPeerFeerate(fees: FeeEstimator): number {
  return Math.max(ALWAYS_BEARABLE_FEERATE_PER_KW, 10 * feerateFor(fees, 'urgent'));
}

/** Without anchors, a higher feerate turns more HTLCs into dust. */
function raisesDustTooFar(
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

/** Follows our estimate, if we opened the channel: promptly upwards, and downwards only after a large fall. */
export function updateFeeIfDue(channel: LiveChannel, context: Context): Transition {
  const { commitments, terms } = channel;
  const { parameters } = terms;
  const underWay = allUpdates(commitments.holderLog).some(({ type }) => type === 'update_fee');
  if (
    parameters.opener !== 'holder' ||
    !channel.session?.reestablished ||
    !context.synced ||
    context.paused ||
    underWay
  )
    return to(channel);

  const current = commitments.holder.feeratePerKw;
  const ledgers = fullestLedgers(commitments);
  const bearable = (feeratePerKw: number): boolean =>
    !raisesDustTooFar(channel, feeratePerKw, context) &&
    SIDES.every(
      (side) =>
        openerSurplusMsat(parameters, side, { ...ledgers[side], feeratePerKw }) >=
        toMsat(terms.limits.holder.reserveSat),
    );
  const isRise = (feeratePerKw: number): boolean => feeratePerKw > current * 1.1;

  // When we cannot bear the whole rise, a part of it is better than none.
  let feeratePerKw = commitmentFeerate(context.fees, parameters.anchors);
  while (isRise(feeratePerKw) && !bearable(feeratePerKw)) feeratePerKw = Math.floor((feeratePerKw + current) / 2);
  if (!(isRise(feeratePerKw) || feeratePerKw < current / 2) || !bearable(feeratePerKw)) return to(channel);

  const update: UpdateFee = { type: 'update_fee', channelId: channel.channelId, feeratePerKw };
  return to({ ...channel, commitments: withProposal(commitments, 'holder', update) }, send(update));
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
  const most = mostPeerFeerate(context.fees);
  if (feeratePerKw > most && feeratePerKw > channel.commitments.holder.feeratePerKw) {
    throw new FeerateObjection(`A feerate of ${feeratePerKw} sat/kw is above the ${most} that we accept`);
  }
  return to({ ...channel, commitments: withProposal(channel.commitments, 'counterparty', update) });
}

/** BOLT 2 lets these checks wait for `commitment_signed`, by when the updates that make a new fee affordable have come. */
export function checkSignedFee(channel: LiveChannel, context: Context): void {
  const { parameters } = channel.terms;
  const ledger = nextHolderLedger(channel.commitments);
  const { feeratePerKw } = ledger;
  if (parameters.opener === 'holder' || feeratePerKw <= channel.commitments.holder.feeratePerKw) return;
  if (openerSurplusMsat(parameters, 'holder', ledger) < 0n) {
    throw new FeerateObjection(`You cannot pay for the commitment at ${feeratePerKw} sat/kw`);
  }
  // An objection could never be met: the peer must send what it has signed again, ahead of anything that would remove the
  // HTLCs. Every connection would end the same way, for its other channels too, until an HTLC's deadline closed this one.
  demand(
    !raisesDustTooFar(channel, feeratePerKw, context),
    `A feerate of ${feeratePerKw} sat/kw would turn too much into dust`,
  );
}
