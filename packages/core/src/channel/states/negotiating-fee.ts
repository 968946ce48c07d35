import { feeForWeight, max, min, toSat } from '../../base/amounts.ts';
import { equalBytes } from '../../base/bytes.ts';
import { checkArgument } from '../../base/errors.ts';
import { verify } from '../../base/secp256k1.ts';
import type { Transaction, TxOutput } from '../../bitcoin/transaction.ts';
import { FEERATE_FLOOR_PER_KW, feerateFor } from '../../chain/fees.ts';
import { buildClosingTransaction, closingWeight } from '../../transactions/closing-transaction.ts';
import { balanceOf } from '../../transactions/commitment.ts';
import { fundingSighash, withFundingSignatures } from '../../transactions/funding.ts';
import { type Side, SIDES } from '../../transactions/parameters.ts';
import { close } from '../ending.ts';
import type { ClosingSigned, FeeRange } from '../messages.ts';
import type { Closing, NegotiatingFee, ShuttingDown } from '../state.ts';
import { type Context, demand, type Effect, type Input, Objection, send, to, type Transition } from '../transition.ts';
import { processLive } from './live.ts';

// BOLT 2, "Legacy Closing Negotiation: `closing_signed`".

/** LND moves a tenth at a time, so this many rounds cover fees that are ten thousand times apart. */
const MAX_ROUNDS = 100;

type Emptied = Closing & Pick<NegotiatingFee, 'counterpartyScript'>;

function closingOutputs(
  channel: Emptied,
  feeSat: bigint,
  dustLimitSat: bigint,
  sides: readonly Side[] = SIDES,
): TxOutput[] {
  const { opener } = channel.terms.parameters;
  return sides
    .map((side) => ({
      script: channel[`${side}Script`],
      valueSat: toSat(balanceOf(channel.commitments.holder, side)) - (side === opener ? feeSat : 0n),
    }))
    .filter(({ valueSat }) => valueSat >= dustLimitSat);
}

function feeTerms(channel: Emptied, { fees }: Context): { feeRange: FeeRange; preferredSat: bigint } {
  const { opener, holder } = channel.terms.parameters;
  const weight = closingWeight(channel.funding, closingOutputs(channel, 0n, holder.dustLimitSat));
  const openerSat = toSat(balanceOf(channel.commitments.holder, opener));
  const feeAt = (feeratePerKw: number): bigint => min(openerSat, feeForWeight(feeratePerKw, weight));
  const target = channel.targetFeeratePerKw;
  const minimum = feerateFor(fees, 'minimum');

  if (opener === 'counterparty') {
    // The peer pays, so any fee will do that gets relayed. The margin is for the peer's own estimate of the weight.
    const minSat = (feeAt(target ?? Math.max(FEERATE_FLOOR_PER_KW, Math.floor(minimum / 2))) * 19n) / 20n;
    return { feeRange: { minSat, maxSat: openerSat }, preferredSat: minSat };
  }
  // The peer may pick the top of our range, and LDK does, so a feerate that our user named is also our limit.
  const preferredSat = feeAt(target ?? feerateFor(fees, 'normal'));
  const maxSat = target === undefined ? min(openerSat, (preferredSat * 3n) / 2n) : preferredSat;
  return { feeRange: { minSat: min(preferredSat, feeAt(minimum)), maxSat }, preferredSat };
}

export async function beginNegotiation(channel: Emptied, context: Context): Promise<Transition> {
  const { feeRange, preferredSat } = feeTerms(channel, context);
  const negotiating: NegotiatingFee = { ...channel, type: 'negotiating-fee', feeRange, rounds: 0 };
  return channel.terms.parameters.opener === 'holder' ? offer(negotiating, preferredSat, context) : to(negotiating);
}

/** Asking to close again changes the feerate, which is the way out of a negotiation that found no agreement. */
export function changeFeerate<State extends Closing>(
  channel: State,
  { script, feeratePerKw }: Extract<Input, { type: 'close' }>,
): State {
  checkArgument(
    !script || equalBytes(script, channel.holderScript),
    'The channel is already closing to another address.',
  );
  return { ...channel, targetFeeratePerKw: feeratePerKw };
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
      // A range cannot be changed once it is sent, so the negotiation starts over on a new connection.
      return to(changeFeerate(channel, input), {
        type: 'disconnect',
        reason: 'The closing fee is to be negotiated anew',
      });
    case 'update_add_htlc':
      if (!channel.mayMissHtlcs) throw new Objection('update_add_htlc came after shutdown');
      return processLive(withoutNegotiation(channel), input, context);
    // A fee update may have crossed our shutdown. The negotiation starts once it is committed.
    case 'update_fee':
    case 'commitment_signed':
    case 'disconnected':
      return processLive(withoutNegotiation(channel), input, context);
  }
  return processLive(channel, input, context);
}

