import { txidOf } from '@leyden/core';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { describe, expect, test } from 'vitest';
import { STRANGER, until, WalletRig } from './testing/wallet-rig.ts';

const CHANNEL = p2wsh(Uint8Array.of(0x51));
const fails = (code: string) => expect.objectContaining({ code });

/** The feerate of the whole mempool, which in these tests is one family. */
function mempoolFeerate({ chain }: WalletRig): number {
  const feeSat = chain.mempool.reduce((total, { tx }) => total + chain.feeOf(tx), 0n);
  return (Number(feeSat) * 1000) / chain.mempool.reduce((total, { tx }) => total + weightOf(tx), 0);
}

/** A wallet that has signed a funding at 1 sat/vB, and a stand-in for its channel. */
async function funded({ coins = [5_000_000n], amountSat = 500_000n, sent = true, reserveSat = 0n } = {}) {
  const rig = new WalletRig();
  const channel = { state: 'sent' };
  const channels = { fundingState: () => channel.state, pendingClose: () => undefined };
  const running = await rig.fundedWallet(coins, { channels, reserveSat: () => reserveSat });
  const tx = await running.wallet.fundChannel({ script: CHANNEL, amountSat, feerate: 253 });
  const txid = txidOf(tx);
  if (sent) {
    rig.chain.submit(tx);
    await until(() => running.wallet.getTransaction(txid).status === 'unconfirmed');
    await running.source.sync();
  }
  return { rig, ...running, channel, channels, tx, txid };
}

describe('a child', () => {
  test('lifts a funding to the feerate, and is replaced by the next one', async () => {
    const { rig, wallet, source, txid } = await funded();
    const fundingFeeSat = wallet.getTransaction(txid).feeSat;
    expect(wallet.getTransaction(txid).canSpeedUp).toBe(true);
    const quote = wallet.quoteSpeedUp(txid, { feerate: 5000 });
    const first = await wallet.speedUp(txid, { feerate: 5000 });
    expect(first).toMatchObject({ ...quote, amountSat: 0n, speedsUp: txid, status: 'unconfirmed' });
    expect(mempoolFeerate(rig) / 5000).toBeCloseTo(1.02, 1);
    await expect(wallet.speedUp(txid, { feerate: 4000 })).rejects.toThrow(/already pays/);

    const second = await wallet.speedUp(first.txid, { feerate: 10_000 });
    expect(rig.chain.mempool.map((each) => each.txid)).toEqual([txid, second.txid]);
    expect(mempoolFeerate(rig) / 10_000).toBeCloseTo(1.02, 1);
    rig.chain.minerFloorPerKw = 10_000;
    rig.chain.mine();
    await source.sync();
    expect(wallet.getTransaction(txid)).toMatchObject({ status: 'confirmed', canSpeedUp: false });
    expect(wallet.balance.confirmedSat).toBe(4_500_000n - fundingFeeSat - second.feeSat);
  });

  test('takes a funding that is under the floor into the mempool, again after a restart', async () => {
    const { rig, wallet, source, channels, txid } = await funded({ sent: false });
    rig.chain.relayFloorPerKw = 2000;
    await wallet.speedUp(txid);
    expect(rig.chain.mempool).toHaveLength(2);
    await source.stop();
    rig.chain.evict(txid);
    await (await rig.openWallet({ channels })).source.sync();
    await until(() => rig.chain.mempool.length === 2);
  });

  test('never broadcasts a funding that its channel has not', async () => {
    const { rig, wallet, channel, txid } = await funded({ sent: false });
    channel.state = undefined;
    expect(wallet.getTransaction(txid).canSpeedUp).toBe(false);
    await expect(wallet.speedUp(txid)).rejects.toEqual(fails('onchain-not-replaceable'));
    expect(rig.chain.mempool).toEqual([]);
  });

  test('brings in another coin if the change is too little, and leaves the reserve alone', async () => {
    const { rig, wallet, txid } = await funded({ coins: [501_000n, 30_000n], reserveSat: 25_000n });
    await expect(wallet.speedUp(txid, { feerate: 10_000 })).rejects.toEqual(fails('onchain-reserve'));
    const child = await wallet.speedUp(txid);
    expect(rig.chain.find(child.txid).tx.inputs).toHaveLength(2);
    expect(mempoolFeerate(rig)).toBeGreaterThanOrEqual(2500);
  });

  test('follows the change of a payment to wherever it was spent', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([100_000n]);
    const first = await wallet.send({ address: STRANGER, amountSat: 1000n, feerate: 253 });
    const second = await wallet.send({ address: STRANGER, amountSat: 2000n, feerate: 253 });
    const child = await wallet.speedUp(first.txid);
    expect(rig.chain.mempool.map(({ txid }) => txid)).toEqual([first.txid, second.txid, child.txid]);
    expect(mempoolFeerate(rig) / 2500).toBeCloseTo(1.02, 1);
  });

  test('on an incoming payment is as uncertain as that payment, and goes when it does', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([100_000n]);
    const { txid } = rig.chain.faucet(await wallet.newAddress(), 50_000n);
    await until(() => wallet.getTransaction(txid));
    const { feeSat } = await wallet.speedUp(txid);
    expect(mempoolFeerate(rig)).toBeGreaterThanOrEqual(2500);
    expect(wallet.balance).toMatchObject({
      incomingSat: 50_000n - feeSat,
      pendingChangeSat: 0n,
      spendableSat: 100_000n,
    });
    expect(wallet.listAllFeeCoins().map(({ valueSat }) => valueSat)).toEqual([100_000n]);

    rig.chain.evict(txid);
    await until(() => wallet.balance.totalSat === 100_000n);
    await source.sync();
    expect(wallet.listTransactions()).toHaveLength(1);
  });

  test('is not put on a claim or a sweep, which raises its own fee', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([]);
    const { txid } = rig.chain.faucet(await wallet.newScript(), 50_000n);
    await until(() => wallet.getTransaction(txid));
    await expect(wallet.speedUp(txid)).rejects.toEqual(fails('onchain-not-replaceable'));
  });

  test('on a small payment does not eat it', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([100_000n]);
    const { txid } = rig.chain.faucet(await wallet.newAddress(), 4000n);
    await until(() => wallet.getTransaction(txid));
    await expect(wallet.speedUp(txid)).rejects.toEqual(fails('onchain-fee-too-high'));
    await expect(wallet.speedUp(txid, { feerate: 10_000 })).rejects.toEqual(fails('onchain-insufficient-funds'));
  });
});

