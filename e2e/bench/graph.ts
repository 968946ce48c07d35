import { DefaultRouter, NetworkGraph, type Router, type RouteRequest } from '@leyden/core';
import { SimulatedNetwork } from '@leyden/regtest';
import { LdkGraph } from './ldk-graph.ts';
import { LdkRouter } from './ldk-router.ts';
import { addWallet, graphOf, limitsFor, worldAt } from './mainnet.ts';
import { median, medianOf, timed } from './portable/stopwatch.ts';

const ROUTE_AMOUNT_MSAT = 50_000_000n;
const ROUTES = 101;
const WARM_UP_ROUTES = 30;
const REPEATS = 5;

/** In milliseconds, except `graphBytes`. Neither side is charged for a store: each reads and writes bytes in memory. */
export interface GraphFigures {
  readonly graphLoad: number;
  readonly graphSave: number;
  readonly graphBytes: number;
  /** The median over payees that have a route, if it must be one path. LDK then stops at the first that it finds. */
  readonly route: number;
  /** The same, if it may be split. */
  readonly routeSplit: number;
}

/** Requests that both sides are given. */
export async function routeRequests(snapshot: Uint8Array): Promise<RouteRequest[]> {
  const world = worldAt(snapshot);
  const graph = await graphOf(snapshot, world);
  const network = new SimulatedNetwork();
  const { payerId, payeeIds } = addWallet(network, graph, 'bench', 3 * ROUTES);
  const router = new DefaultRouter({ world, graph });
  const requests: RouteRequest[] = [];
  for (const nodeId of payeeIds) {
    const request: RouteRequest = {
      ...limitsFor(ROUTE_AMOUNT_MSAT),
      payerId,
      payee: { type: 'node', nodeId, finalCltvDelta: 42 },
      amountMsat: ROUTE_AMOUNT_MSAT,
      channels: network.firstHopsOf(payerId),
    };
    if (await router.findRoute(request).catch(() => undefined)) requests.push(request);
    if (requests.length === ROUTES) break;
  }
  return requests;
}

async function routeFigures(
  router: Router,
  requests: readonly RouteRequest[],
): Promise<Pick<GraphFigures, 'route' | 'routeSplit'>> {
  const routeSplit = await medianRouteMs(router, requests);
  return {
    routeSplit,
    route: await medianRouteMs(
      router,
      requests.map((request) => ({ ...request, maxPaths: 1 })),
    ),
  };
}

async function medianRouteMs(router: Router, requests: readonly RouteRequest[]): Promise<number> {
  const times: number[] = [];
  for (const request of [...requests.slice(0, WARM_UP_ROUTES), ...requests]) {
    const totalMs = await timed(() => router.findRoute(request).catch(() => {}));
    times.push(router instanceof LdkRouter ? router.searchMs : totalMs);
  }
  return median(times.slice(WARM_UP_ROUTES));
}

export async function measureLeydenGraph(
  snapshot: Uint8Array,
  requests: readonly RouteRequest[],
): Promise<GraphFigures> {
  const world = worldAt(snapshot);
  const graph = await graphOf(snapshot, world);
  const bytes = graph.toBytes();
  const [someChannel] = graph.channels();
  /** The indexes are built on first use, so being ready to route includes using each of them. */
  const load = (): void => {
    const loaded = NetworkGraph.fromBytes(bytes.slice(), { world, network: 'bitcoin' });
    loaded.channelsOf(loaded.channel(someChannel!.shortChannelId)!.nodeIds[0]);
  };
  return {
    graphLoad: await medianOf(REPEATS, () => timed(load)),
    graphSave: await medianOf(REPEATS, () => timed(() => graph.toBytes())),
    graphBytes: bytes.length,
    ...(await routeFigures(new DefaultRouter({ world, graph }), requests)),
  };
}

export async function measureLdkGraph(snapshot: Uint8Array, requests: readonly RouteRequest[]): Promise<GraphFigures> {
  const world = worldAt(snapshot);
  const graph = await LdkGraph.empty('bitcoin');
  graph.apply(snapshot, world.clock.now());
  const bytes = graph.inner.write();
  return {
    graphLoad: await medianOf(REPEATS, () => timed(() => LdkGraph.fromBytes(bytes))),
    graphSave: await medianOf(REPEATS, () => timed(() => graph.inner.write())),
    graphBytes: bytes.length,
    ...(await routeFigures(new LdkRouter(graph, world), requests)),
  };
}
