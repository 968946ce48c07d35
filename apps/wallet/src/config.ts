import type { Network } from '@leyden/light-node';
import type { Servers } from './api.ts';

/** The operator's defaults, from `config.json` beside the page. */
export interface Config extends Servers {
  readonly network: Network;
  /** The node that is suggested for a first channel, as `id@host:port`. */
  readonly peer: string;
  /** Set only by the playground, and anew at each of its starts. */
  readonly playgroundId?: string;
}

const DEFAULTS: Config = { network: 'signet', proxyUrl: '', electrumUrl: '', snapshotUrl: '', peer: '' };
const PLAYGROUND_PREFIX = 'leyden-playground-';

/** A wallet that exists has its own settings, so it still opens when this file cannot be had. */
export async function fetchConfig(): Promise<Config | undefined> {
  try {
    const response = await fetch('./config.json', { cache: 'no-store', signal: AbortSignal.timeout(5000) });
    return response.ok ? { ...DEFAULTS, ...((await response.json()) as Partial<Config>) } : undefined;
  } catch {
    return undefined;
  }
}

export async function loadConfig(): Promise<Config> {
  return (await fetchConfig()) ?? DEFAULTS;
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
