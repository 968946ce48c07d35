import { MemoryStore } from '@leyden/core';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { systemEntropy } from '@leyden/transport';
import { describe, expect, test } from 'vitest';
import { identityOf } from '../identity.ts';
import type { LightNode } from '../light-node.ts';
import { copyOf } from '../testing/stores.ts';
import { town, until } from '../testing/town.ts';
import { backupFromStore } from './without-node.ts';

/** More than the funding, the commitment and the sweep cost together. */
const FEES_SAT = 6000n;

/** Alice has 300,000 sat in a channel with Bob, and the rest of 1,000,000 sat on chain. */
async function wallet(channel = {}) {
  const place = await town();
  const { start, chain } = place;
  const lenient = { channels: { acceptWithoutReserve: true } };
  const [alice, bob] = [await start('alice'), await start('bob', lenient)];
  await place.give(alice, 1_000_000n);
  const { channelId, funding } = await place.openChannel(alice, bob, { pushMsat: 200_000_000n, ...channel });
  await until(alice, () => alice.recovery.status.storedWith.includes(bob.id));

  const restore = (options = {}) => start('alice', { store: new MemoryStore(), isNewSeed: false, ...options });
  const isClosed = () => chain.spenderOf(funding);

  /** Confirms the close and the sweep that follows. */
  async function sweep(node: LightNode, blocks = 6): Promise<void> {
    await place.broadcast(isClosed);
    await place.mine(blocks);
    await until(node, () => node.balance.incomingSat > 0n);
    await place.mine();
  }

  async function pay(payer: LightNode, payee: LightNode, amountMsat: bigint): Promise<void> {
    await payer.pay((await payee.createInvoice({ amountMsat })).text);
    for (const node of [payer, payee])
      await until(node, () => node.channels.list().every(({ htlcs }) => !htlcs.length));
  }

  return { ...place, lenient, alice, bob, channelId, funding, restore, isClosed, sweep, pay };
}

function expectOnchain(node: LightNode, sat: bigint): void {
  expect(node.balance.totalSat).toBe(node.balance.onchainSat);
  expect(node.balance.onchainSat).toBeGreaterThan(sat - FEES_SAT);
  expect(node.balance.onchainSat).toBeLessThan(sat);
}

const statuses = (node: LightNode) => node.recovery.listLost().map(({ status }) => status);

/** Resolves once the node has hung up on the peer and the two have a usable channel again. */
async function reconnect(node: LightNode, peer: LightNode, address: string): Promise<void> {
  node.parts.peerManager.disconnect(peer.id);
  await until(peer, () => !peer.peers.list().some(({ nodeId, connected }) => nodeId === node.id && connected));
  await node.peers.connect(address);
}

describe('from the words alone', () => {
  test.each([true, false])(
    'the coins and the balance of a channel that the peer closed come back (anchors: %s)',
    async (anchors) => {
      const { alice, bob, channelId, restore, sweep, broadcast, isClosed, mine } = await wallet({ anchors });
      await alice.stop();
      await bob.channels.forceClose(channelId);
      await broadcast(isClosed);
      await mine();

      const restored = await restore();
      expect(restored.recovery.status.scanning).toBe(false);
      const [lost] = restored.recovery.listLost();
      expect(lost).toMatchObject({ channelId, source: 'chain', status: 'closing', peerId: undefined });
      expect(restored.balance.closingSat).toBe(lost.recoveredSat);
      await sweep(restored, 5);
      expectOnchain(restored, 800_000n);
      expect(statuses(restored)).toEqual(['closed']);
      expect((await restore()).recovery.listLost()).toEqual([]);
    },
  );

  test('a new seed searches for nothing until it is told to', async () => {
    const { alice, bob, channelId, restore, broadcast, isClosed, mine } = await wallet();
    await alice.stop();
    await bob.channels.forceClose(channelId);
    await broadcast(isClosed);
    await mine();
    const node = await restore({ isNewSeed: true });
    expect(node.recovery.listLost()).toEqual([]);
    await node.recovery.scan();
    expect(statuses(node)).toEqual(['closing']);
  });

  test('one peer hands back the backup, which leads to the others', async () => {
    const { alice, bob, start, lenient, openChannel, restore, addressOf, chain, mine } = await wallet();
    const carol = await start('carol', lenient);
    const second = await openChannel(alice, carol, { capacitySat: 100_000n });
    await reconnect(alice, bob, addressOf(bob));
    await alice.channels.waitUntilUsable(alice.channels.list()[0].channelId);
    const restored = await restore();
    await restored.peers.connect(addressOf(bob));
    await until(restored, () => restored.peers.list().filter(({ connected }) => connected).length === 2);
    expect(restored.recovery.listLost()).toMatchObject([{ source: 'backup' }, { source: 'backup' }]);

    await restored.recovery.askPeersToClose([second.channelId]);
    await until(restored, () => statuses(restored).includes('closing'));
    await mine();
    expect(chain.spenderOf(second.funding)).toBeDefined();
    expect(bob.channels.list()).toHaveLength(1);
  });
});

