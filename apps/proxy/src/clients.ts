import type { IncomingMessage } from 'node:http';
import { type IpAddress, type IpRange, parseIp } from './ip.ts';
import type { ProxyLimits } from './limits.ts';

/** Clients remembered at once. Beyond this, new ones wait until others are forgotten. */
const MAX_CLIENTS = 100_000;

/** An allowance that refills evenly over a period. */
class Allowance {
  readonly #capacity: number;
  readonly #perMs: number;
  #used = 0;
  #atMs = 0;

  constructor(capacity: number, periodMs: number) {
    this.#capacity = capacity;
    this.#perMs = capacity / periodMs;
  }

  /** What is spent and not yet refilled. */
  used(nowMs: number): number {
    return Math.max(0, this.#used - (nowMs - this.#atMs) * this.#perMs);
  }

  /** Returns how long until any overdraft is made good. */
  spend(amount: number, nowMs: number): number {
    this.#used = this.used(nowMs) + amount;
    this.#atMs = nowMs;
    return Math.max(0, this.#used - this.#capacity) / this.#perMs;
  }
}

interface Client {
  connections: number;
  readonly dials: Allowance;
  readonly bytes: Allowance;
}

/** One connection's share of its client's limits. */
export interface Ticket {
  /** Counts bytes carried, and returns how many milliseconds to wait before carrying more. */
  charge(bytes: number): number;
  release(): void;
}

/** Anyone with one IPv6 address has the whole /64. */
export function clientKey(address: IpAddress | undefined): string {
  return address?.toByteArray().slice(0, 8).join('.') ?? 'unknown';
}

/** Believes `X-Forwarded-For` from the right, and only as far as it was written by proxies that we trust. */
export function clientAddress(request: IncomingMessage, isTrusted: IpRange): IpAddress | undefined {
  const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
  let address = parseIp(request.socket.remoteAddress ?? '');
  while (address && isTrusted(address)) {
    const earlier = parseIp(hops.pop()?.trim() ?? '');
    if (!earlier) break;
    address = earlier;
  }
  return address;
}

/** What each client is using. It is all that the proxy remembers, and only for a minute or so. */
export class Clients {
  readonly #limits: ProxyLimits;
  readonly #now: () => number;
  readonly #clients = new Map<string, Client>();

  constructor(limits: ProxyLimits, now: () => number = () => performance.now()) {
    this.#limits = limits;
    this.#now = now;
  }

  get size(): number {
    return this.#clients.size;
  }

  /** Nothing, if the client is over a limit. */
  admit(key: string): Ticket | undefined {
    const { maxConnectionsPerClient, maxDialsPerMinutePerClient, maxBytesPerSecondPerClient } = this.#limits;
    if (!this.#clients.has(key) && this.size >= MAX_CLIENTS) return undefined;
    const client = this.#clients.get(key) ?? {
      connections: 0,
      dials: new Allowance(maxDialsPerMinutePerClient, 60_000),
      bytes: new Allowance(maxBytesPerSecondPerClient, 1000),
    };
    if (client.connections >= maxConnectionsPerClient) return undefined;
    if (client.dials.used(this.#now()) + 1 > maxDialsPerMinutePerClient) return undefined;
    this.#clients.set(key, client);
    client.dials.spend(1, this.#now());
    client.connections++;
    return { charge: (bytes) => client.bytes.spend(bytes, this.#now()), release: () => client.connections-- };
  }

  /** Forgets the clients that are as good as new. */
  sweep(): void {
    const now = this.#now();
    for (const [key, { connections, dials, bytes }] of this.#clients) {
      if (connections === 0 && dials.used(now) === 0 && bytes.used(now) === 0) this.#clients.delete(key);
    }
  }
}
