import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test } from 'vitest';
import { randomSecretKey } from '../base/secp256k1.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { channelProtocol } from '../channel/messages.ts';
import { controlProtocol } from '../peer/messages.ts';
import { initiateNoise } from '../peer/noise.ts';
import { PeerManager } from '../peer/peer-manager.ts';
import { PLAIN_INIT, signerOf } from '../peer/testing/peers.ts';
import { Gossip } from '../routing/gossip.ts';
import { gossipProtocol } from '../routing/gossip-messages.ts';
import { NetworkGraph } from '../routing/network-graph.ts';
import { TestNetwork } from '../testing/network.ts';
import type { TestNode } from '../testing/node.ts';
import { streamPair } from '../testing/streams.ts';
import { seededEntropy, settle } from '../testing/world.ts';
import { encode } from '../wire/codec.ts';

const MIB = 1024 * 1024;

function liveBytes(): number {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // Buffers are freed after the collection that finds them dead.
  for (let i = 0; i < 2; i++) collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Bob has a channel from each of the named nodes, and speaks to all of them over encrypted streams. */
async function hub(...names: string[]) {
  const network = new TestNetwork({ payments: {} });
  const [bob, ...others] = await network.addNodes('bob', ...names);
  const reasons = new Map<string, string>();
  function peersOf({ world, keys }: TestNode, ...handlers) {
    const peers = new PeerManager({ world, network: 'regtest', signer: keys.nodeSigner, handlers });
    onTestFinished(() => peers.stop());
    return peers;
  }
  const gossip = new Gossip({ world: bob.world, graph: new NetworkGraph({ world: bob.world, network: 'regtest' }) });
  const peers = peersOf(bob, bob.manager, gossip);
  peers.onChange((change) => change.type === 'disconnected' && reasons.set(change.nodeId, change.reason));

  const opens = [];
  for (const node of others) {
    await network.openChannel(node, bob);
    opens.push(network.link(node, bob).from(node).sent[0]);
    network.disconnect(node, bob);
    const [near, far] = streamPair();
    await Promise.all([peersOf(node, node.manager).connectOver(bob.id, near), peers.accept(far)]);
  }
  await settle();

  /** Connects with a key, and then sends whatever it is told to. */
  async function intruder(signer, { reads = true } = {}) {
    const [stream, far] = streamPair();
    const accepted = peers.accept(far);
    const session = await initiateNoise(stream, signer, randomSecretKey(seededEntropy(signer.nodeId)), bob.id);
    await stream.write(session.seal(encode(controlProtocol, PLAIN_INIT)));
    await accepted;
    if (reads) void drain(stream);
    return (bytes: Uint8Array) => stream.write(session.seal(bytes));
  }
  return { network, bob, others, peers, reasons, intruder, open: opens[0] };
}

async function drain(stream): Promise<void> {
  while (await stream.read());
}

test('peers that flood, stall or break the protocol are dropped while another keeps paying, in bounded memory', async () => {
  const { network, bob, others, peers, reasons, intruder, open } = await hub('alice', 'staller', 'breaker');
  const [alice, staller, breaker] = others;
  let payments = 0;
  async function expectAliceToPay() {
    const { paymentId } = await alice.manager.payments.send({ keysendTo: bob.id, amountMsat: 1_000_000n });
    expect(await alice.manager.payments.waitForPayment(paymentId)).toMatchObject({ status: 'succeeded' });
    payments++;
  }
  await expectAliceToPay();
  const baselineBytes = liveBytes();
  let peakBytes = baselineBytes;

  const channelId = '07'.repeat(32);
  const chainHash = chainHashOf('regtest');
  const large = new Uint8Array(65_000);
  const floods = [
    [/pings/, encode(controlProtocol, { type: 'ping', pongLength: 65_000, padding: large }), { reads: false }],
    [/unknown messages/, Uint8Array.of(0xff, 0xff, ...large)],
    [/queries/, encode(gossipProtocol, { type: 'query_channel_range', chainHash, firstBlock: 0, blockCount: 9 })],
    [/move no payment/, encode(channelProtocol, { type: 'update_fail_htlc', channelId, id: 0n, reason: large })],
    [/move no payment/, encode(channelProtocol, { ...open, channelId, capacitySat: 1n })],
  ];
  let floodedBytes = 0;
  for (const [index, [reason, bytes, habits]] of floods.entries()) {
    const signer = signerOf(`flooder ${index}`);
    const send = await intruder(signer, habits);
    const flood = async () => {
      for (let sent = 1; peers.isConnected(signer.nodeId) && sent < 1500; sent++) {
        await send(bytes).catch(() => {});
        floodedBytes += bytes.length;
        if (sent === 15 || sent === 990) peakBytes = Math.max(peakBytes, liveBytes());
      }
    };
    await Promise.all([flood(), expectAliceToPay()]);
    await settle();
    expect(reasons.get(signer.nodeId)).toMatch(reason);
  }
  expect(floodedBytes).toBeGreaterThan(60 * MIB);
  expect(peakBytes - baselineBytes).toBeLessThan(16 * MIB);

  // It answers pings, and leaves its channel waiting.
  staller.manager.handleMessage = () => {};
  await staller.manager.payments.send({ keysendTo: bob.id, amountMsat: 1_000_000n });
  await expectAliceToPay();
  staller.manager.stop();
  await network.advance(180_000);
  expect(reasons.get(staller.id)).toMatch(/has not sent/);

  const send = await intruder(breaker.keys.nodeSigner);
  await Promise.all([send(Uint8Array.of(0, 133, 1, 2, 3)), expectAliceToPay()]);
  expect(reasons.get(breaker.id)).toMatch(/malformed/);

  await expectAliceToPay();
  await settle();
  expect(peers.listPeers().map(({ nodeId }) => nodeId)).toEqual([alice.id]);
  expect(bob.manager.listChannels().map(({ status, balanceMsat }) => [status, balanceMsat])).toEqual([
    ['open', BigInt(payments) * 1_000_000n],
    ['open', 0n],
    ['open', 0n],
  ]);
});

test('no more than fifty strangers can hold an unconfirmed channel with us', async () => {
  const { bob, intruder, open } = await hub('alice');
  for (let i = 0; i < 51; i++) {
    const send = await intruder(signerOf(`stranger ${i}`));
    await send(encode(channelProtocol, { ...open, channelId: (i + 1).toString(16).padStart(64, '0') }));
    await settle();
  }
  expect(bob.manager.listChannels().filter(({ status }) => status === 'negotiating')).toHaveLength(50);
});
