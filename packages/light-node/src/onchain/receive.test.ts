import { scriptToAddress, txidOf } from '@leyden/core';
import { mnemonicToSeedSync } from '@scure/bip39';
import { describe, expect, test } from 'vitest';
import { GAP_LIMIT, RESTORE_GAP } from './address-book.ts';
import { type Branch, Keychain } from './keychain.ts';
import { SEED, STRANGER, until, WalletRig } from './testing/wallet-rig.ts';

const keychain = new Keychain(SEED, 'regtest');
const addressAt = (index: number, branch: Branch = 'receive') =>
  scriptToAddress(keychain.scriptAt({ branch, index }), 'regtest')!;

describe('addresses', () => {
  test('match the vectors of BIP 84', async () => {
    const seed = mnemonicToSeedSync(`${'abandon '.repeat(11)}about`);
    const { wallet } = await new WalletRig().openWallet({ seed, network: 'bitcoin' });
    expect(await wallet.newAddress()).toBe('bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu');
    expect(await wallet.newAddress()).toBe('bc1qnjg0jd8228aq7egyzacy8cys3knf9xvrerkf9g');
    expect(scriptToAddress(await wallet.newScript(), 'bitcoin')).toBe('bc1q8c6fshw2dlwun7ekn9qwf37cu2rn755upcp6el');
  });

  test('the current one stays until it is paid, and a restart hands out none again', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.openWallet();
    expect([await wallet.currentAddress(), await wallet.currentAddress()]).toEqual([addressAt(0), addressAt(0)]);
    rig.chain.faucet(addressAt(0), 1000n);
    await source.sync();
    expect(await wallet.currentAddress()).toBe(addressAt(1));

    await source.stop();
    expect(await (await rig.openWallet()).wallet.newAddress()).toBe(addressAt(2));
  });

  test('none is handed out beyond the gap that other wallets scan, until a payment is confirmed', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.openWallet();
    const handOut = async () => new Set(await Promise.all(Array.from({ length: 70 }, () => wallet.newAddress())));
    const range = (first: number) => new Set(Array.from({ length: GAP_LIMIT }, (_, i) => addressAt(first + i)));
    expect(await handOut()).toEqual(range(0));

    rig.chain.faucet(addressAt(GAP_LIMIT - 1), 1000n);
    await source.sync();
    expect(await handOut()).toEqual(new Set([...range(0)].slice(0, -1)));

    rig.chain.mine();
    await source.sync();
    expect(await handOut()).toEqual(range(GAP_LIMIT));
  });
});

describe('receiving', () => {
  test('a payment shows from the mempool and then confirms, with nobody asking', async () => {
    const rig = new WalletRig();
    let changes;
    const { wallet, source, events } = await rig.openWallet({ onChange: () => changes++ });
    await source.sync();
    changes = 0;

    const { txid } = rig.chain.faucet(await wallet.newAddress(), 50_000n);
    await until(() => changes === 1);
    expect(wallet.balance).toMatchObject({ incomingSat: 50_000n, confirmedSat: 0n, spendableSat: 0n });
    expect(wallet.getTransaction(txid)).toMatchObject({
      kind: 'received',
      status: 'unconfirmed',
      address: addressAt(0),
    });

    const { height } = rig.chain.mine();
    await until(() => events.length === 2);
    expect(wallet.balance).toMatchObject({ incomingSat: 0n, confirmedSat: 50_000n, spendableSat: 50_000n });
    expect(events).toEqual([
      { type: 'onchain-received', txid, amountSat: 50_000n },
      { type: 'onchain-confirmed', txid, height, receivedSat: 50_000n, spentSat: 0n },
    ]);
  });

  test('a payment that leaves the mempool leaves the balance, and is no news when it returns', async () => {
    const rig = new WalletRig();
    const { wallet, source, events } = await rig.openWallet();
    const tx = rig.chain.fund([{ script: await wallet.newScript(), valueSat: 9000n }]);
    await source.sync();
    rig.chain.evict(txidOf(tx));
    await until(() => wallet.balance.totalSat === 0n);
    expect(wallet.listTransactions()).toEqual([]);

    rig.chain.submit(tx);
    await until(() => wallet.balance.totalSat === 9000n);
    expect(events).toHaveLength(1);
  });

  test('a payment that its sender replaces is counted once', async () => {
    const rig = new WalletRig();
    const { wallet, source, events } = await rig.openWallet();
    const script = await wallet.newScript();
    const [first, second] = [9000n, 8000n].map((valueSat) => rig.chain.draftFunding([{ script, valueSat }]));
    rig.chain.submit(first!);
    await source.sync();
    rig.chain.mineBlock([second!]);
    await until(() => wallet.balance.confirmedSat > 0n);
    expect(wallet.balance.totalSat).toBe(8000n);
    await until(() => events.length === 3);
    expect(events[1]).toMatchObject({ type: 'onchain-received', txid: txidOf(second!), replacesTxid: txidOf(first!) });
  });

  test('a reorganisation makes a payment unconfirmed until it is mined again', async () => {
    const rig = new WalletRig();
    const { wallet, source, events } = await rig.fundedWallet([7000n]);
    rig.chain.reorganize(1);
    await source.sync();
    expect(wallet.balance).toMatchObject({ confirmedSat: 0n, incomingSat: 7000n });
    const { height } = rig.chain.mine();
    await source.sync();
    expect(wallet.listTransactions()).toMatchObject([{ height, confirmations: 1 }]);
    expect(events.map(({ type }) => type)).toEqual(['onchain-unconfirmed', 'onchain-confirmed']);
  });

  test('after a restart the balance is there with no server, and syncing proves nothing twice', async () => {
    const rig = new WalletRig();
    const first = await rig.fundedWallet([7000n, 8000n]);
    rig.chain.mine(200);
    await first.source.sync();
    await first.source.stop();

    const { wallet, source, events } = await rig.openWallet();
    expect(wallet.balance.confirmedSat).toBe(15_000n);
    expect(wallet.listTransactions()).toEqual(first.wallet.listTransactions());
    rig.server.resetRequestCounts();
    await source.sync();
    expect(
      rig.server.requestCount('blockchain.transaction') + rig.server.requestCount('blockchain.block.headers'),
    ).toBe(0);
    expect(events).toEqual([]);
  });

  test('an address that was flooded keeps its coins, and is reported without making the chain stale', async () => {
    const rig = new WalletRig();
    await (await rig.fundedWallet([7000n])).source.stop();
    rig.tamper = (message, request) =>
      request?.method?.endsWith('get_history') ? { id: message.id, error: { message: 'history too large' } } : message;
    const { wallet, source } = await rig.openWallet();
    expect(await source.sync()).toMatchObject({ state: 'synced', problem: { code: 'electrum-history-too-long' } });
    expect(wallet.balance.confirmedSat).toBe(7000n);
  });

  test("a stranger's transaction that the server lists as ours is ignored", async () => {
    const rig = new WalletRig();
    const { txid } = rig.chain.faucet(STRANGER, 1000n);
    rig.tamper = (message, request) =>
      request?.method?.endsWith('get_history')
        ? { ...message, result: [...(message.result as object[]), { tx_hash: txid, height: rig.chain.height }] }
        : message;
    const { wallet } = await rig.fundedWallet([7000n]);
    expect(wallet.listTransactions()).toMatchObject([{ amountSat: 7000n }]);
  });

  test('a new block costs no request for any address', async () => {
    const rig = new WalletRig();
    const { source } = await rig.fundedWallet([7000n, 8000n]);
    rig.server.resetRequestCounts();
    rig.chain.mine();
    await source.sync();
    expect(rig.server.requestCount('blockchain.scripthash')).toBe(0);
  });
});

