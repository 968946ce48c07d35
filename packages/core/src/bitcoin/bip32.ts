import { hmac } from '@noble/hashes/hmac.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import { addSecretKeys, isSecretKey, publicKeyOf } from '../base/secp256k1.ts';
import { encode } from '../wire/codec.ts';
import { u32 } from '../wire/primitives.ts';

export const HARDENED = 0x8000_0000;

/** A secret key of BIP 32. Its public key is worked out only when it is needed, and a hardened child needs none. */
export class ExtendedKey {
  readonly secretKey: Uint8Array;
  readonly #chainCode: Uint8Array;
  #publicKey: Uint8Array | undefined;

  private constructor(digest: Uint8Array, parentKey?: Uint8Array) {
    const left = digest.slice(0, 32);
    this.secretKey = parentKey ? addSecretKeys(parentKey, left) : left;
    this.#chainCode = digest.slice(32);
    // BIP 32 would move on to the next index. The odds are below one in 2^127.
    if (!isSecretKey(left) || !isSecretKey(this.secretKey))
      throw new LeydenError('internal', 'A derived key is invalid.');
  }

  static fromSeed(seed: Uint8Array): ExtendedKey {
    checkArgument(seed instanceof Uint8Array && seed.length >= 16 && seed.length <= 64, 'A seed has 16 to 64 bytes.');
    return new ExtendedKey(hmac(sha512, utf8Bytes('Bitcoin seed'), seed));
  }

  get publicKey(): Uint8Array {
    return (this.#publicKey ??= publicKeyOf(this.secretKey));
  }

  child(index: number): ExtendedKey {
    const parent = index >= HARDENED ? concatBytes(Uint8Array.of(0), this.secretKey) : this.publicKey;
    return new ExtendedKey(hmac(sha512, this.#chainCode, concatBytes(parent, encode(u32, index))), this.secretKey);
  }

  /** Goes down a path on which every index is hardened. */
  hardened(...path: number[]): ExtendedKey {
    return path.reduce<ExtendedKey>((key, index) => key.child(HARDENED + index), this);
  }
}
