// BOLT 11 is written in 5-bit words.

export type Words = readonly number[];

function regroup(digits: Iterable<number>, fromBits: number, toBits: number, pad: boolean): number[] {
  const regrouped: number[] = [];
  let carry = 0;
  let bits = 0;
  for (const digit of digits) {
    carry = (carry << fromBits) | digit;
    for (bits += fromBits; bits >= toBits; carry &= (1 << bits) - 1) {
      bits -= toBits;
      regrouped.push(carry >> bits);
    }
  }
  if (pad && bits > 0) regrouped.push(carry << (toBits - bits));
  return regrouped;
}

export function bytesToWords(bytes: Uint8Array): number[] {
  return regroup(bytes, 8, 5, true);
}

/** Drops the bits that do not fill a byte. */
export function wordsToBytes(words: Words): Uint8Array {
  return Uint8Array.from(regroup(words, 5, 8, false));
}

/** Fills the last byte with zeros, as the signed data does. */
export function wordsToPaddedBytes(words: Words): Uint8Array {
  return Uint8Array.from(regroup(words, 5, 8, true));
}

export function wordsToInteger(words: Words): bigint {
  return words.reduce((value, word) => (value << 5n) | BigInt(word), 0n);
}

/** Big-endian, with leading zeros only to reach `minLength`. */
export function integerToWords(integer: bigint | number, minLength = 0): number[] {
  const words: number[] = [];
  for (let left = BigInt(integer); left > 0n || words.length < minLength; left >>= 5n) words.push(Number(left & 31n));
  return words.reverse();
}
