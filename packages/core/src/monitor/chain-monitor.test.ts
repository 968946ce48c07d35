import { describe, expect, test, vi } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { settle } from '../testing/world.ts';
import { REBROADCAST_INTERVAL_MS, SYNC_PATIENCE_MS } from './pace.ts';
import { DELAY_BLOCKS } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

/** Restarts a guard with `before(method, argument)` awaited ahead of every call to a channel signer. */
async function interceptSigner(guard, before) {
  guard.signers = {
    async channelSigner(keyId) {
      const signer = await guard.keys.channelSigner(keyId);
      const wrap = (method) => async (argument) => (await before(method, argument), signer[method](argument));
      return Object.fromEntries(
        ['signHolderCommitment', 'signClaim', 'commitmentPoint'].map((name) => [name, wrap(name)]),
      );
    },
  };
  await guard.restart();
  await guard.sync();
}

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

describe('committing to a broadcast', () => {
  test('nothing is signed until the decision is stored, and nothing at all if storing fails', async () => {
    const { alice, channel } = await Stage.set({ anchors: true });
    const asked = vi.fn();
    await interceptSigner(alice, asked);
    const disk = gate();
    alice.store.commit = () => disk.then(() => Promise.reject(new Error('disk full')));

    const closing = channel.tell(alice, { type: 'closed', broadcast: true });
    await settle();
    disk.open();
    await expect(closing).rejects.toMatchObject({ code: 'store-failed' });
    await settle();
    expect(asked).not.toHaveBeenCalled();
    expect(alice.broadcasts).toEqual([]);
  });

  test('while the signer works, a later commitment is refused, and is never the one broadcast', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, channel, chain } = stage;
    channel.add(alice, 10_000n, 1);
    await channel.commit();
    const committedTo = txidOf(await channel.commitmentOf(alice));
    const [signer, signed] = [gate(), []];
    await interceptSigner(
      alice,
      (method, built) => (method === 'signHolderCommitment' && signed.push(built.txid), signer),
    );

    chain.mineEmpty(4);
    await alice.deliver();
    await channel.signFor(alice);
    expect(await alice.monitor.accepted(channel.id)).toBe(false);
    await alice.restart();
    expect(await alice.monitor.accepted(channel.id)).toBe(false);

    signer.open();
    await stage.sync();
    await channel.forceClose(alice);
    expect(new Set(signed)).toEqual(new Set([committedTo]));
    expect(txidOf(stage.closingTx)).toBe(committedTo);
  });

  test('a signature that arrives after we learn that we are outdated is not broadcast', async () => {
    const { alice, channel } = await Stage.set({ anchors: false });
    const [asked, signer] = [gate(), gate()];
    await interceptSigner(alice, () => (asked.open(), signer));
    await channel.tell(alice, { type: 'closed', broadcast: true });
    await asked;
    await channel.tell(alice, { type: 'outdated' });
    signer.open();
    await alice.idle();
    expect(alice.broadcasts).toEqual([]);
  });

  test('nothing more is accepted once a commitment has confirmed, even if it is then reorganised away', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, channel, chain } = stage;
    chain.submit(await channel.commitmentOf(alice));
    await stage.mine();
    chain.reorganize(1);
    await stage.sync();
    expect(await alice.monitor.accepted(channel.id)).toBe(false);
  });

  test('a stalled signer holds up neither the chain source nor another channel', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, chain } = stage;
    const [stuck, free] = [stage.channel, await stage.openAnother()];
    const signer = gate();
    for (const channel of [stuck, free]) {
      const revoked = await channel.commitmentOf(bob);
      await channel.commit();
      chain.submit(revoked);
    }
    const stuckTxid = txidOf(stage.closingTx);
    await interceptSigner(alice, (_, { tx }) => tx.inputs[0].txid === stuckTxid && signer);

    for (let i = 0; i < 8; i++) {
      chain.mine();
      await alice.deliver();
      await settle();
    }
    expect(alice.monitor.listBalances(free.id)).toEqual([]);
    expect(alice.monitor.listBalances(stuck.id)).toMatchObject([{ kind: 'revoked' }]);
    expect(alice.wallet.gainedSat).toBeGreaterThan(990_000n);

    signer.open();
    await alice.idle();
    await stage.mine(8);
    expect(alice.wallet.gainedSat).toBeGreaterThan(1_990_000n);
  });
});

