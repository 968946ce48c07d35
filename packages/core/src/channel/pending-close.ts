import { type Transaction, txidOf, weightOf } from '../bitcoin/transaction.ts';
import { relayFeeSat } from './closing-fee.ts';
import type { Closed } from './state.ts';
import { type Context, emit, type Effect, to, type Transition } from './transition.ts';

// A cooperative close between its agreement and its confirmation. Its fee cannot change, and fees may rise meanwhile.

/** Half a day, where the fee was meant to take an hour. */
const STALLED_AFTER_BLOCKS = 72;

/** A cooperative close that is agreed and has not confirmed. */
export interface PendingClose {
  readonly channelId: string;
  readonly peerId: string;
  readonly closingTxid: string;
  readonly closingTx: Transaction;
  /** What it pays us. Like `feeSat`, it is absent for a close that an earlier release agreed. */
  readonly amountSat?: bigint;
  readonly feeSat?: bigint;
  /** It has waited for long, or its fee has fallen below what is relayed. */
  readonly stalled: boolean;
  /** Our commitment has been broadcast as well, and either may confirm. */
  readonly forced: boolean;
}

export function describePendingClose(channel: Closed): PendingClose | undefined {
  const { channelId, peerId, closingTx, closingBalanceSat: amountSat, closingFeeSat: feeSat } = channel;
  if (!closingTx || channel.spent) return undefined;
  const [stalled, forced] = [channel.stalled === true, channel.holderCommitment === 'broadcast'];
  return { channelId, peerId, closingTxid: txidOf(closingTx), closingTx, amountSat, feeSat, stalled, forced };
}

/** Notes the first height at which the close could have confirmed. Until its funding has, no closing fee would help. */
export function startWaiting(channel: Closed, { height, synced, fundingStatus }: Context): Closed {
  const begins = channel.closingHeight === undefined && synced && fundingStatus.shortChannelId !== undefined;
  return begins ? { ...channel, closingHeight: height } : channel;
}

/** Broadcasts the closing transaction again, and tells our user once if it needs help. Nothing is at risk, so they decide. */
export function followClose(closed: Closed, context: Context): Transition<Closed> {
  const { fees, height, synced } = context;
  const { closingTx, closingFeeSat } = closed;
  if (!closingTx || closed.spent || !synced) return to(closed);
  const broadcast: Effect = { type: 'broadcast', tx: closingTx };
  const channel = startWaiting(closed, context);
  const { closingHeight } = channel;
  if (channel.stalled || closingHeight === undefined) return to(channel, broadcast);

  const isTooCheap = closingFeeSat !== undefined && closingFeeSat < relayFeeSat(fees, weightOf(closingTx));
  if (isTooCheap || height >= closingHeight + STALLED_AFTER_BLOCKS) {
    const event = emit(channel, { type: 'close-stalled', closingTxid: txidOf(closingTx) });
    return to({ ...channel, stalled: true }, broadcast, event);
  }
  return to(channel, broadcast);
}
