import { secp256k1 } from '@noble/curves/secp256k1.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToBigInt } from './bytes.ts';
import type { Entropy } from './world.ts';

// Public keys are 33 bytes, compressed. Signatures are 64 bytes, compact, with a low S.

const { Point } = secp256k1;
const { Fn } = Point;

const scalar = (bytes: Uint8Array): bigint => Fn.create(bytesToBigInt(bytes));

export function isPublicKey(bytes: Uint8Array): boolean {
  return secp256k1.utils.isValidPublicKey(bytes, true);
}

export function isSecretKey(bytes: Uint8Array): boolean {
  return secp256k1.utils.isValidSecretKey(bytes);
}

export function randomSecretKey(entropy: Entropy): Uint8Array {
  return secp256k1.utils.randomSecretKey(entropy.bytes(48));
}

export function publicKeyOf(secretKey: Uint8Array): Uint8Array {
  return secp256k1.getPublicKey(secretKey);
}

export function sign(digest: Uint8Array, secretKey: Uint8Array, extraEntropy?: Uint8Array): Uint8Array {
  return secp256k1.sign(digest, secretKey, { prehash: false, extraEntropy: extraEntropy ?? false });
}

/** False for a high S, and for anything that is not a signature or a key. */
export function verify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
  return signature.length === 64 && secp256k1.verify(signature, digest, publicKey, { prehash: false });
}

export function toDer(signature: Uint8Array): Uint8Array {
  return secp256k1.Signature.fromBytes(signature, 'compact').toBytes('der');
}

/** The SHA-256 of the shared point, as BOLT 4 and BOLT 8 define it. */
export function ecdh(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return sha256(secp256k1.getSharedSecret(secretKey, publicKey));
}

export function addPublicKeys(a: Uint8Array, b: Uint8Array): Uint8Array {
  return Point.fromBytes(a).add(Point.fromBytes(b)).toBytes();
}

/** Multiplies in constant time, so the tweak may be secret. */
export function multiplyPublicKey(publicKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return Point.fromBytes(publicKey).multiply(scalar(tweak)).toBytes();
}

/** Multiplies in variable time: only for a tweak that anyone can compute. */
export function multiplyByPublicTweak(publicKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return Point.fromBytes(publicKey).multiplyUnsafe(scalar(tweak)).toBytes();
}

export function addSecretKeys(a: Uint8Array, b: Uint8Array): Uint8Array {
  return Fn.toBytes(Fn.add(scalar(a), scalar(b)));
}

export function multiplySecretKey(secretKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return Fn.toBytes(Fn.mul(scalar(secretKey), scalar(tweak)));
}
