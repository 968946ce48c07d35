import { sha256 } from '@noble/hashes/sha2.js';
import native from 'secp256k1';

// Takes the place of core's base/secp256k1.ts in `pnpm chaos`, and is never shipped. It gives the same bytes.

export * from '@leyden/core/internal/base/secp256k1';

const MAX_REMEMBERED = 20_000;

/** Both ends of a channel derive the same keys, and a node derives its own again at each start. */
function remembered<Inputs extends Uint8Array[]>(work: (...inputs: Inputs) => Uint8Array): typeof work {
  const results = new Map<string, Uint8Array>();
  return (...inputs) => {
    const key = Buffer.concat(inputs).toString('latin1');
    if (results.size > MAX_REMEMBERED) results.clear();
    if (!results.has(key)) results.set(key, work(...inputs));
    return results.get(key)!.slice();
  };
}

export const publicKeyOf: (secretKey: Uint8Array) => Uint8Array = remembered((secretKey) =>
  native.publicKeyCreate(secretKey),
);

export const multiplyPublicKey: (publicKey: Uint8Array, tweak: Uint8Array) => Uint8Array = remembered(
  (publicKey, tweak) => native.publicKeyTweakMul(publicKey, tweak),
);

export const addPublicTweak: typeof multiplyPublicKey = remembered((publicKey, tweak) =>
  native.publicKeyCombine([publicKey, native.publicKeyCreate(tweak)]),
);

export function addPublicMultiples(a: Uint8Array, aTweak: Uint8Array, b: Uint8Array, bTweak: Uint8Array): Uint8Array {
  return native.publicKeyCombine([multiplyPublicKey(a, aTweak), multiplyPublicKey(b, bTweak)]);
}

export function ecdh(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return sha256(multiplyPublicKey(publicKey, secretKey));
}

export const ecdhWithFirstHop: typeof ecdh = ecdh;

export function isPublicKey(bytes: Uint8Array): boolean {
  return bytes.length === 33 && native.publicKeyVerify(bytes);
}

export function sign(digest: Uint8Array, secretKey: Uint8Array, extraEntropy?: Uint8Array): Uint8Array {
  return native.ecdsaSign(digest, secretKey, { data: extraEntropy }).signature;
}

export function verify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
  try {
    return native.ecdsaVerify(signature, digest, publicKey);
  } catch {
    return false;
  }
}

export function verifyTweaked(
  signature: Uint8Array,
  digest: Uint8Array,
  publicKey: Uint8Array,
  tweak: Uint8Array,
): boolean {
  return verify(signature, digest, addPublicTweak(publicKey, tweak));
}

export function signRecoverable(digest: Uint8Array, secretKey: Uint8Array): Uint8Array {
  const { signature, recid } = native.ecdsaSign(digest, secretKey);
  return Uint8Array.of(...signature, recid);
}

export function recoverPublicKey(signature: Uint8Array, digest: Uint8Array): Uint8Array {
  return native.ecdsaRecover(signature.subarray(0, 64), signature[64]!, digest);
}
