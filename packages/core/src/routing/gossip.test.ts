import { describe, expect, it } from 'vitest';
import { fromHex } from '../base/bytes.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import type { Peer } from '../peer/handler.ts';
import { link, signerOf, testPeer } from '../peer/testing/peers.ts';
import { ManualClock, settle, testWorld } from '../testing/world.ts';
import { fundingOutputScript } from '../transactions/funding.ts';
import { decode, encode } from '../wire/codec.ts';
import { offering } from '../wire/features.ts';
import { MAX_MESSAGE_LENGTH } from '../wire/protocol.ts';
import { channelUpdate } from './channel-update.ts';
import { channelAnnouncement, type GossipMessage, gossipProtocol, type ReplyChannelRange } from './gossip-messages.ts';
import { MAX_OFFERED_CHANNELS, QUERY_TIMEOUT_MS } from './gossip-sync.ts';
import { Gossip, type GossipOptions } from './gossip.ts';
import { addChannel, updateChannel } from './graph-changes.ts';
import { NetworkGraph } from './network-graph.ts';
import { announcementOf, gossipOf, nodeOf, updateOf } from './testing/signed-channels.ts';
import { NOW_SECONDS, USUAL_POLICY } from './testing/small-graph.ts';

const chainHash = chainHashOf('regtest');
const DAY = 86_400;
const at = (height: number, index = 0) => (BigInt(height) << 40n) + BigInt(index);
const ID = at(500);
const EVERYTHING = {
  type: 'gossip_timestamp_filter',
  chainHash,
  firstTimestamp: 0,
  timestampRange: 2 ** 32 - 1,
} as const;
const [channel, aliceUpdate, bobUpdate, aliceNode, bobNode] = (await gossipOf(ID, 'alice', 'bob')) as [
  Awaited<ReturnType<typeof announcementOf>>,
  Awaited<ReturnType<typeof updateOf>>,
  GossipMessage,
  GossipMessage,
  GossipMessage,
];
const ALL = [channel, aliceUpdate, bobUpdate, aliceNode, bobNode];
const aliceSide = signerOf('alice').nodeId < signerOf('bob').nodeId ? 0 : 1;

function setUp(options: Partial<GossipOptions> = {}, clock = new ManualClock()) {
  const world = testWorld('gossip', clock);
  const graph = new NetworkGraph({ world, network: 'regtest' });
  const gossip = new Gossip({ world, graph, ...options });

  /** A peer that says what the test tells it to. */
  function connect(nodeId: string, features = 0n) {
    const inbox: GossipMessage[] = [];
    let drain = () => {};
    const peer = {
      nodeId,
      features,
      congested: false,
      complaints: [] as string[],
      send: (message: GossipMessage) => void inbox.push(decode(gossipProtocol, encode(gossipProtocol, message))),
      drained: () => new Promise<void>((resolve) => (drain = resolve)),
      sendWarning: (_: unknown, text: string): void => void peer.complaints.push(text),
      sendError: (_: unknown, text: string): void => void peer.complaints.push(text),
      disconnect: (): void => gossip.peerDisconnected(peer),
      drain: () => drain(),
      /** What it has been sent since it last looked. */
      heard: () => inbox.splice(0),
      async say(...messages: GossipMessage[]): Promise<GossipMessage[]> {
        for (const message of messages) await gossip.handleMessage(peer, message);
        await settle();
        return inbox.splice(0);
      },
    };
    gossip.peerConnected(peer satisfies Peer<GossipMessage>);
    return { peer, greeting: peer.heard() };
  }
  return { clock, graph, gossip, connect, peer: connect('first').peer };
}

/** Channels that look signed, for tests that need thousands. */
function fill(graph: NetworkGraph, ids: bigint[]): void {
  for (const shortChannelId of ids) {
    const nodeKeys = [channel.nodeKey1, channel.nodeKey2] as const;
    addChannel(
      graph,
      { shortChannelId, nodeKeys },
      NOW_SECONDS,
      encode(channelAnnouncement, { ...channel, shortChannelId }),
    );
    updateChannel(
      graph,
      shortChannelId,
      aliceSide,
      USUAL_POLICY,
      encode(channelUpdate, { ...aliceUpdate, shortChannelId }),
    );
  }
}

