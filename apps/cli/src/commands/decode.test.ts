import { readPasted } from '@leyden/core';
import { anOffer, aRefund, invoiceFor, NOW_SECONDS } from '@leyden/core/internal/offers/testing/story';
import { expect, test } from 'vitest';
import { describePasted } from '../describe-pasted.ts';
import { leyden } from '../testing/run.ts';

const address = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';

test.each([
  [anOffer({ expiresAtSeconds: 1 }).text, { kind: 'offer', amountMsat: '21000', description: 'tea', expired: true }],
  [
    anOffer({ amountMsat: undefined, price: { currency: 'USD', amount: 5n } }).text,
    { currency: 'USD', amountMsat: undefined, expired: false },
  ],
  [aRefund().text, { kind: 'refund', amountMsat: '5000', description: 'cold tea' }],
  [
    (await invoiceFor(aRefund())).text,
    { kind: 'bolt12-invoice', amountMsat: '5000', description: 'cold tea', expired: false },
  ],
  [`bitcoin:${address}?amount=0.1&message=rent`, { kind: 'uri', amountMsat: '10000000000', description: 'rent' }],
  [address, { kind: 'address', address }],
])('each kind is described with its network, amount and words (%#)', (text, expected) => {
  expect(describePasted(readPasted(text), NOW_SECONDS * 1000)).toMatchObject({ network: 'regtest', ...expected });
});

test('a file saved as UTF-16 is decoded from standard input, and its words cannot steer the terminal', async () => {
  const description = 'tea\u009b2J\u202e';
  const { child, finished } = leyden('decode', '-');
  child.stdin.end(Buffer.from(`\ufeff${anOffer({ description }).text}\r\n`, 'utf16le'));
  const { status, stdout } = await finished;
  expect([status, JSON.parse(stdout).description]).toEqual([0, description]);
  expect(stdout).toMatch(/^[\n -~]+$/);
});

test('unreadable text exits 1 with the reason', async () => {
  expect(await leyden('decode', anOffer().text.slice(0, -8)).finished).toEqual({
    status: 1,
    stdout: '',
    stderr: 'leyden decode: This offer is mistyped or cut short. Copy it again.\n',
  });
});
