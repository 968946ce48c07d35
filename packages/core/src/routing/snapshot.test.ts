import { generateChannels, writeSnapshot } from '@leyden/regtest';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LeydenError } from '../base/errors.ts';
import type { Clock } from '../base/world.ts';
import { testWorld } from '../testing/world.ts';
import { updateChannel } from './graph-changes.ts';
import { NetworkGraph } from './network-graph.ts';
import { applySnapshot, MAX_SNAPSHOT_BYTES, snapshotBaseline } from './snapshot.ts';
import { NOW_SECONDS, USUAL_POLICY } from './testing/small-graph.ts';
import { FULL_V1, FULL_V2, INCREMENTAL_V1, INCREMENTAL_V2, NODE_IDS, snapshotOf } from './testing/snapshots.ts';

const DAY = 86_400;
const [A, B, C] = NODE_IDS;

async function setUp(...snapshots: Uint8Array[]) {
  const world = testWorld('snapshot');
  const graph = new NetworkGraph({ world, network: 'regtest' });
  const apply = (bytes: Uint8Array) => applySnapshot(graph, bytes, world);
  for (const snapshot of snapshots) await apply(snapshot);
  return { graph, apply, clock: world.clock };
}

describe('a snapshot of version 1', () => {
  it('gives channels, with policies that differ from a default', async () => {
    const { graph } = await setUp(FULL_V1);
    const usual = { cltvExpiryDelta: 40, htlcMinimumMsat: 1000n, feeBaseMsat: 1000n, htlcMaximumMsat: 990_000_000n };
    const other = { cltvExpiryDelta: 144, htlcMinimumMsat: 1n, feeBaseMsat: 0n, htlcMaximumMsat: 100_000_000n };
    expect([...graph.channels()]).toMatchObject([
      { shortChannelId: 100n, nodeIds: [A, B], policies: [usual, { ...other, disabled: true }] },
      { shortChannelId: 105n, nodeIds: [B, C], policies: [{ ...usual, feeProportionalMillionths: 100 }, undefined] },
    ]);
  });

  it('changes only what an incremental update names, and skips one that has nothing to change', async () => {
    const { graph } = await setUp(FULL_V1, INCREMENTAL_V1);
    expect(graph.policy(100n, 1)).toMatchObject({ feeBaseMsat: 7n, cltvExpiryDelta: 144, disabled: false });
    expect([graph.policy(105n, 1), graph.channel(106n)]).toEqual([undefined, undefined]);
  });
});

describe('a snapshot of version 2', () => {
  it('also gives capacities, features and addresses, and skips what is meant for later versions', async () => {
    const { graph } = await setUp(FULL_V2);
    expect(graph.channel(100n)).toMatchObject({
      capacitySat: 1_000_000n,
      policies: [{ cltvExpiryDelta: 40 }, { cltvExpiryDelta: 144 }],
    });
    expect(NODE_IDS.map((nodeId) => graph.node(nodeId))).toMatchObject([
      { features: 1n << 9n, addresses: [{ host: '192.0.2.1', port: 9735 }] },
      { features: 1n << 39n, addresses: [] },
      { features: 0n, timestamp: 0 },
    ]);
  });

  it('keeps what an incremental one leaves out of a node', async () => {
    const { graph } = await setUp(FULL_V2, INCREMENTAL_V2);
    const timestamp = NOW_SECONDS - 3600 - 7 * DAY;
    expect(graph.node(A)).toMatchObject({ features: 1n << 9n, addresses: [{ host: '192.0.2.1' }], timestamp });
    expect(graph.node(B)).toMatchObject({ features: 1n << 39n, addresses: [{ host: '192.0.2.2' }] });
    expect(graph.policy(100n, 1)).toMatchObject({ cltvExpiryDelta: 144, disabled: true });
  });
});

