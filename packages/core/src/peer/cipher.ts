import { chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, NO_BYTES } from '../base/bytes.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import { decode, encode } from '../wire/codec.ts';
import { u16 } from '../wire/primitives.ts';
import { MAX_MESSAGE_LENGTH } from '../wire/protocol.ts';
import type { ExactReader } from './exact-reader.ts';

export const TAG_LENGTH = 16;
/** BOLT 8, "Lightning Message Key Rotation". */
const USES_PER_KEY = 1000;

/** BOLT 8's `HKDF`. */
export function deriveKeys(chainingKey: Uint8Array, secret: Uint8Array): [Uint8Array, Uint8Array] {
  const keys = hkdf(sha256, secret, chainingKey, NO_BYTES, 64);
  return [keys.slice(0, 32), keys.slice(32)];
}

export interface Aead {
  encrypt(plaintext: Uint8Array): Uint8Array;
  /** Throws if the tag is wrong. */
  decrypt(ciphertext: Uint8Array): Uint8Array;
}

/** BOLT 8's `encryptWithAD` and `decryptWithAD`, for one use. */
export function aead(key: Uint8Array, counter: number, associatedData?: Uint8Array): Aead {
  const nonce = new Uint8Array(12);
  new DataView(nonce.buffer).setUint32(4, counter, true);
  return chacha20poly1305(key, nonce, associatedData);
}

/** One direction of an established connection (BOLT 8, "Lightning Message Specification"). */
export class MessageCipher {
  #chainingKey: Uint8Array;
  #key: Uint8Array;
  #uses = 0;

  constructor(chainingKey: Uint8Array, key: Uint8Array) {
    this.#chainingKey = chainingKey;
    this.#key = key;
  }

  seal(message: Uint8Array): Uint8Array {
    checkArgument(message.length <= MAX_MESSAGE_LENGTH, `a message of ${message.length} bytes is too long to send`);
    return concatBytes(this.#next().encrypt(encode(u16, message.length)), this.#next().encrypt(message));
  }

  async read(reader: ExactReader): Promise<Uint8Array> {
    const length = decode(u16, this.#open(await reader.read(2 + TAG_LENGTH)));
    return this.#open(await reader.read(length + TAG_LENGTH));
  }

  #open(ciphertext: Uint8Array): Uint8Array {
    try {
      return this.#next().decrypt(ciphertext);
    } catch {
      throw new LeydenError('peer-misbehaved', 'A message from the peer failed authentication.');
    }
  }

  #next(): Aead {
    if (this.#uses === USES_PER_KEY) {
      [this.#chainingKey, this.#key] = deriveKeys(this.#chainingKey, this.#key);
      this.#uses = 0;
    }
    return aead(this.#key, this.#uses++);
  }
}
