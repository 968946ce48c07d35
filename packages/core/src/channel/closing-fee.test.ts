import { describe, expect, test } from 'vitest';
import { closure, feerates, pair } from './testing/pair.ts';

const flat = (perKw: number) => ({ feeratePerKw: () => perKw });
const offersOf = (lane) => lane.sent.filter(({ type }) => type === 'closing_signed');

describe('as the accepter', () => {
  test('we agree to no fee below the relay floor, though it is above half of it', async () => {
    const { network, chain, alice, bob, channelId, from } = await pair({ alice: { fees: flat(3000) } });
    chain.relayFloorPerKw = 5000;
    await alice.manager.closeChannel(channelId, { feeratePerKw: 3000 });
    await network.settle();
    expect(offersOf(from(alice))).toHaveLength(1);
    expect(closure(bob)).toBeUndefined();
    expect(bob.channel().status).toBe('closing');
  });

  test('we ask for the floor if the peer’s range reaches it, and the close is relayed', async () => {
    const { network, chain, alice, bob, channelId } = await pair({ alice: { fees: flat(4000) } });
    chain.relayFloorPerKw = 5000;
    await alice.manager.closeChannel(channelId);
    await network.settle();
    expect(chain.find(closure(bob).closingTxid)).toBeDefined();
  });

  test.each([undefined, 253])('with a feerate of %s named, we ask for 1 sat/vB and no more', async (feeratePerKw) => {
    const { network, alice, bob, channelId, from } = await pair();
    await bob.manager.closeChannel(channelId, { feeratePerKw });
    await network.settle();
    expect(offersOf(from(bob))[0].feeRange.minSat).toBeGreaterThanOrEqual(169n);
    expect(offersOf(from(bob))[0].feeRange.minSat).toBeLessThanOrEqual(offersOf(from(alice))[0].feeRange.minSat + 2n);
  });

  test('a feerate that our user names does not lower the floor', async () => {
    const { network, chain, bob, channelId } = await pair({ alice: { fees: flat(1000) } });
    chain.relayFloorPerKw = 5000;
    await bob.manager.closeChannel(channelId, { feeratePerKw: 253 });
    await network.settle();
    expect(closure(bob)).toBeUndefined();
  });
});

describe('as the opener', () => {
  test('our user cannot name a feerate that would not be relayed', async () => {
    const { chain, alice, channelId } = await pair();
    chain.relayFloorPerKw = 5000;
    await expect(alice.manager.closeChannel(channelId, { feeratePerKw: 1000 })).rejects.toThrow(/at least 5000/);
    expect(alice.channel().status).toBe('open');
  });

  test('we sign nothing if the floor has since risen above the feerate that was named', async () => {
    const { network, chain, alice, bob, channelId, from } = await pair({ bob: { fees: flat(253) } });
    network.disconnect(alice, bob);
    await alice.manager.closeChannel(channelId, { feeratePerKw: 1000 });
    chain.relayFloorPerKw = 5000;
    await network.reconnect(alice, bob);
    expect(offersOf(from(alice))).toEqual([]);
    expect(alice.channel().status).toBe('closing');
  });

  test.each([
    ['20 sat/vB of a small balance', 100_000n, 3380n],
    ['a hundredth of a middling one', 1_000_000n, 10_000n],
    ['100 sat/vB of a large one', 10_000_000n, 16_900n],
  ])('an estimate of 1,000 sat/vB makes us pay at most %s', async (_, capacitySat, mostSat) => {
    const { network, chain, alice, bob, channelId, from } = await pair({ capacitySat, pushMsat: 1_000_000n });
    chain.feeEstimates = feerates(250_000);
    await bob.manager.closeChannel(channelId);
    await network.settle();
    expect(offersOf(from(alice))[0].feeRange.maxSat).toBeLessThanOrEqual(mostSat);
    expect(chain.feeOf(chain.find(closure(alice).closingTxid).tx)).toBeGreaterThan((mostSat * 9n) / 10n);
  });

  test.each([
    [true, { ...feerates(10_000), minimum: 8000 }],
    [false, { ...feerates(12_500), minimum: 2500 }],
  ])('that ceiling is not below the fee of the forced close that would follow (anchors: %s)', async (anchors, dear) => {
    const fees = { feeratePerKw: (target) => dear[target] };
    const setup = { anchors, capacitySat: 150_000n, pushMsat: 20_000_000n, alice: { fees }, bob: { fees } };
    const { network, chain, alice, bob, channelId } = await pair(setup);
    const commitmentFeeSat = BigInt(Math.floor((alice.channel().feeratePerKw * (anchors ? 1124 : 724)) / 1000));
    // LDK asks for its estimate for a day, and closes by force when it does not get it.
    await bob.manager.closeChannel(channelId, { feeratePerKw: dear.economy });
    await network.advance(30_000);
    expect(closure(alice)?.cause).toBe('cooperative');
    expect(chain.feeOf(chain.find(closure(alice).closingTxid).tx)).toBeLessThanOrEqual(commitmentFeeSat);
  });

  test('a floor above that ceiling is paid only once our user names it', async () => {
    const { network, chain, alice, bob, channelId, from } = await pair();
    chain.relayFloorPerKw = 50_000;
    await bob.manager.closeChannel(channelId);
    await network.settle();
    expect(offersOf(from(alice))).toEqual([]);
    await alice.manager.closeChannel(channelId, { feeratePerKw: 50_000 });
    await network.reconnect(alice, bob);
    expect(chain.find(closure(alice).closingTxid)).toBeDefined();
  });
});
