import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '@leyden/core/internal/base/errors';

/** Long enough for a busy machine: it only ends a wait that would never end. */
const LIMIT_MS = 120_000;

type Nothing = undefined | null | false;

/** Asks until the answer is something. An exception counts as "not yet", and is reported if time runs out. */
export async function until<T>(
  what: string,
  ask: () => T | Nothing | Promise<T | Nothing>,
  signal?: AbortSignal,
): Promise<T> {
  const deadline = Date.now() + LIMIT_MS;
  for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 2, 200)) {
    signal?.throwIfAborted();
    let detail = '';
    try {
      const answer = await ask();
      if (answer !== undefined && answer !== null && answer !== false) return answer;
    } catch (error) {
      detail = ` Last error: ${messageOf(error)}`;
    }
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.${detail}`);
    await delay(pauseMs);
  }
}
