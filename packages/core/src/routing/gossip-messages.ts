import { type Codec, mapped, prefixed, repeated, struct } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import {
  bigSize,
  bool,
  bytes,
  bytes32,
  hex32,
  rest,
  reversedHex32,
  signature,
  u8,
  u16,
  u16Bytes,
  u32,
  u64,
  uncheckedPoint,
} from '../wire/primitives.ts';
import { message, type Protocol, protocol } from '../wire/protocol.ts';
import { optional } from '../wire/tlv.ts';
import { CHANNEL_UPDATE_TYPE, type ChannelUpdate, channelUpdate } from './channel-update.ts';

// The messages of BOLT 7. Signed ones keep features and addresses as bytes, so that they encode to what was signed.

export interface ChannelAnnouncement {
  readonly nodeSignature1: Uint8Array;
  readonly nodeSignature2: Uint8Array;
  readonly bitcoinSignature1: Uint8Array;
  readonly bitcoinSignature2: Uint8Array;
  readonly features: Uint8Array;
  readonly chainHash: string;
  readonly shortChannelId: bigint;
  readonly nodeKey1: Uint8Array;
  readonly nodeKey2: Uint8Array;
  readonly bitcoinKey1: Uint8Array;
  readonly bitcoinKey2: Uint8Array;
  readonly excess: Uint8Array;
}

export interface NodeAnnouncement {
  readonly signature: Uint8Array;
  readonly features: Uint8Array;
  readonly timestamp: number;
  readonly nodeKey: Uint8Array;
  readonly color: Uint8Array;
  readonly alias: Uint8Array;
  readonly addresses: Uint8Array;
  readonly excess: Uint8Array;
}

export const SIGNATURE_LENGTH = 64;

export const channelAnnouncement: Codec<ChannelAnnouncement> = struct({
  nodeSignature1: signature,
  nodeSignature2: signature,
  bitcoinSignature1: signature,
  bitcoinSignature2: signature,
  features: u16Bytes,
  chainHash: reversedHex32,
  shortChannelId: u64,
  nodeKey1: uncheckedPoint,
  nodeKey2: uncheckedPoint,
  bitcoinKey1: uncheckedPoint,
  bitcoinKey2: uncheckedPoint,
  excess: rest,
});

export const nodeAnnouncement: Codec<NodeAnnouncement> = struct({
  signature,
  features: u16Bytes,
  timestamp: u32,
  nodeKey: uncheckedPoint,
  color: bytes(3),
  alias: bytes32,
  addresses: u16Bytes,
  excess: rest,
});

export type Announcement =
  | ({ readonly type: 'channel_announcement' } & ChannelAnnouncement)
  | ({ readonly type: 'node_announcement' } & NodeAnnouncement)
  | ({ readonly type: 'channel_update' } & ChannelUpdate);

// The bits of `query_flags`. Those for the second node are one above those for the first.
export const WANT_ANNOUNCEMENT = 1;
export const WANT_FIRST_UPDATE = 2;
export const WANT_FIRST_NODE = 8;
export const WANT_EVERYTHING = 31;

// The bits of `query_option`.
export const WANT_TIMESTAMPS = 1n;
export const WANT_CHECKSUMS = 2n;

/** A number for each direction of a channel. */
export type Pair = readonly [number, number];

export interface QueryShortChannelIds {
  readonly type: 'query_short_channel_ids';
  readonly chainHash: string;
  readonly shortChannelIds: readonly bigint[];
  readonly flags?: readonly bigint[];
}

export interface ReplyShortChannelIdsEnd {
  readonly type: 'reply_short_channel_ids_end';
  readonly chainHash: string;
  readonly fullInformation: boolean;
}

export interface QueryChannelRange {
  readonly type: 'query_channel_range';
  readonly chainHash: string;
  readonly firstBlock: number;
  readonly blockCount: number;
  readonly options?: bigint;
}

export interface ReplyChannelRange {
  readonly type: 'reply_channel_range';
  readonly chainHash: string;
  readonly firstBlock: number;
  readonly blockCount: number;
  readonly syncComplete: boolean;
  readonly shortChannelIds: readonly bigint[];
  readonly timestamps?: readonly Pair[];
  readonly checksums?: readonly Pair[];
}

export interface TimestampFilter {
  readonly type: 'gossip_timestamp_filter';
  readonly chainHash: string;
  readonly firstTimestamp: number;
  readonly timestampRange: number;
}

export type GossipMessage =
  | Announcement
  | QueryShortChannelIds
  | ReplyShortChannelIdsEnd
  | QueryChannelRange
  | ReplyChannelRange
  | TimestampFilter;

const pair: Codec<Pair> = mapped(
  struct<{ first: number; second: number }>({ first: u32, second: u32 }),
  ({ first, second }): Pair => [first, second],
  ([first, second]) => ({ first, second }),
);

/** Items behind the byte that says how they are encoded. Only 0 is allowed now that zlib is gone. */
function encodedList<T>(item: Codec<T>): Codec<readonly T[]> {
  const items = repeated(item);
  return {
    read(reader) {
      // An empty list is taken without the byte too.
      const encoding = reader.remaining === 0 ? 0 : u8.read(reader);
      if (encoding !== 0) throw invalid(`encoding ${encoding} is not allowed`);
      return items.read(reader);
    },
    write(writer, values) {
      u8.write(writer, 0);
      items.write(writer, values);
    },
  };
}

const chainHash = reversedHex32;
const shortChannelIds = prefixed(u16, encodedList(u64));

export const gossipProtocol: Protocol<GossipMessage> = protocol({
  channel_announcement: [256, channelAnnouncement],
  node_announcement: [257, nodeAnnouncement],
  channel_update: [CHANNEL_UPDATE_TYPE, channelUpdate],
  query_short_channel_ids: [261, message({ chainHash, shortChannelIds }, { flags: optional(1, encodedList(bigSize)) })],
  reply_short_channel_ids_end: [262, message({ chainHash, fullInformation: bool })],
  query_channel_range: [
    263,
    message({ chainHash, firstBlock: u32, blockCount: u32 }, { options: optional(1, bigSize) }),
  ],
  reply_channel_range: [
    264,
    message(
      { chainHash, firstBlock: u32, blockCount: u32, syncComplete: bool, shortChannelIds },
      { timestamps: optional(1, encodedList(pair)), checksums: optional(3, repeated(pair)) },
    ),
  ],
  gossip_timestamp_filter: [265, message({ chainHash, firstTimestamp: u32, timestampRange: u32 })],
});

export interface SignaturesMessage {
  readonly type: 'announcement_signatures';
  readonly channelId: string;
  readonly shortChannelId: bigint;
  readonly nodeSignature: Uint8Array;
  readonly bitcoinSignature: Uint8Array;
}

export const announcerProtocol: Protocol<SignaturesMessage> = protocol({
  announcement_signatures: [
    259,
    message({ channelId: hex32, shortChannelId: u64, nodeSignature: signature, bitcoinSignature: signature }),
  ],
});
