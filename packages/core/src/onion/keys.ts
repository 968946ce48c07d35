import { chacha20 } from '@noble/ciphers/chacha.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';

export type KeyType = 'rho' | 'mu' | 'um' | 'pad' | 'ammag' | 'blinded_node_id';

/** Every key of BOLT 4 is used once, which is what makes a fixed nonce safe. */
export const ZERO_NONCE: Uint8Array = new Uint8Array(12);

/** BOLT 4, "Key Generation". */
export function deriveKey(type: KeyType, secret: Uint8Array): Uint8Array {
  return hmac(sha256, utf8Bytes(type), secret);
}

/** XORs the bytes with the pseudo-random stream of a key, so doing it twice undoes it. */
export function applyStream(type: KeyType, secret: Uint8Array, bytes: Uint8Array): Uint8Array {
  return chacha20(deriveKey(type, secret), ZERO_NONCE, bytes);
}

export function authenticate(type: KeyType, secret: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
  return hmac(sha256, deriveKey(type, secret), concatBytes(...parts));
}

/** What multiplies one hop's ephemeral key to give the next one's, in an onion and in a blinded path alike. */
export function ephemeralTweak(ephemeralKey: Uint8Array, sharedSecret: Uint8Array): Uint8Array {
  return sha256(concatBytes(ephemeralKey, sharedSecret));
}
