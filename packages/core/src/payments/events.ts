import type { Lacking } from '../monitor/enforcement.ts';
import type { LostHtlc } from '../monitor/watch.ts';
import { enumeration } from '../wire/codec.ts';
import { bool, bytes32, hex32, rest, text, u32, u64 } from '../wire/primitives.ts';
import { list, optional, required, type TlvFields, tlvStream } from '../wire/tlv.ts';
import type { Cases } from '../wire/variant.ts';
import {
  type CustomRecord,
  type PaymentFailure,
  type PaymentKind,
  storedCustomRecord,
  storedFailure,
  storedKind,
} from './details.ts';

/** A payment to us whose parts have all arrived. */
export interface IncomingPayment {
  readonly paymentHash: string;
  readonly kind: PaymentKind;
  /** What its HTLCs add up to, which may be more than was asked for. */
  readonly amountMsat: bigint;
  /** What a liquidity provider kept of what the payer sent. It is not part of `amountMsat`. */
  readonly feeMsat?: bigint;
  /** Our invoice's `paymentMetadata`, or our blinded path's `context`. It is authenticated. */
  readonly context?: Uint8Array;
  /** Those that every part carried. */
  readonly customRecords: readonly CustomRecord[];
}

/** The payment of a hold invoice, which waits for `claim` or `reject`. */
export interface ClaimablePayment extends IncomingPayment {
  /** At this block height it is failed back, so claim it before. */
  readonly claimDeadlineHeight: number;
}

/** An HTLC to an intercept channel id, which waits for `forwardIntercepted` or `failIntercepted`. */
export interface InterceptedHtlc {
  readonly interceptId: string;
  readonly paymentHash: string;
  /** The id, from `createInterceptChannelId`, that the payer asked us to forward over. */
  readonly shortChannelId: bigint;
  readonly inboundAmountMsat: bigint;
  /** What the payer asked us to pass on. Never more than came in. */
  readonly outboundAmountMsat: bigint;
  /** At this block height it is failed back. */
  readonly deadlineHeight: number;
}

/** An HTLC whose preimage we gave, and whose money we did not get when its channel closed. */
export interface PaymentLoss extends Pick<LostHtlc, 'paymentHash' | 'amountMsat' | 'cause'> {
  readonly channelId: string;
  /** It was not for us, and we have paid the next node. Otherwise the history has it as part of `lostMsat`. */
  readonly forwarded: boolean;
}

/** A payment that was failed back because we could not have enforced it on chain. */
export interface PaymentRefusal {
  readonly paymentHash: string;
  readonly kind: PaymentKind | 'forward';
  /** All that the payer meant to send us, or what came in to be forwarded. */
  readonly amountMsat: bigint;
  readonly channelId: string;
  readonly lacking: Lacking;
  /** What the on-chain wallet should be sent. */
  readonly missingSat: bigint;
}

export type PaymentEvent =
  | {
      readonly type: 'payment-sent';
      readonly paymentId: string;
      readonly paymentHash: string;
      readonly amountMsat: bigint;
      readonly feeMsat: bigint;
      readonly preimage: Uint8Array;
    }
  /** No HTLC of the payment is left. */
  | {
      readonly type: 'payment-failed';
      readonly paymentId: string;
      readonly paymentHash: string;
      readonly failure: PaymentFailure;
    }
  | ({ readonly type: 'payment-received'; readonly preimage: Uint8Array } & IncomingPayment)
  | ({ readonly type: 'payment-claimable' } & ClaimablePayment)
  /** A claimable payment reached its deadline, and was failed back. */
  | { readonly type: 'payment-claim-expired'; readonly paymentHash: string }
  | {
      readonly type: 'payment-forwarded';
      readonly paymentHash: string;
      readonly inboundChannelId: string;
      readonly outboundChannelId: string;
      readonly outboundAmountMsat: bigint;
      readonly feeMsat: bigint;
    }
  | ({ readonly type: 'htlc-intercepted' } & InterceptedHtlc)
  /** Once for each HTLC, so a payment in several parts may bring several. */
  | ({ readonly type: 'payment-lost' } & PaymentLoss)
  | ({ readonly type: 'payment-refused' } & PaymentRefusal);

export const lossFields: TlvFields<PaymentLoss> = {
  paymentHash: required(0, hex32),
  channelId: required(2, hex32),
  amountMsat: required(4, u64),
  cause: required(6, enumeration<PaymentLoss['cause']>({ 'timed-out': 0, dust: 1 })),
  forwarded: required(8, bool),
};

const incomingFields: TlvFields<IncomingPayment> = {
  paymentHash: required(0, hex32),
  kind: required(2, storedKind),
  amountMsat: required(4, u64),
  context: optional(6, rest),
  customRecords: list(8, storedCustomRecord),
  feeMsat: optional(9, u64),
};

export const paymentEventCases: Cases<PaymentEvent> = {
  'payment-sent': [
    32,
    tlvStream({
      paymentId: required(0, text),
      paymentHash: required(2, hex32),
      amountMsat: required(4, u64),
      feeMsat: required(6, u64),
      preimage: required(8, bytes32),
    }),
  ],
  'payment-failed': [
    34,
    tlvStream({ paymentId: required(0, text), paymentHash: required(2, hex32), failure: required(4, storedFailure) }),
  ],
  'payment-received': [36, tlvStream({ ...incomingFields, preimage: required(10, bytes32) })],
  'payment-claimable': [38, tlvStream({ ...incomingFields, claimDeadlineHeight: required(10, u32) })],
  'payment-claim-expired': [40, tlvStream({ paymentHash: required(0, hex32) })],
  'payment-forwarded': [
    42,
    tlvStream({
      paymentHash: required(0, hex32),
      inboundChannelId: required(2, hex32),
      outboundChannelId: required(4, hex32),
      outboundAmountMsat: required(6, u64),
      feeMsat: required(8, u64),
    }),
  ],
  'htlc-intercepted': [
    44,
    tlvStream({
      interceptId: required(0, text),
      paymentHash: required(2, hex32),
      shortChannelId: required(4, u64),
      inboundAmountMsat: required(6, u64),
      outboundAmountMsat: required(8, u64),
      deadlineHeight: required(10, u32),
    }),
  ],
  'payment-lost': [46, tlvStream(lossFields)],
  'payment-refused': [
    48,
    tlvStream({
      paymentHash: required(0, hex32),
      kind: required(2, enumeration<PaymentRefusal['kind']>({ bolt11: 0, bolt12: 1, keysend: 2, forward: 3 })),
      amountMsat: required(4, u64),
      channelId: required(6, hex32),
      lacking: required(8, enumeration<Lacking>({ 'fee-coins': 0, 'commitment-feerate': 1, 'package-relay': 2 })),
      missingSat: required(10, u64),
    }),
  ],
};
