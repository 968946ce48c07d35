import type { ByteStream } from '../base/byte-stream.ts';
import { NO_BYTES } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';

/** Reads a stream in pieces of known length. It takes a chunk only when it needs one, so the stream can push back. */
export class ExactReader {
  readonly #stream: ByteStream;
  #unread = NO_BYTES;

  constructor(stream: ByteStream) {
    this.#stream = stream;
  }

  /** `atEnd` is the message of the error if the stream ends first. */
  async read(length: number, atEnd = 'The peer closed the connection.'): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      const chunk = this.#unread.length > 0 ? this.#unread : await this.#stream.read();
      if (!chunk) throw new LeydenError('connection-lost', atEnd);
      const taken = chunk.subarray(0, length - filled);
      bytes.set(taken, filled);
      filled += taken.length;
      this.#unread = chunk.subarray(taken.length);
    }
    return bytes;
  }
}
