import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createSecureContext, rootCertificates } from 'node:tls';
import type { SocketAddress } from '@leyden/core';
import { checkArgument, LeydenError, messageOf } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { WebSocketServer } from 'ws';
import { clientAddress, clientKey, Clients } from './clients.ts';
import { type IpRange, parseIp, parseIpRange } from './ip.ts';
import { DEFAULT_PROXY_LIMITS, type ProxyLimits } from './limits.ts';
import { originFilter, TargetPolicy } from './policy.ts';
import { dnsResolver } from './resolver.ts';
import { parseTarget } from './target.ts';
import { Tunnel } from './tunnel.ts';
import { connectUpstream, type UpstreamOptions } from './upstream.ts';

const SWEEP_INTERVAL_MS = 30_000;
const USAGE = 'Open a WebSocket to /v1/example_com/9735 or /example.com:9735';

export interface ProxyOptions {
  /** Loopback by default. */
  readonly host?: string;
  /** A free one by default. */
  readonly port?: number;
  /** Such as `https://wallet.example.com`. Any origin by default. */
  readonly allowOrigins?: readonly string[];
  /**
   * Such as `node.example.com:9735`, `*.example.com:*` or `127.0.0.1:*`. The default, which the word `default` adds to a
   * list, is any public address on Lightning's and Electrum's ports. Only a rule with an IP address opens a special one.
   */
  readonly allowTargets?: readonly string[];
  /** Addresses or ranges of the reverse proxies whose `X-Forwarded-For` is believed. */
  readonly trustProxies?: readonly string[];
  /** Certificates in PEM to trust for TLS targets, besides the usual authorities. */
  readonly trustCertificates?: readonly string[];
  readonly limits?: Partial<ProxyLimits>;
  /** Replaces DNS. */
  readonly resolve?: (host: string) => Promise<readonly string[]>;
  /** Replaces `net.connect`. It is given an IP address that the rules allow. */
  readonly dial?: (address: SocketAddress) => Socket;
}

export interface RunningProxy {
  /** What to hand to `proxyDialer`. */
  readonly url: string;
  readonly port: number;
  /** Stops listening, says goodbye on every connection, and resolves when all are closed. */
  close(): Promise<void>;
}

/**
 * Carries WebSockets to TCP, for Lightning peers and Electrum servers.
 *
 * @example
 * const proxy = await startProxy({ port: 3001, allowOrigins: ['https://wallet.example.com'] });
 */
export async function startProxy(options: ProxyOptions = {}): Promise<RunningProxy> {
  const { host = '127.0.0.1', port = 0 } = options;
  const proxy = new ProxyServer(options);
  const boundPort = await proxy.listen({ host, port });
  return { url: `ws://${formatSocketAddress({ host, port: boundPort })}`, port: boundPort, close: () => proxy.close() };
}

function checkedLimits(given: Partial<ProxyLimits> = {}): ProxyLimits {
  const limits = { ...DEFAULT_PROXY_LIMITS };
  for (const name of Object.keys(limits) as (keyof ProxyLimits)[]) {
    const value = (limits[name] = given[name] ?? limits[name]);
    checkArgument(Number.isInteger(value) && value > 0 && value < 2 ** 31, `${name} must be from 1 to 2147483647.`);
  }
  return limits;
}

function anyOf(ranges: readonly string[]): IpRange {
  const tests = ranges.map((text) => {
    const range = parseIpRange(text);
    checkArgument(range !== undefined, `"${text}" should be an IP address, or a range such as 10.0.0.0/8`);
    return range;
  });
  return (address) => tests.some((includes) => includes(address));
}

