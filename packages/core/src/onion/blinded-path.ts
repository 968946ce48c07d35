import { fromHex } from '../base/bytes.ts';
import { type Codec, counted, struct } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import { nodeId, point, u16Bytes, u64, u8 } from '../wire/primitives.ts';

/** One end of a channel: direction 0 is the node whose id sorts first. */
export interface ChannelEnd {
  readonly shortChannelId: bigint;
  readonly direction: 0 | 1;
}

export interface BlindedHop {
  readonly blindedNodeId: Uint8Array;
  readonly encryptedData: Uint8Array;
}

/** A route to a node that stays hidden: only its first node, the introduction node, is named (BOLT 4). */
export interface BlindedPath {
  /** A node id, or in the compact form a channel end to look up in the graph. */
  readonly introductionNode: string | ChannelEnd;
  readonly firstPathKey: Uint8Array;
  /** From the introduction node to the recipient. Never empty. */
  readonly hops: readonly BlindedHop[];
}

/** BOLT 1, `sciddir_or_pubkey`. */
const introductionNode: Codec<string | ChannelEnd> = {
  read(reader) {
    const first = reader.uint(1);
    if (first === 0 || first === 1) return { direction: first, shortChannelId: u64.read(reader) };
    reader.position--;
    return nodeId.read(reader);
  },
  write(writer, node) {
    if (typeof node === 'string') return point.write(writer, fromHex(node));
    writer.uint(1, node.direction);
    u64.write(writer, node.shortChannelId);
  },
};

const hops = counted(u8, struct<BlindedHop>({ blindedNodeId: point, encryptedData: u16Bytes }));

/** BOLT 4, `blinded_path`. */
export const blindedPath: Codec<BlindedPath> = struct({
  introductionNode,
  firstPathKey: point,
  hops: {
    read(reader) {
      const read = hops.read(reader);
      if (read.length === 0) throw invalid('a blinded path has no hops');
      return read;
    },
    write: hops.write,
  },
});
