import { expect, test } from 'vitest';
import { p2wpkh } from '../bitcoin/script.ts';
import { txidOf } from '../bitcoin/transaction.ts';
import { REBROADCAST_INTERVAL_MS } from './pace.ts';
import { Stage } from './testing/stage.ts';

/** Bob's sweep of his balance on Alice's commitment has just been tried. */
async function sweeping(options, beforeRipe) {
  const stage = await Stage.set({ anchors: true, ...options });
  await stage.channel.forceClose(stage.alice);
  await stage.mine(5);
  await stage.alice.stop();
  beforeRipe?.(stage);
  await stage.mine(1);
  const [{ output }] = stage.bob.sweeper.list();
  return Object.assign(stage, { stage, output, sweep: () => stage.spenderOf(output.outpoint) });
}

/** Gives Bob's sweeper another output of the same channel, without confirming the sweep of the first. */
async function addOutput({ stage, bob, chain, output: { keyId, paymentKey } }, valueSat) {
  const outpoint = chain.faucet(p2wpkh(paymentKey), valueSat);
  chain.mineBlock([chain.find(outpoint.txid).tx]);
  await bob.journal.run((step) => bob.sweeper.track(step, [{ type: 'static', outpoint, valueSat, keyId, paymentKey }]));
  await stage.sync();
  return outpoint;
}

test('a sweep is followed to 6 confirmations, through a reorganisation that drops it at 5', async () => {
  const { stage, bob, chain, sweep } = await sweeping();
  await stage.mine(5);
  const txid = txidOf(sweep());
  expect(bob.sweeper.list()).toMatchObject([{ channelId: stage.channel.id, spend: { txid } }]);

  chain.reorganize(5);
  chain.evict(txid);
  await bob.restart();
  await stage.sync();
  await stage.mine(5);
  expect(bob.sweeper.list()).toHaveLength(1);
  await stage.mine(1);
  expect([bob.sweeper.list(), await bob.store.list('sweep/')]).toEqual([[], []]);
  await stage.settle({ bob: 400_000n });
});

test('a sweep that could not be sent is tried again on the timer, at the same fee', async () => {
  const { bob, chain, clock, sweep } = await sweeping({}, ({ bob }) => (bob.reachesNetwork = false));
  await clock.advance(3 * REBROADCAST_INTERVAL_MS);
  expect(chain.mempool).toEqual([]);
  bob.reachesNetwork = true;
  await clock.advance(REBROADCAST_INTERVAL_MS);
  expect(bob.broadcasts).toHaveLength(5);
  expect(bob.sent.map(txidOf)).toEqual([txidOf(sweep())]);
});

test('a sweep that waits is bumped, up to four times the estimate', async () => {
  const { stage, bob, chain, sweep } = await sweeping();
  const firstFeeSat = chain.feeOf(sweep());
  await stage.stall(70);
  expect(chain.feeOf(sweep())).toBeGreaterThan(3n * firstFeeSat);
  expect(chain.feeOf(sweep())).toBeLessThanOrEqual(4n * firstFeeSat);
  expect(bob.refusals).toEqual([]);
});

test('an output worth less than twice its fee waits for cheaper blocks', async () => {
  const { stage, bob, chain } = await sweeping({ pushedSat: 1000n });
  await stage.mine(10);
  expect(bob.broadcasts).toEqual([]);
  chain.feeEstimates = { ...chain.feeEstimates, normal: 253 };
  await stage.settle({ bob: 1000n });
});

test('an output left over from a sweep that lost to an earlier one is not held to the feerate of that sweep', async () => {
  const scene = await sweeping({}, ({ chain }) => (chain.feeEstimates = { ...chain.feeEstimates, normal: 10_000 }));
  const { stage, bob, chain } = scene;
  bob.reachesNetwork = false;
  const leftOver = await addOutput(scene, 6000n);
  await stage.mine(1);
  bob.reachesNetwork = true;
  chain.feeEstimates = { ...chain.feeEstimates, normal: 253 };
  await stage.mine(1);
  expect(chain.feeOf(stage.spenderOf(leftOver))).toBeLessThan(200n);
});

test('a sweep is still sent again when a new output makes a larger one too dear', async () => {
  const scene = await sweeping({ pushedSat: 1300n }, ({ bob }) => (bob.reachesNetwork = false));
  const { bob, clock, sweep } = scene;
  await addOutput(scene, 400n);
  bob.reachesNetwork = true;
  await clock.advance(REBROADCAST_INTERVAL_MS);
  expect(sweep()?.inputs).toHaveLength(1);
});

test('an output that is named twice is swept once', async () => {
  const { stage, bob, output } = await sweeping();
  await bob.journal.run((step) => bob.sweeper.track(step, [output, output]));
  expect(bob.sweeper.list()).toHaveLength(1);
  await stage.settle({ bob: 400_000n });
  expect(bob.sent).toHaveLength(1);
});

test('two sweeps of one channel that wait side by side are each sent again as they are', async () => {
  const scene = await sweeping({}, ({ chain }) => (chain.feeEstimates = { ...chain.feeEstimates, normal: 253 }));
  const { stage, bob, chain } = scene;
  await addOutput(scene, 50_000n);
  const waiting = bob.sent.map(txidOf);
  expect(chain.mempool).toHaveLength(2);
  await stage.stall(2);
  expect([bob.sent.map(txidOf), bob.refusals]).toEqual([waiting, []]);
});
