import type {
  AcceptChannelOptions,
  ChannelConfig,
  ChannelEvent,
  Clock,
  Dialer,
  Entropy,
  EventHandler,
  Logger,
  Network,
  NodeSigner,
  PaymentsConfig,
  PeerLimits,
  SignerProvider,
  Store,
} from '@leyden/core';
import type { AnyMessageHandler } from '@leyden/core/internal/peer/compose';
import type { Checkpoint, ElectrumEndpoint } from '@leyden/electrum';
import type { NodeEvent } from './events.ts';
import type { LnurlSettings } from './lnurl/node-lnurl.ts';
import type { RoutingSettings } from './routing/node-routing.ts';

export type ChannelRequest = Extract<ChannelEvent, { type: 'channel-requested' }>;

/** No, yes, or yes on these terms. */
export type ChannelDecision = boolean | AcceptChannelOptions;

export interface ChannelSettings {
  readonly config?: Partial<ChannelConfig>;
  /**
   * Decides on each channel that a peer opens. By default all are accepted, and used once they have confirmed. Give
   * `{ zeroConf: true }` only to a peer that you trust with whatever it pays you before then.
   */
  readonly accept?: (request: ChannelRequest) => ChannelDecision | Promise<ChannelDecision>;
  /**
   * Fixes what the on-chain wallet keeps for each anchor channel, to pay for a forced close. By default that follows
   * feerates and the channel's HTLCs, and is at least 25,000.
   */
  readonly anchorReserveSat?: bigint;
  /**
   * Accept anchor channels although the wallet lacks that reserve. A forced close may then fail to confirm in time. It also
   * lifts the default of `payments.maxUnenforceableMsat`.
   */
  readonly acceptWithoutReserve?: boolean;
  /** Promises that the store is never an old copy, so that a channel may close by itself before its peer has re-established it. */
  readonly trustStore?: boolean;
}

/** Holds the key of the node and those of its channels, as a `KeysManager` does. */
export interface LightningSigner extends SignerProvider {
  readonly nodeSigner: NodeSigner;
}

export interface LightNodeOptions {
  /** BIP 39 words, or the bytes of a BIP 32 seed. The node does not store it. */
  readonly seed: string | Uint8Array;
  /** BIP 39's optional passphrase, which makes other keys of the same words. */
  readonly passphrase?: string;
  /** Keeps the Lightning keys somewhere else, such as in another Worker. `seed` is then only the on-chain wallet's. */
  readonly signer?: LightningSigner;
  /** The seed was made just now, so there is no need to search the chain for its coins and channels. */
  readonly isNewSeed?: boolean;
  readonly network: Network;
  /** Holds the channels. Lose it, and their balances come back only when their peers close them. */
  readonly store: Store;
  /** A WebSocket proxy, through which peers and `tcp://` or `ssl://` Electrum servers are reached. */
  readonly proxyUrl?: string;
  /** One Electrum server, or several in order of preference. */
  readonly electrumUrl: string | ElectrumEndpoint | readonly (string | ElectrumEndpoint)[];
  /** Reaches peers in place of the proxy, as `tcpDialer` does in Node.js. */
  readonly dialer?: Dialer;
  /** Replaces the built-in checkpoints, as a private signet must. */
  readonly checkpoints?: readonly Checkpoint[];
  /** Gets every event at least once, in order. An event stays stored, also across restarts, until this has resolved. */
  readonly onEvent?: EventHandler<NodeEvent>;
  readonly channels?: ChannelSettings;
  readonly payments?: Omit<PaymentsConfig, 'router' | 'peerPolicy' | 'peerFeatures' | 'isChainCurrent'>;
  readonly routing?: RoutingSettings;
  readonly lnurl?: LnurlSettings;
  /** For peer messages of your own. */
  readonly handlers?: readonly AnyMessageHandler[];
  readonly peerLimits?: Partial<PeerLimits>;
  readonly logger?: Logger;
  readonly clock?: Clock;
  readonly entropy?: Entropy;
}
