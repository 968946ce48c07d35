import type { ChannelManager, Journal, Peer } from '@leyden/core';
import type { ElectrumChain } from '@leyden/electrum';
import type { LostChannels } from './lost-channels.ts';
import type { LostRecord } from './lost-record.ts';

export interface CloseRequestsParts {
  readonly journal: Journal;
  readonly chain: ElectrumChain;
  readonly manager: ChannelManager;
  readonly lost: LostChannels;
}

type Connection = Pick<Peer<never>, 'nodeId' | 'disconnect'>;

/** Asks peers to close the lost channels that our user has given up, once on each connection. */
export class CloseRequests {
  readonly #parts: CloseRequestsParts;
  readonly #connections = new Map<string, { readonly peer: Connection; readonly asked: Set<string> }>();

  constructor(parts: CloseRequestsParts) {
    this.#parts = parts;
  }

  async confirm(channelIds: readonly string[]): Promise<void> {
    const { journal, lost } = this.#parts;
    const confirmed = lost.unfinished().filter(({ channelId, asked }) => !asked && channelIds.includes(channelId));
    await journal.run((step) => confirmed.forEach((record) => lost.put(step, { ...record, asked: true })));
    const reached = confirmed.filter(({ peerId, channelId }) => peerId && this.#ask(peerId, channelId));
    // LND heeds only the first thing that it hears about a channel on a connection, which was that we know of none.
    for (const { peerId } of reached) this.#connections.get(peerId!)?.peer.disconnect('A lost channel is to be closed');
  }

  connected(peer: Connection): void {
    this.#connections.set(peer.nodeId, { peer, asked: new Set() });
    for (const { peerId, channelId } of this.#parts.lost.unfinished())
      if (peerId === peer.nodeId) this.#ask(peerId, channelId);
  }

  disconnected({ nodeId }: Connection): void {
    this.#connections.delete(nodeId);
  }

  /** The record may have another peer's id in it, if that one claimed the channel first. */
  named(peerId: string, channelId: string): void {
    this.#ask(peerId, channelId);
  }

  #ask(peerId: string, channelId: string): boolean {
    const { journal, chain, manager, lost } = this.#parts;
    const connection = this.#connections.get(peerId);
    const isDue = (record: LostRecord | undefined): record is LostRecord =>
      record?.asked === true && record.closingTxid === undefined;
    if (!connection || connection.asked.has(channelId) || !isDue(lost.get(channelId))) return false;
    connection.asked.add(channelId);
    manager.askPeerToClose(peerId, channelId);
    const { state, tip } = chain.status;
    journal.submit((step) => {
      const record = lost.get(channelId)!;
      if (state === 'synced') lost.put(step, { ...record, askedHeight: tip!.height });
    });
    return true;
  }
}
