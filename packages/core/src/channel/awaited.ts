import { type Channel, isFunded } from './state.ts';

/** Names the message that the channel is waiting for, if it is waiting. */
export function awaited(channel: Channel): string | undefined {
  if (!isFunded(channel) || !channel.session) return undefined;
  // LND does not re-establish a channel until its funding has confirmed.
  if (!channel.session.reestablished) return channel.readySent ? 'channel_reestablish' : undefined;
  const { holder, holderLog, counterpartyLog, counterpartyNext } = channel.commitments;
  if (counterpartyNext) return `revoke_and_ack for commitment ${counterpartyNext.number}`;
  if (holderLog.acked.length > 0 || counterpartyLog.proposed.length > 0)
    return `commitment_signed for commitment ${holder.number + 1}`;
  return channel.type === 'negotiating-fee' ? `closing_signed in round ${channel.rounds}` : undefined;
}
