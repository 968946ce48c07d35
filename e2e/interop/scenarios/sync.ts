import assert from 'node:assert/strict';
import {
  encodeTransaction,
  Journal,
  MemoryStore,
  type Network,
  scriptToAddress,
  type Store,
  txidOf,
  type World,
} from '@leyden/core';
import { equalBytes, toHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { blockHashOf, decodeHeader, HEADER_LENGTH } from '@leyden/core/internal/bitcoin/header';
import { merkleProofOf } from '@leyden/core/internal/bitcoin/merkle';
import { transactionCodec } from '@leyden/core/internal/bitcoin/transaction';
import { decode, repeated } from '@leyden/core/internal/wire/codec';
import { ElectrumChain, type ElectrumChainOptions, type ElectrumEndpoint, electrumEndpoint } from '@leyden/electrum';
import { directEndpoint } from '@leyden/electrum/node';
import { systemClock, systemEntropy } from '@leyden/transport';
import { Recorder } from '../../../packages/electrum/src/testing/recorder.ts';
import { headerMethods, scriptedServer } from '../../../packages/electrum/src/testing/scripted.ts';
import { type Backend, SYNC_SUITE } from '../../../packages/electrum/src/testing/sync-suite.ts';
import { OnchainWallet } from '../../../packages/light-node/src/onchain/wallet.ts';
import { installMainnetBlocks } from '../install/mainnet-blocks.ts';
import type { Lab } from '../lab.ts';
import type { ElectrumX } from '../programs/electrumx.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { until } from '../until.ts';
import { flooding } from './flooding.ts';

type Route = 'electrumx-proxy' | 'electrumx-ws' | 'electrumx-tcp';
const ROUTES: readonly Route[] = ['electrumx-proxy', 'electrumx-ws'];
/** Direct TCP differs from the proxy only in its socket, which these try with large replies and a lost connection. */
const ALSO_OVER_TCP = new Set(['weeks-offline', 'server-restart']);

function worldOf(lab: Lab): World {
  return { clock: systemClock, entropy: systemEntropy, logger: lab.logger('leyden') };
}

async function endpointOf(lab: Lab, server: ElectrumX, route: Route): Promise<ElectrumEndpoint> {
  if (route === 'electrumx-ws') return electrumEndpoint(server.webSocketUrl);
  const address = formatSocketAddress(server.tcp);
  if (route === 'electrumx-tcp') return directEndpoint(`tcp://${address}`);
  return electrumEndpoint(`tcp://${address}`, { proxyUrl: (await lab.proxy()).url });
}

async function backendOf(lab: Lab, route: Route): Promise<Backend> {
  const bitcoind = await lab.bitcoind();
  const server = await lab.electrumx();
  await lab.synced();
  return {
    endpoint: await endpointOf(lab, server, route),
    world: worldOf(lab),
    async pay(script, valueSat) {
      const txid = await bitcoind.send(scriptToAddress(script, 'regtest')!, valueSat);
      const { tx } = await bitcoind.find(txid);
      return { txid, vout: tx.outputs.findIndex((output) => equalBytes(output.script, script)) };
    },
    mine: (count) => lab.mine(count),
    mineBlock: (transactions) => bitcoind.mineBlock(transactions).then(() => lab.synced()),
    reorganize: (depth) => bitcoind.reorganize(depth).then(() => lab.synced()),
    tip: () => bitcoind.tip(),
    async placeOf(txid) {
      const { blockhash: hash } = await bitcoind.call<{ blockhash: string }>('getrawtransaction', [txid, 1]);
      const { height, tx } = await bitcoind.call<{ height: number; tx: string[] }>('getblock', [hash]);
      return { block: { hash, height }, index: tx.indexOf(txid) };
    },
    async whileServerIsDown(task) {
      await server.stop();
      await task();
      await server.restart();
    },
    async setFeerate(satPerVbyte) {
      bitcoind.fees.satPerVbyte = satPerVbyte;
      await lab.mine();
    },
    until: (what, holds) => until(what, holds),
    defer: (cleanUp) => lab.defer(cleanUp),
  };
}

async function openSource(
  lab: Lab,
  network: Network,
  options: Pick<ElectrumChainOptions, 'servers'> & Partial<ElectrumChainOptions>,
  store: Store = new MemoryStore(),
): Promise<{ source: ElectrumChain; journal: Journal }> {
  const journal = await Journal.open(store);
  const source = await ElectrumChain.open({ network, journal, world: worldOf(lab), ...options });
  lab.defer(() => source.stop());
  return { source, journal };
}

async function openWallet(
  lab: Lab,
  seed: Uint8Array,
  server: ElectrumEndpoint,
): Promise<{ source: ElectrumChain; wallet: OnchainWallet }> {
  const { source, journal } = await openSource(lab, 'regtest', { servers: [server] });
  const options = { seed, journal, world: worldOf(lab), chain: source, events: { emit() {} } };
  return { source, wallet: await OnchainWallet.open({ network: 'regtest', ...options }) };
}

const onchainWallet = scenario({
  name: 'sync-wallet',
  against: ROUTES,
  async run(lab, route) {
    const bitcoind = await lab.bitcoind();
    const { endpoint } = await backendOf(lab, route);
    const { source, wallet } = await openWallet(lab, systemEntropy.bytes(32), endpoint);
    await source.sync();

    await bitcoind.call('generatetoaddress', [1, await wallet.newAddress()]);
    await until('the mined coin', () => wallet.balance.incomingSat > 0n);
    const minedSat = wallet.balance.incomingSat;
    await bitcoind.send(await wallet.newAddress(), 100_000n);
    await until('the payment in the mempool', () => wallet.balance.incomingSat === minedSat + 100_000n);
    await lab.mine();
    await until('the payment, and not the mined coin, to be spendable', () => wallet.balance.spendableSat === 100_000n);

    const address = await bitcoind.call<string>('getnewaddress', ['', 'bech32m']);
    const slow = await wallet.send({ address, amountSat: 40_000n, feerate: 'minimum' });
    const fast = await wallet.speedUp(slow.txid, { feerate: 'minimum' });
    assert.deepEqual(await bitcoind.mempool(), [fast.txid]);
    await lab.mine(98);
    await source.sync();
    assert.equal(wallet.balance.spendableSat, minedSat + 60_000n - fast.feeSat!);

    const all = await wallet.send({ address, amountSat: 'all' });
    await lab.mine();
    await until('the last payment to confirm', () => wallet.getTransaction(all.txid)?.status === 'confirmed');
    const receivedSat = BigInt(Math.round(1e8 * (await bitcoind.call<number>('getreceivedbyaddress', [address]))));
    assert.equal(receivedSat, minedSat + 100_000n - fast.feeSat! - all.feeSat!);
    assert.equal(wallet.balance.totalSat, 0n);
  },
});

/** The dearest thing that a wallet does: a deep scan and weeks of headers, in one session. */
const throttledRestore = scenario({
  name: 'sync-throttled-restore',
  against: ['electrumx-proxy'],
  async run(lab, route) {
    const bitcoind = await lab.bitcoind();
    const seed = systemEntropy.bytes(32);
    const { wallet: lost } = await openWallet(lab, seed, scriptedServer('unused', {}));
    for (let paid = 0; paid < 10; paid++) {
      await bitcoind.send(await lost.newAddress(), 10_000n);
      await bitcoind.mine(420);
    }
    const server = await lab.electrumx({ throttled: true });
    await lab.synced();

    const { source, wallet } = await openWallet(lab, seed, await endpointOf(lab, server, route));
    const problems: string[] = [];
    source.onStatus(({ problem }) => problem && problems.push(problem.message));
    await source.sync();
    assert.deepEqual([wallet.balance.confirmedSat, problems], [100_000n, []]);
  },
});

const failover = scenario({
  name: 'sync-failover',
  against: ['electrumx-ws'],
  async run(lab, route) {
    const [first, second] = [await lab.electrumx(), await lab.anotherElectrumx()];
    const servers = [await endpointOf(lab, first, route), await endpointOf(lab, second, route)];
    const { source } = await openSource(lab, 'regtest', { servers });
    assert.equal((await source.sync()).server, servers[0]!.name);
    await first.stop();
    await lab.mine(3);
    const { server, tip } = await source.sync();
    assert.deepEqual([server, tip?.hash], [servers[1]!.name, (await (await lab.bitcoind()).tip()).hash]);
  },
});

/** Block 170 holds the first payment from one person to another. */
const FIRST_PAYMENT_HEIGHT = 170;

const mainnetHeaders = scenario({
  name: 'sync-mainnet-headers',
  against: ['real-blocks'],
  async run(lab) {
    const blocks = await installMainnetBlocks();
    const headers = blocks.map((block) => decodeHeader(block.subarray(0, HEADER_LENGTH)));
    const idAt = (height: number) => ({ hash: blockHashOf(headers[height]!), height });
    const transactions = decode(repeated(transactionCodec), blocks[FIRST_PAYMENT_HEIGHT]!.subarray(HEADER_LENGTH + 1));
    const txids = transactions.map(txidOf);
    const server = scriptedServer('mainnet', {
      ...headerMethods(headers),
      'blockchain.scripthash.subscribe': () => 'ff'.repeat(32),
      'blockchain.scripthash.get_history': () => [{ tx_hash: txids[1], height: FIRST_PAYMENT_HEIGHT }],
      'blockchain.transaction.get': () => toHex(encodeTransaction(transactions[1]!)),
      'blockchain.transaction.get_merkle': () => ({ pos: 1, merkle: merkleProofOf(txids, 1).branch }),
    });
    assert.ok(headers.length > 14_000);

    for (const checkpoints of [[], [idAt(3 * 2016 - 1)]]) {
      const { source } = await openSource(lab, 'bitcoin', { servers: [server], checkpoints });
      const target = new Recorder();
      source.addTarget(target);
      source.watchTransaction(txids[1]!, transactions[1]!.outputs[0]!.script);
      assert.equal((await source.sync({ signal: AbortSignal.timeout(120_000) })).problem?.code, 'electrum-stale');
      assert.deepEqual(target.tip, idAt(headers.length - 1));
      assert.deepEqual(target.confirmed.get(txids[1]!)?.block, idAt(FIRST_PAYMENT_HEIGHT));
    }

    const forged = headers.with(9000, { ...headers[9000]!, nonce: 0 });
    const servers = [scriptedServer('forger', headerMethods(forged))];
    const { source } = await openSource(lab, 'bitcoin', { servers, checkpoints: [] });
    source.start();
    const { message } = await until('the forgery to be found', () => source.status.problem);
    assert.match(message, /block 9000 lacks its proof of work/);
  },
});

export const sync: readonly Scenario[] = [
  ...Object.entries(SYNC_SUITE).map(([name, run]) =>
    scenario({
      name: `sync-${name}`,
      against: ALSO_OVER_TCP.has(name) ? [...ROUTES, 'electrumx-tcp'] : ROUTES,
      run: async (lab, route) => run(await backendOf(lab, route)),
    }),
  ),
  onchainWallet,
  throttledRestore,
  failover,
  ...flooding,
  mainnetHeaders,
];
