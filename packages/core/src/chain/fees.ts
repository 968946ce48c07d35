/** 1 sat/vB, rounded up so that no rounding of weight to virtual size falls below it. */
export const FEERATE_FLOOR_PER_KW = 253;

export type ConfirmationTarget =
  /** The next block or two: money is lost if this is late. */
  | 'urgent'
  /** Within about 6 blocks. */
  | 'normal'
  /** Within about a day. */
  | 'economy'
  /** Enough to enter the mempool and stay there. */
  | 'minimum';

/** Answers at once from what it last learned, so that nothing waits on a server. */
export interface FeeEstimator {
  /** Satoshis for 1,000 weight units. */
  feeratePerKw(target: ConfirmationTarget): number;
}

/** An estimate that is whole and not below the floor, whatever the estimator says. */
export function feerateFor(estimator: FeeEstimator, target: ConfirmationTarget): number {
  const estimate = Math.ceil(estimator.feeratePerKw(target));
  return estimate > FEERATE_FLOOR_PER_KW ? Math.min(estimate, 0xffff_ffff) : FEERATE_FLOOR_PER_KW;
}

/** The least fee at which a transaction of this weight reaches a feerate, as nodes count it: in whole virtual bytes. */
export function feeToReach(feeratePerKw: number, weight: number): bigint {
  return (BigInt(feeratePerKw) * BigInt(4 * Math.ceil(weight / 4)) + 999n) / 1000n;
}
