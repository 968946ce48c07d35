import { reverseBytes, toHex } from '../base/bytes.ts';
import { type Codec, decode, encode, struct } from '../wire/codec.ts';
import { reversedHex32 } from '../wire/primitives.ts';
import { hash256, u32le } from './transaction.ts';

export interface BlockHeader {
  readonly version: number;
  readonly previousHash: string;
  readonly merkleRoot: string;
  /** Seconds since the Unix epoch. */
  readonly time: number;
  /** The target, in its compact form. */
  readonly bits: number;
  readonly nonce: number;
}

export const HEADER_LENGTH = 80;

export const headerCodec: Codec<BlockHeader> = struct({
  version: u32le,
  previousHash: reversedHex32,
  merkleRoot: reversedHex32,
  time: u32le,
  bits: u32le,
  nonce: u32le,
});

export function encodeHeader(header: BlockHeader): Uint8Array {
  return encode(headerCodec, header);
}

export function decodeHeader(raw: Uint8Array): BlockHeader {
  return decode(headerCodec, raw);
}

export function blockHashOf(header: BlockHeader): string {
  return toHex(reverseBytes(hash256(encodeHeader(header))));
}

const HASH_SPACE = 1n << 256n;
const SIGN_BIT = 0x80_0000;

/** The largest hash that these bits allow, or `undefined` if they are zero, negative or wider than a hash. */
export function targetOf(bits: number): bigint | undefined {
  const target = BigInt(bits & (SIGN_BIT - 1)) << BigInt(8 * ((bits >>> 24) - 3));
  return (bits & SIGN_BIT) === 0 && target > 0n && target < HASH_SPACE ? target : undefined;
}

/** The compact form of a target, which keeps only its leading digits. */
export function bitsOf(target: bigint): number {
  // The mantissa is signed, so the length counts a leading zero bit.
  const length = Math.ceil((target.toString(2).length + 1) / 8);
  return length * 2 ** 24 + Number(target >> BigInt(8 * (length - 3)));
}

/** How many hashes a block with these bits is expected to take. The best chain has the largest sum. */
export function workOf(bits: number): bigint {
  const target = targetOf(bits);
  return target === undefined ? 0n : HASH_SPACE / (target + 1n);
}

/** Whether the hash meets the header's own target. Whether that target suits the chain is for the caller to check. */
export function hasProofOfWork(header: BlockHeader, hash: string = blockHashOf(header)): boolean {
  const target = targetOf(header.bits);
  return target !== undefined && BigInt(`0x${hash}`) <= target;
}
