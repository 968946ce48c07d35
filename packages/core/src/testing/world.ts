import { chacha20 } from '@noble/ciphers/chacha.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8Bytes } from '../base/bytes.ts';
import { type Clock, type Entropy, type Logger, silentLogger, type World } from '../base/world.ts';

/** The same bytes for the same seed. */
export function seededEntropy(seed: string): Entropy {
  let counter = 0;
  return {
    bytes: (length) => chacha20(sha256(utf8Bytes(`${seed}/${counter++}`)), new Uint8Array(12), new Uint8Array(length)),
  };
}

/** Lets every promise that is not waiting on the outside settle. */
export function settle(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Time that passes only when told to. */
export class ManualClock implements Clock {
  #now: number;
  readonly #timers = new Set<{ at: number; task: () => void }>();

  constructor(now = 1_770_076_800_000) {
    this.#now = now;
  }

  now(): number {
    return this.#now;
  }

  schedule(delayMs: number, task: () => void): () => void {
    const timer = { at: this.#now + delayMs, task };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Runs the timers that fall due, in order, letting each one's work settle before the next. */
  async advance(ms: number): Promise<void> {
    const end = this.#now + ms;
    for (;;) {
      await settle();
      const [due] = [...this.#timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
      if (!due) break;
      this.#timers.delete(due);
      this.#now = Math.max(this.#now, due.at);
      due.task();
    }
    this.#now = end;
  }
}

/** Silent, unless LEYDEN_TEST_LOG is set. */
export function testLogger(name: string): Logger {
  if (!process.env.LEYDEN_TEST_LOG) return silentLogger;
  return { log: (level, message, fields) => console.log(name, level, message, fields ?? '') };
}

export function testWorld(name: string, clock = new ManualClock()): World & { clock: ManualClock } {
  return { clock, entropy: seededEntropy(name), logger: testLogger(name) };
}