describe('receiving gossip', () => {
  it('stores a channel, its policies and its nodes', async () => {
    const { graph, peer } = setUp();
    const addresses = [{ host: '192.0.2.1', port: 9735 }];
    await peer.say(channel, aliceUpdate, bobUpdate, await nodeOf('bob', { alias: 'Bøb', addresses }));
    expect(graph.channel(ID)!.policies).toEqual([USUAL_POLICY, USUAL_POLICY]);
    expect(graph.node(signerOf('bob').nodeId)).toMatchObject({ alias: 'Bøb', addresses });
  });

  it.each(['nodeSignature1', 'nodeSignature2', 'bitcoinSignature1', 'bitcoinSignature2', 'excess'])(
    'drops a channel whose %s is wrong, without a word',
    async (field) => {
      const { graph, peer } = setUp();
      await peer.say({ ...channel, [field]: aliceUpdate.signature });
      expect([graph.channelCount, peer.complaints]).toEqual([0, []]);
    },
  );

  it('drops a channel of another chain, one whose key is no point, and a second claim to an id', async () => {
    const { graph, peer } = setUp();
    const foreign = await announcementOf(at(1), 'alice', 'bob', chainHashOf('signet'));
    await peer.say(foreign, { ...channel, bitcoinKey1: new Uint8Array(33) }, channel);
    await peer.say(await announcementOf(ID, 'mallory', 'bob'));
    expect([graph.channelCount, graph.node(signerOf('mallory').nodeId)]).toEqual([1, undefined]);
  });

  it.each([
    ['is no newer', { timestamp: NOW_SECONDS }],
    ['is dated two days ahead', { timestamp: NOW_SECONDS + 2 * DAY }],
    ['is of another chain', { chainHash: chainHashOf('signet') }],
    ['is meant for the peer alone', { private: true }],
  ])('drops an update that %s', async (_, changes) => {
    const { graph, peer } = setUp();
    const update = await updateOf(ID, 'alice', 'bob', { feeBaseMsat: 7n, timestamp: NOW_SECONDS + 1, ...changes });
    await peer.say(channel, aliceUpdate, update);
    expect(graph.policy(ID, aliceSide)).toEqual(USUAL_POLICY);
  });

  it('drops an update that is stale or signed for the other end, and a node that is forged or has no channel', async () => {
    const { graph, peer } = setUp();
    await peer.say(aliceNode, channel, await updateOf(ID, 'alice', 'bob', { timestamp: NOW_SECONDS - 15 * DAY }));
    const { revision } = graph;
    const forged = { ...(await nodeOf('mallory')), nodeKey: channel.nodeKey1 };
    await peer.say({ ...aliceUpdate, channelFlags: aliceUpdate.channelFlags ^ 1 }, forged);
    expect([revision, graph.revision]).toEqual([1, 1]);
  });

  it('checks the funding output if it can, which gives the capacity and unseats a false claim', async () => {
    const funded = fundingOutputScript({ holderKey: channel.bitcoinKey1, counterpartyKey: channel.bitcoinKey2 });
    const findFunding = async (id: bigint, script: Uint8Array) => {
      if (id === at(666)) throw new Error('The server is away.');
      return id === ID && script.join() === funded.join() ? 2_000_000n : undefined;
    };
    const { graph, peer } = setUp({ funding: { findFunding } });
    addChannel(
      graph,
      { shortChannelId: ID, nodeKeys: [fromHex('02'.repeat(33)), fromHex('03'.repeat(33))] },
      NOW_SECONDS,
    );
    await peer.say(await announcementOf(ID, 'mallory', 'bob'), await announcementOf(at(666), 'alice', 'bob'), ...ALL);
    expect([...graph.channels()]).toMatchObject([{ capacitySat: 2_000_000n, policies: [USUAL_POLICY, USUAL_POLICY] }]);
  });

  it('stops checking signatures for a peer that floods, and for that peer alone', async () => {
    const { clock, graph, peer, connect } = setUp();
    const junk = { ...channel, shortChannelId: 1n, nodeSignature1: new Uint8Array(64) };
    await peer.say(...Array<GossipMessage>(500).fill(junk), channel);
    expect(graph.channelCount).toBe(0);
    await connect('second').peer.say(channel);
    await clock.advance(1000);
    await peer.say(aliceUpdate);
    expect(graph.policy(ID, aliceSide)).toBeDefined();
  });

  it('stops checking signatures for a while when several peers flood together', async () => {
    const { clock, graph, peer, connect } = setUp();
    const junk = Array<GossipMessage>(500).fill({ ...channel, nodeSignature1: new Uint8Array(64) });
    for (const name of ['second', 'third']) await connect(name).peer.say(...junk);
    await peer.say(channel);
    expect(graph.channelCount).toBe(0);
    await clock.advance(1000);
    await peer.say(channel);
    expect(graph.channelCount).toBe(1);
  });

  it.each([
    [2048, true],
    [2049, false],
  ])('keeps an update with %i bytes beyond its fields: %s', async (length, isKept) => {
    const { graph, peer } = setUp();
    const long = { ...aliceUpdate, excess: new Uint8Array(length) };
    const signature = await signerOf('alice').signGossip(encode(channelUpdate, long).subarray(64));
    await peer.say(channel, { ...long, signature });
    expect(graph.policy(ID, aliceSide) !== undefined).toBe(isKept);
  });
});

