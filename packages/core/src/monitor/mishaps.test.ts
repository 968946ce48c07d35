import { describe, expect, test } from 'vitest';
import { LeydenError } from '../base/errors.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { alarmsOf, bobCloses, flat, offered } from './testing/silent-peer.ts';
import { Stage } from './testing/stage.ts';

// What the monitor still gets when answers are lost or say nothing, when it restarts, and when estimates mislead it.

const isClaimed = (stage, valueSat) =>
  stage.chain.spenderOf(stage.channel.funding.outpoint)?.block !== undefined &&
  stage.chain.spenderOf(stage.outputWorth(valueSat))?.block !== undefined;

async function isClaimedInTime(stage, { cltvExpiry, amountSat }, afterEachBlock = async () => {}) {
  while (!isClaimed(stage, amountSat) && stage.chain.height < cltvExpiry) {
    stage.chain.mine();
    await afterEachBlock();
    await stage.sync();
  }
  return isClaimed(stage, amountSat);
}

/** Gives Alice an estimator that knows nothing of the mempool's floor, and this in place of her broadcaster. */
const broadcastingBy =
  (broadcast) =>
  ({ alice, chain }) => {
    alice.options.fees = { feeratePerKw: (target) => chain.feeEstimates[target] };
    alice.options.broadcaster = { broadcast: (transactions) => broadcast(transactions, alice) };
  };

describe.each(['ours', 'the peer’s'])('on a commitment that is %s', (whose) => {
  const close = (stage) => (whose === 'ours' ? undefined : bobCloses(stage));

  test('a broadcaster that gives no reason for a refusal still gets the claim above the floor', async () => {
    const prepare = broadcastingBy((transactions, alice) =>
      alice.broadcast(transactions).catch(() => Promise.reject(new Error('HTTP 400'))),
    );
    const { stage, chain, channel, htlcs } = await offered({ prepare }, [300_000n, 36]);
    await close(stage);
    chain.relayFloorPerKw = 4000;
    await channel.reveal(...htlcs);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });

  test('a claim whose answers are all lost is bumped like any other', async () => {
    const prepare = broadcastingBy(async (transactions, alice) => {
      await alice.broadcast(transactions).catch(() => {});
      throw new Error('timed out');
    });
    const { stage, chain, channel, htlcs } = await offered({ prepare }, [300_000n, 36]);
    await close(stage);
    chain.minerFloorPerKw = 4000;
    await channel.reveal(...htlcs);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });

  test('HTLCs that are worth less than their inputs do not hold down the fee of one that is worth claiming', async () => {
    const terms = [[20_000n, 38], ...Array(20).fill([600n, 38])];
    const { stage, chain, channel, htlcs } = await offered({ coinsSat: [200_000n], feeratePerKw: 5000 }, ...terms);
    chain.feeEstimates = flat(5000);
    chain.minerFloorPerKw = 5000;
    await channel.reveal(...htlcs);
    await close(stage);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });
});

