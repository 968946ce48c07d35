import { max, min } from '../../base/amounts.ts';
import { equalBytes } from '../../base/bytes.ts';
import { checkArgument } from '../../base/errors.ts';
import { buildClosingTransaction } from '../../transactions/closing-transaction.ts';
import { withFundingSignatures } from '../../transactions/funding.ts';
import { checkNamedFeerate, checkRelays, closingFeeTerms } from '../closing-fee.ts';
import {
  closingBalanceSat,
  closingOutputs,
  type Emptied,
  likelyTrimming,
  signedVariant,
  type Trimming,
} from '../closing-outputs.ts';
import { close } from '../ending.ts';
import type { ClosingSigned, FeeRange } from '../messages.ts';
import { startWaiting } from '../pending-close.ts';
import type { Closing, NegotiatingFee, ShuttingDown } from '../state.ts';
import { type Context, demand, type Effect, type Input, Objection, send, to, type Transition } from '../transition.ts';
import { processLive } from './live.ts';

// BOLT 2, "Legacy Closing Negotiation: `closing_signed`".

/** LND moves a tenth at a time, so this many rounds cover fees that are ten thousand times apart. */
const MAX_ROUNDS = 100;
/** LND hangs up when a haggle passes its own limit. After this many we stop asking, so that its other channels stay up. */
const MAX_BROKEN_HAGGLES = 2;

export async function beginNegotiation(channel: Emptied, context: Context): Promise<Transition> {
  const trimming = likelyTrimming(channel);
  const { feeRange, preferredSat } = closingFeeTerms(channel, trimming, context.fees);
  const negotiating: NegotiatingFee = { ...channel, type: 'negotiating-fee', feeRange, rounds: 0 };
  if (channel.terms.parameters.opener === 'counterparty') return to(negotiating);
  return offer(negotiating, preferredSat, trimming, context);
}

/** Asking to close again changes the feerate, which is the way out of a negotiation that found no agreement. */
export function changeFeerate<State extends Closing>(
  channel: State,
  { script, feeratePerKw }: Extract<Input, { type: 'close' }>,
  { fees }: Context,
): State {
  checkNamedFeerate(channel, feeratePerKw, fees);
  checkArgument(
    !script || equalBytes(script, channel.holderScript),
    'The channel is already closing to another address.',
  );
  return { ...channel, targetFeeratePerKw: feeratePerKw, brokenHaggles: undefined };
}

/** What is left of a negotiation when its connection ends. */
export function withoutNegotiation({ feeRange, lastOfferedSat, rounds, ...channel }: NegotiatingFee): ShuttingDown {
  return { ...channel, type: 'shutting-down' };
}

export async function processNegotiatingFee(
  channel: NegotiatingFee,
  input: Input,
  context: Context,
): Promise<Transition> {
  switch (input.type) {
    case 'closing_signed':
      return receiveClosingSigned(channel, input, context);
    case 'shutdown':
      if (equalBytes(input.script, channel.counterpartyScript)) return to(channel);
      break;
    case 'close':
      if (channel.rounds === 0) return to(changeFeerate(channel, input, context));
      // A range cannot be changed once it is sent, so the negotiation starts over on a new connection.
      return to(changeFeerate(channel, input, context), {
        type: 'disconnect',
        reason: 'The closing fee is to be negotiated anew',
      });
    case 'update_add_htlc':
      if (!channel.mayMissHtlcs) throw new Objection('update_add_htlc came after shutdown');
      return processLive(withoutNegotiation(channel), input, context);
    // A fee update may have crossed our shutdown. The negotiation starts once it is committed.
    case 'update_fee':
    case 'commitment_signed':
      return processLive(withoutNegotiation(channel), input, context);
    case 'disconnected': {
      const wasUnanswered = channel.terms.parameters.opener === 'holder' && channel.rounds === 1;
      const triesOtherTrimming = wasUnanswered ? !channel.triesOtherTrimming : channel.triesOtherTrimming;
      const brokenHaggles =
        channel.rounds > 1
          ? { ...channel.feeRange, count: (channel.brokenHaggles?.count ?? 0) + 1 }
          : channel.brokenHaggles;
      return processLive({ ...withoutNegotiation(channel), triesOtherTrimming, brokenHaggles }, input, context);
    }
  }
  return processLive(channel, input, context);
}

