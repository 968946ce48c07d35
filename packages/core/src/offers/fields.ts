import { min } from '../base/amounts.ts';
import { checkArgument } from '../base/errors.ts';
import { type BlindedPath, blindedPath } from '../onion/blinded-path.ts';
import { type BlindedPayInfo, blindedPayInfo } from '../onion/blinded-payment.ts';
import { type Codec, mapped, prefixed, repeated, struct } from '../wire/codec.ts';
import { DecodeError, invalid } from '../wire/cursor.ts';
import { type Features, featureVector, unsupportedRequiredBits } from '../wire/features.ts';
import { hex32, nodeId, rest, reversedHex32, text, tu32, tu64, u8, u16Bytes } from '../wire/primitives.ts';
import { optional, refuseUnknownEven, required, type TlvRecord, type TlvSchema, tlvSchema } from '../wire/tlv.ts';
import { isSignatureRecord } from './signature.ts';

// Each BOLT 12 message repeats the one before it and adds fields of its own, in ranges that do not overlap.

export interface OfferFields {
  /** Absent for bitcoin alone. */
  readonly chainHashes?: readonly string[];
  readonly metadata?: Uint8Array;
  readonly currency?: string;
  /** In the currency's smallest unit if there is a currency, and otherwise in millisatoshis. */
  readonly amount?: bigint;
  readonly description?: string;
  readonly features?: Features;
  readonly expiresAtSeconds?: number;
  readonly paths?: readonly BlindedPath[];
  readonly issuer?: string;
  /** Zero for no limit. Absent if the offer is for one thing. */
  readonly maxQuantity?: bigint;
  readonly issuerId?: string;
}

export interface RequestFields {
  readonly payerMetadata: Uint8Array;
  /** Absent for bitcoin. */
  readonly chainHash?: string;
  readonly amountMsat?: bigint;
  readonly features?: Features;
  readonly quantity?: bigint;
  readonly payerId: string;
  readonly payerNote?: string;
  readonly paths?: readonly BlindedPath[];
  /** The BIP 353 name through which the offer was found. */
  readonly name?: { readonly user: string; readonly domain: string };
}

export interface Fallback {
  readonly version: number;
  readonly program: Uint8Array;
}

export interface InvoiceFields {
  readonly paths: readonly BlindedPath[];
  readonly payInfos: readonly BlindedPayInfo[];
  readonly createdAtSeconds: number;
  readonly expirySeconds?: number;
  readonly paymentHash: string;
  readonly amountMsat: bigint;
  readonly fallbacks?: readonly Fallback[];
  readonly features?: Features;
  readonly nodeId: string;
}

/** Some 35,000 years from now. Anything later also means "never", and this much still makes a valid date. */
const LATEST_SECONDS = 2n ** 40n;
const time: Codec<number> = mapped(
  tu64,
  (seconds) => Number(min(seconds, LATEST_SECONDS)),
  (seconds) => {
    checkArgument(Number.isInteger(seconds), 'A time is in whole seconds.');
    return BigInt(seconds);
  },
);

function nonEmpty<T>(item: Codec<T>): Codec<readonly T[]> {
  return mapped(
    repeated(item),
    (items) => {
      if (items.length === 0) throw invalid('the list is empty');
      return items;
    },
    (items) => items,
  );
}

function matching(pattern: RegExp, what: string): Codec<string> {
  return mapped(
    text,
    (value) => {
      if (!pattern.test(value)) throw invalid(`not ${what}`);
      return value;
    },
    (value) => value,
  );
}

const namePart = prefixed(u8, matching(/^[\w.-]*$/, 'a part of a BIP 353 name'));

export const offerFields: TlvSchema<OfferFields> = tlvSchema({
  chainHashes: optional(2, nonEmpty(reversedHex32)),
  metadata: optional(4, rest),
  currency: optional(6, matching(/^[A-Z]{3}$/, 'an ISO 4217 code')),
  amount: optional(8, tu64),
  description: optional(10, text),
  features: optional(12, featureVector),
  expiresAtSeconds: optional(14, time),
  paths: optional(16, nonEmpty(blindedPath)),
  issuer: optional(18, text),
  maxQuantity: optional(20, tu64),
  issuerId: optional(22, nodeId),
});

export const requestFields: TlvSchema<RequestFields> = tlvSchema({
  payerMetadata: required(0, rest),
  chainHash: optional(80, reversedHex32),
  amountMsat: optional(82, tu64),
  features: optional(84, featureVector),
  quantity: optional(86, tu64),
  payerId: required(88, nodeId),
  payerNote: optional(89, text),
  paths: optional(90, nonEmpty(blindedPath)),
  name: optional(91, struct<{ user: string; domain: string }>({ user: namePart, domain: namePart })),
});

export const invoiceFields: TlvSchema<InvoiceFields> = tlvSchema({
  paths: required(160, nonEmpty(blindedPath)),
  payInfos: required(162, repeated(blindedPayInfo)),
  createdAtSeconds: required(164, time),
  expirySeconds: optional(166, tu32),
  paymentHash: required(168, hex32),
  amountMsat: required(170, tu64),
  fallbacks: optional(172, repeated(struct<Fallback>({ version: u8, program: u16Bytes }))),
  features: optional(174, featureVector),
  nodeId: required(176, nodeId),
});

export type Section = 'offer' | 'request' | 'invoice' | 'signature';

const BILLION = 1_000_000_000n;

export function sectionOf(record: TlvRecord): Section | undefined {
  const { type } = record;
  if (isSignatureRecord(record)) return 'signature';
  if (type < 240n) return type === 0n ? 'request' : type < 80n ? 'offer' : type < 160n ? 'request' : 'invoice';
  // The experimental ranges, a billion types each.
  return ([undefined, 'offer', 'request', 'invoice'] as const)[Number(min(type / BILLION, 4n))];
}

export function recordsOf(records: readonly TlvRecord[], ...sections: Section[]): TlvRecord[] {
  return records.filter((record) => sections.includes(sectionOf(record)!));
}

export function refuseOtherSections(records: readonly TlvRecord[], ...sections: Section[]): void {
  const stray = records.find((record) => !sections.includes(sectionOf(record)!));
  if (stray) throw invalid(`TLV type ${stray.type} does not belong in it`);
}

/** The fields of one section. `understood` is the features that its vector may require. */
export function readSection<T extends { features?: Features }>(
  schema: TlvSchema<T>,
  section: Section,
  records: readonly TlvRecord[],
  understood: Features = 0n,
): T {
  const { value, unknown } = schema.fromRecords(recordsOf(records, section));
  refuseUnknownEven(unknown);
  const [bit] = unsupportedRequiredBits(value.features ?? 0n, understood);
  if (bit !== undefined) throw new DecodeError('decode-unknown-required', `feature bit ${bit}`);
  return value;
}
