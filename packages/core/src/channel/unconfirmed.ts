import { FUNDING_TIMEOUT_BLOCKS } from '../chain/safety.ts';
import { allUpdates } from './commitments.ts';
import type { Closed, FundedChannel } from './state.ts';
import type { Context } from './transition.ts';

// When a channel whose funding has not confirmed may be given up.

/**
 * BOLT 2 lets the accepter forget. The opener has money in the transaction, and so has an accepter that was paid through a
 * zero-conf channel. One whose HTLCs all failed, as when a provider abandons a just-in-time channel, has none.
 */
export function isForgettable({ terms, readySent, commitments }: FundedChannel): boolean {
  if (terms.parameters.opener === 'holder') return false;
  if (!readySent) return true;
  if (terms.minimumDepth > 0) return false;
  const { holder, counterparty, counterpartyNext = counterparty, holderLog, counterpartyLog, origins } = commitments;
  const hasCarriedNoHtlc = holderLog.nextHtlcId === 0n && counterpartyLog.nextHtlcId === 0n;
  const holdsNothing =
    [holder, counterparty, counterpartyNext].every(({ holderMsat }) => holderMsat === 0n) &&
    origins.length === 0 &&
    !allUpdates(holderLog).some(({ type }) => type === 'update_fulfill_htlc');
  return hasCarriedNoHtlc || holdsNothing;
}

export function isFundingOverdue({ fundingStatus, synced }: Context): boolean {
  return synced && fundingStatus.shortChannelId === undefined && fundingStatus.ageBlocks >= FUNDING_TIMEOUT_BLOCKS;
}

/**
 * Whether we could double-spend our funding without taking anything from the peer. Once a channel may be used, the peer
 * counts on what it holds there, pushed or paid. Before that, a pushed amount is only a promise.
 */
export function isCancellable(channel: FundedChannel | Closed): boolean {
  // An earlier release did not record this. Its monitor had at most a close and a broadcast, if the channel was never used.
  if (channel.type === 'closed') return channel.cancellable ?? channel.monitorUpdateNumber <= 2;
  const { type, terms, readySent, commitments } = channel;
  if (terms.parameters.opener !== 'holder' || type === 'outdated' || channel.suspect) return false;
  if (terms.minimumDepth > 0 && !readySent) return true;
  const { holder, counterparty, counterpartyNext = counterparty, origins } = commitments;
  const each = [holder, counterparty, counterpartyNext];
  return (
    origins.length === 0 && each.every(({ counterpartyMsat, htlcs }) => counterpartyMsat === 0n && htlcs.length === 0)
  );
}
