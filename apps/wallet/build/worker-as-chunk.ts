import type { Plugin } from 'vite';

const WORKER = /new Worker\(new URL\('([^']+)', import\.meta\.url\)/;

/**
 * Vite bundles a Worker apart from the pages, which would ship the curve and the parsers twice: for the node, and for
 * the scanning page. As a chunk of the same build, it shares them.
 */
export function workerAsChunk(): Plugin {
  return {
    name: 'leyden-worker-as-chunk',
    apply: 'build',
    enforce: 'pre',
    transform: {
      filter: { code: WORKER },
      async handler(code, importer) {
        const { id } = (await this.resolve(WORKER.exec(code)![1]!, importer))!;
        const reference = this.emitFile({ type: 'chunk', id, name: 'worker' });
        return code.replace(WORKER, `new Worker(import.meta.ROLLUP_FILE_URL_${reference}`);
      },
    },
  };
}
