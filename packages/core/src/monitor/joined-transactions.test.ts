import { DELIVERY_STYLES } from '@leyden/regtest';
import { describe, expect, test } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { join, secondStagesOf } from './testing/joiner.ts';
import { DELAY_BLOCKS } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

// With anchors, our signature on the peer's HTLC transaction covers one input and the output opposite it. Bob may put
// several in one transaction, anywhere among inputs and outputs of his own. It covers the locktime too, so
// successes and timeouts never share one.

const COIN_SAT = 50_000n;
const coin = { coin: true };
const paying = (script, valueSat) => ({ output: { script, valueSat } });
const coinPaying = (script, valueSat) => ({ ...coin, ...paying(script, valueSat) });

const LAYOUTS = {
  'its coin last': ([a, b], own) => [a, b, coinPaying(own, 48_000n)],
  'its coin first': ([a, b], own) => [coinPaying(own, 48_000n), a, b],
  'a coin between them, in reverse order': ([a, b], own) => [b, coinPaying(own, 48_000n), a],
  'more inputs than outputs': ([a, b], own) => [coinPaying(own, 98_000n), a, b, coin],
  'more outputs than inputs': ([a, b], own) => [b, a, coinPaying(own, 24_000n), paying(own, 24_000n)],
  'outputs of its own that have the values of the HTLCs': ([a, b], own) => [
    coinPaying(own, b.output.valueSat),
    a,
    coinPaying(own, a.output.valueSat),
    b,
    paying(own, 98_000n - a.output.valueSat - b.output.valueSat),
  ],
};

const CASES = Object.entries(LAYOUTS).map(([name, layout], index) => ({
  name,
  layout,
  options: { style: DELIVERY_STYLES[index % DELIVERY_STYLES.length], restarts: index % 2 === 1, reorgs: index >= 3 },
}));

const outcomesOf = (channel, htlcs) => Promise.all(htlcs.map((htlc) => channel.outcomeOf(htlc)));
const balancesOf = (guard, kind) => guard.monitor.listBalances().filter((balance) => balance.kind === kind);
const amountsOf = (balances) => balances.map(({ amountSat }) => amountSat).sort((a, b) => Number(a - b));

/** Bob has signed a commitment with six HTLCs, and the second stages of four. */
async function prepared(options = {}) {
  const stage = await Stage.set({ anchors: true, coinsSat: Array(4).fill(COIN_SAT), ...options });
  const { alice, bob, channel } = stage;
  const claimed = [channel.add(alice, 10_000n, 60), channel.add(alice, 11_000n, 50)];
  const timedOut = [channel.add(bob, 20_000n, 10), channel.add(bob, 21_000n, 10)];
  const [leftByAlice, leftByBob] = [channel.add(alice, 12_000n, 40), channel.add(bob, 22_000n, 100)];
  await channel.commit();
  const commitment = await channel.commitmentOf(bob);
  const successes = await secondStagesOf(bob, channel, claimed);
  const timeouts = await secondStagesOf(bob, channel, timedOut);
  return { stage, claimed, timedOut, leftByAlice, leftByBob, commitment, successes, timeouts };
}

/** Bob's commitment confirms, and his timeouts become final, while Alice is away. */
async function closeUnseen({ stage, commitment }) {
  await stage.alice.stop();
  await stage.bob.stop();
  stage.chain.submit(commitment);
  await stage.mine(10);
}

