import { LeydenError, messageOf } from '../base/errors.ts';
import { feerateOf } from './attempt.ts';

// Reads why a broadcast failed. The words are Bitcoin Core's, which Electrum servers pass on.

export interface Priced {
  readonly feeSat: bigint;
  readonly weight: number;
}

export type Refusal =
  /** It pays less than the mempool's floor, which is given if the refusal lets it be worked out. */
  | { readonly type: 'below-floor'; readonly floorPerKw?: number | undefined }
  /** It does not outbid a transaction that spends one of its inputs. */
  | { readonly type: 'conflict' }
  /** It would replace a transaction and adds an unconfirmed input, which BIP 125 forbids. */
  | { readonly type: 'adds-unconfirmed' }
  /** No fee would help, though other coins may. */
  | { readonly type: 'invalid' }
  /** Nobody has said no in words that we know, so it may or may not have gone out. */
  | { readonly type: 'unanswered' };

const CONFLICT = /insufficient fee|txn-mempool-conflict|package RBF failed/i;
const BELOW_FLOOR = /(?:mempool min|min relay) fee not met(?:, (\d{1,16}) < (\d{1,16}))?/gi;
const INVALID = /missing.?inputs|missingorspent|too-long-mempool-chain|spends-conflicting/i;
const REJECTIONS: readonly string[] = ['broadcast-rejected', 'transaction-rejected'];

/** `parts` are the transactions that were offered. Core names a fee and not a feerate, so that is matched to them. */
export function readRefusal(error: unknown, parts: readonly Priced[]): Refusal {
  const message = messageOf(error);
  if (message.includes('replacement-adds-unconfirmed')) return { type: 'adds-unconfirmed' };
  if (CONFLICT.test(message)) return { type: 'conflict' };
  const matches = [...message.matchAll(BELOW_FLOOR)];
  if (matches.length > 0) {
    const whole = parts.reduce((a, b) => ({ feeSat: a.feeSat + b.feeSat, weight: a.weight + b.weight }));
    const floors = matches.flatMap(([, paidSat, neededSat]) => {
      const part = [...parts, whole].find(({ feeSat }) => String(feeSat) === paidSat);
      return part ? feerateOf(BigInt(neededSat!), part.weight) : [];
    });
    return { type: 'below-floor', floorPerKw: floors.length > 0 ? Math.max(...floors) : undefined };
  }
  // It got in, and was the first to be trimmed.
  if (message.includes('mempool full')) return { type: 'below-floor' };
  const isRejection = error instanceof LeydenError && REJECTIONS.includes(error.code);
  return { type: isRejection || INVALID.test(message) ? 'invalid' : 'unanswered' };
}
