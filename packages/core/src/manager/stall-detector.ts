import { type Channel, isFunded } from '../channel/state.ts';
import type { ChannelRunner } from './channel-runner.ts';

/** Far longer than an answer takes, and far shorter than any HTLC lasts. */
const STALL_MS = 2 * 60_000;

/** Names the message that the channel is waiting for, if it is waiting. */
function awaited(channel: Channel): string | undefined {
  if (!isFunded(channel) || !channel.session) return undefined;
  // LND does not re-establish a channel until its funding has confirmed.
  if (!channel.session.reestablished) return channel.readySent ? 'channel_reestablish' : undefined;
  const { holder, holderLog, counterpartyLog, counterpartyNext } = channel.commitments;
  if (counterpartyNext) return `revoke_and_ack for commitment ${counterpartyNext.number}`;
  if (holderLog.acked.length > 0 || counterpartyLog.proposed.length > 0)
    return `commitment_signed for commitment ${holder.number + 1}`;
  return channel.type === 'negotiating-fee' ? `closing_signed in round ${channel.rounds}` : undefined;
}

/** Notices a peer that answers pings but leaves a channel waiting. A new connection usually gets it going again. */
export class StallDetector {
  readonly #waits = new WeakMap<ChannelRunner, { message: string; sinceMs: number }>();

  /** Call now and then. Gives the message that is overdue, if one is. */
  overdue(runner: ChannelRunner, nowMs: number): string | undefined {
    // While the runner is busy, the delay is our own.
    const message = runner.busy ? undefined : awaited(runner.channel);
    const wait = this.#waits.get(runner);
    if (message === undefined) this.#waits.delete(runner);
    else if (wait?.message !== message) this.#waits.set(runner, { message, sinceMs: nowMs });
    else if (nowMs - wait.sinceMs >= STALL_MS && this.#waits.delete(runner)) return message;
    return undefined;
  }
}
