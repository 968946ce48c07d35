import {
  applySnapshot,
  DefaultRouter,
  type FundingLookup,
  Gossip,
  type Journal,
  LeydenError,
  type Network,
  type NetworkGraph,
  type PublicProfile,
  type Route,
  type Router,
  type RouteRequest,
  RoutingCache,
  snapshotBaseline,
  type World,
} from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { downloadSnapshot, parseSnapshotUrl } from './snapshot-download.ts';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
/** The scorer is saved each minute, and the graph, which is far larger, each time this many have passed. */
const MINUTES_PER_GRAPH_SAVE = 10;
/** How long a payment that finds no route waits for a snapshot that is on its way. */
const SNAPSHOT_WAIT_MS = 30_000;
/** And for answers to gossip queries. A small graph comes within this, and a large one takes too long to wait for. */
const GOSSIP_WAIT_MS = 3000;

export interface RoutingSettings {
  /** A Rapid Gossip Sync server, such as `https://example.com/snapshot/v2`. There is no default. */
  readonly snapshotUrl?: string;
  /** Whether to learn the graph from peers. By default, only if there is no `snapshotUrl`. */
  readonly gossip?: boolean;
  /** Whether to look up each gossiped channel's funding output through Electrum, at a few requests a channel. */
  readonly checkFunding?: boolean;
  /** What the network is told about this node, once it has a public channel. */
  readonly profile?: PublicProfile;
  /** A router to use in place of Leyden's. */
  readonly router?: Router;
}

export interface GraphStatus {
  /** What is being done about a snapshot. */
  readonly state: 'idle' | 'downloading' | 'applying';
  /** Of the present state, from 0 to 1. */
  readonly progress: number;
  readonly channelCount: number;
  readonly nodeCount: number;
  /** The date of the latest snapshot, or when a peer last had nothing more to tell, whichever is later. */
  readonly updatedAtMs: number | undefined;
  /** Why the last snapshot failed, until one succeeds. */
  readonly problem: { readonly code: string; readonly message: string } | undefined;
}

export interface NodeRoutingOptions extends RoutingSettings {
  readonly world: World;
  readonly network: Network;
  readonly journal: Journal;
  readonly funding: FundingLookup;
}

/** The node's graph and router, and the background work that keeps them up to date and saved. */
export class NodeRouting {
  readonly graph: NetworkGraph;
  readonly gossip: Gossip;
  readonly router: Router;
  readonly #world: World;
  readonly #cache: RoutingCache;
  readonly #snapshotUrl: URL | undefined;
  readonly #listeners = new Set<(status: GraphStatus) => void>();
  readonly #stopping = new AbortController();
  #activity: Pick<GraphStatus, 'state' | 'progress' | 'problem'> = { state: 'idle', progress: 0, problem: undefined };
  #sync: Promise<void> | undefined;
  #retryMs = MINUTE_MS;
  #cancelSync = (): void => {};
  #cancelUpkeep = (): void => {};

  private constructor(options: NodeRoutingOptions, cache: RoutingCache) {
    const { world, snapshotUrl, checkFunding, funding } = options;
    this.#world = world;
    this.#cache = cache;
    this.#snapshotUrl = snapshotUrl?.trim() ? parseSnapshotUrl(snapshotUrl) : undefined;
    const graph = (this.graph = cache.graph);
    const sync = options.gossip ?? !this.#snapshotUrl;
    this.gossip = new Gossip({ world, graph, sync, funding: checkFunding ? funding : undefined });
    const router = new DefaultRouter({ world, graph, scorer: cache.scorer });
    this.router = options.router ?? {
      findRoute: (request) => this.#findRoute(router, request),
      record: (path, outcome) => router.record(path, outcome),
    };
  }

  /** Touches no network. */
  static async open(options: NodeRoutingOptions): Promise<NodeRouting> {
    return new NodeRouting(options, await RoutingCache.open(options));
  }

  start(): void {
    this.#scheduleUpkeep(1);
    this.sync().catch(() => {});
  }

