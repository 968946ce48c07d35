import { describe, expect, test } from 'vitest';
import { utf8Bytes } from '../base/bytes.ts';
import { settle } from '../testing/world.ts';
import { ONION_LENGTH } from './messages.ts';
import { changing, closure, pair } from './testing/pair.ts';

const states = (node) => node.channel().htlcs.map(({ state }) => state);

describe('an HTLC', () => {
  test.each([true, false])('moves money when it is fulfilled, in either direction (anchors: %s)', async (anchors) => {
    const { alice, bob, pay, balances } = await pair({ anchors });
    expect(await pay(alice, 50_000_123n)).toMatchObject({ type: 'fulfilled' });
    expect(await pay(bob, 1n)).toMatchObject({ type: 'fulfilled' });
    expect(balances()).toEqual([549_999_878n, 450_000_122n]);
    expect([...states(alice), ...states(bob)]).toEqual([]);
  });

  test('comes back with its reason when it is failed, or called malformed', async () => {
    const { network, alice, bob, offer, balances } = await pair();
    const [failed, malformed] = [await offer(alice, 5_000_000n), await offer(alice, 6_000_000n)];
    const badOnion = { type: 'malformed', sha256OfOnion: new Uint8Array(32).fill(7), failureCode: 0xc005 };
    bob.htlcs.fail(bob.htlcs.inbound[0]);
    bob.htlcs.resolve(bob.htlcs.inbound[1], badOnion);
    await network.settle();
    expect(alice.htlcs.outcomes.get(failed)).toEqual({ type: 'fail', reason: utf8Bytes('no') });
    expect(alice.htlcs.outcomes.get(malformed)).toEqual(badOnion);
    expect(balances()).toEqual([600_000_000n, 400_000_000n]);
  });

  test.each(['fulfil', 'fail'])('shows each stage of its way in, and of its way out by %s', async (way) => {
    const { network, alice, bob, channelId, from } = await pair();
    const pass = async (node) => {
      await settle();
      while (from(node).waiting.length > 0) await from(node).deliverOne();
      await settle();
    };
    const origin = alice.htlcs.offer(channelId, 5_000_000n);
    await pass(alice);
    expect([states(alice), states(bob), bob.htlcs.inbound]).toEqual([
      ['awaiting-revoke-to-add'],
      ['awaiting-revoke-to-add'],
      [],
    ]);
    await network.settle();
    expect(alice.channel().htlcs).toMatchObject([
      { state: 'committed', direction: 'outbound', amountMsat: 5_000_000n, isDust: false },
    ]);
    expect(bob.channel().htlcs).toMatchObject([{ state: 'committed', direction: 'inbound' }]);

    bob.htlcs[way]();
    await pass(bob);
    expect([...states(alice), ...states(bob)]).toEqual(Array(2).fill(`awaiting-revoke-to-remove-by-${way}`));
    // A preimage counts at once. A failure counts only when Bob has revoked the commitment that holds the HTLC.
    await pass(alice);
    expect(alice.htlcs.outcomes.has(origin)).toBe(way === 'fulfil');
    await pass(bob);
    expect(alice.htlcs.outcomes.has(origin)).toBe(true);
    expect([...states(alice), ...states(bob)]).toEqual([]);
  });

  test('shares one commitment with the others that are waiting', async () => {
    const { network, alice, bob, channelId, from } = await pair();
    for (let i = 0; i < 10; i++) alice.htlcs.offer(channelId, 1_000_000n);
    await network.settle();
    expect(bob.htlcs.inbound).toHaveLength(10);
    expect(
      from(alice)
        .types()
        .filter((type) => type === 'commitment_signed'),
    ).toHaveLength(1);
  });

  test('stays fulfilled if the peer takes its preimage back and fails it', async () => {
    const { network, alice, bob, channelId, offer, from } = await pair();
    const origin = await offer(alice, 5_000_000n);
    from(bob).push({
      type: 'update_fulfill_htlc',
      channelId,
      id: 0n,
      preimage: alice.htlcs.preimageOf(bob.htlcs.inbound[0]),
    });
    await network.settle();
    await network.reconnect(alice, bob);
    bob.htlcs.fail();
    await network.settle();
    expect(states(alice)).toEqual([]);
    expect(alice.htlcs.outcomes.get(origin).type).toBe('fulfilled');
  });
});

