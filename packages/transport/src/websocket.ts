import { loadSockets } from '#websocket';
import { type ByteStream, LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { printable } from '@leyden/core/internal/base/printable';
import { Inbox } from './inbox.ts';
import type { Socket } from './socket.ts';

/** Core Lightning's listener, and some proxies, drop larger frames. */
const MAX_FRAME_BYTES = 16 * 1024;
const MAX_BUFFERED_BYTES = 16 * 1024 * 1024;
/** A write resolves once no more than this is unsent. */
const SEND_WINDOW_BYTES = 256 * 1024;
/** A WebSocket has no event for having drained. */
const DRAIN_POLL_MS = 10;
/** RFC 6455: a normal closure, and a close frame with no code. */
const CLEAN_CLOSE_CODES = new Set([1000, 1005]);

export interface WebSocketOptions {
  /** Gives up on opening. It has no effect on a stream that is open. */
  readonly signal?: AbortSignal;
  /**
   * `bytes`, the default, carries a byte stream in binary frames of up to 16 KiB. With `text` each write is one text
   * frame and each read is one whole message, as an Electrum server's own WebSocket needs.
   */
  readonly framing?: 'bytes' | 'text';
  /** A browser cannot slow a sender down, so the stream breaks when this much is unread. 16 MiB by default. */
  readonly maxBufferedBytes?: number;
}

/** Reads a URL as people write it: `https:` means `wss:`, and so does no scheme at all. */
export function parseWebSocketUrl(text: string): URL {
  const trimmed = text.trim();
  const full = trimmed.includes('://') ? trimmed.replace(/^http/i, 'ws') : `wss://${trimmed}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (url?.protocol !== 'ws:' && url?.protocol !== 'wss:') {
    throw new LeydenError('invalid-argument', 'A WebSocket address looks like wss://example.com');
  }
  url.hash = '';
  return url;
}

/** Opens a WebSocket as a byte stream, in a page, a Worker or Node.js. */
export async function openWebSocket(url: string, options: WebSocketOptions = {}): Promise<ByteStream> {
  const { signal, framing = 'bytes', maxBufferedBytes = MAX_BUFFERED_BYTES } = options;
  // Errors name only the host, since the rest of a URL may hold a token.
  const { href, host } = parseWebSocketUrl(url);
  const createSocket = await loadSockets();
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal?.reason);
      socket.close();
    };
    const fail = (detail: string | undefined): void => {
      signal?.removeEventListener('abort', abort);
      reject(new LeydenError('connect-failed', `Could not connect to ${host}${detail ? ` (${detail})` : ''}.`));
    };
    let socket: Socket;
    try {
      socket = createSocket(href, maxBufferedBytes);
    } catch (error) {
      return fail(messageOf(error));
    }
    const stream = new WebSocketStream(socket, host, framing, maxBufferedBytes);
    signal?.addEventListener('abort', abort, { once: true });
    socket.addEventListener('error', (event) => fail(event.message));
    socket.addEventListener('close', () => fail(undefined));
    socket.addEventListener('open', () => {
      signal?.removeEventListener('abort', abort);
      resolve(stream);
    });
  });
}

class WebSocketStream implements ByteStream {
  readonly #socket: Socket;
  readonly #framing: 'bytes' | 'text';
  readonly #inbox: Inbox;

  constructor(socket: Socket, host: string, framing: 'bytes' | 'text', maxBufferedBytes: number) {
    this.#socket = socket;
    this.#framing = framing;
    const inbox = (this.#inbox = new Inbox(socket));
    const lost = (detail: string | undefined): void =>
      inbox.end(new LeydenError('connection-lost', `The connection to ${host} broke${detail ? ` (${detail})` : ''}.`));

    socket.binaryType = 'arraybuffer';
    socket.addEventListener('message', ({ data }) => {
      if (typeof data !== 'string') inbox.push(new Uint8Array(data as ArrayBuffer));
      else if (framing === 'text') inbox.push(utf8Bytes(data));
      // A proxy reports a failed dial in a text frame.
      else inbox.end(new LeydenError('connect-failed', `The proxy at ${host} says: ${printable(data)}`));

      if (inbox.heldBytes > maxBufferedBytes) {
        inbox.abandon(new LeydenError('buffer-overflow', `${host} sent over ${maxBufferedBytes} unread bytes.`));
      }
      if (inbox.ended) socket.close();
    });
    socket.addEventListener('error', (event) => lost(event.message));
    socket.addEventListener('close', ({ code, reason }) => {
      if (CLEAN_CLOSE_CODES.has(code)) inbox.end();
      else lost(printable(reason));
    });
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#inbox.read();
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#checkOpen();
    if (this.#framing === 'text') this.#socket.send(new TextDecoder().decode(bytes));
    else {
      for (let start = 0; start < bytes.length; start += MAX_FRAME_BYTES) {
        this.#socket.send(new Uint8Array(bytes.subarray(start, start + MAX_FRAME_BYTES)));
      }
    }
    while (this.#socket.bufferedAmount > SEND_WINDOW_BYTES) {
      await new Promise((resolve) => setTimeout(resolve, DRAIN_POLL_MS));
      this.#checkOpen();
    }
  }

  close(): void {
    this.#inbox.abandon();
    this.#socket.close();
  }

  #checkOpen(): void {
    if (this.#inbox.ended) throw new LeydenError('connection-lost', 'The connection is closed.');
  }
}
