import type {
  ByteStream,
  ChannelManager,
  Journal,
  NetworkGraph,
  PeerDetails,
  PeerManager,
  SocketAddress,
} from '@leyden/core';
import { parseNodeId, parsePeerAddress } from '@leyden/core/internal/peer/address';
import { Table } from '@leyden/core/internal/store/table';
import { text, u16 } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { Abortable } from './abortable.ts';

export const addressTable: Table<SocketAddress> = new Table(
  'peer-address',
  1,
  tlvStream<SocketAddress>({ host: required(0, text), port: required(2, u16) }),
);

/** A peer that is connected, or that the node keeps trying to reach. */
export interface KnownPeer {
  readonly nodeId: string;
  readonly connected: boolean;
  /** Where it was last reached. Absent for a peer that only ever dialled us. */
  readonly address: SocketAddress | undefined;
  /** Absent while it is not connected. */
  readonly features: PeerDetails['features'] | undefined;
}

interface NodePeersParts {
  readonly journal: Journal;
  readonly peerManager: PeerManager;
  readonly manager: ChannelManager;
  readonly graph: NetworkGraph;
  readonly canDial: boolean;
}

/** Stays connected to the peers that the user named, and to those of every channel. */
export class NodePeers {
  readonly #parts: NodePeersParts;
  readonly #addresses: Map<string, SocketAddress>;
  readonly #kept = new Set<string>();
  /** The peers of lost channels, and where a backup says that they were. */
  #sought: ReadonlyMap<string, SocketAddress | undefined> = new Map();

  private constructor(parts: NodePeersParts, addresses: Map<string, SocketAddress>) {
    this.#parts = parts;
    this.#addresses = addresses;
  }

  static async open(parts: NodePeersParts): Promise<NodePeers> {
    const rows = await addressTable.list(parts.journal.store);
    return new NodePeers(parts, new Map(rows.map(({ id, value }) => [id, value])));
  }

  start(): void {
    this.#keepWanted();
    this.#parts.manager.onChannelsChanged(() => this.#keepWanted());
  }

  list(): KnownPeer[] {
    const connected = new Map(this.#parts.peerManager.listPeers().map((peer) => [peer.nodeId, peer]));
    return Array.from(new Set([...this.#kept, ...connected.keys()]), (nodeId) => ({
      nodeId,
      connected: connected.has(nodeId),
      address: this.#addresses.get(nodeId) ?? this.#sought.get(nodeId),
      features: connected.get(nodeId)?.features,
    }));
  }

  addressOf(nodeId: string): SocketAddress | undefined {
    return this.#addresses.get(nodeId);
  }

  /** Stays connected to these too, in place of those given before. Repeating it takes up what the graph has learned. */
  seek(peers: ReadonlyMap<string, SocketAddress | undefined>): void {
    const before = this.#sought;
    this.#sought = peers;
    for (const [nodeId, address] of peers) if (!address || address !== before.get(nodeId)) this.#keep(nodeId);
    this.#keepWanted();
  }

  isKept(nodeId: string): boolean {
    return this.#kept.has(nodeId);
  }

  /** Connects to `id@host:port`, and again whenever the connection ends, also after a restart. Resolves with the id. */
  async connect(peerAddress: string, { signal }: Abortable = {}): Promise<string> {
    const { nodeId, address } = parsePeerAddress(peerAddress);
    await this.#parts.peerManager.connect(nodeId, address, signal);
    await this.#parts.journal.run((step) => {
      this.#addresses.set(nodeId, address);
      step.put(addressTable, nodeId, address);
    });
    this.#keep(nodeId);
    return nodeId;
  }

  /** Answers a peer that dialled us, as one can in Node.js. Resolves with its id. */
  accept(stream: ByteStream): Promise<string> {
    return this.#parts.peerManager.accept(stream);
  }

  /** Hangs up and forgets the peer. One that has a channel with us is not forgotten, and is dialled again. */
  async disconnect(peerId: string): Promise<void> {
    const { journal, manager, peerManager } = this.#parts;
    const nodeId = parseNodeId(peerId);
    if (!manager.listChannelPeers().includes(nodeId)) {
      await journal.run((step) => {
        this.#addresses.delete(nodeId);
        step.delete(addressTable, nodeId);
      });
      this.#keepWanted();
    }
    peerManager.disconnect(nodeId);
  }

  #keepWanted(): void {
    const wanted = new Set([
      ...this.#addresses.keys(),
      ...this.#sought.keys(),
      ...this.#parts.manager.listChannelPeers(),
    ]);
    for (const nodeId of wanted) if (!this.#kept.has(nodeId)) this.#keep(nodeId);
    for (const nodeId of this.#kept)
      if (!wanted.has(nodeId) && this.#kept.delete(nodeId)) this.#parts.peerManager.stopReconnecting(nodeId);
  }

  #keep(nodeId: string): void {
    const { peerManager, graph, canDial, journal } = this.#parts;
    if (!journal.running) return;
    const stored = this.#addresses.get(nodeId);
    const addresses = stored ? [stored] : [this.#sought.get(nodeId) ?? [], graph.node(nodeId)?.addresses ?? []].flat();
    this.#kept.add(nodeId);
    peerManager.keepConnected(nodeId, canDial ? addresses : []);
  }
}
