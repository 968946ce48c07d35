import { describe, expect, test, vi } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { encode } from '../wire/codec.ts';
import { ChainMonitor } from './chain-monitor.ts';
import { claimsOf } from './claims.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { replicaMessageCodec, replicaOf } from './replica.ts';
import { ReplicatedWatch } from './replicated-watch.ts';
import { monitorTable } from './state.ts';
import { join } from './testing/joiner.ts';
import { Stage } from './testing/stage.ts';

/** Bob's commitment has confirmed with an HTLC of 20,000 sat that he offered, and he has gone for good. */
async function closedByBob(expiresInBlocks) {
  const stage = await Stage.set({ anchors: true });
  const { bob, chain, channel } = stage;
  const htlc = channel.add(bob, 20_000n, expiresInBlocks);
  await channel.commit();
  await bob.stop();
  chain.mineBlock([await channel.commitmentOf(bob)]);
  await stage.sync();
  return Object.assign(stage, { stage, htlc });
}

describe('on the peer’s commitment, an HTLC whose preimage we lack', () => {
  test('sets a deadline until it expires, since the preimage may yet come', async () => {
    const { stage, alice, htlc } = await closedByBob(30);
    expect(alice.monitor.nextDeadline()).toMatchObject({ reason: 'claim', height: htlc.cltvExpiry - 18 });
    await stage.mineTo(htlc.cltvExpiry);
    expect(alice.monitor.nextDeadline()).toBeUndefined();
  });

  test('keeps the monitor for 100 blocks after it expires, and no longer if the peer never takes it back', async () => {
    const { stage, alice, htlc } = await closedByBob(10);
    await stage.mineTo(htlc.cltvExpiry + 99);
    expect(alice.monitor.listChannels()).toHaveLength(1);
    await stage.mine();
    expect(alice.monitor.listChannels()).toEqual([]);
  });
});

test('a monitor that is opened names the outputs of a confirmed commitment to its filter before it starts', async () => {
  const { stage, alice, chain, channel } = await closedByBob(30);
  const watched = [];
  const filter = { watchTransaction() {}, watchOutput: (outpoint) => watched.push(outpoint) };
  const { journal, world, signers } = alice;
  await ChainMonitor.open({ journal, world, signers, filter, broadcaster: alice, fees: chain, events: { emit() {} } });
  expect(watched).toEqual([channel.funding.outpoint, stage.outputWorth(20_000n)]);
});

test('a reorganisation that takes only our claim does not report the close as displaced', async () => {
  const { stage, alice, chain, channel, htlc } = await closedByBob(60);
  await channel.reveal(htlc);
  await stage.mine();
  chain.reorganize(1);
  await stage.sync();
  expect(await alice.monitor.report(channel.id)).toMatchObject({ displaced: undefined, contested: true });
});

test('a timeout by the peer is not taken for our HTLC transaction because it pays out the same amount', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel } = stage;
  const htlc = channel.add(bob, 20_000n, 1);
  await channel.commit();
  alice.reachesNetwork = bob.reachesNetwork = false;
  chain.mineBlock([await channel.commitmentOf(alice)]);
  await stage.sync();
  await channel.reveal(htlc);

  const state = await monitorTable.get(bob.store, channel.id);
  const [{ unlocking }] = claimsOf(state, chain.height);
  const output = { valueSat: 20_000n, script: bob.wallet.script };
  const timeout = { unlocking, output, locktime: chain.height, signer: await bob.keys.channelSigner(state.keyId) };
  chain.mineBlock([await join(bob, [timeout, { coin: true, output }])]);
  await stage.mine(5);
  expect((await alice.monitor.report(channel.id)).lostHtlcs).toMatchObject([{ htlcId: htlc.id, cause: 'timed-out' }]);
});

test('a monitor that is stopped broadcasts nothing until it is started', async () => {
  const { alice, chain, channel } = await Stage.set({ anchors: false });
  alice.monitor.stop();
  await channel.forceClose(alice);
  expect(alice.broadcasts).toEqual([]);
  alice.monitor.start();
  await alice.idle();
  expect(chain.mempool).toHaveLength(1);
});

test('a monitor that has broadcast still knows that commitment after two later ones', async () => {
  const stage = await Stage.set({ anchors: false });
  const { alice, bob, channel } = stage;
  channel.add(alice, 10_000n, 5);
  await channel.commit();
  await channel.forceClose(alice);
  for (let i = 0; i < 2; i++) await channel.signFor(alice);
  await bob.stop();
  await stage.settle({ alice: 600_000n });
});

