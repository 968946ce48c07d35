import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex, toHex, utf8Bytes } from '../../base/bytes.ts';
import { addChannel, updateChannel } from '../graph-changes.ts';
import { type GraphPolicy, type NetworkGraph, tablesOf } from '../network-graph.ts';
import type { FirstHop } from '../router.ts';

export const NOW_SECONDS = 1_770_076_800;

const names = new Map<string, string>();

/** An id for a name. It is not a point on the curve, which nothing but gossip cares about. */
export function idOf(name: string): string {
  const nodeId = `02${toHex(sha256(utf8Bytes(name)))}`;
  names.set(nodeId, name);
  return nodeId;
}

export function nameOf(nodeId: string): string | undefined {
  return names.get(nodeId);
}

export const USUAL_POLICY: GraphPolicy = {
  feeBaseMsat: 1000n,
  feeProportionalMillionths: 100,
  cltvExpiryDelta: 40,
  htlcMinimumMsat: 1n,
  htlcMaximumMsat: 1_000_000_000n,
  disabled: false,
  timestamp: NOW_SECONDS,
};

/** Adds a channel with the same policy at both ends, and returns its id. */
export function connect(
  graph: NetworkGraph,
  from: string,
  to: string,
  { capacitySat = 1_000_000n, ...changes }: Partial<GraphPolicy> & { capacitySat?: bigint } = {},
): bigint {
  const shortChannelId = (800_000n << 40n) + BigInt(tablesOf(graph).topology);
  const [first, second] = [idOf(from), idOf(to)].sort().map(fromHex);
  addChannel(graph, { shortChannelId, nodeKeys: [first!, second!], capacitySat }, NOW_SECONDS);
  const policy = { ...USUAL_POLICY, htlcMaximumMsat: capacitySat * 1000n, ...changes };
  for (const direction of [0, 1] as const) updateChannel(graph, shortChannelId, direction, policy);
  return shortChannelId;
}

let channelsMade = 0;

export function ownChannel(peerId: string, sendableMsat: bigint, changes: Partial<FirstHop> = {}): FirstHop {
  const channelId = (++channelsMade).toString(16).padStart(64, '0');
  const shortChannelId = (700_000n << 40n) + BigInt(channelsMade);
  const state = { usable: true, aliasOnly: false, sendableMsat, minSendableMsat: 1n };
  return { channelId, peerId, shortChannelId, ...state, ...changes };
}
