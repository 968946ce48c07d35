import { type Codec, struct } from '../wire/codec.ts';
import { bytes32, point, rest, tu32, tu64, u64 } from '../wire/primitives.ts';
import { optional, refuseUnknownEven, type TlvRecord, tlvRecords, tlvSchema } from '../wire/tlv.ts';

/** BOLT 1: types from here up belong to applications. */
export const FIRST_CUSTOM_TYPE = 65_536n;
/** bLIP 3. */
export const KEYSEND_PREIMAGE_TYPE = 5_482_373_484n;

export interface PaymentData {
  readonly paymentSecret: Uint8Array;
  readonly totalMsat: bigint;
}

/** BOLT 4, `payload`: what the payer tells one hop. Which fields a hop must find is for the reader to check. */
export interface HopPayload {
  readonly amountMsat?: bigint;
  readonly cltvExpiry?: number;
  readonly shortChannelId?: bigint;
  readonly paymentData?: PaymentData;
  readonly encryptedData?: Uint8Array;
  readonly currentPathKey?: Uint8Array;
  readonly paymentMetadata?: Uint8Array;
  readonly totalAmountMsat?: bigint;
  readonly keysendPreimage?: Uint8Array;
  /** Records that no field claims: custom ones, odd or even, and odd ones below the custom range. */
  readonly otherRecords?: readonly TlvRecord[];
}

const schema = tlvSchema<Omit<HopPayload, 'otherRecords'>>({
  amountMsat: optional(2, tu64),
  cltvExpiry: optional(4, tu32),
  shortChannelId: optional(6, u64),
  paymentData: optional(8, struct<PaymentData>({ paymentSecret: bytes32, totalMsat: tu64 })),
  encryptedData: optional(10, rest),
  currentPathKey: optional(12, point),
  paymentMetadata: optional(16, rest),
  totalAmountMsat: optional(18, tu64),
  keysendPreimage: optional(KEYSEND_PREIMAGE_TYPE, bytes32),
});

const records = tlvRecords();

export const hopPayload: Codec<HopPayload> = {
  read(reader) {
    const { value, unknown } = schema.fromRecords(records.read(reader));
    refuseUnknownEven(unknown.filter(({ type }) => type < FIRST_CUSTOM_TYPE));
    return unknown.length > 0 ? { ...value, otherRecords: unknown } : value;
  },
  write: (writer, payload) => records.write(writer, [...schema.toRecords(payload), ...(payload.otherRecords ?? [])]),
};
