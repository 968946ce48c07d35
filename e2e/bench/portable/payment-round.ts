import { timed } from './stopwatch.ts';

export const CAPACITY_SAT = 10_000_000n;
/** Well above dust, so that the HTLC has an output and its signatures. */
export const AMOUNT_MSAT = 10_000_000n;
export const PAYMENTS_IN_ROUND = 20;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

/** With a pause, timers and finalizers run between payments, off the clock. Without one, they run only between rounds. */
export type Pace = 'paused' | 'unpaused';

/** The mean time of payments made one after another. */
export async function paymentRound(pace: Pace, pay: (amountMsat: bigint) => unknown): Promise<number> {
  let totalMs = 0;
  for (let i = 0; i < PAYMENTS_IN_ROUND; i++) {
    totalMs += await timed(() => pay(AMOUNT_MSAT));
    if (pace === 'paused') await pause();
  }
  await pause();
  return totalMs / PAYMENTS_IN_ROUND;
}
