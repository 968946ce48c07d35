import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bitcoinDigits, held, owed, readAmount, writeAmount } from './amounts.ts';

test.each([
  '1234567',
  ' 1,234,567 ',
  '1.234.567',
  '1\u202f234\u202f567 sats',
  '1’234’567',
  '１２３４５６７',
  '\ufeff12,34,567',
  '1.234.567,00',
  '0.01234567 BTC',
  'btc 0,01234567',
])('%j in the field for sats is 1,234,567 sat', (text) => {
  expect(readAmount(text, 'sat')).toEqual([1_234_567n]);
});

test.each([
  ['0.001', 100_000n],
  ['0,001', 100_000n],
  [',5', 50_000_000n],
  ['1,5', 150_000_000n],
  ['2', 200_000_000n],
  ['0.00 021 000', 21_000n],
  ['1,234.5', 123_450_000_000n],
  ['1.234,5', 123_450_000_000n],
  ['1 234', 123_400_000_000n],
  ['1.000.000', 100_000_000_000_000n],
  ['1,000 sat', 1000n],
])('%j in the field for bitcoin has one meaning', (text, amountSat) => {
  expect(readAmount(text, 'btc')).toEqual([amountSat]);
});

test.each(['1,234', '1.234'])('%j bitcoin has two meanings, and neither is chosen', (text) => {
  expect(readAmount(text, 'btc')).toEqual([123_400_000n, 123_400_000_000n]);
});

test.each([
  ['0.001', 'sat', /switch to BTC/],
  ['12,34', 'sat', /switch to BTC/],
  ['1,234.567', 'sat', /switch to BTC/],
  ['0.000000001', 'btc', /8 decimal places/],
  ['0', 'sat', /at least 1 sat/],
  ['9'.repeat(20), 'sat', /all the bitcoin/],
  ...['-5', '1e3', '$5', '5 eur', '.', '1,2,3', '1 2', 'btc 5 sat', '5 mbtc', `1${' '.repeat(200)}2`].map((text) => [
    text,
    'btc',
    /not an amount/,
  ]),
])('%j in %s is refused with its reason', (text, unit, reason) => {
  expect(() => readAmount(text, unit)).toThrow(reason);
});

test('what the wallet writes into the field has one meaning', () => {
  const amounts = fc
    .tuple(fc.bigInt(1n, 20_000_000n), fc.bigInt(0n, 8n))
    .map(([digits, zeros]) => digits * 10n ** zeros);
  fc.assert(
    fc.property(amounts, fc.constantFrom('sat', 'btc'), (amountSat, unit) => {
      expect(readAmount(writeAmount(amountSat, unit), unit)).toEqual([amountSat]);
    }),
    { seed: 1, numRuns: 1000, examples: [[123_400_000n, 'btc']] },
  );
  expect([1n, 100_000_000n, 1_000_000_000n].map(bitcoinDigits)).toEqual(['0.00000001', '1', '10']);
});

test('a part of a satoshi never makes a balance look larger or a cost smaller', () => {
  expect([held(1999n), owed(1001n), owed(1000n)]).toEqual(['1\u00a0sat', '2\u00a0sat', '1\u00a0sat']);
});
