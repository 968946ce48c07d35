import { type Clock, LeydenError } from '@leyden/core';

const FREE_ATTEMPTS = 3;
/** A full mempool's floor hardly falls between blocks, and may stay up for days, so one such refusal is answer enough. */
const MEMPOOL_FULL = /mempool min fee not met|mempool full/;
export const REFUSED_RETRY_MS: number = 5 * 60_000;
const MAX_REMEMBERED = 1000;

interface Refusal {
  readonly error: LeydenError;
  readonly count: number;
  readonly atMs: number;
}

/**
 * ElectrumX charges a session for each error, and throttles and then drops it. A monitor that offers a refused
 * transaction every half minute would so lose its view of the chain, just when it needs it. After a few refusals, the
 * last is repeated from memory for a while.
 */
export class Refusals {
  readonly #clock: Clock;
  readonly #byKey = new Map<string, Refusal>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** `key` names the transactions, and all that could change the answer: the server and the tip. */
  async attempt(key: string, broadcast: () => Promise<void>): Promise<void> {
    const last = this.#byKey.get(key);
    const isSettled = last && (last.count >= FREE_ATTEMPTS || MEMPOOL_FULL.test(last.error.message));
    if (isSettled && this.#clock.now() - last.atMs < REFUSED_RETRY_MS) throw last.error;
    try {
      await broadcast();
      this.#byKey.delete(key);
    } catch (error) {
      if (error instanceof LeydenError && error.code === 'broadcast-rejected') {
        if (this.#byKey.size >= MAX_REMEMBERED) this.#byKey.clear();
        this.#byKey.set(key, { error, count: (last?.count ?? 0) + 1, atMs: this.#clock.now() });
      }
      throw error;
    }
  }
}
