import { LeydenError, type TxOutput } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { p2wpkh, p2wsh } from '@leyden/core/internal/bitcoin/script';
import { unsignedInput, weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { feeToReach } from '@leyden/core/internal/chain/fees';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CHANGE_DUST_SAT, MAX_INPUTS, planSpend, type SpendPlan, type SpendRequest } from './coin-selection.ts';
import { valueOf } from './ledger.ts';

const OURS = p2wpkh(new Uint8Array(33));
const THEIRS = p2wsh(new Uint8Array(1));
const coinsOf = (values: readonly bigint[]): TxOutput[] => values.map((valueSat) => ({ valueSat, script: OURS }));
const BASE = { script: THEIRS, feeratePerKw: 253, keepSat: 0n, confirmed: [], unconfirmed: [] };

/** With the longest signatures that there are. */
function signedWeight({ coins, changeSat }: SpendPlan<TxOutput>): number {
  const input = {
    ...unsignedInput({ txid: '00'.repeat(32), vout: 0 }, 0),
    witness: [new Uint8Array(72), new Uint8Array(33)],
  };
  const outputs = (changeSat > 0n ? [THEIRS, OURS] : [THEIRS]).map((script) => ({ script, valueSat: 0n }));
  return weightOf({ version: 2, inputs: coins.map(() => input), outputs, locktime: 0 });
}

function tryPlan(request: SpendRequest<TxOutput>): SpendPlan<TxOutput> | undefined {
  try {
    return planSpend(request);
  } catch (error) {
    if (error instanceof LeydenError) return undefined;
    throw error;
  }
}

test('a plan balances, pays its feerate and little more, keeps the reserve, and exists up to the most that can be sent', () => {
  const values = fc.array(fc.bigInt(294n, 60_000n), { maxLength: 6 }).map(coinsOf);
  const requests = fc.record({
    amountSat: fc.oneof(fc.constant('all' as const), fc.bigInt(330n, 150_000n)),
    feeratePerKw: fc.integer({ min: 253, max: 10_000 }),
    keepSat: fc.oneof(fc.constant(0n), fc.bigInt(0n, 30_000n)),
    confirmed: values,
    unconfirmed: values,
  });
  const property = fc.property(requests, (varied) => {
    const request = { ...BASE, ...varied };
    const plan = tryPlan(request);
    if (!plan) {
      const mostSat = tryPlan({ ...request, amountSat: 'all' })?.amountSat ?? 0n;
      expect(request.amountSat === 'all' || request.amountSat > mostSat).toBe(true);
      return;
    }
    const { coins, amountSat, changeSat, feeSat } = plan;
    const leastFeeSat = feeToReach(request.feeratePerKw, signedWeight(plan));
    expect(sum(coins, valueOf)).toBe(amountSat + changeSat + feeSat);
    expect(new Set(coins).size).toBe(coins.length);
    expect(feeSat).toBeGreaterThanOrEqual(leastFeeSat);
    expect(feeSat - leastFeeSat).toBeLessThanOrEqual(
      changeSat > 0n ? 0n : CHANGE_DUST_SAT + feeToReach(request.feeratePerKw, 124),
    );
    expect(changeSat === 0n || changeSat >= CHANGE_DUST_SAT).toBe(true);
    expect(sum([...request.confirmed, ...request.unconfirmed], valueOf) - amountSat - feeSat).toBeGreaterThanOrEqual(
      request.keepSat,
    );
  });
  fc.assert(property, { seed: 84, numRuns: 1000 });
});

test('the smallest confirmed coin that will do is chosen, and dust that costs more than it brings is left', () => {
  const request = {
    ...BASE,
    confirmed: coinsOf([90_000n, 20_000n, 500n]),
    unconfirmed: coinsOf([15_000n]),
    feeratePerKw: 2500,
  };
  expect(planSpend({ ...request, amountSat: 10_000n }).coins.map(valueOf)).toEqual([20_000n]);
  expect(planSpend({ ...request, amountSat: 'all' }).coins.map(valueOf)).toEqual([90_000n, 20_000n, 15_000n]);
});

test('a wallet of very many coins still makes a transaction that nodes relay', () => {
  const plan = planSpend({ ...BASE, amountSat: 'all', confirmed: coinsOf(Array(2000).fill(1000n)) });
  expect(plan.coins).toHaveLength(MAX_INPUTS);
  expect(signedWeight(plan)).toBeLessThan(400_000);
  expect(plan.feeSat).toBe(feeToReach(253, signedWeight(plan)));
});
