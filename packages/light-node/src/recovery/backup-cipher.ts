import type { NodeSigner } from '@leyden/core';
import { concatBytes } from '@leyden/core/internal/base/bytes';
import { chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';

export const NONCE_LENGTH = 12;
/** What sealing adds: the nonce in front, and the tag behind. */
export const SEAL_OVERHEAD: number = NONCE_LENGTH + 16;

/** Encrypts and authenticates. The nonce is a MAC of all that is sealed, so the same input always gives the same bytes. */
export class BackupCipher {
  readonly #key: Uint8Array;
  readonly #nonceKey: Uint8Array;

  private constructor(key: Uint8Array, nonceKey: Uint8Array) {
    this.#key = key;
    this.#nonceKey = nonceKey;
  }

  static async of(signer: NodeSigner): Promise<BackupCipher> {
    return new BackupCipher(await signer.deriveSecret('backup key'), await signer.deriveSecret('backup nonce'));
  }

  seal(plaintext: Uint8Array, associated: Uint8Array): Uint8Array {
    const nonce = hmac(sha256, this.#nonceKey, concatBytes(sha256(associated), plaintext)).subarray(0, NONCE_LENGTH);
    return concatBytes(nonce, chacha20poly1305(this.#key, nonce, associated).encrypt(plaintext));
  }

  /** `undefined` for anything that this seed did not seal with this associated data. */
  open(sealed: Uint8Array, associated: Uint8Array): Uint8Array | undefined {
    try {
      const nonce = sealed.subarray(0, NONCE_LENGTH);
      return chacha20poly1305(this.#key, nonce, associated).decrypt(sealed.subarray(NONCE_LENGTH));
    } catch {
      return undefined;
    }
  }
}
