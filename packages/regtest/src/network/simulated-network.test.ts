import { applySnapshot, DefaultRouter, NetworkGraph, type Path, type Router, type RouteRequest } from '@leyden/core';
import { connect, idOf, NOW_SECONDS, USUAL_POLICY } from '@leyden/core/internal/routing/testing/small-graph';
import { testWorld } from '@leyden/core/internal/testing/world';
import { describe, expect, it } from 'vitest';
import { generateChannels } from './generated-channels.ts';
import { routeFaults } from '../testing/route-check.ts';
import { seededRandom } from './seeded-random.ts';
import { SimulatedNetwork } from './simulated-network.ts';
import { simulatePayment } from './simulated-payment.ts';
import { writeSnapshot } from './snapshot-writer.ts';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(idOf) as [string, string, string];

/** Alice pays Carol through Bob, who has 300,000 sat on his side. */
async function line() {
  const world = testWorld('line');
  const graph = new NetworkGraph({ world, network: 'regtest' });
  const network = new SimulatedNetwork();
  const open = (from: string, to: string, balanceMsat: bigint) =>
    network.addChannel({
      shortChannelId: connect(graph, from, to),
      nodeIds: [idOf(from), idOf(to)],
      balancesMsat: [balanceMsat, 1_000_000_000n - balanceMsat],
      policies: [USUAL_POLICY, USUAL_POLICY],
    });
  const [first, second] = [open('alice', 'bob', 1_000_000_000n), open('bob', 'carol', 300_000_000n)];
  const router = new DefaultRouter({ world, graph, maxShadowBlocks: 0 });
  const request: RouteRequest = {
    payerId: alice,
    payee: { type: 'node', nodeId: carol, finalCltvDelta: 42 },
    amountMsat: 200_000_000n,
    channels: network.firstHopsOf(alice),
  };
  const path = (await router.findRoute(request)).paths[0]!;
  return { graph, network, open, first, second, router, request, path };
}

function changeHop(path: Path, index: number, changes: Partial<Path['hops'][number]>): Path {
  return { ...path, hops: path.hops.with(index, { ...path.hops[index]!, ...changes }) };
}

describe('the simulated network', () => {
  it('holds HTLCs apart from both balances, and moves them on when they are fulfilled', async () => {
    const { network, first, second, path } = await line();
    const held = network.send(alice, path);
    expect([second.balanceMsat(0), second.balanceMsat(1)]).toEqual([100_000_000n, 700_000_000n]);
    expect(network.send(alice, path)).toEqual({ type: 'liquidity', hop: 1 });
    expect(first.htlcs).toHaveLength(1);

    if (held.type === 'held') held.resolve('fulfil');
    expect([first.balanceMsat(1), second.balanceMsat(1)]).toEqual([200_021_000n, 900_000_000n]);
  });

  it('notices when a channel no longer adds up to its capacity', async () => {
    const { second } = await line();
    const htlc = second.offer(0, 5n)!;
    second.resolve(htlc, 'fulfil');
    expect(() => second.resolve(htlc, 'fulfil')).toThrow(/not 1000000000/);
  });

  it('takes no more than 483 HTLCs from one side', async () => {
    const { second } = await line();
    expect(Array.from({ length: 500 }, () => second.offer(0, 1n)).filter(Boolean)).toHaveLength(483);
  });

  it.each([
    [{ feeBaseMsat: 1001n }, 'policy'],
    [{ cltvExpiryDelta: 41 }, 'policy'],
    [{ htlcMinimumMsat: 200_000_001n }, 'policy'],
    [{ htlcMaximumMsat: 199_999_999n }, 'liquidity'],
    [{ disabled: true }, 'channel'],
  ])('enforces a policy of %o', async (change, type) => {
    const { network, first, second, path } = await line();
    second.policies[0] = { ...USUAL_POLICY, ...change };
    expect(network.send(alice, path)).toMatchObject({ type, hop: 1 });
    expect(first.balanceMsat(0)).toBe(1_000_000_000n);
  });

  it('fails at a node that is offline, and at a channel that leads elsewhere', async () => {
    const { network, path } = await line();
    expect(network.send(alice, changeHop(path, 1, { nodeId: alice }))).toMatchObject({ hop: 1, permanent: true });
    network.offline.add(carol);
    expect(network.send(alice, path)).toEqual({ type: 'channel', hop: 1, permanent: false });
  });

  it('lets a payment find its way past a stale fee and two channels that are each too low', async () => {
    const { network, open, second, router } = await line();
    open('bob', 'carol', 300_000_000n);
    second.policies[0] = { ...USUAL_POLICY, feeBaseMsat: 2000n };
    const payment = { payerId: alice, payeeId: carol, amountMsat: 500_000_000n, maxPaths: 4 };
    expect(await simulatePayment(network, router, payment)).toMatchObject({ paid: true });

    const before = network.firstHopsOf(bob);
    expect(await simulatePayment(network, router, { ...payment, amountMsat: 150_000_000n })).toMatchObject({
      paid: false,
    });
    expect(network.firstHopsOf(bob)).toEqual(before);
  });

  it('hides the same balances for the same seed', async () => {
    const channels = generateChannels({ seed: 'a', nodeCount: 20, channelCount: 50 });
    const snapshot = writeSnapshot({ network: 'regtest', timestamp: NOW_SECONDS, channels });
    const balances = async (seed: string) => {
      const network = await SimulatedNetwork.fromSnapshot(snapshot, { world: testWorld(''), network: 'regtest', seed });
      return channels.map(({ shortChannelId }) => network.channel(shortChannelId)!.balanceMsat(0));
    };
    expect(await balances('one')).toEqual(await balances('one'));
    expect(await balances('one')).not.toEqual(await balances('two'));
  });
});

