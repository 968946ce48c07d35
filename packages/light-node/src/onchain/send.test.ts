import { addressToScript, type Transaction, txidOf } from '@leyden/core';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { unsignedInput, weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { describe, expect, test } from 'vitest';
import { STRANGER, until, WalletRig } from './testing/wallet-rig.ts';
import type { OnchainWallet } from './wallet.ts';

const CHANNEL = p2wsh(Uint8Array.of(0x51));
const fails = (code: string) => expect.objectContaining({ code });
const feerateOf = (rig: WalletRig, txid: string) => {
  const { tx } = rig.chain.find(txid)!;
  return (Number(rig.chain.feeOf(tx)) * 1000) / weightOf(tx);
};

/** Spends the wallet's first fee coin behind its back, as a monitor does. */
async function bumpWith(wallet: OnchainWallet, feeSat: bigint): Promise<Transaction> {
  const [coin] = await wallet.listFeeCoins();
  const outputs = [{ script: await wallet.newScript(), valueSat: coin!.valueSat - feeSat }];
  return wallet.signInputs({ version: 2, inputs: [unsignedInput(coin!.outpoint, 0)], outputs, locktime: 0 });
}

describe('sending', () => {
  test('pays the amount at the quoted fee, and the change comes back', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([100_000n]);
    const request = { address: STRANGER, amountSat: 40_000n, feerate: 'urgent' } as const;
    const { feeSat } = wallet.quote(request);
    const sent = await wallet.send(request);

    expect(sent).toMatchObject({ kind: 'sent', status: 'unconfirmed', amountSat: 40_000n, feeSat, address: STRANGER });
    expect(rig.chain.find(sent.txid)!.tx.outputs).toContainEqual({
      script: addressToScript(STRANGER, 'regtest'),
      valueSat: 40_000n,
    });
    expect(feerateOf(rig, sent.txid)).toBeGreaterThanOrEqual(2500);
    expect(feerateOf(rig, sent.txid)).toBeLessThan(2540);
    expect(wallet.balance).toMatchObject({ confirmedSat: 0n, pendingChangeSat: 60_000n - feeSat });
    rig.chain.mine();
    await source.sync();
    expect(wallet.balance.confirmedSat).toBe(60_000n - feeSat);
  });

  test('locks a transaction to the next block, unless the tip is old', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet(Array(13).fill(10_000n));
    const locktime = async () => (await wallet.fundChannel({ script: CHANNEL, amountSat: 5000n })).locktime;
    const blocksBack = (await Promise.all(Array.from({ length: 12 }, locktime))).map((at) => rig.chain.height - at);
    expect(blocksBack.every((blocks) => blocks >= 0 && blocks < 100)).toBe(true);
    expect(blocksBack.filter((blocks) => blocks === 0).length).toBeGreaterThan(6);

    rig.server.down = true;
    await rig.clock.advance(9 * 3_600_000);
    expect(await locktime()).toBe(0);
  });

  test('payments made at once use different coins, and later ones use the change', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([50_000n, 50_000n]);
    const pay = () => wallet.send({ address: STRANGER, amountSat: 20_000n });
    await Promise.all([pay(), pay()]);
    await Promise.all([pay(), pay()]);
    expect(rig.chain.mempool).toHaveLength(4);
  });

  test('sending all leaves the reserve, or on request nothing', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([50_000n, 30_000n], { reserveSat: () => 25_000n });
    expect(wallet.balance.spendableSat).toBe(55_000n);
    await expect(wallet.send({ address: STRANGER, amountSat: 55_000n })).rejects.toEqual(fails('onchain-reserve'));

    const { amountSat, feeSat } = await wallet.send({ address: STRANGER, amountSat: 'all' });
    expect(amountSat + feeSat!).toBe(55_000n);
    expect(wallet.balance).toMatchObject({ totalSat: 25_000n, spendableSat: 0n });
    await wallet.send({ address: STRANGER, amountSat: 'all', reserveSat: 0n });
    expect(wallet.balance.totalSat).toBe(0n);
  });

  test.each([
    ['onchain-insufficient-funds', { amountSat: 10_000n }],
    ['onchain-amount-too-small', { amountSat: 293n }],
    ['onchain-fee-too-high', { maxFeeSat: 100n }],
    ['address-wrong-network', { address: 'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu' }],
    ['invalid-argument', { amountSat: -1n }],
    ['invalid-argument', { amountSat: 1000 as never }],
    ['invalid-argument', { feerate: 5 }],
    ['invalid-argument', { feerate: NaN }],
    ['invalid-argument', { feerate: 'soon' as never }],
  ])('refuses with %s, given %o', async (code, flaw) => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([10_000n]);
    rig.chain.faucet(await wallet.newAddress(), 1_000_000n);
    await source.sync();
    await expect(wallet.send({ address: STRANGER, amountSat: 1000n, ...flaw })).rejects.toEqual(fails(code));
    expect(wallet.balance.spendableSat).toBe(10_000n);
  });

  test('a payment that the network refuses is forgotten', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([10_000n]);
    rig.chain.relayFloorPerKw = 5000;
    const sending = wallet.send({ address: STRANGER, amountSat: 1000n, feerate: 300 });
    await expect(sending).rejects.toEqual(fails('broadcast-rejected'));
    expect(wallet.balance.confirmedSat).toBe(10_000n);
    expect(wallet.listTransactions()).toHaveLength(1);
  });

  test('a payment made offline goes out after a restart, and again when it is evicted', async () => {
    const rig = new WalletRig();
    const first = await rig.fundedWallet([10_000n]);
    rig.server.down = true;
    const { txid, status } = await first.wallet.send({ address: STRANGER, amountSat: 1000n });
    expect(status).toBe('unsent');
    await first.source.stop();

    rig.server.down = false;
    const { wallet, source } = await rig.openWallet();
    source.start();
    await until(() => wallet.getTransaction(txid)!.status === 'unconfirmed');
    rig.chain.evict(txid);
    await until(() => rig.chain.find(txid) !== undefined);
  });

  test('a payment is not called failed until a rival is confirmed', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([50_000n]);
    const { txid } = await wallet.send({ address: STRANGER, amountSat: 1000n });
    rig.chain.submit(await bumpWith(wallet, 5000n));
    await until(() => wallet.getTransaction(txid)!.status === 'conflicted');
    rig.chain.mine();
    await source.sync();
    expect(wallet.getTransaction(txid)!.status).toBe('failed');
    expect(wallet.balance.totalSat).toBe(45_000n);
  });
});

