import type { ChannelDetails } from '../channel/details.ts';
import type { HtlcFailure, HtlcOffer, HtlcResolution, InboundHtlc, InboundHtlcId } from '../channel/htlc.ts';
import type { Step } from '../store/journal.ts';

/**
 * What payments ask of channels. An `origin` is the caller's own name for an HTLC that it offers: it is stored with the
 * HTLC and comes back with its outcome. Use each origin once.
 */
export interface HtlcSwitch {
  /** The height of the best block. */
  readonly height: number;
  /** False while the chain source is behind, when no HTLC should be sent or accepted. */
  readonly synced: boolean;
  listChannels(): readonly ChannelDetails[];
  /**
   * Queues an HTLC on a channel, to be stored in a later step than the caller's. Exactly one of `htlcFulfilled` and
   * `htlcFailed` follows, unless the node stops before the channel has taken it: see `offeredOrigins`.
   */
  offer(channelId: string, htlc: HtlcOffer, origin: string): void;
  /**
   * Settles an inbound HTLC, whether its channel is online, offline or closed. A preimage reaches the channel's monitor
   * in this very step. `htlcResolved` follows; until it has, call again after a restart. Repeating a call is harmless.
   */
  resolve(step: Step, htlc: InboundHtlcId, resolution: HtlcResolution): void;
  /** The origins that channels, open or closed, still hold. On start, an undecided HTLC not among them never left. */
  offeredOrigins(): ReadonlySet<string>;
}

/** What channels tell payments. Each call is part of the step that stores the channel's change, and must not throw. */
export interface HtlcListener {
  /** The HTLC is irrevocably committed. It is told once, and the channel does not keep the onion: store it. */
  htlcReceived(step: Step, htlc: InboundHtlc): void;
  /** The channel has stored the resolution and will see it through, so the HTLC can be forgotten. */
  htlcResolved(step: Step, htlc: InboundHtlcId): void;
  /** Told as soon as the preimage is seen, from the peer or on chain. May be told again, and is never followed by a failure. */
  htlcFulfilled(step: Step, origin: string, preimage: Uint8Array): void;
  htlcFailed(step: Step, origin: string, failure: HtlcFailure): void;
  /** There is a new best block, or `synced` has changed. */
  chainChanged(step: Step): void;
  /** A channel became usable, stopped being usable, closed, or finished its updates and so may have more room. */
  channelsChanged(step: Step): void;
}
