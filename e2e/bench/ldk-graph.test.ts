import { existsSync } from 'node:fs';
import { applySnapshot, NetworkGraph } from '@leyden/core';
import { FULL_V1, FULL_V2, INCREMENTAL_V1, INCREMENTAL_V2 } from '@leyden/core/internal/routing/testing/snapshots';
import { describe, expect, it } from 'vitest';
import { LdkGraph } from './ldk-graph.ts';
import { mainnetSnapshot, SNAPSHOT_PATH, worldAt } from './mainnet.ts';

/** Each channel as a line of text. LDK 0.1.2 passes over capacities, so those are left out. */
async function readByBoth(network: 'bitcoin' | 'regtest', snapshots: readonly Uint8Array[]) {
  const world = worldAt(snapshots.at(-1)!);
  const [ours, theirs] = [new NetworkGraph({ world, network }), await LdkGraph.empty(network)];
  for (const snapshot of snapshots) {
    await applySnapshot(ours, snapshot, world);
    theirs.apply(snapshot, world.clock.now());
  }
  const [leyden, ldk] = [[...ours.channels()], theirs.channels()].map((channels) =>
    channels.map(({ shortChannelId, nodeIds, policies }) =>
      [shortChannelId, ...nodeIds, ...policies.map((policy) => Object.entries(policy ?? {}).join(' '))].join(' | '),
    ),
  );
  return { leyden: leyden!, ldk: ldk! };
}

describe('Leyden and LDK read the same channels and policies', () => {
  it.each([
    ['a full snapshot of version 1', [FULL_V1]],
    ['an incremental one of version 1', [FULL_V1, INCREMENTAL_V1]],
    ['a full snapshot of version 2', [FULL_V2]],
    ['an incremental one of version 2', [FULL_V2, INCREMENTAL_V2]],
  ])('from %s', async (_, snapshots) => {
    const { leyden, ldk } = await readByBoth('regtest', snapshots);
    expect(leyden).toHaveLength(2);
    expect(leyden).toEqual(ldk);
  });

  const isThere = existsSync(SNAPSHOT_PATH);
  if (!isThere) console.warn('Skipping the mainnet snapshot. Set GRAPH_SNAPSHOT to a Rapid Gossip Sync file.');

  it.runIf(isThere || process.env.LEYDEN_REQUIRE_VECTORS)('from the mainnet snapshot', async () => {
    expect(isThere).toBe(true);
    const { leyden, ldk } = await readByBoth('bitcoin', [mainnetSnapshot()]);
    expect(ldk.length).toBeGreaterThan(10_000);
    expect(leyden).toHaveLength(ldk.length);
    expect(leyden.flatMap((line, index) => (line === ldk[index] ? [] : [[line, ldk[index]]])).slice(0, 3)).toEqual([]);
  });
});
