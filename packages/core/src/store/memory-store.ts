import { LeydenError } from '../base/errors.ts';
import type { ListOptions, Store, StoreEntry, StoreWrite } from './store.ts';

/** A store that lasts as long as the object does. For tests and throwaway nodes, never for money. */
export class MemoryStore implements Store {
  readonly #values = new Map<string, Uint8Array>();
  /** In order, so that a listing costs what it returns and not what the store holds. */
  readonly #keys: string[] = [];
  #fence = 0;

  async get(key: string): Promise<Uint8Array | undefined> {
    return this.#values.get(key)?.slice();
  }

  async list(prefix: string, { after, limit = Infinity, reverse = false }: ListOptions = {}): Promise<StoreEntry[]> {
    const isPassed = (key: string): boolean => after !== undefined && (reverse ? key >= after : key <= after);
    const start = this.#countWhile((key) => key < prefix || (!reverse && isPassed(key)));
    const end = this.#countWhile((key) => (key < prefix || key.startsWith(prefix)) && !(reverse && isPassed(key)));
    const keys = reverse
      ? this.#keys.slice(Math.max(start, end - limit), end).reverse()
      : this.#keys.slice(start, Math.min(end, start + limit));
    return keys.map((key) => ({ key, value: this.#values.get(key)!.slice() }));
  }

  async takeOver(): Promise<number> {
    return ++this.#fence;
  }

  async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    if (fence !== this.#fence) throw new LeydenError('store-fenced', 'Another node has taken over this store.');
    const copies = writes.map(({ key, value }) => ({ key, value: value && new Uint8Array(value) }));
    for (const { key, value } of copies) {
      const index = this.#countWhile((each) => each < key);
      if (value && !this.#values.has(key)) this.#keys.splice(index, 0, key);
      if (value) this.#values.set(key, value);
      else if (this.#values.delete(key)) this.#keys.splice(index, 1);
    }
  }

  /** How many keys come before the first for which this is false. It must be false for all the later ones too. */
  #countWhile(holds: (key: string) => boolean): number {
    let [low, high] = [0, this.#keys.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (holds(this.#keys[middle]!)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
