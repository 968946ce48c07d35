import { checkArgument } from '../base/errors.ts';

export interface PeerLimits {
  /** For dialling, the handshake and `init` together. */
  readonly handshakeTimeoutMs: number;
  /** How often a peer is pinged, and so how long it may stay silent after a ping, or leave our bytes unread. */
  readonly pingIntervalMs: number;
  /** How long a peer may stay silent after `probe`. */
  readonly probeTimeoutMs: number;
  /** With more than this unsent, a peer is `congested`. */
  readonly congestedBytes: number;
  /** With more than this unsent, a peer is dropped. */
  readonly maxUnsentBytes: number;
  /** Pings, pongs, warnings, errors and ignored messages that a peer may cost us in each ping interval. */
  readonly maxOverheadBytes: number;
  /** Inbound connections that have not finished their handshake. One more evicts the oldest. */
  readonly maxInboundHandshakes: number;
  /** Inbound peers, not counting those named in `keepConnected`. */
  readonly maxInboundPeers: number;
  readonly minReconnectDelayMs: number;
  readonly maxReconnectDelayMs: number;
}

const DEFAULT_PEER_LIMITS: PeerLimits = {
  handshakeTimeoutMs: 30_000,
  // Some proxies drop a connection that is idle for 60 s.
  pingIntervalMs: 30_000,
  probeTimeoutMs: 5000,
  congestedBytes: 256 * 1024,
  // A full channel retransmits 483 `update_add_htlc`, about 0.7 MiB, at once.
  maxUnsentBytes: 8 * 1024 * 1024,
  // LDK pings after every 32 gossip messages: some 5,000 times, or 0.4 MiB, for the whole graph.
  maxOverheadBytes: 2 * 1024 * 1024,
  maxInboundHandshakes: 64,
  maxInboundPeers: 250,
  minReconnectDelayMs: 1000,
  maxReconnectDelayMs: 60_000,
};

/** Applies a caller's limits over the defaults. Nothing ever exceeds `undefined` or `NaN`, so neither may become one. */
export function peerLimits(changes: Partial<PeerLimits> = {}): PeerLimits {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    checkArgument(
      name in DEFAULT_PEER_LIMITS && typeof value === 'number' && value >= 0,
      `${name} must be a peer limit, and 0 or more.`,
    );
  }
  return { ...DEFAULT_PEER_LIMITS, ...Object.fromEntries(given) };
}
