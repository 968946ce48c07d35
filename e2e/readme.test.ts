import 'fake-indexeddb/auto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateSeedWords } from '@leyden/light-node';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { expect, onTestFinished, test } from 'vitest';
import { LdkPeer } from './ldk/ldk-peer.ts';

const root = join(import.meta.dirname, '..');

/** Runs the README's example as it stands, in a module that gives it the names that it leaves to the reader. */
async function runExample(given: Record<string, unknown>) {
  const [, example] = /```ts\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'));
  mkdirSync(join(root, 'test-results'), { recursive: true });
  const folder = mkdtempSync(join(root, 'test-results', 'readme-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  globalThis.givenToReadme = given;
  const names = Object.keys(given).join(', ');
  writeFileSync(
    join(folder, 'example.ts'),
    `const { ${names} } = globalThis.givenToReadme;\n${example}\nexport { node, payment };`,
  );
  return import(join(folder, 'example.ts'));
}

test("the README's example takes a seed, a store and two URLs to a paid invoice", async () => {
  const chain = new RegtestChain({ clock: systemClock });
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  chain.onMempool(() => queueMicrotask(() => chain.mempool.length > 0 && chain.mine(6)));

  const { node, payment } = await runExample({
    seed: generateSeedWords(),
    network: 'regtest',
    proxyUrl: proxy.url,
    electrumUrl: electrum.url,
    peer: ldk.uri,
    invoice: ldk.invoice({ amountMsat: 21_000_000n }).invoice,
    console: { log: (_, address) => chain.faucet(address, 1_000_000n) },
  });
  onTestFinished(() => node.stop());
  expect(payment).toMatchObject({ status: 'succeeded', amountMsat: 21_000_000n });
  expect(await ldk.usable()).toMatchObject({ balanceMsat: 21_000_000n });
});
