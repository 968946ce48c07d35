import { addressToScript } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { anchorScript } from '@leyden/core/internal/transactions/scripts';
import { sha256 } from '@noble/hashes/sha2.js';
import { expect, test, vi } from 'vitest';
import { scriptHashOf } from '../../electrum/src/client/queries.ts';
import { TestServer } from '../../electrum/src/testing/rig.ts';
import { tampered } from '../../electrum/src/testing/scripted.ts';
import { copyOf } from './testing/stores.ts';
import { town, until } from './testing/town.ts';

const DELAY_BLOCKS = 144;
const channels = { acceptWithoutReserve: true, config: { peerDelayBlocks: DELAY_BLOCKS } };
const ALONE = {
  dialer: { dial: () => Promise.reject(new Error('It talks to nobody.')) },
  channels: { trustStore: true },
};
const REFUSAL = { error: { code: 1, message: '>500 index entries, query may take too long' } };

/** A node whose server declines all that `declines` says, and a peer that has kept a revoked state with an HTLC. */
async function setUp({ anchors = true } = {}) {
  const scene = await town();
  const { chain, start, give, openChannel, optionsFor } = scene;
  const server = new TestServer('strict', chain, {}, 'messages');
  const rules = {
    declines: (_method: string, _scriptHash: string) => false,
    answer: (_method: string): object => REFUSAL,
  };
  const strict = tampered(server, (message, request) =>
    request && rules.declines(request.method, request.params[0])
      ? { id: message.id, ...rules.answer(request.method) }
      : message,
  );
  const events = [];
  const startVictim = (electrumUrl = [strict]) =>
    start('victim', { electrumUrl, channels, onEvent: (event) => void events.push(event) });
  const victim = await startVictim();
  const peer = await start('peer', { channels });
  await give(peer, 2_000_000n);
  await give(victim, 100_000n);
  const { channelId, funding } = await openChannel(peer, victim, { anchors });
  const fundingScript = scriptHashOf(chain.outputAt(funding).script);

  const held = await victim.createInvoice({ amountMsat: 50_000_000n, paymentHash: toHex(sha256(new Uint8Array(32))) });
  const paying = peer.pay(held.text);
  await vi.waitUntil(() => victim.payments.listClaimable().length === 1, 60_000);
  const oldStore = await copyOf(optionsFor('peer').store);
  await victim.payments.claim(new Uint8Array(32));
  await paying;
  await peer.pay((await victim.createInvoice({ amountMsat: 200_000_000n })).text);
  await until(victim, () => victim.channels.list()[0].htlcs.length === 0);

  async function flood(declines) {
    rules.declines = declines;
    server.disconnectAll();
    await until(victim, () => victim.status.chain.state === 'offline');
    await victim.sync();
  }

  async function breach() {
    const cheat = await start('peer', { ...ALONE, store: oldStore });
    await cheat.channels.forceClose(channelId);
    const commitment = () => chain.mempool.find(({ tx }) => outPointKey(tx.inputs[0]) === outPointKey(funding));
    await scene.broadcast(commitment);
    const { tx } = commitment();
    await cheat.stop();
    chain.mineBlock([tx]);
    return tx;
  }

  /** Mines until all of the channel is in the victim's wallet. */
  async function punished(node) {
    for (const blocks of [1, 1, 6, 1, 6]) {
      await node.sync();
      await Promise.all([node.parts.monitor.idle(), node.parts.sweeper.idle()]);
      chain.mine(blocks);
    }
    await node.sync();
    expect(node.balance.onchainSat).toBeGreaterThan(100_000n + 480_000n);
    expect([node.balance.closingSat, node.status.unwatched]).toEqual([0n, []]);
  }
  return {
    ...scene,
    server,
    strict,
    rules,
    events,
    victim,
    peer,
    channelId,
    fundingScript,
    startVictim,
    flood,
    breach,
    punished,
  };
}

test('a channel whose funding script is flooded goes on, and its breach is found by the anchors and punished', async () => {
  const { server, victim, peer, events, mine, fundingScript, flood, breach, punished } = await setUp();
  await flood((method, script) => script === fundingScript || method.endsWith('id_from_pos'));
  const { height } = victim.status.deadline;
  await mine(DELAY_BLOCKS);
  expect(victim.status).toMatchObject({ chain: { state: 'synced' }, deadline: { height: height + DELAY_BLOCKS } });
  await peer.pay((await victim.createInvoice({ amountMsat: 1000n })).text);
  await breach();
  await punished(victim);
  expect(events.filter(({ type }) => type === 'channel-unwatched')).toEqual([]);
  expect(server.requestCount('blockchain.transaction.id_from_pos')).toBe(0);
});

