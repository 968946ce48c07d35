import assert from 'node:assert/strict';
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { type SocketAddress, txidOf } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { ElectrumServer } from '@leyden/regtest';
import { scriptHashOf } from '@leyden/regtest/internal/chain/ledger';
import { coinOf, confirmedCoin, OPEN_SCRIPT, spend } from '@leyden/regtest/internal/testing/coins';
import { listenElectrum } from '@leyden/regtest/node';
import type { Lab } from '../../lab.ts';
import { until } from '../../until.ts';
import { hexOf, Mirror } from './mirror.ts';

/** What is used here of electrum-client-js, which has no types. */
interface Client {
  readonly subscribe: EventEmitter;
  connect(): Promise<void>;
  request(method: string, params: unknown): Promise<unknown>;
  requestBatch(method: string, params: readonly unknown[]): Promise<{ id: number }[]>;
  close(): void;
  keepAlive(): void;
}
const Client = createRequire(import.meta.url)('electrum-client-js') as new (
  port: number,
  host: string,
  kind: 'tcp',
) => Client;

const SCRIPT_HASH = scriptHashOf(OPEN_SCRIPT);
const DATA = { script: fromHex('6a0101'), valueSat: 0n };
const UNKNOWN = 'ab'.repeat(32);
const TIP = 'tip';

/** electrum-client-js twice over, connected to the in-process server and to ElectrumX. */
class Pair {
  readonly #clients: readonly Client[];
  /** For each client, the latest notification about the tip and about each script hash. */
  readonly #heard: Map<string, unknown>[];

