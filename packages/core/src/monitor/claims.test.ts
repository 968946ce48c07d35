import { describe, expect, test } from 'vitest';
import { toHex } from '../base/bytes.ts';
import { encodeTransaction, txidOf, weightOf } from '../bitcoin/transaction.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { DELAY_BLOCKS } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

/** Bob's commitment has confirmed, and he has gone. */
async function bobCloses(stage) {
  await stage.bob.stop();
  stage.chain.submit(await stage.channel.commitmentOf(stage.bob));
  await stage.mine();
}

/** As `bobCloses`, with a commitment that he has revoked. */
async function bobCheats(stage) {
  const revoked = await stage.channel.commitmentOf(stage.bob);
  await stage.channel.commit();
  await stage.bob.stop();
  stage.chain.submit(revoked);
  await stage.mine();
}

const feerateOf = (chain, tx) => (Number(chain.feeOf(tx)) * 1000) / weightOf(tx);

describe.each([true, false])('claims, with anchors: %s', (anchors) => {
  test('unpinnable claims share one transaction, and pinnable ones another', async () => {
    const stage = await Stage.set({ anchors });
    const { alice, bob, channel } = stage;
    const far = [channel.add(bob, 11_000n, 80), channel.add(bob, 12_000n, 90)];
    const near = channel.add(bob, 13_000n, 10);
    channel.add(alice, 14_000n, 1);
    channel.add(alice, 15_000n, 50);
    await channel.commit();
    await bobCloses(stage);
    await channel.reveal(...far, near);

    expect(stage.waitingSpendsOf(alice)).toEqual([
      [11_000n, 12_000n],
      [13_000n, 14_000n],
    ]);
    expect(alice.refusals).toEqual([]);
    await stage.settle({ alice: 636_000n });
  });

  test('a package is split when the peer takes one of its inputs', async () => {
    const stage = await Stage.set({ anchors });
    const { alice, bob, channel, chain } = stage;
    const [taken] = [channel.add(alice, 11_000n, 1), channel.add(alice, 12_000n, 1), channel.add(alice, 13_000n, 1)];
    await channel.commit();
    await channel.forceClose(bob);
    await stage.mine();
    expect(stage.waitingSpendsOf(alice)).toEqual([[11_000n, 12_000n, 13_000n]]);

    bob.reachesNetwork = false;
    await channel.reveal(taken);
    chain.mineBlock([bob.sent.at(-1)]);
    await stage.sync();
    expect(stage.waitingSpendsOf(alice)).toEqual([[12_000n, 13_000n]]);
    expect(await channel.outcomeOf(taken)).toBe('paid');
    bob.reachesNetwork = true;
    await stage.settle({ alice: 589_000n, bob: 411_000n });
  });

  test('justice moves each output out of the safe package before the peer can pin it', async () => {
    const stage = await Stage.set({ anchors });
    const { alice, bob, channel, chain } = stage;
    channel.add(alice, 11_000n, 100);
    const expiring = channel.add(bob, 12_000n, 20);
    channel.add(bob, 13_000n, 100);
    await channel.commit();
    await bobCheats(stage);
    const confirmedAt = chain.height;
    // Alice's own balance, the largest output, is the sweeper's.
    const justice = () => stage.waitingSpendsOf(alice).filter(([first]) => first < 500_000n);
    expect(justice()).toEqual([[11_000n], [12_000n, 13_000n, 375_000n]]);

    await stage.stall(expiring.cltvExpiry - 12 - chain.height);
    expect(justice()).toEqual([[11_000n], [12_000n], [13_000n, 375_000n]]);
    await stage.stall(confirmedAt + DELAY_BLOCKS - 13 - chain.height);
    expect(justice()).toEqual([[11_000n], [12_000n], [13_000n], [375_000n]]);
    await stage.settle({ alice: 1_000_000n });
  });

  test('the claims of two channels never share a transaction', async () => {
    const stage = await Stage.set({ anchors });
    const { alice, bob, chain } = stage;
    const channels = [stage.channel, await stage.openAnother()];
    for (const [index, channel] of channels.entries()) {
      channel.add(alice, 11_000n + BigInt(index), 1);
      await channel.commit();
      chain.submit(await channel.commitmentOf(bob));
    }
    await stage.mine();
    expect(stage.waitingSpendsOf(alice)).toEqual([[11_000n], [11_001n]]);
  });
});

