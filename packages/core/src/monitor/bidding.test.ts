import { expect, test } from 'vitest';
import { outPointKey } from '../bitcoin/transaction.ts';
import { REPLACEABLE_SEQUENCE } from '../sign/unlocking.ts';
import { bidFor } from './bidding.ts';
import { directLot, planDirectSpend } from './direct-spend.ts';

const HEIGHT = 1000;
const [OUTPUT, OTHER] = [0, 1].map((vout) => ({ txid: 'a'.repeat(64), vout }));

function bid(lot, { valueSat, blocksLeft, estimate, attempts = [] }) {
  const stakes = [{ valueSat, deadlineHeight: HEIGHT + blocksLeft, isAtRisk: true }];
  const wanted = new Set([OUTPUT, OTHER].map(outPointKey));
  const market = { height: HEIGHT, fees: { feeratePerKw: () => estimate }, attempts, wanted };
  return bidFor({ outpoints: [OUTPUT], weight: 1000, ...lot, target: 'urgent', stakes }, market);
}

const attempt = (outpoints, feeratePerKw, feeSat, height) => ({ outpoints, feeratePerKw, feeSat, height, coins: [] });

test.each([
  [7, 1500],
  [6, 2340],
  [1, 2340],
])('with %i blocks left, a large claim that miners pass over at 1,200 sat/kw goes to %i', (blocksLeft, expected) => {
  const attempts = [attempt([OUTPUT], 1200, 1200n, HEIGHT - 3)];
  expect(bid({}, { valueSat: 1_000_000n, blocksLeft, estimate: 1200, attempts }).feeratePerKw).toBe(expected);
});

test('a small claim is held down by its value until miners pass it over, and may then pay exactly the estimate', () => {
  const small = { valueSat: 600n, blocksLeft: 100, attempts: [attempt([OUTPUT], 3000, 3000n, HEIGHT - 1)] };
  expect(bid({}, { ...small, attempts: [], estimate: 5000 })).toMatchObject({ feeratePerKw: 600, limit: 'value' });
  expect(bid({}, { ...small, estimate: 5000 })).toMatchObject({ feeratePerKw: 5000, limit: undefined });
  expect(bid({}, { ...small, estimate: 5001 })).toMatchObject({ feeratePerKw: 5000, limit: 'value' });
});

test('a part of a shared claim makes no transaction unless it can pay for replacing the whole', () => {
  const plan = (valueSat) => {
    const unlocking = { outpoint: OUTPUT, valueSat, sequence: REPLACEABLE_SEQUENCE, before: [], after: [] };
    const spend = { unlockings: [unlocking], destination: Uint8Array.of(0, 20, ...new Uint8Array(20)) };
    const attempts = [attempt([OUTPUT, OTHER], 2500, 5000n, HEIGHT)];
    return planDirectSpend(
      spend,
      bid(directLot(spend), { valueSat, blocksLeft: 10, estimate: 2500, attempts }),
      HEIGHT,
    );
  };
  expect(plan(100_000n).feeSat).toBeGreaterThan(5000n);
  expect(plan(4000n)).toBeUndefined();
});

test('a large claim at its ceiling is held down by patience while there is time, and by its value in the last blocks', () => {
  const limitAt = (blocksLeft, feeratePerKw) => {
    const attempts = [attempt([OUTPUT], feeratePerKw, BigInt(feeratePerKw), HEIGHT - 6)];
    return bid({}, { valueSat: 1_000_000n, blocksLeft, estimate: 1000, attempts }).limit;
  };
  expect([limitAt(100, 10_000), limitAt(6, 500_000)]).toEqual(['patience', 'value']);
});
