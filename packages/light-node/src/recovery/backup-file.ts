import { LeydenError, type Network, type NodeSigner } from '@leyden/core';
import { concatBytes, equalBytes, fromHex, toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { chainHashOf, networkOf } from '@leyden/core/internal/bitcoin/network';
import { decode, encode } from '@leyden/core/internal/wire/codec';
import { DecodeError } from '@leyden/core/internal/wire/cursor';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { BackupCipher, NONCE_LENGTH } from './backup-cipher.ts';
import { type BackedUpChannel, contentsCodec } from './backup-contents.ts';
import { fromBackupText, toBackupText } from './backup-text.ts';

const VERSION = 1;
const HEADER_LENGTH = 1 + 32;
const WORDS_CHECK_LENGTH = 4;

export interface Backup {
  /** To be saved as a text file. The same channels give the same text. */
  readonly text: string;
  readonly channelIds: readonly string[];
  /** How many channels of a damaged store had to be left out. */
  readonly unreadable: number;
}

/** Writes and reads the backup files of one seed on one network. */
export class BackupFiles {
  readonly cipher: BackupCipher;
  readonly #network: Network;
  readonly #wordsKey: Uint8Array;

  private constructor(cipher: BackupCipher, network: Network, wordsKey: Uint8Array) {
    this.cipher = cipher;
    this.#network = network;
    this.#wordsKey = wordsKey;
  }

  /** `bareSeed` is what the words give with no passphrase. It only serves to tell a wrong passphrase from wrong words. */
  static async of(signer: NodeSigner, network: Network, bareSeed: Uint8Array): Promise<BackupFiles> {
    const wordsKey = hmac(sha256, bareSeed, utf8Bytes('leyden/backup words'));
    return new BackupFiles(await BackupCipher.of(signer), network, wordsKey);
  }

  write(channels: readonly BackedUpChannel[], unreadable = 0): Backup {
    const sorted = channels.toSorted((a, b) => (a.channelId < b.channelId ? -1 : 1));
    const header = concatBytes(Uint8Array.of(VERSION), fromHex(chainHashOf(this.#network)));
    const sealed = this.cipher.seal(encode(contentsCodec, { channels: sorted }), header);
    const text = toBackupText(concatBytes(header, this.#wordsCheck(sealed), sealed));
    return { text, channelIds: sorted.map(({ channelId }) => channelId), unreadable };
  }

  read(file: string | Uint8Array): readonly BackedUpChannel[] {
    const tooNew = new LeydenError('backup-too-new', 'This backup was made by a newer Leyden. Update to restore it.');
    const body = fromBackupText(file);
    if (body[0] !== VERSION) throw tooNew;
    const header = body.subarray(0, HEADER_LENGTH);
    const wordsCheck = body.subarray(HEADER_LENGTH, HEADER_LENGTH + WORDS_CHECK_LENGTH);
    const sealed = body.subarray(HEADER_LENGTH + WORDS_CHECK_LENGTH);

    const network = networkOf(toHex(header.subarray(1))) ?? 'another chain';
    if (network !== this.#network)
      throw new LeydenError(
        'backup-wrong-network',
        `This backup is for ${network}, and the wallet is on ${this.#network}.`,
      );
    const plaintext = this.cipher.open(sealed, header);
    if (!plaintext && equalBytes(wordsCheck, this.#wordsCheck(sealed)))
      throw new LeydenError(
        'backup-wrong-passphrase',
        'The words are right for this backup, but the passphrase is not. Its capitals and spaces count.',
      );
    if (!plaintext)
      throw new LeydenError(
        'backup-foreign',
        'This backup belongs to a wallet with other words. Check the words and the file.',
      );
    try {
      return decode(contentsCodec, plaintext).channels;
    } catch (error) {
      // Only this seed could have sealed it, so what does not decode is from another release.
      throw error instanceof DecodeError ? tooNew : error;
    }
  }

  /** It depends on the nonce, so that it does not link two backups of one wallet. */
  #wordsCheck(sealed: Uint8Array): Uint8Array {
    return hmac(sha256, this.#wordsKey, sealed.subarray(0, NONCE_LENGTH)).subarray(0, WORDS_CHECK_LENGTH);
  }
}
