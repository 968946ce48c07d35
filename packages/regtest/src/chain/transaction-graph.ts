import type { OutPoint, Transaction } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';

export interface MempoolEntry {
  readonly txid: string;
  readonly tx: Transaction;
  readonly feeSat: bigint;
  readonly vsize: number;
}

function closureOf(start: Iterable<MempoolEntry>, step: (entry: MempoolEntry) => MempoolEntry[]): Set<MempoolEntry> {
  const reached = new Set(start);
  for (const entry of reached) for (const next of step(entry)) reached.add(next);
  return reached;
}

/** Unconfirmed transactions, and which spends which. No two of them conflict. */
export class TransactionGraph {
  readonly #entries = new Map<string, MempoolEntry>();
  readonly #spenders = new Map<string, MempoolEntry>();

  get size(): number {
    return this.#entries.size;
  }

  /** In order of arrival, and so parents before children. */
  list(): MempoolEntry[] {
    return [...this.#entries.values()];
  }

  get(txid: string): MempoolEntry | undefined {
    return this.#entries.get(txid);
  }

  spenderOf(outpoint: OutPoint): MempoolEntry | undefined {
    return this.#spenders.get(outPointKey(outpoint));
  }

  /** Whatever spends an input of this transaction. */
  conflictsOf(tx: Transaction): MempoolEntry[] {
    return [...new Set(tx.inputs.flatMap((input) => this.spenderOf(input) ?? []))];
  }

  parentsOf({ tx }: MempoolEntry): MempoolEntry[] {
    return tx.inputs.flatMap(({ txid }) => this.get(txid) ?? []);
  }

  withAncestors(entries: Iterable<MempoolEntry>): Set<MempoolEntry> {
    return closureOf(entries, (entry) => this.parentsOf(entry));
  }

  withDescendants(entries: Iterable<MempoolEntry>): Set<MempoolEntry> {
    return closureOf(entries, ({ txid, tx }) => tx.outputs.flatMap((_, vout) => this.spenderOf({ txid, vout }) ?? []));
  }

  add(entry: MempoolEntry): void {
    this.#entries.set(entry.txid, entry);
    for (const input of entry.tx.inputs) this.#spenders.set(outPointKey(input), entry);
  }

  remove(entries: Iterable<MempoolEntry>): void {
    for (const { txid, tx } of entries) {
      this.#entries.delete(txid);
      for (const input of tx.inputs) this.#spenders.delete(outPointKey(input));
    }
  }
}
