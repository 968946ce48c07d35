import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build, type Plugin } from 'vite';
import type { PlantedBug } from './planted-bugs.ts';
import type * as Simulation from './simulation.ts';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url)).replaceAll('\\', '/');

const CURVE_FOLDER = here('curve/');
const CORE_CURVE = here('../../packages/core/src/base/secp256k1.ts');

export interface BundleOptions {
  /** Keep noble's curve, as it ships, in place of libsecp256k1. */
  readonly noble?: boolean;
  readonly bug?: PlantedBug;
}

export const nativeCurve: Plugin = {
  name: 'native-curve',
  enforce: 'pre',
  async resolveId(source, importer) {
    if (!source.includes('secp256k1') || importer?.startsWith(CURVE_FOLDER)) return null;
    if (source === '@noble/curves/secp256k1.js') return `${CURVE_FOLDER}noble.ts`;
    return (await this.resolve(source, importer))?.id === CORE_CURVE ? `${CURVE_FOLDER}libsecp256k1.ts` : null;
  },
};

function planter({ file, sound, broken }: PlantedBug): Plugin {
  let planted = false;
  return {
    name: 'planter',
    enforce: 'pre',
    transform(source, id) {
      if (id !== here(`../../${file}`) || source.split(sound).length !== 2) return null;
      planted = true;
      return { code: source.replace(sound, () => broken), map: null };
    },
    buildEnd() {
      if (!planted) this.error(`The bug cannot be planted, since ${file} does not have this exactly once: ${sound}`);
    },
  };
}

/** The simulation as one module, which is how the curve is swapped and a bug planted without touching a source file. */
export async function loadSimulation({ noble = false, bug }: BundleOptions = {}): Promise<typeof Simulation> {
  // Here the bundle can find the native module.
  const cache = here('../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const outDir = mkdtempSync(join(cache, 'chaos-'));
  try {
    await build({
      configFile: false,
      logLevel: 'error',
      plugins: [!noble && nativeCurve, bug && planter(bug)],
      ssr: { noExternal: true, external: ['secp256k1', 'ws'] },
      build: {
        ssr: here('simulation.ts'),
        outDir,
        rolldownOptions: { output: { entryFileNames: 'simulation.mjs' } },
      },
    });
    return await import(pathToFileURL(join(outDir, 'simulation.mjs')).href);
  } finally {
    rmSync(outDir, { recursive: true });
  }
}
