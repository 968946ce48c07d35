import { messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { type Transaction, txidOf } from '../bitcoin/transaction.ts';
import type { Broadcaster } from '../chain/chain.ts';

/** About a block. A server charges for each broadcast, and seldom drops a transaction sooner. */
const QUIET_MS = 10 * 60_000;

/** Can be asked to broadcast the same transaction at every tick: it rests for a while after each success. */
export class Rebroadcaster {
  readonly #broadcaster: Broadcaster;
  readonly #world: World;
  readonly #quietUntilMs = new Map<string, number>();
  #tipHash: string | undefined;

  constructor(broadcaster: Broadcaster, world: World) {
    this.#broadcaster = broadcaster;
    this.#world = world;
  }

  /** Never rejects: a failure is logged, and the next call tries again. */
  async send(tx: Transaction): Promise<void> {
    const now = this.#world.clock.now();
    for (const [txid, untilMs] of this.#quietUntilMs) if (untilMs <= now) this.#quietUntilMs.delete(txid);
    const txid = txidOf(tx);
    if (this.#quietUntilMs.has(txid)) return;
    this.#quietUntilMs.set(txid, now + QUIET_MS);
    try {
      await this.#broadcaster.broadcast([tx]);
    } catch (error) {
      this.#quietUntilMs.delete(txid);
      this.#world.logger.log('warn', 'A transaction was not broadcast, and will be tried again', {
        txid,
        reason: messageOf(error),
      });
    }
  }

  /** Blocks can come much faster than one in ten minutes, and each is a chance that a dropped transaction would miss. */
  setTip(hash: string): void {
    if (hash !== this.#tipHash) this.reset();
    this.#tipHash = hash;
  }

  /** After a reorganisation, what was sent may be gone again. */
  reset(): void {
    this.#quietUntilMs.clear();
  }
}
