import { checkArgument } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { dialedEndpoint, type ElectrumEndpoint, electrumEndpoint, parseServerAddress } from '../client/endpoint.ts';
import { openTcp } from './tcp.ts';
import { tlsDialer, type TlsOptions } from './tls.ts';

/**
 * An Electrum server as Node.js reaches it, with no proxy: by TCP, TLS or WebSocket.
 *
 * @example
 * directEndpoint('tcp://127.0.0.1:50001');
 * directEndpoint('ssl://electrum.example.com:50002', { fingerprint: '4F:0C:...' });
 */
export function directEndpoint(server: string, tls: TlsOptions = {}): ElectrumEndpoint {
  const parsed = parseServerAddress(server);
  if (parsed.type === 'ssl') return dialedEndpoint('ssl', parsed.address, tlsDialer(tls));
  const isUnused = tls.fingerprint === undefined && tls.ca === undefined;
  checkArgument(isUnused, 'A fingerprint or a certificate authority applies only to an ssl:// server.');
  if (parsed.type === 'websocket') return electrumEndpoint(server);
  return {
    name: `tcp://${formatSocketAddress(parsed.address)}`,
    framing: 'messages',
    open: (signal) => openTcp(parsed.address, signal),
  };
}
