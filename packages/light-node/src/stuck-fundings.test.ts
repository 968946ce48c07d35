import { describe, expect, test } from 'vitest';
import { town, until } from './testing/town.ts';

const COIN_SAT = 5_000_000n;
const fails = (code: string) => expect.objectContaining({ code });

/** Alice funds a channel at 1 sat/vB from her only coin, and miners want far more. */
async function stuck({ underFloor = false, ...options } = {}) {
  const place = await town();
  const { chain, start, give, addressOf, broadcast } = place;
  const bob = await start('bob', {
    channels: { acceptWithoutReserve: true, accept: ({ zeroConf }) => ({ zeroConf }) },
  });
  const alice = await start('alice');
  await give(alice, COIN_SAT);
  chain.minerFloorPerKw = 2000;
  if (underFloor) chain.relayFloorPerKw = 2000;
  const opening = { peer: addressOf(bob), capacitySat: 500_000n, feerate: 253, ...options };
  const {
    channelId,
    funding: { txid },
  } = await alice.channels.open(opening);
  if (!underFloor) await broadcast(() => chain.find(txid));
  await alice.sync();
  return { ...place, alice, bob, channelId, txid, tx: chain.find(txid)?.tx };
}

function closeOf(node) {
  return new Promise((resolve) => node.on('channel-closed', resolve));
}

describe.each([false, true])('a funding that is too cheap (under the relay floor: %s)', (underFloor) => {
  test('opens its channel once it is sped up', async () => {
    const { mine, alice, channelId, txid } = await stuck({ underFloor });
    await mine(6);
    expect(alice.channels.listPendingFundings()).toEqual([{ channelId, txid, canCancel: true, cancelling: false }]);
    const before = alice.balance.totalSat;
    const { feeSat } = await alice.onchain.speedUp(txid);
    await mine(6);
    await alice.channels.waitUntilUsable(channelId);
    expect([alice.balance.totalSat, alice.channels.listPendingFundings()]).toEqual([before - feeSat, []]);
  });

  test('is cancelled with its pushed amount, across a restart, and its channel ends when that is buried', async () => {
    const { start, mine, channelId, ...scene } = await stuck({ underFloor, pushMsat: 100_000_000n });
    const quote = scene.alice.channels.quoteCancelFunding(channelId);
    const { feeSat } = await scene.alice.channels.cancelFunding(channelId, { maxFeeSat: quote.feeSat });
    expect(scene.alice.balance).toMatchObject({ totalSat: COIN_SAT - feeSat, openingSat: 0n });

    const alice = await start('alice');
    const closed = closeOf(alice);
    await mine(5);
    expect(alice.channels.listPendingFundings()).toMatchObject([{ cancelling: true, canCancel: false }]);
    await mine();
    expect(await closed).toMatchObject({ cause: 'requested', reason: expect.stringMatching(/cancelled/) });
    expect([alice.channels.list(), alice.channels.listPendingFundings()]).toEqual([[], []]);
    expect([alice.balance.totalSat, alice.onchain.balance.spendableSat]).toEqual([
      COIN_SAT - feeSat,
      COIN_SAT - feeSat,
    ]);
  });
});

test('a funding that wins against its cancellation, even by a reorganisation, opens its channel', async () => {
  const { chain, mine, alice, channelId, txid, tx } = await stuck();
  await alice.channels.cancelFunding(channelId);
  await mine(5);
  chain.reorganize(5, [[tx], [], [], [], [], []]);
  await mine();
  await alice.channels.waitUntilUsable(channelId);
  expect(alice.balance.totalSat).toBe(COIN_SAT - alice.onchain.getTransaction(txid).feeSat);
});

test('a funding whose channel was closed meanwhile is cancelled too', async () => {
  const { chain, mine, broadcast, alice, channelId } = await stuck();
  chain.minerFloorPerKw = 2400;
  await alice.channels.close(channelId, { feeratePerKw: 1000 });
  await broadcast(() => chain.mempool.length === 2);
  await until(alice, () => alice.channels.listPendingCloses().length === 1);
  await alice.sync();
  const { feeSat } = await alice.channels.cancelFunding(channelId);
  expect(alice.balance.totalSat).toBe(COIN_SAT - feeSat);
  await mine(6);
  await until(alice, () => alice.channels.listPendingCloses().length === 0);
  expect(alice.balance).toMatchObject({ totalSat: COIN_SAT - feeSat, closingSat: 0n });
});

