import { type OutPoint, type SocketAddress, Table } from '@leyden/core';
import { outPointCodec } from '@leyden/core/internal/bitcoin/transaction';
import { type Codec, enumeration } from '@leyden/core/internal/wire/codec';
import { bool, hex32, reversedHex32, u32, u64, uncheckedNodeId } from '@leyden/core/internal/wire/primitives';
import { defaulted, list, optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { addressCodec, type BackedUpChannel, type ChannelKeys, channelKeysCodec } from './backup-contents.ts';

/** How we know of a lost channel: from our own backup, on a peer's word alone, or by finding its close. */
export type LostSource = 'backup' | 'peer' | 'chain';

/** A channel of this seed's that the store has no state for. */
export interface LostRecord {
  readonly channelId: string;
  readonly source: LostSource;
  readonly peerId?: string;
  readonly address?: SocketAddress;
  readonly keys?: ChannelKeys;
  /** Our user wants the peer to close it. */
  readonly asked: boolean;
  /** The peer has been sent that request, and the tip of the first sync since. */
  readonly told: boolean;
  readonly toldHeight?: number;
  readonly closingTxid?: string;
  /** Our outputs that are not yet deep enough to sweep. */
  readonly waitingSat: bigint;
  /** Our outputs that the sweeper has been given, and their value. */
  readonly handedOver: readonly OutPoint[];
  readonly handedOverSat: bigint;
  /** Nothing is left to watch for. The record stays, so that an old backup does not bring the channel back. */
  readonly finished: boolean;
}

export const lostSourceCodec: Codec<LostSource> = enumeration({ backup: 0, peer: 1, chain: 2 });

export const lostTable: Table<LostRecord> = new Table(
  'lost-channel',
  1,
  tlvStream<LostRecord>({
    channelId: required(0, hex32),
    source: required(2, lostSourceCodec),
    peerId: optional(4, uncheckedNodeId),
    address: optional(5, addressCodec),
    keys: optional(6, channelKeysCodec),
    asked: defaulted(8, bool, false),
    closingTxid: optional(10, reversedHex32),
    waitingSat: defaulted(11, u64, 0n),
    handedOver: list(12, outPointCodec),
    handedOverSat: defaulted(13, u64, 0n),
    finished: defaulted(14, bool, false),
    told: defaulted(15, bool, false),
    toldHeight: optional(17, u32),
  }),
);

export function newLostRecord(channelId: string, source: LostSource): LostRecord {
  return {
    channelId,
    source,
    asked: false,
    told: false,
    waitingSat: 0n,
    handedOver: [],
    handedOverSat: 0n,
    finished: false,
  };
}

/** A restored wallet's backup keeps what the one before it held. A peer's word must not become ours that way. */
export function backedUpLost({ channelId, source, peerId, address, keys, finished }: LostRecord): BackedUpChannel[] {
  return source === 'backup' && peerId !== undefined && !finished ? [{ channelId, peerId, address, keys }] : [];
}
