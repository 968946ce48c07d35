import { setTimeout as delay } from 'node:timers/promises';
import { LeydenError, MemoryStore } from '@leyden/core';
import { choosePayment, LightNode, type LightNodeOptions, readPasted } from '@leyden/light-node';
import { type RegtestChain, writeSnapshot } from '@leyden/regtest';
import { systemEntropy } from '@leyden/transport';
import { listenTcp, tcpDialer } from '@leyden/transport/node';
import { openProvider } from './provider/provider.ts';
import { until } from './until.ts';

const COINS_SAT = 1_000_000n;
const NODE_COINS_SAT = 1_000_000_000n;
/** Each forced close ties up one of the hub's coins until a block is mined, and it must still be able to open channels. */
const SPARE_HUB_COINS = 8;
const TRUNK_SAT = 100_000_000n;
const GIFT_CHANNEL_SAT = 1_000_000n;
const GIFT_MSAT = 250_000_000n;
/** What the shop pays when the amount is left to it. */
const CHOSEN_MSAT = 21_000_000n;
const REFUND_MSAT = 2_100_000n;
const MOST_CUPS = 10n;
const GOODS = 'Coffee at the playground shop';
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

function openNode(electrumUrl: string, alias: string, options: Partial<LightNodeOptions>): Promise<LightNode> {
  return LightNode.open({
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    electrumUrl,
    dialer: tcpDialer,
    // The shortest delay, so that a forced close can be played to its end.
    channels: { config: { peerDelayBlocks: 144 } },
    routing: { profile: { alias } },
    ...options,
  });
}

async function listening(node: LightNode): Promise<Resident> {
  const listener = await listenTcp({ host: '127.0.0.1' }, (stream) => void node.peers.accept(stream).catch(() => {}));
  const stop = async (): Promise<void> => {
    await node.stop();
    await listener.close();
  };
  return { node, uri: `${node.id}@127.0.0.1:${listener.address.port}`, stop };
}

/**
 * Everyone in the playground but the wallet: a ring of public channels through a hub that is also the liquidity provider, a
 * relay, a shop and a dearer relay. A payment between the wallet and the shop takes three hops.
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
    const relay = async (alias: string, feeProportionalMillionths: number): Promise<Resident> =>
      listening(
        await openNode(electrumUrl, alias, { payments: { forwarding: { policy: { feeProportionalMillionths } } } }),
      );
    const world = new World(chain, [
      await listening(await openProvider((options) => openNode(electrumUrl, 'Hub', options))),
      await relay('North', 100),
      await relay('Shop', 0),
      await relay('South', 500),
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

  get shop(): LightNode {
    return this.#shop.node;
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
    const { channels } = this.#hub.node;
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const gift = { capacitySat: GIFT_CHANNEL_SAT, pushMsat: GIFT_MSAT };
    const { channelId, funding } = await channels.open({ peer: nodeId, ...gift, signal });
    await this.#untilBroadcast(funding!.txid, signal);
    await this.mine();
    await channels.waitUntilUsable(channelId, { signal });
  }

  async invoice(amountSat: bigint): Promise<string> {
    return (await this.shop.createInvoice({ amountMsat: amountSat * 1000n, description: GOODS })).text;
  }

  /** Without an amount, the payer chooses. */
  async offer(amountSat: bigint | undefined): Promise<string> {
    const price = amountSat ? { amountMsat: amountSat * 1000n, maxQuantity: MOST_CUPS } : {};
    return (await this.shop.offers.create({ ...price, description: GOODS })).text;
  }

  async refund(): Promise<string> {
    return (await this.shop.offers.createRefund({ amountMsat: REFUND_MSAT, description: 'The coffee was cold' })).text;
  }

  /** Has the shop pay an invoice, an offer, an address, or a link that holds one. */
  async pay(text: string): Promise<void> {
    if (text.trim() === '') throw new LeydenError('invalid-argument', 'Make an invoice under Receive first.');
    const here = { network: 'regtest', nowMs: Date.now() } as const;
    const { method, amountMsat: linkMsat } = choosePayment(readPasted(text), {
      ...here,
      kinds: ['bolt11', 'offer', 'address'],
    });
    const openMsat = linkMsat ?? CHOSEN_MSAT;
    if (method.kind === 'address') {
      this.#chain.faucet(method.address, openMsat / 1000n);
      return this.mine(1);
    }
    const bill = method.kind === 'offer' ? method.offer : method.invoice;
    await this.shop.pay(bill.text, {
      amountMsat: bill.amountMsat ?? openMsat,
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
  }

  async #joinRing(): Promise<void> {
    const ring = this.#ring;
    for (const { node } of ring) this.#chain.faucet(await node.onchain.newAddress(), NODE_COINS_SAT);
    for (let i = 0; i < SPARE_HUB_COINS; i++) this.#chain.faucet(await this.#hub.node.onchain.newAddress(), TRUNK_SAT);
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

  #untilBroadcast(txid: string, signal: AbortSignal): Promise<void> {
    const chain = this.#chain;
    return until(
      () => chain.find(txid),
      (look) => chain.onMempool(look),
      signal,
    );
  }
}
