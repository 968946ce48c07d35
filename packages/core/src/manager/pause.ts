import { messageOf } from '../base/errors.ts';
import { awaited } from '../channel/awaited.ts';
import { isAdd } from '../channel/commitments.ts';
import type { ChannelPause, PauseCause } from '../channel/details.ts';
import { type Channel, isLive } from '../channel/state.ts';
import { FeerateObjection, type Input, Objection, PeerFault } from '../channel/transition.ts';

// BOLT 2 answers much with "send a `warning` and close the connection". But a peer must send what it has signed again on
// each new connection, so that would repeat without end, and take the peer's other channels down with it. We pause the one
// channel instead, and hang up only where a new connection may help, and then seldom.

/** A paused channel waits this long before it tries a new connection, and twice as long each further time. */
const FIRST_WAIT_MS = 10 * 60_000;
const LONGEST_WAIT_MS = 60 * 60_000;

/** What an error that a transition threw means for its channel. */
export function troubleOf(error: unknown, channel: Channel, input: Input | undefined): ChannelPause {
  const reason = messageOf(error);
  if (error instanceof PeerFault) return { cause: 'peer-refused', reason };
  if (error instanceof FeerateObjection) return { cause: 'feerate', reason };
  if (!(error instanceof Objection)) return { cause: 'local-error', reason };
  // With no message to object to, it is our own offer of a closing fee that cannot be made.
  const isClosingFee = !input || (input.type === 'closing_signed' && channel.type === 'negotiating-fee');
  return { cause: isClosingFee ? 'closing-fee' : 'protocol', reason };
}

/** Decides when one channel is paused, and when it may cost its peer the connection. None of this is stored. */
export class PauseTracker {
  #current: ChannelPause | undefined;
  /** The causes that our user has heard of in this pause. Two may take turns at each retry. */
  readonly #told = new Set<PauseCause>();
  /** Whether we have taken a message of the peer's since the last trouble, on this connection. */
  #heardPeer = false;
  /** How often the channel has hung up since it last made progress. */
  #hangUps = 0;
  #waitingSinceMs = 0;

  get current(): ChannelPause | undefined {
    return this.#current;
  }

  /** Gives true if that is news for our user. */
  begin(pause: ChannelPause, nowMs: number): boolean {
    const isNews = !this.#told.has(pause.cause);
    this.#told.add(pause.cause);
    if (!this.#current) this.#waitingSinceMs = nowMs;
    this.#current = pause;
    this.#heardPeer = false;
    return isNews;
  }

  end(): void {
    this.#current = undefined;
    this.#told.clear();
  }

  /** Notes an input of the connection that the channel has taken. */
  took({ type }: Input): void {
    this.#heardPeer = type !== 'connected';
    if (type === 'commitment_signed' || type === 'revoke_and_ack') this.#hangUps = 0;
  }

  hungUp(nowMs: number): void {
    this.#hangUps++;
    this.#waitingSinceMs = nowMs;
  }

  /** Whether a pause with nothing left to try again has lost its cause. */
  isOver(channel: Channel): boolean {
    if (!isLive(channel) || !channel.session?.reestablished) return false;
    return this.#current?.cause === 'local-error' || (this.#heardPeer && awaited(channel) === undefined);
  }

  /** A race, a lost message or a passing fault of the peer's ends with its connection, so each gets one new one at once. */
  hangsUpAtOnce({ cause }: ChannelPause, isFatalToSession: boolean): boolean {
    return !this.#current && this.#hangUps === 0 && (cause === 'protocol' || isFatalToSession);
  }

  /** Whether the pause has lasted so long that a new connection is worth a try. */
  needsNewConnection(channel: Channel, isHolding: boolean, nowMs: number): boolean {
    if (!this.#current || !isLive(channel)) return false;
    // An HTLC that we cannot sign fails only with the connection. No monitor knows of it, so nothing else would end it.
    if (channel.commitments.holderLog.proposed.some(isAdd)) return true;
    if (this.#current.cause === 'feerate' && isHolding) return false;
    return nowMs - this.#waitingSinceMs >= Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** this.#hangUps);
  }
}
