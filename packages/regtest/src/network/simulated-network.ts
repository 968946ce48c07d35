import {
  applySnapshot,
  type FirstHop,
  type Network,
  NetworkGraph,
  type Path,
  type PathFailure,
  type RouteHop,
  type World,
} from '@leyden/core';
import { max } from '@leyden/core/internal/base/amounts';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { seededRandom } from './seeded-random.ts';
import {
  type ChannelEnd,
  SimulatedChannel,
  type SimulatedChannelOptions,
  type SimulatedHtlc,
} from './simulated-channel.ts';

export interface HiddenBalances {
  readonly seed: string;
  /** Anywhere in the channel alike, which is the default, or mostly near one end or the other. */
  readonly spread?: 'even' | 'lopsided';
}

/** A path's HTLCs, held by its payee. */
export interface HeldPath {
  readonly type: 'held';
  resolve(outcome: 'fulfil' | 'fail'): void;
}

/** Nodes that forward by their policies over channels whose balances no router can see. It has no keys and no chain. */
export class SimulatedNetwork {
  /** The nodes that take no HTLC for now. */
  readonly offline: Set<string> = new Set();
  readonly #channels = new Map<bigint, SimulatedChannel>();
  readonly #channelsByNode = new Map<string, SimulatedChannel[]>();

  /** A channel whose capacity the graph lacks is as large as its larger HTLC maximum. */
  static fromGraph(graph: NetworkGraph, { seed, spread = 'even' }: HiddenBalances): SimulatedNetwork {
    const network = new SimulatedNetwork();
    const random = seededRandom(seed);
    for (const channel of graph.channels()) {
      const maximums = channel.policies.map((policy) => policy?.htlcMaximumMsat ?? 0n);
      const capacityMsat = channel.capacitySat === undefined ? max(0n, ...maximums) : channel.capacitySat * 1000n;
      const drawn = random();
      // Half of the lopsided channels have less than a tenth on one side.
      const share = spread === 'even' ? drawn : 0.5 + 0.5 * Math.cbrt(2 * drawn - 1);
      const firstMsat = BigInt(Math.floor(Number(capacityMsat) * share));
      network.addChannel({ ...channel, balancesMsat: [firstMsat, capacityMsat - firstMsat] });
    }
    return network;
  }

  static async fromSnapshot(
    snapshot: Uint8Array,
    options: HiddenBalances & { readonly world: World; readonly network: Network },
  ): Promise<SimulatedNetwork> {
    const graph = new NetworkGraph(options);
    await applySnapshot(graph, snapshot, { clock: options.world.clock });
    return SimulatedNetwork.fromGraph(graph, options);
  }

  addChannel(options: SimulatedChannelOptions): SimulatedChannel {
    checkArgument(!this.#channels.has(options.shortChannelId), `Channel ${options.shortChannelId} exists already.`);
    const channel = new SimulatedChannel(options);
    this.#channels.set(channel.shortChannelId, channel);
    for (const nodeId of channel.nodeIds) {
      if (!this.#channelsByNode.has(nodeId)) this.#channelsByNode.set(nodeId, []);
      this.#channelsByNode.get(nodeId)!.push(channel);
    }
    return channel;
  }

  channel(shortChannelId: bigint): SimulatedChannel | undefined {
    return this.#channels.get(shortChannelId);
  }

  /** What a node knows of its own channels. */
  firstHopsOf(nodeId: string): FirstHop[] {
    return (this.#channelsByNode.get(nodeId) ?? []).map((channel) => {
      const side = sideOf(channel, nodeId);
      const peerId = channel.nodeIds[1 - side]!;
      return {
        channelId: channel.shortChannelId.toString(16).padStart(64, '0'),
        peerId,
        usable: !this.offline.has(peerId),
        aliasOnly: false,
        shortChannelId: channel.shortChannelId,
        sendableMsat: channel.balanceMsat(side),
        minSendableMsat: 1n,
      };
    });
  }

  /** Offers the path's HTLCs one after another. If one cannot be offered, those before it are failed back. */
  send(payerId: string, { hops }: Path): HeldPath | PathFailure {
    const offered: [SimulatedChannel, SimulatedHtlc][] = [];
    const resolve = (outcome: 'fulfil' | 'fail'): void => {
      for (const [channel, htlc] of offered.toReversed()) channel.resolve(htlc, outcome);
    };
    for (const [index, hop] of hops.entries()) {
      const step = this.#forward(hops[index - 1], hop, index, payerId);
      if (!Array.isArray(step)) {
        resolve('fail');
        return step;
      }
      offered.push(step);
    }
    return { type: 'held', resolve };
  }

  #forward(
    incoming: RouteHop | undefined,
    outgoing: RouteHop,
    hop: number,
    payerId: string,
  ): [SimulatedChannel, SimulatedHtlc] | PathFailure {
    const senderId = incoming?.nodeId ?? payerId;
    const channel = this.#channels.get(outgoing.shortChannelId);
    const side = channel ? sideOf(channel, senderId) : 0;
    if (channel?.nodeIds[side] !== senderId || channel.nodeIds[1 - side] !== outgoing.nodeId) {
      return { type: 'channel', hop, permanent: true };
    }
    if (this.offline.has(outgoing.nodeId)) return { type: 'channel', hop, permanent: false };
    const { amountMsat } = outgoing;
    if (incoming) {
      const policy = channel.policies[side];
      if (!policy || policy.disabled) return { type: 'channel', hop, permanent: false };
      const feeMsat = policy.feeBaseMsat + (amountMsat * BigInt(policy.feeProportionalMillionths)) / 1_000_000n;
      const isPaid = incoming.amountMsat >= amountMsat + feeMsat;
      const hasTime = incoming.expiryBlocks >= outgoing.expiryBlocks + policy.cltvExpiryDelta;
      if (!isPaid || !hasTime || amountMsat < policy.htlcMinimumMsat) return { type: 'policy', hop, policy };
      if (amountMsat > policy.htlcMaximumMsat) return { type: 'liquidity', hop };
    }
    const htlc = channel.offer(side, amountMsat);
    return htlc ? [channel, htlc] : { type: 'liquidity', hop };
  }
}

function sideOf(channel: SimulatedChannel, nodeId: string): ChannelEnd {
  return channel.nodeIds[0] === nodeId ? 0 : 1;
}
