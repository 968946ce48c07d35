import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { type ByteStream, LeydenError, type SocketAddress } from '@leyden/core';
import { concatBytes, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { checkMessageSize } from '../client/framing.ts';

/** The part of electrum-client-js that is used here. The package has no types. */
interface LibraryClient {
  readonly conn: Socket;
  connectSocket(socket: Socket, port: number, host: string): Promise<void>;
  onRecv(text: string): void;
  onMessage(text: string): void;
  onEnd(): void;
  onError(error: Error): void;
  onClose(): void;
}

const Client = createRequire(import.meta.url)('electrum-client-js/lib/client.js') as new (
  port: number,
  host: string,
  protocol: 'tcp',
) => LibraryClient;

const NEWLINE = Uint8Array.of(0x0a);

/**
 * electrum-client-js owns the socket and splits what arrives into messages. The rest of it is overridden or avoided,
 * because it logs to the console, throws on bad JSON, mistakes a null result, buffers without limit and never times out.
 */
class LibraryStream extends Client implements ByteStream {
  readonly #messages: string[] = [];
  #unfinishedLine = '';
  #ending: { readonly error?: unknown } | undefined;
  #wake = (): void => {};

  async read(): Promise<Uint8Array | undefined> {
    while (this.#messages.length === 0 && !this.#ending) {
      this.conn.resume();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    const message = this.#messages.shift();
    if (message !== undefined) return utf8Bytes(message);
    if (this.#ending?.error) throw this.#ending.error;
    return undefined;
  }

  write(message: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      this.conn.write(concatBytes(message, NEWLINE), (error) => (error ? reject(lost(error)) : resolve()));
    });
  }

  close(): void {
    this.#end();
  }

  /** The library scans its whole buffer again for each chunk and each line, so it is given one whole line at a time. */
  override onRecv(text: string): void {
    try {
      for (const part of text.split(/(?<=\n)/)) {
        checkMessageSize((this.#unfinishedLine += part).length);
        if (!part.endsWith('\n')) continue;
        super.onRecv(this.#unfinishedLine);
        this.#unfinishedLine = '';
      }
    } catch (error) {
      this.#end(error);
    }
  }

  override onMessage(text: string): void {
    this.#messages.push(text);
    this.conn.pause();
    this.#wake();
  }

  override onEnd(): void {
    this.#end();
  }

  override onClose(): void {
    this.#end();
  }

  override onError(error: Error): void {
    this.#end(lost(error));
  }

  #end(error?: unknown): void {
    this.#ending ??= { error };
    this.conn.destroy();
    this.#wake();
  }
}

function lost(cause: Error): LeydenError {
  return new LeydenError('connection-lost', `The connection broke (${cause.message}).`, { cause });
}

/** A TCP connection on which each read and each write is one whole message. */
export async function openTcp(address: SocketAddress, signal: AbortSignal): Promise<ByteStream> {
  signal.throwIfAborted();
  const stream = new LibraryStream(address.port, address.host, 'tcp');
  const abort = (): void => void stream.conn.destroy(new Error('aborted'));
  signal.addEventListener('abort', abort);
  try {
    await stream.connectSocket(stream.conn, address.port, address.host);
    return stream;
  } catch (cause) {
    stream.close();
    signal.throwIfAborted();
    const detail = (cause as NodeJS.ErrnoException).code ?? messageOf(cause);
    throw new LeydenError('connect-failed', `Could not connect to ${formatSocketAddress(address)} (${detail}).`, {
      cause,
    });
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