describe.each(CASES)('a peer that joins its HTLC transactions, with $name,', ({ layout, options }) => {
  test('shows us every preimage on its current commitment, and leaves us the other HTLCs', async () => {
    const story = await prepared(options);
    const { stage, claimed, leftByAlice, leftByBob, successes, timeouts } = story;
    const { alice, bob, channel, chain } = stage;
    await closeUnseen(story);
    await alice.start();
    await stage.sync();
    for (const stages of [successes, timeouts]) chain.submit(await join(bob, layout(stages, bob.wallet.script)));
    await stage.mine(1);

    expect(await outcomesOf(channel, [...claimed, leftByAlice])).toEqual(['paid', 'paid', 'undecided']);
    expect(amountsOf(balancesOf(alice, 'maybe-timeout'))).toEqual([12_000n]);
    expect(amountsOf(balancesOf(alice, 'maybe-preimage'))).toEqual([22_000n]);

    await channel.reveal(leftByBob);
    await stage.settle({ alice: 600_000n - 21_000n + 22_000n });
    expect(await outcomesOf(channel, [...claimed, leftByAlice])).toEqual(['paid', 'paid', 'failed']);
    expect((await alice.monitor.report(channel.id)).lostHtlcs).toBeUndefined();
  });

  test('loses each of their outputs on a revoked commitment, and keeps only its own coins', async () => {
    const story = await prepared(options);
    const { stage, claimed, timedOut, leftByAlice, successes, timeouts } = story;
    const { alice, bob, channel, chain } = stage;
    channel.remove('fail', ...timedOut);
    await channel.commit();
    await closeUnseen(story);
    const closedAt = chain.find(txidOf(story.commitment)).block.height;
    for (const stages of [successes, timeouts]) chain.submit(await join(bob, layout(stages, bob.wallet.script)));
    await stage.mine(1);
    await alice.start();
    await stage.sync();

    const until = (height) => amountsOf(balancesOf(alice, 'revoked').filter((balance) => balance.height === height));
    expect(until(closedAt + DELAY_BLOCKS - 1)).toEqual([12_000n, 22_000n, 337_000n]);
    expect(until(chain.height + DELAY_BLOCKS - 1)).toEqual([10_000n, 11_000n, 20_000n, 21_000n]);

    await stage.settle({ alice: 1_000_000n });
    expect(bob.wallet.gainedSat).toBe(-4000n);
    expect(await outcomesOf(channel, [...claimed, leftByAlice])).toEqual(['paid', 'paid', 'failed']);
  });

  test('is seen to have taken back the HTLCs that we fulfilled too late', async () => {
    const story = await prepared(options);
    const { stage, timedOut, leftByBob, timeouts } = story;
    const { alice, bob, channel, chain } = stage;
    await channel.reveal(leftByBob);
    await closeUnseen(story);
    chain.submit(await join(bob, layout(timeouts, bob.wallet.script)));
    await stage.mine(1);
    await alice.start();
    await stage.sync();
    await channel.reveal(...timedOut);
    await stage.mine(7);

    const { lostHtlcs, contested } = await alice.monitor.report(channel.id);
    expect(lostHtlcs).toMatchObject(timedOut.map(({ paymentHash }) => ({ paymentHash, cause: 'timed-out' })));
    expect(contested).toBeUndefined();
  });
});

describe('a cheat that joins its HTLC transactions', () => {
  async function breached() {
    const story = await prepared();
    story.stage.channel.remove('fail', ...story.timedOut);
    await story.stage.channel.commit();
    await closeUnseen(story);
    return story;
  }

  test('and gets them mined in place of our penalty loses everything to the next', async () => {
    const { stage, successes, timeouts } = await breached();
    const { alice, bob, chain } = stage;
    await alice.start();
    await stage.sync();
    for (const stages of [successes, timeouts]) {
      const penalty = chain.spenderOf(stages[0].unlocking.outpoint);
      expect(alice.sent.map(txidOf)).toContain(penalty.txid);
      chain.mineBlock([await join(bob, LAYOUTS['its coin first'](stages, bob.wallet.script))]);
      await stage.sync();
    }
    await stage.settle({ alice: 1_000_000n });
  });

  test('anew after a reorganisation is punished at the outputs’ new positions', async () => {
    const { stage, successes } = await breached();
    const { alice, bob, chain } = stage;
    const first = await join(bob, LAYOUTS['its coin last'](successes, bob.wallet.script));
    const second = await join(bob, LAYOUTS['a coin between them, in reverse order'](successes, bob.wallet.script));
    chain.mineBlock([first]);
    await alice.start();
    await stage.sync();
    expect(chain.spenderOf({ txid: txidOf(first), vout: 0 })).toBeDefined();

    chain.reorganize(1, [[second]]);
    await stage.sync();
    await stage.settle({ alice: 1_000_000n });
  });

  test('and pays its change to the same script as theirs loses the change too', async () => {
    const { stage, successes } = await breached();
    const { alice, bob, chain } = stage;
    chain.mineBlock([await join(bob, LAYOUTS['its coin first'](successes, successes[0].output.script))]);
    await alice.start();
    await stage.sync();
    await stage.settle({ alice: 1_048_000n });
  });
});

test('one transaction that joins HTLCs of a revoked commitment and of another channel is read by both monitors', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, chain, channel: cheated } = stage;
  const honest = await stage.openAnother();
  const sides = [];
  for (const channel of [honest, cheated]) {
    const htlc = channel.add(alice, 10_000n, 100);
    await channel.commit();
    const [success] = await secondStagesOf(bob, channel, [htlc]);
    sides.push({ channel, htlc, success, commitment: await channel.commitmentOf(bob) });
  }
  await cheated.commit();
  await alice.stop();
  await bob.stop();
  chain.mineBlock(sides.map(({ commitment }) => commitment));
  const joined = await join(bob, [sides[0].success, coinPaying(bob.wallet.script, 48_000n), sides[1].success]);
  chain.mineBlock([joined]);
  await alice.start();
  await stage.sync();
  await stage.mine(1);

  for (const { channel, htlc } of sides) expect(await channel.outcomeOf(htlc)).toBe('paid');
  const spenders = joined.outputs.map((_, vout) => chain.spenderOf({ txid: txidOf(joined), vout }));
  expect(spenders).toMatchObject([undefined, undefined, { block: chain.tip }]);
  expect(spenders[2].tx.outputs).toMatchObject([{ script: alice.wallet.script }]);
});
