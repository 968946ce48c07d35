import type { Input } from '../channel/transition.ts';

/** Twice the updates that a full channel can have under way, in both directions. */
const MAX_WAITING_INPUTS = 4000;
/** For the fields whose length the peer chooses. */
const MAX_WAITING_BYTES = 4 * 1024 * 1024;

function variableBytesOf(input: Input): number {
  if (input.type === 'commitment_signed') return 64 * input.htlcSignatures.length;
  if (input.type === 'update_fail_htlc') return input.reason.length;
  if (input.type === 'accept_channel') return input.upfrontShutdownScript?.length ?? 0;
  return input.type === 'shutdown' ? input.script.length : 0;
}

/** Holds the inputs of a connection that a channel could not take yet, and bounds them together with those in its queue. */
export class ChannelBacklog {
  readonly #held: Input[] = [];
  #bytes = 0;

  /** The input that the others wait behind. */
  get first(): Input | undefined {
    return this.#held[0];
  }

  get isHolding(): boolean {
    return this.#held.length > 0;
  }

  /** Counts an input that is about to join a queue of this length. Gives false if there is no room for it. */
  admit(input: Input, queueLength: number): boolean {
    const bytes = this.#bytes + variableBytesOf(input);
    if (queueLength + this.#held.length >= MAX_WAITING_INPUTS || bytes > MAX_WAITING_BYTES) return false;
    this.#bytes = bytes;
    return true;
  }

  /** An admitted input has left the queue. */
  release(input: Input): void {
    this.#bytes -= variableBytesOf(input);
  }

  hold(input: Input): void {
    this.#held.push(input);
    this.#bytes += variableBytesOf(input);
  }

  /** A peer that heeds our warning offers another fee, which takes the place of the one that we refused. */
  makeWayFor({ type }: Input): void {
    const isFeeOffer = type === 'closing_signed' || type === 'update_fee';
    if (isFeeOffer && this.#held.length === 1 && this.first?.type === type) this.dropFirst();
  }

  dropFirst(): void {
    const first = this.#held.shift();
    if (first) this.release(first);
  }

  /** What was held ends with its connection. The peer sends again whatever it has signed. */
  dropAll(): void {
    for (const input of this.#held.splice(0)) this.release(input);
  }
}
