import { describe, expect, test } from 'vitest';
import type { HtlcFailure } from '../../channel/htlc.ts';
import type { Path } from '../../routing/route.ts';
import type { FakeChannel } from '../testing/fake-network.ts';
import { HASH, hopOver, type Line, line, pay, PREIMAGE, withCode } from '../testing/stories.ts';
import { LAST_CHANCE_MS } from './forwarder.ts';
import { POLICY_GRACE_MS } from './policies.ts';
import { SeenOnions } from './seen-onions.ts';

const amountMsat = 5_000_000n;
const feeMsat = 6000n;

interface Attempt {
  readonly feeMsat?: bigint;
  readonly delta?: number;
  readonly finalBlocks?: number;
  readonly shortChannelId?: bigint;
}

/** Alice pays Carol once, on terms of her own choosing. Gives the name of the failure, or the payment's status. */
async function attempt({ alice, bob, carol, aliceBob, bobCarol }: Line, changes: Attempt = {}) {
  const { delta = 72, finalBlocks = 42, shortChannelId = bobCarol.shortChannelId } = changes;
  const first = { amountMsat: amountMsat + (changes.feeMsat ?? feeMsat), expiryBlocks: finalBlocks + delta };
  const hops: Path['hops'] = [
    { shortChannelId: aliceBob.shortChannelId, nodeId: bob.id, ...first },
    { shortChannelId, nodeId: carol.id, amountMsat, expiryBlocks: finalBlocks },
  ];
  const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
  const route = { paths: [{ channelId: aliceBob.channelId, amountMsat, hops }] };
  const { failure, status } = await pay(alice, { invoice, route, maxExpiryBlocks: 5000 });
  return failure?.onionFailure?.name ?? status;
}

describe('forwarding', () => {
  test('earns its fee, and says so once', async () => {
    const story = await line();
    const { network, bob, aliceBob, bobCarol } = story;
    expect(await attempt(story)).toBe('succeeded');
    const { origin, offer, outcome } = network.htlcs[1]!;
    if (outcome?.type !== 'fulfil') throw new Error('Carol did not claim');
    await bob.journal.run((step) => bob.runtime.htlcFulfilled(step, origin, outcome.preimage));

    const channels = { inboundChannelId: aliceBob.channelId, outboundChannelId: bobCarol.channelId };
    const { paymentHash } = offer;
    expect(bob.events).toEqual([
      { type: 'payment-forwarded', paymentHash, ...channels, outboundAmountMsat: amountMsat, feeMsat },
    ]);
    expect(bob.balanceMsat).toBe(1_000_000_000n + feeMsat);
    expect(await bob.store.list('')).toMatchObject([{ key: `paid-channel/${network.channels[0]!.channelId}` }]);
  });

  test('is off unless asked for', async () => {
    const story = await line();
    story.bob.config = {};
    await story.bob.restart();
    expect(await attempt(story)).toBe('unknown_next_peer');
  });

  test.each<[string, Attempt, FakeChannel['details']]>([
    ['fee_insufficient', { feeMsat: feeMsat - 1n }, {}],
    ['incorrect_cltv_expiry', { delta: 71 }, {}],
    ['expiry_too_far', { finalBlocks: 2016 - 72 - 2 }, {}],
    ['succeeded', { finalBlocks: 2016 - 72 - 3 }, {}],
    ['unknown_next_peer', { shortChannelId: 99n }, {}],
    ['succeeded', { shortChannelId: 99n }, { outboundAlias: 99n, aliasOnly: true }],
    ['unknown_next_peer', {}, { outboundAlias: 99n, aliasOnly: true }],
    ['unknown_next_peer', { shortChannelId: 99n }, { inboundAlias: 99n }],
    ['amount_below_minimum', {}, { peerHtlcMinimumMsat: amountMsat + 1n }],
    ['temporary_channel_failure', {}, { minSendableMsat: amountMsat + 1n }],
    ['temporary_channel_failure', {}, { peerMaxInFlightMsat: amountMsat - 1n }],
    ['temporary_channel_failure', {}, { sendableMsat: amountMsat - 1n }],
    ['permanent_channel_failure', {}, { status: 'closing', usable: false }],
  ])('ends in %s (%#)', async (outcome, changes, details) => {
    const story = await line();
    story.bobCarol.details = details;
    expect(await attempt(story, changes)).toBe(outcome);
    expect(story.network.htlcs).toHaveLength(outcome === 'succeeded' ? 2 : 1);
  });

  test('is refused when the next HTLC would expire within three blocks', async () => {
    const story = await line();
    story.network.beforeDelivery = () => !!(story.network.height += 42);
    expect(await attempt(story)).toBe('expiry_too_soon');
  });

  test('is refused when less comes in than is to go out, even for no fee', async () => {
    const story = await line();
    const { network, bob, bobCarol } = story;
    await bob.payments.updateForwardingPolicy([bobCarol.channelId], { feeBaseMsat: 0n, feeProportionalMillionths: 0 });
    network.beforeDelivery = (htlc) => !!(htlc.offer = { ...htlc.offer, amountMsat: amountMsat - 1n });
    expect(await attempt(story)).toBe('fee_insufficient');
  });

  test('calls a channel disabled once its peer has been away for a minute', async () => {
    const story = await line();
    await story.network.change(story.bobCarol, { details: { usable: false } });
    expect(await attempt(story)).toBe('temporary_channel_failure');
    await story.network.wait(60_000);
    expect(await attempt(story)).toBe('channel_disabled');
  });

  test('takes another channel with the same peer when the one named is empty', async () => {
    const story = await line();
    const { network, bob, carol, bobCarol } = story;
    bobCarol.balancesMsat.set(bob, 0n);
    const { channelId } = network.connect(bob, carol);
    expect(await attempt(story)).toBe('succeeded');
    expect(bob.events).toMatchObject([{ outboundChannelId: channelId }]);
  });

  test.each<[HtlcFailure, string]>([
    [{ type: 'malformed', failureCode: 0xc005, sha256OfOnion: PREIMAGE }, 'invalid_onion_hmac'],
    [{ type: 'refused', refusal: 'too-many-htlcs' }, 'temporary_channel_failure'],
    [{ type: 'on-chain' }, 'permanent_channel_failure'],
  ])('passes back the outcome %j', async (outcome, name) => {
    const story = await line();
    story.network.beforeDelivery = (htlc) => htlc.to === story.bob || !(htlc.outcome = outcome);
    expect(await attempt(story)).toBe(name);
  });

  test('refuses an onion that it has passed on before', async () => {
    const story = await line();
    const { network, alice, aliceBob } = story;
    expect(await attempt(story)).toBe('succeeded');
    alice.offer(aliceBob.channelId, network.htlcs[0]!.offer, 'replay');
    await network.run();
    expect(network.htlcs.slice(2)).toMatchObject([{ origin: 'replay', outcome: { type: 'fail' } }]);
  });

  test('remembers a bounded number of onions, the latest ones', () => {
    const seen = new SeenOnions(2);
    const isNew = (byte: number) => seen.add({ sharedSecret: new Uint8Array(32).fill(byte) });
    expect([1, 2, 1, 3, 2, 1].map(isNew)).toEqual([true, true, false, true, false, true]);
  });
});

