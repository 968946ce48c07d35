import { toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { ListOptions, Store, StoreWrite } from './store.ts';

/** Each call opens the same storage again, as a second tab or a restart would. It starts empty for every check. */
export type OpenStore = () => Store | Promise<Store>;

export interface StoreCheck {
  readonly name: string;
  /** Rejects, saying what differed, if the store does not conform. */
  run(open: OpenStore): Promise<void>;
}

interface Subject {
  readonly store: Store;
  readonly fence: number;
  readonly open: OpenStore;
}

function expectSame(what: string, actual: unknown, expected: unknown): void {
  const [got, wanted] = [actual, expected].map((value) =>
    JSON.stringify(value, (_, part: unknown) => (part instanceof Uint8Array ? `0x${toHex(part)}` : part)),
  );
  if (got === wanted) return;
  throw new LeydenError('store-nonconforming', `${what}: expected ${wanted?.slice(0, 200)}, got ${got?.slice(0, 200)}`);
}

const put = (key: string, ...bytes: number[]): StoreWrite => ({ key, value: Uint8Array.from(bytes) });
const remove = (key: string): StoreWrite => ({ key, value: undefined });

function outcomeOf(commit: Promise<void>): Promise<string> {
  return commit.then(
    () => 'committed',
    (error: unknown) => (error instanceof LeydenError ? error.code : 'failed'),
  );
}

/** In key order. */
const KEYS = [' ', 'A/1', 'a', 'a%', 'a/', 'a/1', 'a/10', 'a/2', 'a/Z', 'a/z', 'a/~', 'a/~~', 'a0', 'a_', 'b/1', '~'];

function expectedKeys(prefix: string, { after, limit, reverse }: ListOptions): string[] {
  const inOrder = reverse ? KEYS.toReversed() : KEYS;
  const isBeyond = (key: string): boolean => after === undefined || (reverse ? key < after : key > after);
  return inOrder.filter((key) => key.startsWith(prefix) && isBeyond(key)).slice(0, limit);
}

const CHECKS: Readonly<Record<string, (subject: Subject) => Promise<void>>> = {
  async 'starts empty, and keeps its fencing number out of sight'({ store }) {
    expectSame('the entries', await store.list(''), []);
    expectSame('a missing key', await store.get('fence'), undefined);
  },

  async 'puts, overwrites and deletes, in the order of the batch'({ store, fence }) {
    await store.commit([put('a', 1), put('b', 1), put('c', 1)], fence);
    await store.commit([put('a', 2), put('a', 3), remove('b'), put('b', 2), put('c', 2), remove('c')], fence);
    await store.commit([remove('never-there')], fence);
    await store.commit([], fence);
    expectSame('the entries', await store.list(''), [put('a', 3), put('b', 2)]);
  },

  async 'tells an empty value from a missing one'({ store, fence }) {
    await store.commit([put('empty')], fence);
    expectSame('the value', await store.get('empty'), new Uint8Array(0));
  },

  async 'keeps its own copy of each value'({ store, fence }) {
    const buffer = Uint8Array.of(1, 2, 3, 4);
    const commit = store.commit([{ key: 'a', value: buffer.subarray(1, 3) }], fence);
    buffer.fill(0);
    await commit;
    (await store.get('a'))?.fill(0);
    (await store.list(''))[0]?.value.fill(0);
    expectSame('the value', await store.get('a'), Uint8Array.of(2, 3));
  },

  async 'lists by prefix, in order of character code, from any key, in either direction, up to a limit'(subject) {
    const { store, fence } = subject;
    const writes = KEYS.map((key, index) => put(key, index));
    await store.commit(writes.toReversed(), fence);
    for (const prefix of ['', 'a/', 'a%', 'a_', 'a/~', 'c']) {
      for (const after of [undefined, '', 'a/', 'a/10', 'a/3', '~~']) {
        for (const limit of [undefined, 0, 2]) {
          for (const reverse of [false, true]) {
            const options = { after, limit, reverse };
            const expected = expectedKeys(prefix, options).map((key) => writes[KEYS.indexOf(key)]);
            expectSame(`list("${prefix}", ${JSON.stringify(options)})`, await store.list(prefix, options), expected);
          }
        }
      }
    }
  },

  async 'applies nothing of a batch that fails part-way'({ store, fence }) {
    await store.commit([put('a', 1)], fence);
    const unreadable = {
      key: 'c',
      get value(): never {
        throw new Error('This value cannot be read.');
      },
    };
    const outcome = await outcomeOf(store.commit([remove('a'), put('b', 1), unreadable], fence));
    expectSame('whether it was committed', outcome === 'committed', false);
    expectSame('the entries', await store.list(''), [put('a', 1)]);
  },

  async 'never shows a reader half of a batch'({ store, fence }) {
    const writes = Array.from({ length: 50 }, (_, index) => put(`row/${index}`, index));
    const commit = outcomeOf(store.commit(writes, fence));
    for (let i = 0; i < 20; i++) expectSame('rows beyond whole batches', (await store.list('row/')).length % 50, 0);
    expectSame('the outcome', await commit, 'committed');
  },

  async 'keeps a large batch and a large value for whoever opens it next'({ store, fence, open }) {
    const large = new Uint8Array(1 << 20).map((_, index) => index % 251);
    const rows = Array.from({ length: 1000 }, (_, index) => put(`row/${1000 + index}`, index % 256));
    await store.commit([{ key: 'large', value: large }, ...rows], fence);
    const reopened = await open();
    expectSame('the large value', await reopened.get('large'), large);
    expectSame('the rows', await reopened.list('row/'), rows);
  },

  async 'refuses the earlier writer once another has taken over'({ store, fence, open }) {
    const other = await open();
    const newFence = await other.takeOver();
    expectSame('whether the fencing number rose', newFence > fence, true);
    expectSame("the earlier writer's commit", await outcomeOf(store.commit([put('old')], fence)), 'store-fenced');
    expectSame('a commit under a made-up number', await outcomeOf(other.commit([], newFence + 1)), 'store-fenced');
    await other.commit([put('new')], newFence);
    expectSame('the entries', await store.list(''), [put('new')]);
  },

  async 'gives two who take over at once different numbers'({ store, open }) {
    const other = await open();
    const [first, second] = await Promise.all([store.takeOver(), other.takeOver()]);
    expectSame('whether the numbers are equal', first === second, false);
  },

  async 'lets no commit land after a take-over that it raced with'({ store, fence, open }) {
    const other = await open();
    const racing = outcomeOf(store.commit([put('a', 1)], fence));
    await other.takeOver();
    const seenByNewWriter = await other.list('');
    expectSame('what the new writer saw', seenByNewWriter, (await racing) === 'committed' ? [put('a', 1)] : []);
  },
};

/**
 * What every `Store` must do, for any test framework.
 *
 * @example
 * for (const check of storeConformance()) test(check.name, () => check.run(() => MyStore.open(folderFor(check))));
 */
export function storeConformance(): StoreCheck[] {
  return Object.entries(CHECKS).map(([name, check]) => ({
    name,
    async run(open) {
      const store = await open();
      await check({ store, fence: await store.takeOver(), open });
    },
  }));
}
