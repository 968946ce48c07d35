// Leyden at its usual size and at ten times that. docs/performance.md says what each column measures.

import { Bundles } from './bundles.ts';
import { measureLeydenGraph, routeRequests } from './graph.ts';
import { generatedSnapshot, mainnetSnapshot } from './mainnet.ts';
import { chooseParts } from './options.ts';
import type { NodeFigures } from './portable/node-growth.ts';
import type { SnapshotFigures } from './portable/snapshot.ts';
import { median } from './portable/stopwatch.ts';
import { bytes, count, milliseconds, printMachine, printTable, progress } from './report.ts';
import { chromiumRuntime, inSandbox, nodeRuntime, type Runtime } from './sandbox.ts';

const GROWTHS = {
  channels: { grow: 'growChannels', sizes: [10, 100], of: 'channels', payments: 9 },
  payments: { grow: 'growPayments', sizes: [1000, 10_000], of: 'past payments', payments: 9 },
  htlcs: { grow: 'growHtlcs', sizes: [48, 483], of: 'HTLCs in flight', payments: 1 },
};

const ROUNDS = 9;

const { runs } = chooseParts([...Object.keys(GROWTHS), 'graph', 'snapshot']);
const bundles = new Bundles();
const node = nodeRuntime(bundles.folder);
const runtimes = [node.name];

const nodeRows: string[][] = [];
for (const [part, growth] of Object.entries(GROWTHS)) {
  if (!runs(part)) continue;
  for (const [index, figures] of (await measureSizes(growth)).entries()) {
    nodeRows.push([
      `${count(growth.sizes[index]!)} ${growth.of}`,
      milliseconds(figures.paymentMs),
      bytes(figures.paymentBytes),
      milliseconds(figures.blockMs),
      milliseconds(figures.startMs),
      bytes(figures.startBytes),
      milliseconds(figures.usableMs),
      bytes(figures.storeBytes),
    ]);
  }
}

const graphRows: string[][] = [];
for (const scale of runs('graph') ? [1, 10] : []) {
  const snapshot = generatedSnapshot(scale, false);
  const applied = await applyIn(node, snapshot);
  const { graphLoad, graphSave, graphBytes, route } = await measureLeydenGraph(snapshot, await routeRequests(snapshot));
  graphRows.push([
    `${count(applied.channels)} channels`,
    ...[graphLoad, graphSave].map(milliseconds),
    bytes(graphBytes),
    ...[route, applied.ms].map(milliseconds),
    bytes(applied.retainedBytes),
  ]);
}

const snapshotRows: string[][] = [];
if (runs('snapshot')) {
  const chromium = await chromiumRuntime(bundles.folder);
  runtimes.push(chromium.name);
  try {
    for (const runtime of [node, chromium]) {
      const { ms, retainedBytes, longestWaitMs } = await applyIn(runtime, mainnetSnapshot());
      snapshotRows.push([runtime.name, milliseconds(ms), bytes(retainedBytes), milliseconds(longestWaitMs)]);
    }
  } finally {
    await chromium.close();
  }
}
progress('done');

printMachine(runtimes);
printTable(
  ['With', 'A payment', 'Written for it', 'A block', 'Start', 'Read for it', 'Until usable', 'Store'],
  nodeRows,
);
printTable(['Generated graph', 'Load', 'Save', 'Bytes', 'Route', 'Snapshot', 'Memory kept'], graphRows);
printTable(['Mainnet snapshot in', 'Time', 'Memory kept', 'Longest wait of another task'], snapshotRows);

/** Each size has its own process, and they take turns, so that whatever else the machine does slows them alike. */
async function measureSizes({ grow, sizes, payments }: (typeof GROWTHS)['channels']): Promise<NodeFigures[]> {
  await bundles.add('leyden-node');
  const file = await bundles.add('node-growth');
  const sandboxes = await Promise.all(sizes.map(() => node.open()));
  try {
    await Promise.all(
      sandboxes.map(async (sandbox, index) => {
        await sandbox.call(file, 'prepare');
        await sandbox.call(file, grow, sizes[index]);
      }),
    );
    const samples = sandboxes.map((): NodeFigures[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, sandbox] of sandboxes.entries())
        samples[index]!.push(await sandbox.call(file, 'measure', payments));
    }
    return samples.map(medians);
  } finally {
    await Promise.all(sandboxes.map((sandbox) => sandbox.close()));
  }
}

async function applyIn(runtime: Runtime, snapshot: Uint8Array): Promise<SnapshotFigures> {
  const [file, url] = [await bundles.add('snapshot'), runtime.urlOf(bundles.put('snapshot.rgs', snapshot))];
  const samples: SnapshotFigures[] = [];
  while (samples.length < 3) samples.push(await inSandbox(runtime, (sandbox) => sandbox.call(file, 'apply', url)));
  return medians(samples);
}

function medians<Figures extends Record<keyof Figures, number>>(samples: readonly Figures[]): Figures {
  const names = Object.keys(samples[0]!) as (keyof Figures)[];
  return Object.fromEntries(names.map((name) => [name, median(samples.map((sample) => sample[name]))])) as Figures;
}