describe('what can be sent', () => {
  const refusal = (reason) => ({ type: 'refused', refusal: reason });

  test.each([true, false])(
    'is exactly what the details say, until each side is down to its reserve (anchors: %s)',
    async (anchors) => {
      const { alice, bob, pay } = await pair({ anchors });
      for (const [sender, receiver] of [
        [alice, bob],
        [bob, alice],
      ]) {
        const { sendableMsat } = sender.channel();
        expect(receiver.channel().receivableMsat).toBe(sendableMsat);
        expect(await pay(sender, sendableMsat + 1n)).toEqual(refusal('insufficient-balance'));
        expect(await pay(sender, sendableMsat)).toMatchObject({ type: 'fulfilled' });
      }
      expect(bob.channel()).toMatchObject({ balanceMsat: 10_000_000n, sendableMsat: 0n });
    },
  );

  test('leaves the opener its reserve, the anchors, and the fee for this HTLC and one more', async () => {
    const { alice } = await pair();
    const feeSat = (BigInt(alice.channel().feeratePerKw) * (1124n + 2n * 172n)) / 1000n;
    expect(alice.channel().sendableMsat).toBe((600_000n - 10_000n - 660n - feeSat) * 1000n);
  });

  test("keeps to the peer's limits on size, number and total", async () => {
    const channelConfig = { minHtlcMsat: 1000n, maxHtlcs: 2, maxInFlightPercent: 10 };
    const { alice, offer, pay } = await pair({ bob: { manager: { channelConfig } } });
    expect(await pay(alice, 999n)).toEqual(refusal('amount-too-small'));
    await offer(alice, 60_000_000n);
    expect(alice.channel().sendableMsat).toBe(40_000_000n);
    expect(await pay(alice, 40_000_001n)).toEqual(refusal('too-much-in-flight'));
    await offer(alice, 1000n);
    expect(await pay(alice, 1000n)).toEqual(refusal('too-many-htlcs'));
    expect(alice.channel().sendableMsat).toBe(0n);
  });

  test('keeps dust within our limit, while larger amounts still go', async () => {
    const { alice, offer, pay } = await pair({
      alice: { manager: { channelConfig: { maxDustExposureMsat: 600_000n } } },
    });
    await offer(alice, 300_000n);
    await offer(alice, 300_000n);
    expect(await pay(alice, 1n)).toEqual(refusal('dust-exposure'));
    expect(alice.channel().minSendableMsat).toBe(354_000n);
    expect(await pay(alice, 354_000n)).toMatchObject({ type: 'fulfilled' });
  });

  test('inbound dust beyond our limit is marked to be failed', async () => {
    const { network, alice, bob, channelId } = await pair({
      bob: { manager: { channelConfig: { maxDustExposureMsat: 600_000n } } },
    });
    for (const amountMsat of [300_000n, 300_000n, 1n, 354_000n]) alice.htlcs.offer(channelId, amountMsat);
    await network.settle();
    expect(bob.htlcs.inbound.map(({ overexposed }) => overexposed)).toEqual([false, false, true, false]);
  });

  test('is nothing while the peer is away, on an unknown channel, or with an expiry in the past', async () => {
    const { network, alice, bob, chain, channelId } = await pair();
    const origins = [alice.htlcs.offer('00'.repeat(32), 1000n), alice.htlcs.offer(channelId, 1000n, chain.height)];
    network.disconnect(alice, bob);
    origins.push(alice.htlcs.offer(channelId, 1000n));
    await network.settle();
    expect(origins.map((origin) => alice.htlcs.outcomes.get(origin).refusal)).toEqual([
      'unknown-channel',
      'invalid-expiry',
      'peer-offline',
    ]);
  });
});

