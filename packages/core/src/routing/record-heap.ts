/** The handle of a record that is not there. */
export const NO_RECORD = 0;

/** Byte strings of up to 65,535 bytes, packed into one array. A handle is the offset just past a record's length. */
export class RecordHeap {
  #bytes: Uint8Array;
  #length: number;

  constructor(bytes: Uint8Array = new Uint8Array(0)) {
    this.#bytes = bytes;
    this.#length = bytes.length;
  }

  get memory(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }

  get byteLength(): number {
    return this.#length;
  }

  add(record: Uint8Array): number {
    const handle = this.#length + 2;
    this.#length = handle + record.length;
    if (this.#length > this.#bytes.length) {
      const grown = new Uint8Array(Math.ceil(this.#length * 1.5));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    this.#bytes[handle - 2] = record.length >> 8;
    this.#bytes[handle - 1] = record.length;
    this.#bytes.set(record, handle);
    return handle;
  }

  get(handle: number): Uint8Array | undefined {
    if (handle === NO_RECORD) return undefined;
    return this.#bytes.subarray(handle, handle + this.#bytes[handle - 2]! * 256 + this.#bytes[handle - 1]!);
  }
}