/** Always with a range, without which Electrum closes by force. */
function closingSigned({ channelId, feeRange }: NegotiatingFee, feeSat: bigint, signature: Uint8Array): Effect {
  return send({ type: 'closing_signed', channelId, feeSat, signature, feeRange });
}

async function offer(channel: NegotiatingFee, feeSat: bigint, { signer }: Context): Promise<Transition> {
  const outputs = closingOutputs(channel, feeSat, channel.terms.parameters.holder.dustLimitSat);
  if (outputs.length === 0) throw new Objection(`A closing fee of ${feeSat} sat would leave nothing`);
  const signature = await signer.signClosingTransaction(
    channel.funding,
    buildClosingTransaction(channel.funding, outputs),
  );
  return to(
    { ...channel, lastOfferedSat: feeSat, rounds: channel.rounds + 1 },
    closingSigned(channel, feeSat, signature),
  );
}

/** BOLT 3 lets the peer trim by its own dust limit, and leave out its own output. The signature shows what it did. */
function signedVariant(channel: NegotiatingFee, { feeSat, signature }: ClosingSigned): Transaction | undefined {
  const { funding, terms } = channel;
  return SIDES.map((side) => terms.parameters[side].dustLimitSat)
    .flatMap((dustLimitSat) => [
      closingOutputs(channel, feeSat, dustLimitSat),
      closingOutputs(channel, feeSat, dustLimitSat, ['holder']),
    ])
    .filter((outputs) => outputs.length > 0)
    .map((outputs) => buildClosingTransaction(funding, outputs))
    .find((tx) => verify(signature, fundingSighash(funding, tx), funding.counterpartyKey));
}

async function receiveClosingSigned(
  channel: NegotiatingFee,
  message: ClosingSigned,
  context: Context,
): Promise<Transition> {
  const { feeSat } = message;
  const { minSat, maxSat } = channel.feeRange;
  const openerSat = toSat(balanceOf(channel.commitments.holder, channel.terms.parameters.opener));
  demand(feeSat <= openerSat, `A closing fee of ${feeSat} sat is more than the opener has`);
  const tx = signedVariant(channel, message);
  if (!tx) throw new Objection('The signature in closing_signed is invalid');

  if (feeSat < minSat || feeSat > maxSat) return offer(channel, counterOffer(channel, message), context);

  const signature = await context.signer.signClosingTransaction(channel.funding, tx);
  const closingTx = withFundingSignatures(channel.funding, tx, signature, message.signature);
  const closed = close(channel, { cause: 'cooperative', reason: 'Both sides agreed to close', closingTx });
  const agreement = feeSat === channel.lastOfferedSat ? [] : [closingSigned(channel, feeSat, signature)];
  return to(closed.channel, ...closed.effects, ...agreement, { type: 'broadcast', tx: closingTx });
}

/** Our answer to a fee outside our range. No agreement leaves the channel as it is, for our user to decide. */
function counterOffer(
  { feeRange: ours, lastOfferedSat, rounds }: NegotiatingFee,
  { feeSat, feeRange: theirs }: ClosingSigned,
): bigint {
  const nearestSat = max(ours.minSat, min(ours.maxSat, feeSat));
  const noAgreement = new Objection(`We need a closing fee from ${ours.minSat} to ${ours.maxSat} sat, not ${feeSat}`);
  if (theirs) {
    if (lastOfferedSat !== undefined || nearestSat < theirs.minSat || nearestSat > theirs.maxSat) throw noAgreement;
    return nearestSat;
  }
  // A peer with no range haggles. We move towards it in small steps, to have room to move for as long as it does.
  if (rounds >= MAX_ROUNDS) throw noAgreement;
  if (lastOfferedSat === undefined || lastOfferedSat === nearestSat) return nearestSat;
  const distance = nearestSat - lastOfferedSat;
  return lastOfferedSat + distance / 8n + (distance > 0n ? 1n : -1n);
}
