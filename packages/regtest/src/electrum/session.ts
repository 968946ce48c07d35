import type { ByteStream } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import type { ChainView } from './chain-view.ts';
import { type Framing, messagesOf } from './framing.ts';
import { methodNamed } from './methods.ts';
import {
  argumentsOf,
  BAD_REQUEST,
  badRequestUnless,
  INTERNAL_ERROR,
  INVALID_PARAMS,
  INVALID_REQUEST,
  METHOD_NOT_FOUND,
  PARSE_ERROR,
  RpcError,
  shown,
} from './rpc.ts';
import { Subscriptions } from './subscriptions.ts';
import { negotiateProtocol, SERVER_NAME } from './versions.ts';

export interface SessionHost {
  view(): ChainView;
  count(method: string): void;
}

const MAX_BATCH_REQUESTS = 10_000;
const MAX_RESPONSE_BYTES = 8_100_000;

function failure(id: unknown, code: number, message: string): string {
  return JSON.stringify({ jsonrpc: '2.0', error: { code, message }, id });
}

/** One client's conversation with the server, in JSON-RPC 2.0. */
export class Session {
  readonly #host: SessionHost;
  readonly #stream: ByteStream;
  readonly #framing: Framing;
  readonly #subscriptions = new Subscriptions();
  /** Keeps a notification from overtaking the reply to its subscription. */
  readonly #turns = new SerialQueue();
  #protocol: string | undefined;
  #dismissed = false;
  #refreshQueued = false;

  constructor(host: SessionHost, stream: ByteStream, framing: Framing) {
    this.#host = host;
    this.#stream = stream;
    this.#framing = framing;
  }

  /** Resolves when the connection has ended, however it did. */
  async run(): Promise<void> {
    try {
      for await (const text of messagesOf(this.#stream, this.#framing)) {
        if (!this.#host.view().faults.silent) await this.#turns.run(() => this.#send(this.#replyToMessage(text)));
        if (this.#dismissed) break;
      }
    } catch {
      // Only the stream throws here, and a client that has gone needs no answer.
    }
    this.close();
  }

  /** Sends what has changed. Changes that come while the client is slow to read share one round. */
  refresh(): void {
    if (this.#refreshQueued) return;
    this.#refreshQueued = true;
    this.#turns.run(() => this.#notify()).catch(() => this.close());
  }

  close(): void {
    this.#dismissed = true;
    this.#stream.close();
  }

  async #notify(): Promise<void> {
    this.#refreshQueued = false;
    const view = this.#host.view();
    if (view.faults.silent) return;
    for (const notification of this.#subscriptions.takeNotifications(view)) {
      await this.#send(JSON.stringify({ jsonrpc: '2.0', ...notification }));
    }
  }

  async #send(text: string | undefined): Promise<void> {
    if (text !== undefined) await this.#stream.write(utf8Bytes(this.#framing === 'lines' ? `${text}\n` : text));
  }

  #replyToMessage(text: string): string | undefined {
    let message: unknown;
    try {
      message = JSON.parse(text);
    } catch {
      return failure(null, PARSE_ERROR, 'invalid JSON');
    }
    if (!Array.isArray(message)) return this.#replyTo(message, MAX_RESPONSE_BYTES);
    if (message.length === 0) return failure(null, INVALID_REQUEST, 'batch is empty');
    if (message.length > MAX_BATCH_REQUESTS)
      return failure(null, INVALID_REQUEST, `batch is over ${MAX_BATCH_REQUESTS} requests`);
    let roomBytes = MAX_RESPONSE_BYTES;
    const replies = message.flatMap((request) => {
      const reply = this.#replyTo(request, roomBytes);
      roomBytes -= reply?.length ?? 0;
      return reply ?? [];
    });
    return replies.length > 0 ? `[${replies.join()}]` : undefined;
  }

  #replyTo(request: unknown, roomBytes: number): string | undefined {
    if (typeof request !== 'object' || request === null || Array.isArray(request)) {
      return failure(null, INVALID_REQUEST, 'request object must be a dictionary');
    }
    const { id = null, method, params = [] } = request as Record<string, unknown>;
    // Without an id it is a notification, and the protocol gives clients none to send.
    if (id === null) return undefined;
    if (typeof id !== 'string' && typeof id !== 'number') return failure(null, INVALID_REQUEST, 'invalid "id"');
    if (roomBytes <= 0) return failure(id, INVALID_REQUEST, `response too large (over ${MAX_RESPONSE_BYTES} bytes)`);
    try {
      if (typeof method !== 'string') throw new RpcError(METHOD_NOT_FOUND, 'method must be a string');
      if (typeof params !== 'object' || params === null)
        throw new RpcError(INVALID_PARAMS, `invalid request arguments: ${shown(params)}`);
      return JSON.stringify({ jsonrpc: '2.0', result: this.#call(method, params), id });
    } catch (error) {
      return failure(id, error instanceof RpcError ? error.code : INTERNAL_ERROR, messageOf(error));
    }
  }

  #call(name: string, params: object): unknown {
    if (name === 'server.version') {
      this.#host.count(name);
      return this.#negotiate(Array.isArray(params) ? params[1] : (params as Record<string, unknown>).protocol_version);
    }
    const protocol = this.#protocol ?? this.#dismiss('use server.version to identify client');
    const method = methodNamed(name, protocol);
    this.#host.count(method ? name : 'unknown');
    if (!method) throw new RpcError(METHOD_NOT_FOUND, `unknown method "${name}"`);
    const context = { view: this.#host.view(), protocol, subscriptions: this.#subscriptions };
    return method.run(context, ...argumentsOf(name, method.params ?? [], params));
  }

  #negotiate(asked: unknown): [string, string] {
    badRequestUnless(this.#protocol === undefined, 'server.version already sent');
    this.#protocol =
      negotiateProtocol(asked, this.#host.view().faults) ??
      this.#dismiss(`unsupported protocol version: ${shown(asked)}`);
    return [SERVER_NAME, this.#protocol];
  }

  /** Answers with an error, and then hangs up. */
  #dismiss(message: string): never {
    this.#dismissed = true;
    throw new RpcError(BAD_REQUEST, message);
  }
}
