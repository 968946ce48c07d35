import { describe, expect, test } from 'vitest';
import { TestWallet } from '../monitor/testing/test-wallet.ts';
import { settle } from '../testing/world.ts';
import { withProposal } from './commitments.ts';
import { changing, closure, feerates, pair, strangers } from './testing/pair.ts';

/** 1,000 sat/vB for every target, which is the most that an Electrum server can make us believe. */
const WILD = { urgent: 250_000, normal: 250_000, economy: 250_000, minimum: 250_000 };

const rates = (...nodes) => nodes.map((node) => node.channel().feeratePerKw);

/** Alice and Bob, each with estimates that a test can change. */
function estimating(start) {
  const estimates = { alice: start, bob: start };
  const nodeOf = (name) => ({ fees: { feeratePerKw: (target) => estimates[name][target] } });
  return { estimates, alice: nodeOf('alice'), bob: nodeOf('bob') };
}

async function market(start, setup = {}) {
  const { estimates, ...nodes } = estimating(start);
  const scene = await pair({ ...nodes, ...setup });
  const { network, bob } = scene;
  /** Gives the agreed feerate at once, and then after each block. */
  async function follow(next, blocks = 0): Promise<number[]> {
    Object.assign(estimates, { alice: next, bob: next });
    await network.advance(30_000);
    const seen = rates(bob);
    for (let block = 0; block < blocks; block++) {
      await network.mine();
      seen.push(...rates(bob));
    }
    return seen;
  }
  /** Alice's node sends and signs this feerate, whatever its own rules say, and with it an HTLC of `amountMsat`. */
  async function impose(feeratePerKw: number, amountMsat?: bigint): Promise<void> {
    const { alice, channelId, from } = scene;
    const update = { type: 'update_fee', channelId, feeratePerKw };
    const runner = alice.htlcs.htlcSwitch.get(channelId);
    const commitments = withProposal(runner.channel.commitments, 'holder', update);
    await runner.begin({ channel: { ...runner.channel, commitments }, effects: [] });
    from(alice).push(update);
    if (amountMsat) alice.htlcs.offer(channelId, amountMsat);
    runner.post({ type: 'advance', sign: true });
    await network.settle();
  }
  return { ...scene, estimates, follow, impose };
}

