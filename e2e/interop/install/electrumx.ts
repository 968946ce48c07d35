import { join } from 'node:path';
import { cached, type Executable, namedOr } from './cache.ts';

/** ElectrumX 2.0 needs a newer bitcoind than Debian has. */
const REQUIREMENTS = ['e-x==1.20.0', 'websockets'];

export function installElectrumX(): Promise<Executable> {
  return namedOr('LEYDEN_ELECTRUMX', async () => {
    const folder = await cached('electrumx', REQUIREMENTS.join(' '), async (folder, step) => {
      await step('python3', '-m', 'venv', 'venv');
      await step(join(folder, 'venv/bin/pip'), 'install', ...REQUIREMENTS);
    });
    return { file: join(folder, 'venv/bin/electrumx_server') };
  });
}