describe('without a backup', () => {
  test('the peer that opened a channel has our backup too', async () => {
    const { alice, bob, start, addressOf } = await wallet();
    // The payment travels behind the blob, and is too recent to be in one.
    await bob.pay((await alice.createInvoice({ amountMsat: 1000n })).text);
    const restored = await start('bob', { store: new MemoryStore() });
    await restored.peers.connect(addressOf(alice));
    await until(restored, () => restored.recovery.listLost().length > 0);
    expect(restored.recovery.listLost()).toMatchObject([{ source: 'backup', capacitySat: 500_000n }]);
  });

  test("a peer's word is enough, and a channel that never pays is forgotten in time", async () => {
    const { alice, bob, start, restore, optionsFor, addressOf, sweep, mine, channelId } = await wallet();
    // Never broadcast, so only Bob remembers it.
    alice.parts.chain.broadcast = async () => {};
    const unfunded = await alice.channels.open({ peer: bob.id, capacitySat: 100_000n });
    await Promise.all([alice.stop(), bob.stop()]);
    const { store } = optionsFor('bob');
    await store.commit([{ key: `peer-storage/${alice.id}`, value: undefined }], await store.takeOver());
    const peer = await start('bob');
    // Bob has restarted, so he cannot be sure of his own state either.
    peer.on('channel-closed', (closed) => void peer.channels.forceClose(closed.channelId));

    const restored = await restore({ isNewSeed: true });
    await restored.peers.connect(addressOf(peer));
    await until(restored, () => restored.recovery.listLost().length === 2);
    expect(restored.recovery.listLost()).toMatchObject([{ source: 'peer' }, { source: 'peer' }]);
    await restored.recovery.askPeersToClose();
    await sweep(restored);
    expectOnchain(restored, 800_000n);
    expect(restored.recovery.listLost().find((each) => each.channelId === unfunded.channelId).status).toBe('asked');
    await peer.stop();
    await mine(2016);
    expect(restored.recovery.listLost()).toMatchObject([{ channelId, status: 'closed' }]);
  });
});

