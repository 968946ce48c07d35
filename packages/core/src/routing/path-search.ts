import { type Belief, chanceGiven, priorChance } from './evidence.ts';
import { HAS_POLICY } from './graph-tables.ts';
import { NodeQueue } from './node-queue.ts';
import type { Link, Terrain } from './terrain.ts';

/** What a path costs besides its fees, in millisatoshis. */
export interface Weights {
  readonly perHop: number;
  readonly perBlock: number;
  /** For each unit of the negative logarithm of the chance of success. */
  readonly perRisk: number;
}

export interface Goal {
  readonly amountMsat: number;
  readonly maxFeeMsat: number;
  /** Without the payee's own delta. */
  readonly maxExpiryBlocks: number;
  readonly maxHops: number;
  readonly weights: Weights;
}

export type Limit = 'fee' | 'expiry' | 'hops';

export interface Found {
  /** From the payer to the payee. Absent if there is no path. */
  readonly links?: readonly Link[];
  /** The limits that turned some way down. */
  readonly limitsMet: Readonly<Record<Limit, boolean>>;
}

/** A channel that has just failed is the last resort, which is still better than none. */
const LEAST_CHANCE = 1e-9;

// The bits of a node's state.
const SETTLED = 1;
const SPECIAL = 2;
const PAYER = 4;
/** At the other end of one of the payer's channels. */
const PEER = 8;

/** What must travel over a link for `neededMsat` to arrive. Up to as much again is given away to meet its minimum. */
export function carriedMsat(htlcMinimumMsat: number, neededMsat: number): number {
  if (neededMsat >= htlcMinimumMsat) return neededMsat;
  return htlcMinimumMsat <= 2 * neededMsat ? htlcMinimumMsat : Infinity;
}

export function feeMsat(baseMsat: number, millionths: number, amountMsat: number): number {
  return baseMsat + Math.floor((amountMsat * millionths) / 1_000_000);
}

/** The chance that a link can take this much on top of what it carries already. */
export function chanceOver(link: Link, amountMsat: number, now: number): number {
  const { belief, capacityMsat, usedMsat } = link;
  if (capacityMsat === Infinity) return 1;
  const chanceOf = (total: number): number => chanceGiven(belief, total, capacityMsat, now);
  const chance = chanceOf(usedMsat + amountMsat);
  return Math.max(usedMsat > 0 && chance > 0 ? chance / chanceOf(usedMsat) : chance, LEAST_CHANCE);
}

/**
 * Dijkstra's search, from the payee back to the payer, because a hop's fee depends on all that follows it. The arrays
 * describe the best way known from each node to the payee, and are kept between searches.
 *
 * As in A*, a node waits in the queue with the least that the hops from the payer to it can add. That finds a way of
 * the same cost, without first going through the many nodes that are as far from the payee as our peer is.
 */
export class PathSearch {
  #cost = new Float64Array(0);
  /** What must reach the node. */
  #amountMsat = new Float64Array(0);
  #expiryBlocks = new Uint32Array(0);
  #hops = new Uint8Array(0);
  /** The edge to take or, if negative, the complement of an index into `#taken`. */
  #next = new Int32Array(0);
  #state = new Uint8Array(0);
  #taken: Link[] = [];
  #limitsMet = { fee: false, expiry: false, hops: false };
  readonly #queue = new NodeQueue();

