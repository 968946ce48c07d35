import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { type WebSocket, WebSocketServer } from 'ws';
import { proxyDialer, webSocketDialer } from './dialers.ts';
import { readAll } from './testing/read-all.ts';
import { openWebSocket, parseWebSocketUrl } from './websocket.ts';

async function serve(onConnection: (socket: WebSocket, path: string) => void) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('connection', (socket, request) => onConnection(socket, request.url!));
  await once(server, 'listening');
  const stop = () => {
    for (const client of server.clients) client.terminate();
    return new Promise<void>((resolve) => server.close(() => resolve()));
  };
  onTestFinished(stop);
  const { port } = server.address() as AddressInfo;
  return { url: `ws://127.0.0.1:${port}`, port, stop };
}

describe('a WebSocket stream', () => {
  test('sends a large write in frames of at most 16 KiB, all before its close', async () => {
    const frames: Buffer[] = [];
    let closed = false;
    const { url } = await serve((socket) =>
      socket.on('message', (frame: Buffer) => frames.push(frame)).on('close', () => (closed = true)),
    );
    const payload = seededEntropy('payload').bytes(65_569);
    const stream = await openWebSocket(url);
    await stream.write(payload);
    stream.close();
    await vi.waitUntil(() => closed, 60_000);
    expect(Math.max(...frames.map((frame) => frame.length))).toBe(16_384);
    expect(Buffer.concat(frames).equals(payload)).toBe(true);
  });

  test('delivers what arrived before the other side closed, then ends and refuses writes', async () => {
    const { url } = await serve((socket) => {
      for (const part of ['light', '', 'ning']) socket.send(Buffer.from(part));
      socket.close();
    });
    const stream = await openWebSocket(url);
    expect(String(await readAll(stream))).toBe('lightning');
    await expect(stream.write(Uint8Array.of(1))).rejects.toMatchObject({ code: 'connection-lost' });
  });

  test('keeps message boundaries with text framing', async () => {
    const { url } = await serve((socket) =>
      socket.on('message', (frame: Buffer, binary) => socket.send(`${binary ? 'binary' : 'text'} ${frame.length}`)),
    );
    const stream = await openWebSocket(url, { framing: 'text' });
    await stream.write(Buffer.from('x'.repeat(40_000)));
    expect(Buffer.from((await stream.read())!).toString()).toBe('text 40000');
  });

  test('rejects a read when the connection is cut', async () => {
    const { url } = await serve((socket) => socket.on('message', () => socket.terminate()));
    const stream = await openWebSocket(url);
    await stream.write(Uint8Array.of(1));
    await expect(stream.read()).rejects.toMatchObject({ code: 'connection-lost' });
  });

  test('settles a pending read when it is closed, however often', async () => {
    const stream = await openWebSocket((await serve(() => {})).url);
    const pending = stream.read();
    stream.close();
    stream.close();
    expect(await pending).toBeUndefined();
  });

  test('breaks when more than its limit is unread', async () => {
    let closed = false;
    const { url } = await serve((socket) => {
      socket.on('close', () => (closed = true));
      for (let i = 0; i < 20; i++) socket.send(Buffer.alloc(1000));
    });
    const stream = await openWebSocket(url, { maxBufferedBytes: 10_000 });
    await vi.waitUntil(() => closed, 60_000);
    await expect(stream.read()).rejects.toMatchObject({ code: 'buffer-overflow' });
  });

  test('holds a write back until the other side reads', async () => {
    let remote!: WebSocket;
    const { url } = await serve((socket) => (remote = socket).pause());
    const stream = await openWebSocket(url);
    let written = false;
    const write = stream.write(new Uint8Array(32 << 20)).then(() => (written = true));
    await new Promise((resolve) => setImmediate(resolve));
    expect(written).toBe(false);
    remote.resume();
    await write;
  });

  test('names the host, and not the token, when it cannot connect', async () => {
    const { url, port, stop } = await serve(() => {});
    await stop();
    const error = await openWebSocket(`${url}/?token=secret`).catch((error: Error) => error);
    expect(error).toMatchObject({ code: 'connect-failed', message: expect.stringContaining(`127.0.0.1:${port}`) });
    expect((error as Error).message).not.toContain('secret');
  });

  test('gives up on a silent server when aborted', async () => {
    const controller = new AbortController();
    const server = createServer((socket) => socket.once('data', () => controller.abort(new Error('enough'))));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
    await expect(openWebSocket(url, { signal: controller.signal })).rejects.toThrow('enough');
  });

  test.each([
    [' wss://example.com/a\n', 'wss://example.com/a'],
    ['HTTPS://Example.com', 'wss://example.com/'],
    ['http://example.com:8080/#top', 'ws://example.com:8080/'],
    ['example.com:8080', 'wss://example.com:8080/'],
  ])('reads the address %j as %s', (text, href) => expect(parseWebSocketUrl(text).href).toBe(href));

  test.each(['', 'tcp://example.com', 'wss://'])('refuses the address %j', (text) => {
    expect(() => parseWebSocketUrl(text)).toThrow('looks like wss://');
  });
});

describe('a proxy dialer', () => {
  const echoPath = (socket: WebSocket, path: string) => {
    socket.send(Buffer.from(path));
    socket.close();
  };

  test.each([
    ['', {}, 'node.example.com', '/v1/node_example_com/9735'],
    ['/ln/?token=t', {}, 'node.example.com', '/ln/v1/node_example_com/9735?token=t'],
    ['/', { form: 'host-port' }, 'node.example.com', '/node.example.com:9735'],
    ['', { form: 'host-port', tls: true }, '2001:db8::1', '/[2001:db8::1]:9735?tls=1'],
  ] as const)('at %j with %j asks for %s as %s', async (base, options, host, path) => {
    const { url } = await serve(echoPath);
    expect(String(await readAll(await proxyDialer(url + base, options).dial({ host, port: 9735 })))).toBe(path);
  });

  test("passes on the proxy's reason for a failed dial as plain text", async () => {
    const { url } = await serve((socket) => socket.send('no route\u001b[2J'));
    const stream = await proxyDialer(url).dial({ host: 'node.example.com', port: 9735 });
    await expect(stream.read()).rejects.toMatchObject({
      code: 'connect-failed',
      message: expect.stringContaining('says: no route?[2J'),
    });
  });

  test.each(['../admin', 'a?b', 'a b', 'a@b', ''])('refuses the host %j', async (host) => {
    const { url } = await serve(echoPath);
    await expect(proxyDialer(url).dial({ host, port: 9735 })).rejects.toMatchObject({ code: 'invalid-argument' });
  });

  test('is not needed for a peer that listens for WebSockets itself', async () => {
    const { port } = await serve(echoPath);
    expect(String(await readAll(await webSocketDialer({ secure: false }).dial({ host: '127.0.0.1', port })))).toBe('/');
  });
});
