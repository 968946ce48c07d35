import { toHex } from '../base/bytes.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import {
  type GossipMessage,
  type QueryChannelRange,
  type QueryShortChannelIds,
  type TimestampFilter,
  WANT_ANNOUNCEMENT,
  WANT_CHECKSUMS,
  WANT_EVERYTHING,
  WANT_FIRST_NODE,
  WANT_FIRST_UPDATE,
  WANT_TIMESTAMPS,
} from './gossip-messages.ts';
import type { NetworkGraph } from './network-graph.ts';
import {
  signedChannel,
  signedChannelIds,
  signedNode,
  signedNodeKeys,
  signedUpdate,
  updateChecksums,
  updateTimestamps,
} from './signed-gossip.ts';

// Answers to the queries of BOLT 7. Each is made as it is sent, so the graph may change meanwhile. An answer yields
// `undefined` for what it has looked for and not found.

export type Answer = Iterable<GossipMessage | undefined>;

/** With timestamps and checksums, 24 bytes each, these fit one message. */
const IDS_PER_REPLY = 2500;
const DIRECTIONS = [0, 1] as const;

const heightOf = (shortChannelId: bigint): number => Number(shortChannelId >> 40n);

export function* answerRange(graph: NetworkGraph, query: QueryChannelRange): Answer {
  const { chainHash, options = 0n } = query;
  const end = query.firstBlock + query.blockCount;
  const all = chainHash === chainHashOf(graph.network) ? [...signedChannelIds(graph)] : [];
  const ids = all.filter((id) => heightOf(id) >= query.firstBlock && heightOf(id) < end);

  for (let start = 0, firstBlock = query.firstBlock, isLast = false; !isLast; start += IDS_PER_REPLY) {
    const shortChannelIds = ids.slice(start, start + IDS_PER_REPLY);
    const following = ids[start + IDS_PER_REPLY];
    isLast = following === undefined;
    // Each reply starts where the one before ended, or a block earlier if that block is split between them.
    const endBlock = following === undefined ? end : heightOf(shortChannelIds.at(-1)!) + 1;
    yield {
      type: 'reply_channel_range',
      chainHash,
      firstBlock,
      blockCount: endBlock - firstBlock,
      syncComplete: isLast,
      shortChannelIds,
      timestamps: options & WANT_TIMESTAMPS ? shortChannelIds.map((id) => updateTimestamps(graph, id)) : undefined,
      checksums: options & WANT_CHECKSUMS ? shortChannelIds.map((id) => updateChecksums(graph, id)) : undefined,
    };
    if (following !== undefined) firstBlock = Math.min(endBlock, heightOf(following));
  }
}

export function* answerIds(graph: NetworkGraph, query: QueryShortChannelIds, isComplete: boolean): Answer {
  const { chainHash } = query;
  const isOurChain = chainHash === chainHashOf(graph.network);
  const nodesSent = new Set<string>();
  for (const [index, id] of isOurChain ? query.shortChannelIds.entries() : []) {
    const channel = signedChannel(graph, id);
    if (!channel) continue;
    const wanted = query.flags ? Number(query.flags[index]! & BigInt(WANT_EVERYTHING)) : WANT_EVERYTHING;
    if (wanted & WANT_ANNOUNCEMENT) yield channel;
    for (const direction of DIRECTIONS) {
      if (wanted & (WANT_FIRST_UPDATE << direction)) yield signedUpdate(graph, id, direction);
    }
    for (const [direction, key] of [channel.nodeKey1, channel.nodeKey2].entries()) {
      if (!(wanted & (WANT_FIRST_NODE << direction)) || nodesSent.has(toHex(key))) continue;
      nodesSent.add(toHex(key));
      yield signedNode(graph, key);
    }
  }
  yield { type: 'reply_short_channel_ids_end', chainHash, fullInformation: isOurChain && isComplete };
}

export function passesFilter({ firstTimestamp, timestampRange }: TimestampFilter, timestamp: number): boolean {
  return timestamp >= firstTimestamp && timestamp < firstTimestamp + timestampRange;
}

/** What we have already that a new filter lets through. */
export function* answerFilter(graph: NetworkGraph, filter: TimestampFilter): Answer {
  for (const id of signedChannelIds(graph)) {
    const timestamps = updateTimestamps(graph, id);
    const directions = DIRECTIONS.filter((it) => timestamps[it] > 0 && passesFilter(filter, timestamps[it]));
    yield directions.length > 0 ? signedChannel(graph, id) : undefined;
    for (const direction of directions) yield signedUpdate(graph, id, direction);
  }
  for (const key of signedNodeKeys(graph, (timestamp) => passesFilter(filter, timestamp))) yield signedNode(graph, key);
}
