import type { ByteStream, Dialer, SocketAddress } from '../base/byte-stream.ts';
import { checkArgument, LeydenError, messageOf } from '../base/errors.ts';
import { randomSecretKey } from '../base/secp256k1.ts';
import { checkSocketAddress } from '../base/socket-address.ts';
import type { World } from '../base/world.ts';
import type { Network } from '../bitcoin/network.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { Features } from '../wire/features.ts';
import { parseNodeId } from './address.ts';
import { Attempt } from './attempt.ts';
import { type AnyMessageHandler, composeHandlers } from './compose.ts';
import { Connection, type ConnectionContext } from './connection.ts';
import { exchangeInit, makeInit } from './init.ts';
import { type PeerLimits, peerLimits } from './limits.ts';
import type { Init } from './messages.ts';
import { initiateNoise, respondToNoise } from './noise.ts';
import { Reconnector } from './reconnector.ts';

export interface PeerManagerOptions {
  readonly world: World;
  readonly network: Network;
  readonly signer: Pick<NodeSigner, 'nodeId' | 'ecdh'>;
  /** Their features, together, are what the node announces. */
  readonly handlers: readonly AnyMessageHandler[];
  /** Needed for `connect` and `keepConnected`. */
  readonly dialer?: Dialer;
  readonly limits?: Partial<PeerLimits>;
}

export interface PeerDetails {
  readonly nodeId: string;
  readonly features: Features;
  readonly inbound: boolean;
  /** Where we dialled it, if we did. */
  readonly address: SocketAddress | undefined;
  readonly connectedAtMs: number;
}

export type PeerChange =
  | { readonly type: 'connected'; readonly nodeId: string }
  | { readonly type: 'disconnected'; readonly nodeId: string; readonly reason: string };

interface ConnectedPeer {
  readonly connection: Connection;
  readonly details: PeerDetails;
}

/**
 * Keeps one encrypted connection to each peer, over any byte stream, and passes messages to the handlers.
 *
 * @example
 * const peers = new PeerManager({ world, network: 'signet', signer, handlers: [channels], dialer });
 * await peers.connect(nodeId, { host: 'node.example.com', port: 9735 });
 */
export class PeerManager {
  /** Every feature that the handlers declare, whatever its context. */
  readonly features: Features;
  readonly #context: ConnectionContext;
  readonly #signer: PeerManagerOptions['signer'];
  readonly #dialer: Dialer | undefined;
  readonly #init: Init;
  readonly #reconnector: Reconnector;
  readonly #peers = new Map<string, ConnectedPeer>();
  readonly #inboundAttempts = new Set<Attempt>();
  readonly #outboundAttempts = new Set<Attempt>();
  /** For each node, the dial in progress. It never rejects. */
  readonly #dials = new Map<string, Promise<unknown>>();
  readonly #listeners = new Set<(change: PeerChange) => void>();
  #stopped: LeydenError | undefined;

  constructor({ world, network, signer, handlers, dialer, limits }: PeerManagerOptions) {
    const handler = composeHandlers(...handlers);
    this.features = handler.features;
    this.#context = { world, handler, limits: peerLimits(limits) };
    this.#signer = signer;
    this.#dialer = dialer;
    this.#init = makeInit(handler.features, network);
    this.#reconnector = new Reconnector(world, this.#context.limits, this);
  }

  isConnected(nodeId: string): boolean {
    return this.#peers.get(nodeId)?.connection.open ?? false;
  }