describe('any snapshot', () => {
  it('leaves alone a policy that gossip has given since, and a later snapshot', async () => {
    const { graph, apply } = await setUp(FULL_V1);
    updateChannel(graph, 100n, 1, { ...USUAL_POLICY, timestamp: NOW_SECONDS - DAY });
    await apply(INCREMENTAL_V1);
    await apply(FULL_V1);
    expect([graph.policy(100n, 1)!.feeBaseMsat, graph.snapshotTimestamp]).toEqual([1000n, NOW_SECONDS - 3600]);
  });

  it('is asked for since the last, and whole again after a week', async () => {
    const { graph, apply, clock } = await setUp();
    expect(snapshotBaseline(graph, clock)).toBe(0);
    await apply(FULL_V2);
    expect(snapshotBaseline(graph, clock)).toBe(NOW_SECONDS - 7200);
    await clock.advance(7 * DAY * 1000);
    expect(snapshotBaseline(graph, clock)).toBe(0);
  });

  it.each([
    ['snapshot-invalid', 'a web page', new TextEncoder().encode('<!doctype html><title>Not found</title>')],
    ['snapshot-invalid', 'of version 3', FULL_V2.with(3, 3)],
    ['snapshot-invalid', 'cut short', FULL_V2.subarray(0, -1)],
    ['snapshot-invalid', 'dated next week', snapshotOf(1, NOW_SECONDS + 7 * DAY, '00'.repeat(12))],
    ['snapshot-invalid', 'claiming four billion nodes', snapshotOf(1, NOW_SECONDS, 'ffffffff')],
    ['snapshot-invalid', 'naming an unlisted node', snapshotOf(1, NOW_SECONDS, '00000000 00000001 0000 01 00 01')],
    ['snapshot-outdated', 'fifteen days old', snapshotOf(1, NOW_SECONDS - 15 * DAY, '00'.repeat(12))],
    ['snapshot-wrong-network', 'of another chain', FULL_V2.with(4, 0)],
    ['snapshot-too-large', 'over the limit', new Uint8Array(MAX_SNAPSHOT_BYTES + 1)],
  ])('is refused with %s when it is %s, and changes nothing', async (code, _, bytes) => {
    const { graph, apply } = await setUp();
    await expect(apply(bytes)).rejects.toMatchObject({ code });
    expect(graph.revision).toBe(0);
  });

  it('is applied or refused, and no more, whatever bytes of it are changed', async () => {
    const changes = fc.array(fc.tuple(fc.nat(400), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(
      fc.constantFrom(FULL_V1, FULL_V2, INCREMENTAL_V2),
      changes,
      async (good, edits) => {
        const { graph, apply } = await setUp(FULL_V2);
        const { revision } = graph;
        const bytes = edits.reduce((so, [at, byte]) => so.with(40 + (at % (so.length - 40)), byte), good);
        await apply(bytes).catch((error: unknown) => {
          expect(error).toBeInstanceOf(LeydenError);
          expect(graph.revision).toBe(revision);
        });
        for (const { nodeIds } of graph.channels()) expect(graph.node(nodeIds[0])).toBeDefined();
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 2000 });
  });
});

describe('a large snapshot on a slow device', () => {
  const channels = generateChannels({ seed: 'large', nodeCount: 2000, channelCount: 6000 });
  const bytes = writeSnapshot({ network: 'regtest', timestamp: NOW_SECONDS, channels });

  /** Each piece of work seems to take 10 ms. */
  function slowClock() {
    const clock = {
      ms: NOW_SECONDS * 1000,
      rests: 0,
      now: () => (clock.ms += 10),
      schedule(_: number, task: () => void) {
        clock.rests++;
        setImmediate(task);
        return () => {};
      },
    };
    return clock satisfies Clock;
  }

  it('lets other tasks in, and reports its progress', async () => {
    const { graph } = await setUp();
    const [clock, progress] = [slowClock(), Array<number>()];
    await applySnapshot(graph, bytes, { clock, onProgress: (fraction) => progress.push(fraction) });
    expect(graph.channelCount).toBe(6000);
    expect(clock.rests).toBeGreaterThanOrEqual(20);
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect([progress[0]! < 0.1, progress.at(-1)]).toEqual([true, 1]);
  });

  it('can be aborted, and is then asked for again', async () => {
    const { graph } = await setUp();
    const abort = new AbortController();
    const onProgress = (fraction: number) => fraction > 0.5 && abort.abort(new Error('stopped'));
    const clock = slowClock();
    await expect(applySnapshot(graph, bytes, { clock, onProgress, signal: abort.signal })).rejects.toThrow('stopped');
    expect(snapshotBaseline(graph, clock)).toBe(0);
  });
});
