import { LeydenError } from '../base/errors.ts';
import { readMethod } from './method.ts';
import type { Pasted } from './pasted.ts';
import { readUri } from './uri.ts';

/** Room for the longest thing that can be read, wrapped and quoted. */
export const MAX_PASTED_LENGTH = 100_000;

const QUOTES = /["'`“”„‘’«»<>]/;

/** Undoes what mail, chat and editors do to text. Spaces within a line stay, since a link's label may have them. */
function withoutLayout(pasted: string): string {
  const lines = pasted.replace(/\p{Cf}/gu, '').split(/[\n\r\u2028\u2029]/);
  const text = lines.map((line) => line.replace(/^[\s>]+/, '').trimEnd()).join('');
  const isWrapping = (character: string | undefined): boolean =>
    character !== undefined && (QUOTES.test(character) || /\s/.test(character));
  let [start, end] = [0, text.length];
  while (start < end && isWrapping(text[start])) start++;
  while (end > start && isWrapping(text[end - 1])) end--;
  return text.slice(start, end);
}

/**
 * Reads whatever was pasted or scanned, and uses no network. Upper case, a `lightning:` prefix, quotes, invisible
 * characters and line wrapping change nothing. Whether the result can be paid is a question for `choosePayment`. It
 * throws only `LeydenError`, whose message never repeats the text.
 *
 * @example
 * const pasted = readPasted('bitcoin:bc1q…?amount=0.001&lightning=lnbc…');
 * const { method, passedOver } = choosePayment(pasted, { network, nowMs, kinds: ['bolt11', 'address'] });
 */
export function readPasted(pasted: string): Pasted {
  if (pasted.length > MAX_PASTED_LENGTH)
    throw new LeydenError('text-too-long', 'This is too long to be an invoice, an offer or an address.');
  const text = withoutLayout(pasted);
  if (text === '') throw new LeydenError('text-unrecognised', 'There is nothing to read.');

  const uri = /^(?:web\+)?bitcoin:(?:\/\/)?/i.exec(text);
  if (uri) return readUri(text.slice(uri[0].length));
  const bare = text.replace(/\s/g, '').replace(/^(?:web\+)?lightning:(?:\/\/)?/i, '');
  // LUD-01 lets a web link carry an LNURL, for those who have no wallet.
  const carried = /^https?:/i.test(bare) ? /[?&]lightning=([a-z\d]+)/i.exec(bare)?.[1] : undefined;
  return readMethod(carried ?? bare);
}
