import { expect, test } from 'vitest';
import { channelConfig, DEFAULT_CHANNEL_CONFIG } from './config.ts';
import { channelTable } from './record.ts';
import { pair, strangers } from './testing/pair.ts';
import { isCancellable } from './unconfirmed.ts';

test('a setting that is given as undefined keeps its default', () => {
  expect(channelConfig({ maxHtlcs: undefined, minimumDepth: 6 })).toEqual({
    ...DEFAULT_CHANNEL_CONFIG,
    minimumDepth: 6,
  });
});

test('the peer must keep the share of the channel that we have set', async () => {
  const { alice, bob } = await pair({ alice: { manager: { channelConfig: { peerReservePercent: 5 } } } });
  expect([alice.channel().peerReserveSat, bob.channel().reserveSat]).toEqual([50_000n, 50_000n]);
});

test('an HTLC is in our balance from when we fulfil it, and once only', async () => {
  const { network, alice, bob, offer, from } = await pair();
  await offer(alice, 50_000_000n);
  expect(bob.channel().balanceMsat).toBe(400_000_000n);
  from(alice).held = true;
  bob.htlcs.fulfil();
  await network.settle();
  expect(bob.channel()).toMatchObject({ balanceMsat: 450_000_000n, htlcs: [{ direction: 'inbound' }] });
  from(alice).held = false;
  await network.settle();
  expect(bob.channel()).toMatchObject({ balanceMsat: 450_000_000n, htlcs: [] });
});

test('a channel is not listed as held while it is open, or when it was closed from a state that is proven', async () => {
  const { network, alice, channelId } = await pair();
  expect(alice.manager.listHeldChannelIds()).toEqual([]);
  await alice.manager.forceCloseChannel(channelId);
  await network.settle();
  expect(alice.manager.listHeldChannelIds()).toEqual([]);
});

test('a closed channel that an earlier release stored may have its funding cancelled only if it was never used', async () => {
  const { network, alice, bob } = await strangers();
  const [unused, used] = [await network.openChannel(alice, bob), await network.openChannel(alice, bob)];
  alice.htlcs.offer(used, 50_000_000n);
  await network.settle();
  await network.kill(bob);
  const verdicts = [];
  for (const channelId of [unused, used]) {
    await alice.manager.forceCloseChannel(channelId, { broadcast: false });
    await alice.manager.forceCloseChannel(channelId);
    await network.settle();
    const { cancellable, ...asStoredThen } = await channelTable.get(alice.store, channelId);
    verdicts.push(isCancellable(asStoredThen));
  }
  expect(verdicts).toEqual([true, false]);
});

test('a channel that the peer has not yet accepted shows the peer’s limits as zero', async () => {
  const { alice, bob } = await strangers();
  await alice.manager.openChannel({ peerId: bob.id, capacitySat: 100_000n });
  expect(alice.channel()).toMatchObject({ peerMaxInFlightMsat: 0n, peerHtlcMinimumMsat: 0n, reserveSat: 0n });
});

test('removing an HTLC leaves the one with the same id in the other direction committed', async () => {
  const { network, alice, bob, offer, from } = await pair();
  for (const sender of [alice, bob]) await offer(sender, 50_000_000n);
  from(alice).held = true;
  bob.htlcs.fulfil();
  await network.settle();
  const states = Object.fromEntries(bob.channel().htlcs.map(({ direction, state }) => [direction, state]));
  expect(states).toEqual({ inbound: 'awaiting-revoke-to-remove-by-fulfil', outbound: 'committed' });
});
