import type { ByteStream } from '../base/byte-stream.ts';
import { concatBytes } from '../base/bytes.ts';

/** Small messages share a write up to this size, which also keeps progress visible on a slow link. */
const BATCH_BYTES = 16 * 1024;

/** The bytes on their way to one peer, handed to the stream as fast as it has room. */
export class Outbox {
  readonly #stream: ByteStream;
  readonly #congestedBytes: number;
  readonly #onBroken: (error: unknown) => void;
  #queue: Uint8Array[] = [];
  #unsentBytes = 0;
  #writesStarted = 0;
  #drained: { promise: Promise<void>; resolve: () => void } | undefined;
  #closed = false;

  constructor(stream: ByteStream, congestedBytes: number, onBroken: (error: unknown) => void) {
    this.#stream = stream;
    this.#congestedBytes = congestedBytes;
    this.#onBroken = onBroken;
  }

  get unsentBytes(): number {
    return this.#unsentBytes;
  }

  get congested(): boolean {
    return !this.#closed && this.#unsentBytes > this.#congestedBytes;
  }

  /** Names the write that is waiting for room, if one is. The same answer twice means that nothing moved in between. */
  get pendingWrite(): number | undefined {
    return this.#unsentBytes > 0 ? this.#writesStarted : undefined;
  }

  push(bytes: Uint8Array): void {
    const idle = this.#unsentBytes === 0;
    this.#queue.push(bytes);
    this.#unsentBytes += bytes.length;
    if (idle) this.#pump().catch(this.#onBroken);
  }

  async drained(): Promise<void> {
    if (!this.congested) return;
    if (!this.#drained) {
      let resolve!: () => void;
      this.#drained = { promise: new Promise((settle) => (resolve = settle)), resolve };
    }
    await this.#drained.promise;
  }

  /** Closes the stream, after handing it what is queued if `flush` is set. */
  close(flush: boolean): void {
    this.#closed = true;
    while (flush && this.#queue.length > 0) this.#stream.write(this.#takeBatch()).catch(() => {});
    this.#queue = [];
    this.#stream.close();
    this.#wakeIfDrained();
  }

  async #pump(): Promise<void> {
    while (this.#queue.length > 0) {
      const batch = this.#takeBatch();
      this.#writesStarted++;
      await this.#stream.write(batch);
      this.#unsentBytes -= batch.length;
      this.#wakeIfDrained();
    }
  }

  #takeBatch(): Uint8Array {
    let count = 0;
    for (let bytes = 0; count < this.#queue.length && bytes < BATCH_BYTES;) bytes += this.#queue[count++]!.length;
    return concatBytes(...this.#queue.splice(0, count));
  }

  #wakeIfDrained(): void {
    if (this.congested) return;
    this.#drained?.resolve();
    this.#drained = undefined;
  }
}
