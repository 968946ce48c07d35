import { LeydenError, type PeerManager } from '@leyden/core';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import { parseNodeId, parsePeerAddress } from '@leyden/core/internal/peer/address';
import type { NodePeers } from '../node-peers.ts';
import type { LspsClient } from './lsps-client.ts';

const MAX_TOKEN_LENGTH = 4096;

export interface ProviderOptions {
  /** `id@host:port`, or the id of a peer that is connected. */
  readonly provider: string;
  /** An access key or a discount code that the provider gave you. */
  readonly token?: string;
  readonly signal?: AbortSignal;
}

/** What it takes to reach a provider. */
export interface ProviderLinks {
  /** Absent if a handler of the app's own has taken the message type. */
  readonly client: LspsClient | undefined;
  readonly peerManager: PeerManager;
  readonly peers: NodePeers;
  readonly stopping: AbortSignal;
}

/** A question alone does not make the provider a peer to remember. */
export async function ask(
  { client, peerManager, stopping }: ProviderLinks,
  { provider, signal }: ProviderOptions,
  method: string,
  params: object,
): Promise<JsonFields> {
  checkArgument(client !== undefined, "A handler of the app's own has taken the LSPS message type.");
  checkArgument(typeof provider === 'string', 'provider must be id@host:port, or the id of a connected peer.');
  const peer = provider.includes('@') ? parsePeerAddress(provider) : undefined;
  try {
    if (peer) await peerManager.connect(peer.nodeId, peer.address, signal);
  } catch (cause) {
    for (const each of [stopping, signal]) each?.throwIfAborted();
    if (cause instanceof LeydenError && cause.code === 'invalid-argument') throw cause;
    throw new LeydenError('provider-unreachable', `The provider cannot be reached. ${messageOf(cause)}`, { cause });
  }
  return client.call(peer?.nodeId ?? parseNodeId(provider), method, params, signal).catch((error: unknown) => {
    stopping.throwIfAborted();
    throw error;
  });
}

/** A provider can open a channel only while we are connected, which may be after a restart. Resolves with its id. */
export async function stayConnected({ peers }: ProviderLinks, { provider, signal }: ProviderOptions): Promise<string> {
  return provider.includes('@') ? peers.connect(provider, { signal }) : parseNodeId(provider);
}

export function tokenOf({ token }: ProviderOptions): string | undefined {
  checkArgument(
    token === undefined || (typeof token === 'string' && token.length <= MAX_TOKEN_LENGTH),
    `A token is text of at most ${MAX_TOKEN_LENGTH} characters.`,
  );
  return token?.trim() || undefined;
}
