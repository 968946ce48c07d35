import { type FeatureName, type Features, offering, requiring, supports } from '../wire/features.ts';

/** BOLT 2, "Defined Channel Types". Every type has a static remote key. */
export interface ChannelType {
  readonly anchors: boolean;
  readonly aliasOnly: boolean;
  readonly zeroConf: boolean;
}

/** The feature bits that channels make true. */
export const CHANNEL_FEATURES: Features =
  requiring('option_data_loss_protect', 'option_static_remotekey', 'option_channel_type') |
  offering(
    'option_upfront_shutdown_script',
    'option_support_large_channel',
    'option_anchors',
    'option_shutdown_anysegwit',
    'option_scid_alias',
    'option_zeroconf',
  );

function featuresOf({ anchors, aliasOnly, zeroConf }: ChannelType): FeatureName[] {
  const names: FeatureName[] = ['option_static_remotekey'];
  if (anchors) names.push('option_anchors');
  if (aliasOnly) names.push('option_scid_alias');
  if (zeroConf) names.push('option_zeroconf');
  return names;
}

export function channelTypeBits(type: ChannelType): Features {
  return requiring(...featuresOf(type));
}

/** The type that these bits name, or `undefined` if it is not one that we know. */
export function channelTypeOf(bits: Features): ChannelType | undefined {
  const type = {
    anchors: supports(bits, 'option_anchors'),
    aliasOnly: supports(bits, 'option_scid_alias'),
    zeroConf: supports(bits, 'option_zeroconf'),
  };
  return channelTypeBits(type) === bits ? type : undefined;
}

/** A feature that the type needs and the peer has not announced. BOLT 9 lets the static remote key go unsaid. */
export function missingFeature(type: ChannelType, peerFeatures: Features): FeatureName | undefined {
  return featuresOf(type).find((name) => name !== 'option_static_remotekey' && !supports(peerFeatures, name));
}
