import { timed } from './stopwatch.ts';

export const CAPACITY_SAT = 10_000_000n;
/** Well above dust, so that the HTLC has an output and its signatures. */
export const AMOUNT_MSAT = 10_000_000n;
export const PAYMENTS_IN_ROUND = 20;

/** The mean time of payments made one after another. Timers and finalizers run between them, off the clock. */
export async function paymentRound(pay: (amountMsat: bigint) => unknown): Promise<number> {
  let totalMs = 0;
  for (let i = 0; i < PAYMENTS_IN_ROUND; i++) {
    totalMs += await timed(() => pay(AMOUNT_MSAT));
    await new Promise((resolve) => setTimeout(resolve));
  }
  return totalMs / PAYMENTS_IN_ROUND;
}
