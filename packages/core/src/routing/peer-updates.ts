import { chainHashOf } from '../bitcoin/network.ts';
import type { ChannelDetails } from '../channel/details.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { type ChannelUpdate, directionOf, isUpdateSignedBy, policyOf } from './channel-update.ts';
import type { NetworkGraph } from './network-graph.ts';
import type { OwnGossip } from './own-gossip.ts';

/** A peer that is a block or a message ahead of us names its channel by an id that we do not know yet. */
const MAX_EARLY_UPDATES = 16;

/** Picks, out of the updates that a peer sends, those for its end of our channels, and keeps them for route hints. */
export class PeerUpdates {
  readonly #nodeId: string;
  readonly #graph: NetworkGraph;
  readonly #own: OwnGossip;
  readonly #early = new Map<string, readonly ChannelUpdate[]>();

  constructor(nodeId: string, graph: NetworkGraph, own: OwnGossip) {
    this.#nodeId = nodeId;
    this.#graph = graph;
    this.#own = own;
  }

  /** The later of what the peer told us and, for a public channel, what the graph has. */
  policy({ channelId, peerId, announced, shortChannelId }: ChannelDetails): ChannelPolicy | undefined {
    const direct = this.#own.channels.get(channelId)?.peerUpdate;
    const known = announced && shortChannelId !== undefined ? this.#graph.channel(shortChannelId) : undefined;
    const gossiped = known?.policies[known.nodeIds.indexOf(peerId)];
    const latest = gossiped && gossiped.timestamp > (direct?.timestamp ?? 0) ? gossiped : direct;
    return latest && policyOf(latest);
  }

  received(peerId: string, update: ChannelUpdate, channels: readonly ChannelDetails[], mayCheck: () => boolean): void {
    const isOfPeersEnd = directionOf(update) === (peerId < this.#nodeId ? 0 : 1);
    if (!isOfPeersEnd || update.chainHash !== chainHashOf(this.#graph.network)) return;
    const channel = channels.find((each) => each.peerId === peerId && isAbout(update, each));
    if (channel) {
      this.#take(channel, update, mayCheck);
    } else if (!this.#graph.channel(update.shortChannelId)) {
      this.#early.set(peerId, [...(this.#early.get(peerId) ?? []), update].slice(-MAX_EARLY_UPDATES));
    }
  }

  /** Call when the channel may have got a new name. */
  recheck(channel: ChannelDetails): void {
    const early = this.#early.get(channel.peerId);
    if (!early) return;
    this.#early.set(
      channel.peerId,
      early.filter((update) => !isAbout(update, channel)),
    );
    for (const update of early) if (isAbout(update, channel)) this.#take(channel, update, () => true);
  }

  peerDisconnected(peerId: string): void {
    this.#early.delete(peerId);
  }

  #take(channel: ChannelDetails, update: ChannelUpdate, mayCheck: () => boolean): void {
    const last = this.#own.channels.get(channel.channelId)?.peerUpdate;
    if (last && update.timestamp <= last.timestamp) return;
    if (!mayCheck() || !isUpdateSignedBy(update, channel.peerId)) return;
    // The journal reports its own failure.
    this.#own.store(channel, { peerUpdate: update }).catch(() => {});
  }
}

function isAbout(update: ChannelUpdate, channel: ChannelDetails): boolean {
  return [channel.shortChannelId, channel.outboundAlias, channel.inboundAlias].includes(update.shortChannelId);
}
