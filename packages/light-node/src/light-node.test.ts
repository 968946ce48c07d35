import { KeysManager, NetworkGraph } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { decodeAddresses } from '@leyden/core/internal/routing/node-addresses';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LightNode } from './light-node.ts';
import { town, until } from './testing/town.ts';

async function fundedPair(bobOptions = {}) {
  const scene = await town();
  const [alice, bob] = [await scene.start('alice'), await scene.start('bob', bobOptions)];
  await scene.give(alice, 1_000_000n);
  await scene.give(bob, 30_000n);
  return { ...scene, alice, bob };
}

const settled = (node) => until(node, () => node.channels.list().every(({ htlcs }) => htlcs.length === 0));

test('two nodes open a channel, pay both ways across a restart, and close it with every satoshi accounted for', async () => {
  const scene = await fundedPair();
  const { chain, bob, start, mine, openChannel, broadcast } = scene;
  let { alice } = scene;
  const { channelId, funding } = await openChannel(alice, bob);
  const fundingFeeSat = chain.feeOf(chain.find(funding.txid).tx);
  expect(alice.balance).toMatchObject({ lightningMsat: 500_000_000n, totalSat: 1_000_000n - fundingFeeSat });

  const received = new Promise((resolve) => bob.on('payment-received', resolve));
  const invoice = await bob.createInvoice({ amountMsat: 100_000_000n, description: 'rent' });
  expect(await alice.pay(`  LIGHTNING:${invoice.text.toUpperCase()}\n`)).toMatchObject({ status: 'succeeded' });
  expect(await received).toMatchObject({ paymentHash: invoice.paymentHash, id: expect.any(String) });
  await Promise.all([settled(alice), settled(bob)]);

  alice = await start('alice');
  await bob.channels.waitUntilUsable(channelId);
  await bob.pay(`bitcoin:?amount=0.0003&lightning=${(await alice.createInvoice()).text}`);

  await alice.channels.close(channelId);
  await broadcast(() => chain.spenderOf(funding));
  await mine();
  const closingFeeSat = chain.feeOf(chain.spenderOf(funding).tx);
  expect(bob.balance).toMatchObject({ onchainSat: 100_000n, totalSat: 100_000n });
  expect(alice.balance.totalSat).toBe(930_000n - fundingFeeSat - closingFeeSat);
});

test('money that has only just arrived can be sent on at once', async () => {
  const { alice, bob, openChannel } = await fundedPair();
  await openChannel(alice, bob);
  const { text } = await alice.createInvoice({ amountMsat: 50_000_000n });
  const sentBack = new Promise((resolve) => bob.on('payment-received', () => resolve(bob.pay(text))));
  await alice.pay((await bob.createInvoice({ amountMsat: 100_000_000n })).text);
  expect(await sentBack).toMatchObject({ status: 'succeeded' });
});

test('a channel that the peer refuses costs nothing, and says why', async () => {
  const { alice, bob, addressOf } = await fundedPair({
    channels: { accept: ({ capacitySat }) => capacitySat > 200_000n },
  });
  const open = (options) => alice.channels.open({ peer: addressOf(bob), capacitySat: 500_000n, ...options });
  await expect(open({ capacitySat: 100_000n })).rejects.toMatchObject({
    code: 'channel-refused',
    message: expect.stringMatching(/declined/),
  });
  await expect(open({ zeroConf: true })).rejects.toThrow(/zero-conf/);
  expect(alice.onchain.balance.spendableSat).toBe(1_000_000n);
});

test('an opening that is aborted while the peer thinks is given up on both sides', async () => {
  const abort = new AbortController();
  const accept = () => new Promise(() => abort.abort(new Error('changed my mind')));
  const { alice, bob, addressOf } = await fundedPair({ channels: { accept } });
  await expect(
    alice.channels.open({ peer: addressOf(bob), capacitySat: 500_000n, signal: abort.signal }),
  ).rejects.toThrow('changed my mind');
  await until(bob, () => bob.channels.list().length === 0);
  expect(alice.channels.list()).toEqual([]);
});

