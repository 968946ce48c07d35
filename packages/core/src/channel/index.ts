export { type ChannelConfig, DEFAULT_CHANNEL_CONFIG } from './config.ts';
export type { ChannelDetails, ChannelStatus, HtlcDetails, HtlcState } from './details.ts';
export type { ChannelEvent, CloseCause } from './events.ts';
export type { OpenChannelOptions } from './states/opening.ts';