describe('refusals', () => {
  test('“mempool full” is answered with a higher fee', async () => {
    const prepare = broadcastingBy((transactions, alice) =>
      alice.broadcast(transactions).catch(() => Promise.reject(new LeydenError('broadcast-rejected', 'mempool full'))),
    );
    const { stage, chain, channel, htlcs } = await offered({ prepare }, [300_000n, 36]);
    await bobCloses(stage);
    chain.relayFloorPerKw = 4000;
    await channel.reveal(...htlcs);
    expect(stage.waitingSpendsOf(stage.alice)).toEqual([[300_000n]]);
  });

  test('an app with no wallet is asked for a child when the commitment is below a floor that the estimates miss', async () => {
    const prepare = (stage) => {
      broadcastingBy((transactions, alice) => alice.broadcast(transactions))(stage);
      stage.alice.options.wallet = undefined;
    };
    const { stage, alice, chain, channel, htlcs } = await offered({ prepare, feeratePerKw: 2500 }, [300_000n, 36]);
    chain.relayFloorPerKw = 3000;
    await channel.reveal(...htlcs);
    await stage.stall(12);
    const bumps = alice.events.flatMap((event) => (event.type === 'bump-transaction' ? event.bump : []));
    expect(bumps.at(-1)?.feeratePerKw).toBeGreaterThan(3000);
    expect(bumps.length).toBeLessThan(6);
  });

  test('a child of a commitment that the peer may have sent is tried once in a block', async () => {
    const { stage, alice, chain, clock, channel, htlcs } = await offered({}, [300_000n, 36]);
    alice.takesPackages = false;
    chain.relayFloorPerKw = 2000;
    await channel.reveal(...htlcs);
    await stage.stall(2);
    await clock.advance(10 * REBROADCAST_INTERVAL_MS);
    expect(alice.refusals.filter((refusal) => refusal.includes('missing'))).toHaveLength(1);
  });

  test('the user is told in time when no coin of the wallet is taken', async () => {
    const prepare = broadcastingBy((transactions, alice) =>
      transactions.at(-1).inputs.length > 1
        ? Promise.reject(new LeydenError('broadcast-rejected', 'too-long-mempool-chain'))
        : alice.broadcast(transactions),
    );
    const { stage, alice, channel, htlcs } = await offered({ prepare, feeratePerKw: 2500 }, [300_000n, 20]);
    await channel.reveal(...htlcs);
    await stage.mine();
    await stage.stall(15);
    expect(alarmsOf(alice)).toMatchObject([{ lacking: 'fee-coins', atRiskSat: 300_000n }]);
  });
});

describe('a commitment of the peer’s that is too cheap to mine, and keeps ours out', () => {
  async function pinned(blocks) {
    const scene = await offered({}, [300_000n, blocks]);
    const { alice, bob, chain, channel, htlcs } = scene;
    alice.takesPackages = false;
    chain.minerFloorPerKw = 2000;
    chain.submit(await channel.commitmentOf(bob));
    await channel.reveal(...htlcs);
    return scene;
  }

  test('gets a child at once when there is no time to wait for it', async () => {
    const { stage, htlcs } = await pinned(2);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });

  test('gets a child from a node that is started anew for each block', async () => {
    const { stage, alice, htlcs } = await pinned(36);
    expect(await isClaimedInTime(stage, htlcs[0], () => alice.restart())).toBe(true);
  });
});

describe('a wild estimate', () => {
  test('does not make the only coin look too small to spend', async () => {
    const { stage, chain, channel, htlcs } = await offered({ coinsSat: [25_000n] }, [300_000n, 15]);
    chain.feeEstimates = flat(250_000);
    chain.minerFloorPerKw = 2500;
    await channel.reveal(...htlcs);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });

  test('does not make a wallet of small coins look empty', async () => {
    const coinsSat = Array(8).fill(5000n);
    const { stage, chain, channel, htlcs } = await offered({ coinsSat, feeratePerKw: 2500 }, [300_000n, 30]);
    chain.feeEstimates = flat(250_000);
    chain.minerFloorPerKw = 2500;
    await channel.reveal(...htlcs);
    expect(await isClaimedInTime(stage, htlcs[0])).toBe(true);
  });

  test('makes us pay more than an HTLC is worth only once blocks have left it out', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ feeratePerKw: 5000 }, [2000n, 30]);
    chain.feeEstimates = { ...flat(250_000), economy: 250_000 };
    await channel.reveal(...htlcs);
    await stage.mine();
    const feeSat = () => chain.feeOf(stage.spenderOf(stage.outputWorth(2000n)));
    expect(feeSat()).toBeLessThanOrEqual(2010n);
    await stage.stall(3);
    expect([feeSat() > 5000n, feeSat() < 6000n, alice.refusals]).toEqual([true, true, []]);
  });

  test('drops no HTLC from a transaction that miners have not yet passed over', async () => {
    const terms = Array.from({ length: 5 }, (_, index) => [60_000n + BigInt(index), 30]);
    const { stage, alice, chain, clock, channel, htlcs } = await offered({ coinsSat: [40_000n] }, ...terms);
    await channel.reveal(...htlcs);
    await stage.mine();
    expect(stage.waitingSpendsOf(alice)).toMatchObject([{ length: 6 }]);
    chain.feeEstimates = flat(250_000);
    await clock.advance(REBROADCAST_INTERVAL_MS);
    await stage.mine(6);
    expect(terms.filter(([valueSat]) => isClaimed(stage, valueSat))).toHaveLength(5);
  });
});

