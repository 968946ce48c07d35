import { ripemd160 } from '@noble/hashes/legacy.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '../base/bytes.ts';

export function hash160(data: Uint8Array): Uint8Array {
  return ripemd160(sha256(data));
}

export function p2wsh(witnessScript: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(0, 32), sha256(witnessScript));
}

export function p2wpkh(publicKey: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(0, 20), hash160(publicKey));
}

/** BIP 143: the script that stands in for a P2WPKH output when it is signed. */
export function p2wpkhScriptCode(publicKey: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(0x76, 0xa9, 20), hash160(publicKey), Uint8Array.of(0x88, 0xac));
}

/** BIP 141: the version of a witness program, or `undefined` for any other script. */
export function witnessVersion(script: Uint8Array): number | undefined {
  const [opcode = -1, pushed = 0] = script;
  if (pushed < 2 || pushed > 40 || script.length !== pushed + 2) return undefined;
  if (opcode === 0) return pushed === 20 || pushed === 32 ? 0 : undefined;
  return opcode >= 0x51 && opcode <= 0x60 ? opcode - 0x50 : undefined;
}

/** The least value that Bitcoin Core relays in an output with this script (BOLT 3, "Dust Limits"). */
export function dustThresholdSat(script: Uint8Array): bigint {
  const outputSize = 9 + script.length;
  const spendSize = witnessVersion(script) === undefined ? 148 : 67;
  return BigInt(3 * (outputSize + spendSize));
}

/** An OP_RETURN, padded so that a transaction with one input has the 65 bytes without witnesses that relay demands. */
export const BURN_SCRIPT: Uint8Array = Uint8Array.of(0x6a, 4, 0, 0, 0, 0);
