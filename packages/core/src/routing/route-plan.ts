import { carriedMsat, chanceOver, feeMsat, type Found, type Goal, type Limit, type Weights } from './path-search.ts';
import type { Link } from './terrain.ts';

/** A path, and what it delivers. */
export interface Part {
  readonly links: readonly Link[];
  readonly amountMsat: number;
}

export interface PlanRequest extends Omit<Goal, 'weights'> {
  readonly maxPaths: number;
  readonly now: number;
  readonly search: (goal: Goal) => Found;
}

/**
 * What we would pay to be rid of a hop, of a block of delay and of risk: a fixed sum, and a share of the amount. They
 * were chosen on the simulated mainnet, where e2e/bench/routing.ts shows the effect of changing them.
 */
function weightsFor(amountMsat: number): Weights {
  return {
    perHop: 500 + amountMsat * 50e-6,
    perBlock: amountMsat * 15e-9,
    perRisk: 8000 + amountMsat * 650e-6,
  };
}

/** The search keeps one way for each node, so it can miss a path that only just meets a limit. These put that limit first. */
const WEIGHTS_TO_MEET: Readonly<Record<Limit, (usual: Weights) => Weights>> = {
  fee: (usual) => ({ perHop: 1, perBlock: 0, perRisk: usual.perRisk / 1000 }),
  expiry: (usual) => ({ ...usual, perBlock: usual.perRisk }),
  hops: (usual) => ({ ...usual, perHop: usual.perRisk * 1000 }),
};

/** A single path that is less likely than this must stand comparison with a split. */
const LEAST_CHANCE_ALONE = 0.5;
/** A part grows beyond the size that its path was found for only while each channel is this likely to take it. */
const LEAST_CHANCE_TO_GROW = 0.7;

/** The parts that deliver the amount: one if that can be done, and otherwise as few as the search comes upon. */
export function planRoute(request: PlanRequest): readonly Part[] | undefined {
  const { amountMsat, maxFeeMsat, maxPaths } = request;
  const links = findPath(request, amountMsat, maxFeeMsat);
  if (links) {
    const whole = [{ links, amountMsat }];
    const { cost, risk } = appraise(whole, request);
    if (maxPaths === 1 || risk < -Math.log(LEAST_CHANCE_ALONE)) return whole;
    const parts = split(request, LEAST_CHANCE_TO_GROW);
    return parts && appraise(parts, request).cost < cost ? parts : whole;
  }
  if (maxPaths === 1 || !findPath(request, Math.ceil(amountMsat / maxPaths), maxFeeMsat)) return undefined;
  return split(request, LEAST_CHANCE_TO_GROW) ?? split(request, 0);
}

function findPath(request: PlanRequest, amountMsat: number, maxFeeMsat: number): readonly Link[] | undefined {
  const { maxExpiryBlocks, maxHops } = request;
  const goal = { amountMsat, maxFeeMsat, maxExpiryBlocks, maxHops, weights: weightsFor(amountMsat) };
  const { links, limitsMet } = request.search(goal);
  if (links) return links;
  for (const limit of ['fee', 'expiry', 'hops'] as const) {
    const found = limitsMet[limit] && request.search({ ...goal, weights: WEIGHTS_TO_MEET[limit](goal.weights) }).links;
    if (found) return found;
  }
  return undefined;
}

function split(request: PlanRequest, leastChance: number): Part[] | undefined {
  const parts: Part[] = [];
  let [leftMsat, feeLeftMsat] = [request.amountMsat, request.maxFeeMsat];
  let sizeMsat = Math.ceil(leftMsat / 2);
  while (leftMsat > 0) {
    const leastMsat = Math.ceil(leftMsat / (request.maxPaths - parts.length));
    sizeMsat = Math.min(Math.max(sizeMsat, leastMsat), leftMsat);
    const links = findPath(request, sizeMsat, feeLeftMsat);
    if (!links) {
      if (sizeMsat === leastMsat) break;
      sizeMsat = Math.floor(sizeMsat / 2);
      continue;
    }
    const amountMsat = largest(sizeMsat, leftMsat, (amount) => fits(links, amount, feeLeftMsat, leastChance, request));
    const part = { links, amountMsat };
    parts.push(part);
    feeLeftMsat -= loadsOf(links, amountMsat)[0]! - amountMsat;
    leftMsat -= amountMsat;
    occupy(part, 1);
  }
  for (const part of parts) occupy(part, -1);
  return leftMsat === 0 ? parts : undefined;
}

/** The risk is that of any part failing. */
function appraise(parts: readonly Part[], { amountMsat, now }: PlanRequest): { cost: number; risk: number } {
  let [cost, risk] = [0, 0];
  for (const part of parts) {
    const { perHop, perBlock } = weightsFor(part.amountMsat);
    const loads = loadsOf(part.links, part.amountMsat);
    cost += loads[0]! - part.amountMsat;
    for (const [i, link] of part.links.entries()) {
      cost += perHop * link.length + perBlock * link.cltvExpiryDelta;
      risk -= Math.log(chanceOver(link, loads[i]!, now));
    }
    occupy(part, 1);
  }
  for (const part of parts) occupy(part, -1);
  return { cost: cost + weightsFor(amountMsat).perRisk * risk, risk };
}

/** What each link carries for the amount to arrive. */
function loadsOf(links: readonly Link[], amountMsat: number): number[] {
  const loads = Array<number>(links.length);
  for (let i = links.length - 1, neededMsat = amountMsat; i >= 0; i--) {
    const link = links[i]!;
    const load = (loads[i] = carriedMsat(link.htlcMinimumMsat, neededMsat));
    neededMsat = load + feeMsat(link.feeBaseMsat, link.feeMillionths, load);
  }
  return loads;
}

function occupy({ links, amountMsat }: Part, sign: 1 | -1): void {
  loadsOf(links, amountMsat).forEach((load, i) => (links[i]!.usedMsat += sign * load));
}

function fits(
  links: readonly Link[],
  amountMsat: number,
  maxFeeMsat: number,
  leastChance: number,
  { now }: PlanRequest,
): boolean {
  const loads = loadsOf(links, amountMsat);
  return (
    loads[0]! - amountMsat <= maxFeeMsat &&
    links.every((link, i) => {
      const load = loads[i]!;
      const hasRoom = load <= link.htlcMaximumMsat && load + link.usedMsat <= link.limitMsat;
      return hasRoom && chanceOver(link, load, now) >= leastChance;
    })
  );
}

/** The largest whole number up to `most` that passes, or `least` if none above it does. */
function largest(least: number, most: number, passes: (value: number) => boolean): number {
  while (least < most) {
    const middle = least + Math.ceil((most - least) / 2);
    if (passes(middle)) least = middle;
    else most = middle - 1;
  }
  return least;
}
