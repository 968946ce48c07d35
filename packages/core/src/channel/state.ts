import type { Transaction } from '../bitcoin/transaction.ts';
import type { Standing } from '../monitor/watch.ts';
import type { ChannelParameters, Funding, Side } from '../transactions/parameters.ts';
import type { Features } from '../wire/features.ts';
import type { Commitments, Origin } from './commitments.ts';
import type { AcceptChannel, FeeRange, OpenChannel } from './messages.ts';

// A channel is an immutable value in one of these states. states/ has the transitions out of each.
//
//   awaiting-accept → awaiting-funding → awaiting-funding-signed ─┐
//             awaiting-decision → awaiting-funding-created ───────┴→ pending → open → shutting-down ⇄ negotiating-fee
//
// Any state can lead to closed, and any funded one to outdated. Only funded and closed channels are stored.

export interface Identity {
  readonly channelId: string;
  readonly temporaryChannelId: string;
  readonly peerId: string;
  /** Names the channel's keys to the signer. */
  readonly keyId: Uint8Array;
}

/** What one side's HTLCs must keep to. The other side chose it. */
export interface Limits {
  readonly reserveSat: bigint;
  readonly minHtlcMsat: bigint;
  readonly maxInFlightMsat: bigint;
  readonly maxHtlcs: number;
}

/** What was agreed in `open_channel` and `accept_channel`. */
export interface Terms {
  readonly parameters: ChannelParameters;
  readonly limits: Readonly<Record<Side, Limits>>;
  /** Zero for a channel that is used before it confirms. */
  readonly minimumDepth: number;
  readonly announced: boolean;
  readonly aliasOnly: boolean;
  readonly holderUpfrontScript?: Uint8Array;
  readonly counterpartyUpfrontScript?: Uint8Array;
}

interface Unfunded extends Identity {
  readonly open: OpenChannel;
  readonly opener: Side;
  readonly peerFeatures: Features;
  readonly outboundAlias: bigint;
  readonly startedAtMs: number;
}

/** We sent `open_channel`. */
export interface AwaitingAccept extends Unfunded {
  readonly type: 'awaiting-accept';
  readonly maxDelayBlocks: number;
}

/** The peer sent `open_channel`, and our user has yet to say yes. */
export interface AwaitingDecision extends Unfunded {
  readonly type: 'awaiting-decision';
}

export interface Agreed extends Unfunded {
  readonly accept: AcceptChannel;
}

/** The peer sent `accept_channel`, and we need a funding transaction. */
export interface AwaitingFunding extends Agreed {
  readonly type: 'awaiting-funding';
}

/** We sent `accept_channel`. */
export interface AwaitingFundingCreated extends Agreed {
  readonly type: 'awaiting-funding-created';
}

/** We sent `funding_created`. The funding transaction must not leave until the peer's signature is stored. */
export interface AwaitingFundingSigned extends Agreed {
  readonly type: 'awaiting-funding-signed';
  readonly funding: Funding;
  readonly fundingTx: Transaction;
}

/** What holds for one connection only, and is never stored. */
export interface Session {
  readonly peerFeatures: Features;
  readonly reestablished: boolean;
  /** The peer sent `channel_ready` ahead of `channel_reestablish`, as LND may. */
  readonly readyCameEarly?: boolean;
  readonly shutdownSent?: boolean;
  /** The `shutdown` of this connection is the first that we sent. */
  readonly shutdownIsFirst?: boolean;
  readonly shutdownReceived?: boolean;
}

/** Every reading of our estimate since this height has called for a change of the feerate, and in the same direction. */
export interface FeeTrend {
  readonly rising: boolean;
  readonly sinceHeight: number;
}

export interface Funded extends Identity {
  readonly terms: Terms;
  readonly funding: Funding;
  readonly commitments: Commitments;
  readonly readySent: boolean;
  readonly outboundAlias: bigint;
  readonly inboundAlias?: bigint;
  /** The number of the last update given to the monitor. */
  readonly monitorUpdateNumber: number;
  /** The store has turned out to be an old copy, and the peer has not re-established this channel since. */
  readonly suspect?: boolean;
  /** It is stored, since a wallet may be open for less than a block at a time. */
  readonly feeTrend?: FeeTrend;
  /** Absent while the peer is offline. */
  readonly session?: Session;
}

