import { expect, test } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { Stage } from './testing/stage.ts';
import { scenario } from './testing/variations.ts';

// Alice begins with 600,000 sat and Bob with 400,000. Every story ends with `settle`, which accounts for each satoshi.

const closureOf = async (guard, channel) => (await guard.monitor.report(channel.id)).closure;
const outcomesOf = (channel, ...htlcs) => Promise.all(htlcs.map((htlc) => channel.outcomeOf(htlc)));

scenario('a force close settles HTLCs in both directions, on our commitment and on the peer’s', async (stage) => {
  const { alice, bob, channel } = stage;
  const paidByAlice = channel.add(alice, 10_000n, 70);
  const returnedToAlice = channel.add(alice, 20_000n, 25);
  const dust = channel.add(alice, 300n, 70);
  const paidByBob = channel.add(bob, 40_000n, 70);
  const returnedToBob = channel.add(bob, 80_000n, 30);
  await channel.commit();
  await channel.reveal(paidByAlice, paidByBob);

  await channel.forceClose(alice);
  await stage.mine(1);
  expect([await closureOf(alice, channel), await closureOf(bob, channel)]).toEqual([
    'holder-commitment',
    'counterparty-commitment',
  ]);
  expect(await outcomesOf(channel, dust, returnedToAlice)).toEqual(['undecided', 'undecided']);

  await stage.mine(7);
  expect(await outcomesOf(channel, paidByAlice, paidByBob, dust)).toEqual(['paid', 'paid', 'failed']);
  expect(await outcomesOf(channel, returnedToAlice, returnedToBob)).toEqual(['undecided', 'undecided']);

  await stage.settle({ alice: 630_000n, bob: 370_000n });
  expect(await outcomesOf(channel, returnedToAlice, returnedToBob)).toEqual(['failed', 'failed']);
});

scenario('the peer closes with its next commitment, and preimages arrive only afterwards', async (stage) => {
  const { alice, bob, channel } = stage;
  const committed = channel.add(alice, 10_000n, 60);
  const fromBob = channel.add(bob, 40_000n, 60);
  await channel.commit();
  const onlyInNext = channel.add(alice, 20_000n, 20);
  await channel.signFor(bob);

  await channel.forceClose(bob);
  await stage.mine(10);
  expect(await outcomesOf(channel, committed, onlyInNext, fromBob)).toEqual(['undecided', 'undecided', 'undecided']);
  await channel.reveal(committed, fromBob);

  await stage.settle({ alice: 630_000n, bob: 370_000n });
  expect(await outcomesOf(channel, committed, onlyInNext, fromBob)).toEqual(['paid', 'failed', 'paid']);
});

scenario('the peer closes with its current commitment, which lacks the HTLC in its next', async (stage) => {
  const { alice, bob, channel, chain } = stage;
  const current = await channel.commitmentOf(bob);
  const neverOnChain = channel.add(alice, 20_000n, 100);
  await channel.signFor(bob);

  chain.submit(current);
  await stage.mine(5);
  expect(await channel.outcomeOf(neverOnChain)).toBe('undecided');
  await stage.mine(1);
  expect(await channel.outcomeOf(neverOnChain)).toBe('failed');
  await stage.settle({ alice: 600_000n, bob: 400_000n });
});

scenario('a revoked commitment is punished in full', async (stage) => {
  const { alice, bob, channel, chain } = stage;
  const htlcs = [channel.add(alice, 10_000n, 100), channel.add(bob, 40_000n, 100)];
  await channel.commit();
  const revoked = await channel.commitmentOf(bob);
  channel.remove('fulfil', ...htlcs);
  await channel.commit();
  await bob.stop();

  chain.submit(revoked);
  await stage.settle({ alice: 1_000_000n });
  expect(await closureOf(alice, channel)).toBe('revoked-commitment');
});

scenario('a cheat that gets its HTLC transactions in while we are away loses their outputs too', async (stage) => {
  const { alice, bob, channel } = stage;
  const claimedByBob = channel.add(alice, 10_000n, 100);
  const timedOutByBob = channel.add(bob, 40_000n, 3);
  const untouched = channel.add(alice, 20_000n, 100);
  await channel.commit();
  await channel.reveal(claimedByBob);
  const restoreBob = await bob.backUp();
  channel.remove('fail', timedOutByBob);
  await channel.commit();

  await alice.stop();
  await restoreBob();
  await channel.forceClose(bob);
  await stage.mine(8);
  const secondStage = [10_000n, 40_000n].map((valueSat) => stage.spenderOf(stage.outputWorth(valueSat)));
  expect(secondStage.map((tx) => stage.chain.confirmationsOf(txidOf(tx)) > 0)).toEqual([true, true]);
  await bob.stop();

  await alice.start();
  await stage.sync();
  // Without anchors, the fee of each HTLC transaction came out of the HTLC.
  const burntSat = stage.feesPaidBy(bob) + bob.wallet.gainedSat;
  await stage.settle({ alice: 1_000_000n - burntSat });
  expect(await outcomesOf(channel, claimedByBob, untouched)).toEqual(['paid', 'failed']);
});