describe('as the opener, we', () => {
  test.each([true, false])('follow a modest rise of more than a tenth at once (anchors: %s)', async (anchors) => {
    const { alice, bob, follow, pay } = await market(feerates(500), { anchors });
    expect(await follow(feerates(2000))).toEqual([2000]);
    expect(await follow(feerates(2200), 4)).toEqual(Array(5).fill(2000));
    expect(rates(alice)).toEqual([2000]);
    expect(await pay(bob, 9_000_000n)).toMatchObject({ type: 'fulfilled' });
  });

  test('follow a smaller rise when the commitment would not be relayed without it', async () => {
    const { follow } = await market(feerates(2000));
    expect(await follow({ ...feerates(2100), minimum: 2100 })).toEqual([2100]);
  });

  test.each([true, false])('sign 10 sat/vB at most on one estimate of 1,000 (anchors: %s)', async (anchors) => {
    const { network, bob, follow } = await market(feerates(500), { anchors });
    expect(await follow(WILD)).toEqual([2500]);
    await network.advance(300_000);
    expect(rates(bob)).toEqual([2500]);
    expect((await follow(feerates(500), 6)).at(-1)).toBe(500);
  });

  test('stay there with anchors, however long that estimate lasts or however dear the next block is', async () => {
    const { follow } = await market(feerates(500));
    expect(new Set([...(await follow(WILD, 12)), ...(await follow(feerates(50_000), 6))])).toEqual(new Set([2500]));
  });

  test("follow a full mempool's floor with anchors, doubling every third block, to a quarter above it", async () => {
    const { follow } = await market(feerates(500));
    expect(await follow({ ...feerates(40_000), minimum: 6000 }, 9)).toEqual([
      2500, 2500, 2500, 5000, 5000, 5000, 7500, 7500, 7500, 7500,
    ]);
  });

  test('double at each block without anchors, until the fee is a tenth of the channel', async () => {
    const { follow } = await market(feerates(500), { anchors: false });
    expect(await follow(WILD, 7)).toEqual([2500, 5000, 10_000, 20_000, 40_000, 80_000, 138_121, 138_121]);
  });

  test('rise no further than leaves an HTLC its output on both commitments, if it is above our limit on dust', async () => {
    const { estimates, alice, bob } = estimating(feerates(2500));
    const manager = { channelConfig: { maxDustExposureMsat: 10_000_000n } };
    const scene = await pair({ anchors: false, alice: { ...alice, manager }, bob });
    await scene.offer(scene.alice, 14_000_000n);
    estimates.alice = estimates.bob = feerates(25_000);
    for (let block = 0; block < 6; block++) await scene.network.mine();
    // The HTLC-success transaction weighs 703, and the dust limit is 354 sat.
    expect(rates(scene.bob)).toEqual([Math.floor((14_000 - 354 + 1) / 0.703)]);
  });

  test('count the blocks of a rise across a restart, and start again after a reading that denies it', async () => {
    const { network, alice, bob, follow } = await market(feerates(2500));
    const full = { ...feerates(4000), minimum: 4000 };
    await follow(full, 2);
    await follow(feerates(2500));
    expect(await follow(full, 2)).toEqual([2500, 2500, 2500]);
    await network.restart(alice);
    await network.mine();
    expect(rates(bob)).toEqual([4000]);
  });

  test.each([true, false])(
    'fall only by more than half, once that has held six blocks (anchors: %s)',
    async (anchors) => {
      const { follow } = await market(feerates(2400), { anchors });
      expect(new Set(await follow(feerates(1200), 7))).toEqual(new Set([2400]));
      expect(await follow(feerates(253), 6)).toEqual([...Array(6).fill(2400), 253]);
    },
  );

  test.each([
    [true, 50_000n, 20_000],
    [false, 150_000n, 60_000],
  ])(
    'do not fall below the market to meet a ceiling that an earlier release has passed (anchors: %s)',
    async (anchors, capacitySat, feeratePerKw) => {
      const { network, alice, bob, channelId, follow } = await market(feerates(2500), {
        anchors,
        capacitySat,
        pushMsat: 0n,
      });
      for (const runner of [alice, bob].map((node) => node.htlcs.htlcSwitch.get(channelId))) {
        const { commitments } = runner.channel;
        const [holder, counterparty] = [commitments.holder, commitments.counterparty].map((each) => ({
          ...each,
          feeratePerKw,
        }));
        await runner.begin({
          channel: { ...runner.channel, commitments: { ...commitments, holder, counterparty } },
          effects: [],
        });
      }
      await network.settle();
      expect(new Set(await follow({ ...feerates(feeratePerKw), minimum: 15_000 }, 7))).toEqual(new Set([feeratePerKw]));
      expect((await follow(feerates(2500), 6)).at(-1)).toBe(2500);
    },
  );

  test.each([
    [true, 1_000_000n, WILD, 2500],
    [true, 1_000_000n, { ...feerates(40_000), minimum: 6000 }, 7500],
    [false, 1_000_000n, WILD, 25_000],
    [false, 50_000n, WILD, 6906],
  ])('open at a capped feerate (anchors: %s, %i sat, %#)', async (anchors, capacitySat, start, expected) => {
    const scene = await strangers({ alice: estimating(start).alice });
    await scene.network.propose(scene.alice, scene.bob, { anchors, capacitySat });
    expect(rates(scene.bob)).toEqual([expected]);
  });
});

