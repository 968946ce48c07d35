import { describe, expect, test } from 'vitest';
import { changing, closure, pair } from '../channel/testing/pair.ts';

const MINUTE_MS = 60_000;

const story = (node) => node.events.map(({ type }) => type).filter((type) => /paused|resumed/.test(type));

/** Alice has opened two channels to Bob, and each has an estimate of their own. */
async function twoChannels(setup = {}) {
  const estimates = { alice: 2500, bob: 2500 };
  const scene = await pair({
    anchors: false,
    alice: { fees: { feeratePerKw: () => estimates.alice } },
    bob: { fees: { feeratePerKw: () => estimates.bob } },
    ...setup,
  });
  const { network, alice, bob } = scene;
  // Bob opens the other one, so that Alice's estimate does not touch it.
  const otherId = await network.openChannel(bob, alice, { pushMsat: 400_000_000n });

  async function expectOtherToPay() {
    const origin = alice.htlcs.offer(otherId, 1_000_000n);
    await network.settle();
    bob.htlcs.fulfil(bob.htlcs.inbound.find(({ channelId }) => channelId === otherId));
    await network.settle();
    expect(alice.htlcs.outcomes.get(origin)).toMatchObject({ type: 'fulfilled' });
  }

  /** Reconnects whenever the link is down, as a node does, and counts the connections that ended. */
  async function hangUpsWithin(minutes, onConnect = () => {}) {
    let hangUps = 0;
    for (let minute = 0; minute < minutes; minute++) {
      await network.advance(MINUTE_MS);
      if (network.link(alice, bob).open) continue;
      hangUps++;
      network.connect(alice, bob);
      onConnect();
      await network.settle();
    }
    return hangUps;
  }
  return { ...scene, estimates, otherId, expectOtherToPay, hangUpsWithin };
}

describe('a signed feerate that we refuse', () => {
  async function refused(before = async () => {}) {
    const scene = await twoChannels();
    await before(scene);
    Object.assign(scene.estimates, { alice: 253, bob: 2000 });
    await scene.network.mine();
    await scene.network.mine(6);
    return scene;
  }

  test('pauses only its channel, on this connection and the next, and both users are told once', async () => {
    const { network, alice, bob, channelId, offer, expectOtherToPay } = await refused();
    const paused = { cause: 'feerate', reason: 'A feerate of 253 sat/kw is below the 1000 that we need' };
    expect(bob.channel(channelId)).toMatchObject({ status: 'open', usable: false, feeratePerKw: 2500, paused });
    expect(bob.channel(channelId)).toMatchObject({ sendableMsat: 0n, receivableMsat: 0n });
    expect(alice.channel(channelId)).toMatchObject({ usable: false, paused: { ...paused, cause: 'peer-refused' } });
    expect(bob.htlcs.outcomes.get(await offer(bob, 1000n))).toMatchObject({ type: 'refused' });
    await expectOtherToPay();

    await network.reconnect(alice, bob);
    await network.advance(5 * MINUTE_MS);
    await expectOtherToPay();
    expect(bob.eventsOf('channel-paused')).toMatchObject([{ channelId, peerId: alice.id, ...paused }]);
    expect([story(alice), story(bob)]).toEqual([['channel-paused'], ['channel-paused']]);
  });

  test('never makes us hang up, and closes nothing however long it lasts', async () => {
    const { network, alice, bob, hangUpsWithin } = await refused();
    alice.manager.stop();
    expect(await hangUpsWithin(130)).toBe(0);
    await network.mine(200);
    expect([closure(alice), closure(bob)]).toEqual([undefined, undefined]);
  });

  test('is taken when our estimate has moved, with no new connection', async () => {
    const { network, alice, bob, channelId, estimates, pay } = await refused();
    const link = network.link(alice, bob);
    estimates.bob = 500;
    await network.advance(30_000);
    for (const node of [alice, bob]) {
      expect(node.channel(channelId)).toMatchObject({ usable: true, feeratePerKw: 253 });
      expect(story(node)).toEqual(['channel-paused', 'channel-resumed']);
    }
    expect([link.open, (await pay(alice, 5_000_000n)).type]).toEqual([true, 'fulfilled']);
  });

  test('is found again after a restart', async () => {
    const { network, bob, channelId, expectOtherToPay } = await refused();
    await network.restart(bob);
    expect(bob.channel(channelId).paused).toMatchObject({ cause: 'feerate' });
    await expectOtherToPay();
  });

  test('does not hide a preimage that comes after it', async () => {
    let origin;
    const { network, alice, bob } = await refused(async ({ bob, offer }) => (origin = await offer(bob, 50_000_000n)));
    alice.htlcs.fulfil();
    await network.settle();
    expect(bob.htlcs.outcomes.get(origin)).toMatchObject({ type: 'fulfilled' });
  });

  test('leaves an HTLC to be claimed on chain before it expires, at the feerate from before', async () => {
    const { network, chain, bob, channelId } = await refused(({ network, chain, alice, channelId }) => {
      alice.htlcs.offer(channelId, 50_000_000n, chain.height + 150);
      return network.settle();
    });
    const { funding, htlcs } = bob.channel(channelId);
    bob.htlcs.fulfil();
    await network.mine(htlcs[0].cltvExpiry - chain.height - 40);
    expect(closure(bob)).toBeUndefined();
    for (let block = 0; block < 10; block++) await network.mine();
    expect(closure(bob)).toMatchObject({ channelId, cause: 'htlc-deadline' });
    const { tx, txid } = chain.spenderOf(funding);
    expect(chain.feeOf(tx)).toBe((2500n * (724n + 172n)) / 1000n);
    const claim = chain.spenderOf({ txid, vout: tx.outputs.findIndex(({ valueSat }) => valueSat === 50_000n) });
    expect(chain.confirmationsOf(claim.txid)).toBeGreaterThan(0);
    expect(chain.height).toBeLessThan(htlcs[0].cltvExpiry);
  });

  test.each(['alice', 'bob'])('does not keep %s from closing by force', async (closer) => {
    const scene = await refused();
    const { network, chain, alice, bob, channelId, expectOtherToPay } = scene;
    const { funding } = bob.channel(channelId);
    await scene[closer].manager.forceCloseChannel(channelId);
    await network.settle();
    expect([closure(alice).channelId, closure(bob).channelId]).toEqual([channelId, channelId]);
    expect(chain.spenderOf(funding)).toBeDefined();
    await expectOtherToPay();
  });

  test('holds no more messages than any channel may have waiting', async () => {
    const { network, alice, bob, channelId, from } = await refused();
    for (let i = 0; i < 65; i++) {
      from(alice).push({ type: 'update_fail_htlc', channelId, id: 0n, reason: new Uint8Array(65_000) });
      await network.settle();
    }
    expect(from(bob).sent.at(-1)).toMatchObject({ type: 'hang-up', reason: expect.stringMatching(/faster/) });
  });
});

