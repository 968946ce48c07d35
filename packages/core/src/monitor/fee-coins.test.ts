import { expect, test } from 'vitest';
import { unsignedInput } from '../bitcoin/transaction.ts';
import { fundsOfSat } from './bump.ts';
import { compareUrgency, FeeCoins } from './fee-coins.ts';
import { Stage } from './testing/stage.ts';

const HEIGHT = 1000;
const due = (blocksLeft, isAtRisk) => [{ valueSat: 50_000n, deadlineHeight: HEIGHT + blocksLeft, isAtRisk }];
const coin = (vout, more = {}) => ({
  outpoint: { txid: 'a'.repeat(64), vout },
  valueSat: 5000n,
  witnessWeight: 108,
  pendingSpend: false,
  ...more,
});

test('money that will soon be lost goes first, then the nearest deadline, and then what has none', () => {
  const inOrder = [due(5, true), due(36, true), due(-3, false), due(37, true), due(40, false), []];
  for (const [i, a] of inOrder.entries()) {
    expect(inOrder.map((b) => Math.sign(compareUrgency(a, b, HEIGHT)))).toEqual(
      inOrder.map((_, j) => Math.sign(i - j)),
    );
  }
});

test('coins beyond the twenty that one transaction may spend are not counted on', () => {
  const fundsSat = (count) =>
    fundsOfSat(
      [...Array(count).keys()].map((vout) => coin(vout)),
      2500,
    );
  expect(fundsSat(20)).toBeGreaterThan(fundsSat(19));
  expect(fundsSat(30)).toBe(fundsSat(20));
});

test('a payment is not replaced while its change pays for something more urgent, which would be evicted with it', () => {
  const spent = coin(0, { pendingSpend: true, spender: { isPayment: true, feeSat: 500n, feeratePerKw: 900 } });
  const change = coin(1, { pendingSpend: true, ancestors: { feeSat: 500n, weight: 560 } });
  const attempt = { outpoints: [], coins: [change.outpoint], feeSat: 2000n, feeratePerKw: 2500 };
  const feeCoins = new FeeCoins(
    { listAllFeeCoins: () => [spent, change] },
    { height: () => HEIGHT, uses: () => [{ attempt, stakes: due(10, true) }], lentCoins: () => attempt.coins },
  );
  const lendableTo = (stakes) => feeCoins.lendableTo(stakes, []).map((each) => each.coin);
  expect(lendableTo(due(15, true))).toEqual([]);
  expect(lendableTo(due(5, true))).toEqual([spent, change]);
});

test('two channels that go on chain in one block each take a coin of their own', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [50_000n, 60_000n] });
  const { alice, bob, chain } = stage;
  for (const channel of [stage.channel, await stage.openAnother()]) {
    const htlc = channel.add(bob, 300_000n, 37);
    await channel.commit();
    await channel.reveal(htlc);
  }
  await stage.stall();
  expect([chain.mempool.length, alice.refusals]).toEqual([4, []]);
});

test('a payment gives up the only coin when a refusal shows that the commitment needs a child after all', async () => {
  const prepare = ({ alice, chain }) => {
    alice.options.fees = { feeratePerKw: (target) => chain.feeEstimates[target] };
  };
  const stage = await Stage.set({ anchors: true, coinsSat: [90_000n], feeratePerKw: 2600, prepare });
  const { alice, bob, chain, channel } = stage;
  const htlc = channel.add(bob, 300_000n, 34);
  await channel.commit();
  const [only] = alice.wallet.coins;
  const [inputs, outputs] = [[unsignedInput(only.outpoint, 0)], [{ valueSat: 89_800n, script: bob.wallet.script }]];
  const txid = chain.submit(await alice.wallet.signInputs({ version: 2, inputs, outputs, locktime: 0 }));
  const spender = { isPayment: true, feeSat: 200n, feeratePerKw: 457 };
  alice.wallet.listAllFeeCoins = () => [{ ...only, pendingSpend: true, spender }];
  chain.relayFloorPerKw = 4000;
  await channel.reveal(htlc);
  expect(chain.find(txid)).toBeUndefined();
  expect(stage.spenderOf(only.outpoint).outputs.at(-1).script).toEqual(alice.wallet.script);
});

test('a coin that our own child spends still counts after a crash just as the child went out', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [50_000n] });
  const { alice, bob, channel } = stage;
  const htlc = channel.add(bob, 300_000n, 36);
  await channel.commit();
  let restore;
  const broadcast = alice.broadcast.bind(alice);
  alice.broadcast = async (transactions) => {
    restore ??= await alice.backUp();
    return broadcast(transactions);
  };
  await channel.reveal(htlc);
  await restore();
  expect(alice.wallet.coins).toMatchObject([{ pendingSpend: true }]);
  expect(alice.monitor.enforcementOf(channel.id)).toMatchObject({ enforceable: true, missingSat: 0n });
});
