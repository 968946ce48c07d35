export type {
  CustomRecord,
  OnionFailure,
  PaymentDetails,
  PaymentFailure,
  PaymentFailureReason,
  PaymentKind,
} from './details.ts';
export type {
  ClaimablePayment,
  IncomingPayment,
  InterceptedHtlc,
  PaymentEvent,
  PaymentLoss,
  PaymentRefusal,
} from './events.ts';
export type { ForwardInterceptedOptions } from './forwarding/forwarder.ts';
export type { PageOptions, PaymentPage } from './history.ts';
export type { RecordedLoss } from './inbound/losses.ts';
export type { Payments } from './payments.ts';
export type { BlindedPaths, BlindedPathsOptions, InvoiceOptions } from './receiving/issuer.ts';
export type { ClaimOptions, RejectReason } from './receiving/receiver.ts';
export type { ForwardingConfig, PaymentsConfig } from './runtime.ts';
export type { ProbeResult, Quote } from './sending/prober.ts';
export type {
  BlindedTarget,
  InvoiceTarget,
  KeysendTarget,
  PaymentTarget,
  SendOptions,
  SendRequest,
} from './sending/request.ts';
