import { type Clock, type Journal, type MessageHandler, type Peer, Table } from '@leyden/core';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import { type Features, offering } from '@leyden/core/internal/wire/features';
import { rest, u16Bytes, u32 } from '@leyden/core/internal/wire/primitives';
import { message, type Protocol, protocol } from '@leyden/core/internal/wire/protocol';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';

// BOLT 1, "Peer storage": the side that stores.

export const MIN_WRITE_INTERVAL_MS = 60_000;
export const KEEP_BLOCKS = 2016;

export interface PeerStorage {
  readonly type: 'peer_storage';
  readonly blob: Uint8Array;
}

export interface PeerStorageRetrieval {
  readonly type: 'peer_storage_retrieval';
  readonly blob: Uint8Array;
}

export type StorageMessage = PeerStorage | PeerStorageRetrieval;

const storageProtocol: Protocol<StorageMessage> = protocol({
  peer_storage: [7, message({ blob: u16Bytes })],
  peer_storage_retrieval: [9, message({ blob: u16Bytes })],
});

interface Deposit {
  readonly blob: Uint8Array;
  /** The height at which the peer was first seen to have no channel left. */
  readonly orphanedHeight?: number;
}

const depositTable = new Table<Deposit>(
  'peer-storage',
  1,
  tlvStream({ blob: required(0, rest), orphanedHeight: optional(1, u32) }),
);

export interface StorageProviderParts {
  readonly journal: Journal;
  readonly clock: Clock;
  /** The peers with a funded channel. Only they get room, so the limits on channels bound what is held here. */
  readonly channelPeers: () => readonly string[];
  /** The other side of the protocol, which shares its two messages. */
  readonly client: Pick<MessageHandler<StorageMessage>, 'peerConnected' | 'peerDisconnected'> & {
    retrieved(peer: Peer<StorageMessage>, blob: Uint8Array): Promise<void>;
  };
}

/** Keeps one blob for each channel peer, and hands it back whenever that peer connects. */
export class StorageProvider implements MessageHandler<StorageMessage> {
  readonly protocol: Protocol<StorageMessage> = storageProtocol;
  readonly features: Features = offering('option_provide_storage');
  readonly #parts: StorageProviderParts;
  /** In memory, because a blob must go out ahead of `channel_reestablish`. */
  readonly #deposits: Map<string, Deposit>;
  /** The peers whose blob was written within the last minute. */
  readonly #resting = new Map<string, { readonly written: Deposit; readonly cancel: () => void }>();

  private constructor(parts: StorageProviderParts, deposits: Map<string, Deposit>) {
    this.#parts = parts;
    this.#deposits = deposits;
  }

  static async open(parts: StorageProviderParts): Promise<StorageProvider> {
    const rows = await depositTable.list(parts.journal.store);
    return new StorageProvider(parts, new Map(rows.map(({ id, value }) => [id, value])));
  }

  /** Writes what was waiting for its turn. */
  stop(): void {
    for (const [peerId, { written, cancel }] of this.#resting) {
      cancel();
      if (this.#deposits.get(peerId) !== written) this.#write(peerId);
    }
    this.#resting.clear();
  }

  /** Call with each tip. */
  expire(height: number): void {
    if (this.#deposits.size === 0) return;
    const channelPeers = new Set(this.#parts.channelPeers());
    for (const [peerId, { blob, orphanedHeight: before }] of this.#deposits) {
      const orphanedHeight = channelPeers.has(peerId) ? undefined : (before ?? height);
      if (height >= (orphanedHeight ?? Infinity) + KEEP_BLOCKS) this.#deposits.delete(peerId);
      else if (orphanedHeight !== before) this.#deposits.set(peerId, { blob, orphanedHeight });
      else continue;
      this.#write(peerId);
    }
  }

  peerConnected(peer: Peer<StorageMessage>): void {
    const deposit = this.#deposits.get(peer.nodeId);
    if (deposit) peer.send({ type: 'peer_storage_retrieval', blob: deposit.blob });
    this.#parts.client.peerConnected?.(peer);
  }

  peerDisconnected(peer: Peer<StorageMessage>): void {
    this.#parts.client.peerDisconnected?.(peer);
  }

  handleMessage(peer: Peer<StorageMessage>, { type, blob }: StorageMessage): void | Promise<void> {
    if (type === 'peer_storage_retrieval') return this.#parts.client.retrieved(peer, blob);
    const { nodeId } = peer;
    const held = this.#deposits.get(nodeId);
    if (!this.#parts.channelPeers().includes(nodeId) || (held && equalBytes(held.blob, blob))) return;
    this.#deposits.set(nodeId, { blob });
    if (!this.#resting.has(nodeId)) this.#writeAndRest(nodeId);
  }

  #writeAndRest(peerId: string): void {
    const written = this.#deposits.get(peerId);
    this.#resting.delete(peerId);
    if (!written) return;
    this.#write(peerId);
    const cancel = this.#parts.clock.schedule(MIN_WRITE_INTERVAL_MS, () =>
      this.#deposits.get(peerId) === written ? this.#resting.delete(peerId) : this.#writeAndRest(peerId),
    );
    this.#resting.set(peerId, { written, cancel });
  }

  #write(peerId: string): void {
    const deposit = this.#deposits.get(peerId);
    this.#parts.journal.submit((step) =>
      deposit ? step.put(depositTable, peerId, deposit) : step.delete(depositTable, peerId),
    );
  }
}
