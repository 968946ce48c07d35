import type { SocketAddress } from '../base/byte-stream.ts';
import { fromHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { chainHashOf, type Network } from '../bitcoin/network.ts';
import type { Features } from '../wire/features.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { readGraph, writeGraph } from './graph-file.ts';
import { DISABLED, GraphTables, HAS_POLICY } from './graph-tables.ts';
import { decodeAddresses } from './node-addresses.ts';
import { profileAt } from './node-profile.ts';
import { NO_ROW } from './row-index.ts';

/** BOLT 7, "Recommendation on Pruning Stale Entries". */
export const STALE_AFTER_SECONDS: number = 14 * 24 * 3600;
/** Gossip that is dated further ahead than this is refused. */
export const MAX_CLOCK_SKEW_SECONDS: number = 24 * 3600;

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

export interface NetworkGraphOptions {
  readonly world: World;
  readonly network: Network;
}

/** The graph's memory, for the rest of routing. It is no part of the public class. */
export let tablesOf: (graph: NetworkGraph) => GraphTables;

/** The public channels and their policies, as `Gossip` and `applySnapshot` have learned them. */
export class NetworkGraph {
  readonly network: Network;
  readonly #tables: GraphTables;
  readonly #world: World;

  static {
    tablesOf = (graph) => graph.#tables;
  }

  constructor({ world, network }: NetworkGraphOptions) {
    this.#world = world;
    this.network = network;
    this.#tables = new GraphTables(world.entropy);
  }

  /** Opens what `toBytes` gave, and takes the bytes over. Throws `graph-unreadable`. */
  static fromBytes(bytes: Uint8Array, options: NetworkGraphOptions): NetworkGraph {
    const graph = new NetworkGraph(options);
    if (readGraph(graph.#tables, bytes) !== chainHashOf(options.network)) {
      throw new LeydenError('graph-unreadable', `The stored graph is not that of ${options.network}.`);
    }
    return graph;
  }

  toBytes(): Uint8Array {
    return writeGraph(this.#tables, chainHashOf(this.network));
  }

  get channelCount(): number {
    return this.#tables.channels.count;
  }

  get nodeCount(): number {
    return this.#tables.nodes.count;
  }

  /** Rises with every change, and so tells whether there is anything to save. */
  get revision(): number {
    return this.#tables.revision;
  }

  /** The timestamp of the latest snapshot that was applied in full, or 0. */
  get snapshotTimestamp(): number {
    return this.#tables.snapshotTimestamp;
  }

  channel(shortChannelId: bigint): GraphChannel | undefined {
    const row = this.#tables.findChannel(shortChannelId);
    return row === NO_ROW ? undefined : this.#channelAt(row);
  }

  /** Every channel. Do not change the graph until the last has been taken. */
  *channels(): Generator<GraphChannel> {
    for (let row = 0; row < this.channelCount; row++) yield this.#channelAt(row);
  }

  channelsOf(nodeId: string): GraphChannel[] {
    const node = this.#tables.findNode(fromHex(nodeId));
    if (node === NO_ROW) return [];
    const { start, edges } = this.#tables.adjacency;
    return Array.from(edges.subarray(start[node], start[node + 1]), (edge) => this.#channelAt(edge >> 1));
  }

  policy(shortChannelId: bigint, direction: 0 | 1): GraphPolicy | undefined {
    const row = this.#tables.findChannel(shortChannelId);
    return row === NO_ROW ? undefined : this.#policyAt(2 * row + direction);
  }

  node(nodeId: string): GraphNode | undefined {
    const row = this.#tables.findNode(fromHex(nodeId));
    if (row === NO_ROW) return undefined;
    const { features, alias, addresses } = profileAt(this.#tables, row);
    return {
      nodeId,
      features,
      alias: new TextDecoder().decode(alias),
      addresses: decodeAddresses(addresses),
      timestamp: this.#tables.nodes.columns.updatedAt[row]!,
    };
  }

  removeChannel(shortChannelId: bigint): void {
    const removed = this.#tables.findChannel(shortChannelId);
    if (removed !== NO_ROW) this.#tables.keepChannels((row) => row !== removed);
  }

  /**
   * Forgets the channels of which either end has been silent for two weeks, and returns their number. Call it only once
   * the graph has been brought up to date: an old graph is better than none.
   */
  prune(): number {
    const oldest = Math.floor(this.#world.clock.now() / 1000) - STALE_AFTER_SECONDS;
    const { flags, updatedAt, learnedAt } = this.#tables.channels.columns;
    const heardAt = (edge: number): number => (flags[edge]! & HAS_POLICY ? updatedAt[edge]! : learnedAt[edge >> 1]!);
    return this.#tables.keepChannels((row) => heardAt(2 * row) >= oldest && heardAt(2 * row + 1) >= oldest);
  }

  #channelAt(row: number): GraphChannel {
    const tables = this.#tables;
    const { source, capacityMsat } = tables.channels.columns;
    return {
      shortChannelId: tables.shortChannelIdOf(row),
      nodeIds: [tables.nodeIdOf(source[2 * row]!), tables.nodeIdOf(source[2 * row + 1]!)],
      capacitySat: capacityMsat[row] ? BigInt(Math.round(capacityMsat[row] / 1000)) : undefined,
      policies: [this.#policyAt(2 * row), this.#policyAt(2 * row + 1)],
    };
  }

  #policyAt(edge: number): GraphPolicy | undefined {
    const columns = this.#tables.channels.columns;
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
}
