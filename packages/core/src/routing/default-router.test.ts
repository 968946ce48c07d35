import { describe, expect, it } from 'vitest';
import { sum } from '../base/amounts.ts';
import { fromHex } from '../base/bytes.ts';
import { testWorld } from '../testing/world.ts';
import { requiring } from '../wire/features.ts';
import { DefaultRouter } from './default-router.ts';
import { addChannel, updateNode } from './graph-changes.ts';
import { NetworkGraph } from './network-graph.ts';
import { type Path, type Route, routeFeeMsat } from './route.ts';
import type { BlindedTail, FailedPath, Payee, RouteRequest } from './router.ts';
import { evidenceOf, Scorer } from './scorer.ts';
import { connect, idOf, nameOf, NOW_SECONDS, ownChannel, USUAL_POLICY } from './testing/small-graph.ts';

const HOUR_MS = 3_600_000;
const dave: Payee = { type: 'node', nodeId: idOf('dave'), finalCltvDelta: 42 };
const nodesOf = (path: Path): string => path.hops.map((hop) => nameOf(hop.nodeId)).join(' ');
const waysOf = (route: Route): string[] => route.paths.map(nodesOf);

/** Alice has a channel to Bob, and pays Dave 100,000 sat unless told otherwise. */
function setUp() {
  const world = testWorld('router');
  const graph = new NetworkGraph({ world, network: 'regtest' });
  const scorer = new Scorer(world.clock);
  const router = new DefaultRouter({ world, graph, scorer, maxShadowBlocks: 0 });
  const channels = [ownChannel(idOf('bob'), 5_000_000_000n)];
  const request: RouteRequest = { payerId: idOf('alice'), payee: dave, amountMsat: 100_000_000n, channels };
  const find = (changes: Partial<RouteRequest> = {}) => router.findRoute({ ...request, ...changes });
  const pathOf = async (changes?: Partial<RouteRequest>) => (await find(changes)).paths[0]!;
  const way = async (changes?: Partial<RouteRequest>) => nodesOf(await pathOf(changes));
  return { world, graph, scorer, router, request, find, pathOf, way };
}

/** Bob reaches Dave through Carol, or for a little more through Erin. */
function twoWays() {
  const net = setUp();
  const toCarol = connect(net.graph, 'bob', 'carol');
  const carolToDave = connect(net.graph, 'carol', 'dave');
  connect(net.graph, 'bob', 'erin');
  connect(net.graph, 'erin', 'dave', { feeBaseMsat: 3000n });
  return { ...net, toCarol, carolToDave };
}

const notFound = { code: 'route-not-found' };

