// Leyden at its usual size and at ten times that. docs/performance.md says what each column measures.

import { Bundles } from './bundles.ts';
import { measureLeydenGraph, routeRequests } from './graph.ts';
import { generatedSnapshot, mainnetSnapshot } from './mainnet.ts';
import { chooseParts } from './options.ts';
import type { NodeFigures } from './portable/node-growth.ts';
import type { SnapshotFigures } from './portable/snapshot.ts';
import { bytes, count, milliseconds, printMachine, printTable, progress } from './report.ts';
import { chromiumRuntime, inSandbox, nodeRuntime, type Runtime } from './sandbox.ts';

const GROWTHS = {
  channels: { grow: 'growChannels', sizes: [10, 100], of: 'channels', payments: 41 },
  payments: { grow: 'growPayments', sizes: [1000, 10_000], of: 'past payments', payments: 41 },
  htlcs: { grow: 'growHtlcs', sizes: [48, 483], of: 'HTLCs in flight', payments: 3 },
};

const { runs } = chooseParts([...Object.keys(GROWTHS), 'graph', 'snapshot']);
const bundles = new Bundles();
const node = nodeRuntime(bundles.folder);
const runtimes = [node.name];

const nodeRows: string[][] = [];
for (const [part, { grow, sizes, of, payments }] of Object.entries(GROWTHS)) {
  if (!runs(part)) continue;
  await bundles.add('leyden-node');
  const file = await bundles.add('node-growth');
  await inSandbox(node, async (sandbox) => {
    await sandbox.call(file, 'prepare');
    for (const size of sizes) {
      await sandbox.call(file, grow, size);
      const figures = await sandbox.call<NodeFigures>(file, 'measure', payments);
      nodeRows.push([
        `${count(size)} ${of}`,
        milliseconds(figures.paymentMs),
        bytes(figures.paymentBytes),
        milliseconds(figures.blockMs),
        milliseconds(figures.startMs),
        bytes(figures.startBytes),
        milliseconds(figures.usableMs),
        bytes(figures.storeBytes),
      ]);
    }
  });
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

async function applyIn(runtime: Runtime, snapshot: Uint8Array): Promise<SnapshotFigures> {
  const [file, url] = [await bundles.add('snapshot'), runtime.urlOf(bundles.put('snapshot.rgs', snapshot))];
  return inSandbox(runtime, (sandbox) => sandbox.call(file, 'apply', url));
}
