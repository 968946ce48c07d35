import { fromHex, toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { GraphTables } from './graph-tables.ts';
import { RecordHeap } from './record-heap.ts';

// The stored graph is its memory: a header of six 32-bit words, the chain hash, then each column and the records,
// padded to 8 bytes. Words are in the machine's byte order, which the first one gives away.

/** "LYG" and a version, which rises with any change to the columns. An older graph is dropped and fetched again. */
const MAGIC = 0x4c59_4701;
const HEADER_BYTES = 24;
const CHAIN_HASH_BYTES = 32;

const padded = (length: number): number => Math.ceil(length / 8) * 8;

export function writeGraph(tables: GraphTables, chainHash: string): Uint8Array {
  const { nodes, channels, records } = tables;
  const sections = [fromHex(chainHash), ...nodes.memory(), ...channels.memory(), records.memory];
  // A graph that came from snapshots has no signatures, so whole columns are zero. Those are left out.
  const blanks = sections.reduce((bits, section, i) => (isBlank(section) ? bits | (1 << i) : bits), 0);
  const written = sections.filter((_, i) => !(blanks & (1 << i)));

  const bytes = new Uint8Array(written.reduce((total, section) => total + padded(section.length), HEADER_BYTES));
  const header = [MAGIC, tables.snapshotTimestamp, nodes.count, channels.count, records.byteLength, blanks];
  new Uint32Array(bytes.buffer, 0, header.length).set(header);
  let offset = HEADER_BYTES;
  for (const section of written) {
    bytes.set(section, offset);
    offset += padded(section.length);
  }
  return bytes;
}

/** Points empty tables at the bytes, which they then own. Returns the hash of the graph's chain. */
export function readGraph(tables: GraphTables, stored: Uint8Array): string {
  const bytes = (stored.byteOffset % 8 === 0 ? stored : new Uint8Array(stored)) as Uint8Array<ArrayBuffer>;
  check(bytes.length >= HEADER_BYTES, 'it is cut short');
  const [magic, snapshotTimestamp = 0, nodeCount = 0, channelCount = 0, recordBytes = 0, blanks = 0] = new Uint32Array(
    bytes.buffer,
    bytes.byteOffset,
    HEADER_BYTES / 4,
  );
  check(magic === MAGIC, 'it is in another format');
  check(Math.max(nodeCount, channelCount, recordBytes) <= bytes.length, 'it is cut short');

  let [offset, section] = [HEADER_BYTES, 0];
  const take = (length: number): Uint8Array<ArrayBuffer> => {
    if (blanks & (1 << section++)) return new Uint8Array(length);
    const start = offset;
    offset += padded(length);
    check(offset <= bytes.length, 'it is cut short');
    return bytes.subarray(start, start + length);
  };
  const chainHash = toHex(take(CHAIN_HASH_BYTES));
  tables.nodes.adopt(nodeCount, take);
  tables.channels.adopt(channelCount, take);
  tables.records = new RecordHeap(take(recordBytes));
  check(offset === bytes.length, 'it is longer than it says');
  check(isBelow(tables.channels.columns.source, nodeCount), 'a channel has no node');
  tables.snapshotTimestamp = snapshotTimestamp;
  return chainHash;
}

function isBlank(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) return false;
  return true;
}

function isBelow(values: Uint32Array, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (values[i]! >= limit) return false;
  return true;
}

function check(holds: boolean, reason: string): void {
  if (!holds) throw new LeydenError('graph-unreadable', `The stored graph cannot be used: ${reason}.`);
}
