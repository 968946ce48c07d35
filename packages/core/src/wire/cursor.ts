import { LeydenError } from '../base/errors.ts';

export type DecodeErrorCode =
  /** The bytes end before the value does. */
  | 'decode-truncated'
  /** The bytes are not a value of this kind, or not its one allowed encoding. */
  | 'decode-invalid'
  /** An even field or variant that this version does not know, and so may not skip. */
  | 'decode-unknown-required';

/** The only thing that decoding throws, whatever the bytes. */
export class DecodeError extends LeydenError<DecodeErrorCode> {}

export function invalid(message: string): DecodeError {
  return new DecodeError('decode-invalid', message);
}

export class Reader {
  readonly #bytes: Uint8Array;
  position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get remaining(): number {
    return this.#bytes.length - this.position;
  }

  /** The next bytes, as a view of the input. A length is never trusted beyond what the input holds. */
  take(length: number): Uint8Array {
    const start = this.#advance(length);
    return this.#bytes.subarray(start, start + length);
  }

  /** A big-endian integer of up to 6 bytes. */
  uint(length: number): number {
    const start = this.#advance(length);
    let value = 0;
    for (let i = 0; i < length; i++) value = value * 256 + this.#bytes[start + i]!;
    return value;
  }

  #advance(length: number): number {
    if (length > this.remaining) {
      throw new DecodeError('decode-truncated', `needs ${length} bytes, but only ${this.remaining} are left`);
    }
    this.position += length;
    return this.position - length;
  }
}

export class Writer {
  #bytes = new Uint8Array(64);
  #length = 0;

  put(bytes: Uint8Array): void {
    const start = this.#advance(bytes.length);
    this.#bytes.set(bytes, start);
  }

  /** A big-endian integer of up to 6 bytes. */
  uint(length: number, value: number): void {
    if (!Number.isInteger(value) || value < 0 || value >= 256 ** length) {
      throw new LeydenError('invalid-argument', `${value} is not an unsigned integer of ${length} bytes`);
    }
    const start = this.#advance(length);
    for (let i = length - 1; i >= 0; i--, value = Math.floor(value / 256)) this.#bytes[start + i] = value % 256;
  }

  /** What `writeBody` writes, behind what `writeLength` writes for its length. Nested values then share one buffer. */
  prefixed(writeBody: () => void, writeLength: (length: number) => void): void {
    const start = this.#length;
    writeBody();
    const end = this.#length;
    writeLength(end - start);
    const prefix = this.#bytes.slice(end, this.#length);
    this.#bytes.copyWithin(start + prefix.length, start, end).set(prefix, start);
  }

  finish(): Uint8Array {
    return this.#bytes.slice(0, this.#length);
  }

  #advance(length: number): number {
    const start = this.#length;
    this.#length += length;
    if (this.#length > this.#bytes.length) {
      const grown = new Uint8Array(this.#length * 2 + 1024);
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    return start;
  }
}
