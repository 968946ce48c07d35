import { ecdsa } from '@noble/curves/abstract/weierstrass.js';
import { schnorr, secp256k1 } from '@noble/curves/secp256k1.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToBigInt, concatBytes } from './bytes.ts';
import { type CurvePoint, generator, pointOf, pointToMultiply, sumOfMultiples } from './curve-points.ts';
import type { Entropy } from './world.ts';

// Public keys are 33 bytes, compressed. Signatures are 64 bytes, compact, with a low S.
//
// A secret scalar goes only to noble's `multiply`, which is blinded and takes constant time. `ecdh` uses no point that
// `curve-points.ts` keeps: how long it takes must not tell a peer whom we have been paying.

const { Point } = secp256k1;
const { Fn } = Point;

const scalar = (bytes: Uint8Array): bigint => Fn.create(bytesToBigInt(bytes));

/**
 * noble's ECDSA, on the points that we keep. Its own instance decodes the key for each signature, and takes `a·G + b·P`
 * in a joint walk that uses no table.
 */
const verifier = /* @__PURE__ */ (() => {
  const mulAddUnsafe = (a: bigint, point: CurvePoint, b: bigint): CurvePoint =>
    sumOfMultiples(generator(), a, point, b);
  class KeptPoint extends Point {
    static override BASE: CurvePoint = Object.create(Point.BASE, { mulAddUnsafe: { value: mulAddUnsafe } });
    static override fromBytes = pointToMultiply;
  }
  return ecdsa(KeptPoint, sha256);
})();

export function isPublicKey(bytes: Uint8Array): boolean {
  try {
    return bytes.length === 33 && !pointOf(bytes).is0();
  } catch {
    return false;
  }
}

export function isSecretKey(bytes: Uint8Array): boolean {
  return secp256k1.utils.isValidSecretKey(bytes);
}

export function randomSecretKey(entropy: Entropy): Uint8Array {
  return secp256k1.utils.randomSecretKey(entropy.bytes(48));
}

export function publicKeyOf(secretKey: Uint8Array): Uint8Array {
  return generator().multiply(Fn.fromBytes(secretKey)).toBytes();
}

export function sign(digest: Uint8Array, secretKey: Uint8Array, extraEntropy?: Uint8Array): Uint8Array {
  return secp256k1.sign(digest, secretKey, { prehash: false, extraEntropy: extraEntropy ?? false });
}

/** False for a high S, and for anything that is not a signature or a key. */
export function verify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
  return signature.length === 64 && verifier.verify(signature, digest, publicKey, { prehash: false });
}

/**
 * `verify` for the key `publicKey + tweak·G`. A key's tweak can be moved into the digest, since
 * `z·G + r·(P + t·G) = (z + r·t)·G + r·P`, and then every key derived from one basepoint shares that point's table.
 */
export function verifyTweaked(
  signature: Uint8Array,
  digest: Uint8Array,
  publicKey: Uint8Array,
  tweak: Uint8Array,
): boolean {
  const r = scalar(signature.subarray(0, 32));
  return verify(signature, Fn.toBytes(Fn.add(scalar(digest), Fn.mul(r, scalar(tweak)))), publicKey);
}

export function toDer(signature: Uint8Array): Uint8Array {
  return secp256k1.Signature.fromBytes(signature, 'compact').toBytes('der');
}

/** A signature and then its recovery id, as BOLT 11 has them. */
export function signRecoverable(digest: Uint8Array, secretKey: Uint8Array): Uint8Array {
  const idFirst = secp256k1.sign(digest, secretKey, { prehash: false, format: 'recovered' });
  return concatBytes(idFirst.subarray(1), idFirst.subarray(0, 1));
}

/** Takes a high S too. Throws if no key made this signature. */
export function recoverPublicKey(signature: Uint8Array, digest: Uint8Array): Uint8Array {
  const idFirst = concatBytes(signature.subarray(64), signature.subarray(0, 64));
  return secp256k1.recoverPublicKey(idFirst, digest, { prehash: false });
}

/** BIP 340. */
export function signSchnorr(digest: Uint8Array, secretKey: Uint8Array, auxiliary: Uint8Array): Uint8Array {
  return schnorr.sign(digest, secretKey, auxiliary);
}

/** BIP 340, which ignores the first of the key's 33 bytes. */
export function verifySchnorr(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
  return signature.length === 64 && schnorr.verify(signature, digest, publicKey.subarray(1));
}

/** The SHA-256 of the shared point, as BOLT 4 and BOLT 8 define it. */
export function ecdh(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return sha256(secp256k1.getSharedSecret(secretKey, publicKey));
}

/**
 * `ecdh` with the first hop of an onion, whose key gets a table once it is much used. That hop is the one who could
 * time this, and it knows already how often we use it.
 */
export function ecdhWithFirstHop(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return sha256(pointToMultiply(publicKey).multiply(Fn.fromBytes(secretKey)).toBytes());
}

/** Multiplies in constant time, so the tweak may be secret. */
export function multiplyPublicKey(publicKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return Point.fromBytes(publicKey).multiply(scalar(tweak)).toBytes();
}

/** `publicKey + tweak·G`, in variable time: only for a tweak that anyone can compute. */
export function addPublicTweak(publicKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return encoded(pointOf(publicKey).add(generator().multiplyUnsafe(scalar(tweak))));
}

/** `aTweak·a + bTweak·b`, in variable time: only for tweaks that anyone can compute. */
export function addPublicMultiples(a: Uint8Array, aTweak: Uint8Array, b: Uint8Array, bTweak: Uint8Array): Uint8Array {
  return encoded(sumOfMultiples(pointToMultiply(a), scalar(aTweak), pointToMultiply(b), scalar(bTweak)));
}

/** `toBytes` inverts Z twice, unless it is already 1. */
function encoded(point: CurvePoint): Uint8Array {
  return Point.fromAffine(point.toAffine()).toBytes();
}

export function addSecretKeys(a: Uint8Array, b: Uint8Array): Uint8Array {
  return Fn.toBytes(Fn.add(scalar(a), scalar(b)));
}

export function multiplySecretKey(secretKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  return Fn.toBytes(Fn.mul(scalar(secretKey), scalar(tweak)));
}