  /** Saves what has changed. Call it before the journal is closed. */
  async stop(): Promise<void> {
    this.#stopping.abort(new LeydenError('stopped', 'The node has been stopped.'));
    this.#cancelSync();
    this.#cancelUpkeep();
    await this.#sync?.catch(() => {});
    await this.#cache.saveScorer();
    await this.#cache.saveGraph();
  }

  get status(): GraphStatus {
    const { channelCount, nodeCount, snapshotTimestamp } = this.graph;
    const updatedAtMs = Math.max(snapshotTimestamp * 1000, this.gossip.caughtUpAtMs ?? 0) || undefined;
    return { ...this.#activity, channelCount, nodeCount, updatedAtMs };
  }

  /** Calls the listener as a snapshot is fetched and applied. */
  onStatus(listener: (status: GraphStatus) => void): void {
    this.#listeners.add(listener);
  }

  /** Fetches and applies the latest snapshot now, or joins the attempt under way. Does nothing without a URL. */
  async sync(): Promise<void> {
    this.#stopping.signal.throwIfAborted();
    if (this.#snapshotUrl)
      await (this.#sync ??= this.#fetchAndApply(this.#snapshotUrl).finally(() => (this.#sync = undefined)));
  }

  async #fetchAndApply(url: URL): Promise<void> {
    const { clock, logger } = this.#world;
    const { signal } = this.#stopping;
    const during = (state: GraphStatus['state']) => {
      const onProgress = (progress: number): void => this.#report({ state, progress });
      onProgress(0);
      return { clock, signal, onProgress };
    };
    this.#cancelSync();
    try {
      const bytes = await downloadSnapshot(url, snapshotBaseline(this.graph, clock), during('downloading'));
      await applySnapshot(this.graph, bytes, during('applying'));
      this.graph.prune();
      void this.#cache.saveGraph();
      this.#retryMs = MINUTE_MS;
      this.#scheduleSync(HOUR_MS);
      this.#report({ state: 'idle', progress: 0, problem: undefined });
    } catch (error) {
      signal.throwIfAborted();
      const problem = { code: error instanceof LeydenError ? error.code : 'internal', message: messageOf(error) };
      logger.log('warn', 'The graph could not be updated', problem);
      this.#scheduleSync(this.#retryMs);
      this.#retryMs = Math.min(2 * this.#retryMs, HOUR_MS);
      this.#report({ state: 'idle', progress: 0, problem });
      throw error;
    }
  }

  #scheduleSync(delayMs: number): void {
    if (this.#stopping.signal.aborted) return;
    this.#cancelSync = this.#world.clock.schedule(delayMs, () => void this.sync().catch(() => {}));
  }

  #scheduleUpkeep(minute: number): void {
    this.#cancelUpkeep = this.#world.clock.schedule(MINUTE_MS, () => {
      this.#scheduleUpkeep(minute + 1);
      void this.#cache.saveScorer();
      if (minute % MINUTES_PER_GRAPH_SAVE !== 0) return;
      if (this.gossip.caughtUpAtMs !== undefined) this.graph.prune();
      void this.#cache.saveGraph();
    });
  }

  /** A wallet that has just been opened may be asked to pay before its graph has come. */
  async #findRoute(router: Router, request: RouteRequest): Promise<Route> {
    const [sync, waitMs] = this.#sync ? [this.#sync, SNAPSHOT_WAIT_MS] : [this.gossip.querying, GOSSIP_WAIT_MS];
    try {
      return await router.findRoute(request);
    } catch (error) {
      if (!sync || !(error instanceof LeydenError) || error.code !== 'route-not-found') throw error;
    }
    await new Promise<void>((resolve) => {
      const cancel = this.#world.clock.schedule(waitMs, resolve);
      void Promise.allSettled([sync]).then(() => {
        cancel();
        resolve();
      });
    });
    return router.findRoute(request);
  }

  #report(changes: Partial<GraphStatus>): void {
    this.#activity = { ...this.#activity, ...changes };
    for (const listener of this.#listeners) listener(this.status);
  }
}
