import { type BlockId, type Confirm, type PositionedTransaction, txidOf } from '@leyden/core';
import { describe, expect, test } from 'vitest';
import { coinOf, confirmedCoin, newChain, OPEN_SCRIPT, spend } from '../testing/coins.ts';
import { ChainFeed, DELIVERY_STYLES, type DeliveryStyle } from './chain-feed.ts';
import { FAUCET_SCRIPT } from './faucet.ts';

/** Follows a coin from spend to spend, registering each new output as a monitor does. */
class Follower implements Confirm {
  readonly confirmed = new Map<string, BlockId>();
  readonly calls: string[] = [];
  readonly syncStates: boolean[] = [];
  tip?: BlockId;
  readonly #feed: ChainFeed;

  constructor(feed: ChainFeed) {
    this.#feed = feed;
  }

  async transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]) {
    this.calls.push(`tx${block.height}`);
    for (const { tx } of transactions.filter(({ index }) => index > 0)) {
      this.confirmed.set(txidOf(tx), block);
      this.#feed.watchOutput(coinOf(tx), OPEN_SCRIPT);
    }
  }

  async transactionUnconfirmed(txid: string) {
    this.confirmed.delete(txid);
  }

  async bestBlockUpdated(block: BlockId) {
    this.calls.push(`tip${block.height}`);
    this.tip = block;
  }

  relevantTransactions() {
    return [...this.confirmed].map(([txid, block]) => ({ txid, block }));
  }

  setSynced(synced: boolean) {
    this.syncStates.push(synced);
  }
}

function following(style: DeliveryStyle) {
  const chain = newChain();
  const coin = confirmedCoin(chain);
  const feed = new ChainFeed(chain, style);
  feed.watchOutput(coin, OPEN_SCRIPT);
  return { chain, coin, feed, follower: new Follower(feed) };
}

describe.each(DELIVERY_STYLES)('delivered as %s', (style) => {
  test('a child in the same block as its parent is found in one sync', async () => {
    const { chain, coin, feed, follower } = following(style);
    const transactions = [spend(coin), spend(coinOf(spend(coin)))];
    const block = chain.mineBlock(transactions);
    chain.mine(3);
    await feed.sync(follower);
    expect([...follower.confirmed]).toEqual(transactions.map((tx) => [txidOf(tx), block]));
    expect(follower.tip).toEqual(chain.tip);
    expect(follower.syncStates).toEqual([false, true]);
  });

  test('reorganisations move a transaction, swap it for a rival, and shorten the chain', async () => {
    const { chain, coin, feed, follower } = following(style);
    const rival = spend(coin, { feeSat: 5n });
    chain.mineBlock([spend(coin)]);
    await feed.sync(follower);

    const moved = chain.reorganize(1, [[], [spend(coin)]]);
    await feed.sync(follower);
    expect([...follower.confirmed]).toEqual([[txidOf(spend(coin)), moved]]);

    const swapped = chain.reorganize(2, [[], [], [rival]]);
    await feed.sync(follower);
    expect([...follower.confirmed]).toEqual([[txidOf(rival), swapped]]);

    const shortened = chain.disconnect(1);
    await feed.sync(follower);
    expect([follower.confirmed.size, follower.tip]).toEqual([0, shortened]);
  });
});

test.each<[DeliveryStyle, string]>([
  ['tip-first', 'tip202 tx202 tip203 | tip204'],
  ['transactions-first', 'tx202 tip202 tip203 | tip204'],
  ['skipping-tip-first', 'tip203 tx202 | tip204'],
  ['skipping-transactions-first', 'tx202 tip203 | tip204'],
  ['duplicates', 'tx202 tx202 tip202 tip202 tip203 tip203 | tip204 tip204'],
  ['full-replay', 'tx202 tip203 | tx202 tip204'],
  ['whole-blocks', 'tx202 tip202 tx203 tip203 | tx204 tip204'],
])('%s makes the calls %s', async (style, calls) => {
  const { chain, coin, feed, follower } = following(style);
  chain.submit(spend(coin));
  chain.mine(2);
  await feed.sync(follower);
  follower.calls.push('|');
  chain.mine();
  await feed.sync(follower);
  expect(follower.calls.join(' ')).toBe(calls);
});

test('nothing is found under the wrong script, or after a restart until it is registered again', async () => {
  const { chain, coin, feed, follower } = following('tip-first');
  chain.mineBlock([spend(coin)]);
  feed.restart();
  feed.watchOutput(coin, FAUCET_SCRIPT);
  feed.watchTransaction(txidOf(spend(coin)), FAUCET_SCRIPT);
  await feed.sync(follower);
  expect(follower.confirmed.size).toBe(0);

  feed.watchTransaction(txidOf(spend(coin)), OPEN_SCRIPT);
  await feed.sync(follower);
  expect(follower.confirmed.size).toBe(1);
});
