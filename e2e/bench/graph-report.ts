// The graph's figures beside LDK's, and how they grow with a graph ten times the size. Run with --expose-gc.

import { generatedSnapshot, graphOf, mainnetSnapshot, worldAt } from './mainnet.ts';
import { type GraphFigures, measureLdkGraph, measureLeydenGraph, routeRequests } from './graph.ts';

function usedBytes(): number {
  if (!gc) throw new Error('Run Node.js with --expose-gc.');
  // Array buffers are given back one collection after the objects that held them.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** With a real clock, as in a Worker: the whole time, the longest that other tasks had to wait, and the memory kept. */
async function applyCold(snapshot: Uint8Array) {
  const world = worldAt(snapshot);
  const before = usedBytes();
  const start = performance.now();
  let [longestMs, restedAt] = [0, start];
  const clock = {
    now: () => world.clock.now() + performance.now() - start,
    schedule(delayMs: number, task: () => void) {
      longestMs = Math.max(longestMs, performance.now() - restedAt);
      const timer = setTimeout(() => {
        restedAt = performance.now();
        task();
      }, delayMs);
      return () => clearTimeout(timer);
    },
  };
  const graph = await graphOf(snapshot, { ...world, clock });
  const ms = performance.now() - start;
  const retainedMB = (usedBytes() - before) / 1e6;
  return { channels: graph.channelCount, ms, longestMs, retainedMB };
}

const rounded = (figures: object): object =>
  Object.fromEntries(Object.entries(figures).map(([key, value]) => [key, Number(Number(value).toFixed(1))]));

const mainnet = mainnetSnapshot();
console.table({ 'First snapshot of a process': rounded(await applyCold(mainnet)) });

const requests = await routeRequests(mainnet);
const rows: Record<string, GraphFigures> = { 'Leyden, mainnet': await measureLeydenGraph(mainnet, requests) };
if (!process.argv.includes('--no-ldk')) rows['LDK, mainnet'] = await measureLdkGraph(mainnet, requests);
for (const scale of process.argv.includes('--growth') ? [1, 10] : []) {
  const snapshot = generatedSnapshot(scale, false);
  rows[`Leyden, generated, ${scale} times`] = await measureLeydenGraph(snapshot, await routeRequests(snapshot));
}
console.table(Object.fromEntries(Object.entries(rows).map(([name, figures]) => [name, rounded(figures)])));
