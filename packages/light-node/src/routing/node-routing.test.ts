import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { applySnapshot, Journal, MemoryStore, offering, type Peer, type RouteRequest } from '@leyden/core';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { idOf, NOW_SECONDS, ownChannel } from '@leyden/core/internal/routing/testing/small-graph';
import { FULL_V2, INCREMENTAL_V2, NODE_IDS } from '@leyden/core/internal/routing/testing/snapshots';
import { ManualClock, testWorld } from '@leyden/core/internal/testing/world';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type GraphStatus, NodeRouting, type RoutingSettings } from './node-routing.ts';
import { parseSnapshotUrl } from './snapshot-download.ts';

const MINUTE_MS = 60_000;
const FIRST_TIMESTAMP = NOW_SECONDS - 7200;

const payment: RouteRequest = {
  payerId: idOf('wallet'),
  payee: { type: 'node', nodeId: NODE_IDS[1], finalCltvDelta: 42 },
  amountMsat: 50_000n,
  channels: [ownChannel(NODE_IDS[0], 1_000_000n)],
};

async function snapshotServer() {
  const server = {
    url: '',
    asked: [] as string[],
    answer: (response: ServerResponse, path: string): unknown =>
      response.end(path.endsWith('/0') ? FULL_V2 : INCREMENTAL_V2),
  };
  const http = createServer((request, response) => {
    server.asked.push(request.url!);
    server.answer(response, request.url!);
  });
  await new Promise<void>((resolve) => http.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    http.close();
    http.closeAllConnections();
  });
  server.url = `http://127.0.0.1:${(http.address() as AddressInfo).port}/snapshot/v2`;
  return server;
}

async function open(settings: RoutingSettings, store = new MemoryStore(), clock = new ManualClock()) {
  const funding = { findFunding: async () => undefined };
  const journal = await Journal.open(store);
  const world = testWorld('routing', clock);
  const routing = await NodeRouting.open({ ...settings, world, network: 'regtest', journal, funding });
  onTestFinished(() => routing.stop());
  return { routing, clock, store };
}

describe('a node with a snapshot server', () => {
  it('fetches the whole graph, with progress, and after a restart only what has changed', async () => {
    const server = await snapshotServer();
    const { routing, store } = await open({ snapshotUrl: server.url });
    const statuses: GraphStatus[] = [];
    routing.onStatus((status) => statuses.push(status));
    await routing.sync();
    const steps = statuses.map(({ state, progress }) => `${state} ${progress}`);
    expect(steps).toEqual(['downloading 0', 'downloading 1', 'applying 0', 'applying 1', 'idle 0']);
    expect(routing.status).toMatchObject({ channelCount: 2, nodeCount: 3, updatedAtMs: FIRST_TIMESTAMP * 1000 });
    await routing.stop();

    const again = (await open({ snapshotUrl: server.url }, store)).routing;
    expect((await again.router.findRoute(payment)).paths[0]!.hops).toHaveLength(2);
    await again.sync();
    expect(server.asked).toEqual(['/snapshot/v2/0', `/snapshot/v2/${FIRST_TIMESTAMP}`]);
    expect(again.graph.policy(100n, 1)!.disabled).toBe(true);
  });

  it('lets a payment wait for the first snapshot', async () => {
    const { routing } = await open({ snapshotUrl: (await snapshotServer()).url });
    routing.start();
    expect((await routing.router.findRoute(payment)).paths).toHaveLength(1);
  });

  it('says why the server failed, tries again after a minute, and then each hour', async () => {
    const server = await snapshotServer();
    const { answer } = server;
    server.answer = (response) => response.writeHead(503).end();
    const { routing, clock } = await open({ snapshotUrl: server.url });
    await expect(routing.sync()).rejects.toMatchObject({ code: 'snapshot-unavailable' });
    expect(routing.status.problem?.message).toContain('status 503');

    server.answer = answer;
    await clock.advance(MINUTE_MS);
    await vi.waitFor(() => expect(routing.status).toMatchObject({ channelCount: 2, problem: undefined }), 60_000);
    await clock.advance(60 * MINUTE_MS);
    await vi.waitFor(() => expect(server.asked).toHaveLength(3), 60_000);
  });

  it('gives up on a server that falls silent', async () => {
    const server = await snapshotServer();
    server.answer = (response) => response.writeHead(200, { 'content-length': 1000 }).write('LDK');
    const { routing, clock } = await open({ snapshotUrl: server.url });
    const failure = routing.sync().catch((error: unknown) => error);
    await vi.waitFor(() => expect(routing.status.progress).toBeGreaterThan(0), 60_000);
    await clock.advance(30_000);
    expect(await failure).toMatchObject({ code: 'snapshot-unavailable', message: expect.stringContaining('stopped') });
  });

  it('stops reading from a server that sends without end', async () => {
    const server = await snapshotServer();
    const chunk = new Uint8Array(2 ** 20);
    server.answer = (response) => response.on('drain', () => response.write(chunk)).write(chunk);
    const { routing } = await open({ snapshotUrl: server.url });
    await expect(routing.sync()).rejects.toMatchObject({ code: 'snapshot-too-large' });
  });

  it('stops at once while a download hangs', async () => {
    const server = await snapshotServer();
    server.answer = () => {};
    const { routing } = await open({ snapshotUrl: server.url });
    const failure = routing.sync().catch((error: unknown) => error);
    await routing.stop();
    expect(await failure).toMatchObject({ code: 'stopped' });
  });

  it('keeps an old graph for as long as it cannot get a new one', async () => {
    const server = await snapshotServer();
    const first = await open({ snapshotUrl: server.url });
    await first.routing.sync();
    await first.routing.stop();

    const monthLater = new ManualClock(first.clock.now() + 30 * 24 * 60 * MINUTE_MS);
    const { routing } = await open({ snapshotUrl: server.url }, first.store, monthLater);
    routing.start();
    await expect(routing.sync()).rejects.toMatchObject({ code: 'snapshot-outdated' });
    await monthLater.advance(10 * MINUTE_MS);
    expect([server.asked[1], routing.graph.channelCount]).toEqual(['/snapshot/v2/0', 2]);
  });

  it('saves what payments have taught it within a minute', async () => {
    const { routing, clock, store } = await open({ snapshotUrl: (await snapshotServer()).url });
    routing.start();
    routing.router.record((await routing.router.findRoute(payment)).paths[0]!, { type: 'liquidity', hop: 1 });
    await clock.advance(MINUTE_MS);
    expect((await store.list('cache/')).map(({ key }) => key)).toEqual(['cache/graph', 'cache/scorer']);
  });
});

