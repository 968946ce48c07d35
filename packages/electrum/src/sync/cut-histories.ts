import type { BlockId } from '@leyden/core';
import { allOf, scriptHashOf } from '../client/queries.ts';
import type { HistoryEntry } from '../client/replies.ts';
import type { Histories } from './histories.ts';
import type { Interest } from './interests.ts';
import type { Sighting } from './script-watcher.ts';
import type { SideQueries } from './side-queries.ts';

// Fulcrum gives a history that is over its limit as empty, with no error. Only what we know from elsewhere gives that away.

export interface Evidence {
  readonly tip: BlockId;
  /** The transactions that are proved to be in today's chain, by txid. */
  readonly confirmed: ReadonlySet<string>;
  readonly interests: ReadonlyMap<string, Interest>;
  /** Whether a target has money at stake under this script. */
  readonly isAtStake: (interest: Interest) => boolean;
  readonly watchedHashes: readonly string[];
  /** Those of the watchers' transactions that are in today's chain. */
  readonly watched: readonly Sighting[];
}

/** Marks each history that lacks a confirmed transaction which it must have, and unmarks the others. */
export async function findCutHistories(histories: Histories, queries: SideQueries, evidence: Evidence): Promise<void> {
  const { tip, confirmed, interests, isAtStake, watchedHashes, watched } = evidence;
  const expected = new Map<string, string[]>([...interests.keys(), ...watchedHashes].map((hash) => [hash, []]));

  const listed = new Set(watchedHashes.flatMap((hash) => histories.of(hash).map(({ txid }) => txid)));
  for (const { txid, tx } of watched.filter((each) => !listed.has(each.txid)))
    for (const { script } of tx.outputs) expected.get(scriptHashOf(script))?.push(txid);

  for (const [scriptHash, interest] of interests) {
    const paying = [...interest.txids, ...Array.from(interest.outpoints.values(), ({ txid }) => txid)];
    const txids = expected.get(scriptHash)!;
    txids.push(...paying.filter((txid) => confirmed.has(txid)));
    if (txids.length > 0 || histories.of(scriptHash).length > 0 || histories.isRefused(scriptHash)) continue;
    // A funding that was flooded before we saw it confirm.
    const unspent = isAtStake(interest) ? await queries.unspent(scriptHash, tip.hash) : [];
    txids.push(...(unspent ?? []).flatMap(({ txid, height }) => (height > 0 ? txid : [])).slice(0, 1));
  }

  await allOf(
    Array.from(expected, ([scriptHash, txids]) => {
      const isWhole = (history: readonly HistoryEntry[]): boolean =>
        txids.every((txid) => history.some((entry) => entry.txid === txid));
      return histories.check(queries.client, scriptHash, tip.hash, isWhole);
    }),
  );
}
