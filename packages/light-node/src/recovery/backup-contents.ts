import type { SocketAddress } from '@leyden/core';
import type { WatchedChannel } from '@leyden/core/internal/monitor/state';
import { type Codec, struct } from '@leyden/core/internal/wire/codec';
import {
  bool,
  bytes32,
  hex32,
  text,
  tu64,
  u16,
  u48,
  uncheckedNodeId,
  uncheckedPoint,
} from '@leyden/core/internal/wire/primitives';
import { list, optional, required, sized, tlvStream } from '@leyden/core/internal/wire/tlv';

// What a backup says, once decrypted. docs/recovery.md describes the format, which files in drawers depend on for ever.

/** With the seed, enough to follow a channel on chain and to spend our balance from either side's commitment. */
export interface ChannelKeys {
  readonly keyId: Uint8Array;
  readonly capacitySat: bigint;
  readonly anchors: boolean;
  readonly isOpener: boolean;
  /** How long our own commitment locks our balance. */
  readonly delayBlocks: number;
  readonly peerFundingKey: Uint8Array;
  readonly peerPaymentBasepoint: Uint8Array;
  readonly peerRevocationBasepoint: Uint8Array;
}

/** It holds no commitment and no signature, so however old it is, it cannot lead to a broadcast that is punished. */
export interface BackedUpChannel {
  readonly channelId: string;
  readonly peerId: string;
  readonly address?: SocketAddress;
  /** Left out where a peer's storage has no room. */
  readonly keys?: ChannelKeys;
  /** Only in a peer's storage: a store whose latest commitment has a lower number is an old copy. */
  readonly commitmentNumber?: number;
}

export const channelKeysCodec: Codec<ChannelKeys> = tlvStream({
  keyId: required(0, bytes32),
  capacitySat: required(2, tu64),
  anchors: required(4, bool),
  isOpener: required(6, bool),
  delayBlocks: required(8, u16),
  peerFundingKey: required(10, uncheckedPoint),
  peerPaymentBasepoint: required(12, uncheckedPoint),
  peerRevocationBasepoint: required(14, uncheckedPoint),
});

export const addressCodec: Codec<SocketAddress> = struct({ port: u16, host: text });

export const backedUpChannelCodec: Codec<BackedUpChannel> = sized(
  tlvStream({
    channelId: required(0, hex32),
    peerId: required(2, uncheckedNodeId),
    address: optional(3, addressCodec),
    keys: optional(4, channelKeysCodec),
    commitmentNumber: optional(5, u48),
  }),
);

export const contentsCodec: Codec<{ readonly channels: readonly BackedUpChannel[] }> = tlvStream({
  channels: list(0, backedUpChannelCodec),
});

export function backedUp(channel: Omit<WatchedChannel, 'commitmentNumber' | 'outdated'>): BackedUpChannel {
  const { channelId, peerId, keyId, funding, parameters } = channel;
  const { anchors, opener, holder, counterparty } = parameters;
  return {
    channelId,
    peerId,
    keys: {
      keyId,
      capacitySat: funding.capacitySat,
      anchors,
      isOpener: opener === 'holder',
      delayBlocks: holder.delayBlocks,
      peerFundingKey: funding.counterpartyKey,
      peerPaymentBasepoint: counterparty.basepoints.payment,
      peerRevocationBasepoint: counterparty.basepoints.revocation,
    },
  };
}
