import { checkArgument } from '../base/errors.ts';
import { DecodeError, invalid, Reader, Writer } from './cursor.ts';

/** One declaration that both reads and writes a value, on the wire and in the store. */
export interface Codec<T> {
  readonly read: (reader: Reader) => T;
  readonly write: (writer: Writer, value: T) => void;
}

export function encode<T>(codec: Pick<Codec<T>, 'write'>, value: NoInfer<T>): Uint8Array {
  const writer = new Writer();
  codec.write(writer, value);
  return writer.finish();
}

/** Reads a value that fills the input exactly. Throws `DecodeError`, and nothing else. */
export function decode<T>(codec: Codec<T>, bytes: Uint8Array): T {
  const reader = new Reader(bytes);
  const value = codec.read(reader);
  if (reader.remaining > 0) throw invalid(`${reader.remaining} bytes are left over`);
  return value;
}

/** Says in which field a decode error arose. */
export function within<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof DecodeError) error.message = `${name}: ${error.message}`;
    throw error;
  }
}

/** Presents a codec's values as another type. `from` throws `invalid(...)` to refuse one. */
export function mapped<Raw, T>(codec: Codec<Raw>, from: (raw: Raw) => T, to: (value: T) => Raw): Codec<T> {
  return { read: (reader) => from(codec.read(reader)), write: (writer, value) => codec.write(writer, to(value)) };
}

/**
 * Encodes each value once, for as long as it lives. Only for immutable values that are stored again and again, as a
 * channel's parameters are with each of its updates.
 */
export function memoized<T extends object>(codec: Codec<T>): Codec<T> {
  const encoded = new WeakMap<T, Uint8Array>();
  return {
    read: codec.read,
    write(writer, value) {
      if (!encoded.has(value)) encoded.set(value, encode(codec, value));
      writer.put(encoded.get(value)!);
    },
  };
}

export type StructFields<T> = { readonly [K in keyof Required<T>]: Codec<T[K]> };

/**
 * Fields one after another, in the order declared.
 *
 * @example
 * const range: Codec<{ least: bigint; most: bigint }> = struct({ least: u64, most: u64 });
 */
export function struct<T>(fields: NoInfer<StructFields<T>>): Codec<T> {
  const entries = Object.entries(fields) as [keyof T & string, Codec<T[keyof T & string]>][];
  return {
    read(reader) {
      const value = {} as T;
      for (const [name, codec] of entries) value[name] = within(name, () => codec.read(reader));
      return value;
    },
    write(writer, value) {
      for (const [name, codec] of entries) codec.write(writer, value[name]);
    },
  };
}

/** Two groups of fields, one after the other, as one object. */
export function joined<A, B>(first: Codec<A>, second: Codec<B>): Codec<A & B> {
  return {
    read: (reader) => ({ ...first.read(reader), ...second.read(reader) }),
    write(writer, value) {
      first.write(writer, value);
      second.write(writer, value);
    },
  };
}

/** A value behind its length in bytes. This is what lets a codec that reads to the end sit inside another. */
export function prefixed<T>(length: Codec<number>, codec: Codec<T>): Codec<T> {
  return {
    read: (reader) => decode(codec, reader.take(length.read(reader))),
    write: (writer, value) =>
      writer.prefixed(
        () => codec.write(writer, value),
        (count) => length.write(writer, count),
      ),
  };
}

/** Items behind their count. Each must take at least a byte, which bounds the count by the input. */
export function counted<T>(count: Codec<number>, item: Codec<T>): Codec<readonly T[]> {
  return {
    read(reader) {
      const items: T[] = [];
      for (let left = count.read(reader); left > 0; left--) items.push(item.read(reader));
      return items;
    },
    write(writer, items) {
      count.write(writer, items.length);
      for (const value of items) item.write(writer, value);
    },
  };
}

/** Items up to the end of the input. Each must take at least a byte. */
export function repeated<T>(item: Codec<T>): Codec<readonly T[]> {
  return {
    read(reader) {
      const items: T[] = [];
      while (reader.remaining > 0) items.push(item.read(reader));
      return items;
    },
    write(writer, items) {
      for (const value of items) item.write(writer, value);
    },
  };
}

/** One of a fixed set of words, as the byte given for it. */
export function enumeration<T extends string>(tags: NoInfer<Readonly<Record<T, number>>>): Codec<T> {
  const words = new Map((Object.entries(tags) as [T, number][]).map(([word, tag]) => [tag, word]));
  checkArgument(words.size === Object.keys(tags).length, 'two words of an enumeration share a tag');
  return {
    read(reader) {
      const tag = reader.uint(1);
      const word = words.get(tag);
      if (word === undefined) throw new DecodeError('decode-unknown-required', `unknown value ${tag}`);
      return word;
    },
    write: (writer, word) => writer.uint(1, tags[word]),
  };
}
