import { toBytes, toText } from '@leyden/core/internal/offers/encoding';
import { anOffer, aRefund, NOW_SECONDS } from '@leyden/core/internal/offers/testing/story';
import { damagedBytes, damagedText, fuzz } from '@leyden/core/internal/testing/fuzz';
import { decode } from '@leyden/core/internal/wire/codec';
import { tlvRecords } from '@leyden/core/internal/wire/tlv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readAmount, writeAmount } from './amounts.ts';
import { readSummary } from './offer/summary.ts';
import { sharedText } from './shell/links.ts';

test('typed text is an amount with exactly the digits that were typed, or is refused in words', async () => {
  const significant = (text: string) => text.replace(/\D/g, '').replace(/^0+|0+$/g, '');
  const texts = damagedText('21,000', '1.234', '0.00021 BTC', "1'000'000 sats", '1,00,000', '1.000,50');
  const read = ([text, unit]) => {
    let readings: bigint[];
    try {
      readings = readAmount(text, unit);
    } catch (error) {
      expect(error.name).toBe('Error');
      return error.message;
    }
    for (const amountSat of readings) expect(significant(writeAmount(amountSat, 'sat'))).toBe(significant(text));
    return `${readings.length} readings`;
  };
  expect(await fuzz(fc.tuple(texts, fc.constantFrom('sat', 'btc')), read, { runs: 2000 })).toContain('2 readings');
});

test('whatever another app shares, nothing is made up from it', async () => {
  const messages = damagedText(`Lunch: lnbc1${'q7'.repeat(12)}\n> 9xyz, thanks`, 'Pay "zoe@example.com".');
  const read = (text: string) => {
    const query = new URLSearchParams({ text });
    const bare = (words = '') => words.replace(/[\s>\p{Cf}]/gu, '');
    expect(bare(query.get('text')!)).toContain(bare(sharedText(query)));
    return sharedText(query) === query.get('text')!.trim() ? 'whole' : 'part';
  };
  await fuzz(messages, read, { runs: 1000 });
});

test.each([
  ['offer', anOffer({ expiresAtSeconds: NOW_SECONDS + 60, maxQuantity: 5n })],
  ['offer', anOffer({ amountMsat: undefined, price: { amount: 1250n, currency: 'USD' } })],
  ['refund', aRefund()],
] as const)('a damaged %s is summarised or refused (%#)', async (kind, { records }) => {
  const read = (bytes: Uint8Array) => readSummary(toText(kind, decode(tlvRecords(), bytes)), NOW_SECONDS * 1000);
  await fuzz(damagedBytes(toBytes(records)), read, { codes: /^(bolt12|decode)-/ });
});
