import { bytesToBigInt, compareBytes, fromHex } from '../base/bytes.ts';
import { verify } from '../base/secp256k1.ts';
import type { Clock } from '../base/world.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { fundingOutputScript } from '../transactions/funding.ts';
import { encode } from '../wire/codec.ts';
import {
  type ChannelUpdate,
  channelUpdate,
  directionOf,
  gossipDigest,
  isDisabled,
  isPrivate,
} from './channel-update.ts';
import {
  type Announcement,
  type ChannelAnnouncement,
  channelAnnouncement,
  type NodeAnnouncement,
  nodeAnnouncement,
  SIGNATURE_LENGTH,
} from './gossip-messages.ts';
import { addChannel, updateChannel, updateNode } from './graph-changes.ts';
import { MAX_CLOCK_SKEW_SECONDS, type NetworkGraph, STALE_AFTER_SECONDS, tablesOf } from './network-graph.ts';
import { hasSeveralHostnames } from './node-addresses.ts';
import { Pacer } from './pacer.ts';
import { NO_ROW } from './row-index.ts';
import { isSignedChannel } from './signed-gossip.ts';

/** Checks announced channels against the chain. */
export interface FundingLookup {
  /** The value of the output at that place, if it has this script and is unspent. Rejects if it cannot tell. */
  findFunding(shortChannelId: bigint, script: Uint8Array): Promise<bigint | undefined>;
}

/** Asked before signatures are checked, with their number. False drops the message. */
export type Budget = (signatures: number) => boolean;

/** Puts gossip into the graph if BOLT 7 says to. What is known, stale or foreign is dropped before it costs a signature. */
export class GossipIntake {
  readonly #graph: NetworkGraph;
  readonly #clock: Clock;
  readonly #funding: FundingLookup | undefined;
  readonly #pacer: Pacer;

  constructor(graph: NetworkGraph, clock: Clock, funding: FundingLookup | undefined) {
    this.#graph = graph;
    this.#clock = clock;
    this.#funding = funding;
    this.#pacer = new Pacer(clock, 1);
  }

  /** Resolves with whether the message was news. */
  take(message: Announcement, budget: Budget): Promise<boolean> {
    if (message.type === 'channel_announcement') return this.#takeChannel(message, budget);
    return this.#pacer.run(() =>
      message.type === 'channel_update' ? this.#takeUpdate(message, budget) : this.#takeNode(message, budget),
    );
  }

  /** One of our own channels, whose signatures and funding we have checked already. */
  addChannel(message: ChannelAnnouncement, capacitySat: bigint | undefined): boolean {
    const { shortChannelId } = message;
    const nodeKeys = [message.nodeKey1, message.nodeKey2] as const;
    const channel = { shortChannelId, nodeKeys, features: bytesToBigInt(message.features), capacitySat };
    const nowSeconds = Math.floor(this.#clock.now() / 1000);
    const add = (): boolean => addChannel(this.#graph, channel, nowSeconds, encode(channelAnnouncement, message));
    if (add()) return true;
    if (capacitySat === undefined) return false;
    // The chain has shown whose channel this is, so an earlier claim to its id was false.
    this.#graph.removeChannel(shortChannelId);
    return add();
  }

  async #takeChannel(message: ChannelAnnouncement, budget: Budget): Promise<boolean> {
    const { shortChannelId, bitcoinKey1, bitcoinKey2 } = message;
    if (message.chainHash !== chainHashOf(this.#graph.network)) return false;
    if (compareBytes(message.nodeKey1, message.nodeKey2) >= 0) return false;
    if (isSignedChannel(this.#graph, shortChannelId) || !budget(4)) return false;
    if (!(await this.#pacer.run(() => isFullySigned(message)))) return false;
    if (!this.#funding) return !isSignedChannel(this.#graph, shortChannelId) && this.addChannel(message, undefined);

    const script = fundingOutputScript({ holderKey: bitcoinKey1, counterpartyKey: bitcoinKey2 });
    const capacitySat = await this.#funding.findFunding(shortChannelId, script);
    return capacitySat !== undefined && this.addChannel(message, capacitySat);
  }

  #takeUpdate(update: ChannelUpdate, budget: Budget): boolean {
    const graph = this.#graph;
    const { shortChannelId, timestamp } = update;
    const direction = directionOf(update);
    if (update.chainHash !== chainHashOf(graph.network) || isPrivate(update)) return false;
    const ageSeconds = this.#clock.now() / 1000 - timestamp;
    if (ageSeconds > STALE_AFTER_SECONDS || -ageSeconds > MAX_CLOCK_SKEW_SECONDS) return false;
    const channel = graph.channel(shortChannelId);
    if (!channel || timestamp <= (channel.policies[direction]?.timestamp ?? 0) || !budget(1)) return false;
    const signed = encode(channelUpdate, update);
    if (!isSignedBy(signed, fromHex(channel.nodeIds[direction]))) return false;
    return updateChannel(graph, shortChannelId, direction, { ...update, disabled: isDisabled(update) }, signed);
  }

  #takeNode(message: NodeAnnouncement, budget: Budget): boolean {
    const { nodeKey, timestamp, addresses } = message;
    const tables = tablesOf(this.#graph);
    const row = tables.findNode(nodeKey);
    if (row === NO_ROW || timestamp <= tables.nodes.columns.updatedAt[row]!) return false;
    if (timestamp - this.#clock.now() / 1000 > MAX_CLOCK_SKEW_SECONDS || !budget(1)) return false;
    const signed = encode(nodeAnnouncement, message);
    if (!isSignedBy(signed, nodeKey)) return false;
    const alias = message.alias.subarray(0, message.alias.findLastIndex((byte) => byte !== 0) + 1);
    const profile = { features: bytesToBigInt(message.features), alias, addresses };
    return updateNode(this.#graph, nodeKey, timestamp, profile, hasSeveralHostnames(addresses) ? undefined : signed);
  }
}

function isSignedBy(body: Uint8Array, key: Uint8Array): boolean {
  return verify(body.subarray(0, SIGNATURE_LENGTH), gossipDigest(body.subarray(SIGNATURE_LENGTH)), key);
}

/** The part of a `channel_announcement` that its four signatures sign. */
export function unsignedPartOf(message: ChannelAnnouncement): Uint8Array {
  return encode(channelAnnouncement, message).subarray(4 * SIGNATURE_LENGTH);
}

function isFullySigned(message: ChannelAnnouncement): boolean {
  const digest = gossipDigest(unsignedPartOf(message));
  return (
    verify(message.nodeSignature1, digest, message.nodeKey1) &&
    verify(message.nodeSignature2, digest, message.nodeKey2) &&
    verify(message.bitcoinSignature1, digest, message.bitcoinKey1) &&
    verify(message.bitcoinSignature2, digest, message.bitcoinKey2)
  );
}
