import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{packages,apps,e2e}/**/*.test.ts'],
    // Tests wait on conditions, so these limits only end a test that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
