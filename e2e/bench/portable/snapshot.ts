import { applySnapshot, NetworkGraph } from '@leyden/core';
import { silentLogger } from '@leyden/core/internal/base/world';
import { readSnapshotHeader } from '@leyden/core/internal/routing/snapshot-format';
import { Reader } from '@leyden/core/internal/wire/cursor';
import { systemClock, systemEntropy } from '@leyden/transport';
import { timed } from './stopwatch.ts';

export interface SnapshotFigures {
  readonly channels: number;
  readonly ms: number;
  /** The longest that another task had to wait. */
  readonly longestWaitMs: number;
  readonly retainedBytes: number;
}

async function bytesAt(url: string): Promise<Uint8Array> {
  if (url.startsWith('file:')) return new Uint8Array(process.getBuiltinModule('node:fs').readFileSync(new URL(url)));
  return new Uint8Array(await (await fetch(url)).arrayBuffer());
}

function usedBytes(): number {
  // Array buffers are given back one collection after the objects that held them.
  gc!();
  gc!();
  if ('memory' in performance) return (performance.memory as { usedJSHeapSize: number }).usedJSHeapSize;
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Kept, so that the collector leaves them out of the difference. */
let snapshot: Uint8Array;

/** Applies a snapshot to an empty graph, beside a timer that runs as often as it can. */
export async function apply(url: string): Promise<SnapshotFigures> {
  snapshot = await bytesAt(url);
  const offsetMs = readSnapshotHeader(new Reader(snapshot)).timestamp * 1000 - Date.now();
  const clock = { ...systemClock, now: () => Date.now() + offsetMs };
  const before = usedBytes();
  const graph = new NetworkGraph({
    world: { clock, entropy: systemEntropy, logger: silentLogger },
    network: 'bitcoin',
  });

  let [longestWaitMs, ranAt] = [0, performance.now()];
  const run = (): void => {
    longestWaitMs = Math.max(longestWaitMs, performance.now() - ranAt);
    ranAt = performance.now();
  };
  const timer = setInterval(run);
  const ms = await timed(() => applySnapshot(graph, snapshot, { clock }));
  run();
  clearInterval(timer);
  const retainedBytes = usedBytes() - before;
  return { channels: graph.channelCount, ms, longestWaitMs, retainedBytes };
}
