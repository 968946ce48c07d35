import { expect, test } from 'vitest';
import { LeydenError } from '../base/errors.ts';
import { Bidder } from './bidder.ts';

const outpoint = (name) => ({ txid: name.repeat(64), vout: 0 });

/** A claim of 1,000 weight units, so that its fee is its feerate. What it "signs" is only its description. */
function proposal(output, coin, feeratePerKw, feeSat = BigInt(feeratePerKw)) {
  const attempt = { outpoints: [outpoint(output)], coins: [outpoint(coin)], feeratePerKw, feeSat, height: 100 };
  return { attempt, parts: [{ feeSat, weight: 1000 }], sign: async () => [{ output, coin, feeratePerKw }] };
}

/** `refusalOf` gives the mempool's words or an error, or nothing for a transaction that it takes. */
function bidding(refusalOf) {
  const [mempool, refusals] = [[], []];
  let attempts = [];
  const bidder = new Bidder({
    broadcaster: {
      async broadcast([tx]) {
        const refusal = refusalOf(tx, mempool);
        if (refusal) throw refusal instanceof Error ? refusal : new Error(refusal);
        mempool.push(tx);
      },
    },
    height: () => 100,
    attempts: () => attempts,
    storeAttempts: async (next) => void (attempts = next),
    maySpend: async () => true,
    refused: (error) => refusals.push(error),
  });
  const place = (propose, mayOutbid = false) => bidder.place(propose, { mayOutbid });
  return { bidder, mempool, refusals, place, attempts: () => attempts };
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

test('a refusal is logged, and the claim is not sent again in that round while nothing has been taken', async () => {
  const { refusals, place } = bidding(() => 'txn-mempool-conflict');
  for (const output of ['a', 'b', 'a']) await place(() => [proposal(output, '1', 1000)]);
  expect(refusals).toMatchObject([{ message: 'txn-mempool-conflict' }, { message: 'txn-mempool-conflict' }]);
});

test('a rival is outbid in as many steps as it takes, but only once in a block', async () => {
  let rivalPerKw = 0;
  const { bidder, mempool, place } = bidding(({ feeratePerKw }) => feeratePerKw <= rivalPerKw && 'insufficient fee');
  const claim = ({ outbidPerKw }) => [proposal('a', '1', Math.max(outbidPerKw, 2000))];
  for (rivalPerKw of [0, 3000, 6000]) {
    bidder.forgetReplies();
    await place(claim, true);
  }
  expect(mempool.map(({ feeratePerKw }) => feeratePerKw)).toEqual([2000, 5000]);
});

test('a second try that was refused is made again in the same block, once another claim has been taken', async () => {
  const { mempool, place } = bidding(
    ({ output, coin }, taken) => output === 'a' && (coin === '1' || !taken[0]) && 'txn-mempool-conflict',
  );
  const first = () => [proposal('a', '1', 1000), proposal('a', '2', 1000)];
  await place(first);
  await place(() => [proposal('b', '3', 5000)]);
  await place(first);
  expect(mempool.map(({ coin }) => coin)).toEqual(['3', '2']);
});

test('a claim that a rival has replaced gives up its coin, and one whose answer is lost does not', async () => {
  let refusal;
  const { bidder, place, attempts } = bidding(() => refusal);
  const claim = proposal('a', '1', 1000);
  await place(() => [claim]);
  const coinsAfter = async (answer) => {
    refusal = answer;
    bidder.forgetReplies();
    await bidder.resend(claim);
    return attempts().flatMap(({ coins }) => coins);
  };
  expect(await coinsAfter(new LeydenError('timeout', 'The server did not answer.'))).toEqual([outpoint('1')]);
  expect(await coinsAfter('txn-mempool-conflict')).toEqual([]);
});
