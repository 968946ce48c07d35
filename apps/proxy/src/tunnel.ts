import type { Socket } from 'node:net';
import { messageOf } from '@leyden/core/internal/base/errors';
import type { WebSocket } from 'ws';
import type { Ticket } from './clients.ts';
import type { ProxyLimits } from './limits.ts';

const MAX_FRAME_BYTES = 16 * 1024;
/** Charged for each frame from a client, so that a flood of empty ones is slowed too. */
const FRAME_OVERHEAD_BYTES = 256;

// RFC 6455 close codes.
const NORMAL = 1000;
const GOING_AWAY = 1001;
const FAILED = 1011;

/** Keeps a source paused while anything that was read from it is still on its way out. */
class Valve {
  readonly #source: { pause(): unknown; resume(): unknown };
  #holds = 0;

  constructor(source: { pause(): unknown; resume(): unknown }) {
    this.#source = source;
  }

  /** Returns the function that lets go, which takes effect `delayMs` after it is called. */
  hold(delayMs = 0): () => void {
    if (this.#holds++ === 0) this.#source.pause();
    const release = (): void => {
      if (--this.#holds === 0) this.#source.resume();
    };
    return delayMs > 0 ? () => void setTimeout(release, delayMs).unref() : release;
  }
}

/** One client's WebSocket joined to one target, with back-pressure in both directions. */
export class Tunnel {
  /** Resolves once both sockets are closed. */
  readonly closed: Promise<unknown>;
  readonly #client: WebSocket;
  readonly #clientValve: Valve;
  readonly #ticket: Ticket;
  readonly #limits: ProxyLimits;
  #dialling: AbortController | undefined = new AbortController();
  #target: Socket | undefined;
  #cutOff: NodeJS.Timeout | undefined;

  constructor(client: WebSocket, ticket: Ticket, limits: ProxyLimits, dial: (signal: AbortSignal) => Promise<Socket>) {
    this.#client = client;
    this.#clientValve = new Valve(client);
    this.#ticket = ticket;
    this.#limits = limits;

    const clientClosed = new Promise((resolve) => client.on('close', resolve)).then(() => this.#close(NORMAL));
    client.on('error', () => this.#close(FAILED));
    // Answered here and not by `ws`, which would queue pongs without limit for a client that does not read.
    client.on('ping', (data) => client.pong(data, false, this.#holdClient(data)));
    client.on('pong', (data) => this.#holdClient(data)());

    const release = this.#clientValve.hold();
    const targetClosed = dial(this.#dialling!.signal)
      .then((target) => {
        this.#dialling = undefined;
        this.#join(target);
        release();
        return new Promise((resolve) => target.on('close', resolve));
      })
      .catch((error: unknown) => {
        // A page cannot read an HTTP status, so the reason goes in a text frame, as with Mutiny's proxy.
        client.send(messageOf(error));
        this.#close(FAILED);
      });
    this.closed = Promise.all([clientClosed, targetClosed]).then(() => clearTimeout(this.#cutOff));
  }

  stop(): void {
    this.#close(GOING_AWAY, 'the proxy is shutting down');
  }

  #holdClient(frame: Buffer): () => void {
    return this.#clientValve.hold(this.#ticket.charge(frame.length + FRAME_OVERHEAD_BYTES));
  }

  #join(target: Socket): void {
    this.#target = target;
    if (this.#cutOff) return void target.destroy();
    const targetValve = new Valve(target);
    this.#client.on('message', (data: Buffer) => {
      if (!this.#cutOff) target.write(data, this.#holdClient(data));
    });
    target.on('data', (data) => {
      if (this.#cutOff) return;
      const release = targetValve.hold(this.#ticket.charge(data.length));
      for (let start = 0; start < data.length; start += MAX_FRAME_BYTES) {
        const end = start + MAX_FRAME_BYTES;
        this.#client.send(data.subarray(start, end), end >= data.length ? release : undefined);
      }
    });
    target.setTimeout(this.#limits.idleTimeoutMs, () => this.#close(GOING_AWAY, 'idle for too long'));
    target.on('close', (broke) => (broke ? this.#close(FAILED, 'the target broke off') : this.#close(NORMAL)));
  }

  /** Lets what is already queued go out on both sides, for a while. */
  #close(code: number, reason?: string): void {
    if (this.#cutOff) return;
    this.#cutOff = setTimeout(() => {
      this.#client.terminate();
      this.#target?.destroy();
    }, this.#limits.closeTimeoutMs);
    this.#dialling?.abort();
    this.#client.close(code, reason);
    this.#client.resume();
    this.#target?.end().resume();
  }
}
