import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import type { SocketAddress } from '@leyden/core';
import type { Lab } from '../lab.ts';
import { LOOPBACK } from './ports.ts';

/** A TCP relay that can cut its connections at any byte, losing whatever was on the way in both directions. */
export class UnreliableLink {
  address: SocketAddress = { host: LOOPBACK, port: 0 };
  cuts = 0;
  #nextAllowance: () => number = () => Infinity;
  #bytesLeft = Infinity;
  readonly #sockets = new Set<Socket>();

  static async start(lab: Lab, target: SocketAddress): Promise<UnreliableLink> {
    const link = new UnreliableLink();
    const server = createServer({ noDelay: true }, (near) => {
      const far = connect({ ...target, noDelay: true });
      link.#relay(near, far);
      link.#relay(far, near);
    });
    await once(server.listen(0, LOOPBACK), 'listening');
    link.address = { host: LOOPBACK, port: (server.address() as AddressInfo).port };
    lab.defer(() => {
      server.close();
      link.#dropAll();
    });
    return link;
  }

  /** From now on, cuts each time that `allowance()` bytes have passed. */
  cutAfter(allowance: () => number): void {
    this.#nextAllowance = allowance;
    this.#bytesLeft = allowance();
  }

  heal(): void {
    this.cutAfter(() => Infinity);
  }

  #relay(from: Socket, to: Socket): void {
    this.#sockets.add(from);
    from.on('error', () => {});
    from.on('close', () => {
      this.#sockets.delete(from);
      to.destroy();
    });
    from.on('data', (bytes: Buffer) => {
      to.write(bytes.subarray(0, this.#bytesLeft));
      this.#bytesLeft -= bytes.length;
      if (this.#bytesLeft > 0) return;
      this.cuts++;
      this.#bytesLeft = this.#nextAllowance();
      this.#dropAll();
    });
  }

  #dropAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
