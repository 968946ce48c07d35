import assert from 'node:assert/strict';
import { type BlockId, Journal, MemoryStore, type OutPoint, type Transaction, txidOf, type World } from '@leyden/core';
import { packShortChannelId } from '@leyden/core/internal/wire/short-channel-id';
import type { ElectrumEndpoint } from '../client/endpoint.ts';
import { ElectrumChain } from '../electrum-chain.ts';
import { FALLBACK_FEERATES } from '../fees.ts';
import { type OpenCoin, openScript, spend } from './coins.ts';
import { Recorder } from './recorder.ts';

/** A regtest chain and a server of it. Whatever changes the chain resolves once the server has caught up. */
export interface Backend {
  readonly endpoint: ElectrumEndpoint;
  readonly world: World;
  pay(script: Uint8Array, valueSat: bigint): Promise<OutPoint>;
  mine(count: number): Promise<unknown>;
  mineBlock(transactions: readonly Transaction[]): Promise<unknown>;
  /** Replaces the last blocks with one more than as many empty ones. */
  reorganize(depth: number): Promise<unknown>;
  tip(): Promise<BlockId>;
  placeOf(txid: string): Promise<{ readonly block: BlockId; readonly index: number }>;
  /** Stops the server, and starts it again after the task. */
  whileServerIsDown(task: () => Promise<unknown>): Promise<void>;
  /** There is no estimate until this is called. */
  setFeerate(satPerVbyte: number): Promise<unknown>;
  until(what: string, holds: () => boolean): Promise<unknown>;
  defer(cleanUp: () => Promise<void>): void;
}

