import { type ByteStream, type Clock, LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { printable } from '@leyden/core/internal/base/printable';
import { systemClock } from '@leyden/transport';
import type { ElectrumEndpoint } from './endpoint.ts';
import { messagesOf } from './framing.ts';
import { badReply, isRecord, readProtocol } from './replies.ts';

export const CONNECT_TIMEOUT_MS = 15_000;
export const REQUEST_TIMEOUT_MS = 60_000;
/** Some proxies drop a connection that is idle for a minute. */
export const KEEP_ALIVE_MS = 45_000;
/** Enough to fill a slow link. Further requests wait their turn, and their time limits start when they are sent. */
export const MAX_IN_FLIGHT = 100;

const CLIENT_NAME = 'Leyden';
const PROTOCOL_RANGE = ['1.4', '1.6'];

/** The server answered a request with an error. The connection is still good. */
export class RefusalError extends LeydenError<'electrum-refused'> {
  /** The server's own words, made printable. */
  readonly reason: string;

  constructor(method: string, error: unknown) {
    const said = isRecord(error) ? error.message : error;
    const reason = typeof said === 'string' ? printable(said.slice(0, 1000).replace(/\s+/g, ' ')) : 'no reason given';
    super('electrum-refused', `The server refused ${method}: ${reason}`);
    this.reason = reason;
  }
}

export interface ElectrumClientOptions {
  readonly clock?: Clock;
  /** Gives up on connecting. It has no effect on a client that is connected. */
  readonly signal?: AbortSignal;
  readonly onNotification?: (method: string, params: readonly unknown[]) => void;
}

export interface RequestOptions {
  /** Counted from when the request is sent. A minute by default. */
  readonly timeoutMs?: number;
}

interface Request {
  readonly id: number;
  readonly method: string;
  readonly text: string;
  readonly timeoutMs: number;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: LeydenError) => void;
  cancelTimer?: () => void;
}

/**
 * One session with an Electrum server. Every request has a time limit, and a server that goes silent is hung up on.
 *
 * @example
 * const client = await ElectrumClient.connect(electrumEndpoint('wss://electrum.example.com:50004'));
 * const tip = await client.request('blockchain.headers.subscribe');
 * client.close();
 */
export class ElectrumClient {
  /** Resolves with the reason once the session is over. */
  readonly closed: Promise<LeydenError>;
  readonly #stream: ByteStream;
  readonly #endpoint: ElectrumEndpoint;
  readonly #clock: Clock;
  readonly #onNotification: ElectrumClientOptions['onNotification'];
  /** By id, which is also the order in which they are sent. */
  readonly #waiting = new Map<number, Request>();
  readonly #inFlight = new Map<unknown, Request>();
  #protocol = '';
  #software = '';
  #lastId = 0;
  #closedBy: LeydenError | undefined;
  #announceClose!: (reason: LeydenError) => void;
  #cancelKeepAlive = (): void => {};

