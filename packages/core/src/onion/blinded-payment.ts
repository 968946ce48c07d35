import { max, min } from '../base/amounts.ts';
import { type Codec, mapped, prefixed, struct } from '../wire/codec.ts';
import { type Features, featureVector } from '../wire/features.ts';
import { u16, u32, u64 } from '../wire/primitives.ts';
import type { ChannelPolicy, ForwardingTerms } from '../wire/route-hint.ts';
import { type BlindedPath, blindedPath } from './blinded-path.ts';

const MILLION = 1_000_000n;

/** The terms of a whole blinded path, as its payer sees them. The delta includes the recipient's final one. */
export interface BlindedPayInfo extends ChannelPolicy {
  readonly features: Features;
}

export interface BlindedPaymentPath {
  readonly path: BlindedPath;
  readonly payInfo: BlindedPayInfo;
}

/** BOLT 12 and bLIP 39, `blinded_payinfo`. */
export const blindedPayInfo: Codec<BlindedPayInfo> = struct({
  feeBaseMsat: mapped(u32, BigInt, Number),
  feeProportionalMillionths: u32,
  cltvExpiryDelta: u16,
  htlcMinimumMsat: u64,
  htlcMaximumMsat: u64,
  features: prefixed(u16, featureVector),
});

export const blindedPaymentPath: Codec<BlindedPaymentPath> = struct({ path: blindedPath, payInfo: blindedPayInfo });

/** BOLT 4: what a blinded relay passes on, out of the amount that reached it. Not positive if that is below its fee. */
export function amountAfterFee(terms: ForwardingTerms, incomingMsat: bigint): bigint {
  const divisor = MILLION + BigInt(terms.feeProportionalMillionths);
  return ((incomingMsat - terms.feeBaseMsat) * MILLION + divisor - 1n) / divisor;
}

/** Adds up the terms of the relays, introduction node first. Fees round up, so that every relay gets its due. */
export function aggregatePayInfo(
  relays: readonly ChannelPolicy[],
  recipient: { finalCltvDelta: number; htlcMinimumMsat: bigint; htlcMaximumMsat: bigint },
): BlindedPayInfo {
  const roundUp = (millionths: bigint): bigint => (millionths + MILLION - 1n) / MILLION;
  let base = 0n;
  let proportional = 0n;
  let { finalCltvDelta: cltvExpiryDelta, htlcMinimumMsat, htlcMaximumMsat } = recipient;
  for (const relay of relays.toReversed()) {
    // A relay's channel carries the amount plus the fees of the relays after it. Its minimum is kept as it is, which
    // errs on the safe side.
    htlcMinimumMsat = max(htlcMinimumMsat, relay.htlcMinimumMsat);
    htlcMaximumMsat = min(htlcMaximumMsat, ((relay.htlcMaximumMsat - base) * MILLION) / (MILLION + proportional));
    const rate = BigInt(relay.feeProportionalMillionths);
    base = relay.feeBaseMsat + roundUp(base * (MILLION + rate));
    proportional = proportional + rate + roundUp(proportional * rate);
    cltvExpiryDelta += relay.cltvExpiryDelta;
  }
  return {
    feeBaseMsat: base,
    feeProportionalMillionths: Number(proportional),
    cltvExpiryDelta,
    htlcMinimumMsat,
    htlcMaximumMsat: max(htlcMaximumMsat, 0n),
    features: 0n,
  };
}
