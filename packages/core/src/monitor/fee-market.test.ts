import { describe, expect, test } from 'vitest';
import { sum } from '../base/amounts.ts';
import { txidOf, weightOf } from '../bitcoin/transaction.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { alarmsOf, bobCloses, flat, offered } from './testing/silent-peer.ts';
import { Stage } from './testing/stage.ts';

// What the monitor pays, and what it gets, when blocks are dear, estimates are wrong and the peer picks its moments.

const feerateOf = (chain, ...txs) =>
  Number(sum(txs, (tx) => chain.feeOf(tx)) * 1000n) / txs.reduce((weight, tx) => weight + weightOf(tx), 0);
const waitingFeesSat = (chain) => sum(chain.mempool, ({ feeSat }) => feeSat);
const isConfirmed = (stage, valueSat) => stage.chain.spenderOf(stage.outputWorth(valueSat))?.block !== undefined;

/** One block at a time, so that each is a chance to bump. */
async function mineUntil(stage, isDone, lastHeight) {
  while (!isDone() && stage.chain.height < lastHeight) {
    stage.chain.mine();
    await stage.sync();
  }
}

describe('claims that come one at a time', () => {
  test.each([253, 2500])('cost about what they would together, at %i sat/kw', async (feeratePerKw) => {
    const feesSat = [];
    for (const isSingly of [false, true]) {
      const { stage, chain, channel, htlcs } = await offered({}, ...Array(20).fill([20_000n, 100]));
      chain.feeEstimates = flat(feeratePerKw);
      if (!isSingly) await channel.reveal(...htlcs);
      await bobCloses(stage);
      if (isSingly) await channel.reveal(...htlcs);
      expect(stage.waitingSpendsOf(stage.alice).flat()).toHaveLength(20);
      feesSat.push(Number(waitingFeesSat(chain)));
    }
    expect(feesSat[1]).toBeLessThan((feeratePerKw === 253 ? 1.4 : 1.15) * feesSat[0]);
  });

  test('on our own commitment, wait for the only coin and then go together', async () => {
    const terms = Array(20).fill([20_000n, 100]);
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [100_000n] }, ...terms);
    await channel.forceClose(alice);
    await stage.mine();
    const before = alice.wallet.gainedSat;
    await channel.reveal(...htlcs);
    await stage.mine(2);
    expect(chain.mempool).toEqual([]);
    expect(alice.monitor.listBalances().filter(({ kind }) => kind === 'contested')).toEqual([]);
    // Twenty inputs and outputs of 664 weight units, at 2,500 sat/kw.
    expect(before - alice.wallet.gainedSat).toBeLessThan((33_200n * 115n) / 100n);
    expect(alarmsOf(alice)).toEqual([]);
  });
});

describe('a commitment below the relay floor, on a server without package relay', () => {
  test('raises no bid while it is refused, is told of, and pays the market when the floor falls', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [500_000n] }, [300_000n, 36]);
    alice.takesPackages = false;
    chain.relayFloorPerKw = 2000;
    await channel.reveal(...htlcs);
    await stage.stall(30);
    expect(chain.mempool).toEqual([]);
    expect(alarmsOf(alice)).toMatchObject([{ lacking: 'package-relay', atRiskSat: 300_000n }]);
    expect(alice.refusals.length).toBeLessThan(31 * 5);

    chain.relayFloorPerKw = 253;
    await stage.stall();
    expect(feerateOf(chain, ...chain.mempool.map(({ tx }) => tx))).toBeLessThan(2550);
    await stage.settle({ alice: 900_000n });
  });

  test('holds no coin that another channel needs', async () => {
    const { stage, alice, bob, chain, channel, htlcs } = await offered({ coinsSat: [50_000n] }, [100_000n, 30]);
    await bob.start();
    const other = await stage.openAnother();
    const htlc = other.add(bob, 300_000n, 34);
    await other.commit();
    await bob.stop();
    chain.mineBlock([await other.commitmentOf(alice)]);
    await stage.sync();
    alice.takesPackages = false;
    chain.relayFloorPerKw = 2000;
    await channel.reveal(...htlcs);
    await other.reveal(htlc);
    expect(stage.waitingSpendsOf(alice)).toEqual([[50_000n, 300_000n]]);
  });
});