describe('speeding up', () => {
  test('replaces the payment, which stays one line of the history', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([100_000n]);
    const slow = await wallet.send({ address: STRANGER, amountSat: 40_000n, feerate: 'minimum' });
    const fast = await wallet.speedUp(slow.txid);
    const faster = await wallet.speedUp(slow.txid, { feerate: 'minimum' });
    expect(faster.feeSat).toBeGreaterThan(fast.feeSat!);
    expect(rig.chain.mempool.map(({ txid }) => txid)).toEqual([faster.txid]);

    rig.chain.mine();
    await source.sync();
    const payments = wallet.listTransactions().filter(({ kind }) => kind === 'sent');
    expect(payments).toMatchObject([{ txid: faster.txid, amountSat: 40_000n, otherTxids: [slow.txid, fast.txid] }]);
    expect(wallet.balance.totalSat).toBe(60_000n - faster.feeSat!);
    await expect(wallet.speedUp(slow.txid)).rejects.toEqual(fails('onchain-not-replaceable'));
  });

  test('brings in another coin when there is no change to take from, and takes from the amount when all was sent', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([10_000n, 20_000n, 30_000n]);
    const exact = await wallet.send({ address: STRANGER, amountSat: 9800n, feerate: 253 });
    const { txid, amountSat } = await wallet.speedUp(exact.txid);
    expect([amountSat, rig.chain.find(txid)!.tx.inputs.length]).toEqual([9800n, 2]);

    const all = await wallet.send({ address: STRANGER, amountSat: 'all', feerate: 253 });
    const faster = await wallet.speedUp(all.txid);
    expect(faster.amountSat + faster.feeSat!).toBe(all.amountSat + all.feeSat!);
    expect(feerateOf(rig, faster.txid)).toBeGreaterThanOrEqual(2500);
  });

  test('the slower version may still be the one that is mined', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([100_000n]);
    const slow = await wallet.send({ address: STRANGER, amountSat: 40_000n });
    const { tx } = rig.chain.find(slow.txid)!;
    const fast = await wallet.speedUp(slow.txid);
    expect(wallet.balance.spendableSat).toBe(0n);
    rig.chain.mineBlock([tx]);
    await source.sync();
    expect(wallet.getTransaction(fast.txid)).toMatchObject({ txid: slow.txid, status: 'confirmed' });
    expect(wallet.balance.totalSat).toBe(60_000n - slow.feeSat!);
  });

  test('never undoes a funding that spends the change', async () => {
    const { wallet } = await new WalletRig().fundedWallet([100_000n]);
    const { txid } = await wallet.send({ address: STRANGER, amountSat: 1000n });
    await wallet.fundChannel({ script: CHANNEL, amountSat: 50_000n });
    await expect(wallet.speedUp(txid)).rejects.toEqual(fails('onchain-not-replaceable'));
    expect(await wallet.listFeeCoins()).toEqual([]);
  });
});

