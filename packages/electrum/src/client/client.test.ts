import { LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { ManualClock, settle } from '@leyden/core/internal/testing/world';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CONNECT_TIMEOUT_MS, ElectrumClient, KEEP_ALIVE_MS, MAX_IN_FLIGHT, REQUEST_TIMEOUT_MS } from './client.ts';
import { electrumEndpoint, parseServerAddress } from './endpoint.ts';
import { MAX_MESSAGE_BYTES, messagesOf } from './framing.ts';
import * as replies from './replies.ts';

const SEED = { seed: 20_260_203 };

/** A client, with the test as its server. */
async function connected(version: unknown = ['Test 1.0', '1.4.2']) {
  const clock = new ManualClock();
  const [ours, theirs] = streamPair(Infinity);
  const requests: { id: number; method: string; params: unknown[] }[] = [];
  const notifications: unknown[] = [];
  void (async () => {
    for await (const line of messagesOf(theirs, 'lines')) requests.push(JSON.parse(line));
  })();
  const send = (bytes: Uint8Array) => theirs.write(bytes).catch(() => {});
  const say = (message: object) => send(utf8Bytes(`${JSON.stringify(message)}\n`));
  const connecting = ElectrumClient.connect(
    { name: 'test', framing: 'lines', open: async () => ours },
    { clock, onNotification: (...notification) => notifications.push(notification) },
  );
  await settle();
  await say({ id: 1, result: version });
  return { client: await connecting, clock, requests, notifications, send, say, hangUp: () => theirs.close() };
}

describe('the client', () => {
  test('opens with its version, matches replies in any order, and keeps a null result null', async () => {
    const { client, requests, notifications, say } = await connected();
    expect(requests).toMatchObject([{ method: 'server.version', params: ['Leyden', ['1.4', '1.6']] }]);
    const answers = Promise.all([client.request('a'), client.request('b')]);
    await say({ id: 3, result: null, error: null });
    await say({ method: 'news', params: [7] });
    await say({ id: 99, result: 'unasked' });
    await say({ id: 2, result: 0 });
    expect([await answers, notifications]).toEqual([[0, null], [['news', [7]]]]);
  });

  test('refuses a version that it did not offer', async () => {
    await expect(connected(['Old', '1.2'])).rejects.toMatchObject({ code: 'electrum-bad-reply' });
  });

  test("passes on a server's error as short, printable text, and stays connected", async () => {
    const { client, say } = await connected();
    const asking = client.request('a');
    await say({ id: 2, error: { message: `\u001b[31mno\n${'x'.repeat(5000)}` } });
    await expect(asking).rejects.toMatchObject({
      code: 'electrum-refused',
      message: expect.stringMatching(/^[ -~]{20,400}$/),
    });
    expect(client.isOpen).toBe(true);
  });

  test('sends a limited number at once, and times each from when it is sent', async () => {
    const { client, clock, requests, say } = await connected();
    const outcomes = Promise.allSettled(Array.from({ length: MAX_IN_FLIGHT + 1 }, () => client.request('slow')));
    await clock.advance(REQUEST_TIMEOUT_MS - 1);
    expect(requests).toHaveLength(1 + MAX_IN_FLIGHT);
    await clock.advance(1);
    await say({ id: MAX_IN_FLIGHT + 2, result: 'last' });
    expect((await outcomes).slice(-2)).toMatchObject([{ reason: { code: 'electrum-timeout' } }, { value: 'last' }]);
  });

  test('pings, and hangs up when a ping goes unanswered', async () => {
    const { client, clock, requests, say } = await connected();
    await clock.advance(KEEP_ALIVE_MS);
    await say({ id: 2, result: null });
    await clock.advance(KEEP_ALIVE_MS + REQUEST_TIMEOUT_MS);
    expect(requests.slice(1).map(({ method }) => method)).toEqual(['server.ping', 'server.ping']);
    expect((await client.closed).code).toBe('electrum-timeout');
  });

  test('gives up on a connection that does not open, and closes it if it opens after all', async () => {
    const clock = new ManualClock();
    const [ours, theirs] = streamPair();
    const open = () =>
      new Promise<typeof ours>((resolve) => clock.schedule(2 * CONNECT_TIMEOUT_MS, () => resolve(ours)));
    const connecting = ElectrumClient.connect({ name: 'slow', framing: 'lines', open }, { clock });
    await Promise.all([
      expect(connecting).rejects.toMatchObject({ code: 'electrum-timeout' }),
      clock.advance(2 * CONNECT_TIMEOUT_MS),
    ]);
    expect(await theirs.read()).toBeUndefined();
  });

  test.each(['{"id":ID,"result":[LIST]}', '{"result": [LIST], "id": ID}'])(
    'skips a list that is too large, as if the server had refused it: %s',
    async (shape) => {
      const { client, send } = await connected();
      const [flooded, next] = [client.request('a').catch((error) => error), client.request('b')];
      const reply = utf8Bytes(`${shape.replace('ID', '2').replace('LIST', '0,'.repeat(MAX_MESSAGE_BYTES / 1.5))}\n`);
      for (let at = 0; at < reply.length; at += 1_000_003) await send(reply.subarray(at, at + 1_000_003));
      await send(utf8Bytes('{"id":3,"result":"fine"}\n'));
      expect([await flooded, await next]).toMatchObject([{ reason: 'response too large' }, 'fine']);
    },
  );

  test.each([
    ['text that is not JSON', utf8Bytes('<html>\n'), 'electrum-bad-reply'],
    ['a line with no end', new Uint8Array(MAX_MESSAGE_BYTES + 1).fill(0x20), 'electrum-bad-reply'],
    ['an error for no request', utf8Bytes('{"id":null,"error":{"message":"too big"}}\n'), 'electrum-refused'],
  ])('hangs up on %s', async (_, bytes, code) => {
    const { client, send } = await connected();
    const asking = client.request('a');
    await send(bytes);
    await expect(asking).rejects.toMatchObject({ code });
    await expect(client.request('b')).rejects.toMatchObject({ code });
  });
});

