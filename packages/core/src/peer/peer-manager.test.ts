import { describe, expect, test } from 'vitest';
import type { Dialer } from '../base/byte-stream.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { streamPair } from '../testing/streams.ts';
import { ManualClock, settle } from '../testing/world.ts';
import { offering, requiring } from '../wire/features.ts';
import { link, note, Notebook, PLAIN_INIT, puppet, signerOf, type TestPeer, testPeer } from './testing/peers.ts';

const ADDRESS = { host: 'bob.example', port: 9735 };

/** A dialer that reaches the node at ADDRESS while it is `up`, and notes the time of every dial. */
function lineTo(node: TestPeer) {
  const start = node.clock.now();
  const line = {
    up: true,
    dials: [] as number[],
    async dial({ host }: { host: string }) {
      line.dials.push(node.clock.now() - start);
      if (!line.up || host !== ADDRESS.host) throw new Error('no route');
      const [near, far] = streamPair();
      node.peers.accept(far).catch(() => {});
      return near;
    },
  };
  return line;
}

function aliceAndBob() {
  const bob = testPeer('bob');
  const line = lineTo(bob);
  return { alice: testPeer('alice', { clock: bob.clock, dialer: line }), bob, line, clock: bob.clock };
}

describe('the limits option', () => {
  test('leaves a limit that is given as undefined at its default', async () => {
    const alice = testPeer('alice', { limits: { handshakeTimeoutMs: undefined } });
    const [stream] = streamPair();
    const outcome = alice.peers.accept(stream).catch((error) => error.message);
    await alice.clock.advance(30_000);
    expect(await Promise.race([outcome, settle()])).toBe('The peer did not answer within 30 seconds.');
  });

  test.each([{ maxUnsentBytes: NaN }, { pingIntervalMs: -1 }, { pingIntervalMs: '5' }, { maxPeers: 1 }])(
    'refuses %o',
    (limits) => expect(() => testPeer('alice', { limits })).toThrow(Object.keys(limits)[0]),
  );
});

describe('connecting', () => {
  test('two nodes connect, talk and part', async () => {
    const { alice, bob, clock } = aliceAndBob();
    await alice.peers.connect(bob.id.toUpperCase(), ADDRESS);
    await settle();
    expect(alice.peers.listPeers()).toEqual([
      { nodeId: bob.id, features: 0n, inbound: false, address: ADDRESS, connectedAtMs: clock.now() },
    ]);
    expect(bob.peers.listPeers()).toMatchObject([{ nodeId: alice.id, inbound: true }]);

    for (const text of ['one', 'two', 'three']) alice.notebook.peer.send(note(text));
    alice.peers.disconnect(bob.id);
    await settle();
    expect(bob.notebook.heard).toEqual(['connected', 'one', 'two', 'three', 'disconnected']);
    expect(alice.notebook.heard).toEqual(['connected', 'disconnected']);
    expect(bob.reasons).toEqual(['The peer closed the connection.']);
  });

  test('a wrong node id is named as the likely cause', async () => {
    const { alice } = aliceAndBob();
    await expect(alice.peers.connect(signerOf('carol').nodeId, ADDRESS)).rejects.toThrow('may have another id');
  });

  test('nothing is dialled for our own id, a mistyped id or a bad address', async () => {
    const { alice, bob, line } = aliceAndBob();
    await expect(alice.peers.connect(alice.id, ADDRESS)).rejects.toThrow('itself');
    await expect(alice.peers.connect(bob.id.slice(1), ADDRESS)).rejects.toThrow('66 hexadecimal');
    await expect(alice.peers.connect(bob.id, { ...ADDRESS, port: 0 })).rejects.toThrow('port');
    expect(line.dials).toEqual([]);
  });

  test('calls at the same time share one connection', async () => {
    const { alice, bob, line } = aliceAndBob();
    await Promise.all([1, 2, 3].map(() => alice.peers.connect(bob.id, ADDRESS)));
    expect(line.dials).toHaveLength(1);
  });

  test('a slow signer delays the handshake without breaking it', async () => {
    const signer = signerOf('alice');
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const slow = { nodeId: signer.nodeId, ecdh: (key: Uint8Array) => released.then(() => signer.ecdh(key)) };
    const [alice, bob] = [testPeer('alice', { signer: slow }), testPeer('bob')];
    const linking = link(alice, bob);
    await alice.clock.advance(20_000);
    expect(bob.peers.isConnected(alice.id)).toBe(false);
    release();
    await linking;
    expect(bob.peers.isConnected(alice.id)).toBe(true);
  });

  test('a peer that never finishes the handshake, or never sends init, is dropped after 30 seconds', async () => {
    const bob = testPeer('bob');
    const [silent, far] = streamPair();
    const attempts = Promise.allSettled([bob.peers.accept(far), (await puppet(bob, null)).accepted]);
    await bob.clock.advance(30_000);
    expect(await attempts).toMatchObject([{ reason: { code: 'peer-timeout' } }, { reason: { code: 'peer-timeout' } }]);
    expect(await silent.read()).toBeUndefined();
    expect(bob.notebook.heard).toEqual([]);
  });

  test('a stream that arrives after the caller gave up is closed', async () => {
    const [near, far] = streamPair();
    let deliver!: () => void;
    const dialer: Dialer = { dial: () => new Promise((resolve) => (deliver = () => resolve(near))) };
    const { peers } = testPeer('alice', { dialer });
    const controller = new AbortController();
    const calls = [1, 2].map(() => peers.connect(signerOf('bob').nodeId, ADDRESS, controller.signal));
    controller.abort('enough');
    expect(await Promise.allSettled(calls)).toMatchObject([{ reason: 'enough' }, { reason: 'enough' }]);
    deliver();
    expect(await far.read()).toBeUndefined();
  });

  test("the caller's signal has no hold on a connection that was made", async () => {
    const { alice, bob } = aliceAndBob();
    const controller = new AbortController();
    await alice.peers.connect(bob.id, ADDRESS, controller.signal);
    controller.abort();
    await settle();
    expect(alice.peers.isConnected(bob.id)).toBe(true);
  });

  test('stopping ends connections, handshakes and reconnection', async () => {
    const { alice, bob, line, clock } = aliceAndBob();
    alice.peers.keepConnected(bob.id, [ADDRESS]);
    await settle();
    const pending = alice.peers.accept(streamPair()[0]);
    alice.peers.stop();
    expect(alice.notebook.heard).toEqual(['connected', 'disconnected']);
    await expect(pending).rejects.toMatchObject({ code: 'stopped' });
    await expect(alice.peers.connect(bob.id, ADDRESS)).rejects.toMatchObject({ code: 'stopped' });
    await clock.advance(600_000);
    expect(line.dials).toHaveLength(1);
  });
});

