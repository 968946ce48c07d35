import { fromHex } from '../base/bytes.ts';
import type { ForwardingTerms, RouteHint } from '../wire/route-hint.ts';
import type { Belief, Evidence } from './evidence.ts';
import { type GraphTables, HAS_POLICY } from './graph-tables.ts';
import type { Path } from './route.ts';
import type { BlindedTail, FailedPath, FirstHop, RouteRequest } from './router.ts';
import { NO_ROW } from './row-index.ts';

/** A private channel's size is a secret. This stands in for it when a chance is worked out. */
const HINT_CAPACITY_MSAT = 100_000_000_000;
const MAX_HINTS = 100;

/**
 * An edge as an object. Amounts are numbers here, for speed: they are exact up to 90,000 bitcoin, and the amounts of a
 * finished path are worked out again in `bigint`.
 */
export interface Link {
  readonly from: number;
  readonly to: number;
  readonly shortChannelId: bigint;
  /** Set on one of our own channels. */
  readonly channelId?: string;
  /** Set on a blinded tail. */
  readonly tail?: number;
  /** How many hops of the onion it takes. */
  readonly length: number;
  feeBaseMsat: number;
  feeMillionths: number;
  cltvExpiryDelta: number;
  htlcMinimumMsat: number;
  htlcMaximumMsat: number;
  /** The most that all HTLCs together can take. 0 bars the link. */
  limitMsat: number;
  /** The size that chances are reckoned against, or infinity where the amount makes no difference. */
  readonly capacityMsat: number;
  /** What HTLCs in flight, and the paths chosen so far, take. */
  usedMsat: number;
  readonly belief?: Belief;
}

const FREE_LINK = {
  shortChannelId: 0n,
  channelId: undefined,
  tail: undefined,
  length: 1,
  feeBaseMsat: 0,
  feeMillionths: 0,
  cltvExpiryDelta: 0,
  htlcMinimumMsat: 0,
  htlcMaximumMsat: Infinity,
  limitMsat: Infinity,
  capacityMsat: Infinity,
  usedMsat: 0,
  belief: undefined,
};

/** Without a capacity, the larger of a channel's two HTLC maximums is the least that it can be. */
export function capacityOf(tables: GraphTables, edge: number): number {
  const { capacityMsat, htlcMaximumMsat } = tables.channels.columns;
  return capacityMsat[edge >> 1] || Math.max(htlcMaximumMsat[edge]!, htlcMaximumMsat[edge ^ 1]!);
}

/**
 * The network as one request sees it: the graph, and over it the links that the request adds or changes. Nodes keep
 * their row in the graph, and those that it lacks are numbered on from there.
 */
export class Terrain {
  readonly tables: GraphTables;
  readonly payer: number;
  readonly payee: number;
  /** The links that end at each node. */
  readonly linksInto: Map<number, Link[]> = new Map();
  /** The graph's edges that a link stands in for. */
  readonly replaced: Map<number, Link> = new Map();
  /** For nodes that have failed, the chance that they forward. 0 bars the node. */
  readonly nodeChances: Map<number, number> = new Map();
  readonly #evidence: Evidence;
  readonly #extraNodes: string[] = [];
  /** A node gets one chance to name its terms, or it could use up a payment's attempts. */
  readonly #repriced = new Set<Link>();