/** Waiting for `channel_ready` in one direction or both. */
export interface Pending extends Funded {
  readonly type: 'pending';
}

export interface Open extends Funded {
  readonly type: 'open';
}

export interface Closing extends Funded {
  readonly holderScript: Uint8Array;
  readonly counterpartyScript?: Uint8Array;
  readonly targetFeeratePerKw?: number;
  /** We sent `shutdown` first, and cannot yet be sure that we have every HTLC that crossed it. */
  readonly mayMissHtlcs?: boolean;
  /** How many connections have ended while we haggled, and the range that we last had. It is not stored. */
  readonly brokenHaggles?: FeeRange & { readonly count: number };
  /** The connection ended on our first offer, which the peer may have trimmed differently. */
  readonly triesOtherTrimming?: boolean;
}

/** A side has asked to close. We add no HTLC, and wait for the remaining ones to end. */
export interface ShuttingDown extends Closing {
  readonly type: 'shutting-down';
}

/** No HTLC is left. A negotiation lasts for one connection, so this state is stored as `shutting-down`. */
export interface NegotiatingFee extends Closing {
  readonly type: 'negotiating-fee';
  readonly counterpartyScript: Uint8Array;
  readonly feeRange: FeeRange;
  readonly lastOfferedSat?: bigint;
  readonly rounds: number;
}

/** The peer has proved that we revoked the commitment we hold. We sign nothing, and wait for the peer to close. */
export interface Outdated extends Funded {
  readonly type: 'outdated';
}

/** The monitor has taken over. What is left is to learn the fate of the HTLCs that we offered. */
export interface Closed extends Identity {
  readonly type: 'closed';
  readonly origins: readonly Origin[];
  readonly monitorUpdateNumber: number;
  /** The agreed closing transaction, to be broadcast until the funding output is spent. */
  readonly closingTx?: Transaction;
  /** What that transaction pays us, and the miner. */
  readonly closingBalanceSat?: bigint;
  readonly closingFeeSat?: bigint;
  /** The height since which it could have confirmed. */
  readonly closingHeight?: number;
  /** Our user has been told that it does not confirm. */
  readonly stalled?: boolean;
  /** Whether our commitment is on its way, must never be, or is held back for the peer to broadcast its own. */
  readonly holderCommitment: 'broadcast' | 'revoked' | 'held';
  /** The height at which a held commitment goes out after all, if the funding output is unspent and there is no doubt. */
  readonly heldUntilHeight?: number;
  /** It closed before the peer had shown our commitment to be current. */
  readonly doubt?: Exclude<Standing, 'current'>;
  /** The number of that commitment, which the peer may yet prove to be revoked. */
  readonly doubtedNumber?: number;
  /** Whether a spend of the funding output has confirmed. */
  readonly spent: boolean;
  /** It may be forgotten if its funding never confirms. */
  readonly forgettable?: boolean;
  /** Our user trusted it before it confirmed. */
  readonly zeroConf?: boolean;
  /** We funded it, and the peer would lose nothing if that funding never confirmed. */
  readonly cancellable?: boolean;
}

export type UnfundedChannel =
  | AwaitingAccept
  | AwaitingDecision
  | AwaitingFunding
  | AwaitingFundingCreated
  | AwaitingFundingSigned;
/** The states in which a channel still talks with its peer. */
export type LiveChannel = Pending | Open | ShuttingDown | NegotiatingFee;
export type FundedChannel = LiveChannel | Outdated;
export type Channel = UnfundedChannel | FundedChannel | Closed;

export function isUnfunded(channel: Channel): channel is UnfundedChannel {
  return 'open' in channel;
}

export function isFunded(channel: Channel): channel is FundedChannel {
  return 'commitments' in channel;
}

export function isLive(channel: Channel): channel is LiveChannel {
  return isFunded(channel) && channel.type !== 'outdated';
}

/** The HTLCs that we offered and whose outcome has not been told. */
export function originsOf(channel: Channel): readonly Origin[] {
  if (isUnfunded(channel)) return [];
  return channel.type === 'closed' ? channel.origins : channel.commitments.origins;
}
