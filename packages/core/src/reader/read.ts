import { LeydenError } from '../base/errors.ts';
import { readAddress, readMethod } from './method.ts';
import type { Method, Pasted, PaymentUri, Unusable } from './pasted.ts';
import { unwrapPasted } from './unwrap.ts';
import { splitUri, type UriPart } from './uri.ts';

function readPart({ kind, text }: UriPart): Method | Unusable {
  try {
    return kind === 'address' ? readAddress(text) : readMethod(text);
  } catch (error) {
    if (error instanceof LeydenError) return { kind, error };
    throw error;
  }
}

function readUri(body: string): PaymentUri {
  const { parts, ...terms } = splitUri(body);
  const methods = parts.map(readPart);
  if (methods.every((method) => 'error' in method)) throw methods[0]!.error;
  return { kind: 'uri', methods, ...terms };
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
  const unwrapped = unwrapPasted(pasted);
  return 'uriBody' in unwrapped ? readUri(unwrapped.uriBody) : readMethod(unwrapped.bare);
}
