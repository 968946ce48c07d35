import type { SocketAddress } from '../base/byte-stream.ts';
import { compareBytes, fromHex, NO_BYTES } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { chainHashOf, type Network } from '../bitcoin/network.ts';
import { type Codec, decode, encode, prefixed, struct } from '../wire/codec.ts';
import { type Features, featureVector, requiring, unsupportedRequiredBits } from '../wire/features.ts';
import { rest, u8, u16 } from '../wire/primitives.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { readGraph, writeGraph } from './graph-file.ts';
import { DISABLED, GraphTables, HAS_POLICY, UNKNOWN_FEATURE } from './graph-tables.ts';
import { decodeAddresses } from './node-addresses.ts';
import { NO_ROW } from './row-index.ts';

/** About twenty times mainnet. What comes beyond is ignored. */
export const MAX_GRAPH_CHANNELS = 1_000_000;
export const MAX_GRAPH_NODES = 400_000;
/** BOLT 7, "Recommendation on Pruning Stale Entries". */
export const STALE_AFTER_SECONDS: number = 14 * 24 * 3600;
/** Gossip that is dated further ahead than this is refused. */
export const MAX_CLOCK_SKEW_SECONDS: number = 24 * 3600;
const MAX_PROFILE_BYTES = 2048;

/** The node features of BOLT 9 and keysend. We need not speak one to route through a node that requires it. */
const KNOWN_NODE_FEATURES = requiring(
  ...[0, 4, 6, 8, 10, 12, 14, 16, 18, 22, 24, 26, 28, 34, 36, 38, 42, 44, 46, 50, 54, 60, 62],
);

export interface GraphPolicy extends ChannelPolicy {
  readonly disabled: boolean;
  /** In seconds since the Unix epoch. */
  readonly timestamp: number;
}

export interface GraphChannel {
  readonly shortChannelId: bigint;
  /** The lesser id first. */
  readonly nodeIds: readonly [string, string];
  /** Known from a version 2 snapshot, or from checking the funding output. */
  readonly capacitySat?: bigint;
  /** What each of the two nodes asks for forwarding to the other. */
  readonly policies: readonly [GraphPolicy | undefined, GraphPolicy | undefined];
}

export interface GraphNode {
  readonly nodeId: string;
  readonly features: Features;
  /** Chosen by the node, and so untrusted text. Snapshots carry none. */
  readonly alias: string;
  readonly addresses: readonly SocketAddress[];
  /** Of its announcement, or 0 if none is known. */
  readonly timestamp: number;
}

export interface NewChannel {
  readonly shortChannelId: bigint;
  /** The lesser key first. */
  readonly nodeKeys: readonly [Uint8Array, Uint8Array];
  readonly features?: Features;
  readonly capacitySat?: bigint;
}

/** What a node says of itself, with the alias and the addresses as BOLT 7 encodes them. */
export interface NodeProfile {
  readonly features: Features;
  readonly alias: Uint8Array;
  readonly addresses: Uint8Array;
}

const nodeProfile: Codec<NodeProfile> = struct({
  features: prefixed(u16, featureVector),
  alias: prefixed(u8, rest),
  addresses: rest,
});

const NO_PROFILE: NodeProfile = { features: 0n, alias: NO_BYTES, addresses: NO_BYTES };

export interface NetworkGraphOptions {
  readonly world: World;
  readonly network: Network;
}

/**
 * The public channels and their policies. It believes what it is told: `Gossip` checks signatures before it tells, and a
 * snapshot is as good as its server. Where a method takes `signed`, that is the message to keep for other peers.
 */
export class NetworkGraph {
  readonly network: Network;
  /** @internal */
  readonly tables: GraphTables;
  readonly #world: World;
  #snapshotTimestamp = 0;
  #revision = 0;

  constructor({ world, network }: NetworkGraphOptions) {
    this.#world = world;
    this.network = network;
    this.tables = new GraphTables(world.entropy);
  }

  /** Opens what `toBytes` gave, and takes the bytes over. Throws `graph-unreadable`. */
  static fromBytes(bytes: Uint8Array, options: NetworkGraphOptions): NetworkGraph {
    const graph = new NetworkGraph(options);
    const { chainHash, snapshotTimestamp } = readGraph(graph.tables, bytes);
    if (chainHash !== chainHashOf(options.network)) {
      throw new LeydenError('graph-unreadable', `The stored graph is not that of ${options.network}.`);
    }
    graph.#snapshotTimestamp = snapshotTimestamp;
    return graph;
  }

