import { concatBytes } from '../base/bytes.ts';
import { type Codec, encode } from '../wire/codec.ts';
import { text } from '../wire/primitives.ts';
import { required, type TlvRecord, tlvStream } from '../wire/tlv.ts';

// How BOLT 12 travels in onion messages.

export const INVOICE_REQUEST = 64n;
export const INVOICE = 66n;
export const INVOICE_ERROR = 68n;

/** The field at fault and a value for it may come too. They are odd, and nothing here could act on them. */
export const invoiceError: Codec<{ readonly text: string }> = tlvStream({ text: required(5, text) });

export function errorContent(explanation: string): TlvRecord {
  return { type: INVOICE_ERROR, value: encode(invoiceError, { text: explanation }) };
}

export const NONCE_LENGTH = 16;

/** What a path of ours was made for. A message that comes over one made for anything else is ignored. */
export type Purpose = 'offer' | 'request' | 'refund' | 'phantom-offer';

const PURPOSE_BYTES: Readonly<Record<Purpose, number>> = { offer: 0, request: 1, refund: 2, 'phantom-offer': 3 };

export function contextFor(purpose: Purpose, nonce: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(PURPOSE_BYTES[purpose]), nonce);
}

export function nonceIn(context: Uint8Array | undefined, purpose: Purpose): Uint8Array | undefined {
  return context?.length === NONCE_LENGTH + 1 && context[0] === PURPOSE_BYTES[purpose]
    ? context.subarray(1)
    : undefined;
}
