import { sum } from '../../base/amounts.ts';
import { toHex } from '../../base/bytes.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import type { HtlcOffer } from '../../channel/htlc.ts';
import { type Path, pathFeeMsat, type Route, storedPath } from '../../routing/route.ts';
import type { FailedPath, PathOutcome, Router } from '../../routing/router.ts';
import type { Step } from '../../store/journal.ts';
import { encode } from '../../wire/codec.ts';
import type { PaymentsContext } from '../context.ts';
import { type Parcel, payeeOf } from './destination.ts';
import type { Lesson } from './lesson.ts';
import { buildHtlc, maxHopsFor } from './payment-onion.ts';
import type { SentPart } from './record.ts';
import type { Limits } from './request.ts';
import { type BoundedRequest, checkRoute } from './route-check.ts';

/** Added to every expiry, so that blocks found while the payment travels do not make the recipient refuse it. */
const EXPIRY_MARGIN_BLOCKS = 3;
const MAX_HOPS = 19;

/** A part with the HTLC that starts it. */
export interface ReadyPart extends SentPart {
  readonly offer: HtlcOffer;
}

export interface Progress {
  /** The payment's parts that are under way. */
  readonly parts?: readonly SentPart[];
  readonly failed?: readonly FailedPath[];
  /** The caller's own route, to check in place of finding one. */
  readonly route?: Route;
}

export function missingMsat(parcel: Parcel, parts: readonly SentPart[]): bigint {
  return parcel.amountMsat - sum(parts, (part) => part.path.amountMsat);
}

/** Stands between payments and the router: asks for routes, checks them, and reports what became of each path. */
export class Planner {
  readonly #context: PaymentsContext;
  readonly #router: Router;
  /** The undecided paths of all payments and probes, by origin. */
  readonly #inFlight = new Map<string, Path>();

  constructor(context: PaymentsContext, router: Router) {
    this.#context = context;
    this.#router = router;
  }

  /** A route for what the parts under way leave to be paid, within what they leave of the limits. */
  async findRoute(parcel: Parcel, limits: Limits, { parts = [], failed, route }: Progress): Promise<Route> {
    const { htlcSwitch, lifetime, nodeSigner } = this.#context;
    await lifetime.untilSynced();
    const maxCltvExpiry = htlcSwitch.height + EXPIRY_MARGIN_BLOCKS + limits.maxExpiryBlocks;
    const request: BoundedRequest = {
      payerId: nodeSigner.nodeId,
      payee: payeeOf(parcel.destination),
      amountMsat: missingMsat(parcel, parts),
      channels: htlcSwitch.listChannels(),
      inFlight: [...this.#inFlight.values()],
      failed,
      maxFeeMsat: limits.maxFeeMsat - sum(parts, (part) => pathFeeMsat(part.path)),
      maxExpiryBlocks: limits.maxExpiryBlocks,
      maxHops: Math.min(MAX_HOPS, maxHopsFor(parcel, limits.maxFeeMsat, maxCltvExpiry)),
      maxPaths: Math.max(1, limits.maxParts - parts.length),
    };
    const found = route ?? (await this.#router.findRoute(request));
    checkRoute(found, request);
    return found;
  }

  /** Makes the onions. Nothing is sent, so this may still throw. */
  prepare(parcel: Parcel, route: Route): ReadyPart[] {
    const { htlcSwitch, lifetime, world } = this.#context;
    lifetime.checkRunning();
    // What cannot be stored would halt the node, so it is found out here, where it only fails the attempt.
    for (const path of route.paths) encode(storedPath, path);
    return route.paths.map((path) => ({
      origin: `part/${toHex(world.entropy.bytes(16))}`,
      path,
      ...buildHtlc(parcel, path, htlcSwitch.height + EXPIRY_MARGIN_BLOCKS, randomSecretKey(world.entropy)),
    }));
  }

  launch(part: ReadyPart): void {
    this.track(part);
    this.#context.htlcSwitch.offer(part.path.channelId, part.offer, part.origin);
  }

  track({ origin, path }: SentPart): void {
    this.#inFlight.set(origin, path);
  }

  paid(step: Step, part: SentPart): void {
    this.#settle(step, part, { type: 'paid' });
  }

  failed(step: Step, part: SentPart, { arrived, blame }: Lesson): void {
    this.#settle(step, part, arrived ? { type: 'arrived' } : blame);
  }

  #settle(step: Step, { origin, path }: SentPart, outcome: PathOutcome | undefined): void {
    this.#inFlight.delete(origin);
    // The router may be the caller's own, and a step must not throw.
    if (outcome) step.afterCommit(() => this.#router.record(path, outcome));
  }
}
