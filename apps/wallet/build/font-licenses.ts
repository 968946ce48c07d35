import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Plugin } from 'vite';

const FONTS = ['@fontsource-variable/figtree', '@fontsource/fraunces'];

/** The Open Font License must go wherever the fonts do, and Vite lists the licences of scripts only. */
export function fontLicenses(): Plugin {
  const require = createRequire(import.meta.url);
  return {
    name: 'leyden-font-licenses',
    generateBundle() {
      const source = FONTS.map((name) => readFileSync(require.resolve(`${name}/LICENSE`), 'utf8')).join('\n\n');
      this.emitFile({ type: 'asset', fileName: 'font-licenses.txt', source });
    },
  };
}