  toBytes(): Uint8Array {
    return writeGraph(this.tables, { chainHash: chainHashOf(this.network), snapshotTimestamp: this.snapshotTimestamp });
  }

  get channelCount(): number {
    return this.tables.channels.count;
  }

  get nodeCount(): number {
    return this.tables.nodes.count;
  }

  /** Rises with every change, and so tells whether there is anything to save. */
  get revision(): number {
    return this.#revision;
  }

  /** The timestamp of the latest snapshot that was applied in full, or 0. */
  get snapshotTimestamp(): number {
    return this.#snapshotTimestamp;
  }

  set snapshotTimestamp(timestamp: number) {
    if (timestamp !== this.#snapshotTimestamp) this.#revision++;
    this.#snapshotTimestamp = timestamp;
  }

  channel(shortChannelId: bigint): GraphChannel | undefined {
    const row = this.tables.findChannel(shortChannelId);
    return row === NO_ROW ? undefined : this.#channelAt(row);
  }

  /** Every channel. Do not change the graph until the last has been taken. */
  *channels(): Generator<GraphChannel> {
    for (let row = 0; row < this.channelCount; row++) yield this.#channelAt(row);
  }

  channelsOf(nodeId: string): GraphChannel[] {
    const node = this.tables.findNode(fromHex(nodeId));
    if (node === NO_ROW) return [];
    const { start, edges } = this.tables.adjacency;
    return Array.from(edges.subarray(start[node], start[node + 1]), (edge) => this.#channelAt(edge >> 1));
  }

  policy(shortChannelId: bigint, direction: 0 | 1): GraphPolicy | undefined {
    const row = this.tables.findChannel(shortChannelId);
    return row === NO_ROW ? undefined : this.#policyAt(2 * row + direction);
  }

  node(nodeId: string): GraphNode | undefined {
    const row = this.tables.findNode(fromHex(nodeId));
    if (row === NO_ROW) return undefined;
    const { features, alias, addresses } = this.#profileAt(row);
    return {
      nodeId,
      features,
      alias: new TextDecoder().decode(alias),
      addresses: decodeAddresses(addresses),
      timestamp: this.tables.nodes.columns.updatedAt[row]!,
    };
  }

  /**
   * Adds a channel, or fills in the capacity and the announcement of one that is known. Returns false if the graph is
   * full, if the keys are out of order, or if the id is that of a channel between other nodes.
   */
  addChannel(channel: NewChannel, learnedAt: number = this.#nowSeconds(), signed?: Uint8Array): boolean {
    const { tables } = this;
    const [first, second] = channel.nodeKeys;
    if (compareBytes(first, second) >= 0) return false;
    let row = tables.findChannel(channel.shortChannelId);
    if (row === NO_ROW) {
      if (this.channelCount >= MAX_GRAPH_CHANNELS || this.nodeCount + 2 > MAX_GRAPH_NODES) return false;
      row = tables.addChannel(channel.shortChannelId, first, second);
      tables.channels.columns.learnedAt[row] = learnedAt;
    } else if (
      channel.nodeKeys.some((key, i) => tables.findNode(key) !== tables.channels.columns.source[2 * row + i])
    ) {
      return false;
    }
    const { flags, capacityMsat, announcement } = tables.channels.columns;
    if (channel.features && unsupportedRequiredBits(channel.features, 0n).length > 0) {
      flags[2 * row]! |= UNKNOWN_FEATURE;
      flags[2 * row + 1]! |= UNKNOWN_FEATURE;
    }
    if (channel.capacitySat) capacityMsat[row] = Number(channel.capacitySat) * 1000;
    if (signed) announcement[row] = tables.addRecord(signed);
    this.#revision++;
    return true;
  }

  /** Returns false if the channel is unknown, or if the policy is no newer than the one that is known. */
  updateChannel(shortChannelId: bigint, direction: 0 | 1, policy: GraphPolicy, signed?: Uint8Array): boolean {
    const row = this.tables.findChannel(shortChannelId);
    if (row === NO_ROW) return false;
    const edge = 2 * row + direction;
    const columns = this.tables.channels.columns;
    if (columns.flags[edge]! & HAS_POLICY && policy.timestamp <= columns.updatedAt[edge]!) return false;
    columns.flags[edge] = (columns.flags[edge]! & UNKNOWN_FEATURE) | HAS_POLICY | (policy.disabled ? DISABLED : 0);
    columns.updatedAt[edge] = policy.timestamp;
    columns.cltvExpiryDelta[edge] = policy.cltvExpiryDelta;
    columns.feeBaseMsat[edge] = Number(policy.feeBaseMsat);
    columns.feeMillionths[edge] = policy.feeProportionalMillionths;
    // Exact up to 90,000 bitcoin, which no channel holds.
    columns.htlcMinimumMsat[edge] = Math.min(Number(policy.htlcMinimumMsat), Number.MAX_SAFE_INTEGER);
    columns.htlcMaximumMsat[edge] = Math.min(Number(policy.htlcMaximumMsat), Number.MAX_SAFE_INTEGER);
    columns.update[edge] = this.tables.addRecord(signed);
    this.#revision++;
    return true;
  }

  /** Keeps what `changes` leaves out. Returns false if the node has no channel, or if what is known is no older. */
  updateNode(key: Uint8Array, timestamp: number, changes: Partial<NodeProfile>, signed?: Uint8Array): boolean {
    const row = this.tables.findNode(key);
    const columns = this.tables.nodes.columns;
    if (row === NO_ROW || timestamp <= columns.updatedAt[row]!) return false;
    const known = this.#profileAt(row);
    const { features = known.features, alias = known.alias, addresses = known.addresses } = changes;
    const profile = encode(nodeProfile, { features, alias, addresses });
    if (profile.length > MAX_PROFILE_BYTES) return false;
    columns.updatedAt[row] = timestamp;
    columns.impassable[row] = Number(unsupportedRequiredBits(features, KNOWN_NODE_FEATURES).length > 0);
    columns.profile[row] = this.tables.addRecord(profile);
    columns.announcement[row] = this.tables.addRecord(signed);
    this.#revision++;
    return true;
  }

  removeChannel(shortChannelId: bigint): void {
    const removed = this.tables.findChannel(shortChannelId);
    if (removed !== NO_ROW) this.#revision += this.tables.keepChannels((row) => row !== removed);
  }

  /**
   * Forgets the channels of which either end has been silent for two weeks, and returns their number. Call it only once
   * the graph has been brought up to date: an old graph is better than none.
   */
  prune(): number {
    const oldest = this.#nowSeconds() - STALE_AFTER_SECONDS;
    const { flags, updatedAt, learnedAt } = this.tables.channels.columns;
    const heardAt = (edge: number): number => (flags[edge]! & HAS_POLICY ? updatedAt[edge]! : learnedAt[edge >> 1]!);
    const removed = this.tables.keepChannels((row) => heardAt(2 * row) >= oldest && heardAt(2 * row + 1) >= oldest);
    this.#revision += removed;
    return removed;
  }

  #channelAt(row: number): GraphChannel {
    const { tables } = this;
    const { source, capacityMsat } = tables.channels.columns;
    return {
      shortChannelId: tables.shortChannelIdOf(row),
      nodeIds: [tables.nodeIdOf(source[2 * row]!), tables.nodeIdOf(source[2 * row + 1]!)],
      capacitySat: capacityMsat[row] ? BigInt(Math.round(capacityMsat[row] / 1000)) : undefined,
      policies: [this.#policyAt(2 * row), this.#policyAt(2 * row + 1)],
    };
  }

  #policyAt(edge: number): GraphPolicy | undefined {
    const columns = this.tables.channels.columns;
    if (!(columns.flags[edge]! & HAS_POLICY)) return undefined;
    return {
      feeBaseMsat: BigInt(columns.feeBaseMsat[edge]!),
      feeProportionalMillionths: columns.feeMillionths[edge]!,
      cltvExpiryDelta: columns.cltvExpiryDelta[edge]!,
      htlcMinimumMsat: BigInt(columns.htlcMinimumMsat[edge]!),
      htlcMaximumMsat: BigInt(columns.htlcMaximumMsat[edge]!),
      disabled: (columns.flags[edge]! & DISABLED) !== 0,
      timestamp: columns.updatedAt[edge]!,
    };
  }

  #profileAt(row: number): NodeProfile {
    const record = this.tables.records.get(this.tables.nodes.columns.profile[row]!);
    return record ? decode(nodeProfile, record) : NO_PROFILE;
  }

  #nowSeconds(): number {
    return Math.floor(this.#world.clock.now() / 1000);
  }
}
