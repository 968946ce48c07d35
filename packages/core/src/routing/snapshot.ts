import { LeydenError } from '../base/errors.ts';
import type { Clock } from '../base/world.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { DecodeError, Reader } from '../wire/cursor.ts';
import { addChannel, updateChannel, updateNode } from './graph-changes.ts';
import { MAX_CLOCK_SKEW_SECONDS, type NetworkGraph, STALE_AFTER_SECONDS, tablesOf } from './network-graph.ts';
import { Pacer } from './pacer.ts';
import {
  type NodeEntry,
  readSnapshotEntries,
  readSnapshotHeader,
  type SnapshotHeader,
  type UpdateEntry,
} from './snapshot-format.ts';

/** About fourteen times mainnet. */
export const MAX_SNAPSHOT_BYTES: number = 64 * 2 ** 20;

/** A snapshot gives no time for each update. Dating them all a week back lets any signed update since then win. */
const BACKDATE_SECONDS = 7 * 24 * 3600;
const ENTRIES_PER_PIECE = 1000;
/** Of the whole time, roughly, what checking takes. */
const CHECKING_SHARE = 0.3;

export interface SnapshotOptions {
  readonly clock: Clock;
  /** Told how much is done, from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
  /** What was applied before an abort stays, but the next snapshot is asked for as if it had not been. */
  readonly signal?: AbortSignal;
}

/**
 * The timestamp to ask a server for changes since, as in `https://example.com/snapshot/v2/{timestamp}`. It is 0, for
 * the whole graph, when what the last snapshot brought is about to be pruned.
 */
export function snapshotBaseline(graph: NetworkGraph, clock: Clock): number {
  const ageSeconds = clock.now() / 1000 - graph.snapshotTimestamp;
  return graph.channelCount === 0 || ageSeconds > STALE_AFTER_SECONDS - BACKDATE_SECONDS ? 0 : graph.snapshotTimestamp;
}

/**
 * Applies a Rapid Gossip Sync snapshot, full or incremental. It is read to its end first, so one that is refused changes
 * nothing. Rejects with `snapshot-invalid`, `snapshot-too-large`, `snapshot-wrong-network` or `snapshot-outdated`.
 */
export async function applySnapshot(graph: NetworkGraph, bytes: Uint8Array, options: SnapshotOptions): Promise<void> {
  const { clock, onProgress, signal } = options;
  checkSnapshotSize(bytes.length);
  const pacer = new Pacer(clock, 0);
  const forEach = async <T>(items: Iterator<T>, use: (item: T) => void, progress: () => number): Promise<void> => {
    const piece = (): boolean => {
      signal?.throwIfAborted();
      for (let i = 0; i < ENTRIES_PER_PIECE; i++) {
        const next = items.next();
        if (next.done) return false;
        use(next.value);
      }
      return true;
    };
    while (await pacer.run(piece)) onProgress?.(progress());
  };

  const reader = new Reader(bytes);
  const nodes: NodeEntry[] = [];
  let header: SnapshotHeader;
  let start: number;
  try {
    header = readSnapshotHeader(reader);
    checkHeader(header, graph, clock);
    start = reader.position;
    await forEach(
      readSnapshotEntries(reader, header.version),
      (entry) => entry.type === 'node' && entry.changes && nodes.push(entry),
      () => (CHECKING_SHARE * reader.position) / bytes.length,
    );
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    throw new LeydenError('snapshot-invalid', `The graph snapshot cannot be read: ${cause.message}.`, { cause });
  }

  const timestamp = Math.max(0, header.timestamp - BACKDATE_SECONDS);
  const progress = (): number => CHECKING_SHARE + ((1 - CHECKING_SHARE) * reader.position) / bytes.length;
  reader.position = start;
  await forEach(
    readSnapshotEntries(reader, header.version),
    (entry) => {
      if (entry.type === 'channel') addChannel(graph, entry, timestamp);
      else if (entry.type === 'update') applyUpdate(graph, entry, timestamp);
    },
    progress,
  );
  // A node is in the graph only once it has a channel.
  await forEach(nodes.values(), ({ key, changes = {} }) => updateNode(graph, key, timestamp, changes), progress);
  const tables = tablesOf(graph);
  if (header.timestamp > tables.snapshotTimestamp) {
    tables.snapshotTimestamp = header.timestamp;
    tables.revision++;
  }
  onProgress?.(1);
}

export function checkSnapshotSize(byteLength: number): void {
  if (byteLength > MAX_SNAPSHOT_BYTES) {
    throw new LeydenError('snapshot-too-large', `The graph snapshot is over ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB.`);
  }
}

function checkHeader({ chainHash, timestamp }: SnapshotHeader, graph: NetworkGraph, clock: Clock): void {
  if (chainHash !== chainHashOf(graph.network)) {
    throw new LeydenError('snapshot-wrong-network', `The graph snapshot is not for ${graph.network}.`);
  }
  const ageSeconds = clock.now() / 1000 - timestamp;
  if (ageSeconds > STALE_AFTER_SECONDS) {
    throw new LeydenError('snapshot-outdated', 'The graph snapshot is more than two weeks old.');
  }
  // Its updates would outrank every true one until that day came.
  if (-ageSeconds > MAX_CLOCK_SKEW_SECONDS) {
    throw new LeydenError('snapshot-invalid', "The graph snapshot is dated in the future. Check this device's clock.");
  }
}

function applyUpdate(graph: NetworkGraph, update: UpdateEntry, timestamp: number): void {
  const { shortChannelId, direction, changes } = update;
  const base = update.defaults ?? graph.policy(shortChannelId, direction);
  if (!base) return;
  updateChannel(graph, shortChannelId, direction, {
    feeBaseMsat: changes.feeBaseMsat ?? base.feeBaseMsat,
    feeProportionalMillionths: changes.feeProportionalMillionths ?? base.feeProportionalMillionths,
    cltvExpiryDelta: changes.cltvExpiryDelta ?? base.cltvExpiryDelta,
    htlcMinimumMsat: changes.htlcMinimumMsat ?? base.htlcMinimumMsat,
    htlcMaximumMsat: changes.htlcMaximumMsat ?? base.htlcMaximumMsat,
    disabled: update.disabled,
    timestamp,
  });
}