test.each([true, false])(
  'a breach while away is punished by reading blocks, when every script of the channel is flooded (anchors: %s)',
  async (anchors) => {
    const { chain, victim, rules, startVictim, breach, punished, fundingScript } = await setUp({ anchors });
    await victim.stop();
    chain.mine(20);
    const commitment = await breach();
    expect(commitment.outputs).toHaveLength(anchors ? 4 : 2);
    const flooded = [fundingScript, ...commitment.outputs.map(({ script }) => scriptHashOf(script))];
    rules.declines = (_, script) => flooded.includes(script);
    chain.mine(20);
    await punished(await startVictim());
  },
);

test('where nothing works the deadline stops, also across a restart, and the channel is paused until a server can see it', async () => {
  const { chain, strict, victim, peer, events, mine, channelId, flood, startVictim, breach, punished } = await setUp();
  const before = victim.status.deadline;
  const seenHeight = chain.height - 1;
  await flood((method) => /scripthash|id_from_pos/.test(method));
  await mine(30);
  const stopped = {
    chain: { state: 'synced', problem: { code: 'electrum-history-too-long' } },
    deadline: { ...before, height: before.height - 1 },
    unwatched: [{ channelId, seenHeight }],
  };
  expect(victim.status).toMatchObject(stopped);
  expect(victim.balance.onchainSat).toBe(100_000n);
  expect(victim.channels.list()).toMatchObject([{ usable: false, unwatched: true }]);
  const toVictim = await victim.createInvoice({ amountMsat: 1000n });
  await expect(peer.pay(toVictim.text, { retry: { attempts: 1 } })).rejects.toMatchObject({ code: 'payment-failed' });
  const toPeer = await peer.createInvoice({ amountMsat: 1000n });
  await expect(victim.pay(toPeer.text)).rejects.toMatchObject({ code: 'route-not-found' });

  await victim.stop();
  await breach();
  chain.mine(30);
  expect((await startVictim()).status).toMatchObject(stopped);
  expect(events.filter(({ type }) => type === 'channel-unwatched')).toMatchObject([{ channelId, seenHeight }]);
  await punished(await startVictim([strict, new TestServer('lenient', chain)]));
});

test('an unwatched channel is used again once it is seen', async () => {
  const { victim, peer, mine, flood } = await setUp();
  await flood((method) => /scripthash|id_from_pos/.test(method));
  await mine(5);
  const [{ channelId, usable }] = victim.channels.list();
  expect(usable).toBe(false);
  const usableAgain = victim.channels.waitUntilUsable(channelId);
  await flood(() => false);
  await usableAgain;
  await victim.pay((await peer.createInvoice({ amountMsat: 1000n })).text);
  expect(victim.status).toMatchObject({ unwatched: [], chain: { problem: undefined } });
});

test('the wallet keeps a coin whose history is cut without a word, finds a new one at that address, and sees it reorganised away', async () => {
  const { chain, victim, rules, flood, mine } = await setUp();
  const [{ address }] = victim.onchain.listTransactions();
  const flooded = scriptHashOf(addressToScript(address, 'regtest'));
  rules.answer = (method) => ({ result: method.endsWith('subscribe') ? null : [] });
  await flood((method, script) => script === flooded && !method.endsWith('listunspent'));
  chain.faucet(address, 7000n);
  await mine();
  expect(victim.onchain.balance.confirmedSat).toBe(107_000n);
  expect(victim.status.chain).toMatchObject({ state: 'synced', problem: { code: 'electrum-history-too-long' } });

  chain.reorganize(1);
  await flood((_, script) => script === flooded);
  expect(victim.onchain.balance.confirmedSat).toBe(100_000n);
});

test('closing an unwatched channel by force ends the alarm, and its flooded output is swept', async () => {
  const { chain, victim, peer, mine, broadcast, channelId, fundingScript, flood } = await setUp();
  await peer.stop();
  const { funding } = victim.parts.monitor.listChannels()[0];
  const anchors = [funding.holderKey, funding.counterpartyKey].map((key) => scriptHashOf(p2wsh(anchorScript(key))));
  const flooded = [fundingScript, ...anchors];
  const declines = (method, script) => flooded.includes(script) || method.endsWith('id_from_pos');
  await flood(declines);
  await mine();
  expect(victim.status.unwatched).toHaveLength(1);
  await victim.channels.forceClose(channelId);
  await broadcast(() => chain.mempool.length > 0);
  const outputs = chain.mempool[0].tx.outputs.map(({ script }) => scriptHashOf(script));
  await mine();
  expect(victim.status.unwatched).toEqual([]);

  flooded.push(...outputs);
  await flood(declines);
  for (const blocks of [DELAY_BLOCKS, 1, 6]) {
    await Promise.all([victim.parts.monitor.idle(), victim.parts.sweeper.idle()]);
    await mine(blocks);
  }
  expect(victim.balance.onchainSat).toBeGreaterThan(340_000n);
  expect([victim.parts.sweeper.list(), victim.status.unwatched]).toEqual([[], []]);
});

