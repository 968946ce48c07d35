import { equalBytes } from '../base/bytes.ts';
import { isSecretKey, publicKeyOf } from '../base/secp256k1.ts';
import type { Features } from '../wire/features.ts';
import { becomeOutdated } from './ending.ts';
import type { ChannelReestablish } from './messages.ts';
import { channelReady } from './ready.ts';
import { commitmentSigned } from './signing.ts';
import type { LiveChannel } from './state.ts';
import { type Context, demand, type Effect, Objection, send, to, type Transition } from './transition.ts';

// BOLT 2, "Message Retransmission".

const NO_SECRET = new Uint8Array(32);

export function beginSession(channel: LiveChannel, peerFeatures: Features): Transition {
  const { holder, counterparty, revealedSecrets } = channel.commitments;
  return to(
    { ...channel, session: { peerFeatures, reestablished: false } },
    send({
      type: 'channel_reestablish',
      channelId: channel.channelId,
      nextCommitmentNumber: BigInt(holder.number + 1),
      nextRevocationNumber: BigInt(counterparty.number),
      yourLastSecret: revealedSecrets.at(-1)?.secret ?? NO_SECRET,
      myCurrentPoint: holder.point,
    }),
  );
}

/** Whether the peer holds the last secret that it says we revealed. It is checked by its point, so none is released. */
export async function provesRevocations(
  { nextRevocationNumber, yourLastSecret }: ChannelReestablish,
  { signer }: Context,
): Promise<boolean> {
  if (nextRevocationNumber === 0n) return equalBytes(yourLastSecret, NO_SECRET);
  if (nextRevocationNumber > 1n << 48n || !isSecretKey(yourLastSecret)) return false;
  return equalBytes(publicKeyOf(yourLastSecret), await signer.commitmentPoint(Number(nextRevocationNumber) - 1));
}

export async function receiveReestablish(
  channel: LiveChannel,
  message: ChannelReestablish,
  context: Context,
): Promise<Transition> {
  const { holder, counterparty, counterpartyNext, holderLog, revokedLast } = channel.commitments;
  const nextCommitment = Number(message.nextCommitmentNumber);
  const nextRevocation = Number(message.nextRevocationNumber);

  // This comes before every check that can fail the channel, since failing broadcasts our commitment.
  const proven = await provesRevocations(message, context);
  if (proven && nextRevocation > holder.number) return becomeOutdated(channel);

  demand(nextCommitment > 0, 'The peer has lost the channel, and asks us to close it');
  if (channel.session!.reestablished) throw new Objection('channel_reestablish came twice');
  demand(proven, 'The secret in channel_reestablish is not the last one that we revealed');
  const lostRevocation = nextRevocation === holder.number - 1;
  demand(
    lostRevocation || nextRevocation === holder.number,
    `The peer has lost state: it expects revocation ${nextRevocation}, and we are at ${holder.number}`,
  );
  const lostCommitment = counterpartyNext !== undefined && nextCommitment === counterpartyNext.number;
  const lastSigned = (counterpartyNext ?? counterparty).number;
  demand(
    lostCommitment || nextCommitment === lastSigned + 1,
    `The peer expects commitment ${nextCommitment}, and the last that we signed is ${lastSigned}`,
  );

  const neverUsed = nextCommitment === 1 && holder.number === 0;
  const ready = neverUsed && channel.readySent ? [await channelReady(channel, context)] : [];
  const revocation: Effect[] = lostRevocation ? [{ type: 'revoke', commitmentNumber: nextRevocation }] : [];
  const commitment = lostCommitment
    ? [...holderLog.signed.map(send), await commitmentSigned(channel, counterpartyNext, context)]
    : [];
  return to(
    { ...channel, suspect: undefined, session: { ...channel.session!, reestablished: true } },
    ...ready,
    ...(revokedLast ? [...commitment, ...revocation] : [...revocation, ...commitment]),
    ...holderLog.proposed.map(send),
  );
}
