import { describe, expect, test } from 'vitest';
import { storeConformance } from './conformance.ts';
import { MemoryStore } from './memory-store.ts';
import type { Store } from './store.ts';

describe('MemoryStore', () => {
  for (const check of storeConformance()) {
    const store = new MemoryStore();
    test(check.name, () => check.run(() => store));
  }
});

/** Each takes a sound store, and gives the methods to replace. */
const FAULTS: Record<string, (sound: Store) => Partial<Store>> = {
  'ignores the fence': (sound) => ({ commit: async (writes) => sound.commit(writes, await sound.takeOver()) }),
  'writes one key at a time': (sound) => ({
    async commit(writes, fence) {
      await sound.commit([], fence);
      for (const write of writes) await sound.commit([write], fence);
    },
  }),
  'sorts by locale': (sound) => ({
    list: async (prefix, options) => (await sound.list(prefix, options)).sort((a, b) => a.key.localeCompare(b.key)),
  }),
  'takes a limit of 0 for none': (sound) => ({
    list: (prefix, options) => sound.list(prefix, { ...options, limit: options?.limit || undefined }),
  }),
  'loses empty values': (sound) => ({ get: (key) => sound.get(key).then((got) => (got?.length ? got : undefined)) }),
};

test.each(Object.entries(FAULTS))('the suite fails a store that %s', async (_, fault) => {
  const results = await Promise.allSettled(
    storeConformance().map((check) => {
      const sound = new MemoryStore();
      const faulty: Store = {
        get: (key) => sound.get(key),
        list: (prefix, options) => sound.list(prefix, options),
        takeOver: () => sound.takeOver(),
        commit: (writes, fence) => sound.commit(writes, fence),
        ...fault(sound),
      };
      return check.run(() => faulty);
    }),
  );
  expect(results).toContainEqual({
    status: 'rejected',
    reason: expect.objectContaining({ code: 'store-nonconforming' }),
  });
});
