// Leyden's router and scorer beside LDK's: the same payments, each through its own copy of the simulated mainnet.

import { parseArgs } from 'node:util';
import { DefaultRouter, type NetworkGraph, type Router, type World } from '@leyden/core';
import { SimulatedNetwork, type SimulatedResult, simulatePayment, writeSnapshot } from '@leyden/regtest';
import { routeFaults } from '@leyden/regtest/internal/testing/route-check';
import { LdkGraph } from './ldk-graph.ts';
import { LdkRouter } from './ldk-router.ts';
import { addWallet, graphOf, limitsFor, mainnetSnapshot, worldAt } from './mainnet.ts';
import { median } from './portable/stopwatch.ts';

const { values: options } = parseArgs({
  options: {
    payments: { type: 'string', default: '1000' },
    sat: { type: 'string', default: '1000,50000,1000000' },
    seed: { type: 'string', default: 'leyden' },
    lopsided: { type: 'boolean', default: false },
    /** LDK 0.1.2 does not read capacities from a snapshot. This keeps them from Leyden too. */
    'no-capacities': { type: 'boolean', default: false },
    'no-ldk': { type: 'boolean', default: false },
  },
});

const PAYMENT_INTERVAL_MS = 60_000;
const TOLERANCE = 1.1;

const snapshot = mainnetSnapshot();
const startMs = worldAt(snapshot).clock.now();
const graph = await graphOf(snapshot, worldAt(snapshot));
const leydenGraph = options['no-capacities'] ? await withoutCapacities() : graph;
const ldkGraph = options['no-ldk'] ? undefined : await LdkGraph.empty('bitcoin');
ldkGraph?.apply(snapshot, startMs);

function withoutCapacities(): Promise<NetworkGraph> {
  const channels = Array.from(graph.channels(), (channel) => ({ ...channel, capacitySat: undefined }));
  return graphOf(writeSnapshot({ network: 'bitcoin', timestamp: startMs / 1000, channels }), worldAt(snapshot));
}

async function run(amountMsat: bigint, makeRouter: (world: World) => Router) {
  const world = worldAt(snapshot);
  const network = SimulatedNetwork.fromGraph(graph, {
    seed: options.seed,
    spread: options.lopsided ? 'lopsided' : 'even',
  });
  const { payerId, payeeIds } = addWallet(network, graph, options.seed, Number(options.payments));
  const router = makeRouter(world);
  const faults: string[] = [];
  const checked: Router = {
    record: (path, outcome) => router.record(path, outcome),
    async findRoute(request) {
      const route = await router.findRoute(request);
      faults.push(...routeFaults(route, request, graph).slice(0, 1));
      return route;
    },
  };

  const results: SimulatedResult[] = [];
  for (const payeeId of payeeIds) {
    results.push(await simulatePayment(network, checked, { payerId, payeeId, amountMsat, ...limitsFor(amountMsat) }));
    await world.clock.advance(PAYMENT_INTERVAL_MS);
  }
  return { results, faultyRoutes: faults.length };
}

type Run = Awaited<ReturnType<typeof run>>;

/** Means are of the payments that both made: the one that also makes the hard ones should not look the worse for it. */
function summarize({ results, faultyRoutes }: Run, other: Run | undefined) {
  const paid = results.filter((result) => result.paid);
  const shared = results.filter((result, index) => result.paid && other?.results[index]!.paid !== false);
  const mean = (of: (result: SimulatedResult) => number): number =>
    Number((shared.reduce((total, result) => total + of(result), 0) / shared.length).toFixed(2));
  return {
    paid: paid.length,
    medianFeeMsat: median(paid.map((result) => Number(result.feeMsat))),
    medianAttempts: median(paid.map((result) => result.attempts)),
    meanFeeMsat: Math.round(mean((result) => Number(result.feeMsat))),
    meanAttempts: mean((result) => result.attempts),
    meanPaths: mean((result) => result.pathsTried),
    faultyRoutes,
  };
}

const table: Record<string, ReturnType<typeof summarize>> = {};
const misses: string[] = [];
for (const sat of options.sat.split(',')) {
  const amountMsat = BigInt(sat) * 1000n;
  const leyden = await run(amountMsat, (world) => new DefaultRouter({ world, graph: leydenGraph }));
  const ldk = ldkGraph && (await run(amountMsat, (world) => new LdkRouter(ldkGraph, world)));
  const ours = (table[`${sat} sat, Leyden`] = summarize(leyden, ldk));
  if (ours.faultyRoutes > 0) misses.push(`${sat} sat: the check refused ${ours.faultyRoutes} routes`);
  if (!ldk) continue;
  const theirs = (table[`${sat} sat, LDK`] = summarize(ldk, leyden));
  if (ours.paid < theirs.paid) misses.push(`${sat} sat: fewer payments succeeded`);
  for (const figure of ['medianFeeMsat', 'medianAttempts', 'meanAttempts'] as const) {
    if (ours[figure] > theirs[figure] * TOLERANCE) misses.push(`${sat} sat: ${figure} is more than 10% worse`);
  }
}
console.log(
  `${options.payments} payments at each amount. Medians are of those paid, and means of those that both paid.`,
);
console.table(table);
for (const miss of misses) console.log(`Missed: ${miss}.`);
process.exitCode = misses.length > 0 ? 1 : 0;
