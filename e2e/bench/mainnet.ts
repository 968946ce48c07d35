import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { applySnapshot, NetworkGraph, type World } from '@leyden/core';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { Reader } from '@leyden/core/internal/wire/cursor';
import { readSnapshotHeader } from '@leyden/core/internal/routing/snapshot-format';
import { ManualClock, testWorld } from '@leyden/core/internal/testing/world';
import { generateChannels, type SimulatedNetwork, writeSnapshot } from '@leyden/regtest';
import { seededRandom } from '@leyden/regtest/internal/network/seeded-random';

export const SNAPSHOT_PATH: string = resolve(
  import.meta.dirname,
  '../..',
  process.env.GRAPH_SNAPSHOT ?? '../shared/graph/mainnet-2026-02-03.rgs',
);

/** A graph of mainnet's size, or a multiple of it. */
export function generatedSnapshot(scale: number, realKeys: boolean): Uint8Array {
  const channels = generateChannels({
    seed: 'mainnet',
    nodeCount: 17_324 * scale,
    channelCount: 50_808 * scale,
    realKeys,
  });
  return writeSnapshot({ network: 'bitcoin', timestamp: 1_770_076_800, channels });
}

export function mainnetSnapshot(): Uint8Array {
  if (existsSync(SNAPSHOT_PATH)) return new Uint8Array(readFileSync(SNAPSHOT_PATH));
  console.warn(`${SNAPSHOT_PATH} is missing, so the graph is a generated one of the same size. Set GRAPH_SNAPSHOT.`);
  return generatedSnapshot(1, true);
}

/** A world whose clock stands at the snapshot's time. */
export function worldAt(snapshot: Uint8Array): World & { clock: ManualClock } {
  return testWorld('bench', new ManualClock(readSnapshotHeader(new Reader(snapshot)).timestamp * 1000));
}

export async function graphOf(snapshot: Uint8Array, world: World): Promise<NetworkGraph> {
  const graph = new NetworkGraph({ world, network: 'bitcoin' });
  await applySnapshot(graph, snapshot, world);
  return graph;
}

export interface Errands {
  readonly payerId: string;
  readonly payeeIds: readonly string[];
}

/**
 * Gives a new wallet private channels to three of the 30 best connected nodes, with more in them than it will spend,
 * and draws its payees from all the nodes that some enabled channel leads to.
 */
export function addWallet(network: SimulatedNetwork, graph: NetworkGraph, seed: string, payments: number): Errands {
  const random = seededRandom(`${seed}/wallet`);
  const waysIn = new Map<string, number>();
  for (const { nodeIds, policies } of graph.channels()) {
    for (const [side, nodeId] of nodeIds.entries()) {
      if (policies[1 - side]?.disabled === false) waysIn.set(nodeId, (waysIn.get(nodeId) ?? 0) + 1);
    }
  }
  const nodeIds = [...waysIn.keys()].sort((a, b) => waysIn.get(b)! - waysIn.get(a)!);
  const hubs = nodeIds.slice(0, 30);
  const payerId = signerOf('wallet').nodeId;
  for (const shortChannelId of [1n, 2n, 3n]) {
    const [hubId] = hubs.splice(Math.floor(random() * hubs.length), 1);
    const balancesMsat = [2_000_000_000_000n, 0n] as const;
    network.addChannel({ shortChannelId, nodeIds: [payerId, hubId!], balancesMsat, policies: [undefined, undefined] });
  }
  return { payerId, payeeIds: Array.from({ length: payments }, () => nodeIds[Math.floor(random() * nodeIds.length)]!) };
}

/** LDK's defaults, which both routers are given. */
export function limitsFor(amountMsat: bigint): { maxFeeMsat: bigint; maxPaths: number } {
  return { maxFeeMsat: amountMsat / 100n + 50_000n, maxPaths: 10 };
}
