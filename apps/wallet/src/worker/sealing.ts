import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import type { Codec } from '@leyden/core/internal/wire/codec';
import { bytes32, rest, u8 } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { scryptAsync } from '@noble/hashes/scrypt.js';
import { randomBytes } from '@noble/hashes/utils.js';

/** Text under a passphrase: scrypt, then ChaCha20-Poly1305. It carries its costs, so later releases can raise them. */
export interface Sealed {
  readonly logN: number;
  readonly r: number;
  readonly p: number;
  readonly salt: Uint8Array;
  readonly ciphertext: Uint8Array;
}

export const sealedCodec: Codec<Sealed> = tlvStream<Sealed>({
  logN: required(0, u8),
  r: required(2, u8),
  p: required(4, u8),
  salt: required(6, bytes32),
  ciphertext: required(8, rest),
});

/** 64 MiB, which a phone's tab can spare, gone through twice. */
const COSTS = { logN: 16, r: 8, p: 2 };
/** Each salt is used once, and so is each key. */
const NONCE = new Uint8Array(12);

function keyFor(passphrase: string, { logN, r, p, salt }: Omit<Sealed, 'ciphertext'>): Promise<Uint8Array> {
  // Keyboards differ in how they compose accents, and a phone's adds a space after a suggested word.
  return scryptAsync(utf8Bytes(passphrase.normalize('NFKC').trim()), salt, { N: 2 ** logN, r, p, dkLen: 32 });
}

export async function seal(text: string, passphrase: string): Promise<Sealed> {
  const terms = { ...COSTS, salt: randomBytes(32) };
  return { ...terms, ciphertext: chacha20poly1305(await keyFor(passphrase, terms), NONCE).encrypt(utf8Bytes(text)) };
}

export async function unseal(sealed: Sealed, passphrase: string): Promise<string> {
  const cipher = chacha20poly1305(await keyFor(passphrase, sealed), NONCE);
  try {
    return new TextDecoder().decode(cipher.decrypt(sealed.ciphertext));
  } catch {
    throw new Error('That is not the passphrase. Check the capitals, and try again.');
  }
}
