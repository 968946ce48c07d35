import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { cached, type Executable, namedOr } from './cache.ts';

const PACKAGES = ['bitcoin-knots', 'electrum', 'python3-cryptography'];
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

export function installBitcoind(): Promise<Executable> {
  return namedOr('LEYDEN_BITCOIND', async () => throughOwnLoader(await unpackSid(), 'usr/bin/bitcoind'));
}

export function installElectrum(): Promise<Executable> {
  return namedOr('LEYDEN_ELECTRUM', async () => {
    const root = await unpackSid();
    const python = throughOwnLoader(root, 'usr/bin/python3');
    return {
      file: python.file,
      args: [...python.args, join(root, 'usr/bin/electrum')],
      env: { PYTHONHOME: join(root, 'usr'), PYTHONPATH: join(root, 'usr/lib/python3/dist-packages') },
    };
  });
}

/** Sid's programs need sid's C library, which is newer than the system's. */
function throughOwnLoader(root: string, program: string): { file: string; args: string[] } {
  const libraries = join(root, `usr/lib/${machine()}-linux-gnu`);
  const loader = readdirSync(libraries).find((name) => name.startsWith('ld-linux'));
  if (!loader) throw new Error(`There is no dynamic loader in ${libraries}.`);
  return { file: join(libraries, loader), args: ['--library-path', libraries, join(root, program)] };
}

/** Unpacks the packages and all that they depend on into one folder. apt gets a state of its own, so the system stays as it is. */
async function unpackSid(): Promise<string> {
  const folder = await cached('debian-sid', PACKAGES.join(' '), async (folder, step) => {
    const apt = join(folder, 'apt');
    for (const path of ['parts', 'lists/partial', 'cache/archives/partial'])
      mkdirSync(join(apt, path), { recursive: true });
    writeFileSync(join(apt, 'status'), '');
    writeFileSync(join(apt, 'sources.list'), `deb [signed-by=${KEYRING}] ${systemMirror()} sid main\n`);
    const privateState = Object.entries({
      'Dir::Etc::sourcelist': 'sources.list',
      'Dir::Etc::sourceparts': 'parts',
      'Dir::State::status': 'status',
      'Dir::State::extended_states': 'extended_states',
      'Dir::State::lists': 'lists',
      'Dir::Cache': 'cache',
    }).flatMap(([option, path]) => ['-o', `${option}=${join(apt, path)}`]);

    await step('apt-get', ...privateState, 'update');
    await step(
      'apt-get',
      ...privateState,
      'install',
      '--yes',
      '--download-only',
      '--no-install-recommends',
      ...PACKAGES,
    );
    const archives = join(apt, 'cache/archives');
    for (const name of readdirSync(archives).filter((name) => name.endsWith('.deb'))) {
      await step('dpkg', '--extract', join(archives, name), join(folder, 'root'));
    }
    rmSync(apt, { recursive: true });
  });
  return join(folder, 'root');
}

function systemMirror(): string {
  if (!existsSync(KEYRING))
    throw new Error('bitcoind and Electrum are installed from Debian, and this system is not Debian.');
  const sources = execFileSync('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)'], {
    encoding: 'utf8',
  });
  const mirror = sources.split('\n').find((uri) => /\/debian\/?$/.test(uri));
  if (!mirror) throw new Error("None of this system's apt sources is a Debian mirror.");
  return mirror;
}
