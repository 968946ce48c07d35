import { type FailedPath, LeydenError, type Path, type RouteLimits, type Router } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { pathFeeMsat } from '@leyden/core/internal/routing/route';
import type { HeldPath, SimulatedNetwork } from './simulated-network.ts';

export interface SimulatedPayment extends RouteLimits {
  readonly payerId: string;
  readonly payeeId: string;
  readonly amountMsat: bigint;
  /** How many times the router is asked. 10 by default. */
  readonly maxAttempts?: number;
}

export interface SimulatedResult {
  readonly paid: boolean;
  readonly feeMsat: bigint;
  /** The routes that were tried. */
  readonly attempts: number;
  /** The paths that were tried, of all those routes. */
  readonly pathsTried: number;
}

const FINAL_CLTV_DELTA = 42;

/** Pays as a node would: parts that arrive are held while the rest is routed again, and the router hears every outcome. */
export async function simulatePayment(
  network: SimulatedNetwork,
  router: Router,
  { payerId, payeeId, amountMsat, maxAttempts = 10, ...limits }: SimulatedPayment,
): Promise<SimulatedResult> {
  const held = new Map<Path, HeldPath>();
  const failed: FailedPath[] = [];
  const missingMsat = (): bigint => amountMsat - sum(held.keys(), (path) => path.amountMsat);
  const feeMsat = (): bigint => sum(held.keys(), pathFeeMsat);

  let attempts = 0;
  for (; attempts < maxAttempts && missingMsat() > 0n; attempts++) {
    const route = await router
      .findRoute({
        ...limits,
        payerId,
        payee: { type: 'node', nodeId: payeeId, finalCltvDelta: FINAL_CLTV_DELTA },
        amountMsat: missingMsat(),
        maxFeeMsat: limits.maxFeeMsat === undefined ? undefined : limits.maxFeeMsat - feeMsat(),
        channels: network.firstHopsOf(payerId),
        inFlight: [...held.keys()],
        failed: [...failed],
      })
      .catch((error: unknown) => {
        if (!(error instanceof LeydenError && error.code.startsWith('route-'))) throw error;
      });
    if (!route) break;
    for (const path of route.paths) {
      const outcome = network.send(payerId, path);
      if (outcome.type === 'held') {
        held.set(path, outcome);
      } else {
        failed.push({ path, failure: outcome });
        router.record(path, outcome);
      }
    }
  }

  const paid = missingMsat() <= 0n;
  for (const [path, htlcs] of held) {
    htlcs.resolve(paid ? 'fulfil' : 'fail');
    router.record(path, { type: paid ? 'paid' : 'arrived' });
  }
  return { paid, feeMsat: paid ? feeMsat() : 0n, attempts, pathsTried: held.size + failed.length };
}
