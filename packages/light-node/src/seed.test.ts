import { expect, test } from 'vitest';
import { generateSeedWords, normalizeSeedWords, seedBytes } from './seed.ts';

const words = 'legal winner thank year wave sausage worth useful legal winner thank yellow';
const list = words.split(' ');

test('words give the seed of the BIP 39 test vector', () => {
  expect(Buffer.from(seedBytes(words, 'TREZOR')).toString('hex')).toMatch(/^2e8905819b8723fe2c1d161860e5ee18/);
});

test.each([
  words.toUpperCase(),
  `\ufeff"${list.join(', ')}"\r\n`,
  list.map((word, index) => `${index + 1}.\u00a0${word}`).join('\r\n'),
  list
    .slice(0, 6)
    .map((word, row) => `${row + 1}) ${word}\t${row + 7}) ${list[row + 6]}`)
    .join('\n'),
  words.replace('sausage', 'sau\u200bsage'),
])('words read the same however they were written down (%#)', (written) => {
  expect(normalizeSeedWords(written)).toBe(words);
});

test.each([
  [list.slice(1).join(' '), /this has 11/],
  [words.replace('sausage', 'sossage'), /^Word 6 is not a seed word\. Check its spelling\.$/],
  [list.toReversed().join(' '), /their order/],
  [words.repeat(100), /too long/],
])('wrong words are refused with the cause, which repeats none of them (%#)', (written, message) => {
  expect(() => normalizeSeedWords(written)).toThrow(message);
});

test('new words are valid, and differ each time', () => {
  const fresh = generateSeedWords();
  expect(normalizeSeedWords(fresh)).toBe(fresh);
  expect(generateSeedWords()).not.toBe(fresh);
});
