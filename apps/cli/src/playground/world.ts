import { setTimeout as delay } from 'node:timers/promises';
import { LeydenError, MemoryStore } from '@leyden/core';
import { LightNode, parseInvoice } from '@leyden/light-node';
import { type RegtestChain, writeSnapshot } from '@leyden/regtest';
import { systemEntropy } from '@leyden/transport';
import { listenTcp, tcpDialer } from '@leyden/transport/node';

const COINS_SAT = 1_000_000n;
const NODE_COINS_SAT = 1_000_000_000n;
const TRUNK_SAT = 100_000_000n;
const GIFT_CHANNEL_SAT = 1_000_000n;
const GIFT_MSAT = 250_000_000n;
const BLOCKS_AT_ONCE = 6;
const GRAPH_POLL_MS = 50;
/** Longer than anything takes on loopback, so that a request fails with a reason and never hangs. */
const PATIENCE_MS = 30_000;

interface Resident {
  readonly node: LightNode;
  /** As `id@host:port`. */
  readonly uri: string;
  stop(): Promise<void>;
}

async function startResident(electrumUrl: string, alias: string, feeProportionalMillionths: number): Promise<Resident> {
  const node = await LightNode.open({
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    electrumUrl,
    dialer: tcpDialer,
    // The shortest delay, so that a forced close can be played to its end.
    channels: { config: { peerDelayBlocks: 144 } },
    payments: { forwarding: { policy: { feeProportionalMillionths } } },
    routing: { profile: { alias } },
  });
  const listener = await listenTcp({ host: '127.0.0.1' }, (stream) => void node.peers.accept(stream).catch(() => {}));
  const stop = async (): Promise<void> => {
    await node.stop();
    await listener.close();
  };
  return { node, uri: `${node.id}@127.0.0.1:${listener.address.port}`, stop };
}

/**
 * Everyone in the playground but the wallet: a ring of public channels through a hub to open channels with, a relay, a
 * shop and a dearer relay. A payment between the wallet and the shop takes three hops.
 */
export class World {
  readonly #chain: RegtestChain;
  readonly #ring: readonly Resident[];
  readonly #hub: Resident;
  readonly #shop: Resident;

  private constructor(chain: RegtestChain, ring: readonly [Resident, Resident, Resident, Resident]) {
    this.#chain = chain;
    this.#ring = ring;
    [this.#hub, , this.#shop] = ring;
  }

  static async start(chain: RegtestChain, electrumUrl: string): Promise<World> {
    const world = new World(chain, [
      await startResident(electrumUrl, 'Hub', 0),
      await startResident(electrumUrl, 'North', 100),
      await startResident(electrumUrl, 'Shop', 0),
      await startResident(electrumUrl, 'South', 500),
    ]);
    await world.#joinRing().catch(async (error: unknown) => {
      await world.stop();
      throw error;
    });
    return world;
  }

  get hubUri(): string {
    return this.#hub.uri;
  }

  /** The whole graph as the hub knows it. */
  snapshot(): Uint8Array {
    return writeSnapshot({
      network: 'regtest',
      timestamp: Math.floor(Date.now() / 1000),
      channels: this.#hub.node.graph.channels(),
    });
  }

  async stop(): Promise<void> {
    for (const resident of this.#ring) await resident.stop();
  }

  async mine(blocks: number = BLOCKS_AT_ONCE): Promise<void> {
    this.#chain.mine(blocks);
    await Promise.all(this.#ring.map(({ node }) => node.sync()));
  }

  async giveCoins(address: string): Promise<void> {
    this.#chain.faucet(address, COINS_SAT);
    await this.mine(1);
  }

  /** To a node that is connected to the hub. */
  async giveChannel(nodeId: string): Promise<void> {
    await this.#openFromHub(nodeId, GIFT_CHANNEL_SAT, GIFT_MSAT);
  }

  async invoice(amountSat: bigint): Promise<string> {
    return (
      await this.#shop.node.createInvoice({
        amountMsat: amountSat * 1000n,
        description: 'Coffee at the playground shop',
      })
    ).text;
  }

  async pay(invoice: string): Promise<void> {
    if (invoice.trim() === '') throw new LeydenError('invalid-argument', 'Make an invoice under Receive first.');
    const amountMsat = parseInvoice(invoice).amountMsat ?? 21_000_000n;
    await this.#shop.node.pay(invoice, { amountMsat, signal: AbortSignal.timeout(PATIENCE_MS) });
  }

  async #joinRing(): Promise<void> {
    const ring = this.#ring;
    for (const { node } of ring) this.#chain.faucet(await node.onchain.newAddress(), NODE_COINS_SAT);
    await this.mine();
    // A node's own gossip goes to its peers at once, where relayed gossip takes up to a minute.
    await this.#hub.node.peers.connect(this.#shop.uri);

    const signal = AbortSignal.timeout(PATIENCE_MS);
    for (const [place, { node }] of ring.entries()) {
      const peer = ring[(place + 1) % ring.length]!.uri;
      const trunk = { capacitySat: TRUNK_SAT, pushMsat: TRUNK_SAT * 500n, announced: true };
      const { funding } = await node.channels.open({ peer, ...trunk, signal });
      await this.#untilBroadcast(funding!.txid, signal);
    }
    // With one block more than announcing needs, the shop's invoices leave out their route hints.
    await this.mine(BLOCKS_AT_ONCE + 1);
    const knowsRing = ({ node }: Resident): boolean =>
      [...node.graph.channels()].filter(({ policies }) => policies.every(Boolean)).length === ring.length;
    while (![this.#hub, this.#shop].every(knowsRing)) await delay(GRAPH_POLL_MS, undefined, { signal });
  }

  async #openFromHub(peer: string, capacitySat: bigint, pushMsat: bigint): Promise<string> {
    const { channels } = this.#hub.node;
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const { channelId, funding } = await channels.open({ peer, capacitySat, pushMsat, signal });
    await this.#untilBroadcast(funding!.txid, signal);
    await this.mine();
    await channels.waitUntilUsable(channelId, { signal });
    return channelId;
  }

  #untilBroadcast(txid: string, signal: AbortSignal): Promise<void> {
    let stopListening = (): void => {};
    return new Promise<void>((resolve, reject) => {
      const look = (): void => (this.#chain.find(txid) ? resolve() : undefined);
      stopListening = this.#chain.onMempool(look);
      signal.addEventListener('abort', () => reject(signal.reason));
      look();
    }).finally(() => stopListening());
  }
}