describe('an overdue HTLC', () => {
  /** Alice has been away, and starts again with the usual minute of grace. */
  async function aliceReturns({ inbound, expiresInBlocks, awayBlocks, whileAway }) {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel, chain } = stage;
    const htlc = channel.add(inbound ? bob : alice, 10_000n, expiresInBlocks);
    await channel.commit();
    if (inbound) await channel.reveal(htlc);
    await alice.stop();
    await whileAway?.(stage, htlc);
    await bob.stop();
    chain.mine(awayBlocks);
    alice.options = {};
    await alice.start();
    return Object.assign(stage, { stage, htlc });
  }

  test('does not close the channel while the sync round may still bring the transaction that settles it', async () => {
    const { alice, chain, channel, clock, htlc } = await aliceReturns({
      expiresInBlocks: 40,
      awayBlocks: 50,
      async whileAway(stage, htlc) {
        await stage.channel.reveal(htlc);
        await stage.channel.forceClose(stage.bob);
        await stage.mine(2);
      },
    });
    await alice.monitor.bestBlockUpdated(chain.tip);
    await clock.advance(2 * SYNC_PATIENCE_MS);
    expect((await alice.monitor.report(channel.id)).closure).toBeUndefined();

    await alice.sync();
    await clock.advance(120_000);
    expect(await channel.outcomeOf(htlc)).toBe('paid');
    expect(alice.sent.map(txidOf)).not.toContain(txidOf(await channel.commitmentOf(alice)));
  });

  test('gives the peer a minute from the first sync, and keeps the channel if the peer settles it', async () => {
    const { alice, channel, clock, htlc } = await aliceReturns({ expiresInBlocks: 10, awayBlocks: 50 });
    await clock.advance(100_000);
    await alice.sync();
    await clock.advance(59_000);
    channel.remove('fail', htlc);
    await channel.commit();
    await clock.advance(600_000);
    expect(alice.broadcasts).toEqual([]);
    expect(await alice.monitor.accepted(channel.id)).toBe(true);
  });

  test('closes the channel when that minute is over', async () => {
    const { alice, channel, clock } = await aliceReturns({ expiresInBlocks: 10, awayBlocks: 50 });
    await alice.sync();
    await clock.advance(59_999);
    expect(alice.broadcasts).toEqual([]);
    await clock.advance(1);
    expect(txidOf(alice.sent[0])).toBe(txidOf(await channel.commitmentOf(alice)));
  });

  test('gives the peer that minute too when the device wakes, though the chain source has caught up at once', async () => {
    const { alice, bob, channel, chain, clock } = await Stage.set({
      anchors: true,
      prepare: ({ alice }) => void (alice.options = {}),
    });
    channel.add(alice, 10_000n, 10);
    await channel.commit();
    await bob.stop();
    await clock.advance(8 * 3_600_000);
    chain.mine(48);
    await alice.sync();
    await clock.advance(59_999);
    expect(alice.broadcasts).toEqual([]);
    await clock.advance(1);
    expect(txidOf(alice.sent[0])).toBe(txidOf(await channel.commitmentOf(alice)));
  });

  test.each([
    { awayBlocks: 41, waits: true },
    { awayBlocks: 42, waits: false },
  ])('that we can claim waits for the peer only with more than 18 blocks left: %o', async ({ awayBlocks, waits }) => {
    const { alice } = await aliceReturns({ inbound: true, expiresInBlocks: 60, awayBlocks });
    await alice.sync();
    expect(alice.broadcasts.length === 0).toBe(waits);
  });

  test('that we are about to lose is not held back for ever by a sync round that never ends', async () => {
    const { alice, chain, clock } = await aliceReturns({ inbound: true, expiresInBlocks: 60, awayBlocks: 50 });
    await alice.monitor.bestBlockUpdated(chain.tip);
    await clock.advance(SYNC_PATIENCE_MS - 1);
    expect(alice.broadcasts).toEqual([]);
    await clock.advance(REBROADCAST_INTERVAL_MS);
    expect(chain.mempool).toHaveLength(2);
  });

  test('that is inbound closes nothing if it is dust or its preimage is unknown', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel } = stage;
    const dust = channel.add(bob, 300n, 40);
    channel.add(bob, 10_000n, 40);
    await channel.commit();
    await channel.reveal(dust);
    await bob.stop();
    await stage.mine(60);
    expect(alice.broadcasts).toEqual([]);
  });
});

