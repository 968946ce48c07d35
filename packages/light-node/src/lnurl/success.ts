import { LeydenError } from '@leyden/core';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import { Table } from '@leyden/core/internal/store/table';
import { bytes, rest, text } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { base64 } from '@scure/base';
import { plainText, secureUrl } from './service.ts';

// LUD-09 and LUD-10: what a service has to say once it is paid.

/** The LUDs allow 144 characters. A service that runs over is shown, and cut short only here. */
const MAX_TEXT_LENGTH = 1000;
const MAX_CIPHERTEXT_LENGTH = 4096;
const BLOCK_BYTES = 16;

/** To show when the payment has succeeded. All of it is the service's own claim. */
export interface LnurlSuccess {
  readonly text: string;
  /** A page on the service's domain, to open if the user wants. */
  readonly url?: string;
  /** What only the payer can read, such as a code. Absent if the service encrypted it wrongly. */
  readonly secret?: string;
}

export interface SuccessAction extends Omit<LnurlSuccess, 'secret'> {
  readonly sealed?: { readonly iv: Uint8Array; readonly ciphertext: Uint8Array };
}

/** By the SHA-256 of the invoice's text, since anyone can put a payment hash of another's in an invoice. */
export const successTable: Table<SuccessAction> = new Table(
  'lnurl-success',
  1,
  tlvStream<SuccessAction>({
    text: required(0, text),
    url: optional(1, text),
    sealed: optional(
      3,
      tlvStream<NonNullable<SuccessAction['sealed']>>({
        iv: required(0, bytes(BLOCK_BYTES)),
        ciphertext: required(2, rest),
      }),
    ),
  }),
);

/** Throws for an action that could not be shown, since LUD-09 then forbids the payment. */
export function readSuccessAction(action: JsonFields, callback: string): SuccessAction {
  const words = (name: string): string => plainText(action.text(name), MAX_TEXT_LENGTH);
  switch (action.text('tag')) {
    case 'message':
      return { text: words('message') };
    case 'url': {
      const url = secureUrl(action, 'url');
      if (new URL(url).hostname !== new URL(callback).hostname)
        throw action.complain('the page to show after paying is on another domain');
      return { text: words('description'), url };
    }
    case 'aes': {
      const [iv, ciphertext] = [blocksIn(action, 'iv', 24), blocksIn(action, 'ciphertext', MAX_CIPHERTEXT_LENGTH)];
      return { text: words('description'), sealed: { iv, ciphertext } };
    }
    default:
      throw new LeydenError(
        'lnurl-unsupported',
        'This service would answer the payment in a way that Leyden cannot show.',
      );
  }
}

function blocksIn(action: JsonFields, name: string, maxLength: number): Uint8Array {
  const encoded = action.text(name).replace(/\s/g, '');
  try {
    const decoded = base64.decode(encoded);
    if (encoded.length <= maxLength && decoded.length > 0 && decoded.length % BLOCK_BYTES === 0) return decoded;
  } catch {
    // Reported below.
  }
  throw action.wrong(name, 'AES blocks in base64');
}

export async function reveal({ sealed, ...open }: SuccessAction, preimage: Uint8Array): Promise<LnurlSuccess> {
  if (!sealed) return open;
  try {
    const key = await crypto.subtle.importKey('raw', preimage.slice(), 'AES-CBC', false, ['decrypt']);
    const plain = await crypto.subtle.decrypt(
      { name: 'AES-CBC', iv: sealed.iv.slice() },
      key,
      sealed.ciphertext.slice(),
    );
    return {
      ...open,
      secret: plainText(new TextDecoder('utf-8', { fatal: true }).decode(plain), MAX_CIPHERTEXT_LENGTH),
    };
  } catch {
    // The payment has succeeded, and must not look as if it had failed.
    return open;
  }
}
