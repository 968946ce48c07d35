import 'fake-indexeddb/auto';
import { Journal, storeConformance, Table } from '@leyden/core';
import { u8 } from '@leyden/core/internal/wire/primitives';
import { openDB } from 'idb';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { IdbStore } from './idb-store.ts';

const write = (key: string) => ({ key, value: Uint8Array.of(1) });

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe('conformance', () => {
  for (const check of storeConformance()) test(check.name, () => check.run(() => IdbStore.open(check.name)));
});

test('a commit is one transaction, with strict durability', async () => {
  const store = await IdbStore.open('strict');
  const fence = await store.takeOver();
  const transaction = vi.spyOn(IDBDatabase.prototype, 'transaction');
  await store.commit([write('a'), write('b')], fence);
  expect(transaction.mock.calls).toEqual([[['records', 'meta'], 'readwrite', { durability: 'strict' }]]);
});

test('a disk that fills part-way stores nothing of the batch, and the next commit can succeed', async () => {
  const store = await IdbStore.open('full');
  const fence = await store.takeOver();
  vi.spyOn(IDBObjectStore.prototype, 'delete').mockImplementationOnce(() => {
    throw new DOMException('', 'QuotaExceededError');
  });
  const batch = [write('a'), { key: 'b', value: undefined }];
  await expect(store.commit(batch, fence)).rejects.toMatchObject({ code: 'store-full' });
  expect(await store.list('')).toEqual([]);
  await store.commit(batch, fence);
  expect(await store.list('')).toEqual([write('a')]);
});

test('a closed database halts the journal with advice, and opening it again recovers', async () => {
  const counters = new Table('counters', 1, u8);
  const store = await IdbStore.open('closed');
  const journal = await Journal.open(store);
  await journal.run((step) => step.put(counters, 'a', 1));
  store.close();
  await expect(journal.run((step) => step.put(counters, 'a', 2))).rejects.toMatchObject({
    code: 'store-closed',
    message: expect.stringContaining('Reload'),
  });
  expect(await counters.get(await IdbStore.open('closed'), 'a')).toBe(1);
});

test('destroying the database closes the stores that have it open', async () => {
  const store = await IdbStore.open('doomed');
  await store.commit([write('a')], await store.takeOver());
  await IdbStore.destroy('doomed');
  await expect(store.get('a')).rejects.toMatchObject({ code: 'store-closed' });
  expect(await (await IdbStore.open('doomed')).list('')).toEqual([]);
});

test('a database of a newer layout is refused', async () => {
  (await openDB('newer', 2)).close();
  await expect(IdbStore.open('newer')).rejects.toMatchObject({ code: 'store-too-new' });
});

test('it says so where there is no IndexedDB', async () => {
  vi.stubGlobal('indexedDB', undefined);
  await expect(IdbStore.open('none')).rejects.toMatchObject({ code: 'store-unavailable' });
});
