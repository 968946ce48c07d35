export interface ProxyLimits {
  readonly maxConnections: number;
  /** A client is an IPv4 address or an IPv6 /64. */
  readonly maxConnectionsPerClient: number;
  readonly maxDialsPerMinutePerClient: number;
  /** Both directions together. A client that goes faster is slowed, not dropped. */
  readonly maxBytesPerSecondPerClient: number;
  /** The longest WebSocket message that a client may send. */
  readonly maxMessageBytes: number;
  /** For a client's request, and again for resolving, dialling and TLS together. */
  readonly connectTimeoutMs: number;
  /** With no bytes in either direction. */
  readonly idleTimeoutMs: number;
  /** How long the other side has to finish, once one side has closed or the proxy is stopping. */
  readonly closeTimeoutMs: number;
}

export const DEFAULT_PROXY_LIMITS: ProxyLimits = {
  maxConnections: 10_000,
  // Leaves room for the many phones that a carrier puts behind one address.
  maxConnectionsPerClient: 64,
  maxDialsPerMinutePerClient: 120,
  maxBytesPerSecondPerClient: 8 * 1024 * 1024,
  // Some clients send a whole BOLT 8 message, up to 65,569 bytes, as one.
  maxMessageBytes: 128 * 1024,
  connectTimeoutMs: 10_000,
  idleTimeoutMs: 300_000,
  closeTimeoutMs: 5000,
};