  constructor(lab: Lab, addresses: readonly SocketAddress[]) {
    this.#clients = addresses.map(({ host, port }) => new Client(port, host, 'tcp'));
    this.#heard = this.#clients.map((client) => {
      // Its pings would put the two clients' request ids out of step.
      client.keepAlive = () => {};
      lab.defer(() => client.close());
      const heard = new Map<string, unknown>();
      client.subscribe.on('blockchain.headers.subscribe', (params) => heard.set(TIP, params));
      client.subscribe.on('blockchain.scripthash.subscribe', (params: [string]) => heard.set(params[0], params));
      return heard;
    });
  }

  async connect(): Promise<void> {
    for (const client of this.#clients) await client.connect();
  }

  /** Asserts that both give the same result or the same error, after `pick` has taken what should be alike. */
  async same(method: string, params: unknown = [], pick = (answer: unknown): unknown => answer): Promise<void> {
    const ask = (client: Client) => client.request(method, params).then(pick, (error: unknown) => ({ error }));
    const [ours, theirs] = await Promise.all(this.#clients.map(ask));
    assert.deepEqual({ method, params, answer: ours }, { method, params, answer: theirs });
  }

  async sameBatch(method: string, params: readonly unknown[]): Promise<void> {
    const ask = async (client: Client) => (await client.requestBatch(method, params)).sort((a, b) => a.id - b.id);
    const [ours, theirs] = await Promise.all(this.#clients.map(ask));
    assert.deepEqual(ours, theirs);
  }

  /** Waits until both have sent notifications on these topics, and their latest ones agree. */
  async sameNotifications(...topics: string[]): Promise<void> {
    const [ours, theirs] = this.#heard as [Map<string, unknown>, Map<string, unknown>];
    await until('the same notifications', () => {
      for (const topic of topics) assert.deepEqual(ours.get(topic) ?? 'nothing yet', theirs.get(topic));
      return true;
    });
    for (const heard of this.#heard) heard.clear();
  }

  async sameScripts(): Promise<void> {
    // The protocol leaves the order of unconfirmed coins open.
    const inOrder = (coins: unknown) => (coins as object[]).map((coin) => JSON.stringify(coin)).sort();
    await Promise.all(
      [SCRIPT_HASH, scriptHashOf(DATA.script), UNKNOWN, 'abc'].flatMap((scriptHash) => [
        ...['get_history', 'get_mempool', 'get_balance', 'subscribe'].map((what) =>
          this.same(`blockchain.scripthash.${what}`, [scriptHash]),
        ),
        this.same('blockchain.scripthash.listunspent', [scriptHash], inOrder),
      ]),
    );
  }
}

/** Requests that change nothing, sound and unsound, about a transaction in the tip. */
function queriesAbout(txid: string, height: number): [method: string, ...params: unknown[]][] {
  // oxfmt-ignore
  return [
    ['server.version', ['again', '1.4']],
    ['server.ping', [], [1]],
    ['server.donation_address', []],
    ['no.such.method', []],
    ['blockchain.relayfee', []],
    ['mempool.get_info', []],
    ['blockchain.estimatefee', [2], [6, 'economical'], [2, 'hopeful'], [-1]],
    ['blockchain.headers.subscribe', []],
    ['blockchain.block.header', [0], [height], ['7'], [5, 8], [height, height], [9, 8], [5, 9999], [9999], [-1], ['x'], [],
      [1, 2, 3], { height: 3 }, {}, { height: 3, depth: 1 }],
    ['blockchain.block.headers', [0, 5000], [height, 5], [height + 1, 5], [3, 0], [3, 4, 100], [3, 4, 5], [3]],
    ['blockchain.transaction.get', [txid], [txid.toUpperCase(), false], [UNKNOWN], ['abc'], [txid, 'yes']],
    ['blockchain.transaction.get_merkle', [txid, height], [txid, height - 1], [txid, 9999], [UNKNOWN, height], [txid]],
    ['blockchain.transaction.id_from_pos', [height, 0], [height, 2, true], [height, 4, true], [1, 0, true], [height, 5],
      [9999, 0], [height, 0, 'yes']],
    ['blockchain.transaction.broadcast', ['00'], ['xyz'], ['']],
    ['blockchain.transaction.broadcast_package', ['00'], [['xyz']], [[]]],
  ];
}

export async function sameAnswers(lab: Lab, protocol: '1.4' | '1.6'): Promise<void> {
  const mirror = await Mirror.start(lab);
  const { chain } = mirror;
  const [coin, spare, cheap] = [confirmedCoin(chain), confirmedCoin(chain), confirmedCoin(chain)];
  const confirmed = [spend(coin, { also: [DATA] })];
  while (confirmed.length < 4) confirmed.push(spend(coinOf(confirmed.at(-1)!)));
  chain.mineBlock(confirmed);
  chain.feeEstimates = undefined;
  await mirror.copy();

  const electrumx = await lab.electrumx();
  await electrumx.synced();
  const listener = await listenElectrum(new ElectrumServer(chain));
  lab.defer(() => listener.stop());
  const pair = new Pair(lab, [listener, electrumx.tcp]);
  await pair.connect();

  await pair.same('server.version', ['parity', ['1.2', protocol]], (answer) => (answer as string[])[1]);
  await pair.same('server.features', [], (features) => ({ ...(features as object), server_version: 'its own' }));
  const txid = txidOf(confirmed[1]!);
  // The farthest checkpoint goes alone: ElectrumX's cache of header hashes is not safe from requests that race to grow it.
  await pair.same('blockchain.block.header', [0, chain.height]);
  // Requests go out together where order does not matter, since ElectrumX holds each small reply back for a second.
  await Promise.all(
    queriesAbout(txid, chain.height).flatMap(([method, ...variants]) =>
      variants.map((params) => pair.same(method, params)),
    ),
  );
  await pair.sameBatch('blockchain.transaction.get', [txid, UNKNOWN, coin.txid]);
  await pair.sameScripts();

  const parent = spend(coinOf(confirmed.at(-1)!));
  const free = spend(cheap, { feeSat: 0n });
  const refused = [free, confirmed[0]!, confirmed[3]!, spend(cheap, { sequence: 9 }), spend(cheap, { locktime: 9999 })];
  for (const round of [
    [parent, ...refused],
    [parent, spend(coinOf(parent))],
  ]) {
    await Promise.all(round.map((tx) => pair.same('blockchain.transaction.broadcast', [hexOf(tx)])));
  }
  for (const first of [spend(spare), free]) {
    const both = [first, spend(coinOf(first))].map(hexOf);
    await pair.same('blockchain.transaction.broadcast_package', [both]);
    await pair.same('blockchain.transaction.broadcast_package', [both.toReversed()]);
  }
  await pair.sameNotifications(SCRIPT_HASH);
  await pair.sameScripts();

  for (const change of [() => chain.mine(), () => chain.reorganize(2)]) {
    change();
    await mirror.copyBlocks();
    await pair.sameNotifications(TIP, SCRIPT_HASH);
    await pair.sameScripts();
  }

  chain.feeEstimates = { urgent: 3000, normal: 3000, economy: 3000, minimum: 3000 };
  mirror.bitcoind.fees.satPerVbyte = 12;
  await pair.same('blockchain.estimatefee', [3]);
  await pair.same('blockchain.scripthash.unsubscribe', [SCRIPT_HASH]);
  await pair.same('blockchain.scripthash.unsubscribe', [SCRIPT_HASH]);
}
