/** A map of bounded size, which forgets the entry that has gone unused for longest. */
export class Recent<Key, Value> {
  readonly #limit: number;
  /** Oldest first. */
  readonly #entries = new Map<Key, Value>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(key: Key): Value | undefined {
    const value = this.#entries.get(key);
    return value === undefined ? undefined : this.set(key, value);
  }

  set(key: Key, value: Value): Value {
    this.#entries.delete(key);
    this.#entries.set(key, value);
    if (this.#entries.size > this.#limit) this.#entries.delete(this.#entries.keys().next().value!);
    return value;
  }

  delete(key: Key): void {
    this.#entries.delete(key);
  }
}