describe('fees', () => {
  async function waitingClaim(expiresInBlocks, amountSat = 200_000n) {
    const stage = await Stage.set({ anchors: true });
    const htlc = stage.channel.add(stage.bob, amountSat, expiresInBlocks);
    await stage.channel.commit();
    await bobCloses(stage);
    await stage.channel.reveal(htlc);
    const outpoint = stage.outputWorth(amountSat);
    return Object.assign(stage, { stage, htlc, claim: () => stage.spenderOf(outpoint) });
  }

  test('a claim is bumped ever more often as its deadline nears, and each replacement is accepted', async () => {
    const { stage, alice, chain, htlc, claim } = await waitingClaim(37);
    const blocksLeft = [];
    while (chain.height < htlc.cltvExpiry - 1) {
      const before = claim();
      await stage.stall();
      if (txidOf(claim()) === txidOf(before)) continue;
      blocksLeft.push(htlc.cltvExpiry - chain.height);
      expect(Number(chain.feeOf(claim()))).toBeGreaterThan(1.24 * Number(chain.feeOf(before)));
      expect(claim().locktime).toBe(chain.height);
    }
    expect(blocksLeft).toEqual([30, 24, 18, 15, 12, 9, 6, 5, 4, 3, 2, 1]);
    expect(alice.refusals).toEqual([]);
    await stage.settle({ alice: 800_000n });
  });

  test('waiting never drives a fee beyond half of the claim', async () => {
    const { stage, chain, claim } = await waitingClaim(5);
    await stage.stall(40);
    expect(chain.feeOf(claim())).toBeGreaterThan(80_000n);
    expect(chain.feeOf(claim())).toBeLessThanOrEqual(100_500n);
  });

  test('a claim follows a jump in the estimate without waiting for a block, and ignores a fall', async () => {
    const { chain, clock, claim } = await waitingClaim(100);
    chain.feeEstimates = { ...chain.feeEstimates, urgent: 20_000 };
    await clock.advance(REBROADCAST_INTERVAL_MS);
    expect(feerateOf(chain, claim())).toBeGreaterThanOrEqual(20_000);
    const bumped = txidOf(claim());

    chain.feeEstimates = { ...chain.feeEstimates, urgent: 300 };
    await clock.advance(REBROADCAST_INTERVAL_MS);
    expect(txidOf(claim())).toBe(bumped);
  });

  test('a claim that left the mempool is sent again on the timer and after a restart: same fee, fresh signature', async () => {
    const { stage, alice, chain, clock, claim } = await waitingClaim(100);
    const versions = [claim()];
    for (const resend of [
      () => clock.advance(REBROADCAST_INTERVAL_MS),
      () => alice.restart().then(() => stage.sync()),
    ]) {
      for (let i = 0; i < 3; i++) {
        chain.evict(txidOf(claim()));
        await resend();
        versions.push(claim());
      }
    }
    expect(new Set(versions.map(txidOf)).size).toBe(1);
    expect(new Set(versions.map((tx) => toHex(encodeTransaction(tx)))).size).toBe(7);
  });

  test('a claim is made again with an earlier locktime when the chain gets shorter', async () => {
    const { stage, alice, chain, claim } = await waitingClaim(100);
    await stage.stall(6);
    expect(claim().locktime).toBe(chain.height);
    chain.disconnect(3);
    await stage.sync();
    expect(claim().locktime).toBe(chain.height);
    expect(alice.refusals).toEqual([]);
  });

  test('a claim that cannot pay the estimate pays all it can', async () => {
    const { stage, claim } = await waitingClaim(100, 1000n);
    expect(claim().outputs.map(({ valueSat }) => valueSat)).toEqual([294n]);
    await stage.settle({ alice: 601_000n });
  });

  test('an HTLC too small to pay for its timeout is still timed out, so that its payment fails', async () => {
    const stage = await Stage.set({ anchors: true });
    const htlc = stage.channel.add(stage.alice, 360n, 2);
    await stage.channel.commit();
    await bobCloses(stage);
    await stage.settle({ alice: 600_000n });
    await stage.mine(6);
    expect(await stage.channel.outcomeOf(htlc)).toBe('failed');
  });

  test('a wallet that fails does not hold up justice, which pays the channel’s own key and is swept later', async () => {
    const stage = await Stage.set({ anchors: true });
    const { alice } = stage;
    alice.options.wallet = { newScript: () => Promise.reject(new Error('locked')) };
    await alice.restart();
    await bobCheats(stage);
    await stage.settle({ alice: 1_000_000n });
    const types = alice.events.flatMap(({ outputs }) => outputs.map(({ type }) => type));
    expect(types).toEqual(['static-payment', 'static']);
  });
});

test('a revoked commitment with 450 HTLCs is punished in transactions that relay', async () => {
  const stage = await Stage.set({ anchors: true });
  const { alice, bob, channel } = stage;
  const htlcs = Array.from({ length: 450 }, (_, i) => channel.add(i < 230 ? alice : bob, 1000n, 200));
  await channel.signFor(bob);
  await channel.revoke(bob);
  channel.remove('fail', ...htlcs);
  await bobCheats(stage);
  expect(
    stage
      .waitingSpendsOf(alice)
      .map((inputs) => inputs.length)
      .sort((a, b) => a - b),
  ).toEqual([21, 30, 200, 200]);
  await stage.settle({ alice: 1_000_000n });
});
