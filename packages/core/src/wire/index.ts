export { DecodeError } from './cursor.ts';
export { type Feature, type FeatureName, type Features, offering, requiring, supports } from './features.ts';
export { formatShortChannelId, parseShortChannelId } from './short-channel-id.ts';
