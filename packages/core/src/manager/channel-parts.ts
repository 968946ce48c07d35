import type { World } from '../base/world.ts';
import { chainHashOf, type Network } from '../bitcoin/network.ts';
import type { Broadcaster, Filter } from '../chain/chain.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import { type ChannelConfig, channelConfig } from '../channel/config.ts';
import type { ChannelEvent } from '../channel/events.ts';
import { channelTable } from '../channel/record.ts';
import type { Watch } from '../monitor/watch.ts';
import type { SignerProvider } from '../sign/channel-signer.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Journal } from '../store/journal.ts';
import { bindToOwner } from '../store/owner.ts';
import { ChannelPeers } from './channel-peers.ts';
import { ChannelSet } from './channel-set.ts';
import { FundingTracker } from './funding-tracker.ts';
import { Rebroadcaster } from './rebroadcaster.ts';

export interface ChannelOptions {
  /** Shared with the monitors, so that a channel and its monitor change in one commit. */
  readonly journal: Journal;
  readonly world: World;
  readonly network: Network;
  readonly nodeSigner: NodeSigner;
  readonly signers: SignerProvider;
  readonly watch: Watch;
  /** Not needed when whole blocks are delivered. */
  readonly filter?: Filter;
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  readonly events: EventSink<ChannelEvent>;
  /** Gives a segwit script of your wallet, for a cooperative close to pay. */
  readonly closingScript: () => Promise<Uint8Array>;
  readonly channelConfig?: Partial<ChannelConfig>;
  /** Ask about each inbound channel with a `channel-requested` event. Otherwise any that meets the config is accepted. */
  readonly manualAccept?: boolean;
  /** Promises that the store is never an old copy, so that a channel may close by itself before its peer has re-established it. */
  readonly trustStore?: boolean;
}

export interface ChannelParts {
  readonly journal: Journal;
  readonly world: World;
  readonly config: ChannelConfig;
  readonly channels: ChannelSet;
  readonly peers: ChannelPeers;
  readonly funding: FundingTracker;
  readonly rebroadcaster: Rebroadcaster;
}

/** Reads the stored channels, and connects the pieces that run them. */
export async function loadChannelParts(options: ChannelOptions): Promise<ChannelParts> {
  const { journal, world, network, fees, manualAccept = false } = options;
  const config = channelConfig(options.channelConfig);
  await bindToOwner(journal, { network, nodeId: options.nodeSigner.nodeId });
  const [funding, rows] = await Promise.all([
    FundingTracker.load(journal.store, options.filter),
    channelTable.list(journal.store),
  ]);
  const rebroadcaster = new Rebroadcaster(options.broadcaster, world);
  const stored = rows.map(({ value }) => value);
  const channels = new ChannelSet({ ...options, config, funding, rebroadcaster }, stored);
  const peers = new ChannelPeers({
    world,
    chainHash: chainHashOf(network),
    config,
    fees,
    channels,
    funding,
    manualAccept,
  });
  return { journal, world, config, channels, peers, funding, rebroadcaster };
}
