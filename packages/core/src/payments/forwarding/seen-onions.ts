import { toHex } from '../../base/bytes.ts';
import type { ReturnPath } from '../inbound/record.ts';

export const MAX_SEEN_ONIONS = 100_000;

/**
 * BOLT 4: a relay that is given an onion again must not pass it on, or whoever replays it can watch where it goes. Only
 * privacy is at stake, so the latest onions are kept in memory and none is stored.
 */
export class SeenOnions {
  readonly #tags = new Set<string>();
  readonly #limit: number;

  constructor(limit: number = MAX_SEEN_ONIONS) {
    this.#limit = limit;
  }

  /** Remembers the onion, and tells whether it is new. */
  add({ sharedSecret }: Pick<ReturnPath, 'sharedSecret'>): boolean {
    const tag = toHex(sharedSecret.subarray(0, 12));
    if (this.#tags.has(tag)) return false;
    if (this.#tags.size >= this.#limit) this.#tags.delete(this.#tags.values().next().value!);
    this.#tags.add(tag);
    return true;
  }
}
