import type { ChannelDetails } from '../channel/details.ts';
import type { ChannelEnd } from '../onion/blinded-path.ts';
import type { ChannelPolicy, RouteHint } from '../wire/route-hint.ts';
import type { Path, Route } from './route.ts';

/**
 * What a router needs to know of a blinded payment path. The policy is that of the whole tail, and its delta includes
 * the payee's own.
 */
export interface BlindedTail extends ChannelPolicy {
  /** Never the payer: a tail that starts at the payer is unwrapped by a hop before it is routed to. */
  readonly introduction: string | ChannelEnd;
  /** The blinded hops, counting the introduction node and the payee. */
  readonly length: number;
}

export type Payee =
  | {
      readonly type: 'node';
      readonly nodeId: string;
      readonly finalCltvDelta: number;
      readonly hints?: readonly RouteHint[];
    }
  | { readonly type: 'blinded'; readonly tails: readonly BlindedTail[] };

/** Why a path failed. `hop` is an index into its hops, so 0 is our own channel. */
export type PathFailure =
  /** The hop's channel could not carry this amount just now. */
  | { readonly type: 'liquidity'; readonly hop: number }
  /** The hop's channel has other terms than we thought. A `policy`, from a verified update, holds for this payment only. */
  | { readonly type: 'policy'; readonly hop: number; readonly policy?: ChannelPolicy }
  /** The hop's channel is disabled, unknown or gone. */
  | { readonly type: 'channel'; readonly hop: number; readonly permanent: boolean }
  /** The node that receives the hop is at fault. */
  | { readonly type: 'node'; readonly hop: number; readonly permanent: boolean }
  /** The HTLC reached the blinded tail and failed inside it. */
  | { readonly type: 'tail' }
  /** Nobody can be blamed, as when the failure cannot be read. */
  | { readonly type: 'unknown' };

export type PathOutcome =
  | PathFailure
  /** The payee took the HTLC. */
  | { readonly type: 'paid' }
  /** The HTLC came as far as the payee, which refused it. That is success for a probe. */
  | { readonly type: 'arrived' };

export interface FailedPath {
  readonly path: Path;
  readonly failure: PathFailure;
}

/** What a router reads of one of our own channels. */
export type FirstHop = Pick<
  ChannelDetails,
  | 'channelId'
  | 'peerId'
  | 'usable'
  | 'aliasOnly'
  | 'shortChannelId'
  | 'outboundAlias'
  | 'inboundAlias'
  | 'sendableMsat'
  | 'minSendableMsat'
>;

export interface RouteLimits {
  /** For all the paths of the route together. No limit by default. */
  readonly maxFeeMsat?: bigint;
  /** The latest expiry of a path's first HTLC. 1008 by default. */
  readonly maxExpiryBlocks?: number;
  /** The most hops of one path, blinded ones included. 19 by default. */
  readonly maxHops?: number;
  /** 1 by default. Allow more only where the payee takes multi-part payments. */
  readonly maxPaths?: number;
}

export interface RouteRequest extends RouteLimits {
  readonly payerId: string;
  readonly payee: Payee;
  readonly amountMsat: bigint;
  /** Our own channels. Those that are not usable are passed over. */
  readonly channels: readonly FirstHop[];
  /** The undecided paths of every payment, whose amounts are taken from the channels beyond our own. */
  readonly inFlight?: readonly Path[];
  /** What this payment has tried. The router keeps clear of the causes. */
  readonly failed?: readonly FailedPath[];
  readonly avoidChannels?: readonly bigint[];
}

export interface Router {
  /** Rejects with the code `route-not-found`, or `route-too-expensive` if only `maxFeeMsat` is in the way. */
  findRoute(request: RouteRequest): Promise<Route>;
  /** Learns from what became of a path, of a payment or a probe. */
  record(path: Path, outcome: PathOutcome): void;
}
