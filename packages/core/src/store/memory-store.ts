import { LeydenError } from '../base/errors.ts';
import type { ListOptions, Store, StoreEntry, StoreWrite } from './store.ts';

/** A store that lasts as long as the object does. For tests and throwaway nodes, never for money. */
export class MemoryStore implements Store {
  readonly #values = new Map<string, Uint8Array>();
  #fence = 0;

  async get(key: string): Promise<Uint8Array | undefined> {
    return this.#values.get(key)?.slice();
  }

  async list(prefix: string, { after, limit, reverse = false }: ListOptions = {}): Promise<StoreEntry[]> {
    const isBeyond = (key: string): boolean => after === undefined || (reverse ? key < after : key > after);
    const keys = [...this.#values.keys()].filter((key) => key.startsWith(prefix) && isBeyond(key)).sort();
    if (reverse) keys.reverse();
    return keys.slice(0, limit).map((key) => ({ key, value: this.#values.get(key)!.slice() }));
  }

  async takeOver(): Promise<number> {
    return ++this.#fence;
  }

  async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    if (fence !== this.#fence) throw new LeydenError('store-fenced', 'Another node has taken over this store.');
    const copies = writes.map(({ key, value }) => ({ key, value: value && new Uint8Array(value) }));
    for (const { key, value } of copies) {
      if (value) this.#values.set(key, value);
      else this.#values.delete(key);
    }
  }
}
