import { encodeTransaction, type Transaction, txidOf } from '@leyden/core';
import { fromHex, toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { blockHashOf, decodeHeader, hasProofOfWork } from '@leyden/core/internal/bitcoin/header';
import { verifyInclusion } from '@leyden/core/internal/bitcoin/merkle';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { settle } from '@leyden/core/internal/testing/world';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { scriptHashOf } from '../chain/ledger.ts';
import { coinOf, confirmedCoin, newChain, OPEN_SCRIPT, spend } from '../testing/coins.ts';
import { RpcClient } from '../testing/rpc-client.ts';
import { ElectrumServer } from './electrum-server.ts';

const SCRIPT_HASH = scriptHashOf(OPEN_SCRIPT);
const hexOf = (tx: Transaction) => toHex(encodeTransaction(tx));

/** A chain of 201 blocks, the last of which pays 1,000,000 sat to `OPEN_SCRIPT`. */
async function connected(protocol?: string) {
  const chain = newChain();
  const coin = confirmedCoin(chain);
  const server = new ElectrumServer(chain);
  return { chain, coin, server, client: await RpcClient.greet(server, protocol) };
}

describe('a session', () => {
  test('agrees on the highest common version, once', async () => {
    const client = RpcClient.attach(new ElectrumServer(newChain()));
    expect(await client.call('server.version', 'test', ['1.4', '1.7'], 'extra')).toEqual(['Leyden regtest', '1.6.0']);
    await expect(client.call('server.version', 'test', '1.4')).rejects.toThrow('already sent');
  });

  test.each([
    ['server.ping', [], 'use server.version'],
    ['server.version', ['test', '1.2'], 'unsupported protocol version'],
    ['server.version', ['test', ['1.7', '1.8']], 'unsupported protocol version'],
  ])('that opens with %s %j is refused and ended', async (method, params, message) => {
    const client = RpcClient.attach(new ElectrumServer(newChain()));
    await expect(client.call(method, ...params)).rejects.toThrow(message);
    expect(await client.next()).toBeUndefined();
  });

  test('has the methods and shapes of its own version', async () => {
    const { server, client } = await connected('1.6');
    const old = await RpcClient.greet(server, '1.4');
    const { headers, ...rest } = await client.call('blockchain.block.headers', 200, 5);
    expect(rest).toEqual({ count: 2, max: 2016 });
    expect(await old.call('blockchain.block.headers', 200, 5)).toEqual({ ...rest, hex: headers.join('') });
    expect(await old.call('blockchain.relayfee')).toBe(0.00001);
    await expect(client.call('blockchain.relayfee')).rejects.toMatchObject({ code: -32601 });
    await expect(old.call('blockchain.transaction.broadcast_package', [])).rejects.toMatchObject({ code: -32601 });
  });

  test('answers a batch that arrives a byte at a time, and counts each request', async () => {
    const { server, client } = await connected();
    server.resetRequestCounts();
    const batch = [
      { id: 'é', method: 'server.ping' },
      { id: 2, method: 'blockchain.scripthash.get_mempool', params: { scripthash: SCRIPT_HASH } },
      { id: 3, method: 'constructor' },
    ];
    for (const byte of utf8Bytes(`${JSON.stringify(batch)}\r\n`)) await client.stream.write(Uint8Array.of(byte));
    expect(await client.next()).toMatchObject([
      { id: 'é', result: null },
      { id: 2, result: [] },
      { id: 3, error: { code: -32601 } },
    ]);
    expect([server.requestCount(), server.requestCount('blockchain.scripthash')]).toEqual([3, 1]);
  });

  test.each([
    ['{"id":', -32700],
    ['[]', -32600],
    ['7', -32600],
    ['{"id":1,"method":5}', -32601],
    ['{"id":1,"method":"server.ping","params":[1]}', -32602],
    ['{"id":1,"method":"blockchain.block.header","params":{}}', -32602],
    ['{"id":1,"method":"blockchain.block.header","params":[-1]}', 1],
    ['{"id":1,"method":"blockchain.block.header","params":[202]}', 1],
    ['{"id":1,"method":"blockchain.transaction.broadcast","params":["00"]}', 1],
    [`{"id":1,"method":"blockchain.transaction.get","params":["${SCRIPT_HASH}"]}`, 2],
  ])('survives %s with error %i', async (text, code) => {
    const { client } = await connected();
    await client.send(text);
    expect((await client.next()).error.code).toBe(code);
    expect(await client.call('server.ping')).toBeNull();
  });

  test('ends at a request of over a million bytes', async () => {
    const { server, client } = await connected();
    await client.send(' '.repeat(1_000_001)).catch(() => {});
    expect(await client.next()).toBeUndefined();
    await expect.poll(() => server.sessionCount).toBe(0);
  });
});

describe('scripts', () => {
  test('history, coins and balance follow a parent and child through the mempool into a block', async () => {
    const { chain, coin, client } = await connected();
    const parent = spend(coin);
    const child = spend(coinOf(parent), { feeSat: 500n });
    const ask = (what: string) => client.call(`blockchain.scripthash.${what}`, SCRIPT_HASH);
    expect(await client.call('blockchain.transaction.broadcast_package', [parent, child].map(hexOf))).toEqual({
      success: true,
    });

    expect(await ask('get_history')).toEqual([
      { tx_hash: coin.txid, height: 201 },
      { tx_hash: txidOf(parent), height: 0, fee: 1000 },
      { tx_hash: txidOf(child), height: -1, fee: 500 },
    ]);
    expect(await ask('get_balance')).toEqual({ confirmed: 1_000_000, unconfirmed: -1500 });
    chain.mine();
    expect(await ask('listunspent')).toEqual([{ tx_hash: txidOf(child), tx_pos: 0, height: 202, value: 998_500 }]);
    expect(await client.call('blockchain.transaction.get', txidOf(child))).toBe(hexOf(child));
  });

  test('a subscriber hears of the new tip and each new status, and of nothing after unsubscribing', async () => {
    const { chain, coin, client } = await connected();
    const statusAt = (height: number) => toHex(sha256(utf8Bytes(`${coin.txid}:${height}:`)));
    await client.call('blockchain.headers.subscribe');
    expect(await client.call('blockchain.scripthash.subscribe', SCRIPT_HASH)).toBe(statusAt(201));

    chain.reorganize(1, [[], [], []]);
    expect(await client.next()).toMatchObject({ method: 'blockchain.headers.subscribe', params: [{ height: 203 }] });
    expect((await client.next()).params).toEqual([SCRIPT_HASH, statusAt(0)]);

    expect(await client.call('blockchain.scripthash.unsubscribe', SCRIPT_HASH)).toBe(true);
    chain.mine();
    expect((await client.next()).params).toMatchObject([{ height: 204 }]);
    expect(await client.call('server.ping')).toBeNull();
  });
});

test('a refused broadcast gives the reason, alone or in a package', async () => {
  const { chain, coin, client } = await connected();
  const parent = spend(coin, { feeSat: 100n });
  chain.relayFloorPerKw = 2500;
  await expect(client.call('blockchain.transaction.broadcast', hexOf(parent))).rejects.toThrow(
    'mempool min fee not met',
  );
  expect(
    await client.call('blockchain.transaction.broadcast_package', [parent, spend(coinOf(parent))].map(hexOf)),
  ).toMatchObject({
    success: false,
    errors: [{ txid: txidOf(parent), error: 'mempool min fee not met, 100 < 960' }, {}],
  });
  expect(await client.call('mempool.get_info')).toMatchObject({ mempoolminfee: 0.0001, minrelaytxfee: 0.00001 });
});

describe('faults', () => {
  test('proofs hold until they are made bad', async () => {
    const { chain, coin, server, client } = await connected();
    const proves = async () => {
      const { merkleRoot } = decodeHeader(fromHex(await client.call('blockchain.block.header', 201)));
      const { merkle, pos } = await client.call('blockchain.transaction.get_merkle', coin.txid, 201);
      expect(await client.call('blockchain.transaction.id_from_pos', 201, pos, true)).toEqual({
        tx_hash: coin.txid,
        merkle,
      });
      return verifyInclusion(chain.find(coin.txid)!.tx, { index: pos, branch: merkle }, merkleRoot);
    };
    expect(await proves()).toBe(true);
    server.faults = { badProofs: true };
    expect(await proves()).toBe(false);
  });

  test('a stuck server hides later blocks, and announces them when it recovers', async () => {
    const { coin, server, client } = await connected();
    server.faults = { stuckAtHeight: 200 };
    expect(await client.call('blockchain.headers.subscribe')).toMatchObject({ height: 200 });
    expect(await client.call('blockchain.scripthash.get_history', SCRIPT_HASH)).toEqual([]);
    await expect(client.call('blockchain.transaction.get', coin.txid)).rejects.toThrow('No such');
    server.faults = {};
    expect((await client.next()).params).toMatchObject([{ height: 201 }]);
  });

  test('a server can give estimates of its own, even below the floor', async () => {
    const { chain, server, client } = await connected();
    chain.relayFloorPerKw = 5000;
    server.faults = { feeEstimates: { urgent: 250_000, normal: 250, economy: 250, minimum: 250 } };
    expect(await client.call('blockchain.estimatefee', 2)).toBe(0.01);
    expect(await client.call('blockchain.estimatefee', 6)).toBe(0.00001);
  });

  test('a history that grows too long ends its subscription and is declined, but its coins are listed', async () => {
    const { chain, server, client } = await connected();
    server.faults = { maxHistory: 1 };
    await client.call('blockchain.scripthash.subscribe', SCRIPT_HASH);
    confirmedCoin(chain);
    expect((await client.next()).params).toEqual([SCRIPT_HASH, null]);
    for (const method of ['get_history', 'subscribe'])
      await expect(client.call(`blockchain.scripthash.${method}`, SCRIPT_HASH)).rejects.toThrow('history too large');
    expect(await client.call('blockchain.scripthash.unsubscribe', SCRIPT_HASH)).toBe(false);
    expect(await client.call('blockchain.scripthash.listunspent', SCRIPT_HASH)).toHaveLength(2);
  });

  test('a silent server drops requests and stays connected', async () => {
    const { server, client } = await connected();
    server.faults = { silent: true };
    await client.send({ id: 'dropped', method: 'server.ping' });
    await settle();
    server.faults = {};
    expect(await client.call('server.ping')).toBeNull();
  });

  test('a server can be on another chain, lack work, lack estimates, or be old', async () => {
    const { server, client } = await connected();
    expect(
      await Promise.all([client.call('blockchain.estimatefee', 1), client.call('blockchain.estimatefee', 6)]),
    ).toEqual([0.0001, 0.00005]);
    server.faults = { otherChain: true, badWork: true, noFeeEstimate: true, protocol14Only: true };
    const headerAt = async (height: number) =>
      decodeHeader(fromHex(await client.call('blockchain.block.header', height)));
    expect((await client.call('server.features')).genesis_hash).toBe(chainHashOf('bitcoin'));
    expect(blockHashOf(await headerAt(0))).toBe(chainHashOf('bitcoin'));
    expect(hasProofOfWork(await headerAt(201))).toBe(false);
    expect(await client.call('blockchain.estimatefee', 1)).toBe(-1);
    expect((await RpcClient.attach(server).call('server.version', 'test', ['1.4', '1.6']))[1]).toBe('1.4');
  });
});
