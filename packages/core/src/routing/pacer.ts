import type { Clock } from '../base/world.ts';

/** How long work may hold the thread. */
const SLICE_MS = 12;

export function pause(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.schedule(delayMs, resolve));
}

/** Breaks long work into slices, so that the thread stays responsive. */
export class Pacer {
  readonly #clock: Clock;
  readonly #restShare: number;
  #busyMs = 0;
  #rest: Promise<void> | undefined;

  /** With a `restShare` of 1, work takes half the thread's time. With 0, it only lets other tasks in. */
  constructor(clock: Clock, restShare: number) {
    this.#clock = clock;
    this.#restShare = restShare;
  }

  /** Runs a small piece of the work, after a rest if the slice is used up. */
  async run<T>(work: () => T): Promise<T> {
    while (this.#busyMs >= SLICE_MS) {
      await (this.#rest ??= pause(this.#clock, Math.min(this.#busyMs, 1000) * this.#restShare).then(() => {
        this.#busyMs = 0;
        this.#rest = undefined;
      }));
    }
    const start = this.#clock.now();
    const result = work();
    this.#busyMs += Math.max(0, this.#clock.now() - start);
    return result;
  }
}