describe('a forwarded HTLC that the next node could still claim', () => {
  async function stuck(blocksLeft: number) {
    const story = await line();
    const { network, alice, carol } = story;
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat, paymentHash: HASH });
    await pay(alice, { invoice, retry: { attempts: 1 } });
    carol.runtime.stop();
    await network.mine(network.htlcs[0]!.offer.cltvExpiry - blocksLeft - network.height);
    async function expectToBePaid() {
      expect(network.pending).toHaveLength(2);
      network.htlcs[1]!.outcome = { type: 'fulfil', preimage: PREIMAGE };
      await network.run();
      expect(alice.events).toMatchObject([{ type: 'payment-sent' }]);
    }
    return { ...story, expectToBePaid };
  }

  test('is held while the inbound one has more than three blocks left', async () => {
    const { network, bob, expectToBePaid } = await stuck(4);
    await bob.restart();
    await network.wait(10 * LAST_CHANCE_MS);
    await expectToBePaid();
  });

  test('is then failed back, since the inbound channel would be closed over it', async () => {
    const { network, alice } = await stuck(3);
    await network.wait(LAST_CHANCE_MS);
    expect(alice.events).toMatchObject([{ failure: { onionFailure: { name: 'permanent_channel_failure' } } }]);
  });

  test('is held until we have been in sync for a minute, which may bring its preimage', async () => {
    const { network, bob, expectToBePaid } = await stuck(-50);
    await network.wait(LAST_CHANCE_MS - 1);
    bob.synced = false;
    await network.mine(1);
    bob.synced = true;
    await network.mine(0);
    await network.wait(LAST_CHANCE_MS - 1);
    await expectToBePaid();
  });

  test('is held while the peer that offered it is away, since its preimage could still win on chain', async () => {
    const { network, aliceBob, expectToBePaid } = await stuck(3);
    await network.change(aliceBob, { details: { usable: false } });
    await network.wait(10 * LAST_CHANCE_MS);
    await expectToBePaid();
  });
});

