export { formatPeerAddress, parsePeerAddress, type PeerAddress } from './address.ts';
export { type AnyMessageHandler, composeHandlers, type RoutedMessage } from './compose.ts';
export type { MessageHandler, Peer } from './handler.ts';
export type { PeerLimits } from './limits.ts';
export { type PeerChange, type PeerDetails, PeerManager, type PeerManagerOptions } from './peer-manager.ts';
