import { describe, expect, test } from 'vitest';
import type { TestNode } from '../testing/node.ts';
import { changing, closure, pair } from './testing/pair.ts';

const cautious = { monitor: (node: TestNode) => ({ standingOf: (id: string) => node.manager.standingOf(id) }) };
const GRACE_MS = 90_000;

async function scene(manager = {}) {
  const base = await pair({ alice: { ...cautious, manager } });
  const { network, chain, alice, bob, from } = base;
  const { funding } = alice.channel();

  async function startFrom(store): Promise<void> {
    await network.kill(alice);
    alice.store = store;
    await alice.start();
  }

  /** Starts Alice from a copy of her store that one later payment has made old. */
  async function rollBack(): Promise<void> {
    const copy = await alice.store.copy();
    await network.reconnect(alice, bob);
    await base.pay(alice, 2_000_000n);
    await startFrom(copy);
  }

  /** Alice has claimed an HTLC of Bob's while he was away. Gives its expiry. */
  async function claimUnheard(): Promise<number> {
    await base.offer(bob, 50_000_000n);
    const { cltvExpiry } = alice.htlcs.inbound[0];
    network.disconnect(alice, bob);
    alice.htlcs.fulfil();
    await network.settle();
    return cltvExpiry;
  }

  /** Lets Alice hear Bob, who hears nothing and so never closes. */
  async function hearBob(prepare: (lane) => void = () => {}): Promise<void> {
    network.connect(alice, bob);
    from(alice).held = true;
    prepare(from(bob));
    await network.settle();
    network.disconnect(alice, bob);
  }

  /** Bob is frozen, so that whatever spends the funding output is Alice's. */
  async function mineAlone(blocks: number): Promise<void> {
    if (bob.running) await network.kill(bob);
    await network.mine(blocks);
    await network.advance(GRACE_MS);
  }

  const hasBroadcast = () => chain.spenderOf(funding) !== undefined;
  return { ...base, funding, startFrom, rollBack, claimUnheard, hearBob, mineAlone, hasBroadcast };
}

const lostState = changing('channel_reestablish', {
  nextCommitmentNumber: 0n,
  nextRevocationNumber: 0n,
  yourLastSecret: new Uint8Array(32),
});

describe('before its peer has re-established it, a channel', () => {
  test.each([
    ['commitment number 0', lostState],
    ['a wrong secret', changing('channel_reestablish', { yourLastSecret: new Uint8Array(32).fill(1) })],
    ['an error', ({ channelId }) => ({ type: 'error', channelId, text: 'close now' })],
  ])(
    'broadcasts nothing on %s, however long it waits, and takes its balance from the close of the peer',
    async (_, tamper) => {
      const { network, alice, bob, channelId, rollBack, hearBob, hasBroadcast } = await scene();
      await rollBack();
      await hearBob((lane) => (lane.tamper = tamper));
      expect(closure(alice)).toBeDefined();
      await network.mine(11);
      expect(alice.manager.listHeldChannelIds()).toEqual([]);
      await network.restart(alice);
      await network.mine(50);
      await network.advance(GRACE_MS);
      expect([hasBroadcast(), alice.manager.listHeldChannelIds()]).toEqual([false, [channelId]]);

      await network.reconnect(alice, bob);
      await network.mine(6);
      expect(alice.eventsOf('spendable-outputs')[0].outputs[0].valueSat).toBeGreaterThan(590_000n);
      expect(alice.manager.listHeldChannelIds()).toEqual([]);
    },
  );

  test('closes for a peer that has really lost it when our user says so', async () => {
    const { alice, channelId, startFrom, hearBob, hasBroadcast, network } = await scene();
    await startFrom(alice.store);
    await hearBob((lane) => (lane.tamper = lostState));
    expect(hasBroadcast()).toBe(false);
    await alice.manager.forceCloseChannel(channelId);
    await network.settle();
    expect(hasBroadcast()).toBe(true);
  });

  test('closes for it at once if the store is trusted', async () => {
    const { alice, startFrom, hearBob, hasBroadcast } = await scene({ trustStore: true });
    await startFrom(alice.store);
    await hearBob((lane) => (lane.tamper = lostState));
    expect(hasBroadcast()).toBe(true);
  });

  test('still hears the proof that it is old when that follows an error', async () => {
    const { alice, channelId, rollBack, hearBob } = await scene();
    await rollBack();
    await hearBob((lane) => lane.waiting.unshift({ type: 'error', channelId, text: 'closed' }));
    await expect(alice.manager.forceCloseChannel(channelId, { evenIfOld: true })).rejects.toThrow(/is revoked/);
  });
});