describe('a floor that the estimates do not know of', () => {
  const blindToFloor = ({ alice, chain }) => {
    alice.options.fees = { feeratePerKw: (target) => chain.feeEstimates[target] };
  };

  test('is learned from the refusal, and met with a tenth to spare', async () => {
    const { stage, chain, channel, htlcs } = await offered({ prepare: blindToFloor }, [200_000n, 100]);
    await bobCloses(stage);
    chain.feeEstimates = flat(300);
    chain.relayFloorPerKw = 20_000;
    await channel.reveal(...htlcs);
    expect(feerateOf(chain, stage.spenderOf(stage.outputWorth(200_000n)))).toBeLessThan(22_500);
    expect(stage.alice.refusals).toHaveLength(1);
  });

  test('gives a child to a commitment that the estimates took to be enough', async () => {
    const { alice, chain, channel } = await offered({ prepare: blindToFloor, feeratePerKw: 2500 });
    chain.relayFloorPerKw = 8000;
    await channel.forceClose(alice);
    expect(chain.mempool).toHaveLength(2);
    expect(feerateOf(chain, ...chain.mempool.map(({ tx }) => tx))).toBeLessThan(9000);
  });

  test('is forgotten once it has evicted a claim and fallen again', async () => {
    const { stage, chain, channel, htlcs } = await offered({ prepare: blindToFloor }, [3000n, 100]);
    await bobCloses(stage);
    await channel.reveal(...htlcs);
    chain.evict(txidOf(stage.spenderOf(stage.outputWorth(3000n))));
    chain.relayFloorPerKw = 30_000;
    await stage.stall(20);
    expect(alarmsOf(stage.alice)).toMatchObject([{ lacking: 'htlc-value' }]);
    [chain.relayFloorPerKw, chain.feeEstimates] = [253, flat(500)];
    await stage.stall();
    expect(feerateOf(chain, stage.spenderOf(stage.outputWorth(3000n)))).toBeLessThan(520);
  });
});

describe('a wild estimate of 1,000 sat/vB', () => {
  test('is paid up to 100 sat/vB for a claim, and doubles only in blocks that leave the claim out', async () => {
    const { stage, chain, channel, htlcs } = await offered({}, [300_000n, 100]);
    await bobCloses(stage);
    chain.feeEstimates = flat(250_000);
    await channel.reveal(...htlcs);
    await stage.clock.advance(3 * REBROADCAST_INTERVAL_MS);
    const feerates = [];
    for (let i = 0; i < 4; i++, await stage.stall()) {
      feerates.push(Math.round(feerateOf(chain, stage.spenderOf(stage.outputWorth(300_000n))) / 25_000));
    }
    expect(feerates).toEqual([1, 2, 4, 8]);
  });

  test('is paid up to 20 sat/vB for a commitment that nothing waits on, and never beyond a tenth of the balance', async () => {
    const { stage, alice, chain, channel } = await offered({ coinsSat: [900_000n] });
    chain.feeEstimates = { urgent: 250_000, normal: 250_000, economy: 250_000, minimum: 253 };
    await channel.forceClose(alice);
    expect(feerateOf(chain, ...chain.mempool.map(({ tx }) => tx))).toBeLessThan(5100);
    await stage.stall(20);
    expect(waitingFeesSat(chain)).toBeGreaterThan(35_000n);
    expect(waitingFeesSat(chain)).toBeLessThan(60_500n);
  });
});

describe('deadlines', () => {
  test('a peer that takes one input of our claim in each block delays no bump', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, chain, channel } = stage;
    const decoys = Array.from({ length: 12 }, () => channel.add(alice, 5000n, 1));
    const htlc = channel.add(bob, 300_000n, 13);
    await channel.commit();
    alice.reachesNetwork = bob.reachesNetwork = false;
    await channel.reveal(htlc);
    alice.reachesNetwork = true;
    await bobCloses(stage);
    expect(stage.waitingSpendsOf(alice)).toHaveLength(1);

    // Miners want eight times the estimate, and take the peer's transactions out of band.
    const claimOf = () => stage.spenderOf(stage.outputWorth(300_000n));
    while (feerateOf(chain, claimOf()) < 20_000) {
      expect(chain.height).toBeLessThan(htlc.cltvExpiry - 1);
      await channel.reveal(decoys.pop());
      chain.mineBlock([bob.sent.at(-1)]);
      await stage.sync();
    }
    expect(feerateOf(chain, claimOf())).toBeLessThan(41_000);
  });

  test('in a shared claim, the first deadline sets the pace and only what is about to expire lifts the ceiling', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, chain, channel } = stage;
    const htlc = channel.add(bob, 4000n, 4);
    channel.add(alice, 300_000n, 1);
    await channel.commit();
    await bob.stop();
    chain.mineBlock([await channel.commitmentOf(bob)]);
    await channel.reveal(htlc);
    await stage.sync();
    expect(stage.waitingSpendsOf(alice)).toEqual([[4000n, 300_000n]]);
    const feerates = [];
    for (let i = 0; i < 7; i++) {
      await stage.stall();
      feerates.push(Math.round(feerateOf(chain, stage.spenderOf(stage.outputWorth(4000n))) / 2500));
    }
    expect(feerates).toEqual([2, 4, 7, 10, 10, 10, 10]);
  });

  test('the last blocks find a market that is fifty times the estimate', async () => {
    const { stage, chain, channel, htlcs } = await offered({}, [300_000n, 19]);
    await bobCloses(stage);
    chain.feeEstimates = flat(500);
    chain.minerFloorPerKw = 25_000;
    await channel.reveal(...htlcs);
    await mineUntil(stage, () => isConfirmed(stage, 300_000n), htlcs[0].cltvExpiry);
    expect(isConfirmed(stage, 300_000n)).toBe(true);
    expect(feerateOf(chain, stage.spenderOf(stage.outputWorth(300_000n)))).toBeLessThan(50_500);
  });
});

