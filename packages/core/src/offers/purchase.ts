import { utf8Bytes } from '../base/bytes.ts';
import { type Codec, decode, encode } from '../wire/codec.ts';
import { ifReadable } from '../wire/if-readable.ts';
import { bytes, hex, text, tu64 } from '../wire/primitives.ts';
import { optional, tlvStream } from '../wire/tlv.ts';

export const OFFER_ID_LENGTH = 16;
/** Together they stay within the context of a blinded payment path. */
const MAX_DESCRIPTION_BYTES = 100;
const MAX_NOTE_BYTES = 200;

/** What a BOLT 12 payment to us was for. It travels in the invoice's paths and comes back with the payment. */
export interface Purchase {
  /** Absent for a refund that we claimed. */
  readonly offerId?: string;
  readonly quantity?: bigint;
  /** The first 100 bytes of the offer's or the refund's. */
  readonly description?: string;
  /** The first 200 bytes of what the payer wrote. */
  readonly payerNote?: string;
}

const purchase: Codec<Purchase> = tlvStream({
  offerId: optional(0, hex(bytes(OFFER_ID_LENGTH))),
  quantity: optional(1, tu64),
  description: optional(3, text),
  payerNote: optional(5, text),
});

/** In streaming mode the decoder holds back a character that the cut has split. */
function cut(words: string | undefined, maxBytes: number): string | undefined {
  return words ? new TextDecoder().decode(utf8Bytes(words).subarray(0, maxBytes), { stream: true }) : undefined;
}

export function purchaseContext({ offerId, quantity, description, payerNote }: Purchase): Uint8Array {
  return encode(purchase, {
    offerId,
    quantity,
    description: cut(description, MAX_DESCRIPTION_BYTES),
    payerNote: cut(payerNote, MAX_NOTE_BYTES),
  });
}

/** Reads the `context` of a received BOLT 12 payment. `undefined` if it is not one that `Offers` made. */
export function readPurchase(context: Uint8Array): Purchase | undefined {
  return ifReadable(() => decode(purchase, context));
}
