import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '../base/bytes.ts';
import {
  addPublicMultiples,
  addPublicTweak,
  addSecretKeys,
  multiplySecretKey,
  publicKeyOf,
  verifyTweaked,
} from '../base/secp256k1.ts';

// BOLT 3, "Key Derivation".

const tweak = (first: Uint8Array, second: Uint8Array): Uint8Array => sha256(concatBytes(first, second));

export function derivePublicKey(basepoint: Uint8Array, commitmentPoint: Uint8Array): Uint8Array {
  return addPublicTweak(basepoint, tweak(commitmentPoint, basepoint));
}

/** Checks a signature against the key that `derivePublicKey` gives. */
export function verifyDerived(
  signature: Uint8Array,
  digest: Uint8Array,
  basepoint: Uint8Array,
  commitmentPoint: Uint8Array,
): boolean {
  return verifyTweaked(signature, digest, basepoint, tweak(commitmentPoint, basepoint));
}

export function deriveSecretKey(
  baseSecret: Uint8Array,
  basepoint: Uint8Array,
  commitmentPoint: Uint8Array,
): Uint8Array {
  return addSecretKeys(baseSecret, tweak(commitmentPoint, basepoint));
}

export function deriveRevocationPublicKey(basepoint: Uint8Array, commitmentPoint: Uint8Array): Uint8Array {
  return addPublicMultiples(
    basepoint,
    tweak(basepoint, commitmentPoint),
    commitmentPoint,
    tweak(commitmentPoint, basepoint),
  );
}

export function deriveRevocationSecretKey(baseSecret: Uint8Array, commitmentSecret: Uint8Array): Uint8Array {
  const basepoint = publicKeyOf(baseSecret);
  const commitmentPoint = publicKeyOf(commitmentSecret);
  return addSecretKeys(
    multiplySecretKey(baseSecret, tweak(basepoint, commitmentPoint)),
    multiplySecretKey(commitmentSecret, tweak(commitmentPoint, basepoint)),
  );
}