describe('init', () => {
  test('a peer that hangs up in place of sending it gets the likely reasons', async () => {
    const { stream, accepted } = await puppet(testPeer('bob'), null);
    stream.close();
    await expect(accepted).rejects.toThrow('It may be full, be on another network');
  });

  test("ours names our chain, and the handlers' features that belong in init", async () => {
    const features = requiring('var_onion_optin') | offering('keysend', 'option_payment_metadata', 301);
    const bob = testPeer('bob', { handlers: [new Notebook(32_768, features)] });
    expect((await puppet(bob)).init).toEqual({
      type: 'init',
      globalFeatures: 0n,
      features: requiring('var_onion_optin') | offering(301),
      networks: [chainHashOf('regtest')],
    });
  });

  test('our own features must have their dependencies', () => {
    const handlers = [new Notebook(32_768, offering('option_zeroconf'))];
    expect(() => testPeer('bob', { handlers })).toThrow('option_zeroconf, but none has option_scid_alias');
  });

  test("the peer's two vectors are merged, and odd, offered or assumed features do not stand in the way", async () => {
    const notebook = new Notebook(32_768, offering('option_anchors'));
    const [globalFeatures, features] = [requiring('option_static_remotekey'), requiring(22) | offering(901)];
    await puppet(testPeer('bob', { handlers: [notebook] }), { type: 'init', globalFeatures, features });
    expect(notebook.peer.features).toBe(globalFeatures | features);
  });

  test.each([
    ['requires an unknown feature', { features: requiring(900) }, 'requires feature bit 900'],
    ['requires one in the old vector', { globalFeatures: requiring(2) }, 'requires feature bit 2'],
    ['lacks a dependency', { features: offering('basic_mpp') }, 'sets basic_mpp without payment_secret'],
    ['is on another chain', { networks: [chainHashOf('signet')] }, 'is on signet, not regtest'],
    ['begins with a ping', '001200000000', 'sent ping before init'],
    ['begins with a channel message', '0020', 'did not begin with a valid init'],
    ['begins with an error', `0011${'00'.repeat(32)}000466756c6c`, 'refused the connection: full'],
  ])('a peer that %s is refused', async (_, first, reason) => {
    const bob = testPeer('bob');
    const peer = await puppet(bob, typeof first === 'string' ? first : { ...PLAIN_INIT, ...first });
    await expect(peer.accepted).rejects.toThrow(reason);
    await expect(peer.receive()).rejects.toMatchObject({ code: 'connection-lost' });
    expect(bob.notebook.heard).toEqual([]);
  });
});

