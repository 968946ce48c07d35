import type { GraphChannel, GraphPolicy, Network } from '@leyden/core';
import { fromHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { encode } from '@leyden/core/internal/wire/codec';
import { Writer } from '@leyden/core/internal/wire/cursor';
import { bigSize, reversedHex32, size, u16Bytes, u64 } from '@leyden/core/internal/wire/primitives';

export interface SnapshotContent {
  readonly network: Network;
  /** In seconds since the Unix epoch. */
  readonly timestamp: number;
  readonly channels: Iterable<GraphChannel>;
}

const HAS_CAPACITY = 1n << 63n;
const EVERY_FIELD = 0b0111_1100;

/** A full Rapid Gossip Sync snapshot of version 2, with no details of nodes. */
export function writeSnapshot({ network, timestamp, channels }: SnapshotContent): Uint8Array {
  const sorted = [...channels].sort((a, b) => (a.shortChannelId < b.shortChannelId ? -1 : 1));
  const nodeIds = [...new Set(sorted.flatMap((channel) => channel.nodeIds))];
  const places = new Map(nodeIds.map((nodeId, place) => [nodeId, place]));
  const writer = new Writer();
  writer.put(utf8Bytes('LDK\x02'));
  reversedHex32.write(writer, chainHashOf(network));
  writer.uint(4, timestamp);
  writer.uint(1, 0);
  writer.uint(4, nodeIds.length);
  for (const nodeId of nodeIds) writer.put(fromHex(nodeId));

  writer.uint(4, sorted.length);
  for (const [index, { shortChannelId, nodeIds: ends, capacitySat }] of sorted.entries()) {
    writer.uint(2, 0);
    bigSize.write(writer, shortChannelId - (sorted[index - 1]?.shortChannelId ?? 0n));
    size.write(writer, places.get(ends[0])!);
    bigSize.write(writer, BigInt(places.get(ends[1])!) | (capacitySat === undefined ? 0n : HAS_CAPACITY));
    if (capacitySat !== undefined) u16Bytes.write(writer, encode(bigSize, capacitySat));
  }

  const updates = sorted.flatMap(({ shortChannelId, policies }) =>
    policies.flatMap((policy, direction) => (policy ? [{ shortChannelId, direction, policy }] : [])),
  );
  writer.uint(4, updates.length);
  // The default policy, which no update relies on.
  if (updates[0]) writePolicy(writer, updates[0].policy);
  for (const [index, { shortChannelId, direction, policy }] of updates.entries()) {
    bigSize.write(writer, shortChannelId - (updates[index - 1]?.shortChannelId ?? 0n));
    writer.uint(1, EVERY_FIELD | (policy.disabled ? 2 : 0) | direction);
    writePolicy(writer, policy);
  }
  return writer.finish();
}

function writePolicy(writer: Writer, policy: GraphPolicy): void {
  writer.uint(2, policy.cltvExpiryDelta);
  u64.write(writer, policy.htlcMinimumMsat);
  writer.uint(4, Number(policy.feeBaseMsat));
  writer.uint(4, policy.feeProportionalMillionths);
  u64.write(writer, policy.htlcMaximumMsat);
}
