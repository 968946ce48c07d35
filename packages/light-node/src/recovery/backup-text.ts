import { LeydenError } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { concatBytes, equalBytes } from '@leyden/core/internal/base/bytes';
import { encode } from '@leyden/core/internal/wire/codec';
import { u32 } from '@leyden/core/internal/wire/primitives';
import { sha256 } from '@noble/hashes/sha2.js';
import { base32nopad } from '@scure/base';

// Bytes as text that outlasts editors and mail: only its letters and digits count, in either case. The frame is the same
// in every version of the backup, so that a damaged file is never taken for a newer one.

/** In bytes or characters. A channel takes some 420 of them, and twice that in UTF-16. */
export const MAX_BACKUP_LENGTH = 10_000_000;

const PREAMBLE = `This is an encrypted list of the channels of a Leyden wallet.
With the wallet's seed words, it gets their money back if the
device is lost. Without the words, nobody can read or use it.`;
const BEGIN = /BEGIN\W{1,20}LEYDEN\W{1,20}BACKUP/;
const END = /END\W{1,20}LEYDEN\W{1,20}BACKUP/;
const LENGTH_BYTES = 4;
const CHECKSUM_BYTES = 4;
/** Base 32 writes five bytes as eight characters. */
const GROUP_BYTES = 5;
const GROUP_CHARACTERS = 8;

const checksumOf = (bytes: Uint8Array): Uint8Array => sha256(bytes).subarray(0, CHECKSUM_BYTES);

export function toBackupText(body: Uint8Array): string {
  const counted = concatBytes(encode(u32, body.length), body);
  const framed = concatBytes(counted, checksumOf(counted));
  const padding = new Uint8Array((GROUP_BYTES - (framed.length % GROUP_BYTES)) % GROUP_BYTES);
  const lines = base32nopad.encode(concatBytes(framed, padding)).match(/.{1,64}/g)!;
  return [PREAMBLE, '', '-----BEGIN LEYDEN BACKUP-----', ...lines, '-----END LEYDEN BACKUP-----', ''].join('\n');
}

export function fromBackupText(file: string | Uint8Array): Uint8Array {
  checkArgument(typeof file === 'string' || file instanceof Uint8Array, 'A backup is given as text, or as its bytes.');
  if (file.length > MAX_BACKUP_LENGTH) throw new LeydenError('backup-invalid', 'That is too large to be a backup.');
  const [before, ...blocks] = plainText(file).split(BEGIN);
  if (blocks.length === 0 && END.test(before!))
    throw new LeydenError('backup-cut', 'The beginning of this backup is missing. Copy all of it, or use the file.');
  if (blocks.length === 0)
    throw new LeydenError('backup-invalid', 'That is not a Leyden backup, which has a line "BEGIN LEYDEN BACKUP".');

  // A mail often holds its text twice: as HTML too, or quoted in a reply.
  const outcomes = blocks.map(unframe);
  const [body, ...others] = outcomes.filter((outcome) => outcome instanceof Uint8Array);
  if (!body) throw outcomes[0];
  if (others.some((other) => !equalBytes(other, body)))
    throw new LeydenError('backup-invalid', 'That holds several different backups. Restore them one at a time.');
  return body;
}

/** Undoes what programs do to text. All that matters is ASCII, so any encoding is read by dropping its other bytes. */
function plainText(file: string | Uint8Array): string {
  const text = typeof file === 'string' ? file : new TextDecoder().decode(file);
  const quotedPrintable = /=\r?\n|=[\dA-F]{2}/g;
  const html = /<\/?[a-z][^<>]{0,1000}>|&#?\w{1,8};/gi;
  const richTextOrEscape = /\\(?:[nr]|[a-z]{1,20}-?\d{0,10}|'[\da-f]{2})/g;
  return text
    .replaceAll('\0', '')
    .replace(quotedPrintable, (escape) => (escape.endsWith('\n') ? '' : ' '))
    .replace(html, ' ')
    .replace(richTextOrEscape, ' ')
    .normalize('NFKC')
    .replace(/[^\t\n\r -~]/g, ' ')
    .toUpperCase();
}

function unframe(block: string): Uint8Array | LeydenError {
  const cut = (): LeydenError =>
    new LeydenError('backup-cut', 'Part of this backup is missing. Copy all of it, or use the file.');
  const damaged = (): LeydenError =>
    new LeydenError('backup-damaged', 'This backup has been changed since it was saved. Use another copy of it.');
  // Base 32 has no 0, 1 or 8, so they are letters that were misread.
  const characters = block
    .split(END, 1)[0]!
    .replace(/[018]/g, (digit) => ({ 0: 'O', 1: 'I', 8: 'B' })[digit]!)
    .replace(/[^A-Z2-7]/g, '');
  const bytes = base32nopad.decode(characters.slice(0, characters.length - (characters.length % GROUP_CHARACTERS)));
  if (bytes.length < LENGTH_BYTES) return cut();
  const end = LENGTH_BYTES + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0);
  if (bytes.length < end + CHECKSUM_BYTES) return cut();
  const isIntact = equalBytes(bytes.subarray(end, end + CHECKSUM_BYTES), checksumOf(bytes.subarray(0, end)));
  return isIntact ? bytes.subarray(LENGTH_BYTES, end) : damaged();
}
