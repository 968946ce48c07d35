import { expect, test } from 'vitest';
import { Stage } from './testing/stage.ts';

test('a channel is unwatched only once its source has given up, and is watched again from the next block that it sees', async () => {
  const { alice, chain, channel } = await Stage.set({ anchors: true });
  const { monitor } = alice;
  const unseen = { outpoint: channel.funding.outpoint, seenHeight: chain.height - 1 };
  await monitor.outputsUnseen([{ ...unseen, isOutOfReach: false }]);
  await alice.idle();
  expect([monitor.listUnwatched(), alice.events]).toEqual([[], []]);

  for (let i = 0; i < 2; i++) await monitor.outputsUnseen([{ ...unseen, isOutOfReach: true }]);
  await alice.idle();
  const unwatched = { channelId: channel.id, seenHeight: unseen.seenHeight };
  expect([monitor.listUnwatched(), alice.events]).toEqual([[unwatched], [{ type: 'channel-unwatched', ...unwatched }]]);

  // A source need not call `setSynced`.
  await monitor.outputsUnseen([]);
  await monitor.bestBlockUpdated(chain.mineEmpty());
  expect(monitor.listUnwatched()).toEqual([]);
});

test('there are clues to an HTLC of ours and to a cheat’s balance for as long as each is unspent', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel } = stage;
  channel.add(alice, 10_000n, 100);
  await channel.commit();
  const revoked = await channel.commitmentOf(bob);
  await channel.commit();
  await bob.stop();
  chain.mineBlock([revoked]);
  await stage.sync();
  const clues = () => [10_000n, 400_000n].map((valueSat) => alice.monitor.cluesTo(stage.outputWorth(valueSat)));
  const seenHeight = chain.height - 1;
  expect(clues()).toMatchObject([{ seenHeight }, { seenHeight }]);
  await stage.mine();
  expect(clues()).toEqual([undefined, undefined]);
});

test('the clues to an output that is unseen stay at the height where it was last seen', async () => {
  const { alice, chain, channel } = await Stage.set({ anchors: true });
  const unseen = { outpoint: channel.funding.outpoint, seenHeight: chain.height - 1, isOutOfReach: false };
  await alice.monitor.outputsUnseen([unseen]);
  await alice.monitor.bestBlockUpdated(chain.mineEmpty(10));
  expect(alice.monitor.cluesTo(unseen.outpoint).seenHeight).toBe(unseen.seenHeight);
});
