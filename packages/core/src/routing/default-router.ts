import { max, sum } from '../base/amounts.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import type { ChannelEnd } from '../onion/blinded-path.ts';
import { forwardingFeeMsat } from '../wire/route-hint.ts';
import type { Belief, Evidence } from './evidence.ts';
import { GraphTables } from './graph-tables.ts';
import { type NetworkGraph, tablesOf } from './network-graph.ts';
import { PathSearch } from './path-search.ts';
import { type Part, type PlanRequest, planRoute } from './route-plan.ts';
import type { Path, Route, RouteHop } from './route.ts';
import type { PathOutcome, Router, RouteRequest } from './router.ts';
import { NO_ROW } from './row-index.ts';
import { evidenceOf, Scorer } from './scorer.ts';
import { shadowBlocks } from './shadow-route.ts';
import { Terrain } from './terrain.ts';

const DEFAULT_MAX_EXPIRY_BLOCKS = 1008;
/** What fits an onion whose last payload is of the usual size. */
const DEFAULT_MAX_HOPS = 19;
const DEFAULT_MAX_SHADOW_BLOCKS = 288;
const MOST_HOPS = 64;
const MOST_PATHS = 64;
const MOST_MSAT = 2n ** 52n;

export interface DefaultRouterOptions {
  readonly world: World;
  /** Without one, routes are made of our own channels, route hints and blinded tails. */
  readonly graph?: NetworkGraph;
  /** Without one, what the router learns lasts as long as it does. */
  readonly scorer?: Scorer;
  /** The most delay that is added to hide how near the payee is: 288 blocks by default, and 0 without a graph. */
  readonly maxShadowBlocks?: number;
}

/**
 * Finds the route of least cost, where cost is fees plus a price on risk, delay and length.
 *
 * @example
 * const router = new DefaultRouter({ world, graph, scorer });
 * const payee = { type: 'node', nodeId, finalCltvDelta: 42 } as const;
 * const route = await router.findRoute({ payerId, payee, amountMsat: 50_000_000n, channels: manager.listChannels() });
 */
export class DefaultRouter implements Router {
  readonly #world: World;
  readonly #tables: GraphTables;
  readonly #evidence: Evidence;
  readonly #maxShadowBlocks: number;
  readonly #search = new PathSearch();
  /** The beliefs by edge, as of this topology of the graph and this revision of the evidence. */
  #beliefs = { byEdge: [] as (Belief | undefined)[], topology: -1, revision: -1 };

  constructor({ world, graph, scorer, maxShadowBlocks }: DefaultRouterOptions) {
    this.#maxShadowBlocks = maxShadowBlocks ?? (graph ? DEFAULT_MAX_SHADOW_BLOCKS : 0);
    this.#world = world;
    this.#tables = graph ? tablesOf(graph) : new GraphTables(world.entropy);
    this.#evidence = evidenceOf(scorer ?? new Scorer(world.clock));
  }