describe('a peer that breaks the rules', () => {
  const junk = (length) => new Uint8Array(length).fill(1);

  test.each([
    ['update_add_htlc', { id: 1n }, /came when 0 was due/],
    ['update_add_htlc', { amountMsat: 0n }, /below our minimum/],
    ['update_add_htlc', { amountMsat: 590_000_001n }, /below the reserve/],
    ['update_add_htlc', { amountMsat: 2n ** 64n - 1n }, /more in flight/],
    ['update_add_htlc', { cltvExpiry: 500_000_000 }, /at a time/],
    ['update_add_htlc', { amountMsat: 5_001_000n }, /signature of commitment 1/],
    ['commitment_signed', { htlcSignatures: [] }, /needs 1 HTLC signatures/],
    ['commitment_signed', { htlcSignatures: [junk(64)] }, /signature of HTLC output/],
    ['revoke_and_ack', { secret: junk(32) }, /secret of commitment 0 is wrong/],
    ['revoke_and_ack', { secret: new Uint8Array(32) }, /secret of commitment 0 is wrong/],
  ])('in %s (%#) loses the channel, and we broadcast', async (type, changes, reason) => {
    const { alice, bob, chain, offer, from } = await pair();
    const { funding } = bob.channel();
    from(alice).tamper = changing(type, changes);
    from(bob).tamper = (message) => (message.type === 'error' ? undefined : message);
    await offer(alice, 5_000_000n);
    expect(closure(bob)).toMatchObject({ cause: 'protocol-violation', reason: expect.stringMatching(reason) });
    expect(from(bob).types()).toContain('error');
    expect(bob.htlcs.inbound).toEqual([]);
    expect(chain.spenderOf(funding)).toBeDefined();
  });

  test.each([
    [{ type: 'update_fulfill_htlc', id: 0n, preimage: junk(32) }, /preimage for HTLC 0 is wrong/],
    [{ type: 'update_fail_htlc', id: 1n, reason: junk(1) }, /HTLC 1 is not committed/],
    [{ type: 'update_fail_malformed_htlc', id: 0n, sha256OfOnion: junk(32), failureCode: 1 }, /BADONION/],
    [{ type: 'update_fee', feeratePerKw: 5000 }, /Only the opener/],
    [{ type: 'revoke_and_ack', secret: junk(32) }, /no commitment to acknowledge/],
  ])(
    'with a message of its own making (%#) loses the channel, and our HTLC waits for the chain',
    async (message, reason) => {
      const { network, alice, bob, channelId, offer, from } = await pair();
      await offer(alice, 5_000_000n);
      from(bob).push({ channelId, nextCommitmentPoint: bob.channel().fundingKeys.holder, ...message });
      await network.settle();
      expect(closure(alice).reason).toMatch(reason);
      expect(alice.htlcs.outcomes.size).toBe(0);
    },
  );

  test('cannot fail one HTLC twice', async () => {
    const { network, alice, bob, channelId, offer, from } = await pair();
    await offer(alice, 5_000_000n);
    for (let i = 0; i < 2; i++) from(bob).push({ type: 'update_fail_htlc', channelId, id: 0n, reason: junk(1) });
    await network.settle();
    expect(closure(alice).reason).toMatch(/not committed/);
  });

  test('cannot add more HTLCs than we allowed', async () => {
    const { network, alice, bob, channelId, from } = await pair({
      bob: { manager: { channelConfig: { maxHtlcs: 1 } } },
    });
    const add = {
      type: 'update_add_htlc',
      channelId,
      amountMsat: 1n,
      paymentHash: '00'.repeat(32),
      cltvExpiry: 999,
      onion: junk(ONION_LENGTH),
    };
    for (const id of [0n, 1n]) from(alice).push({ ...add, id });
    await network.settle();
    expect(closure(bob).reason).toMatch(/one more than the 1 agreed/);
  });

  test('is only warned about an HTLC that leaves too little for the fee, and what follows on that connection is ignored', async () => {
    const { alice, bob, offer, from } = await pair();
    from(alice).tamper = changing('update_add_htlc', { amountMsat: 589_999_000n });
    await offer(alice, 5_000_000n);
    expect(from(bob).types().slice(-2)).toEqual(['warning', 'hang-up']);
    expect(bob.channel()).toMatchObject({ status: 'open', htlcs: [] });
  });

  test("cannot touch another peer's channel", async () => {
    const { network, bob, channelId } = await pair();
    const mallory = await network.addNode('mallory');
    const lane = network.connect(mallory, bob).from(mallory);
    lane.push({ type: 'update_fee', channelId, feeratePerKw: 1 });
    lane.push({ type: 'error', channelId, text: 'close it' });
    lane.push({ type: 'error', channelId: undefined, text: 'close them all' });
    await network.settle();
    expect(bob.channel().usable).toBe(true);
  });
});
