import { describe, expect, it } from 'vitest';
import { fromHex } from '../base/bytes.ts';
import type { ChannelDetails } from '../channel/details.ts';
import { link, signerOf } from '../peer/testing/peers.ts';
import { ManualClock, settle } from '../testing/world.ts';
import { encodeProfile } from './announcements.ts';
import { outletOf } from './gossip.ts';
import { type AnnouncingNode, announcingNode, CHANNEL_ID, SHORT_ID } from './testing/announcing-node.ts';
import { updateOf } from './testing/signed-channels.ts';
import { NOW_SECONDS } from './testing/small-graph.ts';

const DAY_MS = 86_400_000;
const aliceSide = signerOf('alice').nodeId < signerOf('bob').nodeId ? 0 : 1;

/** What a node has been sent since it was last asked. */
const news = (node: AnnouncingNode) =>
  node.heard.splice(0).map((each) => (typeof each === 'string' ? each : each.type));

/** Alice and Bob have a channel. Carol is a peer of Alice's. */
async function setUp(aliceSees: Partial<ChannelDetails> = {}, bobSees = aliceSees) {
  const clock = new ManualClock();
  const start = (name: string) => announcingNode(name, clock);
  const [alice, bob, carol] = [await start('alice'), await start('bob'), await start('carol')];
  await link(alice, bob);
  await link(alice, carol);
  await Promise.all([alice.channel.open('bob', aliceSees), bob.channel.open('alice', bobSees)]);
  const both = (changes: Partial<ChannelDetails>) => Promise.all([alice, bob].map((it) => it.channel.change(changes)));
  return { clock, alice, bob, carol, both, alicePolicy: () => carol.graph.policy(SHORT_ID, aliceSide) };
}

describe('a public channel', () => {
  it('is known only to its peer until the sixth confirmation, and then announced with its node', async () => {
    const { alice, bob, carol, both } = await setUp({ confirmations: 5 });
    expect([bob.heard, carol.heard]).toMatchObject([[{ messageFlags: 3, htlcMaximumMsat: 999_999_999n }], []]);

    await both({ confirmations: 6 });
    expect(carol.heard).toMatchObject([
      { type: 'channel_announcement' },
      { type: 'channel_update', messageFlags: 1, htlcMaximumMsat: 1_000_000_000n },
      { type: 'node_announcement' },
    ]);
    expect(carol.graph.node(alice.id)).toMatchObject({ alias: 'alice', addresses: [{ host: 'alice.example.com' }] });
    const policies = [{ feeBaseMsat: 1000n }, { feeBaseMsat: 1000n }];
    expect(alice.graph.channel(SHORT_ID)).toMatchObject({ capacitySat: 1_000_000n, policies });
  });

  it('keeps the signatures of a peer that saw the sixth block first, and exchanges them once', async () => {
    const { alice, bob, carol } = await setUp({ confirmations: 5 }, { confirmations: 6 });
    expect(carol.heard).toEqual([]);
    await alice.channel.change({ confirmations: 6 });
    await alice.channel.change({ confirmations: 7 });
    expect(carol.graph.channelCount).toBe(1);
    for (const node of [alice, bob])
      expect(news(node).filter((it) => it === 'announcement_signatures')).toHaveLength(1);
  });

  it('has its signatures sent again to a peer that has lost them', async () => {
    const { clock, alice, bob } = await setUp();
    bob.peers.stop();
    const forgetful = await announcingNode('bob', clock);
    await link(forgetful, alice);
    await forgetful.channel.open('alice', {});
    expect(news(forgetful)).toContain('announcement_signatures');
    expect(forgetful.graph.channel(SHORT_ID)?.capacitySat).toBe(1_000_000n);
  });

  it.each<[string, Partial<ChannelDetails>]>([
    [
      'signature that is wrong',
      { fundingKeys: { holder: fromHex(signerOf('x').nodeId), counterparty: fromHex(signerOf('y').nodeId) } },
    ],
    ['another short channel id', { shortChannelId: SHORT_ID + 1n }],
  ])('is not announced on a %s, and the peer is warned', async (warning, bobSees) => {
    const { alice, bob, carol } = await setUp({}, bobSees);
    expect(news(bob)).toContainEqual(expect.stringContaining(warning));
    expect([alice.graph.channelCount, carol.heard]).toEqual([0, []]);
  });

  it('is disabled when its peer has been away a minute, and enabled when it is back', async () => {
    const { clock, alice, alicePolicy } = await setUp();
    await alice.channel.change({ usable: false });
    await clock.advance(59_000);
    await alice.channel.change({ usable: true });
    await alice.channel.change({ usable: false });
    await clock.advance(59_999);
    expect(alicePolicy()!.disabled).toBe(false);
    await clock.advance(1);
    expect(alicePolicy()!.disabled).toBe(true);
    await alice.channel.change({ usable: true });
    expect(alicePolicy()!.disabled).toBe(false);
  });

  it('has new terms announced, however quickly they follow each other, and nothing for a payment', async () => {
    const { alice, carol, alicePolicy } = await setUp();
    news(carol);
    await alice.channel.reprice({ feeBaseMsat: 1n });
    await alice.channel.reprice({ feeBaseMsat: 2n });
    await alice.channel.change({ balanceMsat: 5n });
    expect([alicePolicy()!.feeBaseMsat, news(carol)]).toEqual([2n, ['channel_update', 'channel_update']]);
  });

  it('is announced again after a restart, with the update that it had and without its peer', async () => {
    const { clock, alice, alicePolicy } = await setUp();
    await alice.channel.reprice({ feeBaseMsat: 1n });
    await clock.advance(5000);
    const [restarted, dave] = [await alice.restart(), await announcingNode('dave', clock)];
    await link(dave, restarted);
    expect(dave.graph.policy(SHORT_ID, aliceSide)).toEqual(alicePolicy());
    expect(restarted.graph.channel(SHORT_ID)!.policies).not.toContain(undefined);
  });

  it('is refreshed before others would prune it', async () => {
    const clock = new ManualClock();
    const [alice, bob] = [await announcingNode('alice', clock), await announcingNode('bob', clock)];
    await link(alice, bob);
    await Promise.all([alice.channel.open('bob', {}), bob.channel.open('alice', {})]);
    for (const node of [alice, bob]) node.peers.stop();
    await clock.advance(6 * DAY_MS);
    const dates = [alice.graph.policy(SHORT_ID, aliceSide)!.timestamp, alice.graph.node(alice.id)!.timestamp];
    for (const date of dates) expect(date - NOW_SECONDS).toBeGreaterThanOrEqual((5 * DAY_MS) / 1000);
  });

  it('is announced under its new id after a reorganisation', async () => {
    const { carol, both } = await setUp();
    await both({ usable: false, confirmations: 0, shortChannelId: undefined });
    await both({ usable: true, confirmations: 6, shortChannelId: SHORT_ID + 1n });
    expect(carol.graph.policy(SHORT_ID + 1n, aliceSide)).toMatchObject({ disabled: false });
  });

  it.each<[string, Partial<ChannelDetails> | undefined]>([
    ['begins to close', { status: 'closing', usable: false }],
    ['is closed by force', undefined],
  ])('is disabled at once when it %s, and forgotten when it is gone', async (_, change) => {
    const { alice, alicePolicy } = await setUp();
    await alice.channel.change(change);
    expect(alicePolicy()!.disabled).toBe(true);
    await alice.channel.change();
    expect([alice.graph.channelCount, await alice.store.list('channel-gossip/')]).toEqual([0, []]);
  });
});

