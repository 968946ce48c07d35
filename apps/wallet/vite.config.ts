import { defineConfig } from 'vite';

export default defineConfig({
  // Relative, so that the build runs from any host and any sub-path.
  base: './',
  worker: { format: 'es' },
  build: { target: 'es2023', modulePreload: false, assetsInlineLimit: 0 },
});
