import { LeydenError } from '../base/errors.ts';
import type { Method } from './pasted.ts';

/** `user@domain`, with the sign of BIP 353 or without. */
export const NAME: RegExp = /^(₿?)([\w.+-]+)@((?:[a-z\d](?:[a-z\d-]*[a-z\d])?\.)+[a-z][a-z\d-]+)$/i;
const ADDRESS_SHAPE = /^(?:(?:bc|tb|bcrt)1[a-z\d]{8,}|[123mn][a-z\d]{25,34})$/i;

/** What text looks like it means to be, so that a damaged one gets the message of its kind. */
export function kindOf(text: string): Method['kind'] | undefined {
  const start = text.slice(0, 16).replace(/[\s+]/g, '');
  if (/^0[23][\da-f]{64}(@|$)/i.test(text)) return 'node';
  if (NAME.test(text)) return text.startsWith('₿') ? 'name' : 'lnurl';
  if (/^lnurl(1|[pwc]:)/i.test(start)) return 'lnurl';
  if (/^lno1/i.test(start)) return 'offer';
  if (/^lnr1/i.test(start)) return 'refund';
  if (/^lni1/i.test(start)) return 'bolt12-invoice';
  if (/^ln(bc|tb)/i.test(start)) return 'bolt11';
  return ADDRESS_SHAPE.test(text) ? 'address' : undefined;
}

/** The text is left out, since what was pasted in the wrong place may be a secret. */
export function unrecognised(): LeydenError {
  return new LeydenError('text-unrecognised', 'This is not an invoice, an offer, an address or a payment link.');
}
