import { expect, test } from 'vitest';
import { closure, strangers } from '../channel/testing/pair.ts';
import { checkRoomFor } from './unconfirmed-limits.ts';

/** Alice opens zero-conf channels to Bob as a provider does, and never broadcasts a funding. */
async function provider() {
  const scene = await strangers({
    alice: { manager: { broadcaster: { broadcast: async () => {} } } },
    bob: { manager: { manualAccept: true } },
  });
  const { network, alice, bob } = scene;
  async function open() {
    const id = await alice.manager.openChannel({ peerId: bob.id, capacitySat: 100_000n, zeroConf: true });
    await network.settle();
    if (closure(alice)?.temporaryChannelId === id) throw new Error(closure(alice).reason);
    await bob.manager.acceptChannel(id, { zeroConf: true });
    await network.settle();
    return network.fund(alice, alice.eventsOf('funding-needed').at(-1));
  }
  /** Offers the payment that the channel was opened for, which ends in this way, and then gives the channel up. */
  async function abandon(outcome: 'fail' | 'fulfil') {
    const channelId = await open();
    alice.htlcs.offer(channelId, 5_000_000n);
    await network.settle();
    bob.htlcs[outcome](bob.htlcs.inbound.at(-1));
    await network.settle();
    await alice.manager.forceCloseChannel(channelId, { broadcast: false });
    await network.reconnect(alice, bob);
  }
  const stored = async (table: string) => (await bob.store.list(`${table}/`)).length;
  return { ...scene, open, abandon, stored };
}

test('a provider that has abandoned four channels unfunded may open more, also after our restart', async () => {
  const { network, bob, open, abandon } = await provider();
  for (let i = 0; i < 4; i++) await abandon('fail');
  await network.restart(bob);
  expect(bob.channel(await open()).usable).toBe(true);
});

test('an abandoned channel leaves the store after 2016 blocks, unless we were paid in it', async () => {
  const { network, chain, bob, abandon, stored } = await provider();
  await abandon('fail');
  await abandon('fulfil');
  chain.mineEmpty(2015);
  await network.sync();
  expect([await stored('channel'), bob.monitor.listChannels().length]).toEqual([2, 2]);
  chain.mineEmpty(1);
  await network.sync();
  await bob.monitor.idle();
  expect([await stored('channel'), bob.monitor.listChannels().length]).toEqual([1, 1]);
  expect(bob.monitor.listBalances()).toMatchObject([{ amountSat: 5000n }]);
});

test('unconfirmed channels that we opened and closed are not held against the peer', async () => {
  const { network, alice, bob } = await strangers();
  for (let i = 0; i < 4; i++)
    await alice.manager.closeChannel(await network.openChannel(alice, bob, { confirmations: 0 }));
  await network.settle();
  await expect(network.propose(bob, alice)).resolves.toBeDefined();
});

test.each([
  ['trusted', { zeroConf: true, forgettable: true }, 100],
  ['used, as an earlier release stored them', { forgettable: false }, 100],
  ['not trusted', { zeroConf: false, forgettable: true }, 4],
])('closed channels that were %s are bounded for each peer', (_, fields, most) => {
  const funding = { isOurs: () => false, status: () => ({}) };
  const closed = (count: number) => Array.from({ length: count }, () => ({ type: 'closed', peerId: 'a', ...fields }));
  expect(() => checkRoomFor('a', closed(most - 1), [], funding)).not.toThrow();
  expect(() => checkRoomFor('a', closed(most), [], funding)).toThrow(/too many/);
  expect(() => checkRoomFor('b', closed(most), [], funding)).not.toThrow();
});
