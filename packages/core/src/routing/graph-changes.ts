import { compareBytes } from '../base/bytes.ts';
import { encode } from '../wire/codec.ts';
import { type Features, requiring, unsupportedRequiredBits } from '../wire/features.ts';
import { DISABLED, HAS_POLICY, UNKNOWN_FEATURE } from './graph-tables.ts';
import { type GraphPolicy, type NetworkGraph, tablesOf } from './network-graph.ts';
import { type NodeProfile, nodeProfile, profileAt } from './node-profile.ts';
import { NO_ROW } from './row-index.ts';

// The graph believes what it is told: gossip is checked before it comes here, and a snapshot is as good as its server.
// `signed` is the message to keep for other peers.

/** About twenty times mainnet. What comes beyond is ignored. */
export const MAX_GRAPH_CHANNELS = 1_000_000;
export const MAX_GRAPH_NODES = 400_000;
const MAX_PROFILE_BYTES = 2048;

/** The node features of BOLT 9 and keysend. We need not speak one to route through a node that requires it. */
const KNOWN_NODE_FEATURES = requiring(
  ...[0, 4, 6, 8, 10, 12, 14, 16, 18, 22, 24, 26, 28, 34, 36, 38, 42, 44, 46, 50, 54, 60, 62],
);

export interface NewChannel {
  readonly shortChannelId: bigint;
  /** The lesser key first. */
  readonly nodeKeys: readonly [Uint8Array, Uint8Array];
  readonly features?: Features;
  readonly capacitySat?: bigint;
}

/**
 * Adds a channel, or fills in the capacity and the announcement of one that is known. Returns false if the graph is
 * full, if the keys are out of order, or if the id is that of a channel between other nodes.
 */
export function addChannel(graph: NetworkGraph, channel: NewChannel, learnedAt: number, signed?: Uint8Array): boolean {
  const tables = tablesOf(graph);
  const [first, second] = channel.nodeKeys;
  if (compareBytes(first, second) >= 0) return false;
  let row = tables.findChannel(channel.shortChannelId);
  if (row === NO_ROW) {
    if (graph.channelCount >= MAX_GRAPH_CHANNELS || graph.nodeCount + 2 > MAX_GRAPH_NODES) return false;
    row = tables.addChannel(channel.shortChannelId, first, second);
    tables.channels.columns.learnedAt[row] = learnedAt;
  } else if (channel.nodeKeys.some((key, i) => tables.findNode(key) !== tables.channels.columns.source[2 * row + i])) {
    return false;
  }
  const { flags, capacityMsat, announcement } = tables.channels.columns;
  if (channel.features && unsupportedRequiredBits(channel.features, 0n).length > 0) {
    flags[2 * row]! |= UNKNOWN_FEATURE;
    flags[2 * row + 1]! |= UNKNOWN_FEATURE;
  }
  if (channel.capacitySat) capacityMsat[row] = Number(channel.capacitySat) * 1000;
  if (signed) announcement[row] = tables.addRecord(signed);
  tables.revision++;
  return true;
}

/** Returns false if the channel is unknown, or if the policy is no newer than the one that is known. */
export function updateChannel(
  graph: NetworkGraph,
  shortChannelId: bigint,
  direction: 0 | 1,
  policy: GraphPolicy,
  signed?: Uint8Array,
): boolean {
  const tables = tablesOf(graph);
  const row = tables.findChannel(shortChannelId);
  if (row === NO_ROW) return false;
  const edge = 2 * row + direction;
  const columns = tables.channels.columns;
  if (columns.flags[edge]! & HAS_POLICY && policy.timestamp <= columns.updatedAt[edge]!) return false;
  columns.flags[edge] = (columns.flags[edge]! & UNKNOWN_FEATURE) | HAS_POLICY | (policy.disabled ? DISABLED : 0);
  columns.updatedAt[edge] = policy.timestamp;
  columns.cltvExpiryDelta[edge] = policy.cltvExpiryDelta;
  columns.feeBaseMsat[edge] = Number(policy.feeBaseMsat);
  columns.feeMillionths[edge] = policy.feeProportionalMillionths;
  // Exact up to 90,000 bitcoin, which no channel holds.
  columns.htlcMinimumMsat[edge] = Math.min(Number(policy.htlcMinimumMsat), Number.MAX_SAFE_INTEGER);
  columns.htlcMaximumMsat[edge] = Math.min(Number(policy.htlcMaximumMsat), Number.MAX_SAFE_INTEGER);
  columns.update[edge] = tables.addRecord(signed);
  tables.revision++;
  return true;
}

/** Keeps what `changes` leaves out. Returns false if the node has no channel, or if what is known is no older. */
export function updateNode(
  graph: NetworkGraph,
  key: Uint8Array,
  timestamp: number,
  changes: Partial<NodeProfile>,
  signed?: Uint8Array,
): boolean {
  const tables = tablesOf(graph);
  const row = tables.findNode(key);
  const columns = tables.nodes.columns;
  if (row === NO_ROW || timestamp <= columns.updatedAt[row]!) return false;
  const known = profileAt(tables, row);
  const { features = known.features, alias = known.alias, addresses = known.addresses } = changes;
  const profile = encode(nodeProfile, { features, alias, addresses });
  if (profile.length > MAX_PROFILE_BYTES) return false;
  columns.updatedAt[row] = timestamp;
  columns.impassable[row] = Number(unsupportedRequiredBits(features, KNOWN_NODE_FEATURES).length > 0);
  columns.profile[row] = tables.addRecord(profile);
  columns.announcement[row] = tables.addRecord(signed);
  tables.revision++;
  return true;
}
