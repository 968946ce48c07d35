export interface StoreEntry {
  readonly key: string;
  readonly value: Uint8Array;
}

/** Puts the value, or deletes the key when there is none. */
export interface StoreWrite {
  readonly key: string;
  readonly value: Uint8Array | undefined;
}

export interface ListOptions {
  /** Start beyond this key, in the direction of the listing. */
  readonly after?: string;
  readonly limit?: number;
  readonly reverse?: boolean;
}

/**
 * Durable, ordered keys and values, with atomic batches and one writer. Keys are printable ASCII, and sort by
 * character code. A store keeps its own copy of each value.
 */
export interface Store {
  get(key: string): Promise<Uint8Array | undefined>;
  /** The entries whose key starts with the prefix, in key order. */
  list(prefix: string, options?: ListOptions): Promise<StoreEntry[]>;
  /** Becomes the one writer: raises the stored fencing number and returns it. */
  takeOver(): Promise<number>;
  /**
   * Applies all the writes, in order, or none, and resolves once they would survive a power cut. Rejects with the code
   * `store-fenced` if the stored fencing number is no longer `fence`.
   */
  commit(writes: readonly StoreWrite[], fence: number): Promise<void>;
}

export type StoreReader = Pick<Store, 'get' | 'list'>;
