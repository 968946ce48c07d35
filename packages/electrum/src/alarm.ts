import type { Clock } from '@leyden/core';

/** Lets one loop sleep until there is work. A ring while it is awake is kept for its next wait. */
export class Alarm {
  readonly #clock: Clock;
  #rung = false;
  #wake: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  ring(): void {
    this.#rung = true;
    this.#wake?.();
  }

  /** Forgets the rings so far. */
  reset(): void {
    this.#rung = false;
  }

  /** Resolves with whether it rang. */
  async wait(atMostMs: number): Promise<boolean> {
    if (!this.#rung) {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      const cancel = this.#clock.schedule(atMostMs, () => this.#wake?.());
      await woken;
      cancel();
    }
    const rung = this.#rung;
    this.reset();
    return rung;
  }
}
