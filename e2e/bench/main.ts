// Leyden beside LDK's WebAssembly build. docs/performance.md says what each row measures.

import { Bundles } from './bundles.ts';
import { comparePayments, compareSizes, compareStarts, type Comparison } from './contests.ts';
import { measureLdkGraph, measureLeydenGraph, routeRequests } from './graph.ts';
import { mainnetSnapshot } from './mainnet.ts';
import { chooseParts } from './options.ts';
import { bytes, milliseconds, printMachine, printTable, progress, times } from './report.ts';
import { chromiumRuntime, nodeRuntime } from './sandbox.ts';

interface Row {
  readonly work: string;
  readonly format: (value: number) => string;
  /** How many times smaller or faster Leyden is meant to be. */
  readonly target?: number;
}

const ROWS = {
  size: { work: "The wallet's code and styles, gzipped; LDK's .wasm alone", format: bytes, target: 15 },
  start: { work: 'From import to a ready node, as installed', format: milliseconds, target: 5 },
  startBundled: { work: 'The same, bundled', format: milliseconds },
  startChromium: { work: 'The same, bundled, in Chromium', format: milliseconds, target: 5 },
  payment: { work: 'One payment settled, both ends', format: milliseconds, target: 1.5 },
  paymentChromium: { work: 'The same, in Chromium', format: milliseconds, target: 1.5 },
  paymentUnpaused: { work: 'Each of many payments with no pause between them', format: milliseconds },
  paymentUnpausedChromium: { work: 'The same, in Chromium', format: milliseconds },
  graphLoad: { work: 'The stored graph, to ready to route', format: milliseconds, target: 20 },
  graphSave: { work: 'The graph, to bytes', format: milliseconds, target: 20 },
  graphBytes: { work: 'Those bytes', format: bytes, target: 2 },
  route: { work: 'Median route for 50,000 sat, of one path', format: milliseconds, target: 5 },
  routeSplit: { work: 'The same, of up to ten paths', format: milliseconds, target: 5 },
} satisfies Record<string, Row>;
type Key = keyof typeof ROWS;

const { json, runs } = chooseParts(['size', 'start', 'payment', 'chromium', 'graph']);
const bundles = new Bundles();
const node = nodeRuntime(bundles.folder);
const runtimes = [node.name];
const results: Partial<Record<Key, Comparison>> = {};

if (runs('size')) results.size = await compareSizes(bundles);
if (runs('start')) {
  results.start = await compareStarts(bundles, node, 'installed');
  results.startBundled = await compareStarts(bundles, node, 'bundled');
}
if (runs('payment'))
  ({ paused: results.payment, unpaused: results.paymentUnpaused } = await comparePayments(bundles, node));
if (runs('chromium')) {
  const chromium = await chromiumRuntime(bundles.folder);
  runtimes.push(chromium.name);
  try {
    results.startChromium = await compareStarts(bundles, chromium, 'bundled');
    ({ paused: results.paymentChromium, unpaused: results.paymentUnpausedChromium } = await comparePayments(
      bundles,
      chromium,
    ));
  } finally {
    await chromium.close();
  }
}
if (runs('graph')) {
  const snapshot = mainnetSnapshot();
  const requests = await routeRequests(snapshot);
  const [leyden, ldk] = [await measureLeydenGraph(snapshot, requests), await measureLdkGraph(snapshot, requests)];
  for (const key of ['graphLoad', 'graphSave', 'graphBytes', 'route', 'routeSplit'] as const) {
    results[key] = { leyden: leyden[key], ldk: ldk[key] };
  }
}
progress('done');

printMachine(runtimes);
printTable(
  ['Key', 'Work', 'Leyden', 'LDK', 'LDK ÷ Leyden', 'Target'],
  (Object.entries(ROWS) as [Key, Row][]).flatMap(([key, { work, format, target }]) => {
    if (!results[key]) return [];
    const { leyden, ldk } = results[key];
    const verdict = target === undefined ? '' : `${times(target)}: ${ldk / leyden >= target ? 'met' : 'missed'}`;
    return [[`\`${key}\``, work, format(leyden), format(ldk), times(ldk / leyden), verdict]];
  }),
);
if (json) console.log(JSON.stringify(results, (_, value) => (typeof value === 'number' ? +value.toFixed(2) : value)));
