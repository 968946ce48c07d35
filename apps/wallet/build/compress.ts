import { minify } from '@swc/core';
import type { Plugin } from 'vite';

/** SWC inlines what is used once, which Vite's own minifier does not. That one still runs afterwards, and picks the names. */
export function compress(): Plugin {
  return {
    name: 'leyden-compress',
    apply: 'build',
    async renderChunk(code) {
      const minified = await minify(code, { module: true, ecma: 2022, compress: { passes: 3 }, mangle: false });
      return { code: minified.code, map: null };
    },
  };
}
