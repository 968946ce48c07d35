import { sum } from '../base/amounts.ts';
import { type OutPoint, outPointKey } from '../bitcoin/transaction.ts';
import { type ConfirmationTarget, type FeeEstimator, FEERATE_FLOOR_PER_KW, feerateFor } from '../chain/fees.ts';
import { CLAIM_BUFFER_BLOCKS, MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import { type Attempt, feerateOf, isStanding, isViable } from './attempt.ts';

// What to pay for a transaction, and when to pay more. Every fee of a claim, a child or a sweep is decided here.

/** Money that depends on a transaction confirming by some height. */
export interface Stake {
  readonly valueSat: bigint;
  readonly deadlineHeight: number;
  /** How much later it could still be saved, where the deadline leaves room for a transaction that has to follow. */
  readonly spareBlocks?: number;
  /** The peer can keep it after the deadline. Otherwise being late only leaves a payment of our own undecided. */
  readonly isAtRisk: boolean;
}

/** Outputs to be spent together, and how much hurry there is. */
export interface Lot {
  readonly outpoints: readonly OutPoint[];
  readonly weight: number;
  readonly target: ConfirmationTarget;
  readonly stakes: readonly Stake[];
  /** What it frees that is ours however long it takes. */
  readonly balanceSat?: bigint | undefined;
}

export interface Market {
  readonly height: number;
  readonly fees: FeeEstimator;
  readonly attempts: readonly Attempt[];
  /** Every output that we are trying to spend now, by `outPointKey`. */
  readonly wanted: ReadonlySet<string>;
}

/** What refusals have just shown that the mempool asks. It is forgotten as soon as the transaction is in. */
export interface Demand {
  /** To get above its floor. */
  readonly floorPerKw: number;
  /** To push out a transaction that is not ours. */
  readonly outbidPerKw: number;
}

export const NO_DEMAND: Demand = { floorPerKw: 0, outbidPerKw: 0 };

export interface Bid {
  readonly feeratePerKw: number;
  /** What neither waiting, nor a replacement, nor a parent may drive the fee beyond. */
  readonly ceilingPerKw: number;
  /** Set when the ceiling holds the feerate down: `value` if the money is worth no more, `patience` if time will lift it. */
  readonly limit: 'value' | 'patience' | undefined;
  /** For how long miners have passed these outputs over at the feerate that they have reached. */
  readonly waitedBlocks: number;
  /** That is longer than we care to wait. */
  readonly isOverdue: boolean;
  /** Our transactions that it conflicts with. */
  readonly replaced: readonly Attempt[];
  /** Our transaction for exactly these outputs, if it is still valid. */
  readonly standing: Attempt | undefined;
  /** The attempt whose feerate and waiting time it carries on. */
  readonly previous: Attempt | undefined;
}

/** This near a deadline, the fee rises with every block and may take up to half of what is at risk. */
export const LAST_BLOCKS = 6;
/** A transaction that is good enough may well miss this many blocks, and so may the peer's that stands in its way. */
export const CHANCE_BLOCKS = 2;
/** A block may leave a transaction out for another reason than its fee. Even then, two such steps stay below four times the price. */
const MAX_STEP = 1.95;
/** How far waiting alone may drive a feerate above the estimate. */
const MAX_MULTIPLE = { atRisk: 10, otherwise: 4 };
/**
 * An estimate may be wild, so only this much of it is paid at once: 100 sat/vB for money at risk, and otherwise 20. The
 * rest follows by doubling, in each block that shows it to be needed.
 */
const TRUSTED_PER_KW = { atRisk: 25_000, otherwise: 5000 };
/** This near the loss of money there is no time to find out, and the estimate is paid up to half of what it would save. */
const TRUSTING_BLOCKS = 2;
/** A refusal is only a server's word. Where the estimate does not bear it out, it counts for this many times what is trusted. */
const MAX_FLOOR_MULTIPLE = 4;

/** A quarter more, and at least what BIP 125 asks of a replacement for its own relay. */
export function raised(feeratePerKw: number, factor = 1.25): number {
  return Math.max(Math.ceil(feeratePerKw * factor), feeratePerKw + FEERATE_FLOOR_PER_KW);
}

export function blocksLeftFor(stakes: readonly Stake[], height: number): number {
  return Math.min(...stakes.map(({ deadlineHeight }) => deadlineHeight)) - height;
}

export function atRiskAmong(stakes: readonly Stake[]): Stake[] {
  return stakes.filter(({ isAtRisk }) => isAtRisk);
}

export function isInLastBlocks(stakes: readonly Stake[], height: number): boolean {
  return blocksLeftFor(atRiskAmong(stakes), height) <= LAST_BLOCKS;
}

/** As much of the estimate as money at risk pays before any block has shown that to be needed. */
export function trustedFeerate(fees: FeeEstimator, target: ConfirmationTarget): number {
  return Math.min(feerateFor(fees, target), TRUSTED_PER_KW.atRisk);
}

export function bidFor(lot: Lot, market: Market, demand: Demand = NO_DEMAND): Bid {
  const { height, fees, attempts, wanted } = market;
  const keys = new Set(lot.outpoints.map(outPointKey));
  const earlier = attempts.filter(({ outpoints }) => outpoints.some((outpoint) => keys.has(outPointKey(outpoint))));
  const replaced = earlier.filter((attempt) => isViable(attempt, wanted));
  const standing = earlier.find((each) => each.outpoints.length === keys.size && isStanding(each, keys, height));

  const blocksLeft = blocksLeftFor(lot.stakes, height);
  const riskyBlocksLeft = blocksLeftFor(atRiskAmong(lot.stakes), height);
  // With time in hand, outputs whose transaction is gone start from the estimate again. With none, they start from what
  // the channel's other transactions have just had to pay.
  const recent = attempts.filter((each) => riskyBlocksLeft <= LAST_BLOCKS && height - each.height <= LAST_BLOCKS);
  const previous = highest(blocksLeft > CLAIM_BUFFER_BLOCKS ? replaced : earlier);
  const reachedPerKw = (previous ?? highest(recent))?.feeratePerKw ?? 0;
  const waitedBlocks = previous ? height - (previous.sinceHeight ?? previous.height) : 0;
  const patienceBlocks = blocksLeft <= LAST_BLOCKS ? 1 : blocksLeft <= MAX_BLOCKS_TO_CONFIRM ? 3 : 6;
  const isOverdue = waitedBlocks >= patienceBlocks;

  const estimate = feerateFor(fees, lot.target);
  const trustedPerKw = riskyBlocksLeft === Infinity ? TRUSTED_PER_KW.otherwise : TRUSTED_PER_KW.atRisk;
  const lastChancePerKw = riskyBlocksLeft <= TRUSTING_BLOCKS ? Math.floor(worthOf(lot) / 2) : 0;
  const credible = Math.max(trustedPerKw, lastChancePerKw, waitedBlocks > 0 ? 2 * reachedPerKw : 0);
  const floorPerKw = Math.min(demand.floorPerKw, Math.max(estimate, credible, MAX_FLOOR_MULTIPLE * trustedPerKw));
  const askedPerKw = Math.max(Math.min(estimate, credible), floorPerKw);

  // What has to confirm some day may pay more than it is worth for a slow confirmation, since a payment is undecided until
  // it does. But no estimate is reason enough for that: a refusal or a block must have shown it.
  const shownPerKw = Math.max(2 * FEERATE_FLOOR_PER_KW, floorPerKw, waitedBlocks > 0 ? 2 * reachedPerKw : reachedPerKw);
  const slowPerKw = Math.min(feerateFor(fees, 'economy'), TRUSTED_PER_KW.otherwise, shownPerKw);
  const worthPerKw = Math.max(worthOf(lot), slowPerKw);
  const patientPerKw = patienceCeiling(lot, height, Math.max(estimate, floorPerKw));
  const ceilingPerKw = Math.min(worthPerKw, patientPerKw);

  // In the last blocks the steps grow, to nearly double, so as to reach the ceiling by the deadline.
  const neededFactor = (ceilingPerKw / reachedPerKw) ** (1 / Math.max(riskyBlocksLeft, 1));
  const factor = riskyBlocksLeft <= LAST_BLOCKS ? Math.min(Math.max(neededFactor, 1.25), MAX_STEP) : 1.25;
  const carriedPerKw = isOverdue ? raised(reachedPerKw, factor) : reachedPerKw;
  const isWorthReplacing = !standing || isOverdue || askedPerKw >= raised(reachedPerKw);
  const wishedPerKw = Math.max(carriedPerKw, isWorthReplacing ? askedPerKw : 0, demand.outbidPerKw);

  const isLifted = worthPerKw > patientPerKw && riskyBlocksLeft > LAST_BLOCKS;
  const limit = wishedPerKw <= ceilingPerKw ? undefined : isLifted ? 'patience' : 'value';
  const feeratePerKw = Math.min(wishedPerKw, ceilingPerKw);
  return { feeratePerKw, ceilingPerKw, limit, waitedBlocks, isOverdue, replaced, standing, previous };
}

/** Whether a bid calls for a new transaction. If not, the standing one is only sent again. */
export function callsForNew({ standing, feeratePerKw }: Pick<Bid, 'standing' | 'feeratePerKw'>): boolean {
  return !standing || feeratePerKw >= standing.feeratePerKw + FEERATE_FLOOR_PER_KW;
}

/** Only a real rise starts the wait anew, so a peer that makes us rebuild a claim in every block delays no bump. */
export function sinceHeightOf({ previous }: Bid, feeratePerKw: number, height: number): number {
  if (!previous || feeratePerKw >= previous.feeratePerKw * 1.1) return height;
  return Math.min(previous.sinceHeight ?? previous.height, height);
}

function highest(attempts: readonly Attempt[]): Attempt | undefined {
  return attempts.toSorted((a, b) => b.feeratePerKw - a.feeratePerKw)[0];
}

/** The feerate at which the fee takes all that is at risk, half of what only times out, and a tenth of a balance that can wait. */
function worthOf({ stakes, balanceSat = 0n, weight }: Lot): number {
  const worthSat = sum(stakes, ({ valueSat, isAtRisk }) => (isAtRisk ? valueSat : valueSat / 2n)) + balanceSat / 10n;
  // Fees go by whole virtual bytes, and that rounding must not take one past the money.
  return feerateOf(worthSat, 4 * Math.ceil(weight / 4));
}

/**
 * How far waiting may drive a feerate. As money at risk nears its deadline, that grows to a tenth of it and then to half.
 * Stakes that merely share its transaction add nothing.
 */
function patienceCeiling({ stakes, weight }: Lot, height: number, estimate: number): number {
  const atRisk = atRiskAmong(stakes);
  const sharesSat = sum(atRisk, ({ valueSat, deadlineHeight }) => {
    const blocksLeft = deadlineHeight - height;
    return blocksLeft <= LAST_BLOCKS ? valueSat / 2n : blocksLeft <= MAX_BLOCKS_TO_CONFIRM ? valueSat / 10n : 0n;
  });
  return Math.max(
    estimate * (atRisk.length > 0 ? MAX_MULTIPLE.atRisk : MAX_MULTIPLE.otherwise),
    feerateOf(sharesSat, weight),
  );
}
