import { equalBytes } from '../base/bytes.ts';
import type { ChannelReady } from './messages.ts';
import type { Funded, LiveChannel } from './state.ts';
import { type Context, demand, type Effect, type FundingStatus, send, to, type Transition } from './transition.ts';

// BOLT 2, "The `channel_ready` Message".

/** False again if a reorganisation takes confirmations away, which pauses the channel until they are back, or while we cancel it. */
export function isFundingDeep({ terms }: Funded, status: FundingStatus): boolean {
  return !status.invalid && !status.cancelling && status.confirmations >= terms.minimumDepth;
}

export function isReady({ readySent, commitments }: Funded): boolean {
  return readySent && commitments.counterpartyNextPoint !== undefined;
}

export async function channelReady({ channelId, outboundAlias }: Funded, { signer }: Context): Promise<Effect> {
  return send({
    type: 'channel_ready',
    channelId,
    secondCommitmentPoint: await signer.commitmentPoint(1),
    alias: outboundAlias,
  });
}

export async function sendReadyIfDue<State extends LiveChannel>(
  channel: State,
  context: Context,
): Promise<Transition<State>> {
  // LND, when it sends channel_ready first, holds its channel_reestablish back until it has ours.
  const mayTalk = channel.session?.reestablished || channel.session?.readyCameEarly;
  if (channel.readySent || !mayTalk || !isFundingDeep(channel, context.fundingStatus)) return to(channel);
  return to({ ...channel, readySent: true }, await channelReady(channel, context));
}

/** It may come again, after a reconnection or to give us another alias. */
export async function receiveReady(
  channel: LiveChannel,
  { secondCommitmentPoint, alias }: ChannelReady,
  context: Context,
): Promise<Transition> {
  let { commitments, session } = channel;
  if (commitments.counterparty.number === 0) {
    const known = commitments.counterpartyNextPoint ?? secondCommitmentPoint;
    demand(equalBytes(known, secondCommitmentPoint), 'channel_ready came again with another commitment point');
    commitments = { ...commitments, counterpartyNextPoint: known };
  }
  const early = session && !session.reestablished && !session.readyCameEarly;
  if (session && early) session = { ...session, readyCameEarly: true };
  const next = { ...channel, commitments, session, inboundAlias: alias ?? channel.inboundAlias };
  const oursMayBeLost = early && channel.readySent && commitments.holder.number === 0;
  return oursMayBeLost ? to(next, await channelReady(channel, context)) : to(next);
}
