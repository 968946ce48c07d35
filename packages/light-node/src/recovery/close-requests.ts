import type { ChannelManager, Journal, Peer } from '@leyden/core';
import type { LostChannels } from './lost-channels.ts';

/** Each costs a read of the store. */
const MAX_NAMED_PER_CONNECTION = 100;

export interface CloseRequestsParts {
  readonly journal: Journal;
  readonly manager: ChannelManager;
  readonly lost: LostChannels;
}

type Connection = Pick<Peer<never>, 'nodeId' | 'disconnect'>;

/** Asks peers to close the lost channels that our user has given up, once on each connection. */
export class CloseRequests {
  readonly #parts: CloseRequestsParts;
  readonly #connections = new Map<
    string,
    { readonly peer: Connection; readonly asked: Set<string>; namedCount: number }
  >();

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
    this.#connections.set(peer.nodeId, { peer, asked: new Set(), namedCount: 0 });
    for (const { peerId, channelId } of this.#parts.lost.unfinished())
      if (peerId === peer.nodeId) this.#ask(peerId, channelId);
  }

  disconnected({ nodeId }: Connection): void {
    this.#connections.delete(nodeId);
  }

  /** A peer has named a channel that the store lacks. Gives false once it has named too many to be worth a look. */
  named(peerId: string, channelId: string): boolean {
    // The record may have another peer's id in it, if that one claimed the channel first.
    this.#ask(peerId, channelId);
    const connection = this.#connections.get(peerId);
    return connection !== undefined && ++connection.namedCount <= MAX_NAMED_PER_CONNECTION;
  }

  #ask(peerId: string, channelId: string): boolean {
    const { journal, manager, lost } = this.#parts;
    const connection = this.#connections.get(peerId);
    const record = lost.get(channelId);
    if (!connection || connection.asked.has(channelId) || !record?.asked || record.closingTxid) return false;
    connection.asked.add(channelId);
    manager.askPeerToClose(peerId, channelId);
    if (!record.told) journal.submit((step) => lost.put(step, { ...record, told: true }));
    return true;
  }
}
