import type { Clock, Entropy } from '@leyden/core';

/** `setTimeout` fires at once when given more than this. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
/** The most that one call of `getRandomValues` gives. */
const MAX_RANDOM_BYTES = 65_536;

export const systemClock: Clock = {
  now: () => Date.now(),
  schedule(delayMs, task) {
    let timer: ReturnType<typeof setTimeout>;
    const wait = (leftMs: number): void => {
      timer =
        leftMs > MAX_TIMEOUT_MS
          ? setTimeout(() => wait(leftMs - MAX_TIMEOUT_MS), MAX_TIMEOUT_MS)
          : setTimeout(task, Math.max(0, leftMs));
    };
    wait(delayMs);
    return () => clearTimeout(timer);
  },
};

export const systemEntropy: Entropy = {
  bytes(length) {
    const bytes = new Uint8Array(length);
    for (let start = 0; start < length; start += MAX_RANDOM_BYTES) {
      crypto.getRandomValues(bytes.subarray(start, start + MAX_RANDOM_BYTES));
    }
    return bytes;
  },
};
