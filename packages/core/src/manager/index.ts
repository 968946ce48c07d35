export { ChannelManager, type ChannelManagerOptions } from './channel-manager.ts';
export type { UnknownChannel } from './channel-peers.ts';
export type { AcceptChannelOptions, CloseChannelOptions, ForceCloseOptions } from './channels.ts';
export { type CoreEvent, coreEventCases } from './events.ts';
export { DefaultMessageRoutes, type DefaultMessageRoutesOptions } from './default-message-routes.ts';
export type { OwnFunding, OwnFundings } from './own-fundings.ts';
