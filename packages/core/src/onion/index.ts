export type { BlindedHop, BlindedPath, ChannelEnd } from './blinded-path.ts';
export type { BlindedPayInfo, BlindedPaymentPath } from './blinded-payment.ts';
export type { FailureName } from './failure-message.ts';
export {
  type MessageOptions,
  type MessageRoutes,
  type OnionMessageHandler,
  OnionMessenger,
  type OnionMessengerOptions,
  type PathOptions,
  type ReceivedMessage,
} from './messages/messenger.ts';
