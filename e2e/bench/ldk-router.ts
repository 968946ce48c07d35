import {
  type FirstHop,
  LeydenError,
  type Path,
  type PathOutcome,
  type Route,
  type RouteHop,
  type Router,
  type RouteRequest,
  type World,
} from '@leyden/core';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import * as ldk from 'lightningdevkit';
import { optionalU64, unwrap } from '../ldk/bindings.ts';
import type { LdkGraph } from './ldk-graph.ts';

/** `var_onion_optin`, `payment_secret` and `basic_mpp`, behind their length. */
const INVOICE_FEATURES = fromHex('0003028200');
/** How often LDK's background processor lets the scorer's knowledge decay. */
const DECAY_INTERVAL_MS = 5 * 60_000;

/** LDK's router and probabilistic scorer with their default settings, driven as its channel manager drives them. */
export class LdkRouter implements Router {
  /** How long the last search took inside LDK, without the time to translate the request and the route. */
  searchMs = 0;
  readonly #graph: LdkGraph;
  readonly #world: World;
  readonly #scorer: ldk.ProbabilisticScorer;
  readonly #weights = ldk.ProbabilisticScoringFeeParameters.constructor_default();
  readonly #paths = new WeakMap<Path, ldk.Path>();
  #decayedAtMs = 0;

  constructor(graph: LdkGraph, world: World) {
    this.#graph = graph;
    this.#world = world;
    const decay = ldk.ProbabilisticScoringDecayParameters.constructor_default();
    this.#scorer = ldk.ProbabilisticScorer.constructor_new(decay, graph.inner, graph.logger);
  }

  async findRoute(request: RouteRequest): Promise<Route> {
    const { clock, entropy } = this.#world;
    if (clock.now() - this.#decayedAtMs >= DECAY_INTERVAL_MS) {
      this.#decayedAtMs = clock.now();
      this.#scorer.as_ScoreUpdate().time_passed(this.#nowSeconds());
    }
    const payerKey = fromHex(request.payerId);
    const inFlight = ldk.InFlightHtlcs.constructor_new();
    for (const path of request.inFlight ?? []) inFlight.process_path(this.#paths.get(path)!, payerKey);
    const plain = this.#scorer.as_ScoreLookUp();
    const scores = request.inFlight?.length
      ? ldk.ScorerAccountingForInFlightHtlcs.constructor_new(plain, inFlight).as_ScoreLookUp()
      : plain;
    const [parameters, firstHops, seed] = [parametersOf(request), request.channels.map(detailsOf), entropy.bytes(32)];
    const { inner, logger } = this.#graph;

    const start = performance.now();
    const result = ldk.UtilMethods.constructor_find_route(
      payerKey,
      parameters,
      inner,
      firstHops,
      logger,
      scores,
      this.#weights,
      seed,
    );
    this.searchMs = performance.now() - start;
    if (!result.is_ok()) throw new LeydenError('route-not-found', 'LDK found no route.');
    const paths = unwrap<ldk.Route>(result, 'find a route').get_paths();
    return { paths: paths.map((path) => this.#translate(path, request.channels)) };
  }

  record(path: Path, outcome: PathOutcome): void {
    const [scorer, theirs, now] = [this.#scorer.as_ScoreUpdate(), this.#paths.get(path)!, this.#nowSeconds()];
    if ('hop' in outcome) scorer.payment_path_failed(theirs, path.hops[outcome.hop]!.shortChannelId, now);
    else if (outcome.type === 'paid') scorer.payment_path_successful(theirs, now);
    else scorer.probe_successful(theirs, now);
  }

  /** LDK gives each hop the fee and the delta of its node, and the last one the amount and the payee's delta. */
  #translate(theirs: ldk.Path, channels: readonly FirstHop[]): Path {
    const hops: RouteHop[] = [];
    for (const hop of theirs.get_hops().toReversed()) {
      hops.unshift({
        shortChannelId: hop.get_short_channel_id(),
        nodeId: toHex(hop.get_pubkey()),
        amountMsat: (hops[0]?.amountMsat ?? 0n) + hop.get_fee_msat(),
        expiryBlocks: (hops[0]?.expiryBlocks ?? 0) + hop.get_cltv_expiry_delta(),
      });
    }
    const { channelId } = channels.find(({ shortChannelId }) => shortChannelId === hops[0]!.shortChannelId)!;
    const path = { channelId, hops, amountMsat: theirs.final_value_msat() };
    this.#paths.set(path, theirs);
    return path;
  }

  #nowSeconds(): bigint {
    return BigInt(Math.floor(this.#world.clock.now() / 1000));
  }
}

function parametersOf({ payee, amountMsat, maxFeeMsat, maxPaths = 1, failed = [] }: RouteRequest): ldk.RouteParameters {
  if (payee.type !== 'node') throw new Error('The comparison pays only public nodes.');
  const features = unwrap<ldk.Bolt11InvoiceFeatures>(
    ldk.Bolt11InvoiceFeatures.constructor_read(INVOICE_FEATURES),
    'read features',
  );
  const payment = ldk.PaymentParameters.constructor_from_node_id(fromHex(payee.nodeId), payee.finalCltvDelta);
  payment.set_payee(ldk.Payee.constructor_clear(fromHex(payee.nodeId), [], features, payee.finalCltvDelta));
  payment.set_max_path_count(maxPaths);
  const blamed = failed.flatMap(({ path, failure }) =>
    'hop' in failure ? [path.hops[failure.hop]!.shortChannelId] : [],
  );
  payment.set_previously_failed_channels(BigUint64Array.from(blamed));
  return ldk.RouteParameters.constructor_new(payment, amountMsat, optionalU64(maxFeeMsat));
}

function detailsOf({ channelId, peerId, shortChannelId, sendableMsat, minSendableMsat }: FirstHop): ldk.ChannelDetails {
  const none = optionalU64(undefined);
  const noCount = ldk.Option_u32Z.constructor_none();
  const features = ldk.InitFeatures.constructor_empty();
  return ldk.ChannelDetails.constructor_new(
    ldk.ChannelId.constructor_from_bytes(fromHex(channelId)),
    ldk.ChannelCounterparty.constructor_new(fromHex(peerId), features, 0n, null, none, none),
    null,
    null,
    optionalU64(shortChannelId),
    none,
    none,
    sendableMsat / 1000n,
    none,
    0n,
    noCount,
    sendableMsat,
    sendableMsat,
    minSendableMsat,
    0n,
    noCount,
    noCount,
    ldk.Option_u16Z.constructor_none(),
    true,
    true,
    ldk.Option_ChannelShutdownStateZ.constructor_none(),
    true,
    false,
    none,
    none,
    null,
    [],
    [],
  );
}