  constructor(tables: GraphTables, evidence: Evidence, request: RouteRequest) {
    this.tables = tables;
    this.#evidence = evidence;
    const { payee } = request;
    this.payer = this.#ensureNode(request.payerId);
    this.payee = payee.type === 'node' ? this.#ensureNode(payee.nodeId) : this.#addNode('');

    for (const channel of request.channels) this.#addOwnChannel(channel);
    if (payee.type === 'node') for (const hint of payee.hints?.slice(0, MAX_HINTS) ?? []) this.#addHint(hint);
    else payee.tails.slice(0, MAX_HINTS).forEach((tail, index) => this.#addTail(tail, index));

    for (const [nodeId, chance] of evidence.faultyNodes()) {
      this.nodeChances.set(this.#findNode(nodeId), Math.max(chance, Number.EPSILON));
    }
    for (const path of request.inFlight ?? []) this.#reserve(path);
    for (const failed of request.failed ?? []) this.#heed(failed);
    for (const shortChannelId of request.avoidChannels ?? []) this.#bar(shortChannelId, request.channels);
  }

  get nodeCount(): number {
    return this.tables.nodes.count + this.#extraNodes.length;
  }

  nodeIdOf(node: number): string {
    return this.#extraNodes[node - this.tables.nodes.count] ?? this.tables.nodeIdOf(node);
  }

  /** The link that stands in for an edge of the graph from now on. */
  lift(edge: number): Link {
    let link = this.replaced.get(edge);
    if (link) return link;
    const columns = this.tables.channels.columns;
    const shortChannelId = this.tables.shortChannelIdOf(edge >> 1);
    const capacityMsat = capacityOf(this.tables, edge);
    link = this.#add({
      ...FREE_LINK,
      from: columns.source[edge]!,
      to: columns.source[edge ^ 1]!,
      shortChannelId,
      feeBaseMsat: columns.feeBaseMsat[edge]!,
      feeMillionths: columns.feeMillionths[edge]!,
      cltvExpiryDelta: columns.cltvExpiryDelta[edge]!,
      htlcMinimumMsat: columns.htlcMinimumMsat[edge]!,
      htlcMaximumMsat: columns.htlcMaximumMsat[edge]!,
      limitMsat: this.#isOpen(edge) ? capacityMsat : 0,
      capacityMsat,
      belief: this.#evidence.belief({ shortChannelId, direction: edge & 1 ? 1 : 0 }),
    });
    this.replaced.set(edge, link);
    return link;
  }

