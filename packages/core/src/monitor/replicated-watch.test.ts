import { expect, test, vi } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { settle } from '../testing/world.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { replicaOf } from './replica.ts';
import { ReplicatedWatch } from './replicated-watch.ts';
import { monitorTable } from './state.ts';
import { DELAY_BLOCKS } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

/** Alice has a tower: a second monitor with her keys, and a store, a wallet and a view of the chain of its own. */
async function withTower() {
  const link = { up: true };
  let tower;
  const stage = await Stage.set({
    anchors: true,
    prepare(stage) {
      tower = stage.addGuard('tower', 'alice');
      const reach = () =>
        link.up ? replicaOf(tower.monitor, tower.journal) : Promise.reject(new Error('unreachable'));
      const replica = {
        receive: async (message) => (await reach()).receive(message),
        report: async (channelId) => (await reach()).report(channelId),
        onReport: (listener) => tower.monitor.onReport(listener),
      };
      stage.alice.wrapWatch = async ({ journal, world, monitor, watch: previous }) => {
        previous?.stop();
        const watch = await ReplicatedWatch.open({ journal, world, primary: monitor, replicas: { tower: replica } });
        watch.start();
        return watch;
      };
    },
  });
  return Object.assign(stage, { stage, tower, link });
}

test('an update is accepted only when the replica has it, also across a restart', async () => {
  const { alice, tower, channel, clock, link } = await withTower();
  expect(await alice.watch.accepted(channel.id)).toBe(true);
  link.up = false;
  await channel.signFor(alice);
  await alice.restart();
  const accepted = vi.fn();
  void alice.watch.accepted(channel.id).then(accepted);
  await clock.advance(60_000);
  expect(accepted).not.toHaveBeenCalled();

  link.up = true;
  await clock.advance(5000);
  expect(accepted).toHaveBeenCalledWith(true);
  expect(await monitorTable.get(tower.store, channel.id)).toMatchObject({ updateNumber: 1 });
  expect(await alice.store.list('replica-outbox/')).toEqual([]);
});

test('a replica alone punishes a breach, and claims with a preimage', async () => {
  const { stage, alice, bob, tower, channel, chain } = await withTower();
  const other = await stage.openAnother();
  channel.add(alice, 10_000n, 100);
  await channel.commit();
  const revoked = await channel.commitmentOf(bob);
  await channel.commit();
  const inbound = other.add(bob, 20_000n, 40);
  await other.commit();
  await other.reveal(inbound);
  await Promise.all([channel, other].map(({ id }) => alice.watch.accepted(id)));
  await Promise.all([alice.stop(), bob.stop()]);

  chain.submit(revoked);
  await stage.mine(DELAY_BLOCKS + 30);
  expect(tower.monitor.listBalances()).toEqual([]);
  expect(tower.wallet.gainedSat).toBeGreaterThan(1_600_000n);
});

test.each(['the one it broadcast', 'the later one'])(
  'a replica that has broadcast refuses a later commitment, but stores it and claims when %s confirms',
  async (winner) => {
    const { stage, alice, bob, tower, channel, chain, link, clock } = await withTower();
    channel.add(alice, 10_000n, 1);
    await channel.commit();
    expect(await alice.watch.accepted(channel.id)).toBe(true);
    const earlier = await channel.commitmentOf(alice);

    // Only the tower sees the blocks that expire the HTLC, and Alice does not hear of that.
    link.up = false;
    chain.mineEmpty(4);
    await tower.sync();
    expect(txidOf(stage.closingTx)).toBe(txidOf(earlier));
    channel.add(alice, 20_000n, 10);
    await channel.signFor(alice);
    const accepted = alice.watch.accepted(channel.id);
    await settle();
    link.up = true;
    await clock.advance(5000);
    expect(await accepted).toBe(false);
    expect(await alice.monitor.accepted(channel.id)).toBe(true);
    expect((await alice.watch.report(channel.id)).closure).toBe('htlc-deadline');

    link.up = false;
    await alice.restart();
    expect(await alice.watch.accepted(channel.id)).toBe(false);

    await Promise.all([alice.stop(), bob.stop()]);
    await tower.restart();
    chain.mineBlock([winner === 'the later one' ? await channel.commitmentOf(alice) : earlier]);
    await stage.sync();
    await stage.settle({ tower: 600_000n - stage.feesPaidBy(alice) });
  },
);

test('the primary claims the earlier commitment that a replica broadcast', async () => {
  const { stage, alice, bob, tower, channel, chain, link } = await withTower();
  channel.add(alice, 10_000n, 1);
  await channel.commit();
  await alice.watch.accepted(channel.id);
  link.up = false;
  chain.mineEmpty(4);
  await tower.sync();
  await channel.signFor(alice);
  await Promise.all([tower.stop(), bob.stop()]);
  chain.mine();
  await stage.settle({ alice: 600_000n });
});

test('a preimage that only the replica has seen is reported', async () => {
  const { alice, bob, tower, channel, chain } = await withTower();
  const htlc = channel.add(alice, 10_000n, 100);
  await channel.commit();
  await channel.reveal(htlc);
  await channel.forceClose(bob);
  const listener = vi.fn();
  alice.watch.onReport(listener);
  for (let i = 0; i < 2; i++) {
    chain.mine();
    await Promise.all([bob.sync(), tower.sync()]);
  }
  await settle();
  expect(listener).toHaveBeenCalledWith(channel.id);
  expect(await channel.outcomeOf(htlc)).toBe('paid');
  expect((await alice.monitor.report(channel.id)).preimages).toEqual([]);
});

test('a replica that has lost updates accepts no more', async () => {
  const { alice, tower, channel, clock } = await withTower();
  const restore = await tower.backUp();
  await channel.commit();
  await alice.watch.accepted(channel.id);
  await restore();
  await channel.signFor(alice);
  const accepted = vi.fn();
  void alice.watch.accepted(channel.id).then(accepted);
  await clock.advance(60_000);
  expect(accepted).not.toHaveBeenCalled();
  expect(tower.journal.running).toBe(true);
});

test('a replica cannot be dropped by mistake, only retired', async () => {
  const { alice, channel, link } = await withTower();
  link.up = false;
  await channel.signFor(alice);
  alice.watch.stop();
  const options = { journal: alice.journal, world: alice.world, primary: alice.monitor, replicas: {} };
  await expect(ReplicatedWatch.open(options)).rejects.toMatchObject({ code: 'replica-missing' });

  const watch = await ReplicatedWatch.open({ ...options, retired: ['tower'] });
  expect(await watch.accepted(channel.id)).toBe(true);
  expect(await alice.store.list('replica')).toEqual([]);
});

test.each([
  [5, 0],
  [100, 3],
])('a replica and its primary do not bid each other up, %i blocks before an expiry', async (blocks, stalled) => {
  const { stage, bob, channel, chain, clock } = await withTower();
  const htlc = channel.add(bob, 300_000n, blocks + 1);
  await channel.commit();
  await bob.stop();
  chain.mineBlock([await channel.commitmentOf(bob)]);
  await stage.sync();
  await channel.reveal(htlc);
  await stage.sync();
  const feeSat = () => chain.feeOf(stage.spenderOf(stage.outputWorth(300_000n)));
  const firstSat = feeSat();
  await stage.stall(stalled);
  for (let i = 0; i < 20; i++) {
    await clock.advance(REBROADCAST_INTERVAL_MS);
    await stage.sync();
  }
  expect(feeSat()).toBeLessThan(3n * firstSat);
});
