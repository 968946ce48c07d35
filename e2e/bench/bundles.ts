import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'vite';

export interface BundleOptions {
  /** Packages that stay outside the bundle, and the files to import them from. */
  readonly external?: Readonly<Record<string, string>>;
  /** By default names are kept, for profiles. */
  readonly minify?: boolean;
}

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

  /** Gives the file's name. */
  async add(name: string, { external = {}, minify = false }: BundleOptions = {}): Promise<string> {
    const fileName = `${name}${Object.keys(external).length > 0 ? '.installed' : ''}${minify ? '.min' : ''}.js`;
    await build({
      configFile: false,
      logLevel: 'error',
      build: {
        outDir: this.folder,
        emptyOutDir: false,
        copyPublicDir: false,
        target: 'es2023',
        minify,
        lib: { entry: join(import.meta.dirname, 'portable', `${name}.ts`), formats: ['es'], fileName: () => fileName },
        rolldownOptions: {
          external: Object.keys(external),
          output: { codeSplitting: false, minify, paths: (id) => pathToFileURL(external[id]!).href },
        },
      },
    });
    return fileName;
  }
}