describe('a zero-conf channel', () => {
  test('carries nothing while it is cancelled, and again if the cancellation is refused or never made', async () => {
    const { chain, start, alice, channelId } = await stuck({ zeroConf: true });
    await alice.channels.waitUntilUsable(channelId);
    chain.relayFloorPerKw = 5000;
    await expect(alice.channels.cancelFunding(channelId, { feerate: 1000 })).rejects.toEqual(
      fails('broadcast-rejected'),
    );
    expect(alice.channels.list()).toMatchObject([{ usable: true }]);

    await alice.parts.manager.fundings.hold(channelId);
    const restarted = await start('alice');
    await restarted.channels.waitUntilUsable(channelId);
    await restarted.channels.cancelFunding(channelId);
    expect(restarted.channels.list()).toMatchObject([{ usable: false }]);
  });

  test.each(['paid', 'pushed'])('in which the peer was %s money is never cancelled', async (way) => {
    const { alice, bob, channelId } = await stuck({ zeroConf: true, pushMsat: way === 'pushed' ? 5_000_000n : 0n });
    await Promise.all([alice, bob].map((node) => node.channels.waitUntilUsable(channelId)));
    if (way === 'paid') await alice.pay((await bob.createInvoice({ amountMsat: 5_000_000n })).text);
    expect(alice.channels.listPendingFundings()).toMatchObject([{ canCancel: false }]);
    await expect(alice.channels.cancelFunding(channelId)).rejects.toEqual(fails('channel-state'));
    expect(alice.channels.list()).toMatchObject([{ usable: true }]);
  });
});

test('a channel ends by itself when another device has spent the coins of its funding', async () => {
  const { chain, start, optionsFor, mine, alice, bob } = await stuck({ underFloor: true });
  const twin = await start('twin', { seed: optionsFor('alice').seed });
  await twin.onchain.send({ address: await bob.onchain.newAddress(), amountSat: 10_000n, feerate: 'urgent' });
  const closed = closeOf(alice);
  await mine(6);
  expect(await closed).toMatchObject({ cause: 'timeout' });
  expect([chain.mempool, alice.balance.totalSat]).toEqual([[], twin.balance.totalSat]);
});

test.each([false, true])('a close gets a child on our output (evicted from the mempool: %s)', async (evicted) => {
  const { chain, start, give, mine, broadcast, openChannel } = await town();
  const [alice, bob] = [await start('alice'), await start('bob', { channels: { acceptWithoutReserve: true } })];
  await give(alice, 1_000_000n);
  const { channelId } = await openChannel(alice, bob, { pushMsat: 200_000_000n });
  await alice.channels.close(channelId, { feeratePerKw: 253 });
  await broadcast(() => chain.mempool.length > 0);
  const [{ closingTxid }] = bob.channels.listPendingCloses();
  chain.minerFloorPerKw = 2400;
  if (evicted) {
    chain.relayFloorPerKw = 2000;
    chain.evict(closingTxid);
  }
  await mine();

  const { feeSat } = await bob.onchain.speedUp(closingTxid);
  expect(bob.balance.totalSat).toBe(200_000n);
  if (evicted) {
    chain.evict(closingTxid);
    await bob.sync();
    await broadcast(() => chain.mempool.length === 2);
  }
  await mine();
  expect(bob.balance).toMatchObject({ totalSat: 200_000n - feeSat, closingSat: 0n });
  await until(bob, () => bob.channels.listPendingCloses().length === 0);
});

test('our commitment replaces an agreed close that sits in the mempool', async () => {
  const { chain, start, give, mine, broadcast, openChannel } = await town();
  const [alice, bob] = [await start('alice'), await start('bob')];
  for (const node of [alice, bob]) await give(node, 1_000_000n);
  const { channelId, funding } = await openChannel(alice, bob, { pushMsat: 200_000_000n });
  await alice.channels.close(channelId, { feeratePerKw: 253 });
  await broadcast(() => chain.mempool.length > 0);
  await alice.stop();
  const [{ closingTxid }] = bob.channels.listPendingCloses();
  chain.minerFloorPerKw = 1000;

  await bob.channels.forceClose(channelId);
  await broadcast(() => chain.spenderOf(funding).txid !== closingTxid);
  await bob.parts.monitor.idle();
  await mine();
  expect(await bob.parts.monitor.report(channelId)).toMatchObject({ closure: 'holder-commitment' });
  await until(bob, () => bob.channels.listPendingCloses().length === 0);
});
