import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import type { ElectrumClient } from '../client/client.ts';
import { fetchTip } from '../client/queries.ts';

/** The tip that a server last claimed. Round trips are dear: over TCP, ElectrumX holds back each short reply for a second. */
export class TipFeed {
  #claimed: HashedHeader | undefined;

  /** Takes a notification. */
  heard(tip: HashedHeader): void {
    this.#claimed = tip;
  }

  /** Makes the next `current` ask. */
  forget(): void {
    this.#claimed = undefined;
  }

  async current(client: ElectrumClient): Promise<HashedHeader> {
    while (!this.#claimed) {
      const answer = await fetchTip(client);
      // A notification that came meanwhile may be older than the answer or newer, so if they differ, ask again.
      this.#claimed = this.#contradicts(answer) ? undefined : answer;
    }
    return this.#claimed;
  }

  #contradicts(answer: HashedHeader): boolean {
    return this.#claimed !== undefined && this.#claimed.hash !== answer.hash;
  }
}
