import { fromHex } from '../../base/bytes.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import type { MessageHandler } from '../../peer/handler.ts';
import { signerOf, type TestPeer, testPeer } from '../../peer/testing/peers.ts';
import { Journal } from '../../store/journal.ts';
import { MemoryStore } from '../../store/memory-store.ts';
import { type ManualClock, settle, testWorld } from '../../testing/world.ts';
import type { ChannelPolicy } from '../../wire/route-hint.ts';
import type { Tagged } from '../../wire/variant.ts';
import { type AnnouncedChannels, Announcer } from '../announcer.ts';
import { policyOf } from '../channel-update.ts';
import type { GossipMessage, SignaturesMessage } from '../gossip-messages.ts';
import { Gossip } from '../gossip.ts';
import { NetworkGraph } from '../network-graph.ts';
import { USUAL_POLICY } from './small-graph.ts';

export const CHANNEL_ID: string = 'c1'.repeat(32);
export const SHORT_ID: bigint = 500n << 40n;

/** A manager of at most one channel, whose state the test sets. */
export class OneChannel implements AnnouncedChannels {
  details: ChannelDetails | undefined;
  policy: ChannelPolicy = policyOf(USUAL_POLICY);
  readonly #name: string;
  #onChange = (): void => {};
  #onPolicy = (_: readonly string[]): void => {};

  constructor(name: string) {
    this.#name = name;
  }

  async open(peer: string, changes: Partial<ChannelDetails>): Promise<void> {
    const keyOf = (name: string) => fromHex(signerOf(`${name}/funding`).nodeId);
    // The announcer reads nothing of balances and HTLCs.
    this.details = {
      channelId: CHANNEL_ID,
      peerId: signerOf(peer).nodeId,
      status: 'open',
      usable: true,
      announced: true,
      zeroConf: false,
      aliasOnly: false,
      capacitySat: 1_000_000n,
      fundingKeys: { holder: keyOf(this.#name), counterparty: keyOf(peer) },
      confirmations: 6,
      shortChannelId: SHORT_ID,
    } as ChannelDetails;
    await this.change(changes);
  }

  /** With no changes, the channel is gone. */
  change(changes?: Partial<ChannelDetails>): Promise<void> {
    this.details = changes && { ...this.details!, ...changes };
    this.#onChange();
    return settle();
  }

  reprice(changes: Partial<ChannelPolicy>): Promise<void> {
    this.policy = { ...this.policy, ...changes };
    this.#onPolicy([CHANNEL_ID]);
    return settle();
  }

  listChannels(): ChannelDetails[] {
    return this.details ? [this.details] : [];
  }

  onChannelsChanged(listener: () => void): () => void {
    this.#onChange = listener;
    return () => {};
  }

  signChannelAnnouncement(_: string, unsigned: Uint8Array): Promise<Uint8Array> {
    return signerOf(`${this.#name}/funding`).signGossip(unsigned);
  }

  forwardingPolicy(): ChannelPolicy {
    return this.policy;
  }

  onForwardingPolicyChange(listener: (channelIds: readonly string[]) => void): () => void {
    this.#onPolicy = listener;
    return () => {};
  }
}

export interface AnnouncingNode extends TestPeer {
  readonly graph: NetworkGraph;
  readonly gossip: Gossip;
  readonly announcer: Announcer;
  readonly channel: OneChannel;
  readonly store: MemoryStore;
  /** The announcements and signatures that it has been sent, and the warnings as text. */
  readonly heard: (GossipMessage | SignaturesMessage | string)[];
  /** The same node on the same store, with an empty graph and no peers. */
  restart(): Promise<AnnouncingNode>;
}

export async function announcingNode(
  name: string,
  clock: ManualClock,
  store: MemoryStore = new MemoryStore(),
  channel: OneChannel = new OneChannel(name),
): Promise<AnnouncingNode> {
  const world = testWorld(name, clock);
  const graph = new NetworkGraph({ world, network: 'regtest' });
  const gossip = new Gossip({ world, graph, sync: false });
  const journal = await Journal.open(store);
  const profile = { alias: name, addresses: [{ host: `${name}.example.com`, port: 9735 }] };
  const announcer = await Announcer.open({
    world,
    journal,
    signer: signerOf(name),
    gossip,
    channels: channel,
    profile,
  });

  const heard: AnnouncingNode['heard'] = [];
  const overheard = <M extends Tagged & AnnouncingNode['heard'][number]>(
    inner: MessageHandler<M>,
  ): MessageHandler<M> => ({
    protocol: inner.protocol,
    features: inner.features,
    peerConnected: (peer) => inner.peerConnected?.(peer),
    peerDisconnected: (peer) => inner.peerDisconnected?.(peer),
    handleWarning(_peer, _id, text) {
      if (!heard.includes(text)) heard.push(text);
    },
    handleMessage(peer, message) {
      if (message.type !== 'gossip_timestamp_filter') heard.push(message);
      return inner.handleMessage(peer, message);
    },
  });
  const wire = testPeer(name, { clock, handlers: [overheard(gossip), overheard(announcer)] });
  announcer.start(wire.peers.features);
  await settle();

  const restart = async (): Promise<AnnouncingNode> => {
    announcer.stop();
    wire.peers.stop();
    await channel.change({ usable: false });
    return announcingNode(name, clock, store, channel);
  };
  return { ...wire, graph, gossip, announcer, channel, store, heard, restart };
}
