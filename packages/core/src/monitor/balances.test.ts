import { expect, test } from 'vitest';
import { DELAY_BLOCKS } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

const listed = ({ monitor }) =>
  monitor
    .listBalances()
    .map(({ kind, amountSat, height }) => [kind, amountSat, height])
    .sort((a, b) => Number(a[1] - b[1]));
const deadlineOf = ({ monitor }) => [monitor.nextDeadline()?.reason, monitor.nextDeadline()?.height];

test('each balance changes at the height that it names, from an open channel to the last sweep', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel, chain } = stage;
  const offered = channel.add(alice, 10_000n, DELAY_BLOCKS + 20);
  const known = channel.add(bob, 20_000n, DELAY_BLOCKS + 30);
  const unknown = channel.add(bob, 30_000n, DELAY_BLOCKS + 40);
  channel.add(alice, 300n, DELAY_BLOCKS + 40);
  await channel.commit();
  await channel.reveal(known);
  const pending = [
    ['maybe-timeout', 10_000n, offered.cltvExpiry],
    ['maybe-preimage', 30_000n, unknown.cltvExpiry],
  ];
  // 1,640 weight units at 300 sat/kw, and two anchors.
  const feeSat = 492n + 660n;
  const balanceSat = 600_000n - 10_300n - feeSat;
  expect(listed(alice)).toEqual([...pending, ['on-close', balanceSat + 20_000n, undefined]]);
  expect(alice.monitor.listBalances()[0]).toMatchObject({ channelId: channel.id, feeSat });
  expect(bob.monitor.listBalances()[0]).toMatchObject({ amountSat: 350_000n, feeSat: 0n });

  await channel.forceClose(alice);
  await stage.mine();
  const ripe = chain.height + DELAY_BLOCKS - 1;
  const delayed = ['awaiting-confirmations', balanceSat, ripe];
  expect(listed(alice)).toEqual([pending[0], ['contested', 20_000n, known.cltvExpiry], pending[1], delayed]);
  expect(listed(bob).at(-1)).toEqual(['awaiting-confirmations', 350_000n, chain.height + 5]);

  await stage.mineTo(ripe - 1);
  const secondStage = ['awaiting-confirmations', 20_000n, ripe + 1];
  expect(listed(alice)).toEqual([pending[0], secondStage, pending[1], delayed]);
  expect([alice.events, alice.monitor.countAnchorChannels(), bob.monitor.countAnchorChannels()]).toEqual([[], 1, 0]);
  await stage.mine();
  expect(listed(alice)).toEqual([pending[0], secondStage, pending[1]]);
  expect(alice.events).toMatchObject([{ outputs: [{ type: 'delayed', valueSat: balanceSat }] }]);

  await stage.settle({ alice: 620_000n, bob: 380_000n });
  expect([listed(alice), alice.monitor.countAnchorChannels()]).toEqual([[], 0]);
});

test('a breach is listed as revoked until justice confirms, and then as paid to the wallet', async () => {
  const stage = await Stage.set({ anchors: false });
  const { alice, bob, channel, chain } = stage;
  channel.add(bob, 20_000n, 100);
  await channel.commit();
  const revoked = await channel.commitmentOf(bob);
  await channel.commit();
  await bob.stop();
  chain.submit(revoked);
  await stage.mine();

  const lastChance = chain.height + DELAY_BLOCKS - 1;
  expect(listed(alice).slice(0, 2)).toEqual([
    ['revoked', 20_000n, lastChance],
    ['revoked', 380_000n, lastChance],
  ]);
  expect(deadlineOf(alice)).toEqual(['claim', lastChance - 18]);
  await stage.mine();
  expect(alice.monitor.listBalances()).toMatchObject([
    { kind: 'awaiting-confirmations', inWallet: false },
    { kind: 'awaiting-confirmations', inWallet: true, amountSat: alice.wallet.gainedSat, height: chain.height + 5 },
  ]);
  expect(alice.monitor.nextDeadline()).toBeUndefined();
});

test('the next deadline is the nearest of the breach window and the HTLCs', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel, chain } = stage;
  expect(alice.monitor.nextDeadline()).toBeUndefined();
  await channel.commit();
  await stage.mine(3);
  expect(deadlineOf(alice)).toEqual(['breach-window', chain.height + DELAY_BLOCKS - 18]);

  const inbound = channel.add(bob, 10_000n, 48);
  await channel.commit();
  expect(deadlineOf(alice)).toEqual(['htlc-expiry', inbound.cltvExpiry - 39]);
  const outbound = channel.add(alice, 10_000n, 5);
  await channel.signFor(bob);
  expect(deadlineOf(alice)).toEqual(['htlc-expiry', outbound.cltvExpiry]);
});

test('a node that returns at its deadline is still in time to punish', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel, chain } = stage;
  const restoreBob = await bob.backUp();
  await channel.commit();
  const { height } = alice.monitor.nextDeadline();
  await alice.stop();
  await restoreBob();
  await channel.forceClose(bob);
  await stage.mineTo(height);

  await alice.start();
  await stage.stall(17);
  expect(chain.mempool).toHaveLength(2);
  await stage.settle({ alice: 1_000_000n });
});
