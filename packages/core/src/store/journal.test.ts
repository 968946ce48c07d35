import { describe, expect, test } from 'vitest';
import { settle } from '../testing/world.ts';
import { u8 } from '../wire/primitives.ts';
import { Journal, type Step } from './journal.ts';
import { MemoryStore } from './memory-store.ts';
import type { StoreWrite } from './store.ts';
import { Table } from './table.ts';

const counters = new Table('counter', 1, u8);

/** A store whose commits wait for the test. */
class HeldStore extends MemoryStore {
  readonly batches: string[][] = [];
  readonly #held: ((error?: Error) => void)[] = [];

  override async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    this.batches.push(writes.map(({ key }) => key));
    const error = await new Promise<Error | undefined>((resolve) => this.#held.push(resolve));
    if (error) throw error;
    return super.commit(writes, fence);
  }

  async finish(error?: Error): Promise<void> {
    await settle();
    this.#held.shift()!(error);
    await settle();
  }
}

async function setUp() {
  const store = new HeldStore();
  const journal = await Journal.open(store);
  const said: string[] = [];
  const halts: string[] = [];
  journal.onHalt(({ code }) => halts.push(code));
  /** A step that stores a counter, and then says its name. */
  const count =
    (id: string, value = 1) =>
    (step: Step) => {
      step.put(counters, id, value);
      step.afterCommit(() => said.push(id));
    };
  return { store, journal, said, halts, count };
}

describe('a step', () => {
  test('runs at once, but speaks and resolves only when it is stored', async () => {
    const { store, journal, said, count } = await setUp();
    void journal.run((step) => (count('a')(step), said.push('ran'), 'resolved')).then((result) => said.push(result));
    expect(said).toEqual(['ran']);
    await settle();
    expect(said).toEqual(['ran']);
    await store.finish();
    expect(said).toEqual(['ran', 'a', 'resolved']);
    expect(await counters.get(store, 'a')).toBe(1);
  });

  test('shares the next commit with the others that ran during this one, and the last write to a key wins', async () => {
    const { store, journal, said, count } = await setUp();
    journal.submit(count('a'));
    await settle();
    for (const work of [count('b', 1), count('c'), count('b', 2)]) journal.submit(work);
    journal.submit((step) => step.delete(counters, 'a'));
    await store.finish();
    expect(said).toEqual(['a']);
    await store.finish();
    expect(store.batches).toEqual([['counter/a'], ['counter/b', 'counter/c', 'counter/a']]);
    expect(said).toEqual(['a', 'b', 'c', 'b']);
    expect(await counters.list(store)).toEqual([
      { id: 'b', value: 2 },
      { id: 'c', value: 1 },
    ]);
  });

  test('that stores nothing costs no commit, but still waits its turn', async () => {
    const { store, journal, said, count } = await setUp();
    journal.submit(count('a'));
    await settle();
    journal.submit((step) => step.afterCommit(() => said.push('quiet')));
    void journal.flush().then(() => said.push('flushed'));
    await settle();
    expect(said).toEqual([]);
    await store.finish();
    expect([said, store.batches.length]).toEqual([['a', 'quiet', 'flushed'], 1]);
  });

  test('whose output throws holds up no other, and an output may begin a step', async () => {
    const { store, journal, said, count } = await setUp();
    journal.submit((step) => {
      step.afterCommit(() => expect.fail('a broken output'));
      step.afterCommit(() => journal.submit(count('a')));
    });
    await store.finish();
    expect([said, journal.running]).toEqual([['a'], true]);
  });
});

describe('the journal halts, storing and saying nothing more,', () => {
  test('when a commit fails', async () => {
    const { store, journal, said, halts, count } = await setUp();
    const first = journal.run(count('a')).catch((error: unknown) => error);
    await settle();
    const second = journal.run(count('b')).catch((error: unknown) => error);
    await store.finish(new Error('disk on fire'));
    const failure = { code: 'store-failed', message: expect.stringContaining('disk on fire') };
    expect([await first, await second]).toMatchObject([failure, failure]);
    await expect(journal.run(count('c'))).rejects.toMatchObject(failure);
    expect([said, halts, store.batches.length, journal.running]).toEqual([[], ['store-failed'], 1, false]);
  });

  test('when another node takes the store over', async () => {
    const { store, journal, said, halts, count } = await setUp();
    await Journal.open(store);
    journal.submit(count('a'));
    await store.finish();
    expect([said, halts, await store.list('')]).toEqual([[], ['store-fenced'], []]);
  });

  test('when a step throws half-way, even while an earlier commit is in flight', async () => {
    const { store, journal, said, halts, count } = await setUp();
    journal.submit(count('a'));
    await settle();
    journal.submit((step) => {
      count('b')(step);
      throw new Error('a bug');
    });
    await store.finish();
    expect([said, halts, store.batches]).toEqual([[], ['internal'], [['counter/a']]]);
  });

  test('when a record cannot be encoded', async () => {
    const { store, journal, said, count } = await setUp();
    await expect(journal.run(count('a', 256))).rejects.toThrow('256 is not an unsigned integer');
    expect([said, store.batches, journal.running]).toEqual([[], [], false]);
  });

  test('when a step is written to after it has ended, which would lose the write', async () => {
    const { store, journal, said, halts, count } = await setUp();
    journal.submit((step) => {
      step.afterCommit(() => step.put(counters, 'late', 1));
      count('a')(step);
    });
    await store.finish();
    expect([said, halts]).toEqual([[], ['internal']]);
  });
});

test('closing refuses new steps, and waits for the earlier ones', async () => {
  const { store, journal, said, halts, count } = await setUp();
  journal.submit(count('a'));
  void journal.close().then(() => said.push('closed'));
  await expect(journal.run(count('b'))).rejects.toMatchObject({ code: 'stopped' });
  await store.finish();
  expect([said, halts]).toEqual([['a', 'closed'], []]);
});

test('a cache write that fails does not halt the journal', async () => {
  const { store, journal } = await setUp();
  const writes = Promise.allSettled([1, 2].map((n) => journal.writeCache('graph', Uint8Array.of(n))));
  await store.finish();
  await store.finish(new Error('full'));
  expect(await writes).toMatchObject([{ status: 'fulfilled' }, { status: 'rejected' }]);
  expect([await journal.readCache('graph'), journal.running]).toEqual([Uint8Array.of(1), true]);
});
