import { expect, test } from 'vitest';
import { Bidder } from './bidder.ts';

const outpoint = (name) => ({ txid: name.repeat(64), vout: 0 });

/** A claim of 1,000 weight units, so that its fee is its feerate. What it "signs" is only its description. */
function proposal(output, coin, feeratePerKw, feeSat = BigInt(feeratePerKw)) {
  const attempt = { outpoints: [outpoint(output)], coins: [outpoint(coin)], feeratePerKw, feeSat, height: 100 };
  return { attempt, parts: [{ feeSat, weight: 1000 }], sign: async () => [{ output, coin, feeratePerKw }] };
}

/** `refusalOf` gives the mempool's words, or nothing for a transaction that it takes. */
function bidding(refusalOf) {
  const mempool = [];
  let attempts = [];
  const bidder = new Bidder({
    broadcaster: {
      async broadcast([tx]) {
        const refusal = refusalOf(tx, mempool);
        if (refusal) throw new Error(refusal);
        mempool.push(tx);
      },
    },
    height: () => 100,
    attempts: () => attempts,
    storeAttempts: async (next) => void (attempts = next),
    maySpend: async () => true,
    refused() {},
  });
  return { mempool, place: (propose) => bidder.place(propose, { mayOutbid: false }) };
}

test('a coin that cannot reach a floor of unknown height gives way to one that can', async () => {
  const { mempool, place } = bidding(({ feeratePerKw }) => feeratePerKw < 1500 && 'mempool min fee not met');
  const reply = await place(({ floorPerKw }) => [
    proposal('a', '1', 1000),
    proposal('a', '2', Math.max(floorPerKw, 1000)),
  ]);
  expect([reply, mempool]).toEqual([{ type: 'accepted' }, [{ output: 'a', coin: '2', feeratePerKw: 2000 }]]);
});

test('a coin that has been spent gives way to the next, at the same feerate', async () => {
  const { mempool, place } = bidding(({ coin }) => coin === '1' && 'bad-txns-inputs-missingorspent');
  await place(() => [proposal('a', '1', 1000), proposal('a', '2', 1000)]);
  expect(mempool).toEqual([{ output: 'a', coin: '2', feeratePerKw: 1000 }]);
});

test('a lone transaction below the floor does not lack package relay, even if its ancestors pay well', async () => {
  const { place } = bidding(() => 'mempool min fee not met, 500 < 2000');
  expect(await place(() => [proposal('a', '1', 3000, 500n)])).toEqual({ type: 'below-floor', floorPerKw: 2000 });
});

test('a claim that met a conflict is sent again in the same block, once another may have pushed the rival out', async () => {
  const { mempool, place } = bidding(({ output }, taken) => output === 'a' && !taken[0] && 'txn-mempool-conflict');
  const first = () => [proposal('a', '1', 1000)];
  expect(await place(first)).toEqual({ type: 'conflict' });
  await place(() => [proposal('b', '2', 5000)]);
  await place(first);
  expect(mempool.map(({ output }) => output)).toEqual(['b', 'a']);
});