function refuse(socket: Duplex, status: number, reason: string): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain`;
  socket.end(`${head}\r\nContent-Length: ${reason.length}\r\n\r\n${reason}`, () => socket.destroy());
}

class ProxyServer {
  readonly #limits: ProxyLimits;
  readonly #allowsOrigin: (origin: string | undefined) => boolean;
  readonly #isTrusted: IpRange;
  readonly #upstream: UpstreamOptions;
  readonly #clients: Clients;
  readonly #http: Server;
  readonly #webSockets: WebSocketServer;
  readonly #tunnels = new Set<Tunnel>();
  /** Open sockets by client, whether or not they have made a request. */
  readonly #socketCounts = new Map<string, number>();
  #sweeper: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;

  constructor(options: ProxyOptions) {
    const limits = (this.#limits = checkedLimits(options.limits));
    const { trustCertificates = [] } = options;
    for (const pem of trustCertificates) checkArgument(pem.includes('BEGIN CERT'), 'A certificate is not in PEM form.');
    this.#allowsOrigin = originFilter(options.allowOrigins);
    this.#isTrusted = anyOf(options.trustProxies ?? []);
    this.#clients = new Clients(limits);
    this.#upstream = {
      policy: new TargetPolicy(options.allowTargets),
      resolve: options.resolve ?? dnsResolver(),
      dial: options.dial ?? (({ host, port }) => connect(port, host)),
      secureContext: createSecureContext({
        ca: trustCertificates.length > 0 ? [...rootCertificates, ...trustCertificates] : undefined,
      }),
      timeoutMs: limits.connectTimeoutMs,
    };
    this.#webSockets = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: limits.maxMessageBytes,
    });
    this.#http = createServer({
      requestTimeout: limits.connectTimeoutMs,
      connectionsCheckingInterval: Math.ceil(limits.connectTimeoutMs / 4),
    });
    // Twice the limit, so that those over it can still be told why.
    this.#http.maxConnections = 2 * limits.maxConnections;
    this.#http.on('connection', (socket) => this.#count(socket));
    this.#http.on('request', (request, response) => this.#answer(request, response));
    this.#http.on('upgrade', (request, socket, head) => this.#upgrade(request, socket, head));
  }

  async listen(address: SocketAddress): Promise<number> {
    try {
      await once(this.#http.listen(address.port, address.host), 'listening');
    } catch (cause) {
      const reason = `Could not listen on ${formatSocketAddress(address)} (${messageOf(cause)}).`;
      throw new LeydenError('listen-failed', reason, { cause });
    }
    // Once listening, an error is one connection that could not be accepted, as when descriptors run out.
    this.#http.on('error', () => {});
    this.#sweeper = setInterval(() => this.#clients.sweep(), SWEEP_INTERVAL_MS);
    return (this.#http.address() as AddressInfo).port;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#shutDown());
  }

  async #shutDown(): Promise<void> {
    clearInterval(this.#sweeper);
    const stopped = new Promise((resolve) => this.#http.close(resolve));
    this.#http.closeAllConnections();
    for (const tunnel of this.#tunnels) tunnel.stop();
    await Promise.all([stopped, ...Array.from(this.#tunnels, (tunnel) => tunnel.closed)]);
  }

  /** Keeps one client from taking every socket with requests that it never finishes. */
  #count(socket: Socket): void {
    const address = parseIp(socket.remoteAddress ?? '');
    if (address && this.#isTrusted(address)) return;
    const key = clientKey(address);
    const count = this.#socketCounts.get(key) ?? 0;
    if (count >= 2 * this.#limits.maxConnectionsPerClient) return void socket.destroy();
    this.#socketCounts.set(key, count + 1);
    socket.on('close', () => {
      const left = this.#socketCounts.get(key)! - 1;
      if (left > 0) this.#socketCounts.set(key, left);
      else this.#socketCounts.delete(key);
    });
  }

  #answer(request: IncomingMessage, response: ServerResponse): void {
    const headers = { 'Cache-Control': 'no-store', Connection: 'close' };
    if (request.url?.split('?')[0] === '/health') {
      response.writeHead(200, { ...headers, 'Content-Type': 'application/json' });
      response.end(JSON.stringify({ status: 'ok', connections: this.#tunnels.size }));
    } else {
      response.writeHead(426, { ...headers, 'Content-Type': 'text/plain', Upgrade: 'websocket' }).end(USAGE);
    }
  }

  #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    if (!this.#allowsOrigin(request.headers.origin)) return refuse(socket, 403, 'This origin is not allowed.');
    const target = parseTarget(request.url ?? '');
    if (!target) return refuse(socket, 400, USAGE);
    if (this.#tunnels.size >= this.#limits.maxConnections) return refuse(socket, 503, 'The proxy is full.');
    const ticket = this.#clients.admit(clientKey(clientAddress(request, this.#isTrusted)));
    if (!ticket) return refuse(socket, 429, 'Too many connections from this address.');

    // `ws` calls back before it returns, or not at all if the request is not a proper WebSocket one.
    let tunnel: Tunnel | undefined;
    this.#webSockets.handleUpgrade(request, socket, head, (client) => {
      tunnel = new Tunnel(client, ticket, this.#limits, (signal) => connectUpstream(target, this.#upstream, signal));
    });
    if (!tunnel) return ticket.release();
    this.#tunnels.add(tunnel);
    void tunnel.closed.then(() => {
      this.#tunnels.delete(tunnel!);
      ticket.release();
    });
  }
}