describe('two channels and one coin', () => {
  async function twoChannels() {
    const stage = await Stage.set({ anchors: true, coinsSat: [200_000n] });
    return Object.assign(stage, { stage, other: await stage.openAnother() });
  }

  test('an HTLC in its last block goes before a commitment whose HTLC has more time', async () => {
    const { stage, bob, chain, channel, other } = await twoChannels();
    const [first, second] = [channel.add(bob, 300_000n, 2), other.add(bob, 250_000n, 15)];
    await channel.commit();
    await other.commit();
    await bob.stop();
    chain.minerFloorPerKw = 2500;
    await channel.reveal(first);
    await other.reveal(second);
    expect(await isClaimedInTime(stage, first)).toBe(true);
    stage.channel = other;
    expect(await isClaimedInTime(stage, second)).toBe(true);
  });

  test('the transaction that takes the coin back follows a market above the estimate', async () => {
    const { stage, alice, bob, chain, channel, other } = await twoChannels();
    const htlc = channel.add(bob, 300_000n, 36);
    await channel.commit();
    await bob.stop();
    chain.minerFloorPerKw = 15_000;
    await other.forceClose(alice);
    await channel.reveal(htlc);
    expect(await isClaimedInTime(stage, htlc)).toBe(true);
  });
});

describe('an estimate that is wild from the start, and coins that it would use up', () => {
  test.each([
    [
      'share a transaction',
      [
        [170_000n, 36],
        [100_000n, 36],
        [90_000n, 36],
      ],
    ],
    [
      'do not',
      [
        [170_000n, 60],
        [100_000n, 11],
      ],
    ],
  ])('costs none of the HTLCs that %s', async (_, terms) => {
    const { stage, chain, channel, htlcs } = await offered({ coinsSat: [84_000n] }, ...terms);
    chain.feeEstimates = flat(250_000);
    await stage.alice.journal.run((step) => {
      for (const { preimage, id } of htlcs) stage.alice.watch.providePreimage(step, channel.id, preimage, id);
    });
    await stage.sync();
    for (const htlc of htlcs.toReversed()) expect(await isClaimedInTime(stage, htlc)).toBe(true);
  });
});

test('a claim that already pays all it can is told of, though its ceiling is a little higher', async () => {
  const { stage, alice, chain, channel, htlcs } = await offered({}, [1359n, 60]);
  await bobCloses(stage);
  chain.feeEstimates = flat(253);
  await channel.reveal(...htlcs);
  await stage.stall(50);
  expect(alarmsOf(alice)).toMatchObject([{ lacking: 'htlc-value', atRiskSat: 1359n }]);
});

test('a wild estimate in the last block takes half of a claim, and the next block no more than all of it', async () => {
  const { stage, chain, channel, htlcs } = await offered({ coinsSat: [900_000n], feeratePerKw: 2500 }, [160_001n, 2]);
  chain.mineBlock([await channel.commitmentOf(stage.alice)]);
  chain.feeEstimates = flat(250_000);
  await stage.sync();
  await channel.reveal(...htlcs);
  const feeSat = () => chain.feeOf(stage.spenderOf(stage.outputWorth(160_001n)));
  expect(Number(feeSat()) / 80_000).toBeCloseTo(1, 2);
  await stage.stall(2);
  expect(feeSat()).toBeGreaterThan(159_000n);
  expect(feeSat()).toBeLessThanOrEqual(160_001n);
});
