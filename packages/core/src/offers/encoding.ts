import { bech32 } from '@scure/base';
import { LeydenError } from '../base/errors.ts';
import { decode, encode } from '../wire/codec.ts';
import { DecodeError } from '../wire/cursor.ts';
import { type TlvRecord, tlvRecords } from '../wire/tlv.ts';

// BOLT 12, "Encoding": bech32 without its checksum.

/** More than the largest onion message holds. */
export const MAX_BOLT12_LENGTH = 65_536;

const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const stream = tlvRecords();

const PREFIXES = { offer: 'lno', refund: 'lnr', invoice: 'lni' } as const;
export type Bolt12Kind = 'offer' | 'refund' | 'invoice';

export function toText(kind: Bolt12Kind, records: readonly TlvRecord[]): string {
  return `${PREFIXES[kind]}1${bech32
    .toWords(toBytes(records))
    .map((word) => ALPHABET[word])
    .join('')}`;
}

export function toBytes(records: readonly TlvRecord[]): Uint8Array {
  return encode(stream, records);
}

/** Takes the text exactly as the BOLT allows it. `readPasted` is the one that forgives layout. */
export function bytesOfText(kind: Bolt12Kind, text: string): Uint8Array {
  if (text.length > MAX_BOLT12_LENGTH)
    throw new LeydenError('bolt12-too-long', `This ${kind} is longer than ${MAX_BOLT12_LENGTH} characters.`);
  const lower = text.toLowerCase();
  if (text !== lower && text !== text.toUpperCase()) throw mistyped(kind);
  const joined = lower.replace(/([a-z\d])\+\s*(?=[a-z\d])/g, '$1');
  const prefix = `${PREFIXES[kind]}1`;
  if (!joined.startsWith(prefix)) throw new LeydenError('bolt12-invalid', `This is not a BOLT 12 ${kind}.`);
  const words = Array.from(joined.slice(prefix.length), (character) => ALPHABET.indexOf(character));
  const bytes = words.includes(-1) ? undefined : bech32.fromWordsUnsafe(words);
  if (!bytes) throw mistyped(kind);
  return bytes;
}

/** With no checksum, a slip shows only as a character, a length or a record that cannot be right. */
function mistyped(kind: string, cause?: unknown): LeydenError {
  return new LeydenError('bolt12-mistyped', `This ${kind} is mistyped or cut short. Copy it again.`, { cause });
}

/** Reads a message from its bytes, turning every fault into an error that a person can be shown. */
export function readMessage<T>(kind: string, bytes: Uint8Array, read: (records: readonly TlvRecord[]) => T): T {
  try {
    // A copy, since the records are views of their input and are kept.
    return read(decode(stream, bytes.slice()));
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    if (cause.code === 'decode-truncated') throw mistyped(kind, cause);
    if (cause.code === 'decode-unknown-required') {
      throw new LeydenError(
        'bolt12-unsupported',
        `This ${kind} needs something that Leyden does not know: ${cause.message}.`,
        { cause },
      );
    }
    throw new LeydenError('bolt12-invalid', `This ${kind} is not valid: ${cause.message}.`, { cause });
  }
}