describe('a private channel', () => {
  it('has its terms told to its peer alone, who keeps them through a restart', async () => {
    const { alice, bob, carol } = await setUp({ announced: false });
    await alice.channel.reprice({ feeBaseMsat: 7n });
    expect(news(bob)).toEqual(['channel_update', 'channel_update']);
    expect([carol.heard, bob.graph.channelCount]).toEqual([[], 0]);
    expect((await bob.restart()).announcer.peerPolicy(CHANNEL_ID)).toEqual(alice.channel.policy);
  });

  it('never shows its real id if it goes by aliases', async () => {
    const aliases = { announced: false, aliasOnly: true };
    const { bob } = await setUp({ ...aliases, inboundAlias: 77n }, { ...aliases, outboundAlias: 77n });
    expect(bob.heard).toMatchObject([{ shortChannelId: 77n, messageFlags: 3 }]);
    expect(bob.announcer.peerPolicy(CHANNEL_ID)).toBeDefined();
  });

  it('takes an update that came before we knew its id', async () => {
    const { bob } = await setUp(
      { announced: false },
      { announced: false, status: 'pending', shortChannelId: undefined },
    );
    expect(bob.announcer.peerPolicy(CHANNEL_ID)).toBeUndefined();
    await bob.channel.change({ status: 'open', shortChannelId: SHORT_ID });
    expect(bob.announcer.peerPolicy(CHANNEL_ID)).toBeDefined();
  });

  it('takes no update that is older, forged or sent by another peer', async () => {
    const { alice, bob, carol } = await setUp({ announced: false });
    const later = { feeBaseMsat: 7n, timestamp: NOW_SECONDS + 9 };
    const genuine = await updateOf(SHORT_ID, 'bob', 'alice', later);
    outletOf(bob.gossip).sendTo(
      alice.id,
      await updateOf(SHORT_ID, 'bob', 'alice', { ...later, timestamp: NOW_SECONDS - 1 }),
    );
    outletOf(bob.gossip).sendTo(alice.id, { ...genuine, feeBaseMsat: 8n });
    outletOf(carol.gossip).sendTo(alice.id, await updateOf(SHORT_ID, 'carol', 'alice', later));
    await settle();
    expect(alice.announcer.peerPolicy(CHANNEL_ID)!.feeBaseMsat).toBe(1000n);
    outletOf(bob.gossip).sendTo(alice.id, genuine);
    await settle();
    expect(alice.announcer.peerPolicy(CHANNEL_ID)!.feeBaseMsat).toBe(7n);
  });

  it('is not signed for a peer that would announce it', async () => {
    const { bob } = await setUp({ announced: false }, { announced: true });
    expect(news(bob).sort()).toEqual(['This channel is not to be announced.', 'channel_update']);
  });
});

it('refuses a profile that cannot be announced', () => {
  expect(() => encodeProfile({ alias: 'ø'.repeat(17) })).toThrow('room for 32 bytes');
  expect(() => encodeProfile({ color: 'blue' })).toThrow('#3399ff');
});
