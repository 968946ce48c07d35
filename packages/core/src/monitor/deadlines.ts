import {
  CLAIM_BUFFER_BLOCKS,
  FAIL_BACK_BUFFER_BLOCKS,
  FINAL_DEPTH,
  GRACE_BLOCKS,
  MAX_BLOCKS_TO_CONFIRM,
} from '../chain/safety.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { isTrimmed } from '../transactions/fees.ts';
import { htlcDeadline, justiceDeadline } from './claims.ts';
import { closingOf } from './closing.ts';
import { byPaymentHash, isVoid, knownHtlcs, liveCommitments, type MonitorState } from './state.ts';

/** A height by which the node must be running again. */
export interface Deadline {
  readonly channelId: string;
  readonly height: number;
  /**
   * `htlc-expiry`: an HTLC must be settled by then, or the channel is closed over it.
   * `breach-window`: a revoked commitment that confirmed in the first block not yet seen would soon be beyond punishing.
   * `claim`: an output on chain must be claimed before the peer can take it.
   */
  readonly reason: 'htlc-expiry' | 'breach-window' | 'claim';
}

/** BOLT 2, "`cltv_expiry_delta` Selection": the HTLCs over which we must now close the channel. */
export function overdueHtlcs(state: MonitorState, height: number): Htlc[] {
  const overdue = liveCommitments(state).flatMap(({ broadcaster, feeratePerKw, htlcs }) =>
    htlcs.filter((htlc) =>
      htlc.offerer === 'holder'
        ? height >= htlc.cltvExpiry + GRACE_BLOCKS
        : // Closing cannot win an inbound HTLC that has no output.
          height >= htlc.cltvExpiry - CLAIM_BUFFER_BLOCKS &&
          !isTrimmed(state.parameters, broadcaster, feeratePerKw, htlc),
    ),
  );
  // By id and not by hash, or whoever has once paid us could close the channel with a copy that is about to expire.
  return overdue.filter(({ offerer, id }) => offerer === 'holder' || state.fulfilledHtlcIds.includes(id));
}

/**
 * Whether money is lost unless the channel goes on chain over this overdue HTLC, and can still be saved. A payment of our
 * own can only succeed late. And an inbound HTLC that the peer has left unclaimed past its expiry was probably settled in
 * a state that this store never saw.
 */
export function isAtStake(htlc: Htlc, height: number, monitors: readonly MonitorState[]): boolean {
  const inbound =
    htlc.offerer === 'counterparty'
      ? [htlc]
      : monitors
          .flatMap(knownHtlcs)
          .filter(({ offerer, paymentHash }) => offerer === 'counterparty' && paymentHash === htlc.paymentHash);
  return inbound.some(({ cltvExpiry }) => height < cltvExpiry + FINAL_DEPTH);
}

/**
 * Each leaves time for the transactions that would then have to confirm. One that has passed is given as `height`.
 * `seenHeight` is the last block after which the funding output is known to have been unspent.
 */
export function deadlinesOf(state: MonitorState, height: number, seenHeight: number = height): Deadline[] {
  const { channelId, parameters } = state;
  const at = (reason: Deadline['reason'], due: number): Deadline => ({
    channelId,
    reason,
    height: Math.max(due, height),
  });
  const preimages = byPaymentHash(state.providedPreimages);
  const closing = closingOf(state);

  if (closing) {
    const isRevoked = closing.type === 'revoked';
    const contested = closing.htlcs.filter(({ spend }) => !spend);
    const claimable = contested
      .map(({ output }) => output.htlc)
      .filter(
        ({ offerer, paymentHash, cltvExpiry }) =>
          offerer === 'holder' || preimages.has(paymentHash) || height < cltvExpiry,
      );
    const dues = isRevoked
      ? [...contested, ...closing.revocable.filter(({ spend }) => !spend)].map((output) =>
          justiceDeadline(state, output),
        )
      : claimable.map(htlcDeadline);
    return dues.map((due) => at('claim', due - MAX_BLOCKS_TO_CONFIRM));
  }
  if (isVoid(state)) return [];

  const htlcs = state.outdated ? [] : liveCommitments(state).flatMap((commitment) => commitment.htlcs);
  const expiries = htlcs.map(({ offerer, cltvExpiry }) =>
    at('htlc-expiry', offerer === 'holder' ? cltvExpiry : cltvExpiry - FAIL_BACK_BUFFER_BLOCKS),
  );
  if (state.secrets.length === 0) return expiries;
  return [...expiries, at('breach-window', seenHeight + parameters.counterparty.delayBlocks - MAX_BLOCKS_TO_CONFIRM)];
}