describe('answering queries', () => {
  const query = { type: 'query_short_channel_ids', chainHash, shortChannelIds: [5n, ID] } as const;
  const end = { type: 'reply_short_channel_ids_end', chainHash, fullInformation: true };
  const range = { type: 'query_channel_range', chainHash, firstBlock: 100, blockCount: 10_000, options: 3n } as const;

  it('gives a channel with all that belongs to it, or what the flags ask for', async () => {
    const { peer } = setUp();
    await peer.say(...ALL);
    const answer = await peer.say(query);
    expect([answer[0], answer.length, answer[5]]).toEqual([channel, 6, end]);
    expect(answer).toEqual(expect.arrayContaining(ALL));
    const flags = [31n, (2n << BigInt(aliceSide)) | (16n >> BigInt(aliceSide))];
    expect(await peer.say({ ...query, flags })).toEqual([aliceUpdate, bobNode, end]);
  });

  it('keeps back a channel without an update, one from a snapshot, and all from another chain', async () => {
    const { graph, peer } = setUp();
    addChannel(graph, { shortChannelId: at(600), nodeKeys: [channel.nodeKey1, channel.nodeKey2] }, NOW_SECONDS);
    updateChannel(graph, at(600), 0, USUAL_POLICY);
    expect(await peer.say(channel, range)).toMatchObject([{ shortChannelIds: [], syncComplete: true }]);
    const foreign = { chainHash: chainHashOf('signet') };
    expect(await peer.say({ ...query, ...foreign })).toEqual([{ ...end, ...foreign, fullInformation: false }]);
  });

  it('gives a checksum that changes with the policy and not with the time', async () => {
    const { peer } = setUp();
    const ask = async (...news: GossipMessage[]) => {
      await peer.say(...news);
      const [reply] = (await peer.say(range)) as ReplyChannelRange[];
      return [reply!.timestamps![0]![aliceSide], reply!.checksums![0]![aliceSide]];
    };
    const [, checksum] = await ask(...ALL);
    const later = { timestamp: NOW_SECONDS + 1 };
    expect(await ask(await updateOf(ID, 'alice', 'bob', later))).toEqual([NOW_SECONDS + 1, checksum]);
    const dearer = await updateOf(ID, 'alice', 'bob', { timestamp: NOW_SECONDS + 2, feeBaseMsat: 1n });
    expect((await ask(dearer))[1]).not.toBe(checksum);
  });

  it('splits a long range into replies that fit and that leave no gap, as fast as the peer reads', async () => {
    const { graph, peer } = setUp();
    const inRange = Array.from({ length: 6000 }, (_, i) => at(200 + 2 * Math.floor(i / 1000), i));
    fill(graph, [at(10_100), ...inRange.toReversed(), at(99)]);
    peer.congested = true;
    const first = await peer.say(range);
    expect(first).toHaveLength(1);
    peer.congested = false;
    peer.drain();

    const replies = [...first, ...(await peer.say())] as ReplyChannelRange[];
    expect(replies.flatMap((reply) => reply.shortChannelIds)).toEqual(inRange);
    expect(replies.map((it) => [it.firstBlock, it.firstBlock + it.blockCount, it.syncComplete])).toEqual([
      [100, 205, false],
      [204, 209, false],
      [209, 10_100, true],
    ]);
    expect(encode(gossipProtocol, replies[0]!).length).toBeLessThanOrEqual(MAX_MESSAGE_LENGTH);
  });

  it('slows a peer that asks without end, and drops one that will not wait', async () => {
    const { clock, peer } = setUp();
    const large = { ...query, shortChannelIds: Array<bigint>(8000).fill(1n) };
    let answered = 0;
    for (let i = 0; i < 63; i++) answered += (await peer.say(large)).length;
    expect(answered).toBe(62);
    await clock.advance(2000);
    expect(peer.heard()).toEqual([end]);

    await peer.say(...Array<GossipMessage>(17).fill(large));
    expect(peer.complaints).toEqual(['Too many queries are waiting.']);
  });

  it('refuses flags that do not match the ids', async () => {
    const { peer } = setUp();
    expect([await peer.say({ ...query, flags: [1n] }), peer.complaints.length]).toEqual([[], 1]);
  });
});