describe('from a backup file', () => {
  test('the peer is found, nothing closes until the user says so, and then the balance comes back', async () => {
    const { alice, bob, channelId, restore, start, sweep, pay, mine, isClosed } = await wallet();
    const { text, channelIds } = await alice.recovery.backup();
    expect(channelIds).toEqual([channelId]);
    await pay(alice, bob, 50_000_000n);
    expect((await alice.recovery.backup()).text).toBe(text);

    const store = new MemoryStore();
    let restored = await restore({ store });
    const lost = { channelId, peerId: bob.id, capacitySat: 500_000n, source: 'backup', status: 'found' };
    expect(await restored.recovery.restore(text)).toMatchObject([lost]);
    await until(restored, () => restored.recovery.status.storedWith.includes(bob.id));
    await mine(20);
    expect([isClosed(), bob.channels.list().length]).toEqual([undefined, 1]);
    expect((await restored.recovery.backup()).text).toBe(text);

    // The wish outlives a restart, and the peer's absence.
    restored = await start('alice', { store, dialer: undefined });
    await restored.recovery.askPeersToClose();
    expect(statuses(restored)).toEqual(['asked']);
    restored = await start('alice', { store });
    await sweep(restored);
    expectOnchain(restored, 750_000n);
    expect(await restored.recovery.restore(text)).toMatchObject([{ status: 'closed' }]);
    expect((await restored.recovery.backup()).channelIds).toEqual([]);
  });

  test('the balance comes back from a commitment that the lost device broadcast, after its delay', async () => {
    const { alice, bob, channelId, restore, sweep, pay, mine, broadcast, isClosed } = await wallet({ anchors: false });
    await pay(alice, bob, 50_000_000n);
    const { text } = await alice.recovery.backup();
    const delay = alice.channels.list()[0].forceCloseDelayBlocks;
    await alice.channels.forceClose(channelId);
    await broadcast(isClosed);
    await bob.stop();
    const restored = await restore();
    await restored.recovery.restore(text);
    await mine(delay - 1);
    await until(restored, () => restored.balance.closingSat > 240_000n);
    expect(restored.parts.sweeper.list()).toEqual([]);
    await sweep(restored, 1);
    expectOnchain(restored, 750_000n);
  });

  test('a channel that was given up for lack of a close is swept when its close does come', async () => {
    const { alice, bob, start, channelId, optionsFor, restore, addressOf, sweep, mine, broadcast, isClosed } =
      await wallet();
    await Promise.all([alice.stop(), bob.stop()]);
    const { store } = optionsFor('bob');
    await store.commit([{ key: `peer-storage/${alice.id}`, value: undefined }], await store.takeOver());
    // Bob has restarted, so he holds his commitment back until his user decides.
    const peer = await start('bob');
    const asked = new Promise((resolve) => peer.on('channel-closed', resolve));

    // As from another peer's storage, which had no room for the keys.
    const { files } = await identityOf(optionsFor('alice'), systemEntropy);
    const restored = await restore();
    await restored.recovery.restore(files.write([{ channelId, peerId: peer.id }]).text);
    await restored.recovery.askPeersToClose();
    await restored.peers.connect(addressOf(peer));
    await asked;
    await restored.recovery.scan();
    await mine(2016);
    expect(statuses(restored)).toEqual(['closed']);

    await peer.channels.forceClose(channelId);
    await broadcast(isClosed);
    await mine();
    expect(statuses(restored)).toEqual(['closing']);
    await sweep(restored, 5);
    expectOnchain(restored, 800_000n);
  });

  test('a new channel that claims the id of one in the backup does not put it out of mind', async () => {
    const { alice, bob, channelId, restore } = await wallet();
    const { text } = await alice.recovery.backup();
    const restored = await restore({ dialer: undefined });
    await restored.recovery.restore(text);
    const event = { type: 'channel-pending', channelId, peerId: bob.id };
    await restored.parts.journal.run((step) => restored.recovery.hear(step, event));
    expect(restored.recovery.listLost()).toMatchObject([{ channelId, source: 'backup' }]);
  });

  test("a running wallet's own backup changes nothing, and its store gives the same one", async () => {
    const { alice, bob, optionsFor, channelId } = await wallet();
    const backup = await alice.recovery.backup();
    expect(await alice.recovery.restore(backup.text)).toEqual([]);
    await expect(alice.recovery.askPeersToClose([channelId])).rejects.toMatchObject({ code: 'channel-unknown' });
    const options = optionsFor('alice');
    const foreign = (await bob.recovery.backup()).text;
    await expect(alice.recovery.restore(foreign)).rejects.toMatchObject({ code: 'backup-foreign' });
    await expect(alice.recovery.restore(backup.text.slice(0, -90))).rejects.toMatchObject({ code: 'backup-cut' });
    expect(await options.store.list('lost-channel/')).toEqual([]);
    expect(await backupFromStore(options)).toEqual(backup);
    expect([alice.status.running, alice.channels.list()[0].usable]).toEqual([true, true]);
    await expect(backupFromStore({ ...options, seed: optionsFor('bob').seed })).rejects.toMatchObject({
      code: 'store-wrong-node',
    });

    await alice.stop();
    const { store } = options;
    const spoil = async (key: string) => store.commit([{ key, value: Uint8Array.of(1, 0, 9) }], await store.takeOver());
    for (const key of ['owner/', `monitor/${channelId}`]) await spoil(key);
    expect(await backupFromStore(options)).toEqual(backup);
    await spoil(`channel/${channelId}`);
    expect(await backupFromStore(options)).toMatchObject({ channelIds: [], unreadable: 1 });
  });
});

