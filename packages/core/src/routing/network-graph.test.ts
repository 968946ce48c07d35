import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromHex, utf8Bytes } from '../base/bytes.ts';
import { Journal } from '../store/journal.ts';
import { MemoryStore } from '../store/memory-store.ts';
import { testWorld } from '../testing/world.ts';
import { addChannel, updateChannel, updateNode } from './graph-changes.ts';
import { NetworkGraph, tablesOf } from './network-graph.ts';
import { decodeAddresses, encodeAddresses } from './node-addresses.ts';
import { RoutingCache } from './routing-cache.ts';
import { evidenceOf } from './scorer.ts';
import { connect, idOf, NOW_SECONDS, USUAL_POLICY } from './testing/small-graph.ts';

const DAY_MS = 86_400_000;
const keyOf = (name: string) => fromHex(idOf(name));
const keysOf = (...names: string[]) => names.map(idOf).sort().map(fromHex) as [Uint8Array, Uint8Array];

function setUp() {
  const options = { world: testWorld('graph'), network: 'regtest' } as const;
  return { options, clock: options.world.clock, graph: new NetworkGraph(options) };
}

describe('the graph', () => {
  it('takes only a newer policy', () => {
    const { graph } = setUp();
    const id = connect(graph, 'alice', 'bob');
    const dearer = { ...USUAL_POLICY, feeBaseMsat: 7n };
    expect(updateChannel(graph, id, 1, dearer)).toBe(false);
    expect(updateChannel(graph, id, 1, { ...dearer, timestamp: NOW_SECONDS + 1 })).toBe(true);
    expect(graph.channel(id)!.policies.map((policy) => policy!.feeBaseMsat)).toEqual([1000n, 7n]);
  });

  it('lets no second pair of nodes claim a channel, and knows no node without one', () => {
    const { graph } = setUp();
    const shortChannelId = connect(graph, 'alice', 'bob');
    expect(addChannel(graph, { shortChannelId, nodeKeys: keysOf('alice', 'mallory') }, NOW_SECONDS)).toBe(false);
    expect(addChannel(graph, { shortChannelId: 1n, nodeKeys: keysOf('alice', 'alice') }, NOW_SECONDS)).toBe(false);
    expect(updateNode(graph, keyOf('mallory'), NOW_SECONDS, {})).toBe(false);
    expect([graph.channelCount, graph.nodeCount]).toEqual([1, 2]);
  });

  it('prunes a channel when either end has been silent for two weeks, and the nodes that are left alone', async () => {
    const { graph, clock } = setUp();
    const [halfDead, alive] = [connect(graph, 'alice', 'bob'), connect(graph, 'bob', 'carol')];
    addChannel(graph, { shortChannelId: 1n, nodeKeys: keysOf('dave', 'erin') }, NOW_SECONDS);
    updateNode(graph, keyOf('carol'), NOW_SECONDS, { alias: utf8Bytes('Carol') });
    const fresh = { ...USUAL_POLICY, timestamp: NOW_SECONDS + 60 };
    updateChannel(graph, halfDead, 0, fresh);
    for (const direction of [0, 1] as const) updateChannel(graph, alive, direction, fresh);

    await clock.advance(14 * DAY_MS);
    expect(graph.prune()).toBe(0);
    await clock.advance(1000);
    expect(graph.prune()).toBe(2);
    expect(graph.channelsOf(idOf('bob')).map((channel) => channel.shortChannelId)).toEqual([alive]);
    expect([graph.node(idOf('alice')), graph.node(idOf('carol'))?.alias]).toEqual([undefined, 'Carol']);
  });

  it('does not grow with the updates that have been replaced', () => {
    const { graph } = setUp();
    const id = connect(graph, 'alice', 'bob');
    updateNode(graph, keyOf('bob'), NOW_SECONDS, { alias: utf8Bytes('Bob') });
    for (let i = 1; i < 5000; i++) {
      updateChannel(graph, id, 0, { ...USUAL_POLICY, timestamp: NOW_SECONDS + i }, new Uint8Array(2000));
    }
    expect(graph.toBytes().length).toBeLessThan(1_100_000);
    expect(graph.node(idOf('bob'))!.alias).toBe('Bob');
  });

  it('agrees with a plain map through any run of additions, removals and restarts', () => {
    const step = fc.tuple(fc.constantFrom('add', 'add', 'add', 'remove', 'restart'), fc.nat(60), fc.nat(9), fc.nat(9));
    const property = fc.property(fc.array(step, { size: 'large' }), (steps) => {
      const { options } = setUp();
      let graph = new NetworkGraph(options);
      const model = new Map<bigint, string[]>();
      for (const [action, number, a, b] of steps) {
        const shortChannelId = (BigInt(number % 8) << 61n) + BigInt(number >> 3);
        if (action === 'restart') graph = NetworkGraph.fromBytes(graph.toBytes(), options);
        else if (action === 'remove') {
          graph.removeChannel(shortChannelId);
          model.delete(shortChannelId);
        } else {
          addChannel(graph, { shortChannelId, nodeKeys: keysOf(`${a}`, `${b}`) }, NOW_SECONDS);
          if (a !== b && !model.has(shortChannelId)) model.set(shortChannelId, [idOf(`${a}`), idOf(`${b}`)].sort());
        }
      }
      const ends = [...model.values()].flat();
      expect([graph.channelCount, graph.nodeCount]).toEqual([model.size, new Set(ends).size]);
      for (const [id, nodeIds] of model) expect(graph.channel(id)?.nodeIds).toEqual(nodeIds);
      for (const end of new Set(ends))
        expect(graph.channelsOf(end).length).toBe(ends.filter((it) => it === end).length);
    });
    fc.assert(property, { seed: 2, numRuns: 100 });
  });
});

