import type { SocketAddress } from '@leyden/core';
import { LeydenError } from '@leyden/core/internal/base/errors';
import { parseSocketAddress } from '@leyden/core/internal/base/socket-address';

export interface Target extends SocketAddress {
  readonly tls: boolean;
  /** The SHA-256 in lower-case hex of the one certificate to accept, whoever signed it. */
  readonly fingerprint?: string;
}

/** Reads `/v1/example_com/9735` (Mutiny's form) or `/example.com:9735` (lnmessage's), with `?tls=1` for TLS. */
export function parseTarget(requestUrl: string): Target | undefined {
  const [path = '', query] = requestUrl.split('?');
  try {
    const decoded = decodeURIComponent(path).replace(/^\/+|\/$/g, '');
    const [, host, port] = /^v1\/\[?([^/\]]+)\]?\/(\d+)$/.exec(decoded) ?? [];
    const address = parseSocketAddress(host ? `[${host.replaceAll('_', '.')}]:${port}` : decoded);
    const options = new URLSearchParams(query);
    const fingerprint = options.get('fingerprint')?.replaceAll(':', '').toLowerCase();
    const tls = options.has('tls');
    // A client that asks for TLS in other words must not get a plain connection.
    if (tls && options.get('tls') !== '1') return undefined;
    if (fingerprint !== undefined && !(tls && /^[\da-f]{64}$/.test(fingerprint))) return undefined;
    return { ...address, host: address.host.replace(/\.$/, ''), tls, fingerprint };
  } catch (error) {
    if (error instanceof URIError || error instanceof LeydenError) return undefined;
    throw error;
  }
}
