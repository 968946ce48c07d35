import { toHex } from '../base/bytes.ts';
import { directionOf } from './channel-update.ts';
import { type Answer, passesFilter } from './gossip-answers.ts';
import type { Announcement, TimestampFilter } from './gossip-messages.ts';
import type { NetworkGraph } from './network-graph.ts';
import { signedChannel, signedNode, updateTimestamps } from './signed-gossip.ts';

/** Mainnet has about a thousand in a minute. What comes beyond is stored, but not relayed. */
const MAX_BATCH = 20_000;

interface News {
  readonly message: Exclude<Announcement, { type: 'channel_announcement' }>;
  readonly fromId: string | undefined;
}

/** The news of one interval of BOLT 7's staggered broadcast. A later message replaces an earlier one on its subject. */
export class RelayBatch {
  readonly #graph: NetworkGraph;
  readonly #updates = new Map<string, News>();
  readonly #nodes = new Map<string, News>();
  /** The channels that have had their first update, and so are announced ahead of it. */
  readonly #newChannels = new Set<bigint>();

  constructor(graph: NetworkGraph) {
    this.#graph = graph;
  }

  /** Takes a message that the graph has just taken. */
  add(message: News['message'], fromId: string | undefined, wasUpdated: boolean): void {
    if (this.#updates.size + this.#nodes.size >= MAX_BATCH) return;
    if (message.type === 'node_announcement') {
      if (signedNode(this.#graph, message.nodeKey)) this.#nodes.set(toHex(message.nodeKey), { message, fromId });
    } else {
      this.#updates.set(`${message.shortChannelId}/${directionOf(message)}`, { message, fromId });
      if (!wasUpdated) this.#newChannels.add(message.shortChannelId);
    }
  }

  *for(peerId: string, filter: TimestampFilter): Answer {
    const unannounced = new Set(this.#newChannels);
    for (const { message, fromId } of [...this.#updates.values(), ...this.#nodes.values()]) {
      if (fromId === peerId || !passesFilter(filter, message.timestamp)) continue;
      if (message.type === 'channel_update' && unannounced.delete(message.shortChannelId)) {
        yield signedChannel(this.#graph, message.shortChannelId);
      }
      yield message;
    }
  }
}

export function hasSignedUpdate(graph: NetworkGraph, shortChannelId: bigint): boolean {
  return updateTimestamps(graph, shortChannelId).some((timestamp) => timestamp > 0);
}