describe('relaying', () => {
  it('sends what is stored within a new filter, the channel first', async () => {
    const { peer } = setUp();
    const later = await updateOf(ID, 'alice', 'bob', { timestamp: NOW_SECONDS + 5 });
    await peer.say(...ALL, later);
    expect(await peer.say({ ...EVERYTHING, firstTimestamp: NOW_SECONDS + 1 })).toEqual([channel, later]);
  });

  it('sends the latest news once a minute to subscribers, and not back to where it came from', async () => {
    const { clock, peer, connect } = setUp();
    const [subscriber, bystander, narrow] = ['a', 'b', 'c'].map((name) => connect(name).peer);
    await Promise.all([
      peer.say(EVERYTHING),
      subscriber!.say(EVERYTHING),
      narrow!.say({ ...EVERYTHING, timestampRange: 9 }),
    ]);
    const later = await updateOf(ID, 'alice', 'bob', { timestamp: NOW_SECONDS + 5 });
    await peer.say(channel, aliceNode, aliceUpdate, later);

    await clock.advance(59_999);
    expect(subscriber!.heard()).toEqual([]);
    await clock.advance(1);
    expect(subscriber!.heard()).toEqual([channel, later, aliceNode]);
    expect([peer, bystander!, narrow!].flatMap((each) => each.heard())).toEqual([]);

    await peer.say(later, bobUpdate);
    await clock.advance(60_000);
    expect(subscriber!.heard()).toEqual([bobUpdate]);
  });
});