describe('a single path', () => {
  it('has the amounts and expiries of the routing example of BOLT 7', async () => {
    const { graph, pathOf } = setUp();
    connect(graph, 'bob', 'carol', { feeBaseMsat: 200n, feeProportionalMillionths: 2000, cltvExpiryDelta: 20 });
    const payee: Payee = { type: 'node', nodeId: idOf('carol'), finalCltvDelta: 18 + 42 };
    expect((await pathOf({ payee, amountMsat: 4_999_999n })).hops).toMatchObject([
      { nodeId: idOf('bob'), amountMsat: 5_010_198n, expiryBlocks: 20 + 18 + 42 },
      { nodeId: idOf('carol'), amountMsat: 4_999_999n, expiryBlocks: 18 + 42 },
    ]);
  });

  it('is the cheaper of two that are equally likely', async () => {
    expect(await twoWays().way()).toBe('bob carol dave');
  });

  it('costs a little more where the cheapest would nearly fill a channel', async () => {
    const { graph, way } = setUp();
    connect(graph, 'bob', 'dave', { capacitySat: 101_000n, feeBaseMsat: 0n });
    connect(graph, 'bob', 'erin', { capacitySat: 50_000_000n });
    connect(graph, 'erin', 'dave', { capacitySat: 50_000_000n });
    expect(await way()).toBe('bob erin dave');
  });

  it.each([
    ['is disabled', { disabled: true }],
    ['is too small', { capacitySat: 99_999n }],
    ['has too low a maximum', { htlcMaximumMsat: 99_999_999n }],
    ['has a maximum above its capacity', { htlcMaximumMsat: 1_000_000_001n }],
    ['has far too high a minimum', { htlcMinimumMsat: 200_000_001n }],
  ])('never takes a channel that %s', async (_, policy) => {
    const { graph, find } = setUp();
    connect(graph, 'bob', 'dave', policy);
    await expect(find()).rejects.toMatchObject(notFound);
  });

  it('pays a little extra to meet a minimum, and counts that as a fee', async () => {
    const { graph, find } = setUp();
    const free = { feeBaseMsat: 0n, feeProportionalMillionths: 0 };
    connect(graph, 'bob', 'carol', { ...free, htlcMinimumMsat: 1000n });
    connect(graph, 'carol', 'dave', free);
    const route = await find({ amountMsat: 700n });
    expect(route.paths[0]!.hops.map((hop) => hop.amountMsat)).toEqual([1000n, 1000n, 700n]);
    expect(routeFeeMsat(route)).toBe(300n);
  });

  it('passes no node or channel that requires an unknown feature, but may end at such a node', async () => {
    const { graph, way, find, toCarol } = twoWays();
    updateNode(graph, fromHex(idOf('dave')), NOW_SECONDS, { features: requiring(200) });
    updateNode(graph, fromHex(idOf('carol')), NOW_SECONDS, { features: requiring('option_anchors', 28) });
    updateNode(graph, fromHex(idOf('erin')), NOW_SECONDS, { features: requiring(200) });
    expect(await way()).toBe('bob carol dave');

    const [first, second] = graph.channel(toCarol)!.nodeIds.map(fromHex);
    addChannel(graph, { shortChannelId: toCarol, nodeKeys: [first!, second!], features: requiring(200) }, NOW_SECONDS);
    await expect(find()).rejects.toMatchObject(notFound);
  });

  it('starts only on our usable channels, whatever gossip says of them', async () => {
    const { graph, find } = setUp();
    connect(graph, 'alice', 'dave');
    const channels = [ownChannel(idOf('dave'), 10n ** 9n, { usable: false }), ownChannel(idOf('bob'), 10n ** 9n)];
    await expect(find({ channels })).rejects.toMatchObject(notFound);
  });

  it('leaves room on our own channel for the fees', async () => {
    const { graph, find } = setUp();
    connect(graph, 'bob', 'dave');
    await expect(find({ channels: [ownChannel(idOf('bob'), 100_010_999n)] })).rejects.toMatchObject(notFound);
    expect(routeFeeMsat(await find({ channels: [ownChannel(idOf('bob'), 100_011_000n)] }))).toBe(11_000n);
  });

  it('avoids the channels that the caller names, ours included', async () => {
    const { way, find, carolToDave, request } = twoWays();
    expect(await way({ avoidChannels: [carolToDave] })).toBe('bob erin dave');
    await expect(find({ avoidChannels: [request.channels[0]!.shortChannelId!] })).rejects.toMatchObject(notFound);
  });

  it('is refused for no amount, and to ourselves', async () => {
    const { find } = twoWays();
    await expect(find({ amountMsat: 0n })).rejects.toMatchObject({ code: 'invalid-argument' });
    await expect(find({ payerId: idOf('dave') })).rejects.toMatchObject(notFound);
  });
});

describe('limits', () => {
  it('tells a fee that is too high from no route at all', async () => {
    const { graph, find } = setUp();
    connect(graph, 'bob', 'dave');
    await expect(find({ maxFeeMsat: 10_999n })).rejects.toMatchObject({ code: 'route-too-expensive' });
    expect(routeFeeMsat(await find({ maxFeeMsat: 11_000n }))).toBe(11_000n);
  });

  it('takes a worse way near the payee when the better one leaves no fee for the rest', async () => {
    const { graph, find } = setUp();
    connect(graph, 'bob', 'carol');
    connect(graph, 'carol', 'dave', { capacitySat: 100_000_000n });
    connect(graph, 'carol', 'dave', { capacitySat: 110_000n, feeBaseMsat: 0n });
    expect(routeFeeMsat(await find())).toBe(22_001n);
    expect(routeFeeMsat(await find({ maxFeeMsat: 22_000n }))).toBe(21_001n);
  });

  it('pays more to keep within the delay', async () => {
    const { graph, pathOf, find } = setUp();
    connect(graph, 'bob', 'carol');
    connect(graph, 'carol', 'dave', { cltvExpiryDelta: 100 });
    connect(graph, 'carol', 'dave', { cltvExpiryDelta: 70, feeBaseMsat: 9000n });
    expect((await pathOf()).hops[0]!.expiryBlocks).toBe(182);
    expect((await pathOf({ maxExpiryBlocks: 181 })).hops[0]!.expiryBlocks).toBe(152);
    await expect(find({ maxExpiryBlocks: 151 })).rejects.toMatchObject(notFound);
  });

  it('pays more to keep within the length', async () => {
    const { graph, way } = twoWays();
    connect(graph, 'bob', 'dave', { feeBaseMsat: 900_000n });
    expect(await way()).toBe('bob carol dave');
    expect(await way({ maxHops: 2 })).toBe('bob dave');
  });
});

