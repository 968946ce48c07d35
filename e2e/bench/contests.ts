import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'vite';
import { publishedEntries, ROOT } from '../../scripts/manifest.ts';
import type { Bundles } from './bundles.ts';
import type { Pace } from './portable/payment-round.ts';
import { median } from './portable/stopwatch.ts';
import { inSandbox, type Runtime } from './sandbox.ts';
import { codeSizes, gzippedSize } from './size.ts';

/** In bytes or milliseconds. */
export interface Comparison {
  readonly leyden: number;
  readonly ldk: number;
}

const require = createRequire(import.meta.url);
const WASM_PATH = require.resolve('lightningdevkit/liblightningjs.wasm');

const STARTS = 15;
const WARM_UP_ROUNDS = 3;
const ROUNDS = 15;

/** The sides take turns, so that whatever else the machine does slows them alike. Gives each one's median. */
async function inTurn(rounds: number, measure: Record<keyof Comparison, () => Promise<number>>): Promise<Comparison> {
  const [leyden, ldk]: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    leyden.push(await measure.leyden());
    ldk.push(await measure.ldk());
  }
  return { leyden: median(leyden), ldk: median(ldk) };
}

function wasmUrl(bundles: Bundles, runtime: Runtime): string {
  return runtime.urlOf(bundles.put('ldk.wasm', readFileSync(WASM_PATH)));
}

export async function compareSizes(bundles: Bundles): Promise<Comparison> {
  const outDir = join(bundles.folder, 'wallet');
  await build({ root: join(ROOT, 'apps/wallet'), logLevel: 'error', build: { outDir } });
  return { leyden: [...codeSizes(outDir).values()].reduce((a, b) => a + b), ldk: gzippedSize(WASM_PATH) };
}

/** Each package is imported either as npm installs it, or from one minified file as an app's bundler leaves it. */
export async function compareStarts(
  bundles: Bundles,
  runtime: Runtime,
  form: 'installed' | 'bundled',
): Promise<Comparison> {
  let [ours, theirs] = [{}, {}];
  if (form === 'installed') {
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts'], { cwd: ROOT, stdio: 'inherit' });
    ours = { '@leyden/light-node': join(ROOT, publishedEntries().get('leyden')!.node) };
    theirs = Object.fromEntries(
      ['lightningdevkit', 'lightningdevkit/bindings.mjs'].map((id) => [id, require.resolve(id)]),
    );
  }
  const minify = form === 'bundled';
  const leydenFile = await bundles.add('leyden-node', { external: ours, minify });
  const ldkFile = await bundles.add('ldk-node', { external: theirs, minify });
  const wasm = wasmUrl(bundles, runtime);
  return inTurn(STARTS, {
    leyden: () => inSandbox(runtime, (sandbox) => sandbox.time(leydenFile, 'start')),
    ldk: () => inSandbox(runtime, (sandbox) => sandbox.time(ldkFile, 'start', wasm)),
  });
}

export async function comparePayments(bundles: Bundles, runtime: Runtime): Promise<Record<Pace, Comparison>> {
  await bundles.add('leyden-node');
  const [leydenFile, ldkFile] = [await bundles.add('leyden-payments'), await bundles.add('ldk-payments')];
  return inSandbox(runtime, (ours) =>
    inSandbox(runtime, async (theirs) => {
      await ours.call(leydenFile, 'prepare');
      await theirs.call(ldkFile, 'prepare', wasmUrl(bundles, runtime));
      const measure = (rounds: number, pace: Pace): Promise<Comparison> =>
        inTurn(rounds, {
          leyden: () => ours.call<number>(leydenFile, 'round', pace),
          ldk: () => theirs.call<number>(ldkFile, 'round', pace),
        });
      await measure(WARM_UP_ROUNDS, 'paused');
      return { paused: await measure(ROUNDS, 'paused'), unpaused: await measure(ROUNDS, 'unpaused') };
    }),
  );
}
