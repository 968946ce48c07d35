import { type Dialer, MemoryStore } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { seededEntropy, testLogger } from '@leyden/core/internal/testing/world';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from 'leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { sha256 } from '@noble/hashes/sha2.js';
import { onTestFinished } from 'vitest';
import { LightNode } from '../light-node.ts';
import type { LightNodeOptions } from '../options.ts';

export { until } from './until.ts';

/** Light nodes that reach each other in memory, as `id@name:9735`, and share an Electrum server on loopback. */
export async function town({ chain = new RegtestChain({ clock: systemClock }), onEnd = onTestFinished } = {}) {
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
  const nodes = new Map<string, LightNode>();
  const stores = new Map<string, MemoryStore>();
  let runs = 0;
  onEnd(async () => {
    for (const node of nodes.values()) await node.stop();
    await electrum.stop();
  });

  const dialer: Dialer = {
    async dial({ host }) {
      const [ours, theirs] = streamPair();
      nodes
        .get(host)
        .peers.accept(theirs)
        .catch(() => {});
      return ours;
    },
  };

  function optionsFor(name: string): LightNodeOptions {
    if (!stores.has(name)) stores.set(name, new MemoryStore());
    const entropy = seededEntropy(`${name}/${runs++}`);
    return {
      seed: sha256(utf8Bytes(name)),
      isNewSeed: true,
      network: 'regtest',
      store: stores.get(name),
      electrumUrl: electrum.url,
      dialer,
      entropy,
      logger: testLogger(name),
    };
  }

  /** Starts a node, or starts it again on its store. */
  async function start(name: string, options: Partial<LightNodeOptions> = {}): Promise<LightNode> {
    await nodes.get(name)?.stop();
    const node = await LightNode.open({ ...optionsFor(name), ...options });
    nodes.set(name, node);
    await node.sync();
    return node;
  }

  async function mine(blocks = 1): Promise<void> {
    chain.mine(blocks);
    for (const node of nodes.values()) if (node.status.running) await node.sync();
  }

  async function give(node: LightNode, amountSat: bigint): Promise<void> {
    chain.faucet(await node.onchain.newAddress(), amountSat);
    await mine();
  }

  function addressOf(node: LightNode): string {
    return `${node.id}@${[...nodes].find(([, each]) => each === node)[0]}:9735`;
  }

  /** Resolves once the chain has, in its mempool or a block, what `find` looks for. */
  function broadcast(find: () => unknown): Promise<void> {
    return new Promise((resolve) => (find() ? resolve() : chain.onMempool(() => find() && resolve())));
  }

  async function openChannel(opener: LightNode, accepter: LightNode, options = {}) {
    const { channelId, funding } = await opener.channels.open({
      peer: addressOf(accepter),
      capacitySat: 500_000n,
      ...options,
    });
    await broadcast(() => chain.find(funding.txid));
    await mine(6);
    await accepter.channels.waitUntilUsable(channelId);
    return opener.channels.waitUntilUsable(channelId);
  }

  return { chain, optionsFor, start, mine, give, addressOf, broadcast, openChannel };
}