describe('the shadow route', () => {
  async function finalDeltas(changes: Partial<RouteRequest>): Promise<number[]> {
    const { world, graph, request } = twoWays();
    const router = new DefaultRouter({ world, graph });
    const routes = await Promise.all(Array.from({ length: 40 }, () => router.findRoute({ ...request, ...changes })));
    return [...new Set(routes.map(({ paths }) => paths[0]!.hops.at(-1)!.expiryBlocks))].sort((a, b) => a - b);
  }

  it('gives the payee the time of up to three more hops, within the limit on delay', async () => {
    expect(await finalDeltas({})).toEqual([42, 82, 122, 162]);
    expect(await finalDeltas({ maxExpiryBlocks: 180 })).toEqual([42, 82, 100]);
  });

  it('is left out of a payment to a peer', async () => {
    expect(await finalDeltas({ payee: { ...dave, nodeId: idOf('bob') } })).toEqual([42]);
  });
});

describe('hints and blinded tails', () => {
  const hop = (name: string, shortChannelId: bigint) => ({ ...USUAL_POLICY, nodeId: idOf(name), shortChannelId });
  const tail = (introduction: BlindedTail['introduction'], changes: Partial<BlindedTail> = {}): BlindedTail => ({
    ...USUAL_POLICY,
    introduction,
    length: 3,
    cltvExpiryDelta: 200,
    ...changes,
  });

  it('are enough for a router with no graph', async () => {
    const { world, request } = setUp();
    const router = new DefaultRouter({ world });
    const hinted = await router.findRoute({
      ...request,
      payee: { ...dave, hints: [[hop('bob', 1n), hop('carol', 2n)]] },
    });
    expect(waysOf(hinted)).toEqual(['bob carol dave']);
    expect(routeFeeMsat(hinted)).toBe(22_001n);

    const blinded = await router.findRoute({ ...request, payee: { type: 'blinded', tails: [tail(idOf('bob'))] } });
    expect(blinded.paths).toMatchObject([
      { tail: 0, amountMsat: 100_000_000n, hops: [{ amountMsat: 100_011_000n, expiryBlocks: 200 }] },
    ]);
  });

  it('are joined from the graph, even at a node with one public channel', async () => {
    const { graph, way } = setUp();
    connect(graph, 'bob', 'carol');
    expect(await way({ payee: { ...dave, hints: [[hop('carol', 7n)]] } })).toBe('bob carol dave');
  });

  it('may name their introduction node by a channel', async () => {
    const { pathOf, toCarol } = twoWays();
    const direction = idOf('carol') < idOf('bob') ? 0 : 1;
    const tails = [tail({ shortChannelId: 5n, direction }), tail({ shortChannelId: toCarol, direction })];
    const path = await pathOf({ payee: { type: 'blinded', tails } });
    expect([nodesOf(path), path.tail]).toEqual(['bob carol', 1]);
  });

  it('count towards the length, and share a payment that none can take alone', async () => {
    const { find } = twoWays();
    const tails = ['carol', 'erin'].map((name) => tail(idOf(name), { htlcMaximumMsat: 60_000_000n }));
    const request = { payee: { type: 'blinded', tails }, maxPaths: 2 } as const;
    expect(new Set((await find({ ...request, maxHops: 4 })).paths.map((path) => path.tail))).toEqual(new Set([0, 1]));
    await expect(find({ ...request, maxHops: 3 })).rejects.toMatchObject(notFound);
  });

  it('give way to another tail after a failure', async () => {
    const { pathOf } = twoWays();
    const payee: Payee = { type: 'blinded', tails: [tail(idOf('bob')), tail(idOf('erin'))] };
    const path = await pathOf({ payee });
    expect([path.tail, (await pathOf({ payee, failed: [{ path, failure: { type: 'tail' } }] })).tail]).toEqual([0, 1]);
  });

  it('cannot harm the name of a public channel by borrowing its id', async () => {
    const { router, scorer, pathOf, carolToDave } = twoWays();
    const path = await pathOf({ payee: { ...dave, nodeId: idOf('mallory'), hints: [[hop('bob', carolToDave)]] } });
    router.record(path, { type: 'channel', hop: 1, permanent: true });
    expect([...evidenceOf(scorer).beliefs()]).toEqual([]);
  });
});