describe('restoring', () => {
  test('finds coins across wide gaps, with the history of what was spent', async () => {
    const rig = new WalletRig();
    const original = await rig.fundedWallet([100_000n]);
    const sent = await original.wallet.send({ address: STRANGER, amountSat: 30_000n });
    rig.chain.faucet(addressAt(RESTORE_GAP), 1000n);
    rig.chain.faucet(addressAt(RESTORE_GAP + 50), 2000n);
    rig.chain.faucet(addressAt(150, 'change'), 4000n);
    rig.chain.mine(200);

    const { wallet } = await rig.restoredWallet();
    expect(wallet.isScanning).toBe(false);
    expect(wallet.balance.confirmedSat).toBe(77_000n - sent.feeSat!);
    const restored = wallet.getTransaction(sent.txid);
    expect(restored).toMatchObject({ kind: 'sent', amountSat: 30_000n, feeSat: sent.feeSat, address: STRANGER });
    expect(await wallet.newAddress()).toBe(addressAt(RESTORE_GAP + 51));
  });

  test('keeps a coin far ahead whose transaction was first found by an earlier address', async () => {
    const rig = new WalletRig();
    const outputAt = (index: number) => ({ script: keychain.scriptAt({ branch: 'receive', index }), valueSat: 1000n });
    rig.chain.fund([outputAt(150), outputAt(300)]);
    rig.chain.mine();

    const first = await rig.openWallet({ isNew: false });
    await first.source.sync();
    expect(first.wallet.balance.confirmedSat).toBe(2000n);
    await first.source.stop();
    const { wallet } = await rig.openWallet();
    expect([wallet.balance.confirmedSat, await wallet.newAddress()]).toEqual([2000n, addressAt(301)]);
  });

  test('proves each transaction once, though the connection is cut half way', async () => {
    const rig = new WalletRig();
    for (let index = 0; index < 10; index++) rig.chain.faucet(addressAt(index), 1000n);
    rig.chain.mine();
    let proofs = 0;
    rig.tamper = (message, request) => {
      if (request?.method?.endsWith('get_merkle') && ++proofs === 6) throw new Error('cut');
      return message;
    };
    const { wallet, source } = await rig.openWallet();
    source.start();
    await until(() => source.status.problem !== undefined);
    await source.sync();
    expect([wallet.balance.confirmedSat, proofs]).toEqual([10_000n, 11]);
  });

  test('a rescan finds what another wallet received far ahead', async () => {
    const rig = new WalletRig();
    const { wallet, source } = await rig.fundedWallet([]);
    rig.chain.faucet(addressAt(100), 1000n);
    await source.sync();
    expect(wallet.balance.totalSat).toBe(0n);
    await wallet.rescan();
    await until(() => !wallet.isScanning);
    expect(wallet.balance.totalSat).toBe(1000n);
  });
});