describe.each([true, false])('an opener that has sent all it can (anchors: %s)', (anchors) => {
  async function drained(start = feerates(253)) {
    const scene = await market(start, { anchors, pushMsat: 0n });
    await scene.pay(scene.alice, scene.alice.channel().sendableMsat);
    return scene;
  }

  test.each([304, 2500])('can still be paid, and pay again, when the estimate goes to %i', async (estimate) => {
    const { alice, bob, follow, pay } = await drained();
    await follow(feerates(estimate), 2);
    expect(alice.channel().receivableMsat).toBeGreaterThan(900_000_000n);
    expect(await pay(bob, 100_000_000n)).toMatchObject({ type: 'fulfilled' });
    expect(await follow(feerates(estimate))).toEqual([estimate]);
    expect(await pay(alice, 50_000_000n)).toMatchObject({ type: 'fulfilled' });
  });

  test('keeps its reserve when five HTLCs cross the largest rise that it can bear', async () => {
    const { network, alice, bob, channelId, estimates, pay, from } = await drained();
    await pay(bob, 1_500_000n);
    estimates.alice = feerates(2500);
    from(alice).held = true;
    await network.advance(30_000);
    const { feeratePerKw } = from(alice).waiting[0];
    for (let i = 0; i < 5; i++) bob.htlcs.offer(channelId, 5_000_000n);
    await settle();
    from(alice).held = false;
    await network.settle();

    const { balanceMsat, reserveSat } = alice.channel();
    const costAt = (rate) => Math.floor((rate * ((anchors ? 1124 : 724) + 5 * 172)) / 1000) + (anchors ? 660 : 0);
    const roomSat = Number(balanceMsat / 1000n - reserveSat);
    expect([alice.htlcs.inbound.length, ...rates(alice, bob)]).toEqual([5, feeratePerKw, feeratePerKw]);
    expect([costAt(feeratePerKw) <= roomSat, costAt(feeratePerKw + 1) <= roomSat]).toEqual([true, false]);
  });

  describe('and whose buffer an earlier version has spent on a rise', () => {
    const eaten = anchors ? 304 : 700;

    async function stuck(estimates) {
      const scene = await drained();
      Object.assign(scene.estimates, { alice: estimates, bob: estimates });
      await scene.impose(eaten);
      expect(scene.alice.channel().receivableMsat).toBeLessThan(1_000_000n);
      return scene;
    }

    test('frees the channel by the smallest fall, and does not go back', async () => {
      const estimates = { ...feerates(eaten), economy: 304 };
      const { bob, follow, pay } = await stuck(estimates);
      expect(await follow(estimates, 2)).toEqual(Array(3).fill(anchors ? 287 : 603));
      expect(await pay(bob, 100_000_000n)).toMatchObject({ type: 'fulfilled' });
    });

    test('falls below the slowest estimate only with anchors, where a child can make up for it', async () => {
      const { follow } = await stuck(feerates(eaten));
      expect(await follow(feerates(eaten))).toEqual([anchors ? 287 : eaten]);
    });

    test('waits while that fall would pass under what the peer may insist on', async () => {
      const estimates = { ...feerates(eaten), minimum: eaten };
      const { alice, follow } = await stuck(estimates);
      expect(await follow(estimates, 1)).toEqual([eaten, eaten]);
      await follow({ ...estimates, economy: 253, minimum: 253 });
      expect(alice.channel().receivableMsat).toBeGreaterThan(900_000_000n);
    });
  });
});

