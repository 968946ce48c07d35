import { MemoryStore, type Store, type StoreEntry } from '@leyden/core';

export async function storeOf(entries: readonly StoreEntry[]): Promise<MemoryStore> {
  const store = new MemoryStore();
  await store.commit(entries, await store.takeOver());
  return store;
}

/** What a backup of the whole device would hold. */
export async function copyOf(store: Store): Promise<MemoryStore> {
  return storeOf(await store.list(''));
}
