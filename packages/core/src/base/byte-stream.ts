/** An ordered, reliable connection. Chunks have no regard for message boundaries. */
export interface ByteStream {
  /** The next chunk, or `undefined` once the stream has ended. Rejects if it broke. One call at a time. */
  read(): Promise<Uint8Array | undefined>;
  /** Queues the bytes in call order, and resolves when there is room for more. Rejects if the stream is closed. */
  write(bytes: Uint8Array): Promise<void>;
  /** Ends the stream after what was written, and settles pending calls. Harmless when repeated. */
  close(): void;
}

export interface SocketAddress {
  /** A DNS name, or an IP address without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface Dialer {
  dial(address: SocketAddress, signal?: AbortSignal): Promise<ByteStream>;
}
