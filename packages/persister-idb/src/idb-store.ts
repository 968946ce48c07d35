import { LeydenError, type ListOptions, type Store, type StoreEntry, type StoreWrite } from '@leyden/core';
import { type DBSchema, deleteDB, type IDBPDatabase, type IDBPTransaction, openDB, unwrap } from 'idb';
import { closedError, explain } from './errors.ts';

interface Schema extends DBSchema {
  records: { key: string; value: Uint8Array };
  meta: { key: 'fence'; value: number };
}

type WriteTransaction = IDBPTransaction<Schema, ['records', 'meta'], 'readwrite'>;

const SCHEMA_VERSION = 1;
/** Sorts after every character that a key may hold. */
const AFTER_ALL = '\uffff';

/** Nothing, if no key can be in the range. */
function rangeOf(prefix: string, { after, reverse }: ListOptions): IDBKeyRange | undefined {
  const end = prefix + AFTER_ALL;
  const lower = !reverse && after !== undefined && after >= prefix ? after : undefined;
  const upper = reverse && after !== undefined && after < end ? after : end;
  return (lower ?? prefix) < upper ? IDBKeyRange.bound(lower ?? prefix, upper, lower !== undefined, true) : undefined;
}

/**
 * A `Store` in one IndexedDB database, for a page or a Worker.
 *
 * @example
 * const store = await IdbStore.open('leyden-signet');
 */
export class IdbStore implements Store {
  readonly #database: IDBPDatabase<Schema>;
  #closed = false;

  private constructor(database: IDBPDatabase<Schema>) {
    this.#database = database;
    // Staying open would block whoever is deleting or upgrading the database, with no sign of why.
    database.addEventListener('versionchange', () => this.close());
    database.addEventListener('close', () => this.close());
  }

  /** Creates the database if there is none. */
  static async open(name: string): Promise<IdbStore> {
    if (typeof indexedDB === 'undefined') throw new LeydenError('store-unavailable', 'There is no IndexedDB here.');
    try {
      const database = await openDB<Schema>(name, SCHEMA_VERSION, {
        upgrade(created) {
          created.createObjectStore('records');
          created.createObjectStore('meta');
        },
      });
      return new IdbStore(database);
    } catch (error) {
      throw explain(error);
    }
  }

  /** Erases the database, and with it the only record of its channels. Stores that have it open are closed. */
  static async destroy(name: string): Promise<void> {
    try {
      await deleteDB(name);
    } catch (error) {
      throw explain(error);
    }
  }

  get(key: string): Promise<Uint8Array | undefined> {
    return this.#explained(() => this.#database.get('records', key));
  }

  list(prefix: string, options: ListOptions = {}): Promise<StoreEntry[]> {
    const { limit, reverse } = options;
    return this.#explained(async () => {
      const range = rangeOf(prefix, options);
      // IndexedDB takes a count of 0 to mean no limit.
      if (!range || limit === 0) return [];
      const { store, done } = this.#database.transaction('records');
      done.catch(() => {});

      if (reverse && limit !== undefined) {
        const entries: StoreEntry[] = [];
        let cursor = await store.openCursor(range, 'prev');
        while (cursor && entries.push({ key: cursor.key, value: cursor.value }) < limit) {
          cursor = await cursor.continue();
        }
        return entries;
      }
      const count = limit === Infinity ? undefined : limit;
      const [keys, values] = await Promise.all([store.getAllKeys(range, count), store.getAll(range, count)]);
      const entries = keys.map((key, index) => ({ key, value: values[index]! }));
      return reverse ? entries.reverse() : entries;
    });
  }

  takeOver(): Promise<number> {
    return this.#write(async (transaction, storedFence) => {
      await transaction.objectStore('meta').put(storedFence + 1, 'fence');
      return storedFence + 1;
    });
  }

  async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    // Storing a view would store the whole buffer behind it.
    const copies = writes.map(({ key, value }) => ({ key, value: value && new Uint8Array(value) }));
    await this.#write((transaction, storedFence) => {
      if (fence !== storedFence) throw new LeydenError('store-fenced', 'Another node has taken over this store.');
      // A request that fails aborts the transaction, so none needs a promise of its own.
      const records = unwrap(transaction).objectStore('records');
      for (const { key, value } of copies) {
        if (value) records.put(value, key);
        else records.delete(key);
      }
    });
  }

  /** Commits that have begun still finish. */
  close(): void {
    this.#closed = true;
    this.#database.close();
  }

  /** The fencing number is read in the transaction that writes, so no take-over can come between the two. */
  #write<T>(work: (transaction: WriteTransaction, storedFence: number) => T | Promise<T>): Promise<T> {
    return this.#explained(async () => {
      const transaction = this.#database.transaction(['records', 'meta'], 'readwrite', { durability: 'strict' });
      transaction.done.catch(() => {});
      try {
        const result = await work(transaction, (await transaction.objectStore('meta').get('fence')) ?? 0);
        await transaction.done;
        return result;
      } catch (error) {
        try {
          transaction.abort();
        } catch {
          // It had aborted already.
        }
        // Requests fail with a bare AbortError. The transaction knows the cause, such as a full disk.
        throw transaction.error ?? error;
      }
    });
  }

  async #explained<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closed) throw closedError();
    try {
      return await work();
    } catch (error) {
      throw this.#closed ? closedError(error) : explain(error);
    }
  }
}
