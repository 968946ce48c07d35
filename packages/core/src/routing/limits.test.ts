import { expect, test } from 'vitest';
import { settle, testWorld } from '../testing/world.ts';
import { Gossip } from './gossip.ts';
import { addChannel, MAX_GRAPH_CHANNELS, MAX_GRAPH_NODES } from './graph-changes.ts';
import { NetworkGraph } from './network-graph.ts';
import { Pacer } from './pacer.ts';
import { gossipOf } from './testing/signed-channels.ts';

const world = testWorld('limits');
const emptyGraph = () => new NetworkGraph({ world, network: 'regtest' });

test('nothing more is read from a peer while 256 of its announcements are waiting', async () => {
  let answer;
  const lookup = new Promise((resolve) => (answer = resolve));
  const gossip = new Gossip({ world, graph: emptyGraph(), funding: { findFunding: () => lookup } });
  const peer = { nodeId: 'peer', features: 0n, send() {} };
  gossip.peerConnected(peer);
  const [announcement] = await gossipOf(1n, 'alice', 'bob');
  for (let i = 0; i < 256; i++) expect(gossip.handleMessage(peer, announcement)).toBeUndefined();

  let mayRead = false;
  const reading = gossip.handleMessage(peer, announcement).then(() => (mayRead = true));
  await settle();
  expect(mayRead).toBe(false);
  answer(1000n);
  await reading;
});

test('paced work rests for as long as it has worked', async () => {
  let [nowMs, restedMs] = [0, 0];
  const schedule = (delayMs, task) => {
    [nowMs, restedMs] = [nowMs + delayMs, restedMs + delayMs];
    task();
  };
  const pacer = new Pacer({ now: () => nowMs, schedule }, 1);
  for (let i = 0; i < 100; i++) await pacer.run(() => (nowMs += 5));
  expect(restedMs / nowMs).toBeCloseTo(0.5, 1);
});

test.each([
  ['nodes', MAX_GRAPH_NODES / 2, (i: number) => i],
  ['channels', MAX_GRAPH_CHANNELS, () => 0],
])('a graph takes only so many %s', (_, channelCount, pairOf) => {
  const graph = emptyGraph();
  const nodeKeys = [new Uint8Array(33).fill(2), new Uint8Array(33).fill(3)] as const;
  const views = nodeKeys.map(({ buffer }) => new DataView(buffer));
  for (let i = 0; i < channelCount + 10; i++) {
    for (const view of views) view.setUint32(1, pairOf(i));
    addChannel(graph, { shortChannelId: BigInt(i), nodeKeys }, 0);
  }
  expect(graph.channelCount).toBe(channelCount);
});