describe('fuzzing', () => {
  const hex = (bytes: number) =>
    fc.uint8Array({ minLength: bytes, maxLength: bytes }).map((raw) => Buffer.from(raw).toString('hex'));
  const keys = [
    'hex',
    'height',
    'headers',
    'tx_hash',
    'tx_pos',
    'value',
    'merkle',
    'pos',
    'mempoolminfee',
    'success',
    'errors',
    'error',
    'id',
    'method',
    'params',
    'result',
    'message',
  ];
  /** JSON made of the keys and values that real replies have, so that it gets past the first checks. */
  const { value: nearMiss } = fc.letrec<{ value: unknown }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(hex(32), hex(80), hex(160), fc.integer({ min: -2, max: 3 }), fc.jsonValue({ maxDepth: 0 })),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom(...keys), tie('value'), { minKeys: 2, maxKeys: 9 }),
    ),
  }));

  test('every reader takes any JSON, and throws only electrum-bad-reply', () => {
    const readers = Object.entries(replies).filter(([name]) => name.startsWith('read'));
    expect(readers.length).toBeGreaterThan(10);
    const property = fc.property(nearMiss, (value) => {
      for (const [, read] of readers) {
        try {
          (read as (...args: unknown[]) => unknown)(value, 1, 2);
        } catch (error) {
          if ((error as LeydenError).code !== 'electrum-bad-reply') throw error;
        }
      }
    });
    fc.assert(property, { ...SEED, numRuns: 400 });
  });

  test('whatever a server sends, a request is answered or fails with a code', async () => {
    const noise = fc.oneof(
      fc.uint8Array(),
      nearMiss.map((value) => utf8Bytes(`${JSON.stringify(value)}\n`)),
    );
    const property = fc.asyncProperty(fc.array(noise, { maxLength: 4 }), async (chunks) => {
      const { client, send, hangUp } = await connected();
      const asking = client.request('a').catch((error) => expect(error).toBeInstanceOf(LeydenError));
      for (const chunk of chunks) await send(chunk);
      hangUp();
      await asking;
      expect((await client.closed).cause).toBeUndefined();
    });
    await fc.assert(property, { ...SEED, numRuns: 150 });
  });

  test('lines read the same however they are cut into chunks', async () => {
    const line = fc.string({ unit: 'grapheme' }).map((text) => JSON.stringify(text));
    const property = fc.asyncProperty(fc.array(line), fc.integer({ min: 1, max: 40 }), async (lines, size) => {
      const [ours, theirs] = streamPair(Infinity);
      const bytes = utf8Bytes(`${lines.map((text) => `${text}\n`).join('\n')}"cut short`);
      for (let start = 0; start < bytes.length; start += size) await theirs.write(bytes.subarray(start, start + size));
      theirs.close();
      const read = [];
      for await (const message of messagesOf(ours, 'lines')) read.push(message);
      expect(read).toEqual(lines);
    });
    await fc.assert(property, SEED);
  });

  test('any text is a server address, or an invalid argument', () => {
    const part = fc.constantFrom(
      'ssl://',
      'wss://',
      'tcp:',
      'host',
      ':',
      '50002',
      ':s',
      '[',
      '::1',
      ']',
      '/',
      ' ',
      '%',
      '@',
    );
    const property = fc.property(fc.array(fc.oneof(part, part, fc.string())), (parts) => {
      try {
        electrumEndpoint(parts.join(''), { proxyUrl: 'wss://proxy.example' });
      } catch (error) {
        expect(error).toMatchObject({ code: 'invalid-argument' });
      }
    });
    fc.assert(property, { ...SEED, numRuns: 500 });
  });
});

describe('server addresses', () => {
  test.each([
    [' Example.com:50002:s\n', 'ssl', 'example.com', 50_002],
    ['example.com:110:t', 'tcp', 'example.com', 110],
    ['TLS://example.com/', 'ssl', 'example.com', 50_002],
    ['tcp://[2001:db8::1]', 'tcp', '2001:db8::1', 50_001],
    ['example.com', 'ssl', 'example.com', 50_002],
    ['example.com:50001', 'tcp', 'example.com', 50_001],
  ])('%j is read as people mean it', (text, type, host, port) => {
    expect(parseServerAddress(text)).toEqual({ type, address: { host, port } });
  });

  test('a fingerprint may be pasted as openssl prints it', () => {
    const text = `example.com:50002:s?fingerprint=sha256 Fingerprint=${Array(32).fill('AB').join(':')}\n`;
    expect(parseServerAddress(text)).toMatchObject({ type: 'ssl', fingerprint: 'ab'.repeat(32) });
  });

  test("a WebSocket's name leaves out what may be a secret", () => {
    expect(electrumEndpoint('https://user:pass@example.com:50004/token').name).toBe('wss://example.com:50004');
  });

  test('a TCP server needs a proxy', () => {
    expect(() => electrumEndpoint('ssl://example.com')).toThrow(/needs a proxy/);
  });
});
