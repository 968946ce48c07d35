import { expect, test } from 'vitest';
import { closure, pair } from './testing/pair.ts';

async function agreed() {
  const scene = await pair();
  await scene.alice.manager.closeChannel(scene.channelId);
  await scene.network.settle();
  return { ...scene, closingTxid: closure(scene.bob).closingTxid };
}

test('an agreed close is listed until it confirms, across a restart, and again after a reorganisation', async () => {
  const { network, chain, alice, bob, channelId, closingTxid } = await agreed();
  const feeSat = chain.feeOf(chain.find(closingTxid).tx);
  const listed = { channelId, closingTxid, feeSat, stalled: false, forced: false };
  await network.restart(bob);
  expect(bob.manager.listPendingCloses()).toMatchObject([{ ...listed, amountSat: 400_000n }]);
  expect(alice.manager.listPendingCloses()).toMatchObject([{ ...listed, amountSat: 600_000n - feeSat }]);
  await network.mine();
  expect(bob.manager.listPendingCloses()).toEqual([]);
  chain.reorganize(1, [[], []]);
  await network.sync();
  expect(bob.manager.listPendingCloses()).toMatchObject([listed]);
});

test('a closing transaction that the mempool has dropped is sent again at the next block, however soon that comes', async () => {
  const { network, chain, closingTxid } = await agreed();
  chain.evict(closingTxid);
  await network.mine();
  await network.mine();
  expect(chain.confirmationsOf(closingTxid)).toBe(1);
});

test('our user is told once when miners have left it for 72 blocks', async () => {
  const { network, chain, bob, closingTxid } = await agreed();
  chain.minerFloorPerKw = 10_000;
  await network.mine(71);
  expect(bob.eventsOf('close-stalled')).toEqual([]);
  await network.mine();
  await network.restart(bob);
  await network.mine();
  expect(bob.eventsOf('close-stalled')).toMatchObject([{ closingTxid }]);
  expect(bob.manager.listPendingCloses()).toMatchObject([{ stalled: true }]);
});

test('our user is told at once when it falls under the floor, and our commitment is a way out', async () => {
  const { network, chain, alice, bob, channelId, closingTxid } = await agreed();
  await network.kill(alice);
  chain.evict(closingTxid);
  chain.relayFloorPerKw = 5000;
  await network.mine();
  expect(bob.eventsOf('close-stalled')).toHaveLength(1);

  await bob.manager.forceCloseChannel(channelId);
  await network.settle();
  expect(bob.manager.listPendingCloses()).toMatchObject([{ forced: true }]);
  chain.mineBlock([bob.eventsOf('bump-transaction').at(-1).bump.parent.tx]);
  await network.sync();
  expect(await bob.monitor.report(channelId)).toMatchObject({ closure: 'holder-commitment' });
  expect(bob.manager.listPendingCloses()).toEqual([]);
});