/** Always with a range, without which Electrum closes by force. */
function closingSigned({ channelId, feeRange }: NegotiatingFee, feeSat: bigint, signature: Uint8Array): Effect {
  return send({ type: 'closing_signed', channelId, feeSat, signature, feeRange });
}

async function offer(
  channel: NegotiatingFee,
  feeSat: bigint,
  trimming: Trimming,
  { signer, fees }: Context,
): Promise<Transition> {
  const tx = buildClosingTransaction(channel.funding, closingOutputs(channel, feeSat, trimming));
  if (tx.outputs.length === 0) throw new Objection(`A closing fee of ${feeSat} sat would leave nothing`);
  checkRelays(channel, tx, fees);
  const signature = await signer.signClosingTransaction(channel.funding, tx);
  return to(
    { ...channel, lastOfferedSat: feeSat, rounds: channel.rounds + 1 },
    closingSigned(channel, feeSat, signature),
  );
}

async function receiveClosingSigned(
  channel: NegotiatingFee,
  message: ClosingSigned,
  context: Context,
): Promise<Transition> {
  const { feeSat } = message;
  const openerSat = closingBalanceSat(channel, channel.terms.parameters.opener, 0n);
  demand(feeSat <= openerSat, `A closing fee of ${feeSat} sat is more than the opener has`);
  const signed = signedVariant(channel, message);
  if (!signed) throw new Objection('The signature in closing_signed is invalid');
  const { tx, trimming } = signed;

  // A peer that has taken our own fee is done, and would answer another offer with an error.
  if (feeSat !== channel.lastOfferedSat) {
    channel = { ...channel, feeRange: currentRange(channel, trimming, context) };
    const { minSat, maxSat } = channel.feeRange;
    if (feeSat < minSat || feeSat > maxSat) return offer(channel, counterOffer(channel, message), trimming, context);
  }
  checkRelays(channel, tx, context.fees);
  const signature = await context.signer.signClosingTransaction(channel.funding, tx);
  const closingTx = withFundingSignatures(channel.funding, tx, signature, message.signature);
  const closed = close(channel, { cause: 'cooperative', reason: 'Both sides agreed to close', closingTx });
  const agreement = feeSat === channel.lastOfferedSat ? [] : [closingSigned(channel, feeSat, signature)];
  return to(startWaiting(closed.channel, context), ...closed.effects, ...agreement, {
    type: 'broadcast',
    tx: closingTx,
  });
}

/** What is relayed depends on the outputs that the peer keeps. Once our range is sent, only its floor follows that. */
function currentRange(channel: NegotiatingFee, trimming: Trimming, { fees }: Context): FeeRange {
  const { feeRange } = closingFeeTerms(channel, trimming, fees);
  if (channel.rounds === 0) return feeRange;
  const { minSat, maxSat } = channel.feeRange;
  return { minSat: min(max(minSat, feeRange.minSat), maxSat), maxSat };
}

/** Our answer to a fee outside our range. No agreement leaves the channel as it is, for our user to decide. */
function counterOffer(
  { feeRange: ours, lastOfferedSat, rounds, brokenHaggles: broken }: NegotiatingFee,
  { feeSat, feeRange: theirs }: ClosingSigned,
): bigint {
  const nearestSat = max(ours.minSat, min(ours.maxSat, feeSat));
  const noAgreement = new Objection(`We need a closing fee from ${ours.minSat} to ${ours.maxSat} sat, not ${feeSat}`);
  if (theirs) {
    if (lastOfferedSat !== undefined || nearestSat < theirs.minSat || nearestSat > theirs.maxSat) throw noAgreement;
    return nearestSat;
  }
  // A peer with no range haggles. We move towards it in small steps, to have room to move for as long as it does.
  const isHopeless =
    broken && broken.count >= MAX_BROKEN_HAGGLES && nearestSat >= broken.minSat && nearestSat <= broken.maxSat;
  if (rounds >= MAX_ROUNDS || isHopeless) throw noAgreement;
  if (lastOfferedSat === undefined || lastOfferedSat === nearestSat) return nearestSat;
  const distance = nearestSat - lastOfferedSat;
  return lastOfferedSat + distance / 8n + (distance > 0n ? 1n : -1n);
}
