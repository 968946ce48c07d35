import { checkArgument } from '@leyden/core/internal/base/errors';

/** Above this, a source that can be paused is. */
const HIGH_WATER_BYTES = 256 * 1024;
/** Every chunk costs about this much to keep, so a flood of tiny ones meets the limits too. */
const CHUNK_OVERHEAD_BYTES = 128;

export interface FlowControl {
  pause?(): unknown;
  resume?(): unknown;
}

/** Turns a socket's events into the `read` of a `ByteStream`. What arrived before the end is still delivered. */
export class Inbox {
  readonly #source: FlowControl;
  #chunks: Uint8Array[] = [];
  #heldBytes = 0;
  #paused = false;
  #ending: { error: Error | undefined } | undefined;
  #wake: (() => void) | undefined;

  constructor(source: FlowControl) {
    this.#source = source;
  }

  get heldBytes(): number {
    return this.#heldBytes;
  }

  get ended(): boolean {
    return this.#ending !== undefined;
  }

  push(chunk: Uint8Array): void {
    if (this.#ending || chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.#heldBytes += chunk.length + CHUNK_OVERHEAD_BYTES;
    this.#update();
  }

  /** Only the first ending counts. */
  end(error?: Error): void {
    this.#ending ??= { error };
    this.#update();
  }

  /** Ends now, dropping what is unread. */
  abandon(error?: Error): void {
    this.#chunks = [];
    this.#heldBytes = 0;
    this.end(error);
  }

  async read(): Promise<Uint8Array | undefined> {
    checkArgument(!this.#wake, 'a stream is read by one call at a time');
    if (this.#chunks.length === 0 && !this.#ending) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
      this.#wake = undefined;
    }
    const chunk = this.#chunks.shift();
    if (!chunk && this.#ending?.error) throw this.#ending.error;
    if (chunk) this.#heldBytes -= chunk.length + CHUNK_OVERHEAD_BYTES;
    this.#update();
    return chunk;
  }

  #update(): void {
    // An ended source keeps flowing, or it would never see the other side's goodbye.
    const full = !this.#ending && this.#heldBytes > HIGH_WATER_BYTES;
    if (full !== this.#paused) {
      this.#paused = full;
      if (full) this.#source.pause?.();
      else this.#source.resume?.();
    }
    this.#wake?.();
  }
}
