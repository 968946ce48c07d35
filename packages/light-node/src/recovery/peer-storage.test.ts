import { Journal, KeysManager, MemoryStore } from '@leyden/core';
import { ManualClock, seededEntropy, settle } from '@leyden/core/internal/testing/world';
import { decode } from '@leyden/core/internal/wire/codec';
import { offering } from '@leyden/core/internal/wire/features';
import { describe, expect, test, vi } from 'vitest';
import { BackupCipher } from './backup-cipher.ts';
import { openBlob } from './peer-blob.ts';
import { REFRESH_DELAY_MS, StorageClient } from './storage-client.ts';
import { KEEP_BLOCKS, MIN_WRITE_INTERVAL_MS, StorageProvider } from './storage-provider.ts';

function peerNamed(name: string, features = offering('option_provide_storage')) {
  const sent = [];
  return { nodeId: name.repeat(33), features, sent, send: (message) => sent.push(message) };
}

describe('as a provider, a node', () => {
  async function provider() {
    const [store, clock, channelPeers] = [new MemoryStore(), new ManualClock(), [peerNamed('aa').nodeId]];
    const open = async () =>
      StorageProvider.open({ journal: await Journal.open(store), clock, channelPeers: () => channelPeers, client: {} });
    const returnedTo = (by: StorageProvider, name: string) => {
      const peer = peerNamed(name);
      by.peerConnected(peer);
      return peer.sent.map(({ blob }) => blob);
    };
    const deposit = (to: StorageProvider, name: string, blob: Uint8Array) =>
      to.handleMessage(peerNamed(name), { type: 'peer_storage', blob });
    return { store, clock, channelPeers, open, returnedTo, deposit };
  }

  test('reads the two messages of BOLT 1', async () => {
    const { protocol } = await (await provider()).open();
    const blob = Uint8Array.of(0xab);
    expect(decode(protocol, Uint8Array.of(0, 7, 0, 1, 0xab))).toEqual({ type: 'peer_storage', blob });
    expect(decode(protocol, Uint8Array.of(0, 9, 0, 1, 0xab))).toEqual({ type: 'peer_storage_retrieval', blob });
  });

  test('returns the largest blob to a channel peer after a restart, and keeps nothing for a stranger', async () => {
    const { open, returnedTo, deposit } = await provider();
    const blob = new Uint8Array(65_531).fill(7);
    const first = await open();
    for (const name of ['aa', 'bb']) await deposit(first, name, blob);
    await settle();
    const second = await open();
    expect([returnedTo(second, 'aa'), returnedTo(second, 'bb')]).toEqual([[blob], []]);
  });

  test('writes a flood of blobs once a minute, always returns the last, and loses none by stopping', async () => {
    const { store, clock, open, returnedTo, deposit } = await provider();
    const node = await open();
    const commit = vi.spyOn(store, 'commit');
    for (let index = 0; index < 100; index++) await Promise.all([deposit(node, 'aa', Uint8Array.of(index)), settle()]);
    expect([commit.mock.calls.length, returnedTo(node, 'aa')]).toEqual([1, [Uint8Array.of(99)]]);
    await clock.advance(3 * MIN_WRITE_INTERVAL_MS);
    expect(commit).toHaveBeenCalledTimes(2);
    for (const index of [1, 2]) await deposit(node, 'aa', Uint8Array.of(index));
    node.stop();
    await settle();
    expect(returnedTo(await open(), 'aa')).toEqual([Uint8Array.of(2)]);
  });

  test('keeps a blob for 2016 blocks after the last channel', async () => {
    const { channelPeers, open, returnedTo, deposit } = await provider();
    let node = await open();
    await deposit(node, 'aa', Uint8Array.of(1));
    node.expire(10_000);
    channelPeers.pop();
    node.expire(20_000);
    await settle();
    node = await open();
    node.expire(20_000 + KEEP_BLOCKS - 1);
    expect(returnedTo(node, 'aa')).toHaveLength(1);
    node.expire(20_000 + KEEP_BLOCKS);
    await settle();
    expect(returnedTo(await open(), 'aa')).toEqual([]);
  });
});

describe('as a client, a node', () => {
  async function client() {
    const network = 'regtest';
    const { nodeSigner } = new KeysManager({ seed: new Uint8Array(32), network, entropy: seededEntropy('') });
    const [store, clock, cipher] = [new MemoryStore(), new ManualClock(), await BackupCipher.of(nodeSigner)];
    const journal = await Journal.open(store);
    const state = { number: 1, isReestablished: true };
    const onRetrieved = vi.fn(async () => {});
    const node = new StorageClient({
      journal,
      clock,
      network,
      cipher,
      channels: () => [{ channelId: '11'.repeat(32), peerId: 'aa'.repeat(33), commitmentNumber: state.number }],
      mayDeposit: () => state.isReestablished,
      onRetrieved,
      onChange() {},
    });
    const numbersSentTo = (peer) => peer.sent.map(({ blob }) => openBlob(cipher, network, blob)[0].commitmentNumber);
    return { node, store, journal, clock, state, onRetrieved, numbersSentTo };
  }

  test('deposits only with a peer that offers it, once re-established, and then once for many payments', async () => {
    const { node, clock, state, numbersSentTo } = await client();
    const peers = [peerNamed('aa'), peerNamed('bb', 0n)];
    for (const peer of peers) node.peerConnected(peer);
    for (const [number, isReestablished] of [false, true, true, true].entries()) {
      Object.assign(state, { number, isReestablished });
      node.changed();
      await settle();
    }
    await clock.advance(5 * REFRESH_DELAY_MS);
    expect(peers.map(numbersSentTo)).toEqual([[1, 3], []]);
  });

  test('sends no commitment number that the store may not have', async () => {
    const { node, store, journal } = await client();
    const peer = peerNamed('aa');
    node.peerConnected(peer);
    await store.takeOver();
    journal.submit((step) => step.delete({ key: () => 'monitor/1' }, ''));
    node.changed();
    await settle();
    expect([journal.running, peer.sent]).toEqual([false, []]);
  });

  test('reads one blob on each connection, ignores a forged one, and replaces one that the peer has lost', async () => {
    const { node, onRetrieved } = await client();
    const connect = async (...blobs: Uint8Array[]) => {
      const peer = peerNamed('aa');
      node.peerConnected(peer);
      for (const blob of blobs) await node.retrieved(peer, blob);
      node.changed();
      await settle();
      return peer.sent.map(({ blob }) => blob);
    };
    const [blob] = await connect();
    expect(await connect(blob, blob)).toEqual([]);
    expect(await connect()).toEqual([blob]);
    expect(await connect(blob.with(100, blob[100] ^ 1))).toEqual([blob]);
    expect(onRetrieved).toHaveBeenCalledTimes(1);
  });
});