/** A node's view of the chain: a source, and a target that outlives restarts of it. */
class Client {
  readonly target = new Recorder();
  /** The method of every request that was sent. */
  readonly requests: string[] = [];
  source!: ElectrumChain;
  readonly #store = new MemoryStore();
  readonly #backend: Backend;

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async start(): Promise<this> {
    const { endpoint, world } = this.#backend;
    const tapped: ElectrumEndpoint = {
      name: endpoint.name,
      framing: endpoint.framing,
      open: async (signal) => {
        const stream = await endpoint.open(signal);
        const write = (bytes: Uint8Array): Promise<void> => {
          this.requests.push((JSON.parse(new TextDecoder().decode(bytes)) as { method: string }).method);
          return stream.write(bytes);
        };
        return { read: () => stream.read(), close: () => stream.close(), write };
      },
    };
    const journal = await Journal.open(this.#store);
    const source = (this.source = await ElectrumChain.open({ network: 'regtest', servers: [tapped], journal, world }));
    this.#backend.defer(() => source.stop());
    source.addTarget(this.target);
    return this;
  }

  /** Pays a coin, and watches for the payment and for whatever spends it. */
  async watchedCoin(label = 0): Promise<OpenCoin> {
    const coin = { ...(await this.#backend.pay(openScript(label), 100_000n)), label, valueSat: 100_000n };
    this.watch(coin);
    return coin;
  }

  watch(coin: OpenCoin): void {
    this.source.watchTransaction(coin.txid, openScript(coin.label));
    this.source.watchOutput(coin, openScript(coin.label));
  }

  /** Syncs, and checks that the target holds exactly these, where the chain has them, in the order given. */
  async expectConfirmed(...txids: string[]): Promise<void> {
    assert.equal((await this.source.sync()).state, 'synced');
    const places = await Promise.all(txids.map(async (txid) => ({ txid, ...(await this.#backend.placeOf(txid)) })));
    assert.deepEqual(
      Array.from(this.target.confirmed, ([txid, { block, index }]) => ({ txid, block, index })),
      places,
    );
    assert.deepEqual(this.target.tip, await this.#backend.tip());
  }
}

/** What the sync must do against any server. `pnpm test` runs it in process, and `pnpm interop sync` on ElectrumX. */
export const SYNC_SUITE: Readonly<Record<string, (backend: Backend) => Promise<void>>> = {
  async confirmations(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    await backend.pay(openScript(coin.label), 5000n);
    await client.expectConfirmed();

    await backend.mine(1);
    await backend.until('the confirmation to come unasked', () => client.target.confirmed.has(coin.txid));
    await backend.mine(3);
    await client.expectConfirmed(coin.txid);
    assert.equal(client.target.takeCalls().filter(([call]) => call === 'confirmed').length, 1);
  },

  async 'parent-and-child'(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    const parent = spend(coin, 1);
    const child = spend(parent, 2);
    client.source.watchOutput(parent, openScript(parent.label));
    await backend.mine(1);
    await client.source.sync();
    await backend.mineBlock([parent.tx, child.tx]);
    await client.expectConfirmed(coin.txid, parent.txid, child.txid);
  },

  async reorganizations(backend) {
    const client = await new Client(backend).start();
    let coin = await client.watchedCoin();
    const settled = [coin.txid];
    // ElectrumX can undo only blocks that it indexed while it was caught up.
    await backend.mine(6);
    for (let depth = 1; depth <= 5; depth++) {
      const [loser, winner] = [spend(coin, depth, 1000n), spend(coin, depth, 2000n)];
      await backend.mineBlock([loser.tx]);
      await backend.mine(depth - 1);
      await client.expectConfirmed(...settled, loser.txid);

      await backend.reorganize(depth);
      await client.expectConfirmed(...settled);
      await backend.mineBlock([winner.tx]);
      settled.push(winner.txid);
      await client.expectConfirmed(...settled);
      client.watch((coin = winner));
    }
  },

  async 'weeks-offline'(backend) {
    const client = await new Client(backend).start();
    const funding = await client.watchedCoin();
    await backend.mine(1);
    await client.expectConfirmed(funding.txid);
    await client.source.stop();

    const commitment = spend(funding, 1);
    const claim = spend(commitment, 2);
    await backend.mineBlock([commitment.tx]);
    await backend.mine(10);
    await backend.mineBlock([claim.tx]);
    await backend.mine(2100);

    client.target.takeCalls();
    client.target.onConfirmed = (tx) => {
      if (txidOf(tx) === commitment.txid) client.source.watchOutput(commitment, openScript(commitment.label));
    };
    (await client.start()).source.watchOutput(funding, openScript(funding.label));
    await client.expectConfirmed(funding.txid, commitment.txid, claim.txid);
    const calls = client.target.takeCalls().map(([call, subject]) => (call === 'tip' ? call : subject));
    assert.deepEqual(calls, [false, commitment.txid, claim.txid, 'tip', true]);
  },

  async 'server-restart'(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    await client.expectConfirmed();
    await backend.whileServerIsDown(async () => {
      await backend.until('the loss to be noticed', () => client.source.status.state === 'offline');
      await backend.mine(2);
    });
    await backend.until('the source to reconnect by itself', () => client.target.confirmed.has(coin.txid));

    const { tx, txid } = spend(coin, 1);
    await backend.mineBlock([tx]);
    await backend.until('subscriptions to work again', () => client.target.confirmed.has(txid));
    await client.expectConfirmed(coin.txid, txid);
  },

  async 'nothing-new'(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    for (let label = 1; label < 15; label++) client.source.watchOutput({ txid: coin.txid, vout: 9 }, openScript(label));
    await backend.mine(1);
    await client.expectConfirmed(coin.txid);
    await client.source.sync();

    client.requests.length = 0;
    client.target.takeCalls();
    await client.source.sync();
    assert.deepEqual(
      client.requests.filter((method) => /scripthash|transaction|block\./.test(method)),
      [],
    );
    assert.deepEqual(client.target.takeCalls(), []);
  },

  async 'fee-estimates'(backend) {
    const { source } = await new Client(backend).start();
    await source.sync();
    assert.equal(source.feeratePerKw('normal'), FALLBACK_FEERATES.normal);
    await backend.setFeerate(30);
    await source.sync();
    assert.equal(source.feeratePerKw('normal'), 7500);
  },

  async broadcasts(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    await backend.mine(1);
    await client.source.sync();
    const parent = spend(coin, 1);
    const child = spend(parent, 2);
    const grandchild = spend(child, 3);
    const { source } = client;

    await source.broadcast([parent.tx, child.tx]);
    await source.broadcast([parent.tx]);
    await source.broadcast([parent.tx, child.tx]);
    await assert.rejects(source.broadcast([spend(coin, 4, 500n).tx]), { code: 'broadcast-rejected', message: /fee/ });
    await backend.mine(1);
    // The parent is now confirmed with every output spent, and the child confirmed with one left.
    await source.broadcast([parent.tx]);
    await source.broadcast([child.tx, grandchild.tx]);
    await assert.rejects(source.broadcast([spend(coin, 4, 9000n).tx]), { code: 'broadcast-rejected' });
    await backend.mine(1);
    assert.deepEqual((await backend.placeOf(grandchild.txid)).block, await backend.tip());
  },

  async 'funding-lookup'(backend) {
    const client = await new Client(backend).start();
    const coin = await client.watchedCoin();
    await backend.mine(1);
    await client.source.sync();
    const { block, index } = await backend.placeOf(coin.txid);
    const place = { height: block.height, txIndex: index, vout: coin.vout };
    const find = (change: Partial<typeof place>, label = coin.label): Promise<bigint | undefined> =>
      client.source.findFunding(packShortChannelId({ ...place, ...change }), openScript(label));

    assert.equal(await find({}), coin.valueSat);
    const misses = [
      find({}, 1),
      find({ txIndex: 0 }),
      find({ txIndex: 99 }),
      find({ vout: 7 }),
      find({ height: 9999 }),
    ];
    assert.deepEqual(await Promise.all(misses), Array(5).fill(undefined));
    await backend.mineBlock([spend(coin, 1).tx]);
    assert.equal(await find({}), undefined);
  },
};
