import type { OutPoint, Transaction } from '../bitcoin/transaction.ts';
import type { OutputClues, UnseenOutput } from './unseen.ts';

export interface BlockId {
  readonly hash: string;
  readonly height: number;
}

export interface PositionedTransaction {
  readonly tx: Transaction;
  /** Its place in the block, counted from the coinbase at 0. */
  readonly index: number;
}

/** Tells a chain source what to look for. Registrations last until a restart, and repeating one is harmless. */
export interface Filter {
  /** Asks for a transaction, which has an output with this script. */
  watchTransaction(txid: string, script: Uint8Array): void;
  /** Asks for whatever spends an output. */
  watchOutput(outpoint: OutPoint, script: Uint8Array): void;
}

/**
 * Follows the chain by transactions, as an Electrum client can.
 *
 * A source first unconfirms what was reorganised away. It then gives the tip and the confirmations in either order,
 * parents before children. It may skip heights, repeat itself, and include transactions that nobody asked for. Each
 * promise resolves when what was learned is stored.
 */
export interface Confirm {
  transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]): Promise<void>;
  transactionUnconfirmed(txid: string): Promise<void>;
  bestBlockUpdated(block: BlockId): Promise<void>;
  /** The confirmations that the source must check against reorganisations. */
  relevantTransactions(): readonly { readonly txid: string; readonly block: BlockId }[];
  /**
   * A source says `false` before a round of the calls above and while it is offline, and `true` once it has delivered
   * all that it knows. Only a pressing deadline is acted on in between, and only after some minutes. A source that never
   * calls this is taken to be synced.
   */
  setSynced?(synced: boolean): void;
  /** Asked when a source cannot list the script of a watched output. Answer only if missing its spend could cost money. */
  cluesTo?(outpoint: OutPoint): OutputClues | undefined;
  /**
   * All the outputs with clues that the source cannot see up to its tip. It says so before any other news of a round,
   * whenever the list has changed. The spend of an output that has left the list may follow in the same round.
   */
  outputsUnseen?(outputs: readonly UnseenOutput[]): Promise<void>;
}

/** Follows the chain by whole blocks, in order, as a full node can. */
export interface Listen {
  blockConnected(block: BlockId, transactions: readonly Transaction[]): Promise<void>;
  /** Every block above `forkPoint` has left the chain. */
  blocksDisconnected(forkPoint: BlockId): Promise<void>;
}

/** Feeds whole blocks to anything that implements `Confirm`. */
export function listenTo(...targets: readonly Confirm[]): Listen {
  return {
    async blockConnected(block, transactions) {
      const positioned = transactions.map((tx, index) => ({ tx, index }));
      for (const target of targets) await target.transactionsConfirmed(block, positioned);
      for (const target of targets) await target.bestBlockUpdated(block);
    },
    async blocksDisconnected(forkPoint) {
      for (const target of targets) {
        const undone = target.relevantTransactions().filter(({ block }) => block.height > forkPoint.height);
        for (const { txid } of undone) await target.transactionUnconfirmed(txid);
        await target.bestBlockUpdated(forkPoint);
      }
    },
  };
}

export interface Broadcaster {
  /**
   * Sends one transaction, or a package of parents followed by their child. Resolves if they are now in the mempool or
   * the chain, and rejects with the reason if not. Callers keep what matters stored, and try again.
   */
  broadcast(transactions: readonly Transaction[]): Promise<void>;
  /** False if a parent that is below the mempool's floor is refused, whatever its child pays. Without this, it is taken to be true. */
  relaysPackages?(): boolean;
}
