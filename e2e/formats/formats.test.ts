import 'fake-indexeddb/auto';
import { createDecipheriv, createHash, createHmac, pbkdf2Sync } from 'node:crypto';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { backupFromStore, type LightNode, MemoryStore } from '@leyden/light-node';
import { systemClock } from '@leyden/transport';
import { IdbStore } from 'leyden/idb';
import { expect, test, vi } from 'vitest';
import { storeOf } from '../../packages/light-node/src/testing/stores.ts';
import { town, until } from '../../packages/light-node/src/testing/town.ts';
import { OWNER, Snapshot } from './snapshot.ts';

// What an earlier release stored must go on working. When this fails, mend the code, and never the fixture.

const tables = vi.hoisted(() => new Map());
vi.mock('../../packages/core/src/store/table.ts', async (original) => {
  const module = await original();
  class Table extends module.Table {
    constructor(...args) {
      super(...args);
      tables.set(this.name, this);
    }
  }
  return { ...module, Table };
});

const snapshot = new Snapshot('v1');
const facts = snapshot.readFacts();
const ids: Record<string, string> = facts.channelIds;
const NODES = ['wallet', 'hub', 'shop', 'away'];
/** More than all the closes and sweeps of a test cost. */
const FEES_SAT = 15_000n;

/** The town at the moment that the fixture was made. */
async function revived() {
  const offsetMs = facts.savedAtMs - Date.now();
  const clock = { ...systemClock, now: () => Date.now() + offsetMs };
  const place = await town({ chain: snapshot.readChain(clock) });
  const start = async (name: string, options = {}): Promise<LightNode> =>
    place.start(name, { clock, store: await storeOf(snapshot.readStore(name)), ...options });
  const channels = { trustStore: true };
  const peers = {
    shop: await start('shop', { channels }),
    hub: await start('hub', { channels, payments: { forwarding: {} } }),
    away: await start('away', { channels }),
  };

  /** Mines until nothing is left on its way to the wallet. */
  async function settle(node: LightNode): Promise<void> {
    for (const blocks of [1, 6, 1, 144, 1, 6]) {
      for (const { parts } of [node, ...Object.values(peers)])
        await Promise.all([parts.monitor.idle(), parts.sweeper.idle()]);
      await place.mine(blocks);
    }
  }
  return { ...place, ...peers, start, settle };
}

test('every record of the stored nodes is read, with no field left over', async () => {
  await (await revived()).start('wallet', OWNER);
  const records = NODES.flatMap((node) => snapshot.readStore(node)).filter(({ key }) => !key.startsWith('cache/'));
  const nameOf = (key: string): string => key.split('/')[0];
  for (const { key, value } of records) {
    const table = tables.get(nameOf(key));
    expect(table.encode(table.decode(key, value)), key).toEqual(value);
  }
  expect([...new Set(records.map(({ key }) => nameOf(key)))].sort()).toEqual(
    `channel channel-funding channel-gossip channel-order channel-tip electrum-fees electrum-header event event-counter
    forwarding-policy inbound-htlc issued-invoice issued-invoice-review jit-agreement lnurl-success lost-channel monitor
    monitor-archive monitor-revoked monitor-tip node-gossip onchain-addresses onchain-tip onchain-tx outbound-payment owner
    payment payment-index peer-address peer-storage seed-search sweep`.split(/\s+/),
  );
});

test('the records of fees, pauses and losses mean what they meant, with no field left over', async () => {
  await (await town()).start('node');
  const plain = (_, value) =>
    typeof value === 'bigint' ? `${value}n` : value instanceof Uint8Array ? toHex(value) : value;
  const records = JSON.parse(new Snapshot('v1-fees').read('records.json'));
  expect(records).toHaveLength(23);
  for (const { table: name, hex, means } of records) {
    const value = tables.get(name).decode(name, fromHex(hex));
    expect(JSON.parse(JSON.stringify(value, plain)), name).toMatchObject(means);
    expect(toHex(tables.get(name).encode(value)), name).toBe(hex);
  }
});

