import { once } from 'node:events';
import { connect, createServer, Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import { describe, expect, test } from 'vitest';
import { startProxy } from './server.ts';
import { selfSignedCertificate } from './testing/certificate.ts';
import { listen, PUBLIC_IP, rig, until } from './testing/rig.ts';

const totalLength = (frames: Buffer[]) => frames.reduce((sum, frame) => sum + frame.length, 0);

describe('a tunnel', () => {
  test.each(['/v1/127_0_0_1/PORT', '/localhost:PORT'])('at %s reaches a real socket', async (path) => {
    const { say, serverPort } = await rig({ allowTargets: ['127.0.0.1:*'], dial: undefined, resolve: undefined });
    expect(await say(path.replace('PORT', String(serverPort)))).toBe('hello');
  });

  test("delivers the target's last bytes, in frames of at most 16 KiB, before it closes", async () => {
    const payload = seededEntropy('payload').bytes(1 << 20);
    const { open } = await rig(
      {},
      createServer((socket) => socket.end(payload)),
    );
    const { frames, closed } = await open();
    expect(await closed).toBe('1000');
    expect(Buffer.concat(frames).equals(payload)).toBe(true);
    expect(Math.max(...frames.map((frame) => frame.length))).toBe(16_384);
  });

  test("delivers the client's last bytes before it closes, and then counts for nothing", async () => {
    const received: Buffer[] = [];
    const server = createServer((socket) => socket.on('data', (data) => received.push(data)));
    const { open, health } = await rig({}, server);
    const { socket } = await open();
    expect(await health()).toEqual({ status: 'ok', connections: 1 });
    for (let i = 0; i < 20; i++) socket.send(Buffer.alloc(50_000));
    socket.close();
    await until(async () => (await health()).connections === 0);
    expect(totalLength(received)).toBe(1_000_000);
  });

  test('says why a dial failed, after trying the next address', async () => {
    const refusing = () => new Socket().destroy(Object.assign(new Error('refused'), { code: 'ECONNREFUSED' }));
    const tried: string[] = [];
    const { say, names } = await rig({ dial: ({ host }) => (tried.push(host), refusing()) });
    names['node.example.com'] = [PUBLIC_IP, '2606:2800::1'];
    expect(await say()).toBe('Could not connect to node.example.com:9735 (ECONNREFUSED).');
    expect(tried).toEqual(names['node.example.com']);
  });

  test('gives up on a target or a resolver that does not answer', async () => {
    const limits = { connectTimeoutMs: 1000 };
    const [dialling, resolving] = await Promise.all([
      (await rig({ limits, dial: () => new Socket() })).say(),
      (await rig({ limits, resolve: () => new Promise(() => {}) })).say(),
    ]);
    expect(dialling).toContain('ETIMEDOUT');
    expect(resolving).toContain('is unknown');
  });

  test('is closed when idle', async () => {
    const { open } = await rig({ limits: { idleTimeoutMs: 50 } });
    expect(await (await open()).closed).toBe('1001 idle for too long');
  });

  test('is closed by a message over 128 KiB', async () => {
    const { socket, closed } = await (await rig()).open();
    socket.send(Buffer.alloc(128 * 1024 + 1));
    expect(await closed).toBe('1009');
  });

  test('answers pings', async () => {
    const { socket } = await (await rig()).open();
    socket.ping('there?');
    expect(String((await once(socket, 'pong'))[0])).toBe('there?');
  });
});

describe('back-pressure', () => {
  const TOTAL = 64 << 20;
  const limits = { maxBytesPerSecondPerClient: 2 ** 30 };

  /** What a count settles at, while the event loop turns. */
  async function plateau(count: () => number): Promise<number> {
    const seen: number[] = [];
    await until(() => seen.push(count()) > 20 && seen.at(-1)! > 0 && seen.at(-1) === seen.at(-20));
    return count();
  }

  test('a client that does not read stops the proxy reading from its target', async () => {
    let target!: Socket;
    const port = await listen(createServer((socket) => socket.once('data', () => socket.end(Buffer.alloc(TOTAL)))));
    const { open } = await rig({ limits, dial: () => (target = connect(port, '127.0.0.1')) });
    const { socket, frames, closed } = await open();
    socket.pause();
    socket.send('go');
    expect(await plateau(() => target?.bytesRead ?? 0)).toBeLessThan(TOTAL / 2);
    socket.resume();
    await closed;
    expect(totalLength(frames)).toBe(TOTAL);
  });

  test('a target that does not read stops the proxy reading from its client', async () => {
    let target!: Socket;
    let far!: Socket;
    const port = await listen(createServer({ pauseOnConnect: true }, (socket) => (far = socket)));
    const { open } = await rig({ limits, dial: () => (target = connect(port, '127.0.0.1')) });
    const { socket } = await open();
    for (let sent = 0; sent < TOTAL; sent += 65_536) socket.send(Buffer.alloc(65_536));
    expect(await plateau(() => target.bytesWritten)).toBeLessThan(TOTAL / 2);
    expect(target.writableLength).toBeLessThan(512 * 1024);
    far.resume();
    await until(() => far.bytesRead === TOTAL);
  });

  test('a client over its rate is slowed, and loses nothing', async () => {
    const server = createServer((socket) => socket.end(Buffer.alloc(1_500_000)));
    const { open } = await rig({ limits: { maxBytesPerSecondPerClient: 1_000_000 } }, server);
    const start = performance.now();
    const { frames, closed } = await open();
    await closed;
    expect(totalLength(frames)).toBe(1_500_000);
    expect(performance.now() - start).toBeGreaterThan(300);
  });
});

describe('TLS to an Electrum server', () => {
  const certificate = selfSignedCertificate('node.example.com');
  const server = () => createTlsServer(certificate, (socket) => socket.pipe(socket));

  test('works with a certificate that the operator trusts', async () => {
    const { say } = await rig({ trustCertificates: [certificate.cert] }, server());
    expect(await say('/v1/node_example_com/50002?tls=1')).toBe('hello');
  });

  test('refuses an unknown certificate', async () => {
    expect(await (await rig({}, server())).say('/node.example.com:50002?tls=1')).toContain('SELF_SIGNED_CERT');
  });

  test('refuses a trusted certificate for another name', async () => {
    const { say } = await rig({ trustCertificates: [certificate.cert] }, server());
    expect(await say(`/${PUBLIC_IP}:50002?tls=1`)).toContain('ERR_TLS_CERT_ALTNAME_INVALID');
  });
});

describe('limits', () => {
  const from = (address: string) => ({ headers: { 'X-Forwarded-For': address } });

  test("a client's place is freed when its connection closes, and not by claiming to be another", async () => {
    const { open, health } = await rig({ limits: { maxConnectionsPerClient: 2 } });
    const [first] = [await open(), await open()];
    await expect(open(undefined, from('192.0.2.1'))).rejects.toThrow('429');
    first.socket.close();
    await until(async () => (await health()).connections === 1);
    await open();
  });

  test('behind a trusted proxy, the client is the last address that it did not make up', async () => {
    const { open } = await rig({ trustProxies: ['127.0.0.0/8'], limits: { maxConnectionsPerClient: 1 } });
    for (const address of ['192.0.2.1', '192.0.2.2', '192.0.2.3']) await open(undefined, from(address));
    await expect(open(undefined, from('192.0.2.99, 192.0.2.1'))).rejects.toThrow('429');
  });

  test('a full proxy says so', async () => {
    const { open } = await rig({ limits: { maxConnections: 1 } });
    await open();
    await expect(open()).rejects.toThrow('503');
  });

  test('sockets that never finish a request are limited in number and in time', async () => {
    const { proxy } = await rig({ limits: { maxConnectionsPerClient: 1, connectTimeoutMs: 1000 } });
    const replies = [1, 2, 3].map(async () => {
      const socket = connect(proxy.port, '127.0.0.1');
      return String(Buffer.concat(await socket.toArray().catch(() => []))).slice(0, 12);
    });
    expect((await Promise.all(replies)).sort()).toEqual(['', 'HTTP/1.1 408', 'HTTP/1.1 408']);
  });

  test('a broken upgrade takes up no place', async () => {
    const { proxy, say, open } = await rig({ limits: { maxConnectionsPerClient: 1 } });
    const socket = connect(proxy.port, '127.0.0.1');
    socket.write('GET /node.example.com:9735 HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
    expect(String(await socket.toArray())).toContain('400 Bad Request');
    expect(await say()).toBe('hello');
    await expect(open('/nonsense')).rejects.toThrow('400');
  });

  test('must be numbers that make sense', async () => {
    await expect(startProxy({ limits: { idleTimeoutMs: NaN } })).rejects.toThrow('idleTimeoutMs must be');
  });
});

test('shutting down says goodbye, and waits only so long for a client that does not answer', async () => {
  const { proxy, open } = await rig({ limits: { closeTimeoutMs: 200 } });
  const [polite, deaf] = [await open(), await open()];
  deaf.socket.pause();
  const idle = connect(proxy.port, '127.0.0.1').on('error', () => {});
  await once(idle, 'connect');
  await proxy.close();
  expect(await polite.closed).toBe('1001 the proxy is shutting down');
});
