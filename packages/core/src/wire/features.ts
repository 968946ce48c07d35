import { bytesToBigInt, fromHex, NO_BYTES } from '../base/bytes.ts';
import { type Codec, mapped } from './codec.ts';
import { rest } from './primitives.ts';

/** A feature vector: bit n of the number is feature bit n. Vectors are merged with `|`. */
export type Features = bigint;

/** Where a vector is presented (BOLT 9). */
export type FeatureContext =
  | 'init'
  | 'node'
  | 'channel'
  | 'invoice'
  | 'bolt12-invoice'
  | 'blinded-path'
  | 'channel-type';

export type FeatureName =
  | 'option_data_loss_protect'
  | 'option_upfront_shutdown_script'
  | 'gossip_queries'
  | 'var_onion_optin'
  | 'gossip_queries_ex'
  | 'option_static_remotekey'
  | 'payment_secret'
  | 'basic_mpp'
  | 'option_support_large_channel'
  | 'option_anchors'
  | 'option_route_blinding'
  | 'option_shutdown_anysegwit'
  | 'option_onion_messages'
  | 'option_provide_storage'
  | 'option_channel_type'
  | 'option_scid_alias'
  | 'option_payment_metadata'
  | 'option_zeroconf'
  | 'option_simple_close'
  | 'keysend';

interface Definition {
  /** The even bit, which requires the feature. The odd bit above it offers the feature. */
  readonly bit: number;
  readonly contexts: readonly FeatureContext[];
  readonly needs?: FeatureName;
}

const PEER: readonly FeatureContext[] = ['init', 'node'];

const DEFINITIONS: Readonly<Record<FeatureName, Definition>> = {
  option_data_loss_protect: { bit: 0, contexts: PEER },
  option_upfront_shutdown_script: { bit: 4, contexts: PEER },
  gossip_queries: { bit: 6, contexts: PEER },
  var_onion_optin: { bit: 8, contexts: [...PEER, 'invoice'] },
  gossip_queries_ex: { bit: 10, contexts: PEER },
  option_static_remotekey: { bit: 12, contexts: [...PEER, 'channel-type'] },
  payment_secret: { bit: 14, contexts: [...PEER, 'invoice'] },
  basic_mpp: { bit: 16, contexts: [...PEER, 'invoice', 'bolt12-invoice'], needs: 'payment_secret' },
  option_support_large_channel: { bit: 18, contexts: PEER },
  option_anchors: { bit: 22, contexts: [...PEER, 'channel-type'] },
  option_route_blinding: { bit: 24, contexts: [...PEER, 'invoice'] },
  option_shutdown_anysegwit: { bit: 26, contexts: PEER },
  option_onion_messages: { bit: 38, contexts: PEER },
  option_provide_storage: { bit: 42, contexts: PEER },
  option_channel_type: { bit: 44, contexts: PEER },
  option_scid_alias: { bit: 46, contexts: [...PEER, 'channel-type'] },
  option_payment_metadata: { bit: 48, contexts: ['invoice'] },
  option_zeroconf: { bit: 50, contexts: [...PEER, 'channel-type'], needs: 'option_scid_alias' },
  keysend: { bit: 54, contexts: ['node'] },
  option_simple_close: { bit: 60, contexts: PEER, needs: 'option_shutdown_anysegwit' },
};

const NAMES = Object.keys(DEFINITIONS) as FeatureName[];

/** A known feature, or either bit of a custom one. */
export type Feature = FeatureName | number;

function evenBit(feature: Feature): bigint {
  return 1n << BigInt(typeof feature === 'number' ? feature & ~1 : DEFINITIONS[feature].bit);
}

/** A vector with the even bit of each feature. */
export function requiring(...features: Feature[]): Features {
  return features.reduce<bigint>((vector, feature) => vector | evenBit(feature), 0n);
}

/** A vector with the odd bit of each feature. */
export function offering(...features: Feature[]): Features {
  return requiring(...features) << 1n;
}

/** Whether either bit of the feature is set. */
export function supports(vector: Features, feature: Feature): boolean {
  return (vector & (evenBit(feature) * 3n)) !== 0n;
}

/** The numbers of the bits that are set, lowest first. */
export function featureBits(vector: Features): number[] {
  const digits = vector.toString(2);
  const bits: number[] = [];
  for (let bit = 0; bit < digits.length; bit++) if (digits[digits.length - 1 - bit] === '1') bits.push(bit);
  return bits;
}

/** The even bits of `theirs` for features that `ours` lacks. */
export function unsupportedRequiredBits(theirs: Features, ours: Features): number[] {
  const known = new Set(featureBits(ours).map((bit) => bit & ~1));
  return featureBits(theirs).filter((bit) => bit % 2 === 0 && !known.has(bit));
}

/** Drops the known features that BOLT 9 does not present in this context. Custom bits stay. */
export function forContext(vector: Features, context: FeatureContext): Features {
  const foreign = requiring(...NAMES.filter((name) => !DEFINITIONS[name].contexts.includes(context)));
  return vector & ~(foreign * 3n);
}

/** A feature that is set without one that it depends on, where the context has both. */
export function missingDependency(
  vector: Features,
  context: FeatureContext,
): { feature: FeatureName; needs: FeatureName } | undefined {
  // A channel type is an enumeration that borrows feature bits, so dependencies do not apply to it.
  if (context === 'channel-type') return undefined;
  for (const feature of NAMES) {
    const { needs } = DEFINITIONS[feature];
    if (!needs || !DEFINITIONS[needs].contexts.includes(context)) continue;
    if (supports(vector, feature) && !supports(vector, needs)) return { feature, needs };
  }
  return undefined;
}

/** All the bytes that are left, written with no leading zeros. */
export const featureVector: Codec<Features> = mapped(rest, bytesToBigInt, (vector) => {
  if (vector === 0n) return NO_BYTES;
  const digits = vector.toString(16);
  return fromHex(digits.length % 2 === 0 ? digits : `0${digits}`);
});