describe('a feerate that we refuse and that was never signed', () => {
  async function refused() {
    const scene = await twoChannels();
    scene.from(scene.alice).push({ type: 'update_fee', channelId: scene.channelId, feeratePerKw: 253 });
    await scene.network.settle();
    expect(scene.bob.channel(scene.channelId).paused).toMatchObject({ cause: 'feerate' });
    return scene;
  }

  test('ends with its connection', async () => {
    const { network, alice, bob, channelId } = await refused();
    await network.reconnect(alice, bob);
    await network.advance(30_000);
    expect(bob.channel(channelId).usable).toBe(true);
  });

  test('gives way to the next one', async () => {
    const { alice, bob, channelId, from, pay } = await refused();
    from(alice).push({ type: 'update_fee', channelId, feeratePerKw: 2500 });
    await pay(alice, 5_000_000n);
    expect(story(bob)).toEqual(['channel-paused', 'channel-resumed']);
  });
});

describe('a closing fee that we refuse', () => {
  test('pauses only its channel, until our estimate has moved', async () => {
    const { network, alice, bob, channelId, estimates, expectOtherToPay, hangUpsWithin } = await twoChannels();
    estimates.bob = 20_000;
    await alice.manager.closeChannel(channelId);
    await network.settle();
    await network.reconnect(alice, bob);
    expect(await hangUpsWithin(5)).toBe(0);
    expect(bob.channel(channelId)).toMatchObject({ status: 'closing', paused: { cause: 'closing-fee' } });
    expect(story(bob)).toEqual(['channel-paused']);
    await expectOtherToPay();

    estimates.bob = 2500;
    await network.advance(30_000);
    expect([closure(alice).cause, closure(bob).cause]).toEqual(['cooperative', 'cooperative']);
  });

  test('stops a haggle that the peer has twice hung up on, until our estimate has moved', async () => {
    const { network, alice, bob, channelId, estimates, from, expectOtherToPay } = await twoChannels();
    estimates.bob = 20_000;
    network.disconnect(alice, bob);
    await alice.manager.closeChannel(channelId);
    // As LND does, Alice sends no range, and hangs up where she would pass her limit.
    async function connect() {
      const link = network.connect(alice, bob);
      let offers = 0;
      from(bob).tamper = changing('closing_signed', { feeRange: undefined });
      from(alice).tamper = (message) => {
        if (message.type !== 'closing_signed') return message;
        return ++offers > 3 ? { type: 'hang-up' } : { ...message, feeRange: undefined };
      };
      await network.settle();
      return link.open;
    }
    expect([await connect(), await connect(), await connect()]).toEqual([false, false, true]);
    expect(bob.eventsOf('channel-paused')).toMatchObject([{ channelId, cause: 'closing-fee' }]);
    await expectOtherToPay();

    estimates.bob = 2500;
    await network.advance(30_000);
    expect(closure(bob).cause).toBe('cooperative');
  });

  test.each([
    ['alice', 20_000],
    ['bob', 2500],
  ])('is agreed once %s closes again with another feerate', async (closer, feeratePerKw) => {
    const scene = await twoChannels();
    const { network, alice, bob, channelId } = scene;
    await bob.manager.closeChannel(channelId, { feeratePerKw: 20_000 });
    await network.settle();
    expect([story(alice), story(bob)]).toEqual([['channel-paused'], ['channel-paused']]);
    await scene[closer].manager.closeChannel(channelId, { feeratePerKw });
    await network.settle();
    // Only the opener has sent a range, which it can change only on a new connection.
    expect(network.link(alice, bob).open).toBe(closer === 'bob');
    await network.reconnect(alice, bob);
    expect([closure(alice).cause, closure(bob).cause]).toEqual(['cooperative', 'cooperative']);
  });
});