describe('a node on gossip', () => {
  async function payingWhileQuerying() {
    const { routing, clock } = await open({});
    const peer = { nodeId: NODE_IDS[0], features: offering('gossip_queries'), send() {} } as unknown as Peer<never>;
    routing.gossip.peerConnected(peer);
    const outcome = routing.router.findRoute(payment).catch((error: unknown) => error);
    await clock.advance(2999);
    return { routing, clock, peer, outcome };
  }

  it('lets a payment wait for the answers to its queries', async () => {
    const { routing, clock, peer, outcome } = await payingWhileQuerying();
    await applySnapshot(routing.graph, FULL_V2, { clock });
    const range = { firstBlock: 0, blockCount: 2 ** 32 - 1, syncComplete: true, shortChannelIds: [] };
    await routing.gossip.handleMessage(peer, {
      type: 'reply_channel_range',
      chainHash: chainHashOf('regtest'),
      ...range,
    });
    expect(await outcome).toMatchObject({ paths: [{ amountMsat: payment.amountMsat }] });
  });

  it('but for no more than three seconds', async () => {
    const { clock, outcome } = await payingWhileQuerying();
    await clock.advance(1);
    expect(await outcome).toMatchObject({ code: 'route-not-found' });
  });
});

describe('routing settings', () => {
  it('turn gossip on where there is no snapshot server', async () => {
    const syncs = async (settings: RoutingSettings) => (await open(settings)).routing.gossip.features !== 0n;
    const snapshotUrl = 'https://example.com/snapshot';
    expect([await syncs({}), await syncs({ snapshotUrl: ' ' }), await syncs({ snapshotUrl })]).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.each(['https://example.com/v2', ' https://Example.com/v2/\n', 'https://example.com/v2/0'])(
    'read %j alike',
    (text) => {
      expect(parseSnapshotUrl(text).href).toBe('https://example.com/v2/');
    },
  );

  it.each(['example.com/v2', 'file:///graph', 'https://me:secret@example.com'])('refuse %s', (text) => {
    expect(() => parseSnapshotUrl(text)).toThrow('A snapshot URL looks like');
  });
});
