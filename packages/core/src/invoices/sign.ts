import { bech32 } from '@scure/base';
import { isAmount, isHash, isWithin } from '../base/arguments.ts';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { encode } from '../wire/codec.ts';
import { bytes32, hex32 } from '../wire/primitives.ts';
import {
  blindedPathField,
  type FieldName,
  MAX_FIELD_WORDS,
  routeHint,
  TAGS,
  TIMESTAMP_WORDS,
  writeFallback,
} from './fields.ts';
import {
  DEFAULT_EXPIRY_SECONDS,
  DEFAULT_MIN_FINAL_CLTV_DELTA,
  type Invoice,
  type InvoiceTerms,
  MAX_INVOICE_LENGTH,
} from './invoice.ts';
import { formatPrefix } from './prefix.ts';
import { bytesToWords, integerToWords, type Words, wordsToPaddedBytes } from './words.ts';

export const MAX_DESCRIPTION_BYTES = 639;

type Essential = 'network' | 'createdAtSeconds' | 'paymentHash' | 'features';

/** The terms of an invoice, of which those that BOLT 11 has a default for may be left out. */
export type InvoiceDraft = Pick<InvoiceTerms, Essential> & Partial<Omit<InvoiceTerms, Essential>>;

/** Writes and signs a BOLT 11 invoice. `Payments.createInvoice` makes one that the node can then be paid by. */
export async function signInvoice(
  draft: InvoiceDraft,
  signer: Pick<NodeSigner, 'nodeId' | 'signInvoice'>,
): Promise<Invoice> {
  const terms: InvoiceTerms = {
    ...draft,
    description: draft.description ?? (draft.descriptionHash === undefined ? '' : undefined),
    expirySeconds: draft.expirySeconds ?? DEFAULT_EXPIRY_SECONDS,
    minFinalCltvDelta: draft.minFinalCltvDelta ?? DEFAULT_MIN_FINAL_CLTV_DELTA,
    fallbackAddresses: draft.fallbackAddresses ?? [],
    routeHints: draft.routeHints ?? [],
    blindedPaths: draft.blindedPaths ?? [],
  };
  checkTerms(terms);
  const prefix = formatPrefix(terms);
  const words = [...integerToWords(terms.createdAtSeconds, TIMESTAMP_WORDS), ...writeFields(terms)];
  const signature = await signer.signInvoice(concatBytes(utf8Bytes(prefix), wordsToPaddedBytes(words)));
  const text = bech32.encode(prefix, [...words, ...bytesToWords(signature)], false);
  checkArgument(text.length <= MAX_INVOICE_LENGTH, `An invoice has at most ${MAX_INVOICE_LENGTH} characters.`);
  return { ...terms, text, payeeId: signer.nodeId };
}

function checkTerms(terms: InvoiceTerms): void {
  const { amountMsat, description, descriptionHash } = terms;
  checkArgument(
    amountMsat === undefined || isAmount(amountMsat),
    "An invoice's amount is a bigint from 1 millisatoshi to 21 million bitcoin. Leave it out to let the payer choose.",
  );
  checkArgument(isWithin(terms.createdAtSeconds, 0, 2 ** 35 - 1), "An invoice's time is in whole seconds since 1970.");
  checkArgument(isWithin(terms.expirySeconds, 0, 2 ** 40), "An invoice's expiry is a whole number of seconds.");
  checkArgument(isWithin(terms.minFinalCltvDelta, 0, 0xffff), 'A final CLTV delta is 0 to 65535 blocks.');
  checkArgument(
    description === undefined || descriptionHash === undefined,
    'An invoice has a description or the hash of one, not both.',
  );
  checkArgument(
    utf8Bytes(description ?? '').length <= MAX_DESCRIPTION_BYTES,
    `A description has at most ${MAX_DESCRIPTION_BYTES} bytes of UTF-8.`,
  );
  for (const hash of [terms.paymentHash, descriptionHash ?? terms.paymentHash]) {
    checkArgument(isHash(hash), 'A hash is 64 hex digits, in lower case.');
  }
  checkArgument(
    terms.blindedPaths.length > 0 ? !terms.paymentSecret && terms.routeHints.length === 0 : !!terms.paymentSecret,
    'An invoice has either a payment secret, or blinded paths with no secret and no route hints.',
  );
}

function writeFields(terms: InvoiceTerms): number[] {
  const written: number[] = [];
  const put = (name: FieldName, data: Words | Uint8Array): void => {
    const words = data instanceof Uint8Array ? bytesToWords(data) : data;
    checkArgument(words.length <= MAX_FIELD_WORDS, `The invoice's ${name} is longer than the 639 bytes of a field.`);
    written.push(TAGS[name], ...integerToWords(words.length, 2), ...words);
  };
  if (terms.paymentSecret) put('paymentSecret', encode(bytes32, terms.paymentSecret));
  put('paymentHash', encode(hex32, terms.paymentHash));
  if (terms.description !== undefined) put('description', utf8Bytes(terms.description));
  if (terms.descriptionHash !== undefined) put('descriptionHash', encode(hex32, terms.descriptionHash));
  if (terms.paymentMetadata) put('paymentMetadata', terms.paymentMetadata);
  if (terms.expirySeconds !== DEFAULT_EXPIRY_SECONDS) put('expiry', integerToWords(terms.expirySeconds));
  if (terms.minFinalCltvDelta !== DEFAULT_MIN_FINAL_CLTV_DELTA) {
    put('minFinalCltvDelta', integerToWords(terms.minFinalCltvDelta));
  }
  for (const address of terms.fallbackAddresses) put('fallback', writeFallback(address, terms.network));
  for (const hint of terms.routeHints) put('routeHint', encode(routeHint, hint));
  for (const path of terms.blindedPaths) put('blindedPath', encode(blindedPathField, path));
  if (terms.features !== 0n) put('features', integerToWords(terms.features));
  return written;
}