describe('an overdue HTLC in a state that is not proven', () => {
  test('waits if it is our own payment, and goes on chain once the peer has agreed with the state', async () => {
    const { network, alice, bob, channelId, offer, startFrom, hearBob, mineAlone, hasBroadcast } = await scene();
    await offer(alice, 50_000_000n);
    await startFrom(alice.store);
    await mineAlone(110);
    expect([hasBroadcast(), alice.monitor.listHeldChannelIds()]).toEqual([false, [channelId]]);

    await bob.start();
    await hearBob();
    await network.advance(30_000);
    expect([hasBroadcast(), alice.monitor.listHeldChannelIds()]).toEqual([true, []]);
  });

  test('goes on chain if we have its preimage, but only after the peer has had its chance', async () => {
    const { network, chain, alice, bob, claimUnheard, hasBroadcast } = await scene();
    const expiry = await claimUnheard();
    for (const node of [alice, bob]) await network.kill(node);
    chain.mine(expiry - chain.height - 5);
    await alice.start();
    await network.advance(30_000);
    expect(hasBroadcast()).toBe(false);
    await network.advance(GRACE_MS);
    expect(hasBroadcast()).toBe(true);
  });

  test('waits if the peer has left it unclaimed well past its expiry, as when it was settled since', async () => {
    const { network, chain, alice, channelId, claimUnheard, rollBack, mineAlone, hasBroadcast } = await scene();
    const expiry = await claimUnheard();
    await rollBack();
    await network.kill(alice);
    chain.mine(expiry - chain.height + 6);
    await alice.start();
    await mineAlone(1);
    expect([hasBroadcast(), alice.monitor.listHeldChannelIds()]).toEqual([false, [channelId]]);
  });

  test('goes on chain if we forwarded it, since the upstream one can be lost', async () => {
    const { network, alice, bob, channelId, startFrom, mineAlone, hasBroadcast } = await scene();
    const carol = await network.addNode('carol');
    carol.htlcs.offer(await network.openChannel(carol, alice), 50_000_000n);
    await network.settle();
    const { paymentHash, cltvExpiry } = alice.htlcs.inbound[0];
    const htlc = { paymentHash, amountMsat: 49_000_000n, cltvExpiry: cltvExpiry - 72, onion: new Uint8Array(1366) };
    alice.htlcs.htlcSwitch.offer(channelId, htlc, 'forward');
    await network.settle();
    expect(bob.htlcs.inbound).toHaveLength(1);
    await startFrom(alice.store);
    await mineAlone(31);
    expect(hasBroadcast()).toBe(true);
  });
});

describe('once the store is known to be an old copy', () => {
  test('not even an HTLC with a preimage, or closing everything, broadcasts', async () => {
    const { network, alice, channelId, claimUnheard, rollBack, mineAlone, hasBroadcast } = await scene();
    await claimUnheard();
    await rollBack();
    await alice.manager.distrustStore();
    await network.restart(alice);
    await mineAlone(90);
    await alice.manager.forceCloseAllChannels();
    await expect(alice.manager.forceCloseChannel(channelId)).rejects.toThrow(/old copy/);
    expect([hasBroadcast(), alice.monitor.listHeldChannelIds()]).toEqual([false, [channelId]]);

    await alice.manager.forceCloseChannel(channelId, { evenIfOld: true });
    await network.settle();
    expect(hasBroadcast()).toBe(true);
  });

  test('one outdated channel makes the others suspect, until their peers agree with them', async () => {
    const { network, alice, bob, pay, startFrom, hearBob } = await scene();
    const carol = await network.addNode('carol');
    const other = await network.openChannel(alice, carol);
    const copy = await alice.store.copy();
    await pay(alice, 2_000_000n);
    await startFrom(copy);
    expect(alice.manager.standingOf(other)).toBe('unproven');
    await hearBob();
    expect(alice.manager.standingOf(other)).toBe('suspect');
    await network.reconnect(alice, carol);
    expect([alice.manager.standingOf(other), alice.channel(other).usable]).toEqual(['current', true]);
    expect(bob.channel().status).toBe('open');
  });
});