  async findRoute(request: RouteRequest): Promise<Route> {
    checkRequest(request);
    const { payee, maxFeeMsat } = request;
    const finalDelta = payee.type === 'node' ? payee.finalCltvDelta : 0;
    const terrain = new Terrain(this.#tables, this.#evidence, request);
    const [beliefs, now] = [this.#beliefsByEdge(), this.#world.clock.now()];
    const plan: PlanRequest = {
      amountMsat: Number(request.amountMsat),
      maxFeeMsat: maxFeeMsat === undefined ? Infinity : Number(maxFeeMsat),
      maxExpiryBlocks: (request.maxExpiryBlocks ?? DEFAULT_MAX_EXPIRY_BLOCKS) - finalDelta,
      maxHops: Math.min(request.maxHops ?? DEFAULT_MAX_HOPS, MOST_HOPS),
      maxPaths: Math.min(request.maxPaths ?? 1, MOST_PATHS),
      now,
      search: (goal) => this.#search.find(terrain, goal, beliefs, now),
    };

    const sendableMsat = sum(request.channels, (channel) => (channel.usable ? channel.sendableMsat : 0n));
    if (sendableMsat < request.amountMsat) {
      const shortfall = `Our usable channels can send ${sendableMsat} msat, which is less than ${request.amountMsat}.`;
      throw new LeydenError('route-not-found', shortfall);
    }
    const parts = planRoute(plan);
    if (parts) {
      const extraDelta = payee.type === 'node' ? this.#shadowFor(parts, terrain, plan.maxExpiryBlocks) : 0;
      return { paths: parts.map((part) => toPath(part, terrain, finalDelta + extraDelta)) };
    }
    if (maxFeeMsat !== undefined && planRoute({ ...plan, maxFeeMsat: Infinity })) {
      throw new LeydenError('route-too-expensive', `Every route to the payee costs more than ${maxFeeMsat} msat.`);
    }
    throw new LeydenError('route-not-found', `No known route to the payee can carry ${request.amountMsat} msat.`);
  }

  record({ hops }: Path, outcome: PathOutcome): void {
    if (outcome.type === 'unknown') return;
    const evidence = this.#evidence;
    const wasCurrent = this.#beliefs.revision === evidence.revision;
    const reached = !('hop' in outcome) ? hops.length : outcome.type === 'node' ? outcome.hop + 1 : outcome.hop;

    // Our own channel, the first hop, is known exactly.
    for (let hop = 1; hop < hops.length && hop <= reached; hop++) {
      const end = this.#senderOf(hops[hop - 1]!.nodeId, hops[hop]!);
      if (!end) continue;
      const amountMsat = Number(hops[hop]!.amountMsat);
      if (hop < reached) {
        evidence.nodeForwarded(hops[hop - 1]!.nodeId);
        if (outcome.type === 'paid') evidence.sent(end, amountMsat);
        else evidence.couldSend(end, amountMsat);
      } else if (outcome.type === 'liquidity') {
        evidence.couldNotSend(end, amountMsat);
      } else if (outcome.type === 'channel' || (outcome.type === 'policy' && !outcome.policy)) {
        evidence.couldNotSend(end, 0);
        if (outcome.type === 'channel' && outcome.permanent) evidence.couldNotSend(otherEnd(end), 0);
      }
      for (const changed of [end, otherEnd(end)]) this.#index(evidence.belief(changed));
    }
    if (outcome.type === 'node' && hops[outcome.hop]) evidence.nodeFailed(hops[outcome.hop]!.nodeId);
    if (wasCurrent) this.#beliefs.revision = evidence.revision;
  }

  /** A payment to a peer has nobody to hide from. */
  #shadowFor(parts: readonly Part[], terrain: Terrain, maxExpiryBlocks: number): number {
    if (this.#maxShadowBlocks === 0 || parts.every(({ links }) => links.length === 1)) return 0;
    const delays = parts.map(({ links }) => links.reduce((blocks, link) => blocks + link.cltvExpiryDelta, 0));
    const wanted = shadowBlocks(this.#tables, terrain.payee, this.#world.entropy);
    return Math.min(wanted, this.#maxShadowBlocks, maxExpiryBlocks - Math.max(...delays));
  }

  /** Nothing, for a hint that borrows the id of somebody else's channel: a payee must not be able to slander that. */
  #senderOf(senderId: string, { shortChannelId, nodeId }: RouteHop): ChannelEnd | undefined {
    const direction = senderId < nodeId ? 0 : 1;
    const row = this.#tables.findChannel(shortChannelId);
    const idAt = (edge: number): string => this.#tables.nodeIdOf(this.#tables.channels.columns.source[edge]!);
    const edge = 2 * row + direction;
    const isGenuine = row === NO_ROW || (idAt(edge) === senderId && idAt(edge ^ 1) === nodeId);
    return isGenuine ? { shortChannelId, direction } : undefined;
  }

  #beliefsByEdge(): readonly (Belief | undefined)[] {
    const [{ topology, channels }, { revision }] = [this.#tables, this.#evidence];
    if (this.#beliefs.topology !== topology || this.#beliefs.revision !== revision) {
      this.#beliefs = { byEdge: Array<Belief | undefined>(2 * channels.count).fill(undefined), topology, revision };
      for (const belief of this.#evidence.beliefs()) this.#index(belief);
    }
    return this.#beliefs.byEdge;
  }

  #index(belief: Belief | undefined): void {
    if (!belief || this.#beliefs.topology !== this.#tables.topology) return;
    const row = this.#tables.findChannel(belief.shortChannelId);
    if (row !== NO_ROW) this.#beliefs.byEdge[2 * row + belief.direction] = belief;
  }
}

function otherEnd({ shortChannelId, direction }: ChannelEnd): ChannelEnd {
  return { shortChannelId, direction: direction ? 0 : 1 };
}

function checkRequest({ amountMsat, payee, payerId, maxPaths = 1, maxFeeMsat = 0n }: RouteRequest): void {
  checkArgument(amountMsat > 0n && amountMsat <= MOST_MSAT, 'The amount to route must be from 1 to 2^52 msat.');
  checkArgument(Number.isInteger(maxPaths) && maxPaths >= 1, 'maxPaths must be a whole number, 1 or more.');
  checkArgument(maxFeeMsat >= 0n, 'maxFeeMsat cannot be negative.');
  if (payee.type === 'node' && payee.nodeId === payerId) {
    throw new LeydenError('route-not-found', 'The payee is this node itself.');
  }
}

function toPath(part: Part, terrain: Terrain, finalDelta: number): Path {
  const hops: RouteHop[] = [];
  let [amountMsat, expiryBlocks] = [BigInt(part.amountMsat), finalDelta];
  for (const link of part.links.toReversed()) {
    amountMsat = max(amountMsat, BigInt(link.htlcMinimumMsat));
    if (link.tail === undefined) {
      hops.unshift({
        shortChannelId: link.shortChannelId,
        nodeId: terrain.nodeIdOf(link.to),
        amountMsat,
        expiryBlocks,
      });
    }
    const terms = { feeBaseMsat: BigInt(link.feeBaseMsat), feeProportionalMillionths: link.feeMillionths };
    amountMsat += forwardingFeeMsat(terms, amountMsat);
    expiryBlocks += link.cltvExpiryDelta;
  }
  const { tail } = part.links.at(-1)!;
  const path = { channelId: part.links[0]!.channelId!, hops, amountMsat: BigInt(part.amountMsat) };
  return tail === undefined ? path : { ...path, tail };
}
