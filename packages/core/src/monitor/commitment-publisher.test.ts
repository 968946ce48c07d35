import { expect, test } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { Stage } from './testing/stage.ts';

test('a commitment that pays the market by itself asks a wallet with no coin for nothing', async () => {
  const { alice, chain, channel } = await Stage.set({ anchors: true, coinsSat: [], feeratePerKw: 2600 });
  await channel.forceClose(alice);
  expect([chain.mempool.length, alice.events]).toEqual([1, []]);
});

test('a commitment gets a child when it is refused for a floor that neither the estimates nor the refusal give', async () => {
  const prepare = ({ alice, chain }) => {
    alice.options.fees = { feeratePerKw: (target) => chain.feeEstimates[target] };
    const broadcast = (transactions) =>
      alice.broadcast(transactions).catch(() => Promise.reject(new Error('mempool min fee not met')));
    alice.options.broadcaster = { broadcast };
  };
  const { alice, chain, channel } = await Stage.set({ anchors: true, feeratePerKw: 2500, prepare });
  chain.relayFloorPerKw = 4000;
  await channel.forceClose(alice);
  expect(chain.mempool).toHaveLength(2);
});

test('our commitment gets a child though the peer’s has no anchor of ours', async () => {
  const { alice, bob, chain, channel } = await Stage.set({ anchors: true, pushedSat: 0n });
  const htlc = channel.add(alice, 300_000n, 80);
  await channel.signFor(bob);
  await channel.reveal(htlc);
  await channel.forceClose(bob);
  expect(chain.mempool).toHaveLength(2);
});

test('our commitment is not offered while our child is helping the peer’s', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel } = stage;
  const htlc = channel.add(bob, 300_000n, 36);
  await channel.commit();
  await bob.stop();
  alice.takesPackages = false;
  const theirs = chain.submit(await channel.commitmentOf(bob));
  await channel.reveal(htlc);
  await stage.stall(2);
  expect(chain.mempool.map(({ tx }) => tx.inputs[0].txid)).toContain(theirs);

  alice.broadcasts.length = 0;
  await stage.stall();
  expect(alice.sent.map(txidOf)).not.toContain(txidOf(await channel.commitmentOf(alice)));
  expect(alice.sent.map(({ inputs }) => inputs[0].txid)).toContain(theirs);
});