describe('from an opener, we', () => {
  const QUIET = feerates(253);

  describe.each([
    ['with anchors in a quiet mempool', true, 300_000n, QUIET, 5000],
    ['with anchors in a busy one', true, 300_000n, feerates(2000), 20_000],
    ['with anchors on a wild estimate', true, 300_000n, WILD, 25_000],
    ['with anchors on a wild estimate and a small channel', true, 50_000n, WILD, 8896],
    ['without anchors in a quiet mempool', false, 300_000n, QUIET, 25_000],
    ['without anchors on a wild estimate', false, 300_000n, { ...WILD, minimum: 253 }, 41_436],
  ])('take no more than a ceiling %s', (_, anchors, capacitySat, bobs, most) => {
    test('in open_channel', async () => {
      const { network, alice, bob, from } = await strangers({ bob: estimating(bobs).bob });
      const propose = (feeratePerKw) => {
        from(alice).tamper = changing('open_channel', { feeratePerKw });
        return network.propose(alice, bob, { anchors, capacitySat });
      };
      await expect(propose(most + 1)).rejects.toThrow(`above the ${most}`);
      await expect(propose(most)).resolves.toMatchObject({ type: 'funding-needed' });
    });

    test('in update_fee', async () => {
      const { bob, estimates, impose } = await market(QUIET, { anchors, capacitySat, pushMsat: 0n });
      estimates.bob = bobs;
      await impose(most);
      await impose(most + 1);
      expect(bob.channel()).toMatchObject({ feeratePerKw: most, paused: { cause: 'feerate' } });
    });
  });

  test('take a feerate above the ceiling once we close, since it can then cost only the opener', async () => {
    const { network, chain, alice, bob, channelId, impose } = await market(QUIET);
    await impose(30_000);
    expect(bob.channel().paused).toMatchObject({ cause: 'feerate' });
    await bob.manager.closeChannel(channelId);
    await network.settle();
    expect([closure(alice).cause, closure(bob).cause]).toEqual(['cooperative', 'cooperative']);
    expect(chain.find(closure(bob).closingTxid).tx.outputs).toContainEqual({
      script: bob.closingScript,
      valueSat: 400_000n,
    });
  });

  test.each([
    ['a rise that is still less than we need', 2500, 20_000, { ...WILD, minimum: 50_000 }],
    ['a fall that is still more than we accept', 40_000, 30_000, QUIET],
  ])('take %s', async (_, before, after, bobs) => {
    const { bob, estimates, impose } = await market(feerates(5000), { anchors: false });
    await impose(before);
    estimates.bob = bobs;
    await impose(after);
    expect(bob.channel()).toMatchObject({ usable: true, feeratePerKw: after });
  });

  test('refuse a feerate above the ceiling while a closing channel has an HTLC', async () => {
    const { network, alice, bob, channelId, offer, impose } = await market(QUIET);
    await offer(alice, 50_000_000n);
    await impose(30_000);
    await bob.manager.closeChannel(channelId);
    await network.advance(30_000);
    expect(bob.channel()).toMatchObject({ feeratePerKw: 253, paused: { cause: 'feerate' } });
  });

  test('refuse it too when our HTLC has crossed the shutdown, since its timeout would pay that feerate', async () => {
    const { network, alice, bob, channelId, from } = await market(QUIET, { anchors: false });
    from(bob).held = true;
    bob.htlcs.offer(channelId, 300_000_000n);
    await network.settle();
    from(alice).push({ type: 'shutdown', channelId, script: alice.closingScript });
    from(alice).push({ type: 'update_fee', channelId, feeratePerKw: 400_000 });
    await network.settle();
    expect(bob.channel()).toMatchObject({ status: 'closing', paused: { cause: 'feerate' } });
  });

  describe('with anchors, in a full mempool,', () => {
    const FULL = { ...feerates(6000), minimum: 5000 };

    /** Alice has the preimage of 500,000 sat, and acts as if she had heard nothing. */
    async function paid({ relaysPackages, coinSat }) {
      let wallet;
      const monitor = ({ chain }) => ({
        wallet: (wallet ??= new TestWallet(chain, 'bob')),
        broadcaster: { broadcast: (txs) => chain.broadcast(txs), relaysPackages: () => relaysPackages },
      });
      const scene = await market(FULL, { bob: { ...estimating(FULL).bob, monitor } });
      if (coinSat) wallet.give(coinSat);
      await scene.network.mine();
      await scene.offer(scene.alice, 500_000_000n);
      scene.alice.manager.handleMessage = () => {};
      scene.bob.htlcs.fulfil();
      await scene.network.settle();
      return scene;
    }

    test.each([
      ['our server could not relay', { relaysPackages: false, coinSat: 100_000n }],
      ['our coins could not pay for', { relaysPackages: true, coinSat: 10_000n }],
    ])('do not revoke the commitment that enforces a preimage for one that %s', async (_, means) => {
      const { bob, channelId, impose } = await paid(means);
      const enforced = { enforceable: true, atRiskSat: 500_000n };
      expect(bob.monitor.enforcementOf(channelId)).toMatchObject(enforced);
      await impose(253);
      expect(bob.monitor.enforcementOf(channelId)).toMatchObject(enforced);
      expect(bob.channel()).toMatchObject({ feeratePerKw: 6000, paused: { cause: 'feerate' } });
    });

    test.each([
      ['leaves the HTLC enforceable', { relaysPackages: true, coinSat: 100_000n }],
      ['comes when we lack coins anyway', { relaysPackages: true, coinSat: 0n }],
    ])('take a fall that %s', async (_, means) => {
      const { bob, impose } = await paid(means);
      await impose(253);
      expect(bob.channel()).toMatchObject({ feeratePerKw: 253, usable: true });
    });
  });

  describe('without anchors, in a market of 40 sat/vB,', () => {
    const busy = () => market(feerates(10_000), { anchors: false });

    test('take a fall to 1 sat/vB while no HTLC depends on it, and close nothing', async () => {
      const { bob, impose } = await busy();
      await impose(253);
      expect(bob.channel()).toMatchObject({ usable: true, feeratePerKw: 253 });
    });

    test('take a fall that comes with a new HTLC, though dust of ours has the same id', async () => {
      const { bob, offer, impose } = await busy();
      await offer(bob, 100_000n);
      await impose(253, 300_000_000n);
      expect(bob.channel()).toMatchObject({ usable: true, feeratePerKw: 253, htlcs: [{ htlcId: 0n }, { htlcId: 0n }] });
    });

    test('take half of the market and no less while a payment of our own is pending', async () => {
      const { bob, offer, impose } = await busy();
      await offer(bob, 300_000_000n);
      await impose(5000);
      await impose(4999);
      expect(bob.channel()).toMatchObject({ feeratePerKw: 5000, paused: { cause: 'feerate' } });
    });

    test.each([
      ['that we may have forwarded, or be about to fulfil', ({ alice, offer }) => offer(alice, 300_000_000n)],
      [
        'that we have forwarded to the opener',
        ({ network, chain, bob, channelId }) => {
          const htlc = { amountMsat: 300_000_000n, paymentHash: '11'.repeat(32), cltvExpiry: chain.height + 144 };
          bob.htlcs.htlcSwitch.offer(channelId, { ...htlc, onion: new Uint8Array(1366) }, 'forward/1');
          return network.settle();
        },
      ],
    ])('keep a feerate that confirms for an HTLC %s', async (_, begin) => {
      const scene = await busy();
      await begin(scene);
      await scene.impose(8000);
      await scene.impose(7999);
      expect(scene.bob.channel()).toMatchObject({ feeratePerKw: 8000, paused: { cause: 'feerate' } });
    });

    test('do not revoke the commitment that enforces a preimage for one that could not confirm', async () => {
      const { network, alice, bob, offer, impose } = await busy();
      await offer(alice, 500_000_000n);
      // Alice has the preimage, and acts as if she had heard nothing.
      alice.manager.handleMessage = () => {};
      bob.htlcs.fulfil();
      await network.settle();
      await impose(7999);
      expect(bob.channel()).toMatchObject({
        feeratePerKw: 10_000,
        paused: { reason: expect.stringMatching(/below the 8000/) },
      });
    });
  });

  test('take a fall to exactly 1 sat/vB, and no lower', async () => {
    const { bob, impose } = await market(QUIET);
    await impose(250);
    await impose(249);
    expect(bob.channel()).toMatchObject({ feeratePerKw: 250, paused: { cause: 'feerate' } });
  });

  test('do not blame the feerate when our HTLCs cross one that leaves the opener short of the fee', async () => {
    const { network, alice, bob, channelId, from } = await market(feerates(2500), {
      capacitySat: 100_000n,
      pushMsat: 60_000_000n,
    });
    from(alice).held = from(bob).held = true;
    alice.htlcs.offer(channelId, alice.channel().sendableMsat);
    for (let i = 0; i < 10; i++) bob.htlcs.offer(channelId, 5_000_000n);
    await settle();
    from(alice).held = from(bob).held = false;
    await network.settle();
    expect([alice.htlcs.inbound.length, bob.htlcs.inbound.length, bob.channel().usable]).toEqual([10, 1, true]);
  });

  test('object to a feerate that the opener cannot pay', async () => {
    const { network, alice, bob, channelId, offer, from } = await pair({ pushMsat: 985_000_000n });
    await offer(bob, 20_000_000n);
    from(alice).push({ type: 'update_fee', channelId, feeratePerKw: 20_000 });
    from(alice).push({ type: 'commitment_signed', channelId, signature: new Uint8Array(64), htlcSignatures: [] });
    await network.settle();
    expect(from(bob).sent.at(-1).text).toMatch(/cannot pay/);
    expect(bob.channel().status).toBe('open');
  });

  test("close on one that turns too much into dust, with the HTLC whole, and leave the peer's other channels working", async () => {
    const channelConfig = { maxDustExposureMsat: 10_000_000n };
    const { network, chain, alice, bob, channelId, offer, impose } = await market(feerates(2500), {
      anchors: false,
      bob: { manager: { channelConfig } },
    });
    const otherId = await network.openChannel(alice, bob);
    const { funding } = bob.channel(channelId);
    await offer(bob, 15_000_000n);
    await impose(25_000);
    expect(closure(bob)).toMatchObject({ channelId, reason: expect.stringMatching(/too much into dust/) });
    expect(chain.spenderOf(funding).tx.outputs.map(({ valueSat }) => valueSat)).toContain(15_000n);
    expect([alice.channel(otherId).usable, bob.channel(otherId).usable]).toEqual([true, true]);
  });
});