test('in a state that is not proven, an overdue payment of our own waits though another HTLC is inbound', async () => {
  const prepare = ({ alice }) => void (alice.options.standingOf = () => 'unproven');
  const stage = await Stage.set({ anchors: true, prepare });
  const { alice, bob, channel } = stage;
  channel.add(alice, 10_000n, 1);
  channel.add(bob, 20_000n, 100);
  await channel.commit();
  await stage.mine(10);
  expect([alice.broadcasts, alice.monitor.listHeldChannelIds()]).toEqual([[], [channel.id]]);
});

test('our balance on a commitment that the store never saw is found once the signer is back, with no new block', async () => {
  const stage = await Stage.set({ anchors: false });
  const { alice, chain, channel, clock } = stage;
  const restore = await alice.backUp();
  await channel.commit();
  const commitment = await channel.commitmentOf(alice);
  let isPluggedIn = false;
  alice.signers = {
    channelSigner: (keyId) => (isPluggedIn ? alice.keys.channelSigner(keyId) : Promise.reject(new Error('unplugged'))),
  };
  await restore();
  chain.mineBlock([commitment]);
  await stage.sync();
  expect(alice.monitor.listBalances()).toEqual([]);

  isPluggedIn = true;
  await clock.advance(REBROADCAST_INTERVAL_MS);
  await alice.idle();
  expect(alice.monitor.listBalances()).toMatchObject([{ amountSat: 600_000n - chain.feeOf(commitment) }]);
});

test('a commitment that a replica has broadcast is never revoked, even once that replica is retired', async () => {
  let tower;
  const open = async ({ journal, world, monitor }, options) => {
    const watch = await ReplicatedWatch.open({ journal, world, primary: monitor, ...options });
    watch.start();
    return watch;
  };
  const prepare = (stage) => {
    tower = stage.addGuard('tower', 'alice');
    stage.alice.wrapWatch = (alice) => open(alice, { replicas: { tower: replicaOf(tower.monitor, tower.journal) } });
  };
  const stage = await Stage.set({ anchors: true, prepare });
  const { alice, chain, channel } = stage;
  channel.add(alice, 10_000n, 1);
  await channel.commit();
  await alice.watch.accepted(channel.id);
  chain.mineEmpty(4);
  await tower.sync();
  expect(txidOf(stage.closingTx)).toBe(txidOf(await channel.commitmentOf(alice)));
  await channel.signFor(alice);
  expect([await alice.monitor.accepted(channel.id), await alice.watch.accepted(channel.id)]).toEqual([true, false]);

  alice.watch.stop();
  await alice.journal.flush();
  for (let start = 0; start < 2; start++) {
    const watch = await open(alice, { replicas: {}, retired: ['tower'] });
    expect(await watch.accepted(channel.id)).toBe(false);
  }
});

test('nothing is accepted once our own monitor has broadcast, and that is said without waiting for a replica', async () => {
  const silent = {
    receive: () => new Promise(() => {}),
    report: () => new Promise(() => {}),
    onReport: () => () => {},
  };
  const prepare = ({ alice }) => {
    alice.wrapWatch = ({ journal, world, monitor }) =>
      ReplicatedWatch.open({ journal, world, primary: monitor, replicas: { silent } });
  };
  const { alice, channel } = await Stage.set({ anchors: false, prepare });
  await channel.forceClose(alice);
  expect(await alice.watch.accepted(channel.id)).toBe(false);
});

test('a monitor is archived when its last claim is 100 deep, and as a replica then refuses updates without failing', async () => {
  const { stage, alice, chain, channel, htlc } = await closedByBob(60);
  await stage.mine(10);
  await channel.reveal(htlc);
  await stage.mine(99);
  expect(alice.monitor.listChannels()).toHaveLength(1);
  await stage.mine();
  expect([alice.monitor.listChannels(), chain.mempool]).toEqual([[], []]);

  const update = { type: 'update', channelId: channel.id, number: 9, change: { type: 'outdated' } };
  expect(await replicaOf(alice.monitor, alice.journal).receive(encode(replicaMessageCodec, update))).toBe(false);
});

