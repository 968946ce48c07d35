import type { SocketAddress } from '../base/byte-stream.ts';
import { messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import type { PeerLimits } from './limits.ts';

interface KeptPeer {
  addresses: readonly SocketAddress[];
  /** Waits since the last connection that lasted. */
  waits: number;
  cancelWait: (() => void) | undefined;
  attempt: AbortController | undefined;
}

export interface ReconnectTarget {
  isConnected(nodeId: string): boolean;
  connect(nodeId: string, address: SocketAddress, signal: AbortSignal): Promise<void>;
}

/** Dials the peers that should stay connected, waiting twice as long after each failure. */
export class Reconnector {
  readonly #world: World;
  readonly #limits: PeerLimits;
  readonly #target: ReconnectTarget;
  readonly #kept = new Map<string, KeptPeer>();

  constructor(world: World, limits: PeerLimits, target: ReconnectTarget) {
    this.#world = world;
    this.#limits = limits;
    this.#target = target;
  }

  has(nodeId: string): boolean {
    return this.#kept.has(nodeId);
  }

  keep(nodeId: string, addresses: readonly SocketAddress[]): void {
    const peer = this.#kept.get(nodeId) ?? { addresses, waits: 0, cancelWait: undefined, attempt: undefined };
    peer.addresses = addresses;
    this.#kept.set(nodeId, peer);
    void this.#attempt(nodeId, peer);
  }

  forget(nodeId: string): void {
    const peer = this.#kept.get(nodeId);
    this.#kept.delete(nodeId);
    peer?.cancelWait?.();
    peer?.attempt?.abort();
  }

  forgetAll(): void {
    for (const nodeId of this.#kept.keys()) this.forget(nodeId);
  }

  retryNow(): void {
    for (const [nodeId, peer] of this.#kept) {
      peer.waits = 0;
      void this.#attempt(nodeId, peer);
    }
  }

  disconnected(nodeId: string, lastedMs: number): void {
    const peer = this.#kept.get(nodeId);
    if (!peer) return;
    // A peer that accepts us only to hang up is backed away from like one that is down.
    if (lastedMs >= this.#limits.pingIntervalMs) peer.waits = 0;
    this.#wait(nodeId, peer);
  }

  #needsDialling(nodeId: string, peer: KeptPeer): boolean {
    const idle = !peer.attempt && !this.#target.isConnected(nodeId);
    return idle && peer.addresses.length > 0 && this.#kept.get(nodeId) === peer;
  }

  #wait(nodeId: string, peer: KeptPeer): void {
    if (!this.#needsDialling(nodeId, peer)) return;
    const { clock, entropy } = this.#world;
    const delayMs = Math.min(this.#limits.minReconnectDelayMs * 2 ** peer.waits++, this.#limits.maxReconnectDelayMs);
    // Up to a quarter less, so that the clients of a peer that restarts do not all return at once.
    const jitter = 1 - entropy.bytes(1)[0]! / 1024;
    peer.cancelWait?.();
    peer.cancelWait = clock.schedule(Math.round(delayMs * jitter), () => void this.#attempt(nodeId, peer));
  }

  async #attempt(nodeId: string, peer: KeptPeer): Promise<void> {
    if (!this.#needsDialling(nodeId, peer)) return;
    peer.cancelWait?.();
    const { signal } = (peer.attempt = new AbortController());
    for (const address of peer.addresses) {
      try {
        await this.#target.connect(nodeId, address, signal);
        break;
      } catch (error) {
        if (signal.aborted) return;
        this.#world.logger.log('info', 'Could not reach a peer', { nodeId, ...address, error: messageOf(error) });
      }
    }
    peer.attempt = undefined;
    this.#wait(nodeId, peer);
  }
}
