import { checkArgument } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import {
  dialedEndpoint,
  type ElectrumEndpoint,
  electrumEndpoint,
  ONLY_TLS,
  parseServerAddress,
} from '../client/endpoint.ts';
import { openTcp } from './tcp.ts';
import { tlsDialer } from './tls.ts';

export interface DirectEndpointOptions {
  /** Certificate authorities in PEM form, to trust in place of the usual ones. */
  readonly ca?: string;
}

/**
 * An Electrum server as Node.js reaches it, with no proxy: by TCP, TLS or WebSocket.
 *
 * @example
 * directEndpoint('tcp://127.0.0.1:50001');
 * directEndpoint('ssl://electrum.example.com:50002?fingerprint=4F:0C:...');
 */
export function directEndpoint(server: string, { ca }: DirectEndpointOptions = {}): ElectrumEndpoint {
  const parsed = parseServerAddress(server);
  if (parsed.type === 'ssl') return dialedEndpoint('ssl', parsed.address, tlsDialer(parsed.fingerprint, ca));
  checkArgument(ca === undefined, ONLY_TLS);
  if (parsed.type === 'websocket') return electrumEndpoint(server);
  return {
    name: `tcp://${formatSocketAddress(parsed.address)}`,
    framing: 'messages',
    open: (signal) => openTcp(parsed.address, signal),
  };
}
