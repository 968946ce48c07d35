import { toHex } from '../base/bytes.ts';
import type { Entropy } from '../base/world.ts';
import { decode } from '../wire/codec.ts';
import { u32 } from '../wire/primitives.ts';
import { NO_RECORD, RecordHeap } from './record-heap.ts';
import { mix, NO_ROW, RowIndex } from './row-index.ts';
import { type Layout, Rows } from './rows.ts';

export const KEY_LENGTH = 33;

// The bits of an edge's flags.
export const HAS_POLICY = 1;
export const DISABLED = 2;
/** The channel requires a feature that we do not know. */
export const UNKNOWN_FEATURE = 4;

export interface NodeColumns {
  readonly key: Uint8Array;
  readonly updatedAt: Uint32Array;
  /** 1 if the node requires a feature that we do not know, so that nothing may be routed through it. */
  readonly impassable: Uint8Array;
  /** Handles of records: its features, alias and addresses; and its signed `node_announcement`. */
  readonly profile: Uint32Array;
  readonly announcement: Uint32Array;
}

/** An edge is one direction of a channel, numbered `2 * row + direction`. `edge ^ 1` is the way back. */
export interface ChannelColumns {
  readonly idHigh: Uint32Array;
  readonly idLow: Uint32Array;
  /** 0 if unknown. */
  readonly capacityMsat: Float64Array;
  readonly learnedAt: Uint32Array;
  /** The handle of its signed `channel_announcement`. */
  readonly announcement: Uint32Array;
  // The rest are indexed by edge.
  /** The row of the node that forwards over the edge. */
  readonly source: Uint32Array;
  readonly flags: Uint8Array;
  readonly updatedAt: Uint32Array;
  readonly cltvExpiryDelta: Uint16Array;
  readonly feeBaseMsat: Uint32Array;
  readonly feeMillionths: Uint32Array;
  readonly htlcMinimumMsat: Float64Array;
  readonly htlcMaximumMsat: Float64Array;
  /** The handle of its signed `channel_update`. */
  readonly update: Uint32Array;
}

// The order and the types of these columns are the stored format.
const NODE_LAYOUT: Layout<NodeColumns> = {
  key: [Uint8Array, KEY_LENGTH],
  updatedAt: [Uint32Array, 1],
  impassable: [Uint8Array, 1],
  profile: [Uint32Array, 1],
  announcement: [Uint32Array, 1],
};

const CHANNEL_LAYOUT: Layout<ChannelColumns> = {
  idHigh: [Uint32Array, 1],
  idLow: [Uint32Array, 1],
  capacityMsat: [Float64Array, 1],
  learnedAt: [Uint32Array, 1],
  announcement: [Uint32Array, 1],
  source: [Uint32Array, 2],
  flags: [Uint8Array, 2],
  updatedAt: [Uint32Array, 2],
  cltvExpiryDelta: [Uint16Array, 2],
  feeBaseMsat: [Uint32Array, 2],
  feeMillionths: [Uint32Array, 2],
  htlcMinimumMsat: [Float64Array, 2],
  htlcMaximumMsat: [Float64Array, 2],
  update: [Uint32Array, 2],
};

/** The edges that end at node `n` are `edges[start[n]]` up to, and without, `edges[start[n + 1]]`. */
export interface Adjacency {
  readonly start: Uint32Array;
  readonly edges: Uint32Array;
}

const MAX_RECORD_BYTES = 256 * 2 ** 20;
const RECORD_SLACK_BYTES = 2 ** 20;

