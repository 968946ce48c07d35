import { fromHex, reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { parsePeerAddress } from '@leyden/core/internal/peer/address';
import { ElectrumClient, electrumEndpoint } from '@leyden/electrum';
import { parseServerAddress } from '@leyden/electrum/internal/client/endpoint';
import { LightNode, type LightNodeOptions, MemoryStore, type Network, type ProviderOptions } from '@leyden/light-node';
import { parseSnapshotUrl } from '@leyden/light-node/internal/routing/snapshot-download';
import { proxyDialer, systemEntropy } from '@leyden/transport';
import { sha256 } from '@noble/hashes/sha2.js';
import { formatNumber } from '../amounts.ts';
import type { ServerKind, Servers } from '../api.ts';

const TEST_TIMEOUT_MS = 15_000;
/** "LDK", a version, and the chain's hash. */
const SNAPSHOT_HEADER_LENGTH = 36;

type Test = (servers: Servers, network: Network, signal: AbortSignal) => Promise<string>;

export function nodeOptionsFor({
  proxyUrl,
  electrumUrls,
  snapshotUrl,
}: Servers): Pick<LightNodeOptions, 'proxyUrl' | 'electrumUrl' | 'routing'> {
  return { proxyUrl, electrumUrl: electrumUrls, routing: { snapshotUrl } };
}

export function providerOf({ provider, providerToken }: Servers): ProviderOptions {
  if (!provider) throw new Error('No provider is set. Add one under Settings, Servers.');
  return { provider, token: providerToken || undefined };
}

/** Refuses, without touching the network, settings with which the node could not start. */
export function checkServers({ proxyUrl, electrumUrls, snapshotUrl, provider }: Servers): void {
  if (!proxyUrl || electrumUrls.length === 0) throw new Error('The wallet needs a proxy and an Electrum server.');
  const check = (field: string, parse: () => unknown): void => {
    try {
      parse();
    } catch (cause) {
      throw new Error(`${field}: ${messageOf(cause)}`, { cause });
    }
  };
  check('Proxy', () => proxyDialer(proxyUrl));
  for (const url of electrumUrls) check('Electrum servers', () => parseServerAddress(url));
  if (snapshotUrl) check('Network snapshots', () => parseSnapshotUrl(snapshotUrl));
  if (provider) check('Provider', () => parsePeerAddress(provider));
}

/** A proxy answers only when it is given somewhere to go, so it is given a server that the user has named. */
const testProxy: Test = async ({ proxyUrl, electrumUrls, provider }, _network, signal) => {
  const electrum = electrumUrls.map(parseServerAddress).find((server) => server.type !== 'websocket');
  const target = electrum?.address ?? (provider && parsePeerAddress(provider).address);
  if (!target) throw new Error('Fill in an Electrum server or a provider first, for the proxy to connect to.');
  (await proxyDialer(proxyUrl).dial(target, signal)).close();
  return 'The proxy answers.';
};

async function testElectrumServer(
  url: string,
  proxyUrl: string,
  network: Network,
  signal: AbortSignal,
): Promise<string> {
  const endpoint = electrumEndpoint(url, { proxyUrl: proxyUrl || undefined });
  const client = await ElectrumClient.connect(endpoint, { signal });
  try {
    const ask = (method: string, ...params: unknown[]): Promise<unknown> =>
      client.request(method, params, { timeoutMs: TEST_TIMEOUT_MS });
    const genesis = fromHex(String(await ask('blockchain.block.header', 0)));
    if (toHex(reverseBytes(sha256(sha256(genesis)))) !== chainHashOf(network))
      throw new Error(`${endpoint.name} is not on ${network}.`);
    const { height } = (await ask('blockchain.headers.subscribe')) as { height: unknown };
    return `${endpoint.name} is at block ${formatNumber(Number(height))}.`;
  } finally {
    client.close();
  }
}

const testElectrum: Test = async ({ proxyUrl, electrumUrls }, network, signal) => {
  if (electrumUrls.length === 0) throw new Error('Fill in an Electrum server first.');
  const outcomes = await Promise.allSettled(
    electrumUrls.map((url) => testElectrumServer(url, proxyUrl, network, signal)),
  );
  const report = outcomes
    .map((outcome, index) =>
      outcome.status === 'fulfilled' ? outcome.value : `Server ${index + 1}: ${messageOf(outcome.reason)}`,
    )
    .join('\n');
  if (outcomes.some(({ status }) => status === 'rejected')) throw new Error(report);
  return report;
};

const testSnapshot: Test = async ({ snapshotUrl }, network, signal) => {
  const url = parseSnapshotUrl(snapshotUrl);
  url.pathname += '0';
  const response = await fetch(url, { signal, credentials: 'omit', referrerPolicy: 'no-referrer' }).catch(
    () => undefined,
  );
  if (!response) throw new Error(`${url.host} cannot be reached, or does not let web pages read from it.`);
  if (!response.ok || !response.body) throw new Error(`${url.host} answered with status ${response.status}.`);
  const reader = response.body.getReader();
  const header: number[] = [];
  while (header.length < SNAPSHOT_HEADER_LENGTH) {
    const { value } = await reader.read();
    if (!value) break;
    header.push(...value.subarray(0, SNAPSHOT_HEADER_LENGTH - header.length));
  }
  await reader.cancel();
  if (String.fromCharCode(...header.slice(0, 3)) !== 'LDK') throw new Error(`What ${url.host} sent is not a snapshot.`);
  if (toHex(Uint8Array.from(header.slice(4).reverse())) !== chainHashOf(network))
    throw new Error(`The snapshots of ${url.host} are not for ${network}.`);
  return `${url.host} has snapshots for ${network}.`;
};

/** With a node of its own, since the wallet's may be stopped, or may be using another proxy. */
const testProvider: Test = async (servers, network, signal) => {
  if (!servers.provider) throw new Error('Fill in a provider first.');
  const options = nodeOptionsFor({ ...servers, snapshotUrl: '' });
  const node = await LightNode.open({
    ...options,
    network,
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    store: new MemoryStore(),
  });
  try {
    const protocols = await node.liquidity.listProtocols({ ...providerOf(servers), signal });
    const services = [
      protocols.includes(2) && 'opens channels as payments arrive',
      protocols.includes(1) && 'sells channels',
    ];
    if (!services.some(Boolean)) throw new Error('This node answers, but provides no channels.');
    return `The provider ${services.filter(Boolean).join(', and ')}.`;
  } finally {
    await node.stop();
  }
};

const TESTS: Readonly<Record<ServerKind, Test>> = {
  proxy: testProxy,
  electrum: testElectrum,
  snapshot: testSnapshot,
  provider: testProvider,
};

export async function testServer(kind: ServerKind, servers: Servers, network: Network): Promise<string> {
  const signal = AbortSignal.timeout(TEST_TIMEOUT_MS);
  return TESTS[kind](servers, network, signal).catch((error: unknown) => {
    throw error === signal.reason ? new Error('There was no answer in time.') : error;
  });
}
