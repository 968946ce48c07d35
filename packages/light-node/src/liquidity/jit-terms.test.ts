import { expect, test } from 'vitest';
import { chooseTerms, openingFeeMsat, readTerms } from './jit-terms.ts';
import { answer, failing, menuEntry } from './testing/answers.ts';

const NOW_MS = Date.UTC(2026, 0, 1);
const entry = (changes = {}) => menuEntry(NOW_MS, changes);
const choose = (amountMsat: bigint | undefined, ...menu: unknown[]) =>
  chooseTerms(answer({ opening_fee_params_menu: menu }), amountMsat, NOW_MS);

test.each([
  [2_000_000n, undefined],
  [2_000_001n, 2_000_000n],
  [200_000_000n, 2_000_000n],
  [200_000_001n, 2_000_001n],
  [1_000_000_000n, 10_000_000n],
  [1_000_000_001n, undefined],
])('the fee on %i msat is %s', (paymentMsat, feeMsat) => {
  expect(openingFeeMsat(readTerms(answer(entry())), paymentMsat)).toBe(feeMsat);
});

test('a fee that would overflow 64 bits is not computed', () => {
  const terms = readTerms(answer(entry({ max_payment_size_msat: '18446744073709551615' })));
  expect(openingFeeMsat(terms, 1_844_674_407_370_855n)).toBe(18_446_744_073_709n);
  expect(openingFeeMsat(terms, 1_844_674_407_370_856n)).toBeUndefined();
});

test('the cheapest usable terms are chosen wherever they stand, and kept as they came', () => {
  const best = entry({ proportional: 9000, valid_until: '2026-01-01T01:00:00.123456789+00:00' });
  const { terms, promise } = choose(
    500_000_000n,
    entry(),
    entry({ proportional: 1, valid_until: '2026-01-01T00:00:30Z' }),
    entry({ proportional: 2, max_client_to_self_delay: 143 }),
    entry({ proportional: 3, max_payment_size_msat: '499999999' }),
    best,
  );
  expect(JSON.parse(promise)).toEqual(best);
  expect(terms.expiresAtMs).toBe(NOW_MS + 3_600_123);
});

test.each([
  [{ surcharge_msat: '1' }, 'provider-misbehaved', /does not define/],
  [{ promise: 'é'.repeat(257) }, 'provider-misbehaved', /512 bytes/],
  [{ promise: undefined }, 'provider-misbehaved', /"promise" is missing/],
  [{ min_fee_msat: 2000 }, 'provider-misbehaved', /decimal digits/],
  [{ min_fee_msat: '-1' }, 'provider-misbehaved', /decimal digits/],
  [{ min_fee_msat: '18446744073709551616' }, 'provider-misbehaved', /decimal digits/],
  [{ proportional: 0.5 }, 'provider-misbehaved', /whole number/],
  [{ valid_until: '2026-01-01T02:00:00' }, 'provider-misbehaved', /date and time/],
  [{ valid_until: '2025-12-31T23:00:00.000Z' }, 'quote-expired', /clock/],
  [{ proportional: 1_000_000 }, 'provider-refused', /not opening/],
  [{ max_client_to_self_delay: 6 }, 'provider-unsupported', /144 blocks/],
  [{ min_fee_msat: '50000500' }, 'amount-too-small', /no less than 50,000.501 sat/],
  [{ max_payment_size_msat: '40000000' }, 'amount-too-large', /at most 40,000 sat/],
])('terms with %j are refused', (changes, code, words) => {
  expect(() => choose(50_000_000n, entry(changes))).toThrow(failing(code, words));
});

test('an empty menu is a refusal', () => {
  expect(() => choose(undefined)).toThrow(failing('provider-refused'));
});