  private constructor(stream: ByteStream, endpoint: ElectrumEndpoint, clock: Clock, options: ElectrumClientOptions) {
    this.#stream = stream;
    this.#endpoint = endpoint;
    this.#clock = clock;
    this.#onNotification = options.onNotification;
    this.closed = new Promise((resolve) => (this.#announceClose = resolve));
    void this.#listen();
  }

  /** Opens the connection and agrees on a protocol version. */
  static async connect(endpoint: ElectrumEndpoint, options: ElectrumClientOptions = {}): Promise<ElectrumClient> {
    const { clock = systemClock, signal } = options;
    signal?.throwIfAborted();
    const attempt = new AbortController();
    const givenUp = new Promise<never>((_, reject) => {
      attempt.signal.addEventListener('abort', () => reject(attempt.signal.reason));
    });
    const abort = (): void => attempt.abort(signal?.reason);
    signal?.addEventListener('abort', abort);
    const cancelTimer = clock.schedule(CONNECT_TIMEOUT_MS, () => {
      attempt.abort(new LeydenError('electrum-timeout', `${endpoint.name} did not answer in time.`));
    });
    const opening = (async () => new ElectrumClient(await endpoint.open(attempt.signal), endpoint, clock, options))();
    try {
      const client = await Promise.race([opening, givenUp]);
      const greeting = client.request('server.version', [CLIENT_NAME, PROTOCOL_RANGE]);
      const versions = await Promise.race([greeting, givenUp]);
      client.#protocol = readProtocol(versions);
      const [software] = versions as unknown[];
      client.#software = typeof software === 'string' ? printable(software, 100) : '';
      client.#keepAlive();
      return client;
    } catch (error) {
      opening.then((client) => client.close()).catch(() => {});
      throw error;
    } finally {
      cancelTimer();
      signal?.removeEventListener('abort', abort);
    }
  }

  /** The agreed version, from 1.4 to 1.6. */
  get protocol(): string {
    return this.#protocol;
  }

  /** What the server calls itself, such as `ElectrumX 1.20.0`. */
  get software(): string {
    return this.#software;
  }

  get isOpen(): boolean {
    return this.#closedBy === undefined;
  }

  /** Resolves with the result as the server sent it, unchecked. */
  request(
    method: string,
    params: readonly unknown[] = [],
    { timeoutMs = REQUEST_TIMEOUT_MS }: RequestOptions = {},
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closedBy) throw this.#closedBy;
      const id = ++this.#lastId;
      const text = JSON.stringify({ jsonrpc: '2.0', id, method, params });
      this.#waiting.set(id, { id, method, text, timeoutMs, resolve, reject });
      this.#sendWaiting();
    });
  }

  /** Hangs up, and rejects the requests that are unanswered. Harmless when repeated. */
  close(): void {
    this.#end(new LeydenError('connection-lost', `The connection to ${this.#endpoint.name} was closed.`));
  }

  #sendWaiting(): void {
    for (const request of this.#waiting.values()) {
      if (this.#inFlight.size >= MAX_IN_FLIGHT) return;
      this.#waiting.delete(request.id);
      this.#inFlight.set(request.id, request);
      request.cancelTimer = this.#clock.schedule(request.timeoutMs, () => {
        this.#finish(request);
        request.reject(new LeydenError('electrum-timeout', `The server did not answer ${request.method} in time.`));
      });
      const text = this.#endpoint.framing === 'lines' ? `${request.text}\n` : request.text;
      // If the stream has broken, reading it tells why.
      this.#stream.write(utf8Bytes(text)).catch(() => {});
    }
  }

  #finish(request: Request): void {
    request.cancelTimer?.();
    this.#inFlight.delete(request.id);
    this.#sendWaiting();
  }

  #keepAlive(): void {
    if (this.#closedBy) return;
    this.#cancelKeepAlive = this.#clock.schedule(KEEP_ALIVE_MS, () => {
      this.request('server.ping').then(
        () => this.#keepAlive(),
        (error: LeydenError) => (error instanceof RefusalError ? this.#keepAlive() : this.#end(error)),
      );
    });
  }

  async #listen(): Promise<void> {
    try {
      for await (const text of messagesOf(this.#stream, this.#endpoint.framing)) {
        if (this.#closedBy) return;
        this.#receive(text);
      }
      this.#end(new LeydenError('connection-lost', `${this.#endpoint.name} closed the connection.`));
    } catch (cause) {
      this.#end(cause instanceof LeydenError ? cause : new LeydenError('connection-lost', messageOf(cause), { cause }));
    }
  }

  #receive(text: string): void {
    const message = parseMessage(text);
    if (typeof message.method === 'string') {
      if (Array.isArray(message.params)) this.#onNotification?.(message.method, message.params);
      return;
    }
    const failed = message.error !== undefined && message.error !== null;
    // JSON-RPC: an error with no id answers a request that the server could not even read.
    if (failed && message.id === null) throw new RefusalError('a request', message.error);
    const request = this.#inFlight.get(message.id);
    if (!request) return;
    this.#finish(request);
    if (failed) request.reject(new RefusalError(request.method, message.error));
    else request.resolve(message.result ?? null);
  }

  #end(reason: LeydenError): void {
    if (this.#closedBy) return;
    this.#closedBy = reason;
    this.#cancelKeepAlive();
    this.#stream.close();
    for (const request of [...this.#inFlight.values(), ...this.#waiting.values()]) {
      request.cancelTimer?.();
      request.reject(reason);
    }
    this.#inFlight.clear();
    this.#waiting.clear();
    this.#announceClose(reason);
  }
}

function parseMessage(text: string): Readonly<Record<string, unknown>> {
  let message: unknown;
  try {
    message = JSON.parse(text);
  } catch {
    throw badReply('text that is not JSON');
  }
  if (!isRecord(message)) throw badReply('JSON that is not a message');
  return message;
}
