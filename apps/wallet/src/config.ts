import type { Network } from '@leyden/light-node';
import type { Servers } from './api.ts';

/** The operator's defaults, from `config.json` beside the page. */
export interface Config {
  readonly network: Network;
  /** For new wallets on that network. */
  readonly servers: Servers;
  /** The node that is suggested for a channel of the user's own, as `id@host:port`. */
  readonly peer: string;
  /** Set only by the playground, and anew at each of its starts. */
  readonly playgroundId?: string;
}

export const NETWORK_NAMES: Readonly<Record<Network, string>> = {
  bitcoin: 'Bitcoin',
  signet: 'Signet',
  testnet4: 'Testnet 4',
  testnet: 'Testnet 3',
  regtest: 'Regtest',
};

const PLAYGROUND_PREFIX = 'leyden-playground-';

/** A field that is missing or of the wrong type counts as empty, and the user is then asked for it. */
export function configFrom(file: Readonly<Record<string, unknown>>): Config {
  const textOf = (value: unknown): string => (typeof value === 'string' ? value.trim() : '');
  const network = Object.hasOwn(NETWORK_NAMES, textOf(file.network)) ? (textOf(file.network) as Network) : undefined;
  const playgroundId = textOf(file.playgroundId) || undefined;
  // Servers of an unknown network are of no use on the one that takes its place.
  const given = network ? file : {};
  return {
    network: network ?? 'signet',
    servers: {
      proxyUrl: textOf(given.proxyUrl),
      electrumUrls: [given.electrumUrl].flat().map(textOf).filter(Boolean),
      snapshotUrl: textOf(given.snapshotUrl),
      provider: textOf(given.provider),
      providerToken: textOf(given.providerToken),
    },
    peer: textOf(given.peer),
    playgroundId,
  };
}

export async function fetchConfig(): Promise<Config | undefined> {
  try {
    const response = await fetch('./config.json', { cache: 'no-store', signal: AbortSignal.timeout(5000) });
    return response.ok ? configFrom((await response.json()) as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** A wallet that exists has its own settings, so it still opens when the file cannot be had. */
export async function loadConfig(): Promise<Config> {
  return (await fetchConfig()) ?? configFrom({});
}

/** Each run of the playground has a chain of its own, and so a wallet of its own. */
export function walletName({ playgroundId }: Config): string {
  return playgroundId ? PLAYGROUND_PREFIX + playgroundId : 'leyden';
}

/** Deletes the play wallets of chains that are gone. It never touches a real one. */
export async function deleteOldPlayWallets(config: Config): Promise<void> {
  if (!config.playgroundId) return;
  for (const { name } of await indexedDB.databases()) {
    if (name?.startsWith(PLAYGROUND_PREFIX) && !name.startsWith(walletName(config))) indexedDB.deleteDatabase(name);
  }
}
