import type { OutPoint, Transaction } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { scriptHashOf } from '../client/queries.ts';

/** What a `Filter` was asked for under one script. */
export class Interest {
  readonly txids: Set<string> = new Set();
  /** By `outPointKey`. */
  readonly outpoints: Map<string, OutPoint> = new Map();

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
    return this.#add(
      script,
      ({ txids }) => txids.has(txid),
      ({ txids }) => txids.add(txid),
    );
  }

  /** Returns whether this is new. */
  addOutput({ txid, vout }: OutPoint, script: Uint8Array): boolean {
    const outpoint = { txid, vout };
    const key = outPointKey(outpoint);
    return this.#add(
      script,
      ({ outpoints }) => outpoints.has(key),
      ({ outpoints }) => outpoints.set(key, outpoint),
    );
  }

  #add(script: Uint8Array, has: (interest: Interest) => boolean, add: (interest: Interest) => unknown): boolean {
    const scriptHash = scriptHashOf(script);
    const known = this.byScriptHash.get(scriptHash);
    if (known && has(known)) return false;
    for (const interests of [this.byScriptHash, this.fresh]) {
      const interest = interests.get(scriptHash) ?? new Interest();
      add(interest);
      interests.set(scriptHash, interest);
    }
    return true;
  }
}
