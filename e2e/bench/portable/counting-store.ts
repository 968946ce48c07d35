import { MemoryStore, type Store, type StoreEntry, type StoreWrite } from '@leyden/core';

function bytesIn(entries: readonly StoreWrite[]): number {
  return entries.reduce((total, { key, value }) => total + key.length + (value?.length ?? 0), 0);
}

/** A store in memory that counts what passes through it, keys included. */
export class CountingStore extends MemoryStore {
  bytesRead = 0;
  bytesWritten = 0;

  override async get(key: string): Promise<Uint8Array | undefined> {
    const value = await super.get(key);
    this.bytesRead += bytesIn([{ key, value }]);
    return value;
  }

  override async list(...query: Parameters<Store['list']>): Promise<StoreEntry[]> {
    const entries = await super.list(...query);
    this.bytesRead += bytesIn(entries);
    return entries;
  }

  override commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    this.bytesWritten += bytesIn(writes);
    return super.commit(writes, fence);
  }

  async size(): Promise<number> {
    return bytesIn(await super.list(''));
  }
}
