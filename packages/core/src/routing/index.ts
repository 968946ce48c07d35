export type { ChannelPolicy, ForwardingTerms, RouteHint, RouteHintHop } from '../wire/route-hint.ts';
export { DefaultRouter, type DefaultRouterOptions } from './default-router.ts';
export {
  type GraphChannel,
  type GraphNode,
  type GraphPolicy,
  NetworkGraph,
  type NetworkGraphOptions,
} from './network-graph.ts';
export { type Path, type Route, routeFeeMsat, type RouteHop } from './route.ts';
export type {
  BlindedTail,
  FailedPath,
  FirstHop,
  PathFailure,
  PathOutcome,
  Payee,
  RouteLimits,
  Router,
  RouteRequest,
} from './router.ts';
export { Scorer } from './scorer.ts';
export { applySnapshot, snapshotBaseline, type SnapshotOptions } from './snapshot.ts';
export { RoutingCache, type RoutingCacheOptions } from './routing-cache.ts';
export { Gossip, type GossipOptions } from './gossip.ts';
export type { FundingLookup } from './gossip-intake.ts';
export { type AnnouncedChannels, Announcer, type AnnouncerOptions } from './announcer.ts';
export type { PublicProfile } from './announcements.ts';
