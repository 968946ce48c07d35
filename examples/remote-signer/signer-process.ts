import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KeysManager, type Network } from 'leyden/core';
import { systemEntropy } from 'leyden/transport';
import type { Request } from './protocol.ts';
import { signerServer } from './server.ts';

// The process in which the keys live. It makes its own seed, which never leaves its folder.

const [folder, network] = process.argv.slice(2) as [string, Network];

function read(name: string): Buffer | undefined {
  return existsSync(join(folder, name)) ? readFileSync(join(folder, name)) : undefined;
}

/** A crash leaves the old file or the new one, and after the return only the new one. */
function write(name: string, content: string | Uint8Array): void {
  const draft = join(folder, `${name}.new`);
  writeFileSync(draft, content, { mode: 0o600, flush: true });
  renameSync(draft, join(folder, name));
  // Windows cannot sync a folder.
  if (process.platform === 'win32') return;
  const handle = openSync(folder, 'r');
  fsyncSync(handle);
  closeSync(handle);
}

if (!read('seed')) write('seed', systemEntropy.bytes(32));
const keys = new KeysManager({ seed: read('seed')!, network, entropy: systemEntropy });

const answer = signerServer(keys, (keyId) => {
  const name = `${Buffer.from(keyId).toString('hex')}.json`;
  return {
    read: () => JSON.parse(read(name)?.toString() ?? 'null') ?? undefined,
    write: (record) => write(name, JSON.stringify(record)),
  };
});

process.on('message', (request: Request) => void answer(request).then((reply) => process.send!(reply)));
