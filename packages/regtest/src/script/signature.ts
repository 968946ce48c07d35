import { toHex } from '@leyden/core/internal/base/bytes';
import { SIGHASH_ALL, SIGHASH_ANYONECANPAY, SIGHASH_SINGLE } from '@leyden/core/internal/bitcoin/sighash';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { demand, type Rules } from './script-failure.ts';

const MAX_CACHED_VERDICTS = 50_000;

/** Shared by every chain: a verdict depends on nothing but its key, and scenarios repeat the same signatures. */
const verdicts = new Map<string, boolean>();

/** BIP 66, for a signature with its hash type byte. */
function isStrictDer(signature: Uint8Array): boolean {
  const { length } = signature;
  if (length < 9 || length > 73 || signature[0] !== 0x30 || signature[1] !== length - 3) return false;
  let at = 2;
  for (let integers = 0; integers < 2; integers++) {
    const [tag, size = 0, first = 0, second = 0] = signature.subarray(at);
    const padded = size > 1 && first === 0 && second < 0x80;
    if (tag !== 0x02 || size === 0 || first >= 0x80 || padded) return false;
    at += 2 + size;
  }
  return at === length - 1;
}

function hasHighS(der: Uint8Array): boolean {
  try {
    return secp256k1.Signature.fromBytes(der, 'der').hasHighS();
  } catch {
    return false;
  }
}

function checkStandardSignature(der: Uint8Array, sighashType: number): void {
  demand(!hasHighS(der), 'Non-canonical signature: S value is unnecessarily high');
  const base = sighashType & ~SIGHASH_ANYONECANPAY;
  demand(base >= SIGHASH_ALL && base <= SIGHASH_SINGLE, 'Signature hash type missing or not understood');
}

function checkStandardKey(key: Uint8Array): void {
  demand(key.length !== 65 || key[0] !== 4, 'Using non-compressed keys in segwit');
  demand(key.length === 33 && (key[0] === 2 || key[0] === 3), 'Public key is neither compressed or uncompressed');
}

function verifyOnce(der: Uint8Array, digest: Uint8Array, key: Uint8Array): boolean {
  const id = [der, digest, key].map(toHex).join();
  const verdict =
    verdicts.get(id) ?? secp256k1.verify(der, digest, key, { prehash: false, lowS: false, format: 'der' });
  verdicts.set(id, verdict);
  if (verdicts.size > MAX_CACHED_VERDICTS) verdicts.delete(verdicts.keys().next().value!);
  return verdict;
}

/** Whether a witness signature is the key's. A forbidden encoding of either fails the whole script instead. */
export function checkSignature(
  signature: Uint8Array,
  key: Uint8Array,
  digestFor: (sighashType: number) => Uint8Array,
  rules: Rules,
): boolean {
  const der = signature.subarray(0, -1);
  const sighashType = signature.at(-1);
  if (sighashType !== undefined) {
    demand(isStrictDer(signature), 'Non-canonical DER signature');
    if (rules === 'standard') checkStandardSignature(der, sighashType);
  }
  if (rules === 'standard') checkStandardKey(key);
  return sighashType !== undefined && verifyOnce(der, digestFor(sighashType), key);
}
