import { LeydenError, MemoryStore } from '@leyden/core';
import { LightNode, parseInvoice } from '@leyden/light-node';
import type { RegtestChain } from '@leyden/regtest';
import { systemEntropy } from '@leyden/transport';
import { listenTcp, tcpDialer } from '@leyden/transport/node';

const COINS_SAT = 1_000_000n;
const NODE_COINS_SAT = 1_000_000_000n;
const TRUNK_SAT = 100_000_000n;
const GIFT_CHANNEL_SAT = 1_000_000n;
const GIFT_MSAT = 250_000_000n;
const BLOCKS_AT_ONCE = 6;
/** Longer than anything takes on loopback, so that a request fails with a reason and never hangs. */
const PATIENCE_MS = 30_000;

interface Resident {
  readonly node: LightNode;
  /** As `id@host:port`. */
  readonly uri: string;
  stop(): Promise<void>;
}

async function startResident(electrumUrl: string): Promise<Resident> {
  const node = await LightNode.open({
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    electrumUrl,
    dialer: tcpDialer,
    // The shortest delay, so that a forced close can be played to its end.
    channels: { config: { peerDelayBlocks: 144 } },
    payments: { forwarding: {} },
  });
  const listener = await listenTcp({ host: '127.0.0.1' }, (stream) => void node.peers.accept(stream).catch(() => {}));
  const stop = async (): Promise<void> => {
    await node.stop();
    await listener.close();
  };
  return { node, uri: `${node.id}@127.0.0.1:${listener.address.port}`, stop };
}

/** Everyone in the playground but the wallet: a hub to open channels with, and a shop that is reached through it. */
export class World {
  readonly #chain: RegtestChain;
  readonly #hub: Resident;
  readonly #shop: Resident;

  private constructor(chain: RegtestChain, hub: Resident, shop: Resident) {
    this.#chain = chain;
    this.#hub = hub;
    this.#shop = shop;
  }

  static async start(chain: RegtestChain, electrumUrl: string): Promise<World> {
    const [hub, shop] = [await startResident(electrumUrl), await startResident(electrumUrl)];
    const world = new World(chain, hub, shop);
    for (const { node } of [hub, shop]) chain.faucet(await node.onchain.newAddress(), NODE_COINS_SAT);
    await world.mine();
    await shop.node.channels.waitUntilUsable(await world.#openFromHub(shop.uri, TRUNK_SAT, TRUNK_SAT * 500n));
    return world;
  }

  get hubUri(): string {
    return this.#hub.uri;
  }

  async stop(): Promise<void> {
    for (const resident of [this.#hub, this.#shop]) await resident.stop();
  }

  async mine(blocks: number = BLOCKS_AT_ONCE): Promise<void> {
    this.#chain.mine(blocks);
    for (const { node } of [this.#hub, this.#shop]) await node.sync();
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
