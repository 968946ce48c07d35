import { LeydenError } from '../base/errors.ts';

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

/** What follows `bitcoin:`, or else one thing with no layout or prefix left on it. */
export function unwrapPasted(pasted: string): { readonly uriBody: string } | { readonly bare: string } {
  if (pasted.length > MAX_PASTED_LENGTH)
    throw new LeydenError('text-too-long', 'This is too long to be an invoice, an offer or an address.');
  const text = withoutLayout(pasted);
  if (text === '') throw new LeydenError('text-unrecognised', 'There is nothing to read.');

  const uri = /^(?:web\+)?bitcoin:(?:\/\/)?/i.exec(text);
  if (uri) return { uriBody: text.slice(uri[0].length) };
  const bare = text.replace(/\s/g, '').replace(/^(?:web\+)?lightning:(?:\/\/)?/i, '');
  // LUD-01 lets a web link carry an LNURL, for those who have no wallet.
  const carried = /^https?:/i.test(bare) ? /[?&]lightning=([a-z\d]+)/i.exec(bare)?.[1] : undefined;
  return { bare: carried ?? bare };
}