  listPeers(): PeerDetails[] {
    return [...this.#peers.values()].filter(({ connection }) => connection.open).map(({ details }) => details);
  }

  /** Calls the listener after the handlers have heard. Returns a function that removes it. */
  onChange(listener: (change: PeerChange) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Dials once, unless already connected. Resolves when `init` is exchanged and the handlers know of the peer. */
  async connect(nodeId: string, address: SocketAddress, signal?: AbortSignal): Promise<void> {
    const id = this.#otherNodeId(nodeId);
    const dialer = this.#dialerFor([address]);
    // Of two dials at once, each end might keep a different one and so lose both.
    for (let earlier; (earlier = this.#dials.get(id));) await settledOrAborted(earlier, signal);
    if (this.isConnected(id)) return;

    const dial = this.#attempt(this.#outboundAttempts, signal, async (attempt) => {
      attempt.signal.throwIfAborted();
      const stream = await attempt.wait(dialer.dial(address, attempt.signal).then((opened) => attempt.own(opened)));
      return this.#establish(attempt, stream, id, address);
    }).finally(() => this.#dials.delete(id));
    this.#dials.set(
      id,
      dial.catch(() => {}),
    );
    await dial.catch((error: unknown) => {
      // The peer may have dropped this connection in favour of one that it made.
      if (!this.isConnected(id)) throw error;
    });
  }

  /** Speaks first on a stream that the caller opened. The stream is closed if this fails. */
  async connectOver(nodeId: string, stream: ByteStream, signal?: AbortSignal): Promise<void> {
    await this.#attempt(this.#outboundAttempts, signal, async (attempt) => {
      attempt.own(stream);
      return this.#establish(attempt, stream, this.#otherNodeId(nodeId));
    });
  }

  /** Answers on a stream that a peer opened, and resolves with its node id. The stream is closed if this fails. */
  accept(stream: ByteStream): Promise<string> {
    const [oldest] = this.#inboundAttempts;
    if (oldest && this.#inboundAttempts.size >= this.#context.limits.maxInboundHandshakes) {
      this.#inboundAttempts.delete(oldest);
      oldest.giveUp(new LeydenError('too-many-peers', 'Too many handshakes are in progress.'));
    }
    return this.#attempt(this.#inboundAttempts, undefined, (attempt) => this.#establish(attempt, attempt.own(stream)));
  }

