import { expect, test } from 'vitest';
import { Stage } from './testing/stage.ts';

test('a closed channel that owes us nothing costs no reserve and no broadcast until its funding confirms', async () => {
  const stage = await Stage.set({ anchors: true, unfunded: true, pushedSat: 0n });
  const { bob, chain, channel } = stage;
  expect(bob.monitor.countAnchorChannels()).toBe(1);
  await channel.forceClose(bob);
  await stage.stall(3);
  expect([bob.broadcasts, bob.monitor.anchorReserveSat(25_000n)]).toEqual([[], 0n]);

  chain.submit(channel.fundingTx);
  await stage.mine();
  expect(bob.sent).toEqual([stage.closingTx]);
});

test('one that owes us something is closed at once, since its funding may be in the mempool', async () => {
  const stage = await Stage.set({ anchors: true, unfunded: true });
  stage.chain.submit(stage.channel.fundingTx);
  await stage.channel.forceClose(stage.bob);
  expect(stage.bob.sent[0]).toEqual(stage.closingTx);
});