test.each(['speedUp', 'cancelFunding'])('%s pays a wild estimate only if a limit allows it', async (method) => {
  const { rig, wallet, source, channel, txid } = await funded();
  if (method === 'cancelFunding') channel.state = 'cancelling';
  rig.chain.feeEstimates = { urgent: 250_000, normal: 1250, economy: 500, minimum: 253 };
  rig.chain.mineEmpty(1);
  await source.sync();
  await until(() => source.feeratePerKw('urgent') === 250_000);
  await expect(wallet[method](txid)).rejects.toEqual(fails('onchain-fee-too-high'));
  await expect(wallet[method](txid, { maxFeeSat: 100_000n })).rejects.toEqual(fails('onchain-fee-too-high'));
  expect((await wallet[method](txid, { maxFeeSat: 300_000n })).feeSat).toBeGreaterThan(100_000n);
});

describe('a cancellation', () => {
  test('needs its channel held, outbids the funding with its child, and can itself be sped up', async () => {
    const { rig, wallet, source, channel, txid } = await funded({ coins: [300_000n, 300_000n] });
    const child = await wallet.speedUp(txid, { feerate: 5000 });
    await source.sync();
    expect(rig.chain.find(child.txid)).toBeDefined();
    await expect(wallet.cancelFunding(txid)).rejects.toEqual(fails('channel-state'));
    channel.state = 'cancelling';
    const first = await wallet.cancelFunding(txid, { feerate: 253 });
    expect(rig.chain.mempool).toMatchObject([{ txid: first.txid }]);
    expect(first).toMatchObject({ cancels: txid, amountSat: 0n, canSpeedUp: true });
    expect(wallet.balance).toMatchObject({ pendingChangeSat: 600_000n - first.feeSat, spendableSat: 0n });
    await expect(wallet.cancelFunding(txid)).rejects.toThrow(/already/);

    const second = await wallet.speedUp(first.txid, { feerate: 20_000 });
    rig.chain.mine(5);
    await source.sync();
    expect(wallet.fundingOutlook(txid)).toMatchObject({ displaced: true, dead: false });
    rig.chain.mine();
    await source.sync();
    expect(wallet.fundingOutlook(txid).dead).toBe(true);
    expect(wallet.balance.spendableSat).toBe(600_000n - second.feeSat);
    expect(
      wallet
        .listTransactions()
        .map(({ status }) => status)
        .sort(),
    ).toEqual([...Array(3).fill('confirmed'), 'failed']);
  });

  test('never undoes a payment made from the change', async () => {
    const { wallet, channel, txid } = await funded();
    await wallet.send({ address: STRANGER, amountSat: 1000n });
    channel.state = 'cancelling';
    expect(wallet.fundingOutlook(txid).canCancel).toBe(false);
    await expect(wallet.cancelFunding(txid)).rejects.toEqual(fails('onchain-not-replaceable'));
  });

  test('is offered again if the funding takes its place, whose change is meanwhile not spent', async () => {
    const { rig, wallet, source, channel, channels, tx, txid } = await funded();
    channel.state = 'cancelling';
    const cancellation = await wallet.cancelFunding(txid);
    await source.stop();
    rig.chain.evict(cancellation.txid);
    rig.chain.submit(tx);
    const spendable = new Set<bigint>();
    const again = await rig.openWallet({ channels, onChange: () => spendable.add(again.wallet.balance.spendableSat) });
    await again.source.sync();
    await until(() => rig.chain.find(cancellation.txid));
    expect([...spendable]).toEqual([0n]);
  });

  test('can be raised while the funding keeps it out of the mempool', async () => {
    const { rig, wallet, channel, tx, txid } = await funded();
    channel.state = 'cancelling';
    const slow = await wallet.cancelFunding(txid, { feerate: 253 });
    rig.chain.evict(slow.txid);
    rig.chain.submit(tx);
    rig.chain.relayFloorPerKw = 2000;
    await until(() => wallet.getTransaction(slow.txid).status === 'conflicted');
    const fast = await wallet.speedUp(slow.txid);
    expect(rig.chain.mempool).toMatchObject([{ txid: fast.txid }]);
  });

  test('that has lost is forgotten, so that a reorganisation does not bring it back', async () => {
    const { rig, wallet, source, channel, tx, txid } = await funded();
    channel.state = 'cancelling';
    const cancellation = await wallet.cancelFunding(txid);
    rig.chain.mineBlock([tx]);
    await source.sync();
    expect(wallet.getTransaction(cancellation.txid)).toBeUndefined();
    rig.chain.reorganize(1, [[], []]);
    await source.sync();
    expect(wallet.fundingOutlook(txid)).toMatchObject({ cancelled: false, displaced: false });
  });
});