  /** `beliefs` is indexed by edge. */
  find(terrain: Terrain, goal: Goal, beliefs: readonly (Belief | undefined)[], now: number): Found {
    this.#reset(terrain);
    const { payer, payee } = terrain;
    const [queue, state, cost] = [this.#queue, this.#state, this.#cost];
    const { impassable } = terrain.tables.nodes.columns;
    const graphNodes = terrain.tables.nodes.count;
    cost[payee] = this.#expiryBlocks[payee] = this.#hops[payee] = 0;
    this.#amountMsat[payee] = goal.amountMsat;
    queue.push(payee, 0);

    while (queue.length > 0) {
      const node = queue.pop();
      if (node === payer) return { links: this.#trace(terrain), limitsMet: this.#limitsMet };
      if (state[node]! & SETTLED) continue;
      state[node]! |= SETTLED;
      if (node !== payee && node < graphNodes && impassable[node]) continue;
      if (state[node]! & SPECIAL) {
        const chance = node === payee ? 1 : (terrain.nodeChances.get(node) ?? 1);
        if (chance === 0) continue;
        cost[node]! -= goal.weights.perRisk * Math.log(chance);
        for (const link of terrain.linksInto.get(node) ?? []) this.#tryLink(link, goal, now);
      }
      if (node < graphNodes) this.#tryEdges(node, terrain, goal, beliefs, now);
    }
    return { limitsMet: this.#limitsMet };
  }

  /** The inner loop. It reads the columns directly, and gives an edge up at the first sign that it cannot win. */
  #tryEdges(node: number, terrain: Terrain, goal: Goal, beliefs: readonly (Belief | undefined)[], now: number): void {
    const { tables, payer } = terrain;
    const { start, edges } = tables.adjacency;
    const columns = tables.channels.columns;
    const { source, flags, htlcMinimumMsat, htlcMaximumMsat } = columns;
    const { perHop, perBlock, perRisk } = goal.weights;
    const cost = this.#cost;
    const neededMsat = this.#amountMsat[node]!;
    const costOnward = cost[node]! + perHop;
    const isSpecial = (this.#state[node]! & SPECIAL) !== 0;

    for (let i = start[node]!, end = start[node + 1]!; i < end; i++) {
      const edge = edges[i]!;
      if (flags[edge] !== HAS_POLICY) continue;
      const from = source[edge]!;
      if (costOnward >= cost[from]! || from === payer) continue;
      // A node with one channel leads nowhere, unless a link of this request leads to it.
      if (start[from + 1]! - start[from]! === 1 && !(this.#state[from]! & SPECIAL)) continue;
      const carried = carriedMsat(htlcMinimumMsat[edge]!, neededMsat);
      const maximum = htlcMaximumMsat[edge]!;
      if (carried > maximum) continue;
      const amountMsat = carried + feeMsat(columns.feeBaseMsat[edge]!, columns.feeMillionths[edge]!, carried);
      const delta = columns.cltvExpiryDelta[edge]!;
      const sureCost = costOnward + (amountMsat - neededMsat) + perBlock * delta;
      if (sureCost >= cost[from]! || sureCost >= cost[payer]!) continue;
      const capacityMsat = columns.capacityMsat[edge >> 1] || Math.max(maximum, htlcMaximumMsat[edge ^ 1]!);
      // BOLT 7: a maximum above the capacity rules the channel out.
      if (maximum > capacityMsat || (isSpecial && terrain.replaced.has(edge))) continue;
      const belief = beliefs[edge];
      const chance = belief ? chanceGiven(belief, carried, capacityMsat, now) : priorChance(carried, capacityMsat);
      const total = sureCost - perRisk * Math.log(Math.max(chance, LEAST_CHANCE));
      if (this.#offer(from, node, total, amountMsat, delta, 1, goal)) this.#next[from] = edge;
    }
  }

  #tryLink(link: Link, goal: Goal, now: number): void {
    const neededMsat = this.#amountMsat[link.to]!;
    const carried = carriedMsat(link.htlcMinimumMsat, neededMsat);
    if (carried > link.htlcMaximumMsat || carried + link.usedMsat > link.limitMsat || carried === Infinity) return;
    if (link.tail !== undefined && carried > neededMsat) return;
    const { perHop, perBlock, perRisk } = goal.weights;
    const amountMsat = carried + feeMsat(link.feeBaseMsat, link.feeMillionths, carried);
    const risk = -Math.log(chanceOver(link, carried, now));
    const penalty = perHop * link.length + perBlock * link.cltvExpiryDelta + perRisk * risk;
    const total = this.#cost[link.to]! + (amountMsat - neededMsat) + penalty;
    if (this.#offer(link.from, link.to, total, amountMsat, link.cltvExpiryDelta, link.length, goal)) {
      this.#next[link.from] = ~(this.#taken.push(link) - 1);
    }
  }

  /** Takes a way from one node through another, if it is the best so far and within the limits. */
  #offer(from: number, to: number, cost: number, amount: number, delta: number, length: number, goal: Goal): boolean {
    if (cost >= this.#cost[from]! || this.#state[from]! & SETTLED) return false;
    const expiryBlocks = this.#expiryBlocks[to]! + delta;
    const hops = this.#hops[to]! + length;
    if (amount - goal.amountMsat > goal.maxFeeMsat) this.#limitsMet.fee = true;
    else if (expiryBlocks > goal.maxExpiryBlocks) this.#limitsMet.expiry = true;
    else if (hops > goal.maxHops) this.#limitsMet.hops = true;
    else {
      this.#cost[from] = cost;
      this.#amountMsat[from] = amount;
      this.#expiryBlocks[from] = expiryBlocks;
      this.#hops[from] = hops;
      const state = this.#state[from]!;
      const leastHopsLeft = state & PAYER ? 0 : state & PEER ? 1 : 2;
      this.#queue.push(from, cost + leastHopsLeft * goal.weights.perHop);
      return true;
    }
    return false;
  }

  #trace(terrain: Terrain): Link[] {
    const links: Link[] = [];
    for (let node = terrain.payer; node !== terrain.payee; node = links.at(-1)!.to) {
      const next = this.#next[node]!;
      links.push(next < 0 ? this.#taken[~next]! : terrain.lift(next));
    }
    return links;
  }

  #reset(terrain: Terrain): void {
    if (this.#cost.length < terrain.nodeCount) {
      const length = terrain.nodeCount + 256;
      this.#cost = new Float64Array(length);
      this.#amountMsat = new Float64Array(length);
      this.#expiryBlocks = new Uint32Array(length);
      this.#hops = new Uint8Array(length);
      this.#next = new Int32Array(length);
      this.#state = new Uint8Array(length);
    }
    this.#cost.fill(Infinity);
    this.#state.fill(0);
    for (const node of [...terrain.linksInto.keys(), ...terrain.nodeChances.keys()]) {
      if (node >= 0) this.#state[node] = SPECIAL;
    }
    for (const [node, links] of terrain.linksInto) {
      if (links.some(({ from }) => from === terrain.payer)) this.#state[node]! |= PEER;
    }
    this.#state[terrain.payer]! |= PAYER;
    this.#taken = [];
    this.#limitsMet = { fee: false, expiry: false, hops: false };
    this.#queue.length = 0;
  }
}