test('the stored wallet shows what it showed, finishes all that it had begun, and goes on paying', async () => {
  const { start, settle, shop, hub } = await revived();
  const store = await IdbStore.open('fixture');
  await store.commit(snapshot.readStore('wallet'), await store.takeOver());
  const events = [];
  const wallet = await start('wallet', { ...OWNER, store, onEvent: (event) => void events.push(event) });
  const channel = (channelId: string) => wallet.channels.list().find((each) => each.channelId === channelId);

  expect([wallet.id, channel(ids.main).balanceMsat]).toEqual([facts.nodeId, facts.mainBalanceMsat]);
  expect([channel(ids.pending).status, channel(ids.main).htlcs.length]).toEqual(['pending', 2]);
  expect([...wallet.graph.channels()]).toHaveLength(2);
  const { payments } = await wallet.payments.listPayments();
  expect(payments.map((each) => [each.direction, each.kind, each.status, each.amountMsat]).toReversed()).toEqual([
    ['outbound', 'bolt11', 'succeeded', 21_000_000n],
    ['inbound', 'bolt11', 'succeeded', 8_000_000n],
    ['outbound', 'keysend', 'succeeded', 3000n],
    ['outbound', 'bolt12', 'succeeded', 5_000_000n],
    ['inbound', 'bolt12', 'succeeded', 2_000_000n],
    ['outbound', 'bolt11', 'succeeded', 7000n],
    ['outbound', 'bolt11', 'failed', 9_000_000n],
    ['outbound', 'bolt11', 'pending', 30_000_000n],
  ]);
  expect(payments.map(({ description }) => description)).toEqual(
    expect.arrayContaining(['Café ☕', 'Rent share', 'Tips']),
  );
  expect(await wallet.lnurl.successOf(await wallet.payments.getPayment(facts.tipId))).toEqual({ text: 'Thank you!' });
  expect(wallet.liquidity.listOrders()).toMatchObject([{ orderId: facts.orderId, status: 'unpaid' }]);
  expect(wallet.recovery.listLost()).toMatchObject([{ channelId: ids.lost, status: 'found' }]);
  await until(wallet, () =>
    events.some(({ type, channelId }) => type === 'channel-closed' && channelId === ids.delayed),
  );

  await wallet.channels.waitUntilUsable(ids.main);
  await shop.payments.claim(fromHex(facts.outbound.preimage));
  await wallet.payments.claim(fromHex(facts.inbound.preimage));
  const sent = await wallet.payments.waitForPayment(facts.outbound.paymentHash);
  expect(sent.status).toBe('succeeded');
  expect(await shop.payments.waitForPayment(facts.inbound.paymentHash)).toMatchObject({ status: 'succeeded' });
  await shop.pay(facts.unpaid);
  await shop.pay(facts.offer, { amountMsat: 4_000_000n });
  await wallet.pay((await hub.createInvoice({ amountMsat: 1_000_000n })).text);
  await until(wallet, () => channel(ids.main).htlcs.length === 0 && !channel(ids.shuttingDown));
  const gainedMsat = 40_000_000n + 6_000_000n + 4_000_000n - 1_000_000n;
  expect(channel(ids.main).balanceMsat).toBe(facts.mainBalanceMsat + gainedMsat);

  await wallet.recovery.askPeersToClose();
  await until(wallet, () => wallet.recovery.listLost()[0].status === 'closing');
  await settle(wallet);
  expect(wallet.channels.list()).toHaveLength(2);
  expect([channel(ids.main).usable, channel(ids.pending).usable]).toEqual([true, true]);
  const expectedSat = facts.totalSat + gainedMsat / 1000n + 110_000n;
  expect(wallet.balance).toMatchObject({ closingSat: 0n, incomingSat: 0n });
  expect(expectedSat - wallet.balance.totalSat).toSatisfy((feesSat) => feesSat > 0n && feesSat < FEES_SAT);
});

