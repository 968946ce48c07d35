import { concatBytes } from '../base/bytes.ts';
import { decode } from '../wire/codec.ts';
import { channelUpdate } from './channel-update.ts';
import { type Announcement, channelAnnouncement, nodeAnnouncement, type Pair } from './gossip-messages.ts';
import { KEY_LENGTH } from './graph-tables.ts';
import { type NetworkGraph, tablesOf } from './network-graph.ts';
import { NO_RECORD } from './record-heap.ts';
import { NO_ROW } from './row-index.ts';

// What the graph can pass on: the part of it that came with signatures.

type Of<Type> = Extract<Announcement, { type: Type }>;

/** Where the timestamp lies in a `channel_update`, after the signature, the chain hash and the id. */
const UPDATE_TIMESTAMP_OFFSET = 104;

export function isSignedChannel(graph: NetworkGraph, shortChannelId: bigint): boolean {
  const tables = tablesOf(graph);
  const row = tables.findChannel(shortChannelId);
  return row !== NO_ROW && tables.channels.columns.announcement[row] !== NO_RECORD;
}

/** In ascending order. BOLT 7 keeps a channel back until it has an update. */
export function signedChannelIds(graph: NetworkGraph): BigUint64Array {
  const tables = tablesOf(graph);
  const { announcement, update } = tables.channels.columns;
  const ids: bigint[] = [];
  for (let row = 0; row < tables.channels.count; row++) {
    if (announcement[row] && (update[2 * row] || update[2 * row + 1])) ids.push(tables.shortChannelIdOf(row));
  }
  return BigUint64Array.from(ids).sort();
}

export function signedChannel(graph: NetworkGraph, id: bigint): Of<'channel_announcement'> | undefined {
  const tables = tablesOf(graph);
  const record = tables.records.get(tables.channels.columns.announcement[tables.findChannel(id)] ?? NO_RECORD);
  return record && { type: 'channel_announcement', ...decode(channelAnnouncement, record) };
}

export function signedUpdate(graph: NetworkGraph, id: bigint, direction: 0 | 1): Of<'channel_update'> | undefined {
  const record = updateRecord(graph, id, direction);
  return record && { type: 'channel_update', ...decode(channelUpdate, record) };
}

export function signedNode(graph: NetworkGraph, key: Uint8Array): Of<'node_announcement'> | undefined {
  const tables = tablesOf(graph);
  const record = tables.records.get(tables.nodes.columns.announcement[tables.findNode(key)] ?? NO_RECORD);
  return record && { type: 'node_announcement', ...decode(nodeAnnouncement, record) };
}

export function signedNodeKeys(graph: NetworkGraph, isWanted: (timestamp: number) => boolean): Uint8Array[] {
  const tables = tablesOf(graph);
  const { announcement, updatedAt, key } = tables.nodes.columns;
  const keys: Uint8Array[] = [];
  for (let row = 0; row < tables.nodes.count; row++) {
    if (announcement[row] && isWanted(updatedAt[row]!)) keys.push(key.slice(row * KEY_LENGTH, (row + 1) * KEY_LENGTH));
  }
  return keys;
}

/** 0 for a direction without a signed update. */
export function updateTimestamps(graph: NetworkGraph, id: bigint): Pair {
  const tables = tablesOf(graph);
  const row = tables.findChannel(id);
  const { update, updatedAt } = tables.channels.columns;
  const at = (edge: number): number => (update[edge] ? updatedAt[edge]! : 0);
  return [at(2 * row), at(2 * row + 1)];
}

/** BOLT 7: the CRC32C of each update without its signature and timestamp, or 0. */
export function updateChecksums(graph: NetworkGraph, id: bigint): Pair {
  const checksum = (direction: 0 | 1): number => {
    const record = updateRecord(graph, id, direction);
    if (!record) return 0;
    return crc32c(
      concatBytes(record.subarray(64, UPDATE_TIMESTAMP_OFFSET), record.subarray(UPDATE_TIMESTAMP_OFFSET + 4)),
    );
  };
  return [checksum(0), checksum(1)];
}

export function crc32c(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0x82f6_3b78 & -(crc & 1));
  }
  return ~crc >>> 0;
}

function updateRecord(graph: NetworkGraph, id: bigint, direction: 0 | 1): Uint8Array | undefined {
  const tables = tablesOf(graph);
  return tables.records.get(tables.channels.columns.update[2 * tables.findChannel(id) + direction] ?? NO_RECORD);
}