describe('from an old copy of the store', () => {
  test('the node notices, and its balance comes back, also from a channel that the copy never knew of', async () => {
    const { alice, bob, optionsFor, openChannel, start, sweep, pay, broadcast, chain, mine } = await wallet();
    const copy = await copyOf(optionsFor('alice').store);
    await pay(alice, bob, 50_000_000n);
    const later = await openChannel(alice, bob, { capacitySat: 100_000n });

    const events = [];
    const old = await start('alice', { store: copy, onEvent: ({ type }) => void events.push(type) });
    await until(old, () => events.includes('channel-outdated') && events.includes('channel-lost'));
    expect(old.recovery.listLost()).toMatchObject([{ channelId: later.channelId, status: 'found' }]);
    await old.recovery.askPeersToClose();
    await broadcast(() => chain.spenderOf(later.funding));
    await sweep(old);
    await until(old, () => old.parts.sweeper.list().every(({ spend }) => spend) || old.balance.incomingSat > 0n);
    await mine();
    expect(old.balance.totalSat).toBeGreaterThan(750_000n - 2n * FEES_SAT);
    expect(events).toContain('channel-recovered');
  });

  test("one peer's storage shows that the channel with another, who is away, is outdated", async () => {
    const { alice, bob, optionsFor, openChannel, start, lenient, pay, addressOf, channelId, isClosed } = await wallet();
    const carol = await start('carol', lenient);
    const other = await openChannel(alice, carol, { capacitySat: 100_000n });
    const copy = await copyOf(optionsFor('alice').store);
    await pay(alice, bob, 50_000_000n);
    await bob.stop();
    await reconnect(alice, carol, addressOf(carol));
    await alice.channels.waitUntilUsable(other.channelId);
    await pay(alice, carol, 1000n);

    const old = await start('alice', { store: copy });
    await until(old, () =>
      old.channels.list().some((each) => each.channelId === channelId && each.status === 'outdated'),
    );
    await expect(old.channels.forceClose(channelId, { evenIfOld: true })).rejects.toMatchObject({
      code: 'channel-state',
    });
    expect(isClosed()).toBeUndefined();
  });

  test('an overdue payment with a peer that is away is held for the user to decide', async () => {
    const { alice, bob, start, mine, channelId, isClosed, broadcast } = await wallet();
    const { text } = await bob.createInvoice({ amountMsat: 50_000_000n, paymentHash: '11'.repeat(32) });
    await alice.parts.manager.payments.send({ invoice: text });
    await until(bob, () => bob.payments.listClaimable().length > 0);
    await bob.stop();
    const clock = new ManualClock(Date.now());
    const again = await start('alice', { clock });
    const held = new Promise((resolve) => again.on('channel-held', resolve));
    await mine(again.channels.list()[0].htlcs[0].cltvExpiry - again.status.chain.tip.height + 3);
    for (let step = 0; step < 3; step++) await clock.advance(30_000).then(() => again.sync());
    expect(await held).toMatchObject({ channelId, peerId: bob.id, suspect: false });
    expect([again.recovery.listHeld().length, isClosed()]).toEqual([1, undefined]);
    await again.channels.forceClose(channelId);
    await broadcast(isClosed);
    expect(again.recovery.listHeld()).toEqual([]);
  });
});
