import type { BlockId, Transaction } from '@leyden/core';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';

export interface DatedBlock extends BlockId {
  /** The time in its header, in seconds since the Unix epoch. */
  readonly time: number;
}

export function datedBlockOf({ hash, height, header }: HashedHeader): DatedBlock {
  return { hash, height, time: header.time };
}

/** A transaction that is proved to be in a block, or, without one, that a server says is in its mempool. */
export interface Sighting {
  readonly txid: string;
  readonly tx: Transaction;
  readonly block?: DatedBlock;
}

/** Follows everything that pays or spends from some scripts, the mempool included, as an on-chain wallet must. */
export interface ScriptWatcher {
  /** Asked again after each update, so it may grow with what was found. */
  scripts(): readonly Uint8Array[];
  /** What the watcher already holds, which then need not be fetched or proved again. */
  sightingOf(txid: string): Sighting | undefined;
  /** What it holds as confirmed. A history that lacks one of these has been cut, and is not believed. */
  confirmed?(): readonly Sighting[];
  /** Every transaction of `scripts`, as of `tip`. One that is left out has left the chain and the mempool. */
  update(view: ScriptView): Promise<void>;
}

export interface ScriptView {
  readonly tip: DatedBlock;
  /** What `scripts()` returned for this update. */
  readonly scripts: readonly Uint8Array[];
  readonly sightings: readonly Sighting[];
  /** False if the server declined or cut the history of a script, so that a missing transaction may still exist. */
  readonly complete: boolean;
  /** The txids of what the watcher holds as confirmed in a block that has left the chain, even if the view is not complete. */
  readonly reorganized?: readonly string[];
}
