import { sha256 } from '@noble/hashes/sha2.js';
import { equalBytes } from '../base/bytes.ts';
import { type Codec, memoized, repeated, struct } from '../wire/codec.ts';
import { bytes32, u48 } from '../wire/primitives.ts';

// BOLT 3, "Per-commitment Secret Requirements". Commitment numbers count up from 0, while the BOLT's indexes count down.

export const MAX_COMMITMENT_NUMBER: number = 2 ** 48 - 1;

interface KnownSecret {
  readonly commitmentNumber: number;
  readonly secret: Uint8Array;
}

/** Every secret that the peer has revealed, in at most 49 entries, oldest first. Each stands for a run ending with it. */
export type RevealedSecrets = readonly KnownSecret[];

export const revealedSecretsCodec: Codec<RevealedSecrets> = memoized(
  repeated(struct<KnownSecret>({ commitmentNumber: u48, secret: bytes32 })),
);

function indexOf(commitmentNumber: number): bigint {
  return BigInt(MAX_COMMITMENT_NUMBER - commitmentNumber);
}

function derive(base: Uint8Array, bits: number, index: bigint): Uint8Array {
  let secret = base;
  for (let bit = bits - 1; bit >= 0; bit--) {
    if ((index >> BigInt(bit)) & 1n) secret = sha256(secret.with(bit >> 3, secret[bit >> 3]! ^ (1 << (bit & 7))));
  }
  return secret;
}

function deriveFrom(known: KnownSecret, commitmentNumber: number): Uint8Array | undefined {
  const knownIndex = indexOf(known.commitmentNumber);
  let freeBits = 0;
  while (freeBits < 48 && ((knownIndex >> BigInt(freeBits)) & 1n) === 0n) freeBits++;
  const index = indexOf(commitmentNumber);
  if (index >> BigInt(freeBits) !== knownIndex >> BigInt(freeBits)) return undefined;
  return derive(known.secret, freeBits, index);
}

export function commitmentSecret(seed: Uint8Array, commitmentNumber: number): Uint8Array {
  return derive(seed, 48, indexOf(commitmentNumber));
}

/** Adds the next secret. Gives `undefined` if it is not the next, or does not come from the same seed as the others. */
export function withSecret(
  secrets: RevealedSecrets,
  commitmentNumber: number,
  secret: Uint8Array,
): RevealedSecrets | undefined {
  if (commitmentNumber !== (secrets.at(-1)?.commitmentNumber ?? -1) + 1) return undefined;
  const added = { commitmentNumber, secret };
  const kept: KnownSecret[] = [];
  for (const known of secrets) {
    const derived = deriveFrom(added, known.commitmentNumber);
    if (!derived) kept.push(known);
    else if (!equalBytes(derived, known.secret)) return undefined;
  }
  return [...kept, added];
}

export function secretFor(secrets: RevealedSecrets, commitmentNumber: number): Uint8Array | undefined {
  const known = secrets.find((entry) => entry.commitmentNumber >= commitmentNumber);
  return known && deriveFrom(known, commitmentNumber);
}
