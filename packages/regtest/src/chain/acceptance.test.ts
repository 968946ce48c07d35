import { describe, expect, test } from 'vitest';
import { newChain } from '../testing/coins.ts';
import { MEMPOOL_CASES } from '../testing/mempool-cases.ts';
import { verdictOn } from '../testing/offer.ts';
import { SCRIPT_CASES } from '../testing/script-cases.ts';

// `pnpm interop sync` puts the same cases to bitcoind.
describe.each([
  ['scripts', SCRIPT_CASES],
  ['transactions, packages and blocks', MEMPOOL_CASES],
])('the verdict on %s', (_, cases) => {
  const chain = newChain();
  test.each(cases)('%s: %s', (_, verdict, prepare) => {
    expect(verdictOn(prepare(chain), chain)).toBe(verdict);
  });
});
