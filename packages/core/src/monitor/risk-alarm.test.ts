import { expect, test } from 'vitest';
import { anchorReserveSat } from './enforcement.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { CAPACITY_SAT } from './testing/scripted-channel.ts';
import { Stage } from './testing/stage.ts';

const alarmsOf = (guard) => guard.events.filter(({ type }) => type === 'htlcs-at-risk');

const blindToFloor = ({ alice, chain }) => {
  alice.options.fees = { feeratePerKw: (target) => chain.feeEstimates[target] };
};

/** Bob offers Alice an HTLC, and she fulfils it. */
async function fulfil({ bob, channel }, amountSat, expiresInBlocks) {
  const htlc = channel.add(bob, amountSat, expiresInBlocks);
  await channel.commit();
  await channel.reveal(htlc);
  return htlc;
}

test('each payment gets its own minute to be settled, and its own alarm if the last was settled in the end', async () => {
  const prepare = ({ alice }) => void (alice.options.reconnectGraceMs = 2 * REBROADCAST_INTERVAL_MS);
  const stage = await Stage.set({ anchors: true, coinsSat: [], prepare });
  const { alice, channel, clock } = stage;
  for (const [count, amountSat] of [100_000n, 200_000n].entries()) {
    const htlc = await fulfil(stage, amountSat, 80);
    await clock.advance(REBROADCAST_INTERVAL_MS);
    await stage.stall();
    expect(alarmsOf(alice)).toHaveLength(count);
    await clock.advance(REBROADCAST_INTERVAL_MS);
    await alice.idle();
    expect(alarmsOf(alice).slice(count)).toMatchObject([{ lacking: 'fee-coins', atRiskSat: amountSat }]);
    channel.remove('fulfil', htlc);
    await channel.commit();
    await stage.stall();
  }
});

test.each([
  ['commitment-feerate', { anchors: false }],
  ['package-relay', { anchors: true }],
])('a commitment that is refused shows that it lacks %s, though no estimate does', async (lacking, terms) => {
  const stage = await Stage.set({ ...terms, prepare: blindToFloor });
  const { alice, chain, channel } = stage;
  alice.takesPackages = false;
  chain.relayFloorPerKw = terms.anchors ? 2000 : 3000;
  await fulfil(stage, 300_000n, 37);
  expect(alice.monitor.enforcementOf(channel.id).enforceable).toBe(true);
  await stage.stall();
  expect(alice.monitor.enforcementOf(channel.id)).toMatchObject({ enforceable: false, lacking });
  expect(alarmsOf(alice)).toMatchObject([{ lacking, atRiskSat: 300_000n }]);
});

test('an HTLC on our commitment that is worth less than its fee is told of, and the channel lacks nothing for it', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [900_000n] });
  const { alice, bob, chain, channel } = stage;
  const htlc = channel.add(bob, 3000n, 30);
  await channel.commit();
  chain.mineBlock([await channel.commitmentOf(alice)]);
  await stage.sync();
  chain.feeEstimates = { urgent: 20_000, normal: 20_000, economy: 500, minimum: 253 };
  await channel.reveal(htlc);
  expect(alarmsOf(alice)).toMatchObject([{ lacking: 'htlc-value', atRiskSat: 3000n }]);
  expect(alice.monitor.enforcementOf(channel.id)).toMatchObject({ enforceable: true, lacking: undefined });
});

test('the reserve asked for before a channel opens is what it needs once open, at the lowest feerate', async () => {
  const { alice, chain } = await Stage.set({ anchors: true, feeratePerKw: 253 });
  expect(anchorReserveSat(chain, CAPACITY_SAT)).toBe(alice.monitor.anchorReserveSat());
});

test('a small HTLC in its last blocks is not said to lack coins while the wallet has plenty', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [900_000n] });
  const { alice, bob, chain, channel, clock } = stage;
  const htlc = channel.add(bob, 3000n, 6);
  await channel.commit();
  chain.mineBlock([await channel.commitmentOf(alice)]);
  await stage.sync();
  chain.feeEstimates = { urgent: 20_000, normal: 20_000, economy: 500, minimum: 253 };
  await channel.reveal(htlc);
  await clock.advance(2 * REBROADCAST_INTERVAL_MS);
  await alice.idle();
  expect(alarmsOf(alice)).toMatchObject([{ lacking: 'htlc-value' }]);
});

test('the HTLCs that the peer has offered already count towards those that it is supposed to offer', async () => {
  const stage = await Stage.set({ anchors: true, coinsSat: [] });
  await fulfil(stage, 300_000n, 80);
  const missingSat = (supposing) => stage.alice.monitor.enforcementOf(stage.channel.id, supposing).missingSat;
  expect(missingSat({ inboundHtlcs: 1 })).toBe(missingSat());
  expect(missingSat({ inboundHtlcs: 2 })).toBeGreaterThan(missingSat());
});
