import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { type ByteStream, type Dialer, LeydenError, type SocketAddress } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { checkSocketAddress, formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { Inbox } from './inbox.ts';

/** How long the other side has to take the last bytes of a closed stream. */
const LINGER_MS = 5000;

/** A connected TCP or TLS socket as a byte stream, with back-pressure in both directions. */
export function socketStream(socket: Socket): ByteStream {
  const inbox = new Inbox(socket);
  let writers: (() => void)[] = [];
  const wakeWriters = (): void => {
    for (const wake of writers) wake();
    writers = [];
  };
  const checkOpen = (): void => {
    if (!socket.writable) throw new LeydenError('connection-lost', 'The connection is closed.');
  };

  socket.setNoDelay(true);
  socket.on('data', (data) => inbox.push(new Uint8Array(data.buffer, data.byteOffset, data.length)));
  socket.on('drain', wakeWriters);
  socket.on('end', () => inbox.end());
  socket.on('error', (cause) => {
    inbox.end(new LeydenError('connection-lost', `The connection broke (${cause.message}).`, { cause }));
  });
  socket.on('close', () => {
    inbox.end();
    wakeWriters();
  });

  return {
    read: () => inbox.read(),
    async write(bytes) {
      checkOpen();
      if (socket.write(bytes)) return;
      await new Promise<void>((resolve) => writers.push(resolve));
      checkOpen();
    },
    close() {
      inbox.abandon();
      socket.end();
      wakeWriters();
      if (socket.destroyed) return;
      const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
      socket.once('close', () => clearTimeout(timer));
    },
  };
}

export const tcpDialer: Dialer = {
  async dial(address, signal) {
    checkSocketAddress(address);
    signal?.throwIfAborted();
    const socket = connect(address.port, address.host);
    const stream = socketStream(socket);
    try {
      await once(socket, 'connect', { signal });
      return stream;
    } catch (cause) {
      socket.destroy();
      signal?.throwIfAborted();
      const detail = (cause as NodeJS.ErrnoException).code ?? messageOf(cause);
      throw new LeydenError('connect-failed', `Could not connect to ${formatSocketAddress(address)} (${detail}).`, {
        cause,
      });
    }
  },
};

export interface TcpListener {
  readonly address: SocketAddress;
  /** Stops listening, and cuts the connections that are still open. */
  close(): Promise<void>;
}

/**
 * Listens on loopback and a free port, unless told otherwise. If `accept` throws or rejects, its stream is closed.
 *
 * @example
 * const listener = await listenTcp({ port: 9735 }, (stream) => peers.accept(stream));
 */
export async function listenTcp(
  { host = '127.0.0.1', port = 0 }: Partial<SocketAddress>,
  accept: (stream: ByteStream) => unknown,
): Promise<TcpListener> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    const stream = socketStream(socket);
    new Promise((resolve) => resolve(accept(stream))).catch(() => stream.close());
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const where = formatSocketAddress({ host, port });
    throw new LeydenError('listen-failed', `Could not listen on ${where} (${messageOf(cause)}).`, { cause });
  }
  // Once listening, an error is one connection that could not be accepted, as when descriptors run out.
  server.on('error', () => {});
  return {
    address: { host, port: (server.address() as AddressInfo).port },
    close() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
