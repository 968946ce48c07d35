import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'vite';

/** A folder of modules from `portable/`, each built as an app would build it: into one file. It goes with the process. */
export class Bundles {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'leyden-bench-'));

  constructor() {
    this.put('package.json', '{ "type": "module" }');
    this.put('index.html', '<!doctype html><title>Benchmarks</title>');
    process.on('exit', () => rmSync(this.folder, { recursive: true }));
  }

  put(fileName: string, content: string | Uint8Array): string {
    writeFileSync(join(this.folder, fileName), content);
    return fileName;
  }

  /** Gives the file's name. The packages in `external` stay outside it, and are imported from the files given. */
  async add(name: string, external: Readonly<Record<string, string>> = {}): Promise<string> {
    const fileName = Object.keys(external).length > 0 ? `${name}.installed.js` : `${name}.js`;
    await build({
      configFile: false,
      logLevel: 'error',
      build: {
        outDir: this.folder,
        emptyOutDir: false,
        copyPublicDir: false,
        target: 'es2023',
        // Names are kept, for profiles.
        minify: false,
        lib: { entry: join(import.meta.dirname, 'portable', `${name}.ts`), formats: ['es'], fileName: () => fileName },
        rolldownOptions: {
          external: Object.keys(external),
          output: { codeSplitting: false, paths: (id) => pathToFileURL(external[id]!).href },
        },
      },
    });
    return fileName;
  }
}
