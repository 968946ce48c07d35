import { equalBytes } from '../base/bytes.ts';
import { type Transaction, txidOf } from '../bitcoin/transaction.ts';
import type { ChainClosure } from '../monitor/watch.ts';
import { paidFeeSat } from './closing-fee.ts';
import type { CloseCause } from './events.ts';
import type { ChannelReestablish } from './messages.ts';
import type { Closed, FundedChannel, Identity, LiveChannel, Outdated, UnfundedChannel } from './state.ts';
import { type Effect, emit, send, tellingMonitor, to, type Transition } from './transition.ts';
import { isCancellable, isForgettable } from './unconfirmed.ts';
import { dropUnsigned } from './updates.ts';

// The ways into the states `closed` and `outdated`.

export interface Ending {
  readonly cause: CloseCause;
  readonly reason: string;
  readonly broadcast?: boolean;
  readonly heldUntilHeight?: number;
  readonly closingTx?: Transaction;
}

export const CLOSED_TEXT = 'The channel is closed';
export const OUTDATED_TEXT = 'We have lost state. Please close the channel by force.';

/** The peer learns why only when it is at fault. With the other causes it knows already. */
function errorFor({ cause, reason }: Ending): Effect[] {
  const silent: CloseCause[] = [
    'cooperative',
    'peer-error',
    'disconnected',
    'counterparty-commitment',
    'revoked-commitment',
  ];
  return silent.includes(cause) ? [] : [{ type: 'send-error', text: reason }];
}

function identityOf({ channelId, temporaryChannelId, peerId, keyId }: Identity): Identity {
  return { channelId, temporaryChannelId, peerId, keyId };
}

function closedState(channel: Identity): Closed {
  return {
    type: 'closed',
    ...identityOf(channel),
    origins: [],
    monitorUpdateNumber: 0,
    holderCommitment: 'held',
    spent: false,
  };
}

/** Ends a channel in which there is no money yet. */
export function abandon(channel: UnfundedChannel, ending: Ending): Transition<Closed> {
  const { cause, reason } = ending;
  return to(closedState(channel), ...errorFor(ending), emit(channel, { type: 'channel-closed', cause, reason }), {
    type: 'forget',
  });
}

function agreementOn(channel: FundedChannel, closingTx: Transaction): Partial<Closed> {
  const ours = closingTx.outputs.find(
    ({ script }) => channel.type === 'negotiating-fee' && equalBytes(script, channel.holderScript),
  );
  return { closingTx, closingBalanceSat: ours?.valueSat ?? 0n, closingFeeSat: paidFeeSat(channel, closingTx) };
}

/** Hands a funded channel over to its monitor. */
export function close(channel: FundedChannel, ending: Ending): Transition<Closed> {
  const { cause, reason, heldUntilHeight, closingTx } = ending;
  const revoked = channel.type === 'outdated';
  const broadcast = ending.broadcast === true && !revoked;
  const dropped = dropUnsigned(channel, 'channel-not-open');
  const closed: Closed = {
    ...closedState(channel),
    origins: dropped.channel.commitments.origins,
    monitorUpdateNumber: channel.monitorUpdateNumber,
    holderCommitment: revoked ? 'revoked' : broadcast ? 'broadcast' : 'held',
    heldUntilHeight,
    ...(closingTx && agreementOn(channel, closingTx)),
    forgettable: isForgettable(channel),
    zeroConf: channel.terms.minimumDepth === 0,
    cancellable: isCancellable(channel),
  };
  const closingTxid = closingTx && txidOf(closingTx);
  return tellingMonitor(
    closed,
    { type: 'closed', broadcast },
    ...dropped.effects,
    ...errorFor(ending),
    emit(channel, { type: 'channel-closed', cause, reason, funding: channel.funding.outpoint, closingTxid }),
  );
}

/** Gives up on a channel whose funding output will never exist, so that it has no commitment worth broadcasting. */
export function forgetUnfundable(closed: Closed): Transition<Closed> {
  return tellingMonitor(
    { ...closed, origins: [] },
    { type: 'funding-abandoned' },
    ...closed.origins.map(({ origin }) => ({ type: 'htlc-failed', origin, failure: { type: 'on-chain' } }) as const),
    { type: 'forget' },
  );
}

const CLOSURE_REASONS: Readonly<Record<ChainClosure, string>> = {
  'htlc-deadline': 'An HTLC reached its deadline, so the channel goes on chain',
  'holder-commitment': 'Our commitment has confirmed',
  'counterparty-commitment': 'The peer closed the channel by force',
  'revoked-commitment': 'The peer broadcast a commitment that it had revoked',
  cooperative: 'The closing transaction has confirmed',
};

export function closeOnChain(channel: FundedChannel, closure: ChainClosure): Transition<Closed> {
  return close(channel, { cause: closure, reason: CLOSURE_REASONS[closure] });
}

/** BOLT 2, receiving `channel_reestablish`: we must not broadcast, and should ask the peer to. */
export function becomeOutdated(channel: LiveChannel): Transition<Outdated> {
  const { terms, funding, commitments, readySent, outboundAlias, inboundAlias, monitorUpdateNumber } = channel;
  const funded = { terms, funding, commitments, readySent, outboundAlias, inboundAlias, monitorUpdateNumber };
  return tellingMonitor(
    { type: 'outdated', ...identityOf(channel), ...funded },
    { type: 'outdated' },
    { type: 'send-error', text: OUTDATED_TEXT },
    emit(channel, { type: 'channel-outdated' }),
  );
}

/** Asks the peer to broadcast. LND ignores an error, but closes on a `channel_reestablish` that shows lost state. */
export function askPeerToClose({ channelId }: Identity, anyPoint: Uint8Array, text: string): Effect[] {
  return [send(lostStateReestablish(channelId, anyPoint)), { type: 'send-error', text }];
}

export function lostStateReestablish(channelId: string, anyPoint: Uint8Array): ChannelReestablish {
  return {
    type: 'channel_reestablish',
    channelId,
    nextCommitmentNumber: 0n,
    nextRevocationNumber: 0n,
    yourLastSecret: new Uint8Array(32),
    myCurrentPoint: anyPoint,
  };
}