test("a preimage that the peer reveals on a flooded HTLC output is found by its second stage's script", async () => {
  const { chain, victim, peer, start, mine, broadcast, channelId, flood } = await setUp();
  const preimage = new Uint8Array(32).fill(1);
  const held = await peer.createInvoice({ amountMsat: 30_000_000n, paymentHash: toHex(sha256(preimage)) });
  const paying = victim.pay(held.text);
  await vi.waitUntil(() => peer.payments.listClaimable().length === 1, 60_000);
  // Told of the close, the victim would broadcast its own commitment.
  const silent = await start('peer', ALONE);
  await silent.channels.forceClose(channelId);
  await broadcast(() => chain.mempool.length > 0);
  const { txid, tx } = chain.mempool[0];
  const vout = tx.outputs.findIndex(({ valueSat }) => valueSat === 30_000n);
  const htlcScript = scriptHashOf(tx.outputs[vout].script);
  await flood((method, script) => script === htlcScript || method.endsWith('id_from_pos'));
  await mine(3);
  expect(victim.status.unwatched).toEqual([]);
  await silent.payments.claim(preimage);
  await broadcast(() =>
    chain.mempool.some((each) => each.tx.inputs.some((at) => at.txid === txid && at.vout === vout)),
  );
  await mine();
  expect(await paying).toMatchObject({ preimage });
});

/** A channel in which the victim has nothing yet, and whose funding script its server declines. */
async function emptyChannel() {
  const scene = await town();
  const { chain, start, give, openChannel } = scene;
  const server = new TestServer('strict', chain, {}, 'messages');
  let declines = (_method: string, _scriptHash: string) => false;
  const strict = tampered(server, (message, request) =>
    request && declines(request.method, request.params[0]) ? { id: message.id, ...REFUSAL } : message,
  );
  const victim = await start('victim', { electrumUrl: [strict], channels });
  const peer = await start('peer', { channels });
  await give(peer, 2_000_000n);
  const { channelId, funding } = await openChannel(peer, victim);
  const fundingScript = scriptHashOf(chain.outputAt(funding).script);
  declines = (_, script) => script === fundingScript;
  server.disconnectAll();
  await until(victim, () => victim.status.chain.state === 'offline');
  await victim.sync();
  return { ...scene, victim, peer, channelId, funding };
}

test('a flooded channel in which we have nothing yet is seen to close, so that nothing is taken over it afterwards', async () => {
  const { chain, start, mine, broadcast, victim, channelId, funding } = await emptyChannel();
  const silent = await start('peer', ALONE);
  await silent.channels.forceClose(channelId);
  await broadcast(() => chain.spenderOf(funding));
  await silent.stop();
  await mine(3);
  expect(await victim.parts.monitor.report(channelId)).toMatchObject({ closure: 'counterparty-commitment' });
  await until(victim, () => victim.channels.list().length === 0);
});

test('an agreed close of a flooded channel is seen to confirm, though it pays neither an anchor nor our wallet', async () => {
  const { chain, mine, broadcast, victim, peer, channelId, funding } = await emptyChannel();
  await peer.pay((await victim.createInvoice({ amountMsat: 200_000_000n })).text);
  await victim.channels.close(channelId, { address: await peer.onchain.newAddress() });
  await broadcast(() => chain.spenderOf(funding));
  await until(victim, () => victim.channels.listPendingCloses().length === 1);
  await mine(6);
  expect(await victim.parts.monitor.report(channelId)).toMatchObject({ closure: 'cooperative' });
  expect(victim.balance.totalSat).toBe(0n);
});

test('a coin at a flooded address that funded a channel, leaving no change, does not come back with a restart', async () => {
  const { chain, start, give, openChannel } = await town();
  const server = new TestServer('strict', chain, {}, 'messages');
  const flooded = [];
  const strict = tampered(server, (message, request) =>
    request && flooded.includes(request.params[0]) ? { id: message.id, ...REFUSAL } : message,
  );
  const peer = await start('peer', { channels });
  const first = await start('victim', { electrumUrl: [strict] });
  await give(first, 500_300n);
  flooded.push(scriptHashOf(addressToScript(first.onchain.listTransactions()[0].address, 'regtest')));
  await give(first, 100_000n);
  const victim = await start('victim', { electrumUrl: [strict] });
  const { funding } = await openChannel(victim, peer, { feerate: 253 });
  expect(chain.find(funding.txid).tx.outputs).toHaveLength(1);
  const { totalSat } = victim.balance;

  const later = await start('victim', { electrumUrl: [strict] });
  expect(later.balance).toMatchObject({ totalSat, onchainSat: 100_000n });
  expect(later.onchain.listAllFeeCoins().filter(({ pendingSpend }) => !pendingSpend)).toHaveLength(1);
});
