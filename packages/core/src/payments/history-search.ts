import { utf8Bytes } from '../base/bytes.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { Journal } from '../store/journal.ts';
import { sortableId } from '../store/table.ts';
import type { PaymentDetails } from './details.ts';

/** Payments for each cached record: few enough to read afresh for the newest, unfinished one. */
const BLOCK_SIZE = 256;
const HASH_DIGITS = 16;
/** A shorter run of hex digits is taken for a number or a word, and not for the start of a hash. */
const MIN_HASH_DIGITS = 8;
/** More than a BOLT 11 description holds. */
const MAX_INDEXED_LENGTH = 1000;

export interface SearchSource {
  /** The stored payments with numbers from `first` to `last`, by number. */
  read(first: number, last: number): Promise<Map<number, PaymentDetails>>;
  /** What a payment is to be found by, beside its amount and its hash. It must never change. */
  wordsOf(payment: PaymentDetails): string | Promise<string>;
}

/** Without case, accents or anything that would break a line. */
function folded(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .toLowerCase()
    .trim();
}

function matcherFor(search: string): (line: string) => boolean {
  const tests = folded(search)
    .replace(/(?<=\d) (?=\d{3}\b)/g, '')
    .split(' ')
    .map((term) => {
      const amount = `\t${term.replace(/[.,'’]/g, '')}\t`;
      const hash = term.length >= MIN_HASH_DIGITS ? term.slice(0, HASH_DIGITS) : undefined;
      return (line: string): boolean =>
        line.includes(term, line.lastIndexOf('\t')) ||
        line.includes(amount) ||
        (hash !== undefined && line.startsWith(hash));
    });
  return (line) => line !== '' && tests.every((test) => test(line));
}

/**
 * Finds payments without reading them. Each has one line of text, and the lines of a full block of payments are cached in
 * the store when a search first passes them. So a node that never searches pays nothing for it.
 */
export class HistorySearch {
  readonly #journal: Journal;
  /** Searches that overlap, as they do while someone types, then make each block once between them. */
  readonly #turns = new SerialQueue();
  /** The lines of the newest block, which grows. */
  #newest = { block: -1, lines: [] as readonly string[] };

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** The numbers of the matches, from `last` downwards. One may be of a failure that a new attempt has replaced since. */
  async *find(search: string, last: number, storedLast: number, source: SearchSource): AsyncGenerator<number> {
    const matches = matcherFor(search);
    for (let block = Math.floor(last / BLOCK_SIZE); block >= 0; block--) {
      const first = block * BLOCK_SIZE;
      const count = Math.min(BLOCK_SIZE, storedLast - first + 1);
      const lines = await this.#turns.run(() => this.#linesOf(block, count, source));
      for (let i = Math.min(lines.length - 1, last - first); i >= 0; i--) if (matches(lines[i]!)) yield first + i;
    }
  }

  async #linesOf(block: number, count: number, source: SearchSource): Promise<readonly string[]> {
    const name = `payment-search-1/${sortableId(block)}`;
    const cached = count === BLOCK_SIZE ? await this.#journal.readCache(name) : undefined;
    const stored = cached && new TextDecoder().decode(cached).split('\n');
    if (stored?.length === BLOCK_SIZE) return stored;

    const known = this.#newest.block === block ? this.#newest.lines : [];
    if (known.length >= count) return known;
    const first = block * BLOCK_SIZE + known.length;
    const payments = await source.read(first, block * BLOCK_SIZE + count - 1);
    const lineOf = async (payment: PaymentDetails | undefined): Promise<string> => {
      if (!payment) return '';
      const { paymentHash, amountMsat, direction } = payment;
      const amountSat = (amountMsat + (direction === 'outbound' ? 999n : 0n)) / 1000n;
      const words = folded((await source.wordsOf(payment)).slice(0, MAX_INDEXED_LENGTH));
      return `${paymentHash.slice(0, HASH_DIGITS)}\t${amountSat}\t${words}`;
    };
    const added = Array.from({ length: count - known.length }, (_, i) => lineOf(payments.get(first + i)));
    const lines = [...known, ...(await Promise.all(added))];
    if (count < BLOCK_SIZE) this.#newest = { block, lines };
    // Losing it costs only the time to make it again.
    else await this.#journal.writeCache(name, utf8Bytes(lines.join('\n'))).catch(() => {});
    return lines;
  }
}
