import { expect, test } from 'vitest';
import { sharedText } from './links.ts';

const invoice = `lnbc10u1p${'3xq9zy8'.repeat(30)}`;
const address = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
const link = `bitcoin:${address}?amount=0.001&lightning=${invoice}`;
const wrapped = (text) => text.replace(/.{70}/g, '$&\r\n> ');

test.each([
  [{ text: invoice }, invoice],
  [{ title: 'Lunch', text: `Your half is here: “${invoice}”, thanks!` }, invoice],
  [{ text: `Ask sam@example.com.\n> ${wrapped(invoice)}\nThanks\nSam` }, invoice],
  [{ text: `${invoice}\nLunch` }, invoice],
  [{ text: `Pay (${link}).` }, link],
  [{ text: 'Have a look', url: link }, link],
  [{ text: `Send it to ${address}.` }, address],
  [{ text: `Send it to ${address.replace('508', '5\u200b08')} today` }, address],
  [{ text: 'Tips: sam@example.com!' }, 'sam@example.com'],
  [{ text: 'Tips: ₿sam@example.com' }, '₿sam@example.com'],
  [{ title: 'A page', text: ' Nothing to pay ' }, 'Nothing to pay'],
  [{ utm_source: 'mail' }, undefined],
])('what there is to pay is picked out of a shared message (%#)', (fields, text) => {
  expect(sharedText(new URLSearchParams(fields))).toBe(text);
});
