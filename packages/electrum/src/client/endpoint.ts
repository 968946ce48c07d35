import type { ByteStream, Dialer, SocketAddress } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { formatSocketAddress, parseSocketAddress } from '@leyden/core/internal/base/socket-address';
import { openWebSocket, proxyDialer } from '@leyden/transport';

export type Framing =
  /** A byte stream in which a newline ends each message: TCP, TLS, or a WebSocket proxy to either. */
  | 'lines'
  /** Each read and each write is one whole message: a server's own WebSocket. */
  | 'messages';

/** A way to reach one Electrum server. */
export interface ElectrumEndpoint {
  /** For people and logs, so it holds no secret. */
  readonly name: string;
  readonly framing: Framing;
  open(signal: AbortSignal): Promise<ByteStream>;
}

export type ServerAddress =
  | { readonly type: 'websocket'; readonly url: URL }
  | { readonly type: 'tcp' | 'ssl'; readonly address: SocketAddress; readonly fingerprint?: string };

const DEFAULT_PORTS = { tcp: 50_001, ssl: 50_002 };
export const ONLY_TLS = 'A fingerprint or a certificate authority applies only to an ssl:// server.';
const FORMS = 'An Electrum server looks like wss://example.com:50004, ssl://example.com:50002 or example.com:50002:s';

/**
 * Reads a URL, or Electrum's own `host:port:s` and `host:port:t`. With neither, TLS is meant, except on port 50001. A
 * certificate is pinned by adding `?fingerprint=` and its SHA-256.
 */
export function parseServerAddress(text: string): ServerAddress {
  const [trimmed = '', pin] = text.split(/\?fingerprint=/i).map((part) => part.trim());
  if (/^(ws|http)s?:\/\//i.test(trimmed)) {
    const href = trimmed.replace(/^http/i, 'ws');
    checkArgument(URL.canParse(href), FORMS);
    checkArgument(pin === undefined, ONLY_TLS);
    return { type: 'websocket', url: new URL(href) };
  }
  const [, scheme, place, suffix] =
    /^(?:(tcp|ssl|tls):\/\/)?([^/]+?)(?::([st]))?\/?$/.exec(trimmed.toLowerCase()) ?? [];
  checkArgument(place !== undefined, FORMS);
  const said = scheme ?? suffix;
  const plain = said === undefined ? place.endsWith(`:${DEFAULT_PORTS.tcp}`) : said === 'tcp' || said === 't';
  const type = plain ? 'tcp' : 'ssl';
  checkArgument(pin === undefined || !plain, ONLY_TLS);
  const fingerprint = pin === undefined ? undefined : parseFingerprint(pin);
  return { type, address: parseSocketAddress(place, DEFAULT_PORTS[type]), fingerprint };
}

/** A SHA-256 as plain hex. It may come with colons, or as the whole line from `openssl x509 -fingerprint -sha256`. */
function parseFingerprint(text: string): string {
  const digits = text
    .slice(text.lastIndexOf('=') + 1)
    .replace(/[\s:]/g, '')
    .toLowerCase();
  checkArgument(/^[\da-f]{64}$/.test(digits), "A fingerprint is a certificate's SHA-256 hash, in hex.");
  return digits;
}

export function dialedEndpoint(scheme: string, address: SocketAddress, dialer: Dialer): ElectrumEndpoint {
  return {
    name: `${scheme}://${formatSocketAddress(address)}`,
    framing: 'lines',
    open: (signal) => dialer.dial(address, signal),
  };
}

export interface EndpointOptions {
  /** The WebSocket proxy that carries `tcp://` and `ssl://` servers. */
  readonly proxyUrl?: string;
}

/**
 * An Electrum server as a browser reaches it: by its own WebSocket, or through a proxy.
 *
 * @example
 * electrumEndpoint('wss://electrum.example.com:50004');
 * electrumEndpoint('ssl://electrum.example.com:50002', { proxyUrl: 'wss://proxy.example.com' });
 */
export function electrumEndpoint(server: string, { proxyUrl }: EndpointOptions = {}): ElectrumEndpoint {
  const parsed = parseServerAddress(server);
  if (parsed.type === 'websocket') {
    const { origin, href } = parsed.url;
    return { name: origin, framing: 'messages', open: (signal) => openWebSocket(href, { signal, framing: 'text' }) };
  }
  checkArgument(proxyUrl !== undefined, 'An Electrum server with no WebSocket of its own needs a proxy.');
  const { type, address, fingerprint } = parsed;
  return dialedEndpoint(type, address, proxyDialer(proxyUrl, { tls: type === 'ssl', fingerprint }));
}
