export { type ChannelConfig, DEFAULT_CHANNEL_CONFIG } from './config.ts';
export type { ChannelDetails, ChannelPause, ChannelStatus, HtlcDetails, HtlcState, PauseCause } from './details.ts';
export type { ChannelEvent, CloseCause } from './events.ts';
export type { PendingClose } from './pending-close.ts';
export type { OpenChannelOptions } from './states/opening.ts';
