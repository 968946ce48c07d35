import { LeydenError } from '../base/errors.ts';
import { type Codec, decode } from '../wire/codec.ts';
import { DecodeError, Writer } from '../wire/cursor.ts';
import type { ListOptions, StoreReader } from './store.ts';

export interface Row<T> {
  readonly id: string;
  readonly value: T;
}

/**
 * One kind of stored record. Each lies under the key `name/id`, as a byte with its format version and then its TLV
 * stream. A new field takes a new TLV type: odd if an older release may ignore it, even if it must not. The version
 * rises only for a change that fields cannot express.
 */
export class Table<T> {
  readonly name: string;
  readonly #codec: Codec<T>;
  readonly #version: number;

  constructor(name: string, version: number, codec: Codec<T>) {
    this.name = name;
    this.#version = version;
    this.#codec = codec;
  }

  key(id: string): string {
    return `${this.name}/${id}`;
  }

  encode(value: T): Uint8Array {
    const writer = new Writer();
    writer.uint(1, this.#version);
    this.#codec.write(writer, value);
    return writer.finish();
  }

  decode(key: string, bytes: Uint8Array): T {
    const tooNew = (cause?: unknown): LeydenError =>
      new LeydenError('store-too-new', `The record ${key} was written by a newer Leyden. Update to open it.`, {
        cause,
      });
    if ((bytes[0] ?? 0) > this.#version) throw tooNew();
    try {
      if (bytes[0] !== this.#version) throw new DecodeError('decode-invalid', 'unknown format version');
      return decode(this.#codec, bytes.subarray(1));
    } catch (cause) {
      if (!(cause instanceof DecodeError)) throw cause;
      if (cause.code === 'decode-unknown-required') throw tooNew(cause);
      throw new LeydenError('store-damaged', `The record ${key} is damaged (${cause.message}).`, { cause });
    }
  }

  async get(store: StoreReader, id: string): Promise<T | undefined> {
    const bytes = await store.get(this.key(id));
    return bytes && this.decode(this.key(id), bytes);
  }

  /** The rows whose id starts with `idPrefix`, in order. `after` is an id. */
  async list(store: StoreReader, idPrefix = '', options: ListOptions = {}): Promise<Row<T>[]> {
    const after = options.after === undefined ? undefined : this.key(options.after);
    const entries = await store.list(this.key(idPrefix), { ...options, after });
    return entries.map(({ key, value }) => ({ id: key.slice(this.name.length + 1), value: this.decode(key, value) }));
  }
}

/** A counter or a time as an id that sorts as the number does. */
export function sortableId(value: number | bigint): string {
  return value.toString(16).padStart(16, '0');
}
