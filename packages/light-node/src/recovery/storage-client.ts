import { type Clock, type Journal, type Network, type Peer, supports } from '@leyden/core';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import type { BackupCipher } from './backup-cipher.ts';
import type { BackedUpChannel } from './backup-contents.ts';
import { openBlob, sealBlob } from './peer-blob.ts';
import type { StorageMessage } from './storage-provider.ts';

// BOLT 1, "Peer storage": the side that has its backup stored.

/** Payments only move the commitment numbers, so one blob covers all those of this long. */
export const REFRESH_DELAY_MS = 10_000;

export interface StorageClientParts {
  readonly journal: Journal;
  readonly clock: Clock;
  readonly network: Network;
  readonly cipher: BackupCipher;
  readonly channels: () => readonly BackedUpChannel[];
  /**
   * Whether the peer has a channel with us that it has re-established. It returns our blob before it does that, so the one
   * that we replace has been read.
   */
  readonly mayDeposit: (peerId: string) => boolean;
  readonly onRetrieved: (channels: readonly BackedUpChannel[]) => Promise<void>;
  readonly onChange: () => void;
}

interface Connection {
  readonly peer: Peer<StorageMessage>;
  hasReturned: boolean;
  hasBeenOffered: boolean;
}

/** Keeps our backup with each channel peer that offers to store it, and reads what any peer hands back. */
export class StorageClient {
  readonly #parts: StorageClientParts;
  readonly #connections = new Map<string, Connection>();
  /** What each peer last returned or was sent. */
  readonly #blobs = new Map<string, Uint8Array>();
  #cancelRefresh: (() => void) | undefined;

  constructor(parts: StorageClientParts) {
    this.#parts = parts;
  }

  /** The peers that have returned a backup of ours or been sent one, since the node started. */
  get holders(): string[] {
    return [...this.#blobs.keys()];
  }

  stop(): void {
    this.#connections.clear();
    this.#cancelRefresh?.();
  }

  peerConnected(peer: Peer<StorageMessage>): void {
    this.#connections.set(peer.nodeId, { peer, hasReturned: false, hasBeenOffered: false });
  }

  peerDisconnected({ nodeId }: Peer<StorageMessage>): void {
    this.#connections.delete(nodeId);
  }

  async retrieved({ nodeId }: Peer<StorageMessage>, blob: Uint8Array): Promise<void> {
    const { cipher, network, onRetrieved, onChange } = this.#parts;
    const connection = this.#connections.get(nodeId);
    if (!connection || connection.hasReturned) return;
    connection.hasReturned = true;
    const channels = openBlob(cipher, network, blob);
    if (!channels) return void this.#blobs.delete(nodeId);
    this.#blobs.set(nodeId, blob);
    await onRetrieved(channels);
    onChange();
  }

  /** Call when a channel may have changed. */
  changed(): void {
    const providers = this.#providers();
    if (providers.some(({ peer, hasBeenOffered }) => !hasBeenOffered && this.#parts.mayDeposit(peer.nodeId)))
      this.refresh();
    else if (providers.some(({ hasBeenOffered }) => hasBeenOffered))
      this.#cancelRefresh ??= this.#parts.clock.schedule(REFRESH_DELAY_MS, () => this.refresh());
  }

  /** Sends each provider what it lacks, and the peer named its blob in any case. */
  refresh(resendTo?: string): void {
    const { journal, cipher, network, channels, mayDeposit, onChange } = this.#parts;
    this.#cancelRefresh?.();
    this.#cancelRefresh = undefined;
    for (const connection of this.#providers().filter(({ peer }) => mayDeposit(peer.nodeId))) {
      const { peer, hasReturned, hasBeenOffered } = connection;
      connection.hasBeenOffered = true;
      const blob = sealBlob(cipher, network, channels(), peer.nodeId);
      const held = hasReturned || hasBeenOffered ? this.#blobs.get(peer.nodeId) : undefined;
      if (held && equalBytes(held, blob) && peer.nodeId !== resendTo) continue;
      // A blob that was ahead of the store would, after a crash, make a sound store look like an old copy.
      journal.submit((step) =>
        step.afterCommit(() => {
          peer.send({ type: 'peer_storage', blob });
          this.#blobs.set(peer.nodeId, blob);
          onChange();
        }),
      );
    }
  }

  #providers(): Connection[] {
    return [...this.#connections.values()].filter(({ peer }) => supports(peer.features, 'option_provide_storage'));
  }
}
