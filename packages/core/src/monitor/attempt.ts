import { max, sum } from '../base/amounts.ts';
import { type OutPoint, outPointCodec, outPointKey } from '../bitcoin/transaction.ts';
import { FEERATE_FLOOR_PER_KW, feeToReach } from '../chain/fees.ts';
import type { Codec } from '../wire/codec.ts';
import { bool, u32, u64 } from '../wire/primitives.ts';
import { defaulted, list, optional, required, sized, tlvStream } from '../wire/tlv.ts';

// What we remember of our transactions in the mempool, and what it takes to replace them.

/**
 * The latest transaction of ours that a mempool took, or may have taken, for some outputs. With them, it is enough to build
 * the same one again. One that was refused leaves no attempt, so it raises no later bid and holds no coin.
 */
export interface Attempt {
  readonly outpoints: readonly OutPoint[];
  /** Together with the unconfirmed transactions that it spends. */
  readonly feeratePerKw: number;
  readonly feeSat: bigint;
  /** Its own, where that does not follow from the two above. */
  readonly weight?: number | undefined;
  /** The best block when it was made, which is also its locktime unless an HTLC fixes that. */
  readonly height: number;
  /** The best block when its outputs were first offered at about this feerate, perhaps in another transaction. */
  readonly sinceHeight?: number | undefined;
  /** What pays for it: the wallet's coins, and perhaps our anchor output. */
  readonly coins: readonly OutPoint[];
  /** Another transaction took some of its inputs, and so its place in the mempool. */
  readonly displaced: boolean;
}

export const attemptCodec: Codec<Attempt> = sized(
  tlvStream<Attempt>({
    outpoints: list(0, outPointCodec),
    feeratePerKw: required(2, u32),
    feeSat: required(4, u64),
    height: required(6, u32),
    coins: list(8, outPointCodec),
    displaced: defaulted(10, bool, false),
    sinceHeight: optional(11, u32),
    weight: optional(13, u32),
  }),
);

/** A transaction that a new one must push out of the mempool. */
export interface Rival {
  /** With its descendants. */
  readonly feeSat: bigint;
  /** Its own. */
  readonly feeratePerKw: number;
}

export function feerateOf(feeSat: bigint, weight: number): number {
  return Math.min(Number((feeSat * 1000n) / BigInt(weight)), 0xffff_ffff);
}

export function rivalOf({ feeSat, feeratePerKw, weight }: Attempt): Rival {
  return { feeSat, feeratePerKw: weight ? feerateOf(feeSat, weight) : feeratePerKw };
}

/** BIP 125: the least that a transaction pays to be relayed, in place of those that pay `replacedFeeSat`. */
export function leastFeeSat(replacedFeeSat: bigint, weight: number): bigint {
  return replacedFeeSat + feeToReach(FEERATE_FLOOR_PER_KW, weight);
}

/** As `leastFeeSat`, and with a higher feerate than each rival. The hundredth covers signatures that came out short. */
export function outbidSat(rivals: readonly Rival[], weight: number): bigint {
  const highestPerKw = Math.max(0, ...rivals.map(({ feeratePerKw }) => feeratePerKw));
  const replacedFeeSat = sum(rivals, ({ feeSat }) => feeSat);
  return max(leastFeeSat(replacedFeeSat, weight), feeToReach(Math.ceil(highestPerKw * 1.01), weight));
}

/** Whether an attempt can still confirm. It cannot once anyone has spent one of its outputs. */
export function isViable(attempt: Attempt, wanted: ReadonlySet<string>): boolean {
  return !attempt.displaced && attempt.outpoints.every((outpoint) => wanted.has(outPointKey(outpoint)));
}

/** Whether it can be sent again as it is. It cannot if a reorganisation has put its locktime in the future. */
export function isStanding(attempt: Attempt, wanted: ReadonlySet<string>, height: number): boolean {
  return attempt.height <= height && isViable(attempt, wanted);
}

/** What is left of an attempt that the new one overlaps stays, so that its outputs keep the feerate they had reached. */
export function withAttempt(attempts: readonly Attempt[], attempt: Attempt): Attempt[] {
  const taken = new Set(attempt.outpoints.map(outPointKey));
  const others = attempts.flatMap((other) => {
    const outpoints = other.outpoints.filter((outpoint) => !taken.has(outPointKey(outpoint)));
    if (outpoints.length === other.outpoints.length) return [other];
    return outpoints.length === 0 ? [] : [{ ...other, outpoints, coins: [], displaced: true }];
  });
  return [...others, attempt];
}

export function withDisplaced(attempts: readonly Attempt[], attempt: Attempt): Attempt[] {
  return attempts.map((each) => (each === attempt ? { ...each, coins: [], displaced: true } : each));
}
