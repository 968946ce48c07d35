export { bytesToHex as toHex, concatBytes, hexToBytes as fromHex } from '@noble/hashes/utils.js';
export { bytesToNumberBE as bytesToBigInt, equalBytes } from '@noble/curves/utils.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function utf8Bytes(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Lexicographic order, as BIP 69 and BOLT 3 use it. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i]! - b[i]!;
  return a.length - b.length;
}

export function reverseBytes(bytes: Uint8Array): Uint8Array {
  return Uint8Array.from(bytes).reverse();
}
