import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import { LightNode, type LightNodeOptions, MemoryStore } from '@leyden/light-node';
import { systemEntropy } from '@leyden/transport';
import type { Lab } from './lab.ts';
import type { Peer } from './peers/peer.ts';

/** A new light node that reaches its peers through the proxy, as a browser does, and has nothing on chain. */
export async function startLeyden(lab: Lab, options: Partial<LightNodeOptions> = {}): Promise<LightNode> {
  const node = await LightNode.open({
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    proxyUrl: (await lab.proxy()).url,
    electrumUrl: (await lab.electrumx()).webSocketUrl,
    channels: { acceptWithoutReserve: true },
    logger: lab.logger('leyden'),
    ...options,
  });
  lab.defer(() => node.stop());
  lab.follow({ synced: async () => (node.status.running ? node.sync() : undefined) });
  await lab.synced();
  return node;
}

export function connect(node: LightNode, peer: Peer): Promise<string> {
  return node.peers.connect(formatPeerAddress({ nodeId: peer.id, address: peer.address }));
}
