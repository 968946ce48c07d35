import { txidOf } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { blockHashOf, hasProofOfWork } from '@leyden/core/internal/bitcoin/header';
import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { describe, expect, test, vi } from 'vitest';
import { coinOf, confirmedCoin, newChain, OPEN_SCRIPT, spend } from '../testing/coins.ts';
import type { RegtestChain } from './regtest-chain.ts';

const waitingIn = (chain: RegtestChain) => chain.mempool.map(({ tx }) => tx);

describe('mining', () => {
  test('thousands of blocks link back to the real genesis block, each with its proof of work', () => {
    const chain = newChain();
    const onTip = vi.fn();
    chain.onTip(onTip);
    const tip = chain.mine(2100);

    let hash = chainHashOf('regtest');
    for (let height = 1; height <= 2300; height++) {
      const { header } = chain.blockAt(height)!;
      expect(header.previousHash === hash && hasProofOfWork(header)).toBe(true);
      hash = blockHashOf(header);
    }
    expect(chain.blockAt(0)?.hash).toBe(chainHashOf('regtest'));
    expect(tip).toEqual({ hash, height: 2300 });
    expect(onTip.mock.calls).toEqual([[tip]]);
  });

  test('the same calls give the same chain', () => {
    const [one, other] = [newChain(), newChain()];
    for (const chain of [one, other]) confirmedCoin(chain);
    expect(one.tip).toEqual(other.tip);
  });

  test('a transaction under the floor waits through blocks until its child pays for both', () => {
    const chain = newChain();
    const parent = spend(confirmedCoin(chain), { feeSat: 100n });
    chain.minerFloorPerKw = 2500;
    chain.submit(parent);
    chain.submit(spend(coinOf(parent), { feeSat: 1819n - 96n }));
    chain.mine(3);
    expect(chain.mempool).toHaveLength(2);

    const child = spend(coinOf(parent), { feeSat: 1820n });
    chain.submit(child);
    chain.mineEmpty();
    const { height } = chain.mine();
    expect(chain.blockAt(height)?.transactions.slice(1)).toEqual([parent, child]);
    expect(chain.mempool).toEqual([]);
  });

  test('a risen floor trims what does not pay it, alone or with its child, and the rest is drafted for a block', () => {
    const chain = newChain();
    const [cheap, carried, rich] = [100n, 100n, 5000n].map((feeSat) => spend(confirmedCoin(chain), { feeSat }));
    const carrier = spend(coinOf(carried), { feeSat: 1820n });
    const children = [spend(coinOf(cheap), { feeSat: 1819n }), carrier, spend(coinOf(rich), { feeSat: 100n })];
    for (const tx of [cheap, carried, rich, ...children]) chain.submit(tx);
    chain.relayFloorPerKw = 2500;
    chain.trimMempool();
    expect(waitingIn(chain)).toEqual([carried, rich, carrier]);

    chain.minerFloorPerKw = 2501;
    expect(chain.draftBlock()).toEqual([rich]);
  });

  test('a mined rival evicts a transaction and its child', () => {
    const chain = newChain();
    const coin = confirmedCoin(chain);
    const rival = spend(coin, { feeSat: 0n });
    chain.submitPackage([spend(coin), spend(coinOf(spend(coin)))]);
    chain.mineBlock([rival]);
    expect(chain.mempool).toEqual([]);
    expect(chain.spenderOf(coin)?.tx).toBe(rival);
  });
});

describe('the faucet', () => {
  test('pays an address, many times over without a block, whatever the floors', () => {
    const chain = newChain();
    chain.relayFloorPerKw = 5000;
    chain.minerFloorPerKw = 9000;
    const coins = Array.from({ length: 130 }, () =>
      chain.faucet('bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080', 5000n),
    );
    chain.mine(2);
    expect(new Set(coins.map(({ txid }) => chain.confirmationsOf(txid)))).toEqual(new Set([2]));
    const script = fromHex('0014751e76e8199196d454941c45d1b3a323f1433bd6');
    expect(chain.outputAt(coins[129]!)).toEqual({ script, valueSat: 5000n });
  });

  test('joins rewards for a large payment, and refuses dust and more than it has', () => {
    const chain = newChain();
    expect(chain.fund([{ script: OPEN_SCRIPT, valueSat: 12_000_000_000n }]).inputs).toHaveLength(3);
    expect(() => chain.faucet(OPEN_SCRIPT, 1n)).toThrow('dust');
    expect(() => chain.faucet(OPEN_SCRIPT, 10n ** 14n)).toThrow(expect.objectContaining({ code: 'faucet-empty' }));
  });
});