test('a commitment that is confirmed again in the same block writes nothing, and its claim’s undoing keeps the funding', async () => {
  const { stage, alice, chain, channel, htlc } = await closedByBob(60);
  const commit = vi.spyOn(alice.store, 'commit');
  await alice.monitor.transactionsConfirmed(chain.tip, [{ index: 1, tx: stage.closingTx }]);
  await alice.idle();
  expect(commit).not.toHaveBeenCalled();

  await channel.reveal(htlc);
  await stage.mine();
  await alice.monitor.transactionUnconfirmed(txidOf(stage.spenderOf(stage.outputWorth(20_000n))));
  const txids = alice.monitor.relevantTransactions().map(({ txid }) => txid);
  expect(txids).toEqual([channel.fundingTx, stage.closingTx].map(txidOf));
});

test('the wallet is asked for one script, however many claims and bumps a close takes', async () => {
  const { stage, alice, channel, htlc } = await closedByBob(10);
  const newScript = vi.spyOn(alice.wallet, 'newScript');
  await channel.reveal(htlc);
  await stage.stall(4);
  expect(alice.sent.length).toBeGreaterThan(1);
  expect(newScript.mock.calls.length).toBeLessThanOrEqual(1);
});

test('the transactions of a block are read in their order there, whatever order they are given in', async () => {
  const { alice, bob, chain, channel } = await Stage.set({ anchors: false });
  const htlc = channel.add(alice, 10_000n, 100);
  await channel.commit();
  await channel.reveal(htlc);
  await channel.forceClose(bob);
  chain.mine();
  await bob.sync();
  const [commitment, success] = bob.sent;
  await alice.monitor.transactionsConfirmed(chain.tip, [
    { index: 2, tx: success },
    { index: 1, tx: commitment },
  ]);
  expect(await channel.outcomeOf(htlc)).toBe('paid');
});

test('a store that fails to give a revoked commitment costs none of its HTLCs, since the block is told again', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel } = stage;
  channel.add(alice, 10_000n, 100);
  await channel.commit();
  const tx = await channel.commitmentOf(bob);
  await channel.commit();
  await bob.stop();
  const block = chain.mineBlock([tx]);
  vi.spyOn(alice.store, 'get').mockRejectedValueOnce(new Error('The disk is busy.'));
  await expect(alice.monitor.transactionsConfirmed(block, [{ index: 1, tx }])).rejects.toThrow(/busy/);
  await stage.sync();
  await stage.settle({ alice: 1_000_000n });
});

test('HTLCs that share a hash share one stored preimage', async () => {
  const { alice, channel } = await Stage.set({ anchors: true });
  const preimage = new Uint8Array(32);
  for (const id of [0n, 1n])
    await alice.journal.run((step) => alice.monitor.providePreimage(step, channel.id, preimage, id));
  expect((await monitorTable.get(alice.store, channel.id)).providedPreimages).toEqual([preimage]);
});

test.each([
  [354n, 354n],
  [353n, 0n],
])('a balance of %i sat is listed as the %i that our commitment would pay', async (pushedSat, amountSat) => {
  const { bob } = await Stage.set({ anchors: true, pushedSat });
  expect(bob.monitor.listBalances()).toMatchObject([{ kind: 'on-close', amountSat }]);
});

test('a payment on a commitment that we do not know stays undecided until it expires, however deep that lies', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel } = stage;
  const htlc = channel.add(alice, 10_000n, 150);
  await channel.commit();
  const restore = await alice.backUp();
  await channel.commit();
  await restore();
  await bob.stop();
  chain.mineBlock([await channel.commitmentOf(bob)]);
  await stage.mineTo(htlc.cltvExpiry + 5);
  expect(await channel.outcomeOf(htlc)).toBe('undecided');
  await stage.mine();
  expect(await channel.outcomeOf(htlc)).toBe('failed');
});

test('each of two replicas has an update before it is accepted', async () => {
  const towers = [];
  const prepare = (stage) => {
    towers.push(stage.addGuard('north', 'alice'), stage.addGuard('south', 'alice'));
    stage.alice.wrapWatch = async ({ journal, world, monitor }) => {
      const replicas = Object.fromEntries(towers.map((tower) => [tower.name, replicaOf(tower.monitor, tower.journal)]));
      const watch = await ReplicatedWatch.open({ journal, world, primary: monitor, replicas });
      watch.start();
      return watch;
    };
  };
  const { alice, channel } = await Stage.set({ anchors: true, prepare });
  await channel.signFor(alice);
  expect(await alice.watch.accepted(channel.id)).toBe(true);
  for (const { monitor } of towers) expect(monitor.listChannels()).toMatchObject([{ commitmentNumber: 1 }]);
});