describe('funding', () => {
  test('that never confirms leaves no balance, fails its HTLCs, and is claimed if it confirms after all', async () => {
    const stage = await Stage.set({ anchors: true, unfunded: true });
    const { alice, bob, channel, chain } = stage;
    await bob.stop();
    await channel.tell(alice, { type: 'funding-abandoned' });
    await stage.mine(120);
    expect(await alice.monitor.report(channel.id)).toMatchObject({ undecidedHtlcIds: [] });
    expect([alice.monitor.listBalances(), alice.broadcasts, alice.monitor.nextDeadline()]).toEqual([[], [], undefined]);

    chain.submit(channel.fundingTx);
    await stage.mine(2);
    await stage.settle({ alice: 600_000n });
  });

  test('that never confirms is forgotten by the side with nothing in it', async () => {
    const { bob, channel } = await Stage.set({ anchors: true, unfunded: true, pushedSat: 0n });
    await channel.tell(bob, { type: 'funding-abandoned' });
    await bob.idle();
    expect(bob.monitor.listChannels()).toEqual([]);
    expect(await bob.store.list('monitor/')).toEqual([]);
  });

  test('that is reorganised away takes our commitment with it, and both come back', async () => {
    const stage = await Stage.set({ anchors: true, unfunded: true });
    const { alice, channel, chain } = stage;
    chain.submit(channel.fundingTx);
    await stage.mine();
    await channel.forceClose(alice);
    await stage.mine(3);

    chain.reorganize(4);
    chain.evict(txidOf(channel.fundingTx));
    await stage.mine(10);
    expect(alice.monitor.relevantTransactions()).toEqual([]);
    expect(alice.monitor.listBalances()).toMatchObject([{ kind: 'on-close' }]);
    expect(alice.events).toEqual([]);

    chain.submit(channel.fundingTx);
    await stage.settle({ alice: 600_000n, bob: 400_000n });
  });
});

describe('a commitment that is reorganised away for good', () => {
  async function vanishes(stage) {
    await stage.bob.stop();
    const txid = stage.chain.submit(await stage.channel.commitmentOf(stage.bob));
    await stage.mine();
    stage.chain.reorganize(1);
    stage.chain.evict(txid);
  }

  test('is replaced by ours, since the channel cannot be used again', async () => {
    const stage = await Stage.set({ anchors: true });
    await vanishes(stage);
    await stage.mine(4);
    expect(stage.alice.broadcasts).toEqual([]);
    await stage.settle({ alice: 600_000n });
  });

  test('is not replaced by ours if it showed that our state is old', async () => {
    const stage = await Stage.set({ anchors: true });
    const restore = await stage.alice.backUp();
    await stage.channel.commit();
    await restore();
    await vanishes(stage);
    await stage.mine(20);
    expect(stage.alice.broadcasts).toEqual([]);
  });
});

describe('an old copy of the store', () => {
  test('recovers our delayed balance from a later commitment of our own', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, channel, chain } = stage;
    const restore = await alice.backUp();
    channel.remove('fulfil', channel.add(alice, 50_000n, 100));
    await channel.commit();
    await restore();
    chain.submit(await channel.commitmentOf(alice));
    await stage.settle({ alice: 550_000n, bob: 450_000n });
    expect((await alice.monitor.report(channel.id)).closure).toBe('holder-commitment');
  });

  test('learns a preimage from a commitment that it does not know', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel } = stage;
    const htlc = channel.add(alice, 10_000n, 80);
    await channel.commit();
    const restore = await alice.backUp();
    await channel.commit();
    await restore();
    await channel.forceClose(bob);
    await stage.mine(20);
    expect(await channel.outcomeOf(htlc)).toBe('undecided');
    await channel.reveal(htlc);
    await stage.mine();
    expect(await channel.outcomeOf(htlc)).toBe('paid');
  });

  test('that is made to broadcast stops counting what the peer then takes', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, channel } = stage;
    const restore = await alice.backUp();
    await channel.commit();
    await restore();
    await alice.sync();
    await channel.forceClose(alice);
    await stage.mine(2);
    expect(alice.monitor.listBalances()).toEqual([]);
    await stage.mine(DELAY_BLOCKS);
    expect(alice.events).toEqual([]);
  });
});

