import { LeydenError } from '../base/errors.ts';
import type { Transaction } from '../bitcoin/transaction.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import type { MonitorChange, MonitorReport, MonitorSetup, MonitorUpdate, Standing } from '../monitor/watch.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import type { Features } from '../wire/features.ts';
import type { ChannelConfig } from './config.ts';
import type { ChannelEvent } from './events.ts';
import type { HtlcFailure, HtlcOffer, HtlcResolution, InboundHtlc } from './htlc.ts';
import type { ChannelMessage } from './messages.ts';
import type { Channel, Identity } from './state.ts';

/** Everything that can happen to a channel. */
export type Input =
  | ChannelMessage
  | { readonly type: 'connected'; readonly peerFeatures: Features }
  | { readonly type: 'disconnected' }
  | { readonly type: 'peer-error'; readonly text: string }
  /** The preimage in a message that waits behind one that we could not take. */
  | { readonly type: 'preimage'; readonly preimage: Uint8Array }
  | { readonly type: 'accept'; readonly zeroConf: boolean; readonly config: ChannelConfig }
  | { readonly type: 'reject'; readonly reason: string }
  | { readonly type: 'fund'; readonly tx: Transaction }
  | { readonly type: 'offer'; readonly htlc: HtlcOffer; readonly origin: string }
  | { readonly type: 'resolve'; readonly htlcId: bigint; readonly resolution: HtlcResolution }
  | { readonly type: 'close'; readonly script: Uint8Array | undefined; readonly feeratePerKw: number | undefined }
  | { readonly type: 'force-close'; readonly broadcast: boolean; readonly reason: string; readonly evenIfOld?: boolean }
  /** The store is an old copy. With `isRevoked`, this channel is known to have moved on since. */
  | { readonly type: 'store-is-old'; readonly isRevoked: boolean }
  | { readonly type: 'monitor-report'; readonly report: MonitorReport }
  /** Time has passed. */
  | { readonly type: 'tick' }
  /** Do what is now due. Signing waits until no other input does, so that one commitment covers many updates. */
  | { readonly type: 'advance'; readonly sign: boolean };

/** What the peer is told, after the step is stored and in this order. */
export type Speech =
  | { readonly type: 'send'; readonly message: ChannelMessage }
  /** `revoke_and_ack` for this commitment. Its secret is fetched only when it is safe to send. */
  | { readonly type: 'revoke'; readonly commitmentNumber: number }
  | { readonly type: 'send-error'; readonly text: string }
  | { readonly type: 'disconnect'; readonly reason: string };

export type Effect =
  | Speech
  | { readonly type: 'watch'; readonly setup: MonitorSetup; readonly fundingTx: Transaction | undefined }
  | { readonly type: 'update-monitor'; readonly update: MonitorUpdate }
  | { readonly type: 'broadcast'; readonly tx: Transaction }
  | { readonly type: 'event'; readonly event: ChannelEvent }
  | { readonly type: 'htlc-received'; readonly htlc: InboundHtlc }
  | { readonly type: 'htlc-resolved'; readonly htlcId: bigint }
  | { readonly type: 'htlc-fulfilled'; readonly origin: string; readonly preimage: Uint8Array }
  | { readonly type: 'htlc-failed'; readonly origin: string; readonly failure: HtlcFailure }
  /** Nothing is left to do or to remember. */
  | { readonly type: 'forget' };

export interface Transition<State extends Channel = Channel> {
  readonly channel: State;
  readonly effects: readonly Effect[];
}

/** Where a funding output stands on chain. */
export interface FundingStatus {
  readonly confirmations: number;
  readonly shortChannelId?: bigint;
  /** The transaction confirmed, but its output is not the one agreed. */
  readonly invalid: boolean;
  /** How long we have known of it, or since it was last taken out of the chain. */
  readonly ageBlocks: number;
  /** We are double-spending it, and it has not confirmed. */
  readonly cancelling?: boolean;
  /** Another spend of its coins is buried, so it never will. */
  readonly defeated?: boolean;
}

/** What a transition may consult. It changes none of it. */
export interface Context {
  readonly config: ChannelConfig;
  readonly signer: ChannelSigner;
  readonly fees: FeeEstimator;
  readonly nowMs: number;
  readonly height: number;
  readonly synced: boolean;
  readonly fundingStatus: FundingStatus;
  readonly standing: Standing;
  /** We begin no update of our own while the channel is paused. */
  readonly paused?: boolean;
  /** Whether the monitor could win our HTLCs on chain, with our commitment as it is or at another feerate. */
  readonly isEnforceable?: (feeratePerKw?: number) => boolean;
  /** A script of our wallet, for a cooperative close to pay. */
  closingScript(): Promise<Uint8Array>;
}

/** The peer did what no honest peer does. The channel fails. */
export class Violation extends Error {}

/**
 * The peer did something that we cannot accept now, but that a race or a different fee estimate could explain. It is
 * warned, and the channel stays as it was: paused, unless a new connection settles the matter (manager/pause.ts).
 */
export class Objection extends Error {}

/** An objection to a commitment's feerate. A new connection cannot help, but a new estimate of ours may. */
export class FeerateObjection extends Objection {}

/** The peer has stopped serving the channel on this connection, and does not mean to close it. */
export class PeerFault extends Error {}

export function demand(holds: boolean, violation: string): asserts holds {
  if (!holds) throw new Violation(violation);
}

/** Refuses what our user asked, because of the state that the channel is in. */
export function wrongState(message: string): LeydenError {
  return new LeydenError('channel-state', message);
}

export function to<State extends Channel>(channel: State, ...effects: Effect[]): Transition<State> {
  return { channel, effects };
}

/** Runs a second transition from where the first one ended. */
export async function followedBy<First extends Channel, Second extends Channel>(
  first: Transition<First>,
  next: (channel: First) => Transition<Second> | Promise<Transition<Second>>,
): Promise<Transition<Second>> {
  const second = await next(first.channel);
  return to(second.channel, ...first.effects, ...second.effects);
}

export function send(message: ChannelMessage): Effect {
  return { type: 'send', message };
}

type EventBody<Event = ChannelEvent> = Event extends unknown ? Omit<Event, keyof Identity> : never;

export function emit({ channelId, temporaryChannelId, peerId }: Identity, body: EventBody): Effect {
  return { type: 'event', event: { channelId, temporaryChannelId, peerId, ...body } };
}

/** A transition that also gives the monitor its next update. */
export function tellingMonitor<State extends Channel & { monitorUpdateNumber: number }>(
  channel: State,
  change: MonitorChange,
  ...effects: Effect[]
): Transition<State> {
  const number = channel.monitorUpdateNumber + 1;
  return to(
    { ...channel, monitorUpdateNumber: number },
    { type: 'update-monitor', update: { number, change } },
    ...effects,
  );
}