/** The graph's memory: rows of nodes and channels, and the means to find them. It enforces no rule of the protocol. */
export class GraphTables {
  readonly nodes: Rows<NodeColumns> = new Rows(NODE_LAYOUT);
  readonly channels: Rows<ChannelColumns> = new Rows(CHANNEL_LAYOUT);
  /** Rises whenever a channel comes or goes. What was worked out from row numbers is then out of date. */
  topology = 0;
  /** Rises with every change. */
  revision = 0;
  snapshotTimestamp = 0;
  #records = new RecordHeap();
  #liveRecordBytes = 0;
  #adjacency: Adjacency | undefined;
  readonly #salt: number;
  readonly #nodeIndex = new RowIndex((row) => this.#hashKey(this.nodes.columns.key, row * KEY_LENGTH));
  readonly #channelIndex = new RowIndex((row) => {
    const { idHigh, idLow } = this.channels.columns;
    return this.#hashId(idHigh[row]!, idLow[row]!);
  });

  constructor(entropy: Entropy) {
    this.#salt = decode(u32, entropy.bytes(4)) | 0;
  }

  get records(): RecordHeap {
    return this.#records;
  }

  set records(records: RecordHeap) {
    this.#records = records;
    this.#liveRecordBytes = records.byteLength;
  }

  findNode(key: Uint8Array): number {
    const keys = this.nodes.columns.key;
    return this.#nodeIndex.find(this.nodes.count, this.#hashKey(key, 0), (row) => {
      for (let i = 0; i < KEY_LENGTH; i++) if (keys[row * KEY_LENGTH + i] !== key[i]) return false;
      return true;
    });
  }

  findChannel(shortChannelId: bigint): number {
    const [high, low] = halves(shortChannelId);
    const { idHigh, idLow } = this.channels.columns;
    const hash = this.#hashId(high, low);
    return this.#channelIndex.find(this.channels.count, hash, (row) => idHigh[row] === high && idLow[row] === low);
  }

  nodeIdOf(row: number): string {
    return toHex(this.nodes.columns.key.subarray(row * KEY_LENGTH, (row + 1) * KEY_LENGTH));
  }

  shortChannelIdOf(row: number): bigint {
    const { idHigh, idLow } = this.channels.columns;
    return (BigInt(idHigh[row]!) << 32n) | BigInt(idLow[row]!);
  }

  addChannel(shortChannelId: bigint, firstKey: Uint8Array, secondKey: Uint8Array): number {
    const row = this.channels.add();
    const { idHigh, idLow, source } = this.channels.columns;
    [idHigh[row], idLow[row]] = halves(shortChannelId);
    source[2 * row] = this.#ensureNode(firstKey);
    source[2 * row + 1] = this.#ensureNode(secondKey);
    this.#topologyChanged();
    return row;
  }

  /** Removes the channels that fail the test, and the nodes that are left with none. Returns how many channels went. */
  keepChannels(test: (row: number) => boolean): number {
    const kept: number[] = [];
    for (let row = 0; row < this.channels.count; row++) if (test(row)) kept.push(row);
    const removed = this.channels.count - kept.length;
    if (removed === 0) return 0;
    this.channels.keep(kept);

    const keptNodes: number[] = [];
    const newRows = new Int32Array(this.nodes.count).fill(NO_ROW);
    const { source } = this.channels.columns;
    for (let edge = 0; edge < source.length; edge++) {
      const node = source[edge]!;
      if (newRows[node] === NO_ROW) newRows[node] = keptNodes.push(node) - 1;
      source[edge] = newRows[node]!;
    }
    this.nodes.keep(keptNodes);
    this.#nodeIndex.reset();
    this.#channelIndex.reset();
    this.#compactRecords();
    this.#topologyChanged();
    this.revision++;
    return removed;
  }

  /** Returns the record's handle. Other handles may change, so store this one before adding another. */
  addRecord(record: Uint8Array | undefined): number {
    if (!record) return NO_RECORD;
    if (this.#records.byteLength > 1.5 * this.#liveRecordBytes + RECORD_SLACK_BYTES) this.#compactRecords();
    return this.#liveRecordBytes > MAX_RECORD_BYTES ? NO_RECORD : this.#records.add(record);
  }

  get adjacency(): Adjacency {
    return (this.#adjacency ??= this.#buildAdjacency());
  }

  #buildAdjacency(): Adjacency {
    const { source } = this.channels.columns;
    const edges = new Uint32Array(2 * this.channels.count);
    const start = new Uint32Array(this.nodes.count + 1);
    for (let edge = 0; edge < edges.length; edge++) start[source[edge]!]!++;
    for (let node = 1; node < start.length; node++) start[node]! += start[node - 1]!;
    for (let edge = edges.length - 1; edge >= 0; edge--) edges[--start[source[edge ^ 1]!]!] = edge;
    return { start, edges };
  }

  #ensureNode(key: Uint8Array): number {
    const known = this.findNode(key);
    if (known !== NO_ROW) return known;
    const row = this.nodes.add();
    this.nodes.columns.key.set(key, row * KEY_LENGTH);
    return row;
  }

  #compactRecords(): void {
    const [nodes, channels] = [this.nodes.columns, this.channels.columns];
    const live = new RecordHeap();
    for (const handles of [nodes.profile, nodes.announcement, channels.announcement, channels.update]) {
      for (let i = 0; i < handles.length; i++) {
        const record = this.#records.get(handles[i]!);
        if (record) handles[i] = live.add(record);
      }
    }
    this.records = live;
  }

  #topologyChanged(): void {
    this.#adjacency = undefined;
    this.topology++;
  }

  #hashId(high: number, low: number): number {
    return mix(mix(this.#salt, high), low);
  }

  #hashKey(bytes: Uint8Array, offset: number): number {
    let hash = this.#salt;
    for (let i = offset + 1; i < offset + KEY_LENGTH; i += 4) {
      hash = mix(hash, (bytes[i]! << 24) | (bytes[i + 1]! << 16) | (bytes[i + 2]! << 8) | bytes[i + 3]!);
    }
    return mix(hash, bytes[offset]!);
  }
}

function halves(shortChannelId: bigint): [high: number, low: number] {
  return [Number(shortChannelId >> 32n), Number(shortChannelId & 0xffff_ffffn)];
}
