import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type ByteStream, LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import { listenTcp, type TcpListener } from '@leyden/transport/node';
import { createWebSocketStream, type WebSocket, WebSocketServer } from 'ws';
import type { ElectrumServer } from './electrum-server.ts';
import { MAX_REQUEST_BYTES } from './framing.ts';

export interface ElectrumListenOptions {
  /** `tcp` by default. `websocket` is a server's own, with one JSON value in each message. */
  readonly transport?: 'tcp' | 'websocket';
  /** A free one by default. */
  readonly port?: number;
}

export interface ElectrumListener {
  readonly host: string;
  readonly port: number;
  /** Such as `tcp://127.0.0.1:50001` or `ws://127.0.0.1:50003`. */
  readonly url: string;
  /** Stops listening and cuts every connection. Harmless when repeated. */
  stop(): Promise<void>;
  /** Listens again on the same port. Harmless when listening. */
  start(): Promise<void>;
}

const LOOPBACK = '127.0.0.1';

function messageStream(socket: WebSocket): ByteStream {
  const readable = createWebSocketStream(socket, { readableObjectMode: true });
  // A read reports the same error; this keeps one that comes between reads from being unhandled.
  const messages: AsyncIterator<string | Uint8Array, undefined> = readable
    .on('error', () => {})
    [Symbol.asyncIterator]();
  return {
    async read() {
      const { value } = await messages.next();
      return typeof value === 'string' ? utf8Bytes(value) : value;
    },
    write: (bytes) =>
      new Promise((resolve, reject) =>
        socket.send(bytes, { binary: false }, (error) => (error ? reject(error) : resolve())),
      ),
    close: () => socket.close(),
  };
}

async function listenWebSocket(port: number, server: ElectrumServer): Promise<TcpListener> {
  const http = createServer((_, response) =>
    response.writeHead(426).end('This is an Electrum server: use a WebSocket.'),
  );
  const sockets = new WebSocketServer({ server: http.listen(port, LOOPBACK), maxPayload: MAX_REQUEST_BYTES });
  sockets.on('connection', (socket) => void server.serve(messageStream(socket), 'messages'));
  try {
    await once(sockets, 'listening');
  } catch (cause) {
    throw new LeydenError('listen-failed', `Could not listen on ${LOOPBACK}:${port} (${messageOf(cause)}).`, { cause });
  }
  return {
    address: { host: LOOPBACK, port: (sockets.address() as AddressInfo).port },
    close() {
      for (const socket of sockets.clients) socket.terminate();
      http.closeAllConnections();
      return new Promise((resolve) => http.close(() => resolve()));
    },
  };
}

/**
 * Puts a server on loopback.
 *
 * @example
 * const { url, stop } = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
 */
export async function listenElectrum(
  server: ElectrumServer,
  options: ElectrumListenOptions = {},
): Promise<ElectrumListener> {
  const overTcp = options.transport !== 'websocket';
  const listen = (port: number): Promise<TcpListener> =>
    overTcp ? listenTcp({ host: LOOPBACK, port }, (stream) => server.serve(stream)) : listenWebSocket(port, server);
  let running: TcpListener | undefined = await listen(options.port ?? 0);
  const { host, port } = running.address;
  const changes = new SerialQueue();
  return {
    host,
    port,
    url: `${overTcp ? 'tcp' : 'ws'}://${host}:${port}`,
    start: () => changes.run(async () => void (running ??= await listen(port))),
    stop: () =>
      changes.run(async () => {
        await running?.close();
        running = undefined;
      }),
  };
}