describe("a channel's policy", () => {
  test('changes for good, while the old one is honoured for ten minutes', async () => {
    const story = await line();
    const { network, bob, bobCarol } = story;
    const heard: (readonly string[])[] = [];
    bob.payments.onForwardingPolicyChange((channelIds) => heard.push(channelIds));
    await bob.payments.updateForwardingPolicy([bobCarol.channelId], { feeBaseMsat: 2000n });
    await bob.payments.updateForwardingPolicy([bobCarol.channelId], { cltvExpiryDelta: 100 });
    expect(heard).toEqual([[bobCarol.channelId], [bobCarol.channelId]]);
    await bob.restart();

    await network.wait(POLICY_GRACE_MS - 1);
    expect(await attempt(story)).toBe('succeeded');
    await network.wait(1);
    expect(await attempt(story)).toBe('fee_insufficient');
    expect(await attempt(story, { feeMsat: 7000n, delta: 100 })).toBe('succeeded');

    await network.change(bobCarol, { closed: true });
    expect(await bob.store.list('')).toMatchObject([{ key: `paid-channel/${network.channels[0]!.channelId}` }]);
  });

  test('changes on every channel named, or on none', async () => {
    const { bob, aliceBob, bobCarol } = await line();
    const ids = [aliceBob.channelId, bobCarol.channelId];
    const update = bob.payments.updateForwardingPolicy.bind(bob.payments);
    const baseFees = () => ids.map((id) => bob.payments.forwardingPolicy(id)!.feeBaseMsat);
    await update([bobCarol.channelId], { htlcMaximumMsat: 10n });

    await expect(update([...ids, 'ab'], { feeBaseMsat: 5n })).rejects.toThrow(withCode('channel-unknown'));
    await expect(update(ids, { feeBaseMsat: 5n, htlcMinimumMsat: 11n })).rejects.toThrow(/above the maximum/);
    await expect(update(ids, { feeBaseMsat: 5n, cltvExpiryDelta: 47 })).rejects.toThrow(/48 to/);
    expect(baseFees()).toEqual([1000n, 1000n]);
    await update(ids, { feeBaseMsat: 5n });
    expect(baseFees()).toEqual([5n, 5n]);
  });
});

describe('an intercepted HTLC', () => {
  async function intercepted() {
    const story = await line({ allowedSkimMsat: () => 50_000n });
    const { alice, bob, carol, bobCarol } = story;
    const shortChannelId = bob.payments.createInterceptChannelId();
    const routeHints = [[{ ...hopOver(bob, bobCarol), shortChannelId }]];
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat, routeHints });
    await pay(alice, { invoice });
    const [event] = bob.eventsOf('htlc-intercepted');
    expect(event).toMatchObject({
      shortChannelId,
      inboundAmountMsat: amountMsat + feeMsat,
      outboundAmountMsat: amountMsat,
    });
    await bob.restart();
    return { ...story, event: event! };
  }

  test('is forwarded with the amount and over the channel chosen', async () => {
    const { network, alice, bob, carol, event } = await intercepted();
    const { type, ...waiting } = event;
    expect(bob.payments.listIntercepted()).toEqual([waiting]);
    const forward = (channelId: string, chosenMsat: bigint) =>
      bob.payments.forwardIntercepted(event.interceptId, { channelId, amountMsat: chosenMsat });
    const { channelId } = network.connect(bob, carol, amountMsat);

    await expect(forward('ab', amountMsat)).rejects.toThrow(withCode('channel-unknown'));
    await expect(forward(channelId, amountMsat + 1n)).rejects.toThrow(withCode('channel-unavailable'));
    await expect(forward(channelId, amountMsat + feeMsat + 1n)).rejects.toThrow(/that came in/);
    await forward(channelId, amountMsat - 50_000n);
    await expect(forward(channelId, 1n)).rejects.toThrow(withCode('intercept-not-found'));
    await network.run();

    expect(alice.events).toMatchObject([{ type: 'payment-sent' }]);
    expect(bob.events.at(-1)).toMatchObject({ outboundChannelId: channelId, feeMsat: feeMsat + 50_000n });
    expect(carol.events).toMatchObject([{ amountMsat: amountMsat - 50_000n }]);
  });

  test('is failed on request', async () => {
    const { network, alice, bob, event } = await intercepted();
    await bob.payments.failIntercepted(event.interceptId);
    await network.run();
    expect(alice.events).toMatchObject([{ failure: { onionFailure: { name: 'unknown_next_peer' } } }]);
  });

  test('is failed back at its deadline', async () => {
    const { network, alice, bob, event } = await intercepted();
    await network.wait(60_000);
    await network.mine(event.deadlineHeight - network.height - 1);
    expect(alice.events).toEqual([]);
    await network.mine(1);
    expect([alice.events, bob.payments.listIntercepted()]).toMatchObject([[{ type: 'payment-failed' }], []]);
  });

  test('is given up when the channel that brought it closes, since it may have no output on chain', async () => {
    const { network, bob, aliceBob, bobCarol, event } = await intercepted();
    await network.change(aliceBob, { closed: true });
    await expect(bob.payments.forwardIntercepted(event.interceptId, bobCarol)).rejects.toThrow(
      withCode('intercept-not-found'),
    );
    expect(network.htlcs.filter((htlc) => htlc.from === bob)).toEqual([]);
  });

  test('must leave us time, and name an id of our own', async () => {
    const story = await line();
    const shortChannelId = story.bob.payments.createInterceptChannelId();
    expect(await attempt(story, { shortChannelId, delta: 47 })).toBe('incorrect_cltv_expiry');
    expect(await attempt(story, { shortChannelId: shortChannelId + 1n })).toBe('unknown_next_peer');
    expect(await attempt(story, { shortChannelId, delta: 48, feeMsat: 0n })).toBe('pending');
  });
});