describe('duplicate connections', () => {
  test('a peer that calls again takes over, and the old connection can do no more harm', async () => {
    const bob = testPeer('bob');
    const old = await puppet(bob);
    const oldPeer = bob.notebook.peer;
    const fresh = await puppet(bob);

    oldPeer.send(note('late'));
    oldPeer.sendWarning(undefined, 'late');
    oldPeer.disconnect('late');
    await oldPeer.drained();
    await old.send('8000000178');
    old.stream.close();
    await settle();

    bob.notebook.peer.sendWarning(undefined, 'first on the new connection');
    expect(await fresh.receive()).toMatchObject({ text: 'first on the new connection' });
    expect(bob.notebook.heard).toEqual(['connected', 'disconnected', 'connected']);
  });

  test.each([
    ['alice', 'bob'],
    ['bob', 'alice'],
  ])('when %s and %s dial each other at once, both keep the same connection', async (...names) => {
    const [first, second] = [testPeer(names[0]), testPeer(names[1])];
    await Promise.allSettled([link(first, second), link(second, first)]);
    await settle();
    const [lower, higher] = first.id < second.id ? [first, second] : [second, first];
    expect(lower.peers.listPeers()).toMatchObject([{ inbound: false }]);
    expect(higher.peers.listPeers()).toMatchObject([{ inbound: true }]);
    lower.notebook.peer.send(note('still here'));
    await settle();
    expect(higher.notebook.heard.at(-1)).toBe('still here');
  });

  test('an old connection never locks out a peer that has restarted', async () => {
    const clock = new ManualClock();
    const [lowerName, higherName] = ['alice', 'bob'].sort((a, b) => (signerOf(a).nodeId < signerOf(b).nodeId ? -1 : 1));
    const lower = testPeer(lowerName!, { clock });
    await link(lower, testPeer(higherName!, { clock }));
    await clock.advance(30_000);
    await link(testPeer(higherName!, { clock }), lower);
    expect(lower.peers.listPeers()).toMatchObject([{ inbound: true }]);
  });
});

describe('limits on inbound connections', () => {
  test('stalled handshakes cannot keep an honest peer out', async () => {
    const bob = testPeer('bob', { limits: { maxInboundHandshakes: 2 } });
    const [oldest] = [1, 2].map(() => bob.peers.accept(streamPair()[0]).catch((error: unknown) => error));
    await link(testPeer('alice'), bob);
    expect(await oldest).toMatchObject({ code: 'too-many-peers' });
    expect(bob.peers.listPeers()).toHaveLength(1);
  });

  test('strangers are turned away when the node is full, but not a peer that it keeps', async () => {
    const bob = testPeer('bob', { limits: { maxInboundPeers: 1 } });
    const carol = testPeer('carol');
    await link(testPeer('alice'), bob);
    await expect(link(carol, bob)).rejects.toThrow();
    expect(bob.peers.isConnected(carol.id)).toBe(false);
    bob.peers.keepConnected(carol.id, []);
    await link(carol, bob);
    expect(bob.peers.listPeers()).toHaveLength(2);
  });
});

describe('reconnection', () => {
  test('the wait doubles from a second up to a minute, less up to a quarter', async () => {
    const { alice, bob, line, clock } = aliceAndBob();
    line.up = false;
    alice.peers.keepConnected(bob.id, [ADDRESS]);
    await clock.advance(200_000);
    for (const [i, seconds] of [1, 2, 4, 8, 16, 32, 60, 60].entries()) {
      const waitedMs = line.dials[i + 1]! - line.dials[i]!;
      expect(waitedMs).toBeGreaterThanOrEqual(seconds * 750);
      expect(waitedMs).toBeLessThanOrEqual(seconds * 1000);
    }
  });

  test('retryNow skips the wait, and a connection that lasted starts the back-off afresh', async () => {
    const { alice, bob, line, clock } = aliceAndBob();
    line.up = false;
    alice.peers.keepConnected(bob.id, [ADDRESS]);
    await clock.advance(200_000);
    line.up = true;
    await clock.advance(120_000);
    bob.peers.disconnect(alice.id);
    await clock.advance(1000);
    expect(alice.peers.isConnected(bob.id)).toBe(true);

    bob.peers.disconnect(alice.id);
    await settle();
    expect(alice.peers.isConnected(bob.id)).toBe(false);
    alice.peers.retryNow();
    await settle();
    expect(alice.peers.isConnected(bob.id)).toBe(true);
  });

  test('a peer that hangs up at once is backed away from too', async () => {
    const { alice, bob, line, clock } = aliceAndBob();
    bob.peers.onChange(({ nodeId }) => bob.peers.disconnect(nodeId));
    alice.peers.keepConnected(bob.id, [ADDRESS]);
    await clock.advance(20_000);
    expect(line.dials).toHaveLength(5);
  });

  test('each address is tried in turn', async () => {
    const { alice, bob } = aliceAndBob();
    alice.peers.keepConnected(bob.id, [{ host: 'moved.example', port: 9735 }, ADDRESS]);
    await settle();
    expect(alice.peers.listPeers()).toMatchObject([{ address: ADDRESS }]);
  });

  test('a peer that is no longer kept stays connected, but is not dialled again', async () => {
    const { alice, bob, line, clock } = aliceAndBob();
    alice.peers.keepConnected(bob.id, [ADDRESS]);
    await settle();
    alice.peers.stopReconnecting(bob.id);
    expect(alice.peers.isConnected(bob.id)).toBe(true);
    bob.peers.disconnect(alice.id);
    await clock.advance(600_000);
    expect(line.dials).toHaveLength(1);
  });
});
