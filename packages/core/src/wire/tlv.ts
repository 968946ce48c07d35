import { checkArgument, LeydenError } from '../base/errors.ts';
import { type Codec, decode, encode, prefixed, repeated, within } from './codec.ts';
import { DecodeError, invalid, type Reader, type Writer } from './cursor.ts';
import { bigSize, rest, size } from './primitives.ts';
import { UnknownVariantError } from './variant.ts';

export interface TlvRecord {
  readonly type: bigint;
  readonly value: Uint8Array;
}

/** The types from `first` to `last`, both included. */
export interface TlvRange {
  readonly first: bigint;
  readonly last: bigint;
}

const EVERY_TYPE: TlvRange = { first: 0n, last: 0xffff_ffff_ffff_ffffn };

/** A stream as its raw records. Reading stops before the first type above the range, which the next codec may read. */
export function tlvRecords(range: TlvRange = EVERY_TYPE): Codec<readonly TlvRecord[]> {
  return { read: (reader) => readRecords(reader, range), write: writeRecords };
}

function readRecords(reader: Reader, range: TlvRange): TlvRecord[] {
  const records: TlvRecord[] = [];
  while (reader.remaining > 0) {
    const start = reader.position;
    const type = bigSize.read(reader);
    if (type > range.last) {
      reader.position = start;
      break;
    }
    if (type < range.first) throw invalid(`TLV type ${type} is below the stream's range`);
    if (type <= (records.at(-1)?.type ?? -1n)) throw invalid(`TLV type ${type} is repeated or out of order`);
    records.push({ type, value: reader.take(size.read(reader)) });
  }
  return records;
}

function byType(a: { readonly type: bigint }, b: { readonly type: bigint }): number {
  return a.type < b.type ? -1 : 1;
}

function writeRecords(writer: Writer, records: readonly TlvRecord[]): void {
  let previous = -1n;
  for (const { type, value } of records.toSorted(byType)) {
    if (type <= previous) throw new LeydenError('invalid-argument', `TLV type ${type} is given twice`);
    previous = type;
    bigSize.write(writer, type);
    size.write(writer, value.length);
    writer.put(value);
  }
}

/** How one property maps to the record of one type. */
export interface TlvField<T> {
  readonly type: bigint;
  /** `undefined` stands for an absent record. */
  readonly read: (value: Uint8Array | undefined) => T;
  readonly isWritten: (value: T) => boolean;
  readonly write: (writer: Writer, value: T) => void;
}

function tlvField<T>(
  type: number | bigint,
  codec: Codec<T>,
  whenAbsent: () => T,
  isWritten: (value: T) => boolean,
): TlvField<T> {
  const read = (value: Uint8Array | undefined): T => (value === undefined ? whenAbsent() : decode(codec, value));
  return { type: BigInt(type), read, isWritten, write: codec.write };
}

export function required<T>(type: number | bigint, codec: Codec<T>): TlvField<T> {
  const refuse = (): never => {
    throw invalid(`TLV type ${type} is missing`);
  };
  return tlvField(type, codec, refuse, () => true);
}

/** Reads as `fallback` when absent, and is left out when it equals `fallback`. */
export function defaulted<T>(type: number | bigint, codec: Codec<T>, fallback: NoInfer<T>): TlvField<T> {
  return tlvField(
    type,
    codec,
    () => fallback,
    (value) => value !== fallback,
  );
}

export function optional<T>(type: number | bigint, codec: Codec<T>): TlvField<T | undefined> {
  return defaulted(type, codec as Codec<T | undefined>, undefined);
}

/** Items back to back, absent when there are none. An item that reads to the end of its input needs `sized`. */
export function list<T>(type: number | bigint, item: Codec<T>): TlvField<readonly T[]> {
  return tlvField(
    type,
    repeated(item),
    () => [],
    (items) => items.length > 0,
  );
}

/** Still read, for a migration to use, but no longer written. */
export function legacy<T>(type: number | bigint, codec: Codec<T>): TlvField<T | undefined> {
  return { ...optional(type, codec), isWritten: () => false };
}

/** Optional, and also absent when it holds an odd variant that only a newer version knows. */
export function upgradable<T>(type: number | bigint, codec: Codec<T>): TlvField<T | undefined> {
  const field = optional(type, codec);
  return {
    ...field,
    read(value) {
      try {
        return field.read(value);
      } catch (error) {
        if (error instanceof UnknownVariantError && error.tag % 2 === 1) return undefined;
        throw error;
      }
    },
  };
}

/** A value behind its BigSize length. */
export function sized<T>(codec: Codec<T>): Codec<T> {
  return prefixed(size, codec);
}

export const sizedBytes: Codec<Uint8Array> = sized(rest);

export type TlvFields<T> = { readonly [K in keyof Required<T>]: TlvField<T[K]> };

/** The fields of a stream apart from its framing, for callers that keep the raw records too. */
export interface TlvSchema<T> {
  /** Returns the records that no field claims, odd and even, for the caller to judge. */
  fromRecords(records: readonly TlvRecord[]): { value: T; unknown: TlvRecord[] };
  toRecords(value: T): TlvRecord[];
}

function entriesOf<T>(fields: TlvFields<T>): [keyof T & string, TlvField<T[keyof T & string]>][] {
  return Object.entries(fields) as never;
}

export function tlvSchema<T>(fields: NoInfer<TlvFields<T>>): TlvSchema<T> {
  const entries = entriesOf<T>(fields);
  const known = new Set(entries.map(([, field]) => field.type));
  checkArgument(known.size === entries.length, 'two fields of a TLV stream share a type');
  return {
    fromRecords(records) {
      const values = new Map(records.map((record) => [record.type, record.value]));
      const value = {} as T;
      for (const [name, field] of entries) {
        const read = within(name, () => field.read(values.get(field.type)));
        if (read !== undefined) value[name] = read;
      }
      return { value, unknown: records.filter((record) => !known.has(record.type)) };
    },
    toRecords: (value) =>
      entries
        .filter(([name, field]) => field.isWritten(value[name]))
        .map(([name, field]) => ({ type: field.type, value: encode(field, value[name]) })),
  };
}

/** BOLT 1, "it's OK to be odd". */
export function refuseUnknownEven(unknown: readonly TlvRecord[]): void {
  const even = unknown.find((record) => record.type % 2n === 0n);
  if (even) throw new DecodeError('decode-unknown-required', `unknown even TLV type ${even.type}`);
}

/**
 * A TLV stream as an object. It reads to the end of its input, or of its range. Unknown odd types are skipped, and
 * unknown even ones refused.
 *
 * @example
 * const note: Codec<{ id: bigint; label?: string }> = tlvStream({ id: required(0, u64), label: optional(1, text) });
 */
export function tlvStream<T>(fields: NoInfer<TlvFields<T>>, range: TlvRange = EVERY_TYPE): Codec<T> {
  const inOrder = entriesOf<T>(fields).sort(([, a], [, b]) => byType(a, b));
  for (const [, { type }] of inOrder) {
    checkArgument(type >= range.first && type <= range.last, `TLV type ${type} is outside the stream's range`);
  }
  const schema = tlvSchema<T>(fields);
  return {
    read(reader) {
      const { value, unknown } = schema.fromRecords(readRecords(reader, range));
      refuseUnknownEven(unknown);
      return value;
    },
    write(writer, value) {
      const writeLength = (length: number): void => size.write(writer, length);
      for (const [name, field] of inOrder) {
        if (!field.isWritten(value[name])) continue;
        bigSize.write(writer, field.type);
        writer.prefixed(() => field.write(writer, value[name]), writeLength);
      }
    },
  };
}
