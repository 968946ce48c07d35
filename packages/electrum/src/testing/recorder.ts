import { type BlockId, type Confirm, type PositionedTransaction, type Transaction, txidOf } from '@leyden/core';

export type Call =
  | readonly ['confirmed', txid: string, height: number]
  | readonly ['unconfirmed', txid: string]
  | readonly ['tip', height: number]
  | readonly ['synced', synced: boolean];

/** A `Confirm` that keeps what it is told. */
export class Recorder implements Confirm {
  readonly confirmed: Map<string, PositionedTransaction & { readonly block: BlockId }> = new Map();
  tip: BlockId | undefined;
  onConfirmed: (tx: Transaction) => void = () => {};
  #calls: Call[] = [];

  /** The calls since this was last asked. */
  takeCalls(): Call[] {
    const calls = this.#calls;
    this.#calls = [];
    return calls;
  }

  async transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]): Promise<void> {
    for (const { tx, index } of transactions) {
      this.onConfirmed(tx);
      this.confirmed.set(txidOf(tx), { tx, index, block });
      this.#calls.push(['confirmed', txidOf(tx), block.height]);
    }
  }

  async transactionUnconfirmed(txid: string): Promise<void> {
    this.confirmed.delete(txid);
    this.#calls.push(['unconfirmed', txid]);
  }

  async bestBlockUpdated(block: BlockId): Promise<void> {
    this.tip = block;
    this.#calls.push(['tip', block.height]);
  }

  relevantTransactions(): ReturnType<Confirm['relevantTransactions']> {
    return Array.from(this.confirmed, ([txid, { block }]) => ({ txid, block }));
  }

  setSynced(synced: boolean): void {
    this.#calls.push(['synced', synced]);
  }
}
