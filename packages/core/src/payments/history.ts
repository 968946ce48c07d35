import { isWithin } from '../base/arguments.ts';
import { checkArgument } from '../base/errors.ts';
import type { Journal, Step } from '../store/journal.ts';
import { type Row, sortableId, Table } from '../store/table.ts';
import { u48 } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { type PaymentDetails, storedDetails } from './details.ts';
import { HistorySearch, type SearchSource } from './history-search.ts';

const DEFAULT_PAGE_SIZE = 50;
const MAX_PAGE_SIZE = 1000;
const MAX_SEARCH_LENGTH = 1000;

/** Every payment, under a number that rises with each new one. */
const paymentsTable = new Table('payment', 1, storedDetails);
/** The numbers of payments, under the names that `namesOf` gives them. */
const indexTable = new Table('payment-index', 1, tlvStream<{ number: number }>({ number: required(0, u48) }));

export interface HistoryEntry {
  readonly number: number;
  readonly details: PaymentDetails;
}

export interface PageOptions {
  /** 50 by default, and at most 1000. */
  readonly limit?: number;
  /** The `next` of the page before. */
  readonly after?: string;
  /** Only payments that match each word: as a part of the description, the amount in satoshis or the start of the hash. */
  readonly search?: string;
}

export interface PaymentPage<Payment = PaymentDetails> {
  /** Newest first. */
  readonly payments: readonly Payment[];
  /** Absent on the last page. */
  readonly next?: string;
}

/** By payment id, an outbound payment in any state; by payment hash, one that succeeded. */
export type HistoryName = `id/${string}` | `sent/${string}` | `received/${string}`;

function namesOf({ direction, status, paymentId, paymentHash }: PaymentDetails): HistoryName[] {
  if (direction === 'inbound') return [`received/${paymentHash}`];
  return status === 'succeeded' ? [`id/${paymentId}`, `sent/${paymentHash}`] : [`id/${paymentId}`];
}

/**
 * The record of all payments, which is what stops an invoice from being paid or claimed twice. It stays in the store
 * and is read by key, so neither start-up nor a payment takes longer as it grows.
 */
export class PaymentHistory {
  readonly #journal: Journal;
  /** What steps have written and the store does not have yet. */
  readonly #uncommitted = new Map<HistoryName, HistoryEntry>();
  readonly #search: HistorySearch;
  #lastNumber: number;

  private constructor(journal: Journal, lastNumber: number) {
    this.#journal = journal;
    this.#search = new HistorySearch(journal);
    this.#lastNumber = lastNumber;
  }

  static async open(journal: Journal): Promise<PaymentHistory> {
    const [last] = await paymentsTable.list(journal.store, '', { reverse: true, limit: 1 });
    return new PaymentHistory(journal, last ? parseInt(last.id, 16) : 0);
  }

  /** Adds the newest payment, in place of an earlier failure under the same id if there is one. */
  add(step: Step, details: PaymentDetails, replaced?: HistoryEntry): number {
    if (replaced) step.delete(paymentsTable, sortableId(replaced.number));
    this.update(step, { number: ++this.#lastNumber, details });
    return this.#lastNumber;
  }

  update(step: Step, entry: HistoryEntry): void {
    step.put(paymentsTable, sortableId(entry.number), entry.details);
    for (const name of namesOf(entry.details)) {
      step.put(indexTable, name, { number: entry.number });
      this.#uncommitted.set(name, entry);
      step.afterCommit(() => {
        if (this.#uncommitted.get(name) === entry) this.#uncommitted.delete(name);
      });
    }
  }

  /** As of the steps so far, stored yet or not. */
  async find(name: HistoryName): Promise<HistoryEntry | undefined> {
    const uncommitted = this.#uncommitted.get(name);
    if (uncommitted) return uncommitted;
    const indexed = await indexTable.get(this.#journal.store, name);
    const details = indexed && (await this.at(indexed.number));
    return details && { number: indexed.number, details };
  }

  /** For callers outside, who are told only what a crash cannot undo. */
  async findStored(name: HistoryName): Promise<PaymentDetails | undefined> {
    const entry = await this.find(name);
    await this.#journal.flush();
    return entry?.details;
  }

  at(number: number): Promise<PaymentDetails | undefined> {
    return paymentsTable.get(this.#journal.store, sortableId(number));
  }

  async page(
    { limit = DEFAULT_PAGE_SIZE, after, search = '' }: PageOptions,
    wordsOf: SearchSource['wordsOf'] = ({ description = '' }) => description,
  ): Promise<PaymentPage> {
    checkArgument(isWithin(limit, 1, MAX_PAGE_SIZE), `A page holds 1 to ${MAX_PAGE_SIZE} payments.`);
    checkArgument(after === undefined || /^[0-9a-f]{16}$/.test(after), '`after` is the `next` of an earlier page.');
    checkArgument(
      typeof search === 'string' && search.length <= MAX_SEARCH_LENGTH,
      `A search is text of at most ${MAX_SEARCH_LENGTH} characters.`,
    );
    const storedLast = this.#lastNumber;
    await this.#journal.flush();
    const last = Math.min(storedLast, after === undefined ? Infinity : parseInt(after, 16) - 1);
    const rows =
      search.trim() === ''
        ? await paymentsTable.list(this.#journal.store, '', { reverse: true, limit: limit + 1, after })
        : await this.#rowsOf(
            this.#search.find(search, last, storedLast, { read: (from, to) => this.#read(from, to), wordsOf }),
            limit + 1,
          );
    const payments = rows.slice(0, limit).map((row) => row.value);
    return rows.length > limit ? { payments, next: rows[limit - 1]!.id } : { payments };
  }

  async #rowsOf(numbers: AsyncIterable<number>, limit: number): Promise<Row<PaymentDetails>[]> {
    const rows: Row<PaymentDetails>[] = [];
    for await (const number of numbers) {
      const value = await this.at(number);
      if (value && rows.push({ id: sortableId(number), value }) === limit) break;
    }
    return rows;
  }

  async #read(first: number, last: number): Promise<Map<number, PaymentDetails>> {
    const range = { after: sortableId(Math.max(first - 1, 0)), limit: last - first + 1 };
    const rows = await paymentsTable.list(this.#journal.store, '', range);
    return new Map(rows.map(({ id, value }) => [parseInt(id, 16), value]));
  }
}