describe('the route check', () => {
  it.each<[string, (path: Path) => Path]>([
    ['fee for', (path) => changeHop(path, 0, { amountMsat: path.hops[0]!.amountMsat - 1n })],
    ['delta for', (path) => changeHop(path, 0, { expiryBlocks: 81 })],
    ['too little time', (path) => changeHop(path, 1, { expiryBlocks: 41 })],
    ['does not lead on', (path) => changeHop(path, 1, { shortChannelId: 9n })],
    ['cannot send that much', (path) => changeHop(path, 0, { amountMsat: 1_000_000_001n })],
    ['do not add up', (path) => ({ ...path, amountMsat: 1n })],
  ])('finds the fault "%s"', async (fault, spoil) => {
    const { graph, request, path } = await line();
    expect(routeFaults({ paths: [path] }, request, graph)).toEqual([]);
    expect(routeFaults({ paths: [spoil(path)] }, request, graph)).toEqual([expect.stringContaining(fault)]);
  });

  it('accepts every route of 600 payments of all sizes, under random limits, across a generated graph', async () => {
    const world = testWorld('generated');
    const channels = generateChannels({ seed: 'graph', nodeCount: 300, channelCount: 1500 });
    const graph = new NetworkGraph({ world, network: 'regtest' });
    await applySnapshot(graph, writeSnapshot({ network: 'regtest', timestamp: NOW_SECONDS, channels }), world);
    const network = SimulatedNetwork.fromGraph(graph, { seed: 'balances' });
    const inner = new DefaultRouter({ world, graph });
    let splits = 0;
    const router: Router = {
      record: (path, outcome) => inner.record(path, outcome),
      async findRoute(request) {
        const route = await inner.findRoute(request);
        expect(routeFaults(route, request, graph)).toEqual([]);
        if (route.paths.length > 1) splits++;
        return route;
      },
    };

    const random = seededRandom('payments');
    const below = (limit: number) => Math.floor(random() * limit);
    let paid = 0;
    for (let i = 0; i < 600; i++) {
      const [payerId, payeeId] = [0, 1].map((end) => channels[below(channels.length)]!.nodeIds[end]!) as [
        string,
        string,
      ];
      const amountMsat = BigInt(Math.ceil(10 ** (2.5 + random() * 8.2)));
      const maxFeeMsat = amountMsat / BigInt(100 + below(2000)) + 2000n;
      const limits = { maxFeeMsat, maxPaths: 1 + below(8), maxHops: 2 + below(6), maxExpiryBlocks: 150 + below(400) };
      if ((await simulatePayment(network, router, { payerId, payeeId, amountMsat, ...limits })).paid) paid++;
    }
    expect(paid).toBeGreaterThan(400);
    expect(splits).toBeGreaterThan(20);
  });
});
