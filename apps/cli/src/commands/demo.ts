import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { checkArgument, LeydenError } from '@leyden/core/internal/base/errors';
import { interrupted } from '../interrupted.ts';
import { startPlayground } from '../playground/playground.ts';

const DEFAULT_PORT = 4735;

const HELP = `Usage: leyden demo [options]

Serves the wallet on a private chain with play money. Everything listens on loopback only, and nothing is kept.

  --port <number>  For the wallet (${DEFAULT_PORT}, or a free one if that is taken)`;

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { help: { type: 'boolean', short: 'h' }, port: { type: 'string' } } });
  if (values.help) return console.log(HELP);
  const port = values.port === undefined ? DEFAULT_PORT : Number(/^\d+$/.exec(values.port)?.[0]);
  checkArgument(port <= 65_535, '--port takes a whole number from 0 to 65535.');

  const folder = fileURLToPath(new URL('../../../wallet/dist', import.meta.url));
  if (!existsSync(join(folder, 'index.html')))
    throw new LeydenError('wallet-not-built', 'The wallet is not built. Run "pnpm start", which builds it.');

  const stopping = interrupted();
  const playground = await startPlayground({ folder, port }).catch((error: unknown) => {
    if (values.port !== undefined || !(error instanceof LeydenError) || error.code !== 'listen-failed') throw error;
    return startPlayground({ folder, port: 0 });
  });
  console.log(`The playground is running. Open the wallet at ${playground.url}\nPress Ctrl-C to stop.`);
  await stopping;
  await playground.stop();
}