describe('broadcasting', () => {
  test('a child lifts its parent over a raised floor, if together they reach it', async () => {
    const chain = newChain();
    const parent = spend(confirmedCoin(chain), { feeSat: 100n });
    const child = (feeSat: bigint) => spend(coinOf(parent), { feeSat });
    chain.relayFloorPerKw = 2500;

    await expect(chain.broadcast([parent])).rejects.toThrow('mempool min fee not met, 100 < 960');
    await expect(chain.broadcast([parent, child(1819n)])).rejects.toThrow('mempool min fee not met, 1919 < 1920');
    expect(chain.mempool).toEqual([]);
    await chain.broadcast([parent, child(1820n)]);
    await chain.broadcast([parent, child(3000n)]);
    expect(waitingIn(chain)).toEqual([parent, child(3000n)]);
  });

  test('a package fails for the reason that its parent did, and a confirmed parent is no failure', async () => {
    const chain = newChain();
    const parent = spend(confirmedCoin(chain), { feeSat: 0n });
    const both = [parent, spend(coinOf(parent))];
    await expect(chain.broadcast(both)).rejects.toMatchObject({
      code: 'transaction-rejected',
      reason: 'min relay fee not met',
    });
    chain.mineBlock([parent]);
    await chain.broadcast(both);
    expect(waitingIn(chain)).toEqual(both.slice(1));
  });

  test('a taproot output can be paid, but is never taken as spent unchecked', () => {
    const chain = newChain();
    const tx = spend(confirmedCoin(chain, fromHex(`5120${'11'.repeat(32)}`)));
    expect(() => chain.submit(tx)).toThrow('bad-txns-nonstandard-inputs');
    expect(() => chain.mineBlock([tx])).toThrow('Only P2WPKH and P2WSH');
  });

  test('an evicted transaction takes its child along', () => {
    const chain = newChain();
    const parent = spend(confirmedCoin(chain));
    chain.submitPackage([parent, spend(coinOf(parent))]);
    chain.evict(txidOf(parent));
    expect(chain.mempool).toEqual([]);
  });

  test('estimates follow the setting, and never fall below the relay floor', () => {
    const chain = newChain();
    chain.feeEstimates = { urgent: 9000, normal: 4000, economy: 1000, minimum: 300 };
    chain.relayFloorPerKw = 700;
    expect([chain.feeratePerKw('urgent'), chain.feeratePerKw('minimum')]).toEqual([9000, 700]);
    chain.feeEstimates = undefined;
    expect(chain.feeratePerKw('urgent')).toBe(700);
  });
});

describe('a reorganisation', () => {
  test('returns transactions to the mempool, and drops those whose delay has started again', () => {
    const chain = newChain();
    const parent = spend(confirmedCoin(chain));
    const forkPoint = chain.tip;
    chain.mineBlock([parent]);
    const staleTip = chain.mineBlock([spend(coinOf(parent), { sequence: 1 })]);

    expect(chain.reorganize(2).height).toBe(staleTip.height + 1);
    expect(waitingIn(chain)).toEqual([parent]);
    expect(chain.forkPointOf(staleTip)).toEqual(forkPoint);
    expect(chain.historyOf(OPEN_SCRIPT)).toHaveLength(1);
  });

  test('can confirm a rival, and then the loser is gone', () => {
    const chain = newChain();
    const coin = confirmedCoin(chain);
    const rival = spend(coin, { feeSat: 1n });
    chain.mineBlock([spend(coin)]);
    chain.reorganize(1, [[], [rival]]);
    expect(chain.find(txidOf(spend(coin)))).toBeUndefined();
    expect(chain.confirmationsOf(txidOf(rival))).toBe(1);
  });

  test('to an invalid branch leaves the chain as it was', () => {
    const chain = newChain();
    const coin = confirmedCoin(chain);
    const { tip } = chain;
    expect(() => chain.reorganize(1, [[], [spend(coin)]])).toThrow('missingorspent');
    expect([chain.tip, chain.confirmationsOf(coin.txid)]).toEqual([tip, 1]);
  });

  test('never mines the same block twice', () => {
    const chain = newChain();
    const first = chain.mine();
    chain.disconnect(1);
    expect(chain.mine()).toEqual({ height: first.height, hash: expect.not.stringMatching(first.hash) });
  });
});