describe('funding a channel', () => {
  test('sets coins aside across a restart, broadcasts nothing, and frees them on release', async () => {
    const rig = new WalletRig();
    const first = await rig.fundedWallet([100_000n]);
    const txid = txidOf(await first.wallet.fundChannel({ script: CHANNEL, amountSat: 60_000n }));
    await first.source.stop();

    const { wallet, source } = await rig.openWallet();
    rig.chain.mine();
    await source.sync();
    await rig.clock.advance(3_600_000);
    expect(rig.server.requestCount('blockchain.transaction.broadcast')).toBe(0);
    expect(wallet.listUnsentFundings()).toEqual([txid]);
    expect([wallet.balance.spendableSat, await wallet.listFeeCoins()]).toEqual([0n, []]);
    await wallet.releaseFunding(txid);
    expect(wallet.balance.spendableSat).toBe(100_000n);
  });

  test('once broadcast it is past releasing, and its change can be spent', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([100_000n]);
    const { feeSat } = wallet.quoteFunding({ amountSat: 60_000n });
    const tx = await wallet.fundChannel({ script: CHANNEL, amountSat: 60_000n });
    await source.broadcast([tx]);
    await until(() => wallet.listUnsentFundings().length === 0);
    await wallet.releaseFunding(txidOf(tx));
    expect(wallet.getTransaction(txidOf(tx))).toMatchObject({ kind: 'channel-funding', amountSat: 60_000n, feeSat });
    expect(wallet.balance.spendableSat).toBe(40_000n - feeSat);
  });
});

test('releasing a funding that fell out of the mempool takes what spent its change with it', async () => {
  const rig = new WalletRig();
  const { wallet, source } = await rig.fundedWallet([100_000n]);
  const tx = await wallet.fundChannel({ script: CHANNEL, amountSat: 60_000n });
  await source.broadcast([tx]);
  await until(() => wallet.balance.spendableSat > 0n);
  await wallet.speedUp((await wallet.send({ address: STRANGER, amountSat: 1000n })).txid);
  await source.sync();
  rig.chain.evict(txidOf(tx));
  await until(() => wallet.listUnsentFundings().length > 0);
  await wallet.releaseFunding(txidOf(tx));
  expect([wallet.balance.totalSat, wallet.listTransactions().length]).toEqual([100_000n, 1]);
});

describe('coins for a monitor', () => {
  test('stay listed while a bump is pending, and are free again if it is evicted', async () => {
    const rig = new WalletRig();
    const { wallet } = await rig.fundedWallet([50_000n]);
    rig.chain.submit(await bumpWith(wallet, 1000n));
    await until(() => wallet.balance.spendableSat === 0n);
    expect(await wallet.listFeeCoins()).toMatchObject([{ valueSat: 50_000n, pendingSpend: true }]);

    rig.chain.evict(rig.chain.submit(await bumpWith(wallet, 2000n)));
    await until(() => wallet.balance.spendableSat === 50_000n);
    expect(await wallet.listFeeCoins()).toMatchObject([{ pendingSpend: false }]);
  });

  test("signing leaves others' inputs as they are", async () => {
    const { wallet } = await new WalletRig().fundedWallet([50_000n]);
    const bump = await bumpWith(wallet, 1000n);
    const anchor = { ...unsignedInput({ txid: 'aa'.repeat(32), vout: 0 }, 0), witness: [Uint8Array.of(1)] };
    const { inputs } = await wallet.signInputs({ ...bump, inputs: [anchor, unsignedInput(bump.inputs[0]!, 0)] });
    expect([inputs[0], inputs[1]!.witness.length]).toEqual([anchor, 2]);
  });
});
