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

function writeRecords(writer: Writer, records: readonly TlvRecord[]): void {
  let previous = -1n;
  for (const { type, value } of records.toSorted((a, b) => (a.type < b.type ? -1 : 1))) {
    if (type <= previous) throw new LeydenError('invalid-argument', `TLV type ${type} is given twice`);
    previous = type;
    bigSize.write(writer, type);
    size.write(writer, value.length);
    writer.put(value);
  }
}

/** How one property maps to the record of one type. `undefined` stands for an absent record. */
export interface TlvField<T> {
  readonly type: bigint;
  readonly read: (value: Uint8Array | undefined) => T;
  readonly write: (value: T) => Uint8Array | undefined;
}

export function required<T>(type: number | bigint, codec: Codec<T>): TlvField<T> {
  return {
    type: BigInt(type),
    read(value) {
      if (value === undefined) throw invalid(`TLV type ${type} is missing`);
      return decode(codec, value);
    },
    write: (value) => encode(codec, value),
  };
}

export function optional<T>(type: number | bigint, codec: Codec<T>): TlvField<T | undefined> {
  return {
    type: BigInt(type),
    read: (value) => (value === undefined ? undefined : decode(codec, value)),
    write: (value) => (value === undefined ? undefined : encode(codec, value)),
  };
}

/** Reads as `fallback` when absent, and is left out when it equals `fallback`. */
export function defaulted<T>(type: number | bigint, codec: Codec<T>, fallback: NoInfer<T>): TlvField<T> {
  return {
    type: BigInt(type),
    read: (value) => (value === undefined ? fallback : decode(codec, value)),
    write: (value) => (value === fallback ? undefined : encode(codec, value)),
  };
}

/** Items back to back, absent when there are none. An item that reads to the end of its input needs `sized`. */
export function list<T>(type: number | bigint, item: Codec<T>): TlvField<readonly T[]> {
  const items = repeated(item);
  return {
    type: BigInt(type),
    read: (value) => (value === undefined ? [] : decode(items, value)),
    write: (value) => (value.length === 0 ? undefined : encode(items, value)),
  };
}

/** Still read, for a migration to use, but no longer written. */
export function legacy<T>(type: number | bigint, codec: Codec<T>): TlvField<T | undefined> {
  return { ...optional(type, codec), write: () => undefined };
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

export function tlvSchema<T>(fields: NoInfer<TlvFields<T>>): TlvSchema<T> {
  const entries = Object.entries(fields) as [keyof T & string, TlvField<T[keyof T & string]>][];
  const known = new Set(entries.map(([, field]) => field.type));
  checkArgument(known.size === entries.length, 'two fields of a TLV stream share a type');
  return {
    fromRecords(records) {
      const byType = new Map(records.map((record) => [record.type, record.value]));
      const value = {} as T;
      for (const [name, field] of entries) {
        const read = within(name, () => field.read(byType.get(field.type)));
        if (read !== undefined) value[name] = read;
      }
      return { value, unknown: records.filter((record) => !known.has(record.type)) };
    },
    toRecords(value) {
      const records: TlvRecord[] = [];
      for (const [name, field] of entries) {
        const written = field.write(value[name]);
        if (written !== undefined) records.push({ type: field.type, value: written });
      }
      return records;
    },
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
  for (const { type } of Object.values<{ type: bigint }>(fields)) {
    checkArgument(type >= range.first && type <= range.last, `TLV type ${type} is outside the stream's range`);
  }
  const schema = tlvSchema<T>(fields);
  return {
    read(reader) {
      const { value, unknown } = schema.fromRecords(readRecords(reader, range));
      refuseUnknownEven(unknown);
      return value;
    },
    write: (writer, value) => writeRecords(writer, schema.toRecords(value)),
  };
}
