import { LeydenError } from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { generateMnemonic, mnemonicToSeedSync, validateMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';

const WORD_COUNTS = [12, 15, 18, 21, 24];
/** Far more than 24 numbered words take. */
const MAX_TEXT_LENGTH = 2000;

/** Twelve new BIP 39 words. Whoever has them has the wallet's money. */
export function generateSeedWords(): string {
  return generateMnemonic(wordlist);
}

/**
 * The words in their plain form, from however they were written down: any case and spacing, with numbers or commas. No
 * error repeats a word, since errors end up in logs.
 */
export function normalizeSeedWords(text: string): string {
  const invalid = (message: string): LeydenError => new LeydenError('seed-invalid', message);
  if (text.length > MAX_TEXT_LENGTH) throw invalid('That is too long to be seed words.');
  const words = wordsOf(
    text
      .normalize('NFKC')
      .replace(/\p{Cf}/gu, '')
      .toLowerCase(),
  );
  if (!WORD_COUNTS.includes(words.length))
    throw invalid(`A seed has 12, 15, 18, 21 or 24 words, and this has ${words.length}.`);
  const unknown = words.findIndex((word) => !wordlist.includes(word));
  if (unknown >= 0) throw invalid(`Word ${unknown + 1} is not a seed word. Check its spelling.`);
  const plain = words.join(' ');
  if (!validateMnemonic(plain, wordlist))
    throw invalid('These words do not make a seed. Check each one, and their order.');
  return plain;
}

/** Words that are numbered from 1 are taken in that order: two columns are copied as 1, 7, 2, 8 and so on. */
function wordsOf(text: string): string[] {
  const words: string[] = text.match(/\p{L}+/gu) ?? [];
  const numbers = (text.match(/\d+/g) ?? []).map(Number);
  const positions = words.map((_, index) => numbers.indexOf(index + 1));
  return numbers.length === words.length && !positions.includes(-1) ? positions.map((at) => words[at]!) : words;
}

export function seedBytes(seed: string | Uint8Array, passphrase: string | undefined): Uint8Array {
  if (typeof seed === 'string') return mnemonicToSeedSync(normalizeSeedWords(seed), passphrase);
  if (passphrase) throw new LeydenError('invalid-argument', 'A passphrase goes with seed words, not with seed bytes.');
  return seed;
}

/** Tells one seed from another, and reveals nothing of it. */
export function walletIdOf(seed: Uint8Array): string {
  return toHex(hmac(sha256, seed, utf8Bytes('leyden/wallet id')));
}
