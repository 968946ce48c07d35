import type { OutPoint, Transaction } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { scriptHashOf } from '../client/queries.ts';

/** What a `Filter` was asked for under one script. */
export class Interest {
  readonly txids: Set<string> = new Set();
  readonly outpoints: Set<string> = new Set();

  /** A history does not say who spends what, so finding a spend takes every transaction in it. */
  mayMatch(txid: string): boolean {
    return this.outpoints.size > 0 || this.txids.has(txid);
  }

  matches(txid: string, tx: Transaction): boolean {
    return this.txids.has(txid) || tx.inputs.some((input) => this.outpoints.has(outPointKey(input)));
  }
}

/** The registrations of a `Filter`. */
export class Interests {
  readonly byScriptHash: Map<string, Interest> = new Map();
  /** Those of them that no round has looked at. */
  readonly fresh: Map<string, Interest> = new Map();

  /** Returns whether this is new. */
  addTransaction(txid: string, script: Uint8Array): boolean {
    return this.#add(script, 'txids', txid);
  }

  /** Returns whether this is new. */
  addOutput(outpoint: OutPoint, script: Uint8Array): boolean {
    return this.#add(script, 'outpoints', outPointKey(outpoint));
  }

  #add(script: Uint8Array, kind: 'txids' | 'outpoints', key: string): boolean {
    const scriptHash = scriptHashOf(script);
    if (this.byScriptHash.get(scriptHash)?.[kind].has(key)) return false;
    for (const interests of [this.byScriptHash, this.fresh]) {
      const interest = interests.get(scriptHash) ?? new Interest();
      interest[kind].add(key);
      interests.set(scriptHash, interest);
    }
    return true;
  }
}
