import { NO_BYTES } from '../base/bytes.ts';
import { type Codec, encode } from '../wire/codec.ts';
import { DecodeError, Reader, Writer } from '../wire/cursor.ts';
import { bytes32, u16, u16Bytes, u32, u64 } from '../wire/primitives.ts';

// BOLT 4, "Failure Messages".

export const BADONION = 0x8000;
export const PERM = 0x4000;
export const NODE = 0x2000;
export const UPDATE = 0x1000;

export type FailureName =
  | 'temporary_node_failure'
  | 'permanent_node_failure'
  | 'required_node_feature_missing'
  | 'invalid_onion_version'
  | 'invalid_onion_hmac'
  | 'invalid_onion_key'
  | 'temporary_channel_failure'
  | 'permanent_channel_failure'
  | 'required_channel_feature_missing'
  | 'unknown_next_peer'
  | 'amount_below_minimum'
  | 'fee_insufficient'
  | 'incorrect_cltv_expiry'
  | 'expiry_too_soon'
  | 'incorrect_or_unknown_payment_details'
  | 'final_incorrect_cltv_expiry'
  | 'final_incorrect_htlc_amount'
  | 'channel_disabled'
  | 'expiry_too_far'
  | 'invalid_onion_payload'
  | 'mpp_timeout'
  | 'invalid_onion_blinding';

/** What a failure may carry. Each code has its own few of these. */
export interface FailureDetails {
  readonly sha256OfOnion?: Uint8Array;
  readonly amountMsat?: bigint;
  readonly cltvExpiry?: number;
  readonly height?: number;
  readonly disabledFlags?: number;
  /** As it was sent: with its message type or without, or empty. */
  readonly channelUpdate?: Uint8Array;
}

export interface FailureMessage extends FailureDetails {
  readonly code: number;
}

interface Definition {
  readonly code: number;
  readonly details?: readonly (keyof FailureDetails)[];
  /** Completes "The payment failed because". */
  readonly meaning: string;
}

const DEFINITIONS: Readonly<Record<FailureName, Definition>> = {
  temporary_node_failure: { code: NODE | 2, meaning: 'a node cannot handle payments at the moment' },
  permanent_node_failure: { code: PERM | NODE | 2, meaning: 'a node no longer handles payments' },
  required_node_feature_missing: { code: PERM | NODE | 3, meaning: 'a node requires a feature that was not used' },
  invalid_onion_version: {
    code: BADONION | PERM | 4,
    details: ['sha256OfOnion'],
    meaning: 'a node did not know the version of its instructions',
  },
  invalid_onion_hmac: {
    code: BADONION | PERM | 5,
    details: ['sha256OfOnion'],
    meaning: 'a node got instructions that were damaged or meant for another',
  },
  invalid_onion_key: {
    code: BADONION | PERM | 6,
    details: ['sha256OfOnion'],
    meaning: 'a node got instructions with an invalid key',
  },
  temporary_channel_failure: {
    code: UPDATE | 7,
    details: ['channelUpdate'],
    meaning: 'a channel on the way cannot carry this amount at the moment',
  },
  permanent_channel_failure: { code: PERM | 8, meaning: 'a channel on the way is closed or closing' },
  required_channel_feature_missing: { code: PERM | 9, meaning: 'a channel requires a feature that was not used' },
  unknown_next_peer: { code: PERM | 10, meaning: 'a node on the way does not have the next channel' },
  amount_below_minimum: {
    code: UPDATE | 11,
    details: ['amountMsat', 'channelUpdate'],
    meaning: 'the amount is too small for a channel on the way',
  },
  fee_insufficient: {
    code: UPDATE | 12,
    details: ['amountMsat', 'channelUpdate'],
    meaning: 'a node on the way wants a higher fee',
  },
  incorrect_cltv_expiry: {
    code: UPDATE | 13,
    details: ['cltvExpiry', 'channelUpdate'],
    meaning: 'a node on the way wants a longer time lock',
  },
  expiry_too_soon: {
    code: UPDATE | 14,
    details: ['channelUpdate'],
    meaning: 'the time lock ends too soon for a node on the way',
  },
  incorrect_or_unknown_payment_details: {
    code: PERM | 15,
    details: ['amountMsat', 'height'],
    meaning: 'the recipient does not expect it: the invoice may be paid, cancelled or expired, or the amount wrong',
  },
  final_incorrect_cltv_expiry: {
    code: 18,
    details: ['cltvExpiry'],
    meaning: 'it reached the recipient with too short a time lock',
  },
  final_incorrect_htlc_amount: {
    code: 19,
    details: ['amountMsat'],
    meaning: 'less reached the recipient than was sent to it',
  },
  channel_disabled: {
    code: UPDATE | 20,
    details: ['disabledFlags', 'channelUpdate'],
    meaning: 'a channel on the way is offline',
  },
  expiry_too_far: { code: 21, meaning: 'the time lock is too long for a node on the way' },
  // The type and offset that may follow this code are optional, and are neither written nor read.
  invalid_onion_payload: { code: PERM | 22, meaning: 'a node did not understand its instructions' },
  mpp_timeout: { code: 23, meaning: 'its parts did not all reach the recipient in time' },
  invalid_onion_blinding: {
    code: BADONION | PERM | 24,
    details: ['sha256OfOnion'],
    meaning: "something went wrong on the recipient's hidden path",
  },
};

const NAMES = new Map(Object.entries(DEFINITIONS).map(([name, { code }]) => [code, name as FailureName]));

type Details = Required<FailureDetails>;

/** Each detail's codec, and the value that stands for "not told". */
const DETAILS: { readonly [K in keyof Details]: readonly [Codec<Details[K]>, Details[K]] } = {
  sha256OfOnion: [bytes32, new Uint8Array(32)],
  amountMsat: [u64, 0n],
  cltvExpiry: [u32, 0],
  height: [u32, 0],
  disabledFlags: [u16, 0],
  channelUpdate: [u16Bytes, NO_BYTES],
};

export function failure(name: FailureName, details: FailureDetails = {}): FailureMessage {
  return { code: DEFINITIONS[name].code, ...details };
}

/** `undefined` for a code that BOLT 4 does not define, whose flags still tell what kind it is. */
export function failureName(code: number): FailureName | undefined {
  return NAMES.get(code);
}

/** A clause for people, which completes "The payment failed because". */
export function explainFailure(code: number): string {
  const name = failureName(code);
  return name ? DEFINITIONS[name].meaning : `a node gave the unknown failure code 0x${code.toString(16)}`;
}

function detailsOf(code: number): readonly (keyof FailureDetails)[] {
  const name = failureName(code);
  return (name && DEFINITIONS[name].details) ?? [];
}

export function encodeFailure(message: FailureMessage): Uint8Array {
  const encodeDetail = <K extends keyof Details>(key: K, value: Details[K] | undefined): Uint8Array =>
    encode(DETAILS[key][0], value ?? DETAILS[key][1]);
  const writer = new Writer();
  u16.write(writer, message.code);
  for (const key of detailsOf(message.code)) writer.put(encodeDetail(key, message[key]));
  return writer.finish();
}

/** Reads as many details as are there, since older nodes send fewer, and ignores what follows them. */
export function decodeFailure(bytes: Uint8Array): FailureMessage | undefined {
  if (bytes.length < 2) return undefined;
  const reader = new Reader(bytes);
  let message: FailureMessage = { code: u16.read(reader) };
  try {
    for (const key of detailsOf(message.code)) message = { ...message, [key]: DETAILS[key][0].read(reader) };
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
  }
  return message;
}
