import type { Clock } from '../base/world.ts';

export const REBROADCAST_INTERVAL_MS = 30_000;
/** A chain source that stays behind for this long no longer holds back what is urgent. */
export const SYNC_PATIENCE_MS = 300_000;
/** A device that wakes catches up at once, so only the silence before shows that it slept. This is about three blocks. */
const SLEEP_MS = 1_800_000;

/** Decides when it is right to act on what the chain source has said, and brings back what had to wait. */
export class Pace {
  readonly #clock: Clock;
  readonly #graceMs: number;
  readonly #onTick: () => void;
  #running = false;
  #behindSince: number | undefined;
  #lastSyncedMs = Infinity;
  #graceEnd = 0;
  #cancelTick: (() => void) | undefined;

  constructor(clock: Clock, graceMs: number, onTick: () => void) {
    this.#clock = clock;
    this.#graceMs = graceMs;
    this.#onTick = onTick;
  }

  get synced(): boolean {
    return this.#behindSince === undefined;
  }

  get mayBroadcast(): boolean {
    return this.#running && (this.synced || this.#isLongBehind);
  }

  /** Whether peers have only just had their first chance to reconnect, after a start or a long absence. */
  get inGrace(): boolean {
    return this.#clock.now() < this.#graceEnd;
  }

  get #isLongBehind(): boolean {
    return this.#behindSince !== undefined && this.#clock.now() - this.#behindSince >= SYNC_PATIENCE_MS;
  }

  start({ grace }: { readonly grace: boolean }): void {
    this.#running = true;
    if (grace) this.#graceEnd = this.synced ? this.#clock.now() + this.#graceMs : Infinity;
  }

  stop(): void {
    this.#running = false;
    this.#cancelTick?.();
    this.#cancelTick = undefined;
  }

  setSynced(synced: boolean): void {
    const nowMs = this.#clock.now();
    if (synced) {
      const wasAway = this.#isLongBehind || nowMs - this.#lastSyncedMs >= SLEEP_MS;
      if (wasAway || this.#graceEnd === Infinity) this.#graceEnd = nowMs + this.#graceMs;
      this.#lastSyncedMs = nowMs;
    }
    this.#behindSince = synced ? undefined : (this.#behindSince ?? nowMs);
  }

  /** Begins a grace of the same length for something else. The function tells whether it still lasts. */
  beginGrace(): () => boolean {
    const endMs = this.#clock.now() + this.#graceMs;
    return () => this.#clock.now() < endMs;
  }

  /** Asks for one more tick. There is no timer while nobody asks. */
  tickLater(): void {
    if (!this.#running || this.#cancelTick) return;
    const delayMs = Math.min(REBROADCAST_INTERVAL_MS, this.inGrace ? this.#graceEnd - this.#clock.now() : Infinity);
    this.#cancelTick = this.#clock.schedule(delayMs, () => {
      this.#cancelTick = undefined;
      this.#onTick();
    });
  }
}
