import { expect, test } from 'vitest';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { Stage } from './testing/stage.ts';

const alarmsOf = (guard) => guard.events.filter(({ type }) => type === 'htlcs-at-risk');
const flat = (feeratePerKw) => ({ urgent: feeratePerKw, normal: feeratePerKw, economy: 253, minimum: 253 });

/** Bob has offered Alice an HTLC of 300,000 sat. */
async function offered(options, feeratePerKw) {
  const stage = await Stage.set({ anchors: true, ...options });
  stage.chain.feeEstimates = flat(feeratePerKw);
  const htlc = stage.channel.add(stage.bob, 300_000n, 80);
  await stage.channel.commit();
  return Object.assign(stage, { stage, htlc, enforcement: () => stage.alice.monitor.enforcementOf(stage.channel.id) });
}

test('with no coin, an HTLC is enforceable while the anchor can pay for its claim, and not after', async () => {
  const { chain, enforcement } = await offered({ coinsSat: [] }, 253);
  expect(enforcement()).toEqual({ enforceable: true, missingSat: 0n, atRiskSat: 0n });
  chain.feeEstimates = flat(500);
  expect(enforcement()).toMatchObject({ enforceable: false, lacking: 'fee-coins', atRiskSat: 0n });
});

test('the amount that is missing is enough, and half of it is not', async () => {
  const { stage, alice, enforcement } = await offered({ coinsSat: [] }, 12_000);
  const { missingSat } = enforcement();
  alice.wallet.give(missingSat / 2n);
  await stage.mine();
  expect(enforcement().lacking).toBe('fee-coins');
  alice.wallet.give(enforcement().missingSat);
  await stage.mine();
  expect(enforcement()).toMatchObject({ enforceable: true, missingSat: 0n });
});

test('what another channel has at risk is not there for this one', async () => {
  const { stage, bob, enforcement } = await offered({ coinsSat: [40_000n] }, 12_000);
  const other = await stage.openAnother();
  const htlc = other.add(bob, 100_000n, 80);
  await other.commit();
  expect(enforcement().enforceable).toBe(true);
  await other.reveal(htlc);
  expect(enforcement().lacking).toBe('fee-coins');
});

test('without anchors, a commitment far below the market lacks a feerate that no coin can mend', async () => {
  const { chain, enforcement } = await offered({ anchors: false, feeratePerKw: 2500, coinsSat: [900_000n] }, 3100);
  expect(enforcement().enforceable).toBe(true);
  chain.feeEstimates = flat(3200);
  expect(enforcement()).toMatchObject({ lacking: 'commitment-feerate', missingSat: 0n });
});

test('a commitment below the mempool’s floor needs package relay', async () => {
  const { alice, chain, enforcement } = await offered({}, 2000);
  chain.relayFloorPerKw = 2000;
  expect(enforcement().enforceable).toBe(true);
  alice.takesPackages = false;
  expect(enforcement().lacking).toBe('package-relay');
});

test('the alarm waits a minute for the peer to settle, and sounds once, also across a restart', async () => {
  const prepare = ({ alice }) => void (alice.options.reconnectGraceMs = 60_000);
  const { stage, alice, channel, clock, htlc, enforcement } = await offered({ coinsSat: [], prepare }, 2500);
  await channel.reveal(htlc);
  await clock.advance(REBROADCAST_INTERVAL_MS);
  expect(alarmsOf(alice)).toEqual([]);

  await clock.advance(REBROADCAST_INTERVAL_MS);
  await alice.restart();
  await stage.mine(3);
  await clock.advance(4 * REBROADCAST_INTERVAL_MS);
  const { missingSat } = enforcement();
  expect(alarmsOf(alice)).toEqual([
    {
      type: 'htlcs-at-risk',
      channelId: channel.id,
      lacking: 'fee-coins',
      missingSat,
      atRiskSat: 300_000n,
      deadlineHeight: htlc.cltvExpiry,
    },
  ]);
});

test('a payment that the peer settles sounds no alarm', async () => {
  const prepare = ({ alice }) => void (alice.options.reconnectGraceMs = 60_000);
  const { alice, channel, clock, htlc, enforcement } = await offered({ coinsSat: [], prepare }, 2500);
  await channel.reveal(htlc);
  channel.remove('fulfil', htlc);
  await channel.commit();
  await clock.advance(4 * REBROADCAST_INTERVAL_MS);
  expect([alarmsOf(alice), enforcement().atRiskSat]).toEqual([[], 0n]);
});

test('the reserve follows the market and the HTLCs, up to half the channel', async () => {
  const { alice, bob, chain, channel } = await offered({}, 2500);
  const reserveSat = () => alice.monitor.anchorReserveSat(25_000n);
  expect(reserveSat()).toBe(25_000n);
  chain.feeEstimates = flat(12_000);
  const withOneSat = reserveSat();
  expect(withOneSat).toBeGreaterThan(50_000n);
  channel.add(bob, 50_000n, 80);
  await channel.commit();
  expect(reserveSat()).toBeGreaterThan(withOneSat + 14_000n);
  chain.feeEstimates = flat(250_000);
  expect(reserveSat()).toBe(500_000n);
});