describe('the stored graph', () => {
  it('opens in place, wherever its bytes lie', () => {
    const { graph, options } = setUp();
    connect(graph, 'alice', 'bob', { htlcMaximumMsat: 2n ** 53n - 1n });
    tablesOf(graph).snapshotTimestamp = NOW_SECONDS;
    const bytes = graph.toBytes();
    expect(tablesOf(NetworkGraph.fromBytes(bytes, options)).channels.columns.source.buffer).toBe(bytes.buffer);

    const opened = NetworkGraph.fromBytes(Uint8Array.of(0, ...bytes).subarray(1), options);
    expect([opened.snapshotTimestamp, ...opened.channels()]).toEqual([NOW_SECONDS, ...graph.channels()]);
  });

  it('is refused if it is cut short, of another network or not a graph', () => {
    const { graph, options } = setUp();
    connect(graph, 'alice', 'bob');
    const bytes = graph.toBytes();
    const unreadable = expect.objectContaining({ code: 'graph-unreadable' });
    for (let length = 0; length < bytes.length; length++) {
      expect(() => NetworkGraph.fromBytes(bytes.slice(0, length), options)).toThrow(unreadable);
    }
    expect(() => NetworkGraph.fromBytes(bytes, { ...options, network: 'signet' })).toThrow(unreadable);
    expect(() => NetworkGraph.fromBytes(bytes.with(0, 9), options)).toThrow(unreadable);
  });
});

describe('the routing cache', () => {
  async function open(store: MemoryStore) {
    const journal = await Journal.open(store);
    return { journal, cache: await RoutingCache.open({ ...setUp().options, journal }) };
  }

  it('brings the graph and the scorer through a restart', async () => {
    const store = new MemoryStore();
    const { cache } = await open(store);
    const end = { shortChannelId: connect(cache.graph, 'alice', 'bob'), direction: 0 } as const;
    evidenceOf(cache.scorer).couldNotSend(end, 5);
    await Promise.all([cache.saveGraph(), cache.saveScorer()]);

    const { graph, scorer } = (await open(store)).cache;
    expect([graph.channelCount, scorer.chance(end, 5n, 100n)]).toEqual([1, 0]);
  });

  it('starts empty when what was stored is damaged', async () => {
    const store = new MemoryStore();
    const { journal } = await open(store);
    for (const name of ['graph', 'scorer']) await journal.writeCache(name, utf8Bytes('nonsense'));
    expect((await open(store)).cache.graph.channelCount).toBe(0);
  });

  it('halts nothing when the disk is full, and saves once there is room', async () => {
    const store = new MemoryStore();
    const { cache, journal } = await open(store);
    connect(cache.graph, 'alice', 'bob');
    const commit = store.commit.bind(store);
    store.commit = () => Promise.reject(new Error('full'));
    await cache.saveGraph();
    expect(journal.running).toBe(true);

    store.commit = commit;
    await cache.saveGraph();
    expect(await store.list('cache/')).toHaveLength(1);
  });

  it('writes nothing once another node has taken the store over', async () => {
    const store = new MemoryStore();
    const { cache } = await open(store);
    await open(store);
    connect(cache.graph, 'alice', 'bob');
    await cache.saveGraph();
    expect(await store.list('')).toEqual([]);
  });
});

describe('announced addresses', () => {
  const onion = `${'a'.repeat(55)}d.onion`;

  it('are written in the order of their types, and read back', () => {
    const hosts = ['node.example.com', onion, '2001:db8::1', '192.0.2.1'];
    const bytes = encodeAddresses(hosts.map((host) => ({ host, port: 9735 })));
    expect(bytes.subarray(0, 10)).toEqual(fromHex('01c00002012607022001'));
    const read = decodeAddresses(bytes).map(({ host }) => host);
    expect(read).toEqual(['192.0.2.1', '2001:db8:0:0:0:0:0:1', onion, 'node.example.com']);
  });

  it('leave out port 0, Tor version 2, a name that is not one, and all from an unknown type on', () => {
    const bytes = fromHex(`01c0000201000003${'00'.repeat(10)}260701c0000202260705033c623e26076301c00002032607`);
    expect(decodeAddresses(bytes)).toEqual([{ host: '192.0.2.2', port: 9735 }]);
  });

  it.each([[['1.2.3']], [['1.2.3.256']], [['1::2::3']], [['a.example', 'b.example']]])('cannot be %j', (hosts) => {
    const refusal = expect.objectContaining({ code: 'invalid-argument' });
    expect(() => encodeAddresses(hosts.map((host) => ({ host, port: 1 })))).toThrow(refusal);
  });
});