  /**
   * Connects now, and again with back-off whenever the connection ends, trying the addresses in order. A peer named
   * here, even with no address, is exempt from the limit on inbound peers.
   */
  keepConnected(nodeId: string, addresses: readonly SocketAddress[]): void {
    if (this.#stopped) throw this.#stopped;
    if (addresses.length > 0) this.#dialerFor(addresses);
    this.#reconnector.keep(this.#otherNodeId(nodeId), [...addresses]);
  }

  /** Undoes `keepConnected`. An open connection stays open. */
  stopReconnecting(nodeId: string): void {
    this.#reconnector.forget(nodeId);
  }

  /** Skips the back-off, as when the device has come back online. */
  retryNow(): void {
    this.#reconnector.retryNow();
  }

  /** Pings every peer, and soon drops those that stay silent. A device that slept may hold connections that are long dead. */
  probe(): void {
    for (const { connection } of this.#peers.values()) connection.probe();
  }

  /** A peer named in `keepConnected` is dialled again after the back-off. */
  disconnect(nodeId: string, reason = 'Disconnected on request.'): void {
    this.#peers.get(nodeId)?.connection.disconnect(reason);
  }

  /** Ends every connection and attempt, for good. The handlers have heard by the time that it returns. */
  stop(): void {
    this.#stopped ??= new LeydenError('stopped', 'The node has been stopped.');
    this.#reconnector.forgetAll();
    for (const attempt of [...this.#inboundAttempts, ...this.#outboundAttempts]) attempt.giveUp(this.#stopped);
    for (const peer of this.#peers.values()) this.#remove(peer, this.#stopped.message);
  }

  #otherNodeId(text: string): string {
    const nodeId = parseNodeId(text);
    checkArgument(nodeId !== this.#signer.nodeId, 'A node cannot connect to itself.');
    return nodeId;
  }

  #dialerFor(addresses: readonly SocketAddress[]): Dialer {
    checkArgument(this.#dialer !== undefined, 'This PeerManager has no dialer.');
    for (const address of addresses) checkSocketAddress(address);
    return this.#dialer;
  }

  async #attempt(
    pending: Set<Attempt>,
    signal: AbortSignal | undefined,
    work: (attempt: Attempt) => Promise<string>,
  ): Promise<string> {
    const { world, limits } = this.#context;
    const attempt = new Attempt(world.clock, limits.handshakeTimeoutMs, signal);
    if (this.#stopped) attempt.giveUp(this.#stopped);
    pending.add(attempt);
    try {
      return await work(attempt);
    } catch (error) {
      attempt.giveUp(error);
      throw error;
    } finally {
      pending.delete(attempt);
    }
  }

  /** Without `remoteNodeId`, the peer speaks first. */
  async #establish(attempt: Attempt, stream: ByteStream, remoteNodeId?: string, address?: SocketAddress) {
    const { clock, entropy } = this.#context.world;
    const ephemeralKey = randomSecretKey(entropy);
    const inbound = remoteNodeId === undefined;
    const session = await attempt.wait(
      inbound
        ? respondToNoise(stream, this.#signer, ephemeralKey)
        : initiateNoise(stream, this.#signer, ephemeralKey, remoteNodeId),
    );
    const nodeId = this.#otherNodeId(session.remoteNodeId);
    if (inbound) this.#checkRoomFor(nodeId);
    const features = await attempt.wait(exchangeInit(stream, session, this.#init));
    if (inbound) this.#checkRoomFor(nodeId);
    attempt.signal.throwIfAborted();
    attempt.finish();

    const connection = new Connection(this.#context, stream, session, features);
    this.#add({ connection, details: { nodeId, features, inbound, address, connectedAtMs: clock.now() } });
    return nodeId;
  }

  #checkRoomFor(nodeId: string): void {
    if (this.#peers.has(nodeId) || this.#reconnector.has(nodeId)) return;
    const strangers = this.listPeers().filter((peer) => peer.inbound && !this.#reconnector.has(peer.nodeId));
    if (strangers.length >= this.#context.limits.maxInboundPeers) {
      throw new LeydenError('too-many-peers', `${strangers.length} inbound peers are already connected.`);
    }
  }

  #add(peer: ConnectedPeer): void {
    const { connection, details } = peer;
    const { nodeId } = details;
    const existing = this.#peers.get(nodeId);
    if (existing?.connection.open && this.#outranks(existing.details, details)) {
      return connection.disconnect('Another connection to this peer was made at the same time.');
    }
    if (existing) {
      this.#peers.delete(nodeId);
      this.#retire(existing, 'A new connection to this peer took over.');
    }
    // A listener may have stopped the node just now.
    if (this.#stopped) throw this.#stopped;
    this.#peers.set(nodeId, peer);
    void connection.ended.then((reason) => this.#remove(peer, reason));
    this.#context.world.logger.log('info', 'A peer connected', { nodeId, inbound: details.inbound });
    connection.start();
    this.#announce({ type: 'connected', nodeId });
  }

  /**
   * BOLT 1 allows one connection to a peer. A peer that calls again has usually lost the old one, so the new one wins.
   * But when both dial at once, both must keep the same one: as in LND, the one that the lower node id dialled.
   */
  #outranks(existing: PeerDetails, fresh: PeerDetails): boolean {
    const recent = fresh.connectedAtMs - existing.connectedAtMs < this.#context.limits.handshakeTimeoutMs;
    const peerIsLower = existing.nodeId < this.#signer.nodeId;
    const dialledByLowerId = existing.inbound === peerIsLower;
    return recent && existing.inbound !== fresh.inbound && dialledByLowerId;
  }

  #remove(peer: ConnectedPeer, reason: string): void {
    const { nodeId, connectedAtMs } = peer.details;
    if (this.#peers.get(nodeId) !== peer) return;
    this.#peers.delete(nodeId);
    this.#retire(peer, reason);
    this.#reconnector.disconnected(nodeId, this.#context.world.clock.now() - connectedAtMs);
  }

  #retire({ connection }: ConnectedPeer, reason: string): void {
    const { nodeId } = connection;
    connection.disconnect(reason);
    this.#context.world.logger.log('info', 'A peer disconnected', { nodeId, reason });
    this.#guarded(() => this.#context.handler.peerDisconnected?.(connection));
    this.#announce({ type: 'disconnected', nodeId, reason });
  }

  #announce(change: PeerChange): void {
    for (const listener of this.#listeners) this.#guarded(() => listener(change));
  }

  #guarded(notify: () => void): void {
    try {
      notify();
    } catch (error) {
      this.#context.world.logger.log('error', 'A listener for peer changes failed', { error: messageOf(error) });
    }
  }
}

function settledOrAborted(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    void work.then(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    });
  });
}
