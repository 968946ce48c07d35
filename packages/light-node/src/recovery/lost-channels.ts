import type { EventSink, Journal, Step } from '@leyden/core';
import type { BackedUpChannel } from './backup-contents.ts';
import type { RecoveryEvent } from './events.ts';
import { type LostRecord, lostTable, newLostRecord } from './lost-record.ts';

/** Anyone can name a channel, so these bound what strangers can make us hold and show. */
export const MAX_CLAIMED_PER_PEER = 20;
export const MAX_CLAIMED = 200;

/** The records of the channels that this seed has and the store has lost. */
export class LostChannels {
  readonly #records: Map<string, LostRecord>;
  readonly #events: EventSink<RecoveryEvent>;
  readonly #onChange: () => void;

  private constructor(records: Map<string, LostRecord>, events: EventSink<RecoveryEvent>, onChange: () => void) {
    this.#records = records;
    this.#events = events;
    this.#onChange = onChange;
  }

  static async open(journal: Journal, events: EventSink<RecoveryEvent>, onChange: () => void): Promise<LostChannels> {
    const rows = await lostTable.list(journal.store);
    return new LostChannels(new Map(rows.map(({ id, value }) => [id, value])), events, onChange);
  }

  get(channelId: string): LostRecord | undefined {
    return this.#records.get(channelId);
  }

  all(): LostRecord[] {
    return [...this.#records.values()];
  }

  unfinished(): LostRecord[] {
    return this.all().filter(({ finished }) => !finished);
  }

  /** Takes our own word for a channel, which outweighs a peer's. Gives whether no backup had named it before. */
  addBackedUp(step: Step, { channelId, peerId, address, keys }: BackedUpChannel): boolean {
    const known = this.#records.get(channelId);
    const isNews = known?.source !== 'backup';
    if (!isNews && (known.keys || !keys) && (known.address || !address)) return false;
    this.put(step, {
      ...(known ?? newLostRecord(channelId, 'backup')),
      source: 'backup',
      peerId,
      address: known?.address ?? address,
      keys: known?.keys ?? keys,
      // The keys may find what the seed alone could not.
      finished: known?.finished === true && (known.keys !== undefined || !keys),
    });
    if (!known) this.#events.emit(step, { type: 'channel-lost', channelId, peerId, source: 'backup' });
    return isNews;
  }

  /** Takes a peer's word that it has an open channel with us. Gives whether that is news. */
  addClaimed(step: Step, channelId: string, peerId: string): boolean {
    const claimed = this.unfinished().filter(({ source }) => source === 'peer');
    const isFull =
      claimed.length >= MAX_CLAIMED || claimed.filter((each) => each.peerId === peerId).length >= MAX_CLAIMED_PER_PEER;
    if (isFull || this.#records.has(channelId)) return false;
    this.put(step, { ...newLostRecord(channelId, 'peer'), peerId });
    this.#events.emit(step, { type: 'channel-lost', channelId, peerId, source: 'peer' });
    return true;
  }

  put(step: Step, record: LostRecord): void {
    this.#records.set(record.channelId, record);
    step.put(lostTable, record.channelId, record);
    step.afterCommit(this.#onChange);
  }

  forget(step: Step, channelId: string): void {
    this.#records.delete(channelId);
    step.delete(lostTable, channelId);
    step.afterCommit(this.#onChange);
  }
}
