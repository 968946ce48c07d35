import { sha256 } from '@noble/hashes/sha2.js';
import { bech32 } from '@scure/base';
import { min } from '../base/amounts.ts';
import { concatBytes, toHex, utf8Bytes } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { recoverPublicKey, verify } from '../base/secp256k1.ts';
import { decode, within } from '../wire/codec.ts';
import { DecodeError, invalid } from '../wire/cursor.ts';
import { text as utf8 } from '../wire/primitives.ts';
import {
  blindedPathField,
  type FieldName,
  readFallback,
  routeHint,
  SIGNATURE_WORDS,
  TAGS,
  TIMESTAMP_WORDS,
} from './fields.ts';
import { DEFAULT_EXPIRY_SECONDS, DEFAULT_MIN_FINAL_CLTV_DELTA, type Invoice, MAX_INVOICE_LENGTH } from './invoice.ts';
import { parsePrefix } from './prefix.ts';
import { type Words, wordsToBytes, wordsToInteger, wordsToPaddedBytes } from './words.ts';

/** Invoices are wrapped in mail, and so are pasted with spaces and invisible marks inside. */
const LAYOUT = /[\s\p{Cf}]/gu;
/** Some 35,000 years. Anything longer also means "never", and this much still makes a valid date. */
const LONGEST_EXPIRY_SECONDS = 2n ** 40n;
const HASH_WORDS = 52;
const KEY_WORDS = 53;

/**
 * Reads a BOLT 11 invoice and checks its signature. Whether it may be paid is a question for `checkPayable`. Throws
 * `invoice-too-long`, `invoice-mistyped` or `invoice-invalid`, and nothing else.
 *
 * @example
 * const { amountMsat, description } = parseInvoice('lnbc2500u1pvjluez...');
 */
export function parseInvoice(pasted: string): Invoice {
  const text = pasted.replace(LAYOUT, '').replace(/^lightning:(\/\/)?/i, '');
  if (text.length > MAX_INVOICE_LENGTH) {
    throw new LeydenError('invoice-too-long', `An invoice has at most ${MAX_INVOICE_LENGTH} characters.`);
  }
  const decoded = bech32.decodeUnsafe(text, false);
  if (!decoded) {
    throw /^ln/i.test(text)
      ? new LeydenError('invoice-mistyped', 'This invoice is mistyped or cut short. Copy it again.')
      : new LeydenError('invoice-invalid', 'This is not a Lightning invoice.');
  }
  try {
    return readInvoice(text.toLowerCase(), decoded.prefix, decoded.words);
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    throw new LeydenError('invoice-invalid', `This invoice is not valid: ${cause.message}.`, { cause });
  }
}

function readInvoice(text: string, prefix: string, words: Words): Invoice {
  const { network, amountMsat } = parsePrefix(prefix);
  if (words.length < TIMESTAMP_WORDS + SIGNATURE_WORDS) throw invalid('it is too short to hold a signature');
  const signed = words.slice(0, -SIGNATURE_WORDS);
  const fields = splitFields(signed.slice(TIMESTAMP_WORDS));

  const all = (name: FieldName): Words[] => fields.filter(({ tag }) => tag === TAGS[name]).map(({ data }) => data);
  // The examples of BOLT 11 include fields of the wrong length, "which must be ignored".
  const bytes = (name: FieldName, length?: number): Uint8Array | undefined => {
    const data = all(name).find((candidate) => length === undefined || candidate.length === length);
    return data && wordsToBytes(data);
  };
  const integer = (name: FieldName, fallback: number): bigint => {
    const [data] = all(name);
    return data ? wordsToInteger(data) : BigInt(fallback);
  };

  const paymentHash = bytes('paymentHash', HASH_WORDS);
  if (!paymentHash) throw invalid('it has no payment hash');
  const description = bytes('description');
  const descriptionHash = bytes('descriptionHash', HASH_WORDS);
  if (!description === !descriptionHash) throw invalid('it must have either a description or the hash of one');
  const minFinalCltvDelta = integer('minFinalCltvDelta', DEFAULT_MIN_FINAL_CLTV_DELTA);
  if (minFinalCltvDelta > 0xffffn) throw invalid('it asks for a time lock of more than 65535 blocks');

  const digest = sha256(concatBytes(utf8Bytes(prefix), wordsToPaddedBytes(signed)));
  return {
    text,
    payeeId: signerOf(digest, wordsToBytes(words.slice(-SIGNATURE_WORDS)), bytes('payee', KEY_WORDS)),
    network,
    amountMsat,
    createdAtSeconds: Number(wordsToInteger(signed.slice(0, TIMESTAMP_WORDS))),
    expirySeconds: Number(min(integer('expiry', DEFAULT_EXPIRY_SECONDS), LONGEST_EXPIRY_SECONDS)),
    paymentHash: toHex(paymentHash),
    paymentSecret: bytes('paymentSecret', HASH_WORDS),
    description: description && within('description', () => decode(utf8, description)),
    descriptionHash: descriptionHash && toHex(descriptionHash),
    minFinalCltvDelta: Number(minFinalCltvDelta),
    features: integer('features', 0),
    paymentMetadata: bytes('paymentMetadata'),
    fallbackAddresses: all('fallback').flatMap((data) => readFallback(data, network) ?? []),
    routeHints: all('routeHint')
      .map((data) => within('route hint', () => decode(routeHint, wordsToBytes(data))))
      .filter((hint) => hint.length > 0),
    blindedPaths: all('blindedPath').map((data) =>
      within('blinded path', () => decode(blindedPathField, wordsToBytes(data))),
    ),
  };
}

function splitFields(words: Words): { tag: number; data: Words }[] {
  const fields = [];
  for (let start = 0; start < words.length;) {
    const end = start + 3 + Number(wordsToInteger(words.slice(start + 1, start + 3)));
    if (end > words.length) throw invalid('a field runs into the signature');
    fields.push({ tag: words[start]!, data: words.slice(start + 3, end) });
    start = end;
  }
  return fields;
}

/** BOLT 11: a named payee must have signed with a low S, while a key may be recovered from either kind. */
function signerOf(digest: Uint8Array, signature: Uint8Array, payee: Uint8Array | undefined): string {
  if (payee) {
    if (!verify(signature.subarray(0, 64), digest, payee)) throw invalid('the payee that it names did not sign it');
    return toHex(payee);
  }
  try {
    return toHex(recoverPublicKey(signature, digest));
  } catch {
    throw invalid('its signature is not one that any key made');
  }
}
