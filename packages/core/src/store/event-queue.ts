import { messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { u48 } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { type Cases, type Tagged, variant } from '../wire/variant.ts';
import type { EventSink } from './event-sink.ts';
import type { Journal, Step } from './journal.ts';
import { sortableId, Table } from './table.ts';

/** An event with what identifies it. One that is delivered again has the same id. */
export type Delivered<Event> = Event & { readonly id: string; readonly atMs: number };

/** Resolve once the event has been dealt with. If it throws, it is given the same event again. */
export type EventHandler<Event> = (event: Delivered<Event>) => void | Promise<void>;

interface StoredEvent<Event> {
  readonly atMs: number;
  readonly event: Event;
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
/** How many stored events are read at a time, which is all that a long backlog costs in memory. */
const PAGE_LENGTH = 100;

const counterTable = new Table('event-counter', 1, tlvStream<{ next: number }>({ next: required(0, u48) }));

/** Keeps each event stored until its handler has finished with it, and delivers in order, at least once. */
export class EventQueue<Event extends Tagged> implements EventSink<Event> {
  readonly #journal: Journal;
  readonly #world: World;
  readonly #table: Table<StoredEvent<Event>>;
  #next: number;
  #handler: EventHandler<Event> | undefined;
  #lastHandledId: string | undefined;
  #mayHaveMore = true;
  #delivering: Promise<void> | undefined;
  #retryMs = FIRST_RETRY_MS;
  #cancelRetry: (() => void) | undefined;

  private constructor(journal: Journal, world: World, cases: Cases<Event>, next: number) {
    this.#journal = journal;
    this.#world = world;
    this.#table = new Table(
      'event',
      1,
      tlvStream({ atMs: required(0, u48), event: required(2, variant<Event>(cases)) }),
    );
    this.#next = next;
  }

  /** `cases` is the stored form of every event that the queue will carry. */
  static async open<Event extends Tagged>(options: {
    journal: Journal;
    world: World;
    cases: Cases<Event>;
  }): Promise<EventQueue<Event>> {
    const { journal, world, cases } = options;
    const queue = new EventQueue(journal, world, cases, (await counterTable.get(journal.store, ''))?.next ?? 0);
    // An event that this release cannot read is refused now, and not once the node is running.
    await queue.#table.list(journal.store, '', { limit: PAGE_LENGTH });
    return queue;
  }

  emit(step: Step, event: Event): void {
    step.put(this.#table, sortableId(this.#next++), { atMs: Math.floor(this.#world.clock.now()), event });
    step.put(counterTable, '', { next: this.#next });
    step.afterCommit(() => this.#wake());
  }

  /** Begins to deliver, starting with what an earlier run left unhandled. */
  start(handler: EventHandler<Event>): void {
    this.#handler = handler;
    this.#wake();
  }

  /** Delivers nothing more. An event that is being handled stays stored unless its handler finishes in time. */
  stop(): void {
    this.#handler = undefined;
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
  }

  /** Resolves when no event is being handled: all are done, or one is waiting to be tried again. */
  async idle(): Promise<void> {
    while (this.#delivering) await this.#delivering;
  }

  #wake(): void {
    this.#mayHaveMore = true;
    if (this.#delivering || this.#cancelRetry || !this.#handler) return;
    this.#delivering = this.#deliverAll()
      .catch((error: unknown) => this.#retryLater(error))
      .finally(() => {
        this.#delivering = undefined;
        if (this.#mayHaveMore && this.#journal.running) this.#wake();
      });
  }

  async #deliverAll(): Promise<void> {
    this.#mayHaveMore = false;
    const rows = await this.#table.list(this.#journal.store, '', { after: this.#lastHandledId, limit: PAGE_LENGTH });
    if (rows.length === PAGE_LENGTH) this.#mayHaveMore = true;
    for (const { id, value } of rows) {
      if (!this.#handler || !this.#journal.running) return;
      await this.#handler({ ...value.event, id, atMs: value.atMs });
      this.#lastHandledId = id;
      this.#retryMs = FIRST_RETRY_MS;
      this.#journal.submit((step) => step.delete(this.#table, id));
    }
  }

  #retryLater(error: unknown): void {
    if (!this.#handler || !this.#journal.running) return;
    this.#world.logger.log('warn', 'An event was not handled, and will be delivered again', {
      error: messageOf(error),
    });
    this.#cancelRetry = this.#world.clock.schedule(this.#retryMs, () => {
      this.#cancelRetry = undefined;
      this.#wake();
    });
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }
}
