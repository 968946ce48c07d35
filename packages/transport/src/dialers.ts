import type { Dialer } from '@leyden/core';
import { checkSocketAddress, formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { openWebSocket, parseWebSocketUrl } from './websocket.ts';

export interface ProxyDialerOptions {
  /**
   * `v1`, the default, asks for `{proxy}/v1/example_com/9735`, as Mutiny's proxy expects. `host-port` asks for
   * `{proxy}/example.com:9735`, as lnmessage's does. Leyden's proxy takes both.
   */
  readonly form?: 'v1' | 'host-port';
  /** Asks Leyden's proxy to speak TLS to the target, for an Electrum server. The proxy sees the plain text. */
  readonly tls?: boolean;
  /** With `tls`, the SHA-256 in hex of the one certificate that the proxy is to accept. */
  readonly fingerprint?: string;
}

/**
 * Reaches TCP addresses through a WebSocket proxy. If the proxy cannot reach the target, the first `read` rejects.
 *
 * @example
 * const stream = await proxyDialer('wss://proxy.example.com').dial({ host: 'node.example.com', port: 9735 });
 */
export function proxyDialer(proxyUrl: string, options: ProxyDialerOptions = {}): Dialer {
  const { form = 'v1', tls = false, fingerprint } = options;
  const base = parseWebSocketUrl(proxyUrl);
  if (tls) base.searchParams.set('tls', '1');
  if (tls && fingerprint !== undefined) base.searchParams.set('fingerprint', fingerprint);
  return {
    async dial(address, signal) {
      checkSocketAddress(address);
      const target =
        form === 'v1' ? `v1/${address.host.replaceAll('.', '_')}/${address.port}` : formatSocketAddress(address);
      const url = new URL(base);
      url.pathname = `${base.pathname.replace(/\/+$/, '')}/${target}`;
      return openWebSocket(url.href, { signal });
    },
  };
}

/** Reaches peers that listen for WebSockets themselves, as Core Lightning can. An `https:` page needs `secure`. */
export function webSocketDialer({ secure = true }: { readonly secure?: boolean } = {}): Dialer {
  return {
    async dial(address, signal) {
      checkSocketAddress(address);
      return openWebSocket(`${secure ? 'wss' : 'ws'}://${formatSocketAddress(address)}`, { signal });
    },
  };
}
