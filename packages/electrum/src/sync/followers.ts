import {
  type BlockId,
  type Confirm,
  LeydenError,
  type OutPoint,
  type OutputClues,
  type PositionedTransaction,
  type UnseenOutput,
} from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';

export interface Confirmation extends PositionedTransaction {
  readonly txid: string;
  readonly block: BlockId;
}

export function targetFailure(cause: unknown): LeydenError {
  return new LeydenError('chain-target-failed', `News of the chain could not be handled: ${messageOf(cause)}`, {
    cause,
  });
}

/** One `Confirm`, and what it has been told. If it throws, it sits out the rest of the round, and the others go on. */
export class Follower {
  /** Why it is out of this round. */
  failure: LeydenError | undefined;
  readonly #target: Confirm;
  /** The hash of the block in which each transaction was said to be. */
  readonly #told = new Map<string, string>();
  #tipHash: string | undefined;
  #synced: boolean | undefined;
  #unseen = '[]';

  constructor(target: Confirm) {
    this.#target = target;
    this.setSynced(false);
  }

  setSynced(synced: boolean): void {
    if (synced === this.#synced || (synced && this.failure)) return;
    this.#synced = synced;
    try {
      this.#target.setSynced?.(synced);
    } catch (cause) {
      this.#synced = undefined;
      this.failure = targetFailure(cause);
    }
  }

  relevantTransactions(): ReturnType<Confirm['relevantTransactions']> {
    try {
      return this.#target.relevantTransactions();
    } catch (cause) {
      this.failure = targetFailure(cause);
      return [];
    }
  }

  /** Whether the target deals with outputs that cannot be seen. */
  get takesUnseen(): boolean {
    return this.#target.outputsUnseen !== undefined;
  }

  cluesTo(outpoint: OutPoint): OutputClues | undefined {
    try {
      return this.#target.cluesTo?.(outpoint);
    } catch (cause) {
      this.failure = targetFailure(cause);
      return undefined;
    }
  }

  async tellUnseen(outputs: readonly UnseenOutput[]): Promise<void> {
    const summary = JSON.stringify(outputs);
    if (summary === this.#unseen || !this.takesUnseen) return;
    await this.#tell(async () => {
      await this.#target.outputsUnseen?.(outputs);
      this.#unseen = summary;
    });
  }

  /** Has the transaction confirmed again, for a target that may not have cared the first time. */
  repeat(txid: string): void {
    this.#told.delete(txid);
  }

  /** Unconfirms, children first, whatever the target holds in a block that fails the test. Returns whether there was any. */
  async unconfirm(isInChain: (block: BlockId) => boolean): Promise<boolean> {
    const undone = this.relevantTransactions().filter(({ block }) => !isInChain(block));
    for (const { txid } of undone.toReversed().sort((a, b) => b.block.height - a.block.height)) {
      this.#told.delete(txid);
      await this.#tell(() => this.#target.transactionUnconfirmed(txid));
    }
    return undone.length > 0;
  }

  /** Takes all the confirmations, in chain order, and passes on those that are news. */
  async confirm(confirmations: readonly Confirmation[]): Promise<void> {
    const current = new Set(confirmations.map(({ txid }) => txid));
    for (const txid of this.#told.keys()) if (!current.has(txid)) this.#told.delete(txid);

    const byBlock = new Map<string, Confirmation[]>();
    for (const confirmation of confirmations) {
      const { txid, block } = confirmation;
      if (this.#told.get(txid) === block.hash) continue;
      byBlock.set(block.hash, [...(byBlock.get(block.hash) ?? []), confirmation]);
    }
    for (const news of byBlock.values()) {
      const { block } = news[0]!;
      await this.#tell(async () => {
        await this.#target.transactionsConfirmed(
          block,
          news.map(({ tx, index }) => ({ tx, index })),
        );
        for (const { txid } of news) this.#told.set(txid, block.hash);
      });
    }
  }

  /** Says that this tip is on its way. A watcher hears of it first, and may hand the target work that rests on it. */
  expect({ hash }: BlockId): void {
    if (hash !== this.#tipHash) this.setSynced(false);
  }

  async announce({ hash, height }: BlockId): Promise<void> {
    if (hash === this.#tipHash) return;
    await this.#tell(async () => {
      await this.#target.bestBlockUpdated({ hash, height });
      this.#tipHash = hash;
    });
  }

  async #tell(call: () => Promise<void>): Promise<void> {
    this.setSynced(false);
    if (this.failure) return;
    try {
      await call();
    } catch (cause) {
      this.failure = targetFailure(cause);
    }
  }
}
