import type { HtlcResolution, InboundHtlc, InboundHtlcId } from '../../channel/htlc.ts';
import { Table } from '../../store/table.ts';
import type { Codec } from '../../wire/codec.ts';
import {
  bool,
  bytes32,
  hex32,
  rest,
  u16,
  u32,
  u48,
  u64,
  uncheckedNodeId,
  uncheckedPoint,
} from '../../wire/primitives.ts';
import { defaulted, list, optional, required, tlvStream } from '../../wire/tlv.ts';
import { variant } from '../../wire/variant.ts';
import { type CustomRecord, type PaymentKind, storedCustomRecord, storedKind } from '../details.ts';

/** What it takes to send a failure back to the payer. */
export interface ReturnPath {
  readonly sharedSecret: Uint8Array;
  /** The payer's secret with the phantom node, in whose name the failure is then made. */
  readonly phantomSecret?: Uint8Array;
  /** We are the introduction node of a blinded path that goes on beyond us. */
  readonly introduction: boolean;
}

/** The HTLC that the payer asks us to offer next. Only a blinded path may name a node in place of a channel. */
export interface NextHop {
  readonly shortChannelId?: bigint;
  readonly nodeId?: string;
  readonly amountMsat: bigint;
  readonly cltvExpiry: number;
  readonly onion: Uint8Array;
  readonly pathKey?: Uint8Array;
}

/** What the onion of one part says of its payment, once that has been found to be ours. */
export interface Part {
  readonly kind: PaymentKind;
  readonly amountMsat: bigint;
  readonly totalMsat: bigint;
  /** Absent from a keysend payment in one part. */
  readonly paymentSecret?: Uint8Array;
  readonly context?: Uint8Array;
  readonly customRecords: readonly CustomRecord[];
}

export type Stage =
  /** Its onion is still to be read. */
  | { readonly type: 'arrived' }
  /** It is for us, and waits for the other parts of its payment, or for a claim. */
  | { readonly type: 'held'; readonly returnPath: ReturnPath; readonly part: Part }
  | { readonly type: 'intercepted'; readonly returnPath: ReturnPath; readonly next: NextHop }
  /** Only the outcome of the HTLC that we offered may decide it now. */
  | {
      readonly type: 'forwarded';
      readonly returnPath: ReturnPath;
      readonly channelId: string;
      readonly amountMsat: bigint;
    }
  /** It is decided, and its channel has yet to take that over. */
  | { readonly type: 'resolving'; readonly resolution: HtlcResolution };

/** An HTLC that a peer offered to us, and what we are doing about it. */
export interface Inbound<Type extends Stage['type'] = Stage['type']> {
  readonly htlc: InboundHtlc;
  readonly arrivedAtMs: number;
  readonly stage: Stage & { readonly type: Type };
}

export function inboundKey({ channelId, htlcId }: InboundHtlcId): string {
  return `${channelId}-${htlcId}`;
}

const htlc: Codec<InboundHtlc> = tlvStream({
  channelId: required(0, hex32),
  htlcId: required(2, u64),
  peerId: required(4, uncheckedNodeId),
  amountMsat: required(6, u64),
  paymentHash: required(8, hex32),
  cltvExpiry: required(10, u32),
  onion: required(12, rest),
  pathKey: optional(14, uncheckedPoint),
  skimmedFeeMsat: optional(16, u64),
  overexposed: defaulted(18, bool, false),
});

const returnPath: Codec<ReturnPath> = tlvStream({
  sharedSecret: required(0, bytes32),
  phantomSecret: optional(2, bytes32),
  introduction: defaulted(4, bool, false),
});

const nextHop: Codec<NextHop> = tlvStream({
  shortChannelId: optional(0, u64),
  nodeId: optional(2, uncheckedNodeId),
  amountMsat: required(4, u64),
  cltvExpiry: required(6, u32),
  onion: required(8, rest),
  pathKey: optional(10, uncheckedPoint),
});

const part: Codec<Part> = tlvStream({
  kind: required(0, storedKind),
  amountMsat: required(2, u64),
  totalMsat: required(4, u64),
  paymentSecret: optional(6, bytes32),
  context: optional(8, rest),
  customRecords: list(10, storedCustomRecord),
});

const resolution: Codec<HtlcResolution> = variant({
  fulfil: [0, tlvStream({ preimage: required(0, bytes32) })],
  fail: [2, tlvStream({ reason: required(0, rest) })],
  malformed: [4, tlvStream({ sha256OfOnion: required(0, bytes32), failureCode: required(2, u16) })],
});

const stage: Codec<Stage> = variant({
  arrived: [0, tlvStream({})],
  held: [2, tlvStream({ returnPath: required(0, returnPath), part: required(2, part) })],
  intercepted: [4, tlvStream({ returnPath: required(0, returnPath), next: required(2, nextHop) })],
  forwarded: [
    6,
    tlvStream({ returnPath: required(0, returnPath), channelId: required(2, hex32), amountMsat: required(4, u64) }),
  ],
  resolving: [8, tlvStream({ resolution: required(0, resolution) })],
});

export const inboundTable: Table<Inbound> = new Table(
  'inbound-htlc',
  1,
  tlvStream<Inbound>({ htlc: required(0, htlc), arrivedAtMs: required(2, u48), stage: required(4, stage) }),
);
