import { describe, expect, test } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { ChainMonitor } from './chain-monitor.ts';
import { claimsOf } from './claims.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { replicaOf } from './replica.ts';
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
