import { max, sum } from '../base/amounts.ts';
import { type OutPoint, outPointCodec, outPointKey } from '../bitcoin/transaction.ts';
import {
  type ConfirmationTarget,
  type FeeEstimator,
  FEERATE_FLOOR_PER_KW,
  feerateFor,
  feeToReach,
} from '../chain/fees.ts';
import { MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import type { Codec } from '../wire/codec.ts';
import { bool, u32, u64 } from '../wire/primitives.ts';
import { defaulted, list, required, sized, tlvStream } from '../wire/tlv.ts';

// What to pay for a transaction, and when to pay more.

/** The latest transaction that we made to spend some outputs. With them, it is enough to build the same one again. */
export interface Attempt {
  readonly outpoints: readonly OutPoint[];
  readonly feeratePerKw: number;
  readonly feeSat: bigint;
  /** The best block when it was made, which is also its locktime unless an HTLC fixes that. */
  readonly height: number;
  /** The wallet's coins that pay for it. */
  readonly coins: readonly OutPoint[];
  /** A later attempt took some of its outputs, and so its place in the mempool. */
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
  }),
);

/** Outputs to be spent together, and how much hurry there is. */
export interface Lot {
  readonly outpoints: readonly OutPoint[];
  readonly weight: number;
  readonly target: ConfirmationTarget;
  /** The height by which it must confirm, and what is lost if it does not. */
  readonly deadline?: { readonly height: number; readonly atRiskSat: bigint } | undefined;
}

export interface Bid {
  readonly feeratePerKw: number;
  /** What the transactions that it must push out of the mempool pay together. */
  readonly replacedFeeSat: bigint;
  /** Our transactions that it conflicts with. */
  readonly replaced: readonly Attempt[];
  /** Our transaction for exactly these outputs, if it is still valid. */
  readonly standing: Attempt | undefined;
  /** False if the standing transaction should only be sent again. */
  readonly raise: boolean;
}

export interface Market {
  readonly height: number;
  readonly fees: FeeEstimator;
  readonly attempts: readonly Attempt[];
  /** Every output that we are trying to spend now, by `outPointKey`. */
  readonly wanted: ReadonlySet<string>;
}

/** This near a deadline, the fee rises with every block and may take up to half of what is at risk. */
const LAST_BLOCKS = 6;
/** How far waiting alone may drive a feerate above the estimate. */
const MAX_MULTIPLE = { withDeadline: 10, without: 4 };

/** Whether an attempt can still confirm. It cannot once anyone has spent one of its outputs. */
export function isViable(attempt: Attempt, wanted: ReadonlySet<string>): boolean {
  return !attempt.displaced && attempt.outpoints.every((outpoint) => wanted.has(outPointKey(outpoint)));
}

/** A quarter more, and at least what BIP 125 asks of a replacement for its own relay. */
function raised(feeratePerKw: number): number {
  return Math.max(Math.ceil(feeratePerKw * 1.25), feeratePerKw + FEERATE_FLOOR_PER_KW);
}

export function feerateOf(feeSat: bigint, weight: number): number {
  return Math.min(Number((feeSat * 1000n) / BigInt(weight)), 0xffff_ffff);
}

/** Our transaction for exactly these outputs, unless a reorganisation has put its locktime in the future. */
function standingAttempt(outpoints: readonly OutPoint[], { attempts, height }: Market): Attempt | undefined {
  const keys = new Set(outpoints.map(outPointKey));
  return attempts.find((each) => each.height <= height && each.outpoints.length === keys.size && isViable(each, keys));
}

export function bidFor(lot: Lot, market: Market): Bid {
  const { height, fees, attempts, wanted } = market;
  const keys = new Set(lot.outpoints.map(outPointKey));
  const earlier = attempts.filter(({ outpoints }) => outpoints.some((outpoint) => keys.has(outPointKey(outpoint))));
  const replaced = earlier.filter((attempt) => isViable(attempt, wanted));
  const replacedFeeSat = sum(replaced, (attempt) => attempt.feeSat);
  const standing = standingAttempt(lot.outpoints, market);
  const estimate = feerateFor(fees, lot.target);

  if (!standing) {
    const least = earlier.map((each) => (replaced.includes(each) ? raised(each.feeratePerKw) : each.feeratePerKw));
    return { feeratePerKw: Math.max(estimate, ...least), replacedFeeSat, replaced, standing, raise: true };
  }

  const blocksLeft = (lot.deadline?.height ?? Infinity) - height;
  const patienceBlocks = blocksLeft <= LAST_BLOCKS ? 1 : blocksLeft <= MAX_BLOCKS_TO_CONFIRM ? 3 : 6;
  const ceiling = Math.max(
    estimate * (lot.deadline ? MAX_MULTIPLE.withDeadline : MAX_MULTIPLE.without),
    blocksLeft <= LAST_BLOCKS ? feerateOf(lot.deadline!.atRiskSat / 2n, lot.weight) : 0,
  );
  const next = raised(standing.feeratePerKw);
  const raise = estimate >= next || (height >= standing.height + patienceBlocks && next <= ceiling);
  return {
    feeratePerKw: raise ? Math.max(estimate, next) : standing.feeratePerKw,
    replacedFeeSat,
    replaced,
    standing,
    raise,
  };
}

/** BIP 125: the least that a transaction pays to be relayed, in place of those that it replaces. */
export function leastFeeSat(replacedFeeSat: bigint, weight: number): bigint {
  return replacedFeeSat + feeToReach(FEERATE_FLOOR_PER_KW, weight);
}

export function feeForBid({ feeratePerKw, replacedFeeSat }: Bid, weight: number): bigint {
  return max(feeToReach(feeratePerKw, weight), leastFeeSat(replacedFeeSat, weight));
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
