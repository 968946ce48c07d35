import { type Codec, encode, mapped, struct } from '../wire/codec.ts';
import { type Features, featureVector } from '../wire/features.ts';
import { nodeId, point, rest, tu32, tu64, u16, u32, u64 } from '../wire/primitives.ts';
import type { ForwardingTerms } from '../wire/route-hint.ts';
import { optional, tlvStream } from '../wire/tlv.ts';

export interface PaymentConstraints {
  readonly maxCltvExpiry: number;
  readonly htlcMinimumMsat: bigint;
}

/** BOLT 4, `encrypted_data_tlv`: what the maker of a blinded path tells one of its nodes. */
export interface RecipientData {
  readonly padding?: Uint8Array;
  readonly shortChannelId?: bigint;
  readonly nextNodeId?: string;
  readonly pathId?: Uint8Array;
  readonly nextPathKeyOverride?: Uint8Array;
  readonly paymentRelay?: ForwardingTerms;
  readonly paymentConstraints?: PaymentConstraints;
  readonly allowedFeatures?: Features;
}

export const recipientData: Codec<RecipientData> = tlvStream({
  padding: optional(1, rest),
  shortChannelId: optional(2, u64),
  nextNodeId: optional(4, nodeId),
  pathId: optional(6, rest),
  nextPathKeyOverride: optional(8, point),
  paymentRelay: optional(
    10,
    struct<ForwardingTerms>({
      cltvExpiryDelta: u16,
      feeProportionalMillionths: u32,
      feeBaseMsat: mapped(tu32, BigInt, Number),
    }),
  ),
  paymentConstraints: optional(12, struct<PaymentConstraints>({ maxCltvExpiry: u32, htlcMinimumMsat: tu64 })),
  allowedFeatures: optional(14, featureVector),
});

/** Encodes each hop's data at one length, so that no size gives away which hop is the recipient. */
export function encodePadded(hops: readonly RecipientData[]): Uint8Array[] {
  const withPadding = (data: RecipientData, length: number): Uint8Array =>
    encode(recipientData, { ...data, padding: new Uint8Array(length) });
  const least = hops.map((data) => withPadding(data, 0).length);
  // A record's length takes two more bytes from 253 on, so two totals cannot be reached: those move the target.
  for (let target = Math.max(...least); ; target++) {
    const padded = hops.map((data, i) => {
      const missing = target - least[i]!;
      return withPadding(data, missing < 253 ? missing : missing - 2);
    });
    if (padded.every(({ length }) => length === target)) return padded;
  }
}
