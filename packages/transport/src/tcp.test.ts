import type { ByteStream } from '@leyden/core';
import { seededEntropy, settle } from '@leyden/core/internal/testing/world';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listenTcp, tcpDialer } from './tcp.ts';
import { readAll } from './testing/read-all.ts';

async function connectedPair() {
  let server: ByteStream | undefined;
  const listener = await listenTcp({}, (stream) => (server = stream));
  onTestFinished(() => listener.close());
  const client = await tcpDialer.dial(listener.address);
  return { client, server: await vi.waitUntil(() => server, 60_000), listener };
}

describe('a TCP stream', () => {
  test('delivers everything that was written before its close', async () => {
    const { client, server } = await connectedPair();
    const payload = seededEntropy('payload').bytes(1 << 20);
    const received = readAll(server);
    await client.write(payload);
    client.close();
    expect((await received).equals(payload)).toBe(true);
    await expect(client.write(payload)).rejects.toMatchObject({ code: 'connection-lost' });
  });

  test('holds a write back until the other side reads', async () => {
    const { client, server } = await connectedPair();
    let written = false;
    const write = client.write(new Uint8Array(32 << 20)).then(() => (written = true));
    await settle();
    expect(written).toBe(false);
    const received = readAll(server);
    await write;
    client.close();
    expect((await received).length).toBe(32 << 20);
  });

  test('settles its pending read and write when it is closed', async () => {
    const { client } = await connectedPair();
    const [read, write] = [client.read(), client.write(new Uint8Array(32 << 20))];
    client.close();
    await expect(write).rejects.toMatchObject({ code: 'connection-lost' });
    expect(await read).toBeUndefined();
  });

  test('says why it could not connect', async () => {
    const { listener } = await connectedPair();
    await listener.close();
    await expect(tcpDialer.dial(listener.address)).rejects.toThrow(/Could not connect to 127.0.0.1:\d+ \(ECONNREFUSED/);
  });

  test('is not opened once the caller has given up', async () => {
    const { listener } = await connectedPair();
    const controller = new AbortController();
    const dial = tcpDialer.dial(listener.address, controller.signal);
    controller.abort(new Error('enough'));
    await expect(dial).rejects.toThrow('enough');
  });
});

describe('a TCP listener', () => {
  test('closes a stream that its handler rejects', async () => {
    const listener = await listenTcp({}, () => Promise.reject(new Error('unwelcome')));
    onTestFinished(() => listener.close());
    expect(await (await tcpDialer.dial(listener.address)).read()).toBeUndefined();
  });

  test('says so when its port is taken', async () => {
    const { listener } = await connectedPair();
    await expect(listenTcp(listener.address, () => {})).rejects.toMatchObject({ code: 'listen-failed' });
  });
});
