import { join } from 'node:path';
import { defineConfig } from 'vite';
import { compactTemplates } from './build/compact-templates.ts';
import { compress } from './build/compress.ts';
import { fontLicenses } from './build/font-licenses.ts';
import { packWordlist } from './build/pack-wordlist.ts';
import { release, SERVICE_WORKER } from './build/release.ts';
import { sharedHead } from './build/shared-head.ts';
import { workerAsChunk } from './build/worker-as-chunk.ts';

const PAGES = { wallet: 'index.html', offer: 'offer/index.html' };
const ENTRIES = { ...PAGES, serviceWorker: 'src/shell/service-worker.ts' };

export default defineConfig({
  // Relative, so that the build runs from any host and any sub-path.
  base: './',
  plugins: [
    sharedHead(),
    compactTemplates(),
    packWordlist(),
    workerAsChunk(),
    compress(),
    fontLicenses(),
    release(Object.values(PAGES)),
  ],
  build: {
    target: 'es2023',
    license: { fileName: 'licenses.txt' },
    modulePreload: false,
    assetsInlineLimit: 0,
    rolldownOptions: {
      checks: { bundlerTimings: false },
      input: Object.fromEntries(Object.entries(ENTRIES).map(([name, path]) => [name, join(import.meta.dirname, path)])),
      // A service worker is known by its address, and controls only what is beside and below it.
      output: { entryFileNames: ({ name }) => (name === 'serviceWorker' ? SERVICE_WORKER : 'assets/[name]-[hash].js') },
    },
  },
});
