import { expect, test } from 'vitest';
import { txidOf, weightOf } from '../bitcoin/transaction.ts';
import { bumpFeeSat, fundBump, signBump } from './bump.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { Stage } from './testing/stage.ts';

const eventsOf = (guard, type) => guard.events.filter((event) => event.type === type);

function mempoolFeerate(chain) {
  const [feeSat, weight] = chain.mempool.reduce(
    ([f, w], { feeSat, tx }) => [f + Number(feeSat), w + weightOf(tx)],
    [0, 0],
  );
  return (feeSat * 1000) / weight;
}

test('a package pays for the virtual size of each of its transactions, rounded up apart', () => {
  const input = { txid: '11'.repeat(32), vout: 0, scriptSig: new Uint8Array(0), sequence: 0 };
  const tx = { version: 2, locktime: 0, inputs: [{ ...input, witness: [new Uint8Array(1)] }], outputs: [] };
  expect(weightOf(tx)).toBe(209);
  const bump = { parent: { tx, feeSat: 100n }, unlockings: [], outputs: [], locktime: 0, replacedFeeSat: 0n };
  expect(bumpFeeSat({ ...bump, feeratePerKw: 2500 }, 401)).toBe(10n * (53n + 101n) - 100n);
});

test('a commitment that pays enough gets no child', async () => {
  const stage = await Stage.set({ anchors: true, feeratePerKw: 1300 });
  await stage.channel.forceClose(stage.alice);
  expect(stage.alice.sent).toEqual([stage.closingTx]);
  await stage.settle({ alice: 600_000n, bob: 400_000n });
});

test('a commitment below the mempool’s floor enters with its child, as one package at the estimate', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, chain, channel } = stage;
  chain.relayFloorPerKw = 5000;
  await expect(chain.broadcast([await channel.commitmentOf(alice)])).rejects.toThrow('mempool min fee not met');

  await channel.forceClose(alice);
  expect(alice.broadcasts.map(({ transactions }) => transactions.length)).toEqual([2]);
  expect(mempoolFeerate(chain)).toBeGreaterThanOrEqual(5000);
  expect(mempoolFeerate(chain)).toBeLessThan(5050);
  await stage.settle({ alice: 600_000n, bob: 400_000n });
});

test.each([300, 1300])(
  'a commitment at %i sat/kw that miners pass over is bumped until they take it',
  async (feeratePerKw) => {
    const stage = await Stage.set({ anchors: true, feeratePerKw, restarts: true });
    const { alice, chain, channel } = stage;
    chain.minerFloorPerKw = 2400;
    await channel.forceClose(alice);
    await stage.mine(6);
    expect(chain.confirmationsOf(txidOf(stage.closingTx))).toBe(0);
    await stage.mine(14);
    expect(chain.confirmationsOf(txidOf(stage.closingTx))).toBeGreaterThan(0);
    expect(alice.refusals).toEqual([]);
    const children = alice.sent.slice(1);
    expect(children.length).toBeGreaterThan(2);
    expect(new Set(children.map(({ inputs }) => inputs[1].vout)).size).toBe(1);
    chain.minerFloorPerKw = 0;
    await stage.settle({ alice: 600_000n, bob: 400_000n });
  },
);

test('HTLC transactions merge only where their locktimes are equal', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [50_000n, 51_000n, 52_000n, 53_000n] });
  const { alice, bob, channel } = stage;
  const inbound = [channel.add(bob, 11_000n, 80), channel.add(bob, 12_000n, 90)];
  channel.add(alice, 13_000n, 3);
  channel.add(alice, 14_000n, 3);
  channel.add(alice, 15_000n, 4);
  await channel.commit();
  await channel.forceClose(alice);
  await stage.mine();
  await channel.reveal(...inbound);
  await stage.stall(3);

  const htlcsIn = (inputs) => inputs.filter((valueSat) => valueSat < 20_000n);
  expect(stage.waitingSpendsOf(alice).map(htlcsIn)).toEqual([[11_000n, 12_000n], [13_000n, 14_000n], [15_000n]]);
  expect(alice.refusals).toEqual([]);
  await stage.settle({ alice: 623_000n, bob: 377_000n });
});

test('one coin pays for a commitment and all its HTLC transactions, the most pressing first', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [25_000n] });
  const { alice, bob, channel } = stage;
  channel.add(alice, 13_000n, 1);
  const pressing = channel.add(bob, 11_000n, 10);
  await channel.commit();
  await channel.reveal(pressing);
  await stage.mine();
  expect(stage.waitingSpendsOf(alice).map(([first]) => first)).toEqual([11_000n]);
  await stage.settle({ alice: 611_000n, bob: 389_000n });
  expect(alice.refusals).toEqual([]);
});

