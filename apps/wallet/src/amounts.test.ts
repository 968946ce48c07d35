import { expect, test } from 'vitest';
import { held, owed, parseSats } from './amounts.ts';

test.each(['1234567', ' 1,234,567 ', '1.234.567', '1\u202f234\u202f567 sats', "1'234'567", '１２３４５６７'])(
  '%j is read as whole sats',
  (text) => {
    expect(parseSats(text)).toBe(1_234_567n);
  },
);

test.each(['0.001', '1.5', '12,34', '1,234.567', '-5', '1e3', '5 btc', '0', '9'.repeat(20)])(
  '%j is refused, not guessed at',
  (text) => {
    expect(() => parseSats(text)).toThrow(/sat|bitcoin/);
  },
);

test('a part of a satoshi never makes a balance look larger or a cost smaller', () => {
  expect([held(1999n), owed(1001n), owed(1000n)]).toEqual(['1 sat', '2 sat', '1 sat']);
});