describe('splitting', () => {
  it('happens only when no single path will do, and only if it is allowed', async () => {
    const { find } = twoWays();
    expect(waysOf(await find({ maxPaths: 4 }))).toHaveLength(1);
    await expect(find({ amountMsat: 1_200_000_000n })).rejects.toMatchObject(notFound);

    const route = await find({ amountMsat: 1_200_000_000n, maxPaths: 4 });
    expect(waysOf(route).sort()).toEqual(['bob carol dave', 'bob erin dave']);
    expect(sum(route.paths, (path) => path.amountMsat)).toBe(1_200_000_000n);
  });

  it('can empty two of our channels to the last millisatoshi', async () => {
    const channels = [ownChannel(idOf('dave'), 61_234_567n), ownChannel(idOf('dave'), 38_765_433n)];
    const { paths } = await setUp().find({ channels, maxPaths: 2 });
    expect(paths.map((path) => path.amountMsat)).toEqual([61_234_567n, 38_765_433n]);
  });

  it('sends several parts over a channel whose maximum is below its capacity, but never more than that capacity', async () => {
    const { graph, find } = setUp();
    connect(graph, 'bob', 'dave', { capacitySat: 110_000n, htlcMaximumMsat: 40_000_000n });
    expect((await find({ maxPaths: 3 })).paths).toHaveLength(3);
    await expect(find({ amountMsat: 110_000_001n, maxPaths: 10 })).rejects.toMatchObject(notFound);
  });

  it('keeps the fees of all parts together within the limit', async () => {
    const { find } = twoWays();
    const request = { amountMsat: 1_200_000_000n, maxPaths: 2 };
    const feeMsat = routeFeeMsat(await find(request));
    await expect(find({ ...request, maxFeeMsat: feeMsat - 100n })).rejects.toMatchObject({
      code: 'route-too-expensive',
    });
  });

  it('leaves alone what HTLCs in flight have taken', async () => {
    const { way, pathOf } = twoWays();
    const inFlight = [await pathOf({ amountMsat: 950_000_000n })];
    expect([nodesOf(inFlight[0]!), await way({ inFlight })]).toEqual(['bob carol dave', 'bob erin dave']);
  });
});

describe('after a failure of the same payment', () => {
  it.each<FailedPath['failure']>([
    { type: 'liquidity', hop: 2 },
    { type: 'channel', hop: 1, permanent: false },
    { type: 'policy', hop: 2 },
    { type: 'node', hop: 1, permanent: false },
    { type: 'unknown' },
  ])('another way is taken: $type', async (failure) => {
    const { way, pathOf } = twoWays();
    expect(await way({ failed: [{ path: await pathOf(), failure }] })).toBe('bob erin dave');
  });

  it('new terms are paid once, and for this payment alone', async () => {
    const { graph, router, find, pathOf } = setUp();
    connect(graph, 'bob', 'dave');
    const failure = { type: 'policy', hop: 1, policy: { ...USUAL_POLICY, feeBaseMsat: 5000n } } as const;
    const failed = { path: await pathOf(), failure };
    router.record(failed.path, failure);
    expect(routeFeeMsat(await find({ failed: [failed] }))).toBe(15_000n);
    await expect(find({ failed: [failed, failed] })).rejects.toMatchObject(notFound);
    expect(routeFeeMsat(await find())).toBe(11_000n);
  });
});

describe('what earlier payments showed', () => {
  it('steers later ones away from a channel that ran dry, until it has faded', async () => {
    const { world, router, way, pathOf } = twoWays();
    router.record(await pathOf(), { type: 'liquidity', hop: 2 });
    expect(await way()).toBe('bob erin dave');
    await world.clock.advance(60 * 24 * HOUR_MS);
    expect(await way()).toBe('bob carol dave');
  });

  it('steers them away from a node that failed', async () => {
    const { router, way, pathOf } = twoWays();
    router.record(await pathOf(), { type: 'node', hop: 1, permanent: false });
    expect(await way()).toBe('bob erin dave');
  });

  it('draws them to a way that a probe got through', async () => {
    const { router, way, pathOf, toCarol } = twoWays();
    router.record(await pathOf({ avoidChannels: [toCarol], amountMsat: 200_000_000n }), { type: 'arrived' });
    expect(await way()).toBe('bob erin dave');
  });

  it('never rules out the only way', async () => {
    const { graph, router, way, pathOf } = setUp();
    connect(graph, 'bob', 'dave');
    router.record(await pathOf(), { type: 'channel', hop: 1, permanent: true });
    expect(await way()).toBe('bob dave');
  });

  it('outlasts a restart and a renumbering of the graph', async () => {
    const { world, graph, scorer, router, request, pathOf } = setUp();
    const doomed = connect(graph, 'x', 'y');
    for (const pair of ['bob carol', 'carol dave', 'bob erin'])
      connect(graph, ...(pair.split(' ') as [string, string]));
    connect(graph, 'erin', 'dave', { feeBaseMsat: 3000n });
    router.record(await pathOf(), { type: 'liquidity', hop: 2 });
    graph.removeChannel(doomed);

    const restarted = new DefaultRouter({ world, graph, scorer: Scorer.fromBytes(scorer.toBytes(), world.clock) });
    for (const each of [router, restarted]) expect(waysOf(await each.findRoute(request))).toEqual(['bob erin dave']);
  });
});