scenario('a monitor goes on chain by itself, in time to claim with a preimage', async (stage) => {
  const { alice, bob, channel, chain } = stage;
  const htlc = channel.add(alice, 10_000n, 45);
  await channel.commit();
  await channel.reveal(htlc);

  await stage.mineTo(htlc.cltvExpiry - 37);
  expect(bob.broadcasts).toEqual([]);
  expect(await bob.monitor.accepted(channel.id)).toBe(true);
  await stage.mine(1);
  expect(chain.spenderOf(channel.funding.outpoint).txid).toBe(txidOf(await channel.commitmentOf(bob)));
  expect(await closureOf(bob, channel)).toBe('htlc-deadline');
  expect(await bob.monitor.accepted(channel.id)).toBe(false);

  await stage.settle({ alice: 590_000n, bob: 410_000n });
  expect(await channel.outcomeOf(htlc)).toBe('paid');
});

scenario('after a close without broadcast, a monitor still goes on chain to time an HTLC out', async (stage) => {
  const { alice, bob, channel } = stage;
  const htlc = channel.add(alice, 10_000n, 10);
  await channel.commit();
  await bob.stop();
  await channel.tell(alice, { type: 'closed', broadcast: false });

  await stage.mineTo(htlc.cltvExpiry + 2);
  expect(alice.broadcasts).toEqual([]);
  await stage.mine(1);
  await stage.mine(2);
  expect(stage.chain.confirmationsOf(txidOf(stage.spenderOf(stage.outputWorth(10_000n))))).toBe(1);
  await stage.mine(4);
  expect(await channel.outcomeOf(htlc)).toBe('undecided');
  await stage.mine(1);
  expect(await channel.outcomeOf(htlc)).toBe('failed');
  await stage.settle({ alice: 600_000n });
});

scenario('a cooperative close needs no claim, and its monitor is archived', async (stage) => {
  const { alice, bob, channel, chain } = stage;
  chain.submit(await channel.closingTransaction(1000n));
  await stage.mine(1);
  const awaiting = { channelId: channel.id, kind: 'awaiting-confirmations', height: chain.height + 5, inWallet: true };
  expect(alice.monitor.listBalances()).toEqual([{ ...awaiting, amountSat: 599_000n }]);
  expect(bob.monitor.listBalances()).toEqual([{ ...awaiting, amountSat: 400_000n }]);

  await stage.mine(98);
  expect(alice.monitor.listChannels()).toMatchObject([{ channelId: channel.id }]);
  await stage.mine(1);
  await alice.restart();
  expect(alice.monitor.listChannels()).toEqual([]);
  expect(await alice.monitor.report(channel.id)).toEqual({
    closure: 'cooperative',
    preimages: [],
    undecidedHtlcIds: [],
  });
  expect([...alice.broadcasts, ...alice.events]).toEqual([]);
  await stage.settle({ alice: 600_000n, bob: 400_000n });
});

test('a cooperative close that leaves the chain for a day is replaced by our commitment', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel, chain } = stage;
  const txid = chain.submit(await channel.closingTransaction(1000n));
  await stage.mine(1);
  await bob.stop();
  chain.reorganize(1);
  chain.evict(txid);
  await stage.mine(142);
  expect(alice.broadcasts).toEqual([]);
  await stage.mine(1);
  expect(chain.spenderOf(channel.funding.outpoint)).toBeDefined();
  await bob.restart();
  await stage.settle({ alice: 600_000n, bob: 400_000n });
});

scenario('an outdated node signs no commitment, and finds its balance on one that it never saw', async (stage) => {
  const { alice, bob, channel } = stage;
  const htlc = channel.add(alice, 10_000n, 10);
  await channel.commit();
  const restoreAlice = await alice.backUp();
  channel.remove('fulfil', htlc);
  await channel.commit();

  await restoreAlice();
  await channel.tell(alice, { type: 'outdated' });
  await channel.forceClose(alice);
  await stage.mine(20);
  expect(alice.broadcasts).toEqual([]);

  await channel.forceClose(bob);
  await stage.settle({ alice: 590_000n, bob: 410_000n });
  expect(alice.events).toContainEqual({
    type: 'unknown-commitment',
    channelId: channel.id,
    txid: txidOf(stage.closingTx),
  });
});

scenario('a reorganisation swaps our commitment for the peer’s, claims and all', async (stage) => {
  const { alice, bob, channel, chain } = stage;
  const toAlice = channel.add(bob, 40_000n, 70);
  const toBob = channel.add(alice, 10_000n, 30);
  await channel.commit();
  await channel.reveal(toAlice);

  await channel.forceClose(alice);
  for (let i = 0; i < 5; i++) {
    chain.mine();
    await stage.sync();
  }
  expect(await channel.outcomeOf(toAlice)).toBe('paid');
  const swappedAt = alice.broadcasts.length;
  chain.reorganize(5, [[await channel.commitmentOf(bob)]]);
  await stage.sync();

  expect(await channel.outcomeOf(toAlice)).toBe('paid');
  await stage.settle({ alice: 640_000n, bob: 360_000n });
  expect(await channel.outcomeOf(toBob)).toBe('failed');
  expect(await closureOf(alice, channel)).toBe('counterparty-commitment');
  const sentSince = alice.broadcasts.slice(swappedAt).flatMap(({ transactions }) => transactions.map(txidOf));
  expect(sentSince).not.toContain(txidOf(await channel.commitmentOf(alice)));
});