test('an anchor channel needs its reserve on both sides, unless the accepter chooses to go without', async () => {
  const { alice, start, addressOf, openChannel } = await fundedPair();
  let carol = await start('carol');
  await expect(alice.channels.open({ peer: addressOf(carol), capacitySat: 990_000n })).rejects.toThrow(
    /25000 sat is kept/,
  );
  await expect(alice.channels.open({ peer: addressOf(carol), capacitySat: 500_000n })).rejects.toThrow(
    /lack the on-chain reserve/,
  );

  carol = await start('carol', { channels: { acceptWithoutReserve: true } });
  await until(alice, () => alice.peers.list()[0].connected && carol.peers.list().length > 0);
  await openChannel(alice, carol);
  expect(alice.onchain.balance.reserveSat).toBe(25_000n);
});

test('a channel peer that announces a host which cannot be dialled does not keep the node from starting', async () => {
  const { alice, bob, start, openChannel } = await fundedPair();
  await openChannel(alice, bob);
  // The DNS name a..b, and then 192.0.2.1.
  const addresses = decodeAddresses(fromHex('0504612e2e622607' + '01c00002012607'));
  const announced = vi.spyOn(NetworkGraph.prototype, 'node').mockReturnValue({ addresses });
  onTestFinished(() => announced.mockRestore());
  const dial = vi.fn(() => Promise.reject(new Error('away')));
  await start('bob', { dialer: { dial } });
  expect(dial.mock.calls[0][0]).toEqual({ host: '192.0.2.1', port: 9735 });
});

test('an event whose handler did not finish comes again after a restart, with the same id', async () => {
  const { start, give } = await town();
  let heard;
  const hearing = () => new Promise((resolve) => (heard = resolve));
  const first = hearing();
  await give(await start('alice', { onEvent: (event) => new Promise(() => heard(event)) }), 5000n);
  const event = await first;

  const second = hearing();
  await start('alice', { onEvent: (again) => heard(again) });
  expect(await second).toEqual(event);
});

test('a store opens only for its own seed and network, and a refusal leaves the running node alone', async () => {
  const { start, give, optionsFor } = await town();
  const alice = await start('alice');
  const { store } = optionsFor('alice');
  await expect(LightNode.open({ ...optionsFor('bob'), store })).rejects.toMatchObject({ code: 'store-wrong-node' });
  await expect(LightNode.open({ ...optionsFor('alice'), network: 'signet' })).rejects.toMatchObject({
    code: 'store-wrong-network',
  });
  const mistyped = { ...optionsFor('alice'), dialer: undefined, proxyUrl: 'ftp://localhost' };
  await expect(LightNode.open(mistyped)).rejects.toMatchObject({ code: 'invalid-argument' });
  await give(alice, 5000n);
  expect(alice.status).toMatchObject({ running: true, halt: undefined });
  expect(alice.balance.onchainSat).toBe(5000n);
});

test("with a signer, the node's id is the signer's, and the store still refuses another seed for its wallet", async () => {
  const { start, optionsFor } = await town();
  const signer = new KeysManager(optionsFor('signer'));
  const alice = await start('alice', { signer });
  expect(alice.id).toBe(signer.nodeSigner.nodeId);
  const { store } = optionsFor('alice');
  await expect(LightNode.open({ ...optionsFor('bob'), store, signer })).rejects.toMatchObject({
    code: 'store-wrong-node',
    message: expect.stringContaining('on-chain wallet has another seed'),
  });
});

test('a node whose store is taken over halts at its next write, and hangs up', async () => {
  const { alice, bob, addressOf, optionsFor } = await fundedPair();
  await alice.peers.connect(addressOf(bob));
  await optionsFor('alice').store.takeOver();
  await expect(alice.onchain.newAddress()).rejects.toMatchObject({ code: 'store-fenced' });
  expect(alice.status).toMatchObject({ running: false, halt: { code: 'store-fenced' } });
  await until(bob, () => bob.peers.list().length === 0);
});
