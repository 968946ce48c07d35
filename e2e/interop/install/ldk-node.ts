import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached, type Executable, namedOr, workIn } from './cache.ts';

const DRIVER = fileURLToPath(new URL('../ldk-node-driver', import.meta.url));
const BINARY = 'ldk-node-driver';

/** Each revision of the driver keeps its own binary, and all share one build folder, so that LDK is compiled once. */
export function installLdkNode(): Promise<Executable> {
  return namedOr('LEYDEN_LDK_NODE', async () => {
    const paths = ['Cargo.toml', ...readdirSync(join(DRIVER, 'src')).map((name) => join('src', name))].sort();
    const sources = new Map(paths.map((path) => [path, readFileSync(join(DRIVER, path), 'utf8')]));
    const revision = createHash('sha256')
      .update(JSON.stringify([...sources]))
      .digest('hex')
      .slice(0, 12);

    const folder = await cached(`ldk-node-${revision}`, revision, async (folder) => {
      await workIn('ldk-node-build', async (build, step) => {
        mkdirSync(join(build, 'src'), { recursive: true });
        for (const [path, text] of sources) writeFileSync(join(build, path), text);
        await step('cargo', 'build', '--target-dir', 'target');
        copyFileSync(join(build, 'target/debug', BINARY), join(folder, BINARY));
      });
    });
    return { file: join(folder, BINARY) };
  });
}
