import { defineConfig } from 'vitest/config';
import { entryPoints } from './scripts/manifest.ts';

// The docs import `leyden` as a user does. Run as tests, they get the sources and need no build.
const sources = entryPoints();
// Core's tests run on the regtest chain, which is built on core. As a dependency, that would be a cycle.
sources.set('@leyden/regtest', sources.get('leyden/regtest')!);

export default defineConfig({
  test: {
    alias: [...sources].map(([name, file]) => ({ find: new RegExp(`^${name}$`), replacement: file })),
    include: ['{packages,apps,e2e,scripts}/**/*.test.ts'],
    // The default leaves a core free, which on two cores is half the machine.
    maxWorkers: '100%',
    // Tests wait on conditions, so these limits only end a test that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