test('a server that withholds the witness of the peer’s claim cannot make a paid HTLC look failed', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel } = stage;
  const htlc = channel.add(alice, 10_000n, 80);
  await channel.commit();
  await channel.reveal(htlc);
  const confirm = alice.monitor.transactionsConfirmed.bind(alice.monitor);
  const stripped = (tx) => ({ ...tx, inputs: tx.inputs.map((input) => ({ ...input, witness: [] })) });
  alice.monitor.transactionsConfirmed = (block, all) =>
    confirm(
      block,
      all.map((each) => ({ ...each, tx: stripped(each.tx) })),
    );

  await channel.forceClose(bob);
  await stage.mine(50);
  expect(await channel.outcomeOf(htlc)).toBe('undecided');
  await alice.restart();
  await alice.sync();
  expect(await channel.outcomeOf(htlc)).toBe('paid');
});

test('a report is announced only when it changes, and only once stored', async () => {
  const stage = await Stage.set({ anchors: false });
  const { alice, bob, channel, chain } = stage;
  const htlc = channel.add(alice, 10_000n, 80);
  const heights = [];
  alice.monitor.onReport(() => heights.push(chain.height));
  await channel.commit();
  await channel.forceClose(bob);
  const start = chain.height;
  for (let i = 0; i < 10; i++) await stage.mine();
  await channel.reveal(htlc);
  for (let i = 0; i < 10; i++) await stage.mine();
  expect(heights.map((height) => height - start)).toEqual([1, 6, 11]);
});

describe('storage', () => {
  async function pay(stage) {
    const htlc = stage.channel.add(stage.bob, 1000n, 500);
    await stage.channel.commit();
    await stage.channel.reveal(htlc);
    stage.channel.remove('fulfil', htlc);
    await stage.channel.commit();
  }

  test('a payment reads nothing, and writes no more for the age of the channel', async () => {
    const stage = await Stage.set({ anchors: true });
    const { store } = stage.alice;
    const [commit, get, list] = ['commit', 'get', 'list'].map((method) => vi.spyOn(store, method));
    const writtenBytes = [];
    for (let i = 0; i < 33; i++) {
      commit.mockClear();
      await pay(stage);
      writtenBytes.push(
        commit.mock.calls.flatMap(([writes]) => writes).reduce((total, { value }) => total + value.length, 0),
      );
    }
    // The peer's secrets take an entry for each set bit of their count, so like is compared with like: 4 and 64 of them.
    expect(writtenBytes[32]).toBeLessThanOrEqual(writtenBytes[2]);
    expect([get.mock.calls, list.mock.calls]).toEqual([[], []]);
  });

  test('a breach reads back one old commitment, and archiving removes them all', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel, chain } = stage;
    await pay(stage);
    const htlc = channel.add(bob, 5000n, 500);
    await channel.commit();
    const revoked = await channel.commitmentOf(bob);
    channel.remove('fail', htlc);
    for (let i = 0; i < 3; i++) await pay(stage);
    await bob.stop();
    expect(await alice.store.list('monitor-revoked/')).toHaveLength(5);

    const get = vi.spyOn(alice.store, 'get');
    chain.submit(revoked);
    await stage.settle({ alice: 1_000_000n });
    expect(get).toHaveBeenCalledOnce();
    await stage.mine(100);
    expect((await alice.store.list('')).map(({ key }) => key)).toEqual([
      `monitor-archive/${channel.id}`,
      'monitor-tip/best',
      'monitor-tip/sweeper',
    ]);
  });

  test('a damaged record of a revoked commitment still lets us take the cheat’s balance', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel, chain } = stage;
    channel.add(bob, 5000n, 500);
    await channel.commit();
    const revoked = await channel.commitmentOf(bob);
    await channel.commit();
    await bob.stop();
    const [{ key, value }] = await alice.store.list('monitor-revoked/');
    await alice.store.commit([{ key, value: value.subarray(0, 20) }], await alice.store.takeOver());
    await alice.restart();
    chain.submit(revoked);
    await stage.settle({ alice: 995_000n });
  });

  test('an update that skips a number stops the node, and one that repeats a number is ignored', async () => {
    const { alice, channel } = await Stage.set({ anchors: true });
    await channel.commit();
    const tell = (number) =>
      alice.journal.run((step) =>
        alice.monitor.updateChannel(step, channel.id, { number, change: { type: 'closed', broadcast: true } }),
      );
    await tell(3);
    expect(await alice.monitor.accepted(channel.id)).toBe(true);
    await expect(tell(5)).rejects.toThrow('Monitor update 5 cannot follow 3');
    expect(alice.journal.running).toBe(false);
  });
});
