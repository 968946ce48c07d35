import { type FailureName, failureName } from '../onion/failure-message.ts';
import { type Codec, enumeration, mapped, struct } from '../wire/codec.ts';
import { bigSize, bytes32, hex32, rest, text, u16, u48, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { list, optional, required, sizedBytes, type TlvRecord, tlvStream } from '../wire/tlv.ts';

export type PaymentKind = 'bolt11' | 'bolt12' | 'keysend';

/** A TLV record of an application, with a type of 65536 or more, in the recipient's onion payload. */
export type CustomRecord = TlvRecord;

/** Why no further attempt was made. */
export type PaymentFailureReason =
  | 'recipient-rejected'
  | 'route-not-found'
  | 'route-too-expensive'
  | 'retries-exhausted'
  | 'invoice-expired'
  | 'abandoned'
  | 'unexpected-error';

/** A BOLT 4 failure, and the node that reported it. */
export interface OnionFailure {
  readonly code: number;
  /** Absent for a code that BOLT 4 does not define. */
  readonly name?: FailureName;
  /** For a failure inside a blinded path, its introduction node. */
  readonly nodeId: string;
  /** The channel that the node was to forward over. Absent if it is the recipient. */
  readonly shortChannelId?: bigint;
}

export interface PaymentFailure {
  readonly reason: PaymentFailureReason;
  /** For people: why the payment was given up, and what its last attempt ran into. */
  readonly message: string;
  /** What the last attempt was answered with, if that could be read. */
  readonly onionFailure?: OnionFailure;
}

/** One payment, sent or received. */
export interface PaymentDetails {
  /** The sender's own name for it. Without one, and for what we receive, the payment hash. */
  readonly paymentId: string;
  readonly direction: 'outbound' | 'inbound';
  readonly kind: PaymentKind;
  /** `failed` means that no HTLC of it is left, so it can never succeed. One that we received fails if all of it is lost. */
  readonly status: 'pending' | 'succeeded' | 'failed';
  readonly paymentHash: string;
  /** What the recipient gets, without fees. */
  readonly amountMsat: bigint;
  /** Only for a payment that we received: the part of `amountMsat` that was then lost on chain. */
  readonly lostMsat?: bigint;
  readonly createdAtMs: number;
  /** When it succeeded or failed. */
  readonly finishedAtMs?: number;
  /** What we paid the nodes on the way, once it has succeeded. If we received it, what a liquidity provider kept. */
  readonly feeMsat?: bigint;
  /** The proof of payment. */
  readonly preimage?: Uint8Array;
  readonly failure?: PaymentFailure;
  /** The node that we pay, unless it is hidden. */
  readonly payeeId?: string;
  /** The BOLT 11 or BOLT 12 invoice that we pay. */
  readonly invoice?: string;
  readonly description?: string;
  /** What our own invoice or blinded path carried, and the payment brought back. It is authenticated. */
  readonly context?: Uint8Array;
  readonly customRecords: readonly CustomRecord[];
}

export const storedKind: Codec<PaymentKind> = enumeration({ bolt11: 0, bolt12: 1, keysend: 2 });

export const storedCustomRecord: Codec<CustomRecord> = struct({ type: bigSize, value: sizedBytes });

export const storedFailureReason: Codec<PaymentFailureReason> = enumeration({
  'recipient-rejected': 0,
  'route-not-found': 1,
  'route-too-expensive': 2,
  'retries-exhausted': 3,
  'invoice-expired': 4,
  abandoned: 5,
  'unexpected-error': 6,
});

export const storedOnionFailure: Codec<OnionFailure> = mapped(
  tlvStream<Omit<OnionFailure, 'name'>>({
    code: required(0, u16),
    nodeId: required(2, uncheckedNodeId),
    shortChannelId: optional(4, u64),
  }),
  (stored): OnionFailure => ({ ...stored, name: failureName(stored.code) }),
  (failure) => failure,
);

export const storedFailure: Codec<PaymentFailure> = tlvStream({
  reason: required(0, storedFailureReason),
  message: required(2, text),
  onionFailure: optional(3, storedOnionFailure),
});

export const storedDetails: Codec<PaymentDetails> = tlvStream({
  paymentId: required(0, text),
  direction: required(2, enumeration<PaymentDetails['direction']>({ outbound: 0, inbound: 1 })),
  kind: required(4, storedKind),
  status: required(6, enumeration<PaymentDetails['status']>({ pending: 0, succeeded: 1, failed: 2 })),
  paymentHash: required(8, hex32),
  amountMsat: required(10, u64),
  createdAtMs: required(12, u48),
  finishedAtMs: optional(14, u48),
  feeMsat: optional(16, u64),
  preimage: optional(18, bytes32),
  failure: optional(20, storedFailure),
  payeeId: optional(21, uncheckedNodeId),
  invoice: optional(23, text),
  description: optional(25, text),
  context: optional(27, rest),
  customRecords: list(29, storedCustomRecord),
  lostMsat: optional(31, u64),
});
