import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Core's tests run on the regtest chain, which is built on core. As a dependency, that would be a cycle.
    alias: [
      {
        find: /^@leyden\/regtest$/,
        replacement: fileURLToPath(new URL('packages/regtest/src/index.ts', import.meta.url)),
      },
    ],
    include: ['{packages,apps,e2e}/**/*.test.ts'],
    // Tests wait on conditions, so these limits only end a test that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