test('the stored backup is what the store gives, and gets the money of every channel in it back', async () => {
  const text = snapshot.read('backup.txt');
  const backup = await backupFromStore({ ...OWNER, store: await storeOf(snapshot.readStore('wallet')) });
  expect(backup).toEqual({ text, channelIds: Object.values(ids).sort(), unreadable: 0 });

  const { start, settle, mine } = await revived();
  await mine(6);
  const wallet = await start('wallet', { ...OWNER, store: new MemoryStore(), isNewSeed: false });
  await wallet.recovery.restore(text);
  await wallet.recovery.askPeersToClose();
  await until(wallet, () => wallet.recovery.listLost().every(({ closingTxid }) => closingTxid));
  await settle(wallet);
  expect(wallet.recovery.listLost().map(({ status }) => status)).toEqual(Array(6).fill('closed'));
  // The HTLCs that were pending are in neither figure.
  expect(wallet.balance.onchainSat).toBe(wallet.balance.totalSat);
  expect(facts.totalSat + 110_000n - wallet.balance.totalSat).toSatisfy(
    (feesSat) => feesSat > 0n && feesSat < FEES_SAT,
  );
});

test('the stored backup can be decrypted from its description in the manual, with no code of ours', () => {
  const hmac = (key, ...parts) => parts.reduce((mac, part) => mac.update(part), createHmac('sha256', key)).digest();
  const sha256 = (data) => createHash('sha256').update(data).digest();
  const seedOf = (passphrase: string) => pbkdf2Sync(OWNER.seed, `mnemonic${passphrase}`, 2048, 64, 'sha512');
  const order = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
  const toNumber = (bytes: Buffer) => BigInt(`0x${bytes.subarray(0, 32).toString('hex')}`);
  let extended = createHmac('sha512', 'Bitcoin seed').update(seedOf(OWNER.passphrase)).digest();
  for (const index of [9735, 1, 0]) {
    const data = Buffer.from(`00${extended.toString('hex', 0, 32)}${(index + 2 ** 31).toString(16)}`, 'hex');
    const child = createHmac('sha512', extended.subarray(32)).update(data).digest();
    child.write(((toNumber(child) + toNumber(extended)) % order).toString(16).padStart(64, '0'), 'hex');
    extended = child;
  }
  const nodeKey = extended.subarray(0, 32);

  const digits = /BACKUP-+\n([^-]+)/.exec(snapshot.read('backup.txt'))[1].match(/\w/g);
  const bits = digits
    .map((digit) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(digit).toString(2).padStart(5, '0'))
    .join('');
  const frame = Buffer.from(bits.match(/.{8}/g).map((byte) => parseInt(byte, 2)));
  const end = 4 + frame.readUInt32BE();
  const [header, wordsCheck, nonce] = [frame.subarray(4, 37), frame.subarray(37, 41), frame.subarray(41, 53)];
  expect(header.toString('hex')).toBe('010f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206');
  expect(frame.subarray(end, end + 4)).toEqual(sha256(frame.subarray(0, end)).subarray(0, 4));
  expect(wordsCheck).toEqual(hmac(hmac(seedOf(''), 'leyden/backup words'), nonce).subarray(0, 4));

  const decipher = createDecipheriv('chacha20-poly1305', hmac(nodeKey, 'leyden/backup key'), nonce, {
    authTagLength: 16,
  });
  decipher.setAAD(header).setAuthTag(frame.subarray(end - 16, end));
  const contents = Buffer.concat([decipher.update(frame.subarray(53, end - 16)), decipher.final()]);
  expect(nonce).toEqual(hmac(hmac(nodeKey, 'leyden/backup nonce'), sha256(header), contents).subarray(0, 12));
  for (const channelId of Object.values(ids)) expect(contents.toString('hex')).toContain(`0020${channelId}0221`);
});
