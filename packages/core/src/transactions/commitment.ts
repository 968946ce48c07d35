import { type Codec, counted, memoized, struct } from '../wire/codec.ts';
import { hex32, signature, u16, u32, u48, u64, uncheckedPoint } from '../wire/primitives.ts';
import { list, required, sized, tlvStream } from '../wire/tlv.ts';
import { type Side, sideCodec } from './parameters.ts';

export interface Htlc {
  readonly offerer: Side;
  /** Each side numbers the HTLCs that it offers. */
  readonly id: bigint;
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  readonly cltvExpiry: number;
}

/** Who owns what. The balances are before the commitment's fee and anchors, and after the HTLCs. */
export interface Ledger {
  readonly feeratePerKw: number;
  readonly holderMsat: bigint;
  readonly counterpartyMsat: bigint;
  /** All of them, dust included. */
  readonly htlcs: readonly Htlc[];
}

/** One state of a channel. With the channel's parameters and funding, it determines a commitment transaction. */
export interface Commitment extends Ledger {
  /** The side that can broadcast it. */
  readonly broadcaster: Side;
  /** Counts up from 0, for each side separately. */
  readonly number: number;
  /** The broadcaster's per-commitment point. */
  readonly point: Uint8Array;
}

/** The countersignatory's signatures: for the commitment, and for each HTLC transaction in the order of the outputs. */
export interface CommitmentSignatures {
  readonly signature: Uint8Array;
  readonly htlcSignatures: readonly Uint8Array[];
}

export function balanceOf(ledger: Ledger, side: Side): bigint {
  return side === 'holder' ? ledger.holderMsat : ledger.counterpartyMsat;
}

export const htlcCodec: Codec<Htlc> = memoized(
  sized(
    tlvStream<Htlc>({
      offerer: required(0, sideCodec),
      id: required(2, u64),
      amountMsat: required(4, u64),
      paymentHash: required(6, hex32),
      cltvExpiry: required(8, u32),
    }),
  ),
);

export const commitmentCodec: Codec<Commitment> = memoized(
  tlvStream<Commitment>({
    broadcaster: required(0, sideCodec),
    number: required(2, u48),
    point: required(4, uncheckedPoint),
    feeratePerKw: required(6, u32),
    holderMsat: required(8, u64),
    counterpartyMsat: required(10, u64),
    htlcs: list(12, htlcCodec),
  }),
);

export const commitmentSignaturesCodec: Codec<CommitmentSignatures> = struct({
  signature,
  htlcSignatures: counted(u16, signature),
});
