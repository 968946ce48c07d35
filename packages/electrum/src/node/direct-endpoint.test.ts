import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { socketStream } from '@leyden/transport/node';
import { startProxy } from 'leyden/proxy';
import { listenElectrum } from 'leyden/regtest/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { selfSignedCertificate } from '../../../../apps/proxy/src/testing/certificate.ts';
import { ElectrumClient } from '../client/client.ts';
import { type ElectrumEndpoint, electrumEndpoint } from '../client/endpoint.ts';
import { MAX_MESSAGE_BYTES } from '../client/framing.ts';
import { Rig } from '../testing/rig.ts';
import { directEndpoint } from './direct-endpoint.ts';

async function portOf(server: Server): Promise<number> {
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

async function expectToSync(rig: Rig, endpoint: ElectrumEndpoint): Promise<void> {
  expect(await (await rig.open({ servers: [endpoint] })).sync()).toMatchObject({ state: 'synced', tip: rig.chain.tip });
}

test.each(['tcp', 'websocket'] as const)('a source syncs over a real %s connection', async (transport) => {
  const rig = new Rig();
  const listener = await listenElectrum(rig.server, { transport });
  onTestFinished(() => listener.stop());
  await expectToSync(rig, directEndpoint(`${transport === 'tcp' ? 'tcp' : 'ws'}://127.0.0.1:${listener.port}`));
});

describe('over TCP, none of the faults of electrum-client-js shows', () => {
  /** Asks one question of a server that agrees on a version and then does as it likes. */
  async function ask(answer: (socket: Socket) => void): Promise<unknown> {
    const log = vi.spyOn(console, 'log');
    const port = await portOf(
      createServer((socket) => {
        socket.on('error', () => {});
        socket.once('data', () => socket.once('data', () => answer(socket)).write('{"id":1,"result":["x","1.4"]}\n'));
      }),
    );
    const client = await ElectrumClient.connect(directEndpoint(`tcp://127.0.0.1:${port}`));
    const outcome = await client.request('question').catch(({ code }) => ({ code }));
    client.close();
    expect(log).not.toHaveBeenCalled();
    return outcome;
  }

  test.each<[string, (socket: Socket) => void, unknown]>([
    ['a null result is null', (socket) => socket.write('{"id":7,"result":1}\n\n{"id":2,"result":null}\n'), null],
    ['a last reply before the end arrives', (socket) => socket.end('{"id":2,"result":"bye"}\n'), 'bye'],
    ['bad JSON is an error', (socket) => socket.write('{oops\n'), { code: 'electrum-bad-reply' }],
    [
      'an endless line is cut off',
      (socket) => socket.write(' '.repeat(MAX_MESSAGE_BYTES + 1)),
      { code: 'electrum-bad-reply' },
    ],
    ['an end is an error', (socket) => socket.end(), { code: 'connection-lost' }],
    ['a reset is an error', (socket) => socket.resetAndDestroy(), { code: 'connection-lost' }],
  ])('%s', async (_, answer, expected) => {
    expect(await ask(answer)).toEqual(expected);
  });

  test('a server that has stopped listening is named in the error', async () => {
    const server = createServer();
    const port = await portOf(server);
    await once(server.close(), 'close');
    await expect(ElectrumClient.connect(directEndpoint(`tcp://127.0.0.1:${port}`))).rejects.toMatchObject({
      code: 'connect-failed',
      message: expect.stringContaining(`127.0.0.1:${port}`),
    });
  });
});

describe('over TLS', () => {
  const WRONG_PIN = `?fingerprint=${'ab'.repeat(32)}`;

  async function serve(commonName: string) {
    const rig = new Rig();
    const { key, cert } = selfSignedCertificate(commonName);
    const port = await portOf(createTlsServer({ key, cert }, (socket) => void rig.server.serve(socketStream(socket))));
    return { rig, cert, url: `ssl://localhost:${port}`, fingerprint: new X509Certificate(cert).fingerprint256 };
  }

  test('a certificate from a trusted authority, for the right name, is accepted', async () => {
    const { rig, cert, url } = await serve('localhost');
    await expectToSync(rig, directEndpoint(url, { ca: cert }));
  });

  test('a pinned certificate is accepted whoever signed it', async () => {
    const { rig, url, fingerprint } = await serve('anything');
    await expectToSync(rig, directEndpoint(`${url}?fingerprint=${fingerprint}`));
  });

  test.each([
    ['self-signed', 'localhost', false, ''],
    ['for another name', 'example.com', true, ''],
    ['trusted, but not the pinned one', 'localhost', true, WRONG_PIN],
  ])('a certificate that is %s is refused before anything is sent', async (_, commonName, isTrusted, pin) => {
    const { rig, cert, url, fingerprint } = await serve(commonName);
    await expect(
      ElectrumClient.connect(directEndpoint(url + pin, isTrusted ? { ca: cert } : {})),
    ).rejects.toMatchObject({
      code: 'electrum-untrusted-certificate',
      message: expect.stringContaining(fingerprint),
    });
    expect(rig.server.requestCount()).toBe(0);
  });

  test('the proxy checks certificates and honours a pin on behalf of a browser', async () => {
    const { rig, url, fingerprint } = await serve('anything');
    const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
    onTestFinished(() => proxy.close());
    const through = (pin: string) =>
      electrumEndpoint(url.replace('localhost', '127.0.0.1') + pin, { proxyUrl: proxy.url });
    await expect(ElectrumClient.connect(through(''))).rejects.toThrow(/SELF_SIGNED/);
    await expect(ElectrumClient.connect(through(WRONG_PIN))).rejects.toThrow(/FINGERPRINT_MISMATCH/);
    expect(rig.server.requestCount()).toBe(0);
    await expectToSync(rig, through(`?fingerprint=${fingerprint}`));
  });

  test('a pin is never silently ignored', () => {
    expect(() => directEndpoint(`tcp://example.com${WRONG_PIN}`)).toThrow(/only to an ssl/);
    expect(() => directEndpoint(`wss://example.com${WRONG_PIN}`)).toThrow(/only to an ssl/);
    expect(() => directEndpoint('ssl://example.com?fingerprint=')).toThrow(/SHA-256/);
  });
});
