import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { NO_BYTES, toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { silentLogger } from '../base/world.ts';
import { settle } from '../testing/world.ts';
import type { ControlMessage } from './messages.ts';
import { link, note, Notebook, puppet, testPeer } from './testing/peers.ts';

const CHANNEL_ID = 'ab'.repeat(32);
const LARGE = note('x'.repeat(60_000));
const ping = (pongLength: number): ControlMessage => ({ type: 'ping', pongLength, padding: NO_BYTES });

describe('receiving', () => {
  test.each([
    ['a stop', new LeydenError('stopped', 'The node has been stopped.'), 0],
    ['a bug', new Error('a bug'), 1],
  ])('a handler that fails because of %s logs an error only if it is at fault', async (_, error, errors) => {
    const log = vi.spyOn(silentLogger, 'log');
    onTestFinished(() => log.mockRestore());
    const [alice, bob] = [testPeer('alice'), testPeer('bob')];
    bob.notebook.onNote = () => Promise.reject(error);
    await link(alice, bob);
    alice.notebook.peer.send(note('hello'));
    await settle();
    expect(bob.peers.isConnected(alice.id)).toBe(false);
    expect(log.mock.calls.filter(([level]) => level === 'error')).toHaveLength(errors);
  });

  test.each([
    ['of an unknown odd type', '8001ffff'],
    ['of gossip, which nobody handles', '0102ffff'],
    ['that asks for a pong too long to send', '0012fffc0000'],
    ['that is a pong nobody asked for', '00130000'],
  ])('a message %s is ignored', async (_, bytes) => {
    const peer = await puppet(testPeer('bob'));
    await peer.send(bytes);
    await peer.send(ping(3));
    expect(await peer.receive()).toEqual({ type: 'pong', padding: new Uint8Array(3) });
  });

  test.each([
    ['of an unknown even type', '8002', 'type 32770 is even and unknown'],
    ['with no type', '80', 'too short'],
    ['that is cut short', '8000000578', 'type 32768 is malformed'],
    ['with an unknown even extension', '80000001780200', 'unknown even TLV type 2'],
    ['that is a second init', '001000000000', 'second init'],
  ])('a message %s gets a warning and ends the connection', async (_, bytes, reason) => {
    const bob = testPeer('bob');
    const peer = await puppet(bob);
    await peer.send(bytes);
    expect(await peer.receive()).toEqual({ type: 'warning', channelId: null, text: expect.stringContaining(reason) });
    expect(bob.notebook.heard).toEqual(['connected', 'disconnected']);
  });

  test('a malformed announcement is dropped without a warning, since the peer only relayed it', async () => {
    const gossip = new Notebook(257);
    const peer = await puppet(testPeer('bob', { handlers: [gossip] }));
    await peer.send('0101ff');
    await peer.send(ping(0));
    expect(await peer.receive()).toMatchObject({ type: 'pong' });
    expect(gossip.heard).toEqual(['connected']);
  });

  test('bytes that fail authentication end the connection', async () => {
    const bob = testPeer('bob');
    await (await puppet(bob)).stream.write(new Uint8Array(18));
    await settle();
    expect(bob.reasons).toEqual(['A message from the peer failed authentication.']);
  });

  test('errors and warnings reach the handlers as printable text, and leave the connection up', async () => {
    const [alice, bob] = [testPeer('alice'), testPeer('bob')];
    await link(alice, bob);
    alice.notebook.peer.sendError(CHANNEL_ID, 'bad\n\u001b[2Jsignature');
    alice.notebook.peer.sendError('00'.repeat(32), 'all');
    alice.notebook.peer.sendWarning(undefined, 'w'.repeat(70_000));
    await settle();
    expect(bob.notebook.heard).toEqual([
      'connected',
      `error ${CHANNEL_ID} bad??[2Jsignature`,
      'error undefined all',
      `warning undefined ${'w'.repeat(1000)}`,
    ]);
  });

  test('no message, whatever its bytes, is mistaken for a failure of ours', () => {
    const type = fc.constantFrom('0001', '0010', '0011', '0012', '0013', '8000', '');
    return fc.assert(
      fc.asyncProperty(type, fc.uint8Array({ maxLength: 50, max: 3 }), async (prefix, body) => {
        const bob = testPeer('bob');
        await (await puppet(bob)).send(prefix + toHex(body));
        expect(bob.reasons.join()).toMatch(/^$|malformed|even and unknown|too short|second init/);
      }),
      { seed: 1, numRuns: 40 },
    );
  });
});

describe('a handler', () => {
  test('that is slow holds up its own peer only, and is not blamed on that peer', async () => {
    const bob = testPeer('bob');
    const [alice, carol] = [testPeer('alice'), testPeer('carol')];
    await link(alice, bob);
    await link(carol, bob);
    let finish!: () => void;
    bob.notebook.onNote = (text) => (text === 'slow' ? new Promise((resolve) => (finish = resolve)) : undefined);
    alice.notebook.peer.send(note('slow'));
    alice.notebook.peer.send(note('next'));
    await settle();
    carol.notebook.peer.send(note('meanwhile'));
    await bob.clock.advance(300_000);
    finish();
    await bob.clock.advance(300_000);
    expect(bob.notebook.heard).toEqual(['connected', 'connected', 'slow', 'meanwhile', 'next']);
  });

  test.each(['throws', 'rejects'])('that %s loses the connection, and tells the peer nothing', async (how) => {
    const [alice, bob] = [testPeer('alice'), testPeer('bob')];
    await link(alice, bob);
    bob.notebook.onNote = () => {
      if (how === 'throws') throw new Error('a bug');
      return Promise.reject(new Error('a bug'));
    };
    alice.notebook.peer.send(note('first'));
    alice.notebook.peer.send(note('second'));
    await settle();
    expect(bob.notebook.heard).toEqual(['connected', 'first', 'disconnected']);
    expect(alice.notebook.heard).toEqual(['connected', 'disconnected']);
  });

  test('that disconnects hears of it after its own call has returned', async () => {
    const bob = testPeer('bob');
    await puppet(bob);
    bob.notebook.peer.disconnect('bored');
    expect(bob.notebook.heard).toEqual(['connected']);
    expect(bob.peers.listPeers()).toEqual([]);
    await settle();
    expect(bob.notebook.heard).toEqual(['connected', 'disconnected']);
  });

  test('that sends a message too long to encode can send none after it', async () => {
    const [alice, bob] = [testPeer('alice'), testPeer('bob')];
    await link(alice, bob);
    expect(() => alice.notebook.peer.send(note('x'.repeat(65_533)))).toThrow('too long');
    alice.notebook.peer.send(note('depends on the first'));
    await settle();
    expect(bob.notebook.heard).toEqual(['connected', 'disconnected']);
  });
});

describe('liveness', () => {
  test('an idle peer that answers pings stays connected', async () => {
    const alice = testPeer('alice');
    await link(alice, testPeer('bob', { clock: alice.clock }));
    await alice.clock.advance(3_600_000);
    expect(alice.notebook.heard).toEqual(['connected']);
  });

  test('a peer that is silent for 30 seconds after a ping is dropped', async () => {
    const bob = testPeer('bob');
    const peer = await puppet(bob);
    await bob.clock.advance(30_000);
    expect(await peer.receive()).toEqual(ping(0));
    await bob.clock.advance(29_999);
    expect(bob.reasons).toEqual([]);
    await bob.clock.advance(1);
    expect(bob.reasons).toEqual(['The peer did not answer a ping.']);
  });

  test('a probe keeps a peer that answers, even just before a regular ping, and soon drops one that does not', async () => {
    const bob = testPeer('bob');
    const peer = await puppet(bob);
    await bob.clock.advance(29_000);
    bob.peers.probe();
    expect(await peer.receive()).toEqual(ping(0));
    await bob.clock.advance(4999);
    await peer.send('00130000');
    await bob.clock.advance(10_000);
    expect(bob.reasons).toEqual([]);

    bob.peers.probe();
    await bob.clock.advance(4999);
    bob.peers.probe();
    expect(bob.reasons).toEqual([]);
    await bob.clock.advance(1);
    expect(bob.reasons).toEqual(['The peer did not answer a ping.']);
  });

  test('a peer whose pong is stuck behind other messages is not', async () => {
    const bob = testPeer('bob');
    const peer = await puppet(bob);
    for (let i = 0; i < 10; i++) {
      await bob.clock.advance(20_000);
      await peer.send('0102');
    }
    expect(bob.reasons).toEqual([]);
  });
});

describe('back-pressure', () => {
  test('a peer is congested while it does not read, and drains when it does', async () => {
    const bob = testPeer('bob');
    const reader = await puppet(bob);
    const { peer } = bob.notebook;
    for (let i = 0; i < 10; i++) peer.send(LARGE);
    let drained = false;
    void peer.drained().then(() => (drained = true));
    await settle();
    expect({ congested: peer.congested, drained }).toEqual({ congested: true, drained: false });
    for (let i = 0; i < 10; i++) expect(await reader.session.read()).toHaveLength(60_004);
    expect({ congested: peer.congested, drained }).toEqual({ congested: false, drained: true });
  });

  test('what was sent before a disconnection arrives, even through congestion', async () => {
    const bob = testPeer('bob');
    const reader = await puppet(bob);
    for (let i = 0; i < 10; i++) bob.notebook.peer.send(LARGE);
    bob.notebook.peer.sendError(CHANNEL_ID, 'goodbye');
    bob.notebook.peer.disconnect('done');
    for (let i = 0; i < 10; i++) await reader.session.read();
    expect(await reader.receive()).toMatchObject({ text: 'goodbye' });
  });

  test('a peer is dropped once 8 MiB is waiting for it', async () => {
    const bob = testPeer('bob');
    const { id } = await puppet(bob);
    let sent = 0;
    for (; bob.peers.isConnected(id) && sent < 200; sent++) bob.notebook.peer.send(LARGE);
    expect(sent).toBe(140);
  });

  test('a peer that talks but does not read is dropped, which frees a handler that waits for it', async () => {
    const bob = testPeer('bob');
    const peer = await puppet(bob);
    let freed = false;
    bob.notebook.onNote = async () => {
      for (let i = 0; i < 10; i++) bob.notebook.peer.send(LARGE);
      await bob.notebook.peer.drained();
      freed = true;
    };
    await peer.send('8000000178');
    await bob.clock.advance(60_000);
    expect(bob.reasons).toEqual(['The peer has stopped reading.']);
    expect(freed).toBe(true);
  });

  test.each([
    ['pings that ask for long pongs', ping(65_531)],
    ['unknown messages', `8001${'00'.repeat(65_000)}`],
  ])('a peer that floods us with %s is dropped while another carries on', async (_, flood) => {
    const [alice, bob] = [testPeer('alice'), testPeer('bob')];
    await link(alice, bob);
    const flooder = await puppet(bob);
    for (let i = 0; i < 33; i++) await flooder.send(flood);
    alice.notebook.peer.send(note('unharmed'));
    await settle();
    expect(bob.reasons).toEqual(['Too many pings, warnings or unknown messages were received.']);
    expect(bob.notebook.heard.at(-1)).toBe('unharmed');
  });

  test('the allowance for such traffic is renewed with every ping interval', async () => {
    const bob = testPeer('bob', { limits: { maxOverheadBytes: 1000 } });
    const peer = await puppet(bob);
    for (let i = 0; i < 5; i++) {
      await peer.send(ping(800));
      await bob.clock.advance(30_000);
    }
    expect(bob.reasons).toEqual([]);
  });
});
