import type { Network } from '@leyden/core';
import { concatBytes, fromHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { encode, prefixed } from '@leyden/core/internal/wire/codec';
import { Reader } from '@leyden/core/internal/wire/cursor';
import { ifReadable } from '@leyden/core/internal/wire/if-readable';
import { u16 } from '@leyden/core/internal/wire/primitives';
import { type BackupCipher, SEAL_OVERHEAD } from './backup-cipher.ts';
import { type BackedUpChannel, backedUpChannelCodec, contentsCodec } from './backup-contents.ts';

// The backup as peers keep it.

const VERSION = 1;
/** BOLT 1 would have 65,531 bytes, but LDK refuses more than this. Every blob has this length, so it tells nothing. */
export const BLOB_LENGTH = 1024;
const PLAINTEXT_LENGTH = BLOB_LENGTH - 1 - SEAL_OVERHEAD;
/** Less the length of the contents, and the type and length of the list in them. */
const ROOM = PLAINTEXT_LENGTH - 2 - 4;

const paddedContents = prefixed(u16, contentsCodec);

function associatedData(network: Network): Uint8Array {
  return concatBytes(Uint8Array.of(VERSION), fromHex(chainHashOf(network)), utf8Bytes('peer storage'));
}

/**
 * Naming a channel matters more than its keys, without which the seed still finds our balance. The holder's own channels
 * come last, since it names them itself. The rest begin after its id, so that when not all fit, each peer leads to the next.
 */
function whatFits(channels: readonly BackedUpChannel[], holderId: string): BackedUpChannel[] {
  const rank = ({ peerId, channelId }: BackedUpChannel): string => `${peerId > holderId ? 0 : 1}${peerId}${channelId}`;
  const sizeOf = (channel: BackedUpChannel): number => encode(backedUpChannelCodec, channel).length;
  const brief = (channel: BackedUpChannel): BackedUpChannel => ({ ...channel, keys: undefined });
  let room = ROOM;
  const take = (size: number): boolean => {
    if (size > room) return false;
    room -= size;
    return true;
  };
  return channels
    .toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .filter((channel) => take(sizeOf(brief(channel))))
    .map((channel) => (take(sizeOf(channel) - sizeOf(brief(channel))) ? channel : brief(channel)));
}

export function sealBlob(
  cipher: BackupCipher,
  network: Network,
  channels: readonly BackedUpChannel[],
  holderId: string,
): Uint8Array {
  const plaintext = new Uint8Array(PLAINTEXT_LENGTH);
  plaintext.set(encode(paddedContents, { channels: whatFits(channels, holderId) }));
  return concatBytes(Uint8Array.of(VERSION), cipher.seal(plaintext, associatedData(network)));
}

/** `undefined` for a blob that is not ours, or is from a newer release. */
export function openBlob(
  cipher: BackupCipher,
  network: Network,
  blob: Uint8Array,
): readonly BackedUpChannel[] | undefined {
  const plaintext = blob[0] === VERSION ? cipher.open(blob.subarray(1), associatedData(network)) : undefined;
  return plaintext && ifReadable(() => paddedContents.read(new Reader(plaintext)).channels);
}