describe('what a new connection may cure gets one, and then pauses its channel with ever rarer tries', () => {
  const only = (channelId, change) => (message) => (message.channelId === channelId ? change(message) : message);
  const instead = (type, other) => (message) => (message.type === type ? other(message) : message);
  const close = ({ alice, channelId }) => alice.manager.closeChannel(channelId);
  const send = ({ bob, offer }) => offer(bob, 5_000_000n);
  const internalError = ({ channelId }) => ({ type: 'error', channelId, text: 'internal error' });

  test.each([
    ['a bad shutdown script', 'protocol', changing('shutdown', { script: Uint8Array.of(0x51) }), close],
    [
      'an HTLC that leaves too little for the fee',
      'protocol',
      changing('update_add_htlc', { amountMsat: 589_999_000n }),
      ({ alice, offer }) => offer(alice, 5_000_000n),
    ],
    ['an update before channel_reestablish', 'protocol', instead('channel_reestablish', feeUpdate), send],
    ['the "internal error" of LND', 'peer-refused', instead('channel_reestablish', internalError), send],
    ['no channel_reestablish', 'peer-silent', instead('channel_reestablish', () => undefined), send],
  ])('%s', async (_, cause, fault, begin) => {
    const scene = await twoChannels();
    const { network, alice, bob, channelId, from, expectOtherToPay, hangUpsWithin } = scene;
    const breakIt = () => (from(alice).tamper = only(channelId, fault));
    // Only what Bob does is counted.
    alice.manager.stop();
    network.disconnect(alice, bob);
    network.connect(alice, bob);
    breakIt();
    await network.settle();
    await begin(scene);

    expect(await hangUpsWithin(15, breakIt)).toBe(1);
    expect(bob.channel(channelId)).toMatchObject({ usable: false, paused: { cause } });
    await expectOtherToPay();
    expect(await hangUpsWithin(75, breakIt)).toBe(2);
    expect([story(bob), closure(bob)]).toEqual([['channel-paused'], undefined]);

    network.disconnect(alice, bob);
    await network.restart(alice);
    await network.reconnect(alice, bob);
    await network.advance(30_000);
    expect(bob.manager.listChannels().flatMap(({ paused }) => paused ?? [])).toEqual([]);
  });

  function feeUpdate({ channelId }) {
    return { type: 'update_fee', channelId, feeratePerKw: 2500 };
  }
});

test('a warning pauses nothing while the peer owes us no answer, nor when it comes from another peer', async () => {
  const { network, alice, bob, channelId, offer, from } = await pair();
  from(bob).push({ type: 'warning', channelId, text: 'mind the gap' });
  await network.settle();
  from(bob).held = true;
  await offer(alice, 5_000_000n);
  const mallory = await network.addNode('mallory');
  network.connect(mallory, alice).from(mallory).push({ type: 'warning', channelId, text: 'stop' });
  await network.settle();
  expect(story(alice)).toEqual([]);
});

test('a channel whose signer cannot be had ends no connection, and re-establishes when the signer is back', async () => {
  let reachable = true;
  const signers = (keys) => ({
    newChannelKeyId: () => keys.newChannelKeyId(),
    channelSigner: (keyId) => (reachable ? keys.channelSigner(keyId) : Promise.reject(new Error('unplugged'))),
  });
  const { network, alice, bob, pay } = await pair({ bob: { signers } });
  reachable = false;
  await network.restart(bob);
  await network.advance(MINUTE_MS);
  expect(bob.channel().paused).toEqual({ cause: 'local-error', reason: 'unplugged' });

  reachable = true;
  await network.advance(30_000);
  expect([network.link(alice, bob).open, bob.channel().usable]).toEqual([true, true]);
  expect(await pay(alice, 5_000_000n)).toMatchObject({ type: 'fulfilled' });
});