  /** We know our own channels better than gossip does, so the graph's edges from the payer are never taken. */
  #isOpen(edge: number): boolean {
    const { flags, source, htlcMaximumMsat } = this.tables.channels.columns;
    const isSound = htlcMaximumMsat[edge]! <= capacityOf(this.tables, edge);
    return flags[edge] === HAS_POLICY && isSound && source[edge] !== this.payer;
  }

  #addOwnChannel(channel: FirstHop): void {
    if (!channel.usable) return;
    this.#add({
      ...FREE_LINK,
      from: this.payer,
      to: this.#ensureNode(channel.peerId),
      shortChannelId: (channel.aliasOnly ? undefined : channel.shortChannelId) ?? channel.outboundAlias ?? 0n,
      channelId: channel.channelId,
      htlcMinimumMsat: Number(channel.minSendableMsat),
      limitMsat: Number(channel.sendableMsat),
    });
  }

  #addHint(hint: RouteHint): void {
    let to = this.payee;
    for (const hop of hint.toReversed()) {
      const from = this.#ensureNode(hop.nodeId);
      if (from === this.payer) return;
      const { shortChannelId } = hop;
      const edge = this.#findEdge(shortChannelId, from, to);
      if (edge !== NO_ROW && this.#isOpen(edge)) {
        // The invoice is likely to be fresher than our gossip.
        setTerms(this.lift(edge), hop);
      } else if (
        !this.linksInto.get(to)?.some((link) => link.from === from && link.shortChannelId === shortChannelId)
      ) {
        const belief = this.#evidence.belief({ shortChannelId, direction: hop.nodeId < this.nodeIdOf(to) ? 0 : 1 });
        setTerms(this.#add({ ...FREE_LINK, from, to, shortChannelId, capacityMsat: HINT_CAPACITY_MSAT, belief }), hop);
      }
      to = from;
    }
  }

  #addTail(tail: BlindedTail, index: number): void {
    const from = this.#introductionOf(tail);
    if (from === NO_ROW || from === this.payer) return;
    const link = this.#add({ ...FREE_LINK, from, to: this.payee, tail: index, length: Math.max(0, tail.length - 1) });
    setTerms(link, tail);
    link.htlcMinimumMsat = Number(tail.htlcMinimumMsat);
    // The maximum is all that a tail says of its size, so the parts together keep to it as well.
    link.htlcMaximumMsat = link.limitMsat = Number(tail.htlcMaximumMsat);
  }

  #introductionOf({ introduction }: BlindedTail): number {
    if (typeof introduction === 'string') return this.#ensureNode(introduction);
    const row = this.tables.findChannel(introduction.shortChannelId);
    return row === NO_ROW ? NO_ROW : this.tables.channels.columns.source[2 * row + introduction.direction]!;
  }

  /** Our own channels have already taken their HTLCs off what they can send. */
  #reserve(path: Path): void {
    for (let hop = 1; hop < path.hops.length; hop++) {
      const link = this.#linkOf(path, hop);
      if (link) link.usedMsat += Number(path.hops[hop]!.amountMsat);
    }
  }

  #heed({ path, failure }: FailedPath): void {
    if (failure.type === 'node') return void this.nodeChances.set(this.#findNode(path.hops[failure.hop]?.nodeId), 0);
    if (failure.type === 'tail' || failure.type === 'unknown') return this.#heedUnblamed(path, failure.type);
    const link = this.#linkOf(path, failure.hop);
    if (!link) return;
    if (failure.type === 'liquidity') {
      // Trying a hair less would only fail again.
      const failedMsat = Number(path.hops[failure.hop]!.amountMsat);
      link.limitMsat = Math.min(link.limitMsat, link.usedMsat + Math.floor(failedMsat * 0.75));
    } else if (failure.type === 'policy' && failure.policy && !link.channelId && !this.#repriced.has(link)) {
      setTerms(link, failure.policy);
      link.htlcMinimumMsat = Number(failure.policy.htlcMinimumMsat);
      link.htlcMaximumMsat = Number(failure.policy.htlcMaximumMsat);
      this.#repriced.add(link);
    } else {
      link.limitMsat = 0;
    }
  }

  #heedUnblamed(path: Path, type: 'tail' | 'unknown'): void {
    // With nobody to blame, only the same path must be ruled out. Its middle is where there are most ways round.
    if (type === 'unknown' && (path.hops.length > 1 || path.tail === undefined)) {
      const link = this.#linkOf(path, path.hops.length >> 1);
      if (link) link.limitMsat = 0;
      return;
    }
    // A tail hides why it failed. A smaller part may yet pass, and other tails come first because they take the whole.
    const tail = this.linksInto.get(this.payee)?.find((link) => link.tail === path.tail);
    if (tail) tail.limitMsat = Math.min(tail.limitMsat, Math.floor(Number(path.amountMsat) * 0.75));
  }

  #bar(shortChannelId: bigint, channels: readonly FirstHop[]): void {
    const row = this.tables.findChannel(shortChannelId);
    if (row !== NO_ROW) for (const edge of [2 * row, 2 * row + 1]) this.lift(edge);
    const own = channels.find((it) => [it.shortChannelId, it.outboundAlias, it.inboundAlias].includes(shortChannelId));
    for (const link of [...this.linksInto.values()].flat()) {
      if (link.shortChannelId === shortChannelId || (own && link.channelId === own.channelId)) link.limitMsat = 0;
    }
  }

  #linkOf({ channelId, hops }: Path, hop: number): Link | undefined {
    const to = this.#findNode(hops[hop]?.nodeId);
    if (to === NO_ROW) return undefined;
    const links = this.linksInto.get(to) ?? [];
    if (hop === 0) return links.find((link) => link.channelId === channelId);
    const { shortChannelId } = hops[hop]!;
    const from = this.#findNode(hops[hop - 1]!.nodeId);
    const known = links.find((link) => link.from === from && link.shortChannelId === shortChannelId);
    if (known) return known;
    const edge = this.#findEdge(shortChannelId, from, to);
    return edge === NO_ROW ? undefined : this.lift(edge);
  }

  #findEdge(shortChannelId: bigint, from: number, to: number): number {
    const row = this.tables.findChannel(shortChannelId);
    if (row === NO_ROW) return NO_ROW;
    const { source } = this.tables.channels.columns;
    return [2 * row, 2 * row + 1].find((edge) => source[edge] === from && source[edge ^ 1] === to) ?? NO_ROW;
  }

  #findNode(nodeId: string | undefined): number {
    if (nodeId === undefined) return NO_ROW;
    const extra = this.#extraNodes.indexOf(nodeId);
    return extra >= 0 ? this.tables.nodes.count + extra : this.tables.findNode(fromHex(nodeId));
  }

  #ensureNode(nodeId: string): number {
    const node = this.#findNode(nodeId);
    return node === NO_ROW ? this.#addNode(nodeId) : node;
  }

  #addNode(nodeId: string): number {
    this.#extraNodes.push(nodeId);
    return this.nodeCount - 1;
  }

  #add(link: Link): Link {
    const links = this.linksInto.get(link.to);
    if (links) links.push(link);
    else this.linksInto.set(link.to, [link]);
    return link;
  }
}

function setTerms(link: Link, terms: ForwardingTerms): void {
  link.feeBaseMsat = Number(terms.feeBaseMsat);
  link.feeMillionths = terms.feeProportionalMillionths;
  link.cltvExpiryDelta = terms.cltvExpiryDelta;
}
