import type { ByteStream } from '../base/byte-stream.ts';
import { LeydenError } from '../base/errors.ts';
import type { Clock } from '../base/world.ts';

/** A connection in the making. Once given up, it closes its stream, even one that a slow dialer delivers later. */
export class Attempt {
  readonly #controller = new AbortController();
  readonly #givenUp: Promise<never>;
  readonly #cancelTimer: () => void;
  readonly #callerSignal: AbortSignal | undefined;
  readonly #onCallerAbort = (): void => this.giveUp(this.#callerSignal?.reason);
  #stream: ByteStream | undefined;

  constructor(clock: Clock, timeoutMs: number, callerSignal?: AbortSignal) {
    this.#givenUp = new Promise((_, reject) => this.signal.addEventListener('abort', () => reject(this.signal.reason)));
    this.#givenUp.catch(() => {});
    this.#cancelTimer = clock.schedule(timeoutMs, () =>
      this.giveUp(new LeydenError('peer-timeout', `The peer did not answer within ${timeoutMs / 1000} seconds.`)),
    );
    this.#callerSignal = callerSignal;
    callerSignal?.addEventListener('abort', this.#onCallerAbort);
    if (callerSignal?.aborted) this.#onCallerAbort();
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  own(stream: ByteStream): ByteStream {
    this.#stream = stream;
    if (this.signal.aborted) stream.close();
    return stream;
  }

  /** Waits for one part of the work, but no longer than the attempt lasts. */
  wait<T>(work: Promise<T>): Promise<T> {
    return Promise.race([this.#givenUp, work]);
  }

  giveUp(reason: unknown): void {
    this.finish();
    this.#controller.abort(reason);
    this.#stream?.close();
  }

  /** Stops the clock. From here on neither it nor the caller's signal closes the stream. */
  finish(): void {
    this.#cancelTimer();
    this.#callerSignal?.removeEventListener('abort', this.#onCallerAbort);
  }
}
