import { awaited } from '../channel/awaited.ts';
import type { ChannelRunner } from './channel-runner.ts';

/** Far longer than an answer takes, and far shorter than any HTLC lasts. */
const STALL_MS = 2 * 60_000;

/** Notices a peer that answers pings but leaves a channel waiting. A new connection usually gets it going again. */
export class StallDetector {
  readonly #waits = new WeakMap<ChannelRunner, { message: string; sinceMs: number }>();

  /** Call now and then. Gives the message that is overdue, if one is. */
  overdue(runner: ChannelRunner, nowMs: number): string | undefined {
    // While the runner is busy, the delay is our own. A paused channel decides by itself when to hang up.
    const message = runner.busy || runner.pause ? undefined : awaited(runner.channel);
    const wait = this.#waits.get(runner);
    if (message === undefined) this.#waits.delete(runner);
    else if (wait?.message !== message) this.#waits.set(runner, { message, sinceMs: nowMs });
    else if (nowMs - wait.sinceMs >= STALL_MS && this.#waits.delete(runner)) return message;
    return undefined;
  }
}
