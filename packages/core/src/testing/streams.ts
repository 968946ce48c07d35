import type { ByteStream } from '../base/byte-stream.ts';
import { LeydenError } from '../base/errors.ts';

/** One direction of a connection. */
class Pipe {
  readonly #capacityBytes: number;
  readonly #chunks: Uint8Array[] = [];
  #heldBytes = 0;
  #waiting: (() => void)[] = [];
  #closed = false;

  constructor(capacityBytes: number) {
    this.#capacityBytes = capacityBytes;
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.#chunks.length === 0 && !this.#closed) await this.#change();
    const chunk = this.#chunks.shift();
    this.#heldBytes -= chunk?.length ?? 0;
    this.#notify();
    return chunk;
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (!this.#closed) {
      this.#chunks.push(new Uint8Array(bytes));
      this.#heldBytes += bytes.length;
      this.#notify();
    }
    while (this.#heldBytes > this.#capacityBytes && !this.#closed) await this.#change();
    if (this.#closed) throw new LeydenError('connection-lost', 'The connection is closed.');
  }

  close(unread: 'keep' | 'drop'): void {
    this.#closed = true;
    if (unread === 'drop') this.#chunks.length = 0;
    this.#notify();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #notify(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}

/** The two ends of a connection in memory. A write waits while more than `capacityBytes` is unread. */
export function streamPair(capacityBytes = 64 * 1024): [ByteStream, ByteStream] {
  const [there, back] = [new Pipe(capacityBytes), new Pipe(capacityBytes)];
  const end = (incoming: Pipe, outgoing: Pipe): ByteStream => ({
    read: () => incoming.read(),
    write: (bytes) => outgoing.write(bytes),
    close() {
      incoming.close('drop');
      outgoing.close('keep');
    },
  });
  return [end(back, there), end(there, back)];
}
