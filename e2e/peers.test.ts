import { KeysManager, type MessageHandler, offering, type Peer, PeerManager, supports } from '@leyden/core';
import { hex32, message, protocol, u16Bytes } from '@leyden/core/codec';
import { testWorld } from '@leyden/core/internal/testing/world';
import { startProxy } from '@leyden/proxy';
import { RegtestChain } from '@leyden/regtest';
import { proxyDialer } from '@leyden/transport';
import { listenTcp } from '@leyden/transport/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LdkPeer } from './ldk/ldk-peer.ts';

type Probe =
  | { type: 'shutdown'; channelId: string; script: Uint8Array }
  | { type: 'ignorable'; padding: Uint8Array }
  | { type: 'compulsory' };

const UNKNOWN_CHANNEL = 'ab'.repeat(32);

async function setUp(network: 'regtest' | 'signet' = 'regtest') {
  const world = testWorld('leyden');
  const ldk = await LdkPeer.start({ chain: new RegtestChain({ clock: world.clock }) });
  const proxy = await startProxy({ allowTargets: [`127.0.0.1:${ldk.address.port}`] });
  const connections: Peer<Probe>[] = [];
  const errors: (string | undefined)[] = [];
  const probe: MessageHandler<Probe> = {
    protocol: protocol<Probe>({
      shutdown: [38, message({ channelId: hex32, script: u16Bytes })],
      ignorable: [40_001, message({ padding: u16Bytes })],
      compulsory: [40_002, message({})],
    }),
    // LDK talks to no one who lacks these.
    features: offering('option_data_loss_protect', 'var_onion_optin', 'option_static_remotekey', 'payment_secret'),
    peerConnected: (peer) => void connections.push(peer),
    handleMessage() {},
    handleError: (_peer, channelId) => void errors.push(channelId),
  };
  const signer = new KeysManager({ seed: world.entropy.bytes(32), network, entropy: world.entropy }).nodeSigner;
  const peers = new PeerManager({ world, network, signer, handlers: [probe], dialer: proxyDialer(proxy.url) });
  onTestFinished(async () => {
    peers.stop();
    await Promise.all([ldk.stop(), proxy.close()]);
  });

  /** Names a channel that LDK does not have, so many times, and waits for its `error` about each. */
  async function converse(count: number): Promise<void> {
    await vi.waitUntil(() => connections[0], 60_000);
    const shutdown: Probe = { type: 'shutdown', channelId: UNKNOWN_CHANNEL, script: new Uint8Array(0) };
    for (let i = 0; i < count; i++) connections.at(-1)!.send(shutdown);
    await vi.waitUntil(() => errors.length >= count, 60_000);
    expect(errors.splice(0)).toEqual(Array(count).fill(UNKNOWN_CHANNEL));
  }
  return { converse, ldk, peers, id: signer.nodeId, connections, clock: world.clock };
}

test('Leyden calls LDK through the proxy, and they understand each other across two key rotations', async () => {
  const { converse, ldk, peers, id, connections } = await setUp();
  await peers.connect(ldk.id, ldk.address);
  await ldk.connected(id);
  const peer = connections[0]!;
  expect(supports(peer.features, 'option_anchors')).toBe(true);

  peer.send({ type: 'ignorable', padding: new Uint8Array(65_531) });
  await converse(1001);
});

test('LDK calls Leyden over TCP, and has its pings answered', async () => {
  const { converse, ldk, peers, id } = await setUp();
  const listener = await listenTcp({}, (stream) => peers.accept(stream));
  onTestFinished(() => listener.close());
  await ldk.connect(id, listener.address);
  // LDK pings on a tick, and hangs up after a few more with no pong.
  for (let tick = 0; tick < 10; tick++) {
    await converse(1);
    await converse(1);
    ldk.parts.peers.timer_tick_occurred();
  }
  expect(peers.listPeers()).toMatchObject([{ nodeId: ldk.id, inbound: true }]);
});

test('when LDK hangs up, Leyden calls back', async () => {
  const { ldk, peers, id, connections, clock } = await setUp();
  peers.keepConnected(ldk.id, [ldk.address]);
  await vi.waitUntil(() => connections[0], 60_000);
  connections[0]!.send({ type: 'compulsory' });
  await vi.waitUntil(() => !peers.isConnected(ldk.id), 60_000);
  await clock.advance(1000);
  await vi.waitUntil(() => connections[1], 60_000);
  await ldk.connected(id);
});

test('an LDK node on another chain is not connected to, and the reason points that way', async () => {
  const { ldk, peers } = await setUp('signet');
  // Which it is depends on whether LDK's init leaves before ours reaches it.
  await expect(peers.connect(ldk.id, ldk.address)).rejects.toThrow(/is on regtest, not signet|on another network/);
});
