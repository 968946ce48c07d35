import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import type { SocketAddress } from '@leyden/core';

export const LOOPBACK = '127.0.0.1';

const handedOut = new Set<number>();

/**
 * A free loopback port for another program to listen on. It lies below the range that the system hands out by itself,
 * so no outgoing connection takes it while that program starts or restarts.
 */
export async function freeAddress(): Promise<SocketAddress> {
  for (;;) {
    const port = randomInt(10_000, 32_768);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await canListen(port)) return { host: LOOPBACK, port };
  }
}

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, LOOPBACK, () => server.close(() => resolve(true)));
  });
}
