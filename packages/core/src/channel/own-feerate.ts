import { toMsat } from '../base/amounts.ts';
import { feerateFor } from '../chain/fees.ts';
import { SIDES } from '../transactions/parameters.ts';
import { allUpdates, isSettled, withProposal } from './commitments.ts';
import { feeBasisOf, raisesDustTooFar } from './feerate.ts';
import { MODEST_FEERATE_PER_KW, wantedFeerate } from './feerate-limits.ts';
import { fullestLedgers, openerSurplusMsat } from './liquidity.ts';
import type { UpdateFee } from './messages.ts';
import type { FeeTrend, LiveChannel } from './state.ts';
import { type Context, send, to, type Transition } from './transition.ts';

// BOLT 2, sending `update_fee`. One that is signed cannot be withdrawn, so a large step needs more than one reading.

/** Above the modest feerate, each doubling waits this many blocks. Without anchors, being late is the greater risk. */
const BLOCKS_PER_DOUBLING = { anchors: 3, none: 1 };
/** A fall is never urgent, and LDK closes by force on one that takes the feerate below its own lowest estimate. */
const BLOCKS_BEFORE_FALL = 6;
/**
 * A rise leaves us able to pay for this many more HTLCs. Without that room the peer could send us nothing, and LDK closes by
 * force if the HTLCs that crossed our `update_fee` take us below the reserve.
 */
const ROOM_AFTER_RISE_HTLCS = 5;

/** Whether we could pay for both commitments with this many more HTLCs, and keep our reserve. */
function canAfford(channel: LiveChannel, feeratePerKw: number, moreHtlcs: number): boolean {
  const { parameters, limits } = channel.terms;
  const ledgers = fullestLedgers(channel.commitments);
  return SIDES.every(
    (side) =>
      openerSurplusMsat(parameters, side, { ...ledgers[side], feeratePerKw }, moreHtlcs) >=
      toMsat(limits.holder.reserveSat),
  );
}

/** The highest feerate in a range that will do, found by halving. */
function highestFeerate(least: number, most: number, willDo: (feeratePerKw: number) => boolean): number | undefined {
  if (least > most) return undefined;
  if (willDo(most)) return most;
  if (!willDo(least)) return undefined;
  while (most - least > 1) {
    const middle = Math.floor((least + most) / 2);
    if (willDo(middle)) least = middle;
    else most = middle;
  }
  return least;
}

/** The smallest rise that is worth an update: a tenth, or less if that gets the commitment relayed. */
function leastRise(currentPerKw: number, { fees }: Context): number {
  const minimum = feerateFor(fees, 'minimum');
  const tenthMore = Math.floor(currentPerKw * 1.1) + 1;
  return currentPerKw < minimum ? Math.min(minimum, tenthMore) : tenthMore;
}

function trendOf(channel: LiveChannel, wantedPerKw: number, context: Context): FeeTrend | undefined {
  const current = channel.commitments.holder.feeratePerKw;
  const rising = wantedPerKw >= leastRise(current, context);
  // A feerate from an earlier release may lie above our ceiling. It stays there for as long as the market asks for more.
  const leastPerKw = feerateFor(context.fees, channel.terms.parameters.anchors ? 'minimum' : 'normal');
  if (!rising && (wantedPerKw >= current / 2 || wantedPerKw < leastPerKw)) return undefined;
  return channel.feeTrend?.rising === rising ? channel.feeTrend : { rising, sinceHeight: context.height };
}

/** The next step towards the feerate that we want, if one is due. When we cannot bear all of a rise, a part will do. */
function nextStep(channel: LiveChannel, wantedPerKw: number, context: Context): number | undefined {
  if (!channel.feeTrend) return undefined;
  const blocks = context.height - channel.feeTrend.sinceHeight;
  if (!channel.feeTrend.rising)
    return blocks >= BLOCKS_BEFORE_FALL && canAfford(channel, wantedPerKw, 0) ? wantedPerKw : undefined;

  const current = channel.commitments.holder.feeratePerKw;
  const hasLasted = blocks >= BLOCKS_PER_DOUBLING[channel.terms.parameters.anchors ? 'anchors' : 'none'];
  const reach = hasLasted ? 2 * Math.max(current, MODEST_FEERATE_PER_KW) : MODEST_FEERATE_PER_KW;
  return highestFeerate(
    leastRise(current, context),
    Math.min(wantedPerKw, reach),
    (rate) => canAfford(channel, rate, ROOM_AFTER_RISE_HTLCS) && !raisesDustTooFar(channel, rate, context),
  );
}

/**
 * A channel is stuck when we cannot pay for one more HTLC: nothing but dust can then reach us, and so our balance cannot
 * grow. This gives the smallest fall that frees it, unless that is below what the peer can be expected to accept.
 */
function freeingFeerate(channel: LiveChannel, { fees }: Context): number | undefined {
  const { holder } = channel.commitments;
  // With an HTLC in flight the channel is only busy, and its commitment may yet have to confirm.
  if (!isSettled(channel.commitments) || holder.htlcs.length > 0 || canAfford(channel, holder.feeratePerKw, 1))
    return undefined;
  const least = feerateFor(fees, channel.terms.parameters.anchors ? 'minimum' : 'economy');
  return highestFeerate(least, holder.feeratePerKw, (rate) => canAfford(channel, rate, 1));
}

/** Follows our estimate, if we opened the channel. */
export function updateFeeIfDue(previous: LiveChannel, context: Context): Transition {
  const { commitments, terms, session } = previous;
  const underWay = allUpdates(commitments.holderLog).some(({ type }) => type === 'update_fee');
  if (terms.parameters.opener !== 'holder' || !context.synced || underWay) return to(previous);

  const wantedPerKw = wantedFeerate(context.fees, feeBasisOf(previous), commitments.holder.feeratePerKw);
  const trend = trendOf(previous, wantedPerKw, context);
  const channel = trend === previous.feeTrend ? previous : { ...previous, feeTrend: trend };
  if (!session?.reestablished || context.paused) return to(channel);
  const feeratePerKw = nextStep(channel, wantedPerKw, context) ?? freeingFeerate(channel, context);
  if (feeratePerKw === undefined) return to(channel);

  // What is left of a rise has to last again before the next step.
  const feeTrend = trend?.rising && feeratePerKw < wantedPerKw ? { ...trend, sinceHeight: context.height } : undefined;
  const update: UpdateFee = { type: 'update_fee', channelId: channel.channelId, feeratePerKw };
  return to({ ...channel, feeTrend, commitments: withProposal(commitments, 'holder', update) }, send(update));
}
