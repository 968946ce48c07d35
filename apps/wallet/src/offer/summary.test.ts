import { readPasted } from '@leyden/core';
import { anOffer, aRefund, NOW_SECONDS, path } from '@leyden/core/internal/offers/testing/story';
import { expect, test } from 'vitest';
import { readSummary } from './summary.ts';

const read = (text) => readSummary(text, NOW_SECONDS * 1000);
const about = (terms) => read(anOffer(terms).text);
const priced = (amount, currency) => ({ amountMsat: undefined, price: { amount, currency } });
const longPath = { ...path, hops: [...path.hops, ...path.hops] };

test.each([
  [{ amountMsat: 1_234_000_000n }, '1,234,000 sat'],
  [{ amountMsat: 10_050n }, '10.05 sat'],
  [{ amountMsat: undefined }, 'Any amount'],
  [priced(125_005n, 'USD'), '1,250.05 USD'],
  [priced(500n, 'JPY'), '500 JPY'],
  [priced(1500n, 'IQD'), '1.500 IQD'],
  [priced(1500n, 'IDR'), '15.00 IDR'],
  [priced(2n ** 64n - 1n, 'EUR'), '184,467,440,737,095,516.15 EUR'],
  [priced(1500n, 'QQQ'), '1,500 of the smallest unit of QQQ'],
])('the amount is exact, and a currency is never taken for sats (%#)', (terms, amount) => {
  expect(about(terms).amount.replaceAll('\u00a0', ' ')).toBe(amount);
});

test('the recipient counts as hidden only if no path gives them away', () => {
  const verdicts = [undefined, [path], [longPath, path], [longPath]].map((paths) => about({ paths }).facts[2][1]);
  expect(verdicts).toEqual(['Not hidden', 'Not hidden', 'Not hidden', 'Hidden']);
});

test('an expired offer cannot go to the wallet', () => {
  expect(about({ expiresAtSeconds: NOW_SECONDS }).obstacle).toBeUndefined();
  expect(about({ expiresAtSeconds: NOW_SECONDS - 1 }).obstacle).toMatch(/expired/);
});

test('of a link, the wallet gets only what was shown', () => {
  const address = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
  const [fixed, open] = [anOffer(), anOffer({ amountMsat: undefined })];
  expect(read(`bitcoin:${address}?amount=1&lno=${fixed.text}`)).toEqual(read(fixed.text));
  for (const [amount, amountMsat] of [
    ['10', 10n ** 12n],
    ['0.00000021', 21_000n],
  ]) {
    const { text } = read(`bitcoin:${address}?amount=${amount}&lno=${open.text}`);
    expect(readPasted(text)).toMatchObject({ amountMsat, methods: [{ offer: { text: open.text } }] });
  }
  expect(read(`bitcoin:${address}`).kind).toBe('other');
});

test('a refund is told from an offer, and every record is among the raw fields', () => {
  const refund = aRefund();
  const { kind, fields } = read(refund.text);
  expect(kind).toBe('refund');
  expect(fields.map(({ name, value }) => `${name} ${value}`)).toEqual(
    expect.arrayContaining(['offer_description cold tea', 'invreq_amount 5000', `invreq_payer_id ${refund.payerId}`]),
  );
  expect(fields).toHaveLength(refund.records.length);
});