test('two channels that close at once do not spend the same coin', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice } = stage;
  const channels = [stage.channel, await stage.openAnother()];
  await Promise.all(channels.map((channel) => channel.forceClose(alice)));
  expect(stage.waitingSpendsOf(alice).filter(([first]) => first === 330n)).toEqual([
    [330n, 50_000n],
    [330n, 60_000n],
  ]);
});

test('several small coins are joined, and a wallet that falls short pays what it has', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [1500n, 1500n, 1500n] });
  const { alice, chain, channel } = stage;
  await channel.forceClose(alice);
  expect(stage.waitingSpendsOf(alice)[0]).toEqual([330n, 1500n, 1500n]);

  chain.feeEstimates = { ...chain.feeEstimates, normal: 3000 };
  await stage.stall();
  expect(stage.waitingSpendsOf(alice)[0]).toEqual([330n, 1500n, 1500n, 1500n]);
  expect(alice.sent.at(-1).outputs.map(({ valueSat }) => valueSat)).toEqual([294n]);
  await stage.settle({ alice: 600_000n });
});

test('without a coin it sends the bare commitment, says so once, and bumps when a coin arrives', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [] });
  const { alice, chain, channel, clock } = stage;
  chain.minerFloorPerKw = 1000;
  await channel.forceClose(alice);
  await clock.advance(3 * REBROADCAST_INTERVAL_MS);
  await stage.mine(2);
  expect(chain.mempool.map(({ tx }) => tx)).toEqual([stage.closingTx]);
  expect(eventsOf(alice, 'fee-coins-needed')).toEqual([
    { type: 'fee-coins-needed', channelId: channel.id, feeSat: expect.any(BigInt) },
  ]);

  alice.wallet.give(eventsOf(alice, 'fee-coins-needed')[0].feeSat + 294n);
  await stage.mine(2);
  expect(chain.confirmationsOf(txidOf(stage.closingTx))).toBe(1);
  await stage.settle({ alice: 600_000n });
});

test('a coin that the user spends from under a child is replaced by another', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, chain, channel } = stage;
  await channel.forceClose(alice);
  const inputs = [{ ...alice.sent.at(-1).inputs[1], witness: [] }];
  const outputs = [{ valueSat: 49_000n, script: stage.bob.wallet.script }];
  chain.mineBlock([await alice.wallet.signInputs({ version: 2, inputs, outputs, locktime: 0 })]);
  await stage.sync();
  expect(stage.waitingSpendsOf(alice)[0]).toEqual([330n, 60_000n]);
});

test('speed is not bought for more than the HTLC is worth', async () => {
  const stage = await Stage.set({ anchors: true, feeratePerKw: 3000 });
  const { alice, chain, channel } = stage;
  channel.add(alice, 2000n, 2);
  await channel.commit();
  await channel.forceClose(alice);
  await stage.mine();
  chain.feeEstimates = { ...chain.feeEstimates, urgent: 25_000 };
  await stage.stall(20);
  expect(chain.feeOf(stage.spenderOf(stage.outputWorth(2000n)))).toBeLessThanOrEqual(2010n);
});

test('a caller with its own wallet gets an event for each bump, and none for a mere rebroadcast', async () => {
  const stage = await Stage.set({ anchors: true, prepare: ({ alice }) => void (alice.options.wallet = undefined) });
  const { alice, bob, chain, channel, clock } = stage;
  async function answerLatest(reused = []) {
    const { bump, keyId } = eventsOf(alice, 'bump-transaction').at(-1);
    const free = alice.wallet.coins.filter(({ pendingSpend }) => !pendingSpend);
    const funding = fundBump(bump, free, alice.wallet.script, reused);
    await alice.broadcast(await signBump(bump, funding, await alice.keys.channelSigner(keyId), alice.wallet));
    return funding.coins;
  }
  const htlc = channel.add(bob, 40_000n, 90);
  await channel.commit();
  await channel.reveal(htlc);
  await channel.forceClose(alice);
  const coins = await answerLatest();

  await clock.advance(3 * REBROADCAST_INTERVAL_MS);
  await alice.restart();
  await stage.stall(5);
  expect(eventsOf(alice, 'bump-transaction')).toHaveLength(1);
  await stage.stall();
  expect(eventsOf(alice, 'bump-transaction').map(({ bump }) => bump.feeratePerKw)).toEqual([1250, 1563]);
  await answerLatest(coins);
  expect(mempoolFeerate(chain)).toBeGreaterThanOrEqual(1563);

  await stage.mine();
  await answerLatest();
  await stage.settle({ alice: 640_000n, bob: 360_000n });
});
