import type { ByteStream } from '@leyden/core';
import { streamPair } from '@leyden/core/internal/testing/streams';
import type { LightNode, LightNodeOptions } from '@leyden/light-node';
import { until } from '@leyden/light-node/internal/testing/until';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { systemClock } from '@leyden/transport';
import { CountingStore } from './counting-store.ts';
import type { StartLeyden } from './leyden-node.ts';

type Name = 'alice' | 'bob';

const FEE_ALLOWANCE_SAT = 100_000n;
/** A peer that opens many more than this in a few seconds is dropped for flooding. */
const OPENINGS_PER_CONNECTION = 50;

/** Each end gets its own copy of the library, so that neither finds points that the other has decoded. */
async function libraryOf(name: Name): Promise<StartLeyden> {
  const url = `${import.meta.url.replace(/[^/]*$/, 'leyden-node.js')}?${name}`;
  return ((await import(/* @vite-ignore */ url)) as { start: StartLeyden }).start;
}

function served(serve: (stream: ByteStream) => Promise<unknown>): Promise<ByteStream> {
  const [ours, theirs] = streamPair();
  serve(theirs).catch(() => {});
  return Promise.resolve(ours);
}

/** Two whole light nodes, joined in memory to each other and to an Electrum server. Alice pays Bob. */
export class LeydenPair {
  readonly stores: Readonly<Record<Name, CountingStore>> = { alice: new CountingStore(), bob: new CountingStore() };
  alice!: LightNode;
  bob!: LightNode;
  readonly #chain = new RegtestChain({ clock: systemClock });
  readonly #electrum = new ElectrumServer(this.#chain);

  static async open(): Promise<LeydenPair> {
    const pair = new LeydenPair();
    for (const name of ['bob', 'alice'] as const) await (await pair.start(name)).sync();
    return pair;
  }

  /** Starts a node on its store. */
  async start(name: Name): Promise<LightNode> {
    const options: Partial<LightNodeOptions> = {
      seed: new TextEncoder().encode(name.repeat(8)),
      store: this.stores[name],
      electrumUrl: { name: 'regtest', framing: 'lines', open: () => served((stream) => this.#electrum.serve(stream)) },
      dialer: { dial: () => served((stream) => this.bob.peers.accept(stream)) },
      channels: { acceptWithoutReserve: true, config: { maxHtlcs: 483 } },
    };
    return (this[name] = await (await libraryOf(name))(options));
  }

  async openChannels(count: number, capacitySat: bigint): Promise<void> {
    const { alice, bob } = this;
    // One coin, so that the wallet has no more addresses than the channels themselves use up.
    this.#chain.faucet(await alice.onchain.newAddress(), BigInt(count) * (capacitySat + FEE_ALLOWANCE_SAT));
    await this.mine(1);
    for (let i = 0; i < count; i++) {
      if (i % OPENINGS_PER_CONNECTION === 0 && i > 0) await alice.peers.disconnect(bob.id);
      const broadcast = new Promise<void>((resolve) => {
        const stop = this.#chain.onMempool(() => (stop(), resolve()));
      });
      const { anchors } = await alice.channels.open({ peer: `${bob.id}@bob:9735`, capacitySat });
      if (!anchors) throw new Error('Leyden has no anchor channel.');
      await broadcast;
      // A peer may have only a few channels that have not confirmed.
      await this.mine(1);
    }
    await this.mine(6);
    await this.rest();
  }

  async mine(blocks: number): Promise<void> {
    this.#chain.mine(blocks);
    await Promise.all([this.alice.sync(), this.bob.sync()]);
  }

  /** Resolves when Alice has the preimage. */
  async send(amountMsat: bigint): Promise<void> {
    await this.alice.payments.pay({ keysendTo: this.bob.id, amountMsat });
  }

  /** Resolves when every channel is usable at both ends, with this many HTLCs in all and no update under way. */
  async rest(htlcCount = 0): Promise<void> {
    for (const node of [this.alice, this.bob]) {
      const isAtRest = (): boolean => {
        const channels = node.channels.list();
        const htlcs = channels.flatMap((channel) => channel.htlcs);
        return (
          channels.every(({ usable }) => usable) &&
          htlcs.length === htlcCount &&
          htlcs.every(({ state }) => state === 'committed')
        );
      };
      await until(node, isAtRest);
      await node.parts.journal.flush();
    }
  }

  async pay(amountMsat: bigint): Promise<void> {
    await this.send(amountMsat);
    await this.rest();
  }

  async stop(): Promise<void> {
    await Promise.all([this.alice.stop(), this.bob.stop()]);
  }
}
