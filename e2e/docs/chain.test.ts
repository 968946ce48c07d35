import { TestWallet } from '@leyden/core/internal/monitor/testing/test-wallet';
import { TestNetwork } from '@leyden/core/internal/testing/network';
import { expect, vi } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { example } from './examples.ts';

example('onchain.md#The on-chain wallet', async (run) => {
  const { chain, start, give } = await town();
  const node = await start('node');
  await give(node, 100_000n);
  const { txid, feeSat } = await run({ node, theirAddress: await (await start('other')).onchain.newAddress() });
  expect(chain.find(txid)).toBeUndefined();
  expect(chain.feeOf(chain.mempool[0].tx)).toBeGreaterThan(feeSat);
});

example('fee-bumping.md#With a wallet of your own', async (run) => {
  const network = new TestNetwork();
  const { chain } = network;
  const [alice, bob] = await network.addNodes('alice', 'bob');
  const wallet = new TestWallet(chain, 'alice');
  wallet.give(50_000n);
  const channelId = await network.openChannel(alice, bob);
  network.disconnect(alice, bob);
  chain.feeEstimates = { ...chain.feeEstimates, normal: 10_000 };
  await alice.manager.forceCloseChannel(channelId);
  await network.settle();
  const [{ bump, keyId }] = alice.eventsOf('bump-transaction');
  await run({ bump, keyId, wallet, keys: alice.keys, broadcaster: chain, replacedCoins: [] });
  expect(chain.mempool).toHaveLength(2);
});

example('monitor.md#Replicas', async (run) => {
  const network = new TestNetwork();
  const bob = await network.addNode('bob');
  // Nodes of one name have the same keys.
  const { monitor: tower, journal: towerJournal } = await network.addNode('alice');
  const alice = await network.addNode('alice', {
    watch: async ({ journal, world, monitor }) => (await run({ journal, world, monitor, tower, towerJournal })).watch,
  });
  const channelId = await network.openChannel(alice, bob);
  expect(tower.listBalances(channelId)).toMatchObject([{ kind: 'on-close' }]);
});

example('regtest.md#ChainFeed', async (run) => {
  const network = new TestNetwork();
  const { monitor, manager } = await network.addNode('alice');
  const told = vi.spyOn(monitor, 'bestBlockUpdated');
  await run({ chain: network.chain, style: 'tip-first', monitor, manager });
  expect(told).toHaveBeenLastCalledWith(network.chain.tip);
});