describe('syncing', () => {
  const QUERIES = offering('gossip_queries');
  const reply = {
    type: 'reply_channel_range',
    chainHash,
    firstBlock: 0,
    blockCount: 2 ** 32 - 1,
    syncComplete: true,
  } as const;
  const end = { type: 'reply_short_channel_ids_end', chainHash, fullInformation: true } as const;

  it('asks only for what is missing or newer, a batch at a time, and then subscribes', async () => {
    const { graph, gossip, connect } = setUp();
    fill(graph, [at(1), at(2)]);
    const { peer, greeting } = connect('source', QUERIES);
    expect(greeting).toMatchObject([{ type: 'query_channel_range', firstBlock: 0, options: 1n }]);

    const pair = (timestamp: number) => (aliceSide ? ([0, timestamp] as const) : ([timestamp, 0] as const));
    const timestamps = [pair(NOW_SECONDS), pair(NOW_SECONDS + 1), pair(NOW_SECONDS - 15 * DAY)];
    const early = { ...reply, blockCount: 4, syncComplete: false, shortChannelIds: [at(1), at(2), at(3)], timestamps };
    expect(await peer.say(early)).toEqual([]);
    const unknown = Array.from({ length: 600 }, (_, i) => at(4, i));
    expect(await peer.say({ ...reply, firstBlock: 4, shortChannelIds: unknown })).toMatchObject([
      { shortChannelIds: [at(2), ...unknown.slice(0, 499)] },
    ]);
    expect(await peer.say(end)).toMatchObject([{ shortChannelIds: unknown.slice(499) }]);
    expect(gossip.caughtUpAtMs).toBeUndefined();
    expect(await peer.say(end)).toMatchObject([{ firstTimestamp: NOW_SECONDS - 3600 }]);
    expect(gossip.caughtUpAtMs).toBe(NOW_SECONDS * 1000);
  });

  it('remembers only so many of the channels that a peer offers', async () => {
    const { gossip, connect } = setUp();
    const { peer } = connect('source', QUERIES);
    const shortChannelIds = Array.from({ length: MAX_OFFERED_CHANNELS + 1000 }, (_, i) => at(4, i));
    let asked = 0;
    let [query] = await peer.say({ ...reply, shortChannelIds });
    for (; gossip.querying; [query] = await peer.say(end)) asked += query.shortChannelIds.length;
    expect(asked).toBe(MAX_OFFERED_CHANNELS);
  });

  it('asks for two weeks through the filter when a query goes unanswered', async () => {
    const { clock, gossip, connect } = setUp();
    const { peer } = connect('source', QUERIES);
    await peer.say({ ...reply, shortChannelIds: [ID] });
    await clock.advance(QUERY_TIMEOUT_MS);
    expect(peer.heard()).toMatchObject([{ type: 'gossip_timestamp_filter', firstTimestamp: NOW_SECONDS - 14 * DAY }]);

    await peer.say(...ALL);
    await clock.advance(QUERY_TIMEOUT_MS);
    expect(gossip.caughtUpAtMs).toBeUndefined();
    await clock.advance(QUERY_TIMEOUT_MS);
    expect(gossip.caughtUpAtMs).toBe(clock.now());
  });

  it('listens to five peers, and turns to a sixth when one leaves', () => {
    const { connect } = setUp();
    const peers = Array.from({ length: 6 }, (_, i) => connect(`peer ${i}`, QUERIES));
    expect(peers.map(({ greeting }) => greeting.length)).toEqual([1, 1, 1, 1, 1, 0]);
    peers[0]!.peer.disconnect();
    expect(peers[5]!.peer.heard()).toMatchObject([{ type: 'query_channel_range' }]);
  });

  it('asks for nothing and offers nothing when it is turned off', () => {
    const { gossip, connect } = setUp({ sync: false });
    expect(connect('source', QUERIES).greeting).toMatchObject([{ firstTimestamp: 2 ** 32 - 1, timestampRange: 0 }]);
    expect(gossip.features).toBe(0n);
  });

  it('carries the graph down a line of nodes, and then its news', async () => {
    const clock = new ManualClock();
    const [a, b, c] = ['a', 'b', 'c'].map((name) => {
      const node = setUp({}, clock);
      return { ...node, wire: testPeer(name, { clock, handlers: [node.gossip] }) };
    });
    await a!.peer.say(...ALL);
    await link(b!.wire, a!.wire);
    await link(c!.wire, b!.wire);
    expect([...c!.graph.channels()]).toMatchObject([{ shortChannelId: ID, policies: [USUAL_POLICY, USUAL_POLICY] }]);

    await a!.peer.say(...(await gossipOf(at(501), 'bob', 'carol')));
    await clock.advance(120_000);
    expect(c!.graph.node(signerOf('carol').nodeId)?.alias).toBe('carol');
  });
});