describe('a peer’s transaction in the mempool', () => {
  test('a commitment of the peer’s that is too cheap to mine, and keeps ours out, gets a child of ours', async () => {
    const { stage, alice, bob, chain, channel, htlcs } = await offered({}, [300_000n, 36]);
    alice.takesPackages = false;
    chain.minerFloorPerKw = 2000;
    const theirs = await channel.commitmentOf(bob);
    chain.submit(theirs);
    await channel.reveal(...htlcs);
    await mineUntil(stage, () => chain.confirmationsOf(txidOf(theirs)) > 0, chain.height + 3);
    expect(chain.confirmationsOf(txidOf(theirs))).toBe(1);
    await stage.settle({ alice: 900_000n });
  });

  test('its timeout is outbid, once it has had its chance or ours runs out', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, channel } = stage;
    const htlc = channel.add(bob, 300_000n, 1);
    await channel.commit();
    await channel.forceClose(bob);
    await stage.mine();
    await bob.stop();
    await channel.reveal(htlc);
    expect(stage.waitingSpendsOf(alice)).toEqual([[300_000n]]);
    await stage.settle({ alice: 900_000n });
  });

  test('its claim with a preimage is left two blocks before our timeout bids against it', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice, bob, chain, channel } = stage;
    const htlc = channel.add(alice, 300_000n, 2);
    await channel.commit();
    await channel.forceClose(bob);
    await stage.mine();
    await channel.reveal(htlc);
    await bob.stop();
    await stage.stall(2);
    expect(stage.waitingSpendsOf(alice)).toEqual([]);
    await stage.stall();
    expect(stage.waitingSpendsOf(alice)).toEqual([[300_000n]]);
    expect(chain.feeOf(stage.spenderOf(stage.outputWorth(300_000n)))).toBeLessThan(8000n);
  });
});

describe('a wallet with too little', () => {
  test('with no coin, the anchor pays for the largest HTLC’s transaction while blocks are cheap', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [] }, [20_000n, 30], [300_000n, 36]);
    chain.feeEstimates = flat(253);
    await channel.reveal(...htlcs);
    await stage.mine();
    expect(stage.waitingSpendsOf(alice)).toEqual([[330n, 300_000n]]);
    await stage.mine();
    expect(isConfirmed(stage, 300_000n)).toBe(true);
    expect(alarmsOf(alice)).toMatchObject([{ lacking: 'fee-coins' }]);

    alice.wallet.give(alice.monitor.enforcementOf(channel.id).missingSat);
    await stage.settle({ alice: 920_000n });
  });

  test('with no coin, the anchor is not burnt on a child while an HTLC needs it, and is otherwise', async () => {
    for (const [terms, count] of [
      [[[300_000n, 36]], 1],
      [[], 2],
    ]) {
      const { alice, chain, channel, htlcs } = await offered({ coinsSat: [], feeratePerKw: 253 }, ...terms);
      chain.feeEstimates = flat(350);
      await channel.reveal(...htlcs);
      await channel.forceClose(alice);
      expect(chain.mempool).toHaveLength(count);
    }
  });

  test('an anchor-funded claim is replaced when a coin comes', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [], feeratePerKw: 2500 }, [300_000n, 36]);
    chain.minerFloorPerKw = 2000;
    await channel.reveal(...htlcs);
    await stage.mine(2);
    expect(stage.waitingSpendsOf(alice)).toEqual([[330n, 300_000n]]);
    await alice.restart();
    alice.wallet.give(alarmsOf(alice)[0].missingSat);
    chain.mineBlock(chain.mempool.slice(-1).map(({ tx }) => tx));
    await stage.sync();
    await stage.mine();
    expect(isConfirmed(stage, 300_000n)).toBe(true);
  });

  test('the child leaves the HTLC transaction its share, and the user is told what is missing', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [25_000n] }, [300_000n, 36]);
    chain.feeEstimates = flat(12_000);
    chain.minerFloorPerKw = 7500;
    await channel.reveal(...htlcs);
    await stage.mine(2);
    expect(isConfirmed(stage, 300_000n)).toBe(true);
    expect(alarmsOf(alice)).toMatchObject([{ lacking: 'fee-coins', atRiskSat: 300_000n }]);
  });

  test('at 48 sat/vB the reserve pays for the whole close', async () => {
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [] }, [300_000n, 37]);
    chain.feeEstimates = flat(12_000);
    alice.wallet.give(alice.monitor.anchorReserveSat(25_000n));
    await stage.mine();
    chain.minerFloorPerKw = 12_000;
    await channel.reveal(...htlcs);
    await stage.mine(3);
    expect([isConfirmed(stage, 300_000n), alarmsOf(alice)]).toEqual([true, []]);
  });

  test('what pays for one HTLC goes to the largest, though a small one expires first', async () => {
    const terms = [
      [10_000n, 12],
      [11_000n, 30],
      [300_000n, 31],
    ];
    const { stage, chain, channel, htlcs } = await offered({ coinsSat: [7000n], feeratePerKw: 5000 }, ...terms);
    chain.feeEstimates = flat(5000);
    chain.minerFloorPerKw = 5000;
    await channel.reveal(...htlcs);
    await stage.mine(6);
    expect([isConfirmed(stage, 300_000n), isConfirmed(stage, 10_000n)]).toEqual([true, false]);
  });
});

