export type { BlindedHop, BlindedPath, ChannelEnd } from './blinded-path.ts';
export type { BlindedPayInfo, BlindedPaymentPath } from './blinded-payment.ts';
export type { FailureName } from './failure-message.ts';
