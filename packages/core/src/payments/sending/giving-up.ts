import { LeydenError } from '../../base/errors.ts';
import type { PaymentFailure, PaymentFailureReason } from '../details.ts';
import type { Outbound } from './record.ts';

const SENTENCES: Readonly<Record<PaymentFailureReason, string>> = {
  'recipient-rejected': 'The recipient refused the payment.',
  'route-not-found': 'No other route to the recipient was found.',
  'route-too-expensive': 'Every other route costs more than the fee limit.',
  'retries-exhausted': 'The payment was tried as long and as often as was allowed.',
  'invoice-expired': 'The invoice expired before it could be paid.',
  abandoned: 'The payment was abandoned.',
  'unexpected-error': 'An error in this node ended the payment; its log has the details.',
};

/** The limit that forbids another attempt, if one does. */
export function limitReached({ limits, attempts }: Outbound, nowMs: number): PaymentFailureReason | undefined {
  if (nowMs >= limits.expiresAtMs) return 'invoice-expired';
  return attempts >= limits.maxAttempts || nowMs >= limits.retryUntilMs ? 'retries-exhausted' : undefined;
}

/** Why a payment ends when routing threw this. */
export function reasonOf(error: unknown): PaymentFailureReason {
  const code = error instanceof LeydenError ? error.code : undefined;
  if (code === 'route-not-found' || code === 'chain-not-synced') return 'route-not-found';
  return code === 'route-too-expensive' ? code : 'unexpected-error';
}

export function failureOf(reason: PaymentFailureReason, { lastSetback }: Outbound): PaymentFailure {
  if (!lastSetback) return { reason, message: SENTENCES[reason] };
  const { explanation, onionFailure } = lastSetback;
  return { reason, message: `${SENTENCES[reason]} The last attempt failed because ${explanation}.`, onionFailure };
}