describe('the only coin', () => {
  test('is taken from the child of a commitment that confirmed without it', async () => {
    const prepare = ({ alice }) => void (alice.wallet.listAllFeeCoins = undefined);
    const { stage, alice, chain, channel, htlcs } = await offered({ coinsSat: [50_000n], prepare }, [300_000n, 18]);
    await channel.reveal(...htlcs);
    chain.mineBlock([stage.closingTx]);
    await stage.sync();
    expect(stage.waitingSpendsOf(alice)).toEqual([[50_000n, 300_000n]]);
    expect(alice.refusals).toEqual([]);
  });

  test('goes to the more urgent of two channels, and back when that is done', async () => {
    const stage = await Stage.set({ anchors: true, coinsSat: [60_000n] });
    const { alice, bob, chain, channel } = stage;
    const other = await stage.openAnother();
    const htlc = channel.add(bob, 300_000n, 36);
    await channel.commit();
    await bob.stop();
    await other.forceClose(alice);
    await channel.reveal(htlc);
    await stage.stall(2);
    // A child cannot replace another commitment's child, so the coin goes back to the wallet first.
    expect(stage.waitingSpendsOf(alice)).toEqual([[60_000n], [1_000_000n], [1_000_000n]]);

    chain.minerFloorPerKw = 1250;
    await stage.mine();
    const children = chain.mempool.filter(({ tx }) => tx.inputs.length === 2);
    expect(children.map(({ tx }) => tx.inputs[0].txid)).toEqual([txidOf(stage.closingTx)]);
    await stage.mine(3);
    expect(isConfirmed(stage, 300_000n)).toBe(true);
    expect(chain.spenderOf(other.funding.outpoint).block).toBeDefined();
  });

  test('is given up by a small HTLC that cannot pay the market, though it expires first', async () => {
    const terms = [
      [3000n, 10],
      [300_000n, 30],
    ];
    const { stage, chain, channel, htlcs } = await offered({ coinsSat: [90_000n], feeratePerKw: 10_000 }, ...terms);
    chain.feeEstimates = flat(10_000);
    chain.minerFloorPerKw = 10_000;
    await channel.reveal(...htlcs);
    await stage.mine(3);
    expect([isConfirmed(stage, 300_000n), isConfirmed(stage, 3000n)]).toEqual([true, false]);
  });

  test('serves an HTLC that is about to be lost before timeouts that are long overdue', async () => {
    const stage = await Stage.set({ anchors: true, coinsSat: [90_000n], feeratePerKw: 2500 });
    const { alice, bob, channel } = stage;
    for (const blocks of [1, 2, 3]) channel.add(alice, 50_000n, blocks);
    const htlc = channel.add(bob, 20_000n, 40);
    await channel.commit();
    await bob.stop();
    await stage.stall(30);
    await channel.reveal(htlc);
    await stage.mine();
    expect(stage.waitingSpendsOf(alice).map(([first]) => first)).toEqual([20_000n]);
  });
});
