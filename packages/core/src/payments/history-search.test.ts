import { expect, test, vi } from 'vitest';
import { Journal } from '../store/journal.ts';
import { MemoryStore } from '../store/memory-store.ts';
import { PaymentHistory } from './history.ts';

const hashOf = (n) => (0xabc00000 + n).toString(16).padEnd(64, 'f');
const paymentOf = (n, description = `Order ${n % 7 === 0 ? 'Café' : 'tea'}`) => ({
  paymentId: `p${n}`,
  direction: 'outbound',
  kind: 'bolt11',
  status: 'succeeded',
  paymentHash: hashOf(n),
  amountMsat: BigInt(n) * 10_000n,
  createdAtMs: n,
  description,
  customRecords: [],
});

async function open(store = new MemoryStore()) {
  const journal = await Journal.open(store);
  const history = await PaymentHistory.open(journal);
  const add = (details, replaced) => journal.run((step) => history.add(step, details, replaced));
  const found = async (search, options = {}) =>
    (await history.page({ search, limit: 1000, ...options })).payments.map(({ createdAtMs }) => createdAtMs);
  return { store, history, add, found };
}

async function filled(count) {
  const opened = await open();
  await Promise.all(Array.from({ length: count }, (_, i) => opened.add(paymentOf(i + 1))));
  return opened;
}

test('a payment is found by its words, its amount or the start of its hash, however they are typed', async () => {
  const { found } = await filled(600);
  const sevens = Array.from({ length: 85 }, (_, i) => 595 - 7 * i);
  for (const search of ['café', ' CAFE  order', 'af', 'cafe\u0301']) expect(await found(search)).toEqual(sevens);
  for (const search of ['2560', '2,560', '2 560', hashOf(256), hashOf(256).slice(0, 8).toUpperCase(), 'tea 2560'])
    expect(await found(search)).toEqual([256]);
  for (const search of ['256', 'abc0', 'cafe 2560', 'milk']) expect(await found(search)).toEqual([]);
});

test('pages of matches neither skip nor repeat one', async () => {
  const { history, found } = await filled(600);
  const paged = [];
  let after;
  do {
    const page = await history.page({ search: 'tea', limit: 73, after });
    paged.push(...page.payments.map(({ createdAtMs }) => createdAtMs));
    after = page.next;
  } while (after);
  expect(paged).toHaveLength(515);
  expect(paged).toEqual(await found('tea'));
});

test('new payments are found as a block fills, and a replaced one is found once', async () => {
  const { history, add, found } = await filled(253);
  const expected = [];
  for (let n = 254; n < 259; n++) {
    await add(paymentOf(n, 'late\nline\tfeed'));
    expected.unshift(n);
    expect(await found('late feed')).toEqual(expected);
  }
  await add({ ...paymentOf(3), createdAtMs: 999 }, await history.find('id/p3'));
  expect(await found('30')).toEqual([999]);
});

test('after a restart a search reads only the newest block and what it finds', async () => {
  const { store, found } = await filled(1100);
  await found('milk');
  const again = await open(store);
  const list = vi.spyOn(store, 'list');
  expect(await again.found('50')).toEqual([5]);
  expect((await Promise.all(list.mock.results.map(({ value }) => value))).flat()).toHaveLength(1100 - 1023);
});

test('searches that overlap read each payment once between them', async () => {
  const { store, found } = await filled(600);
  const list = vi.spyOn(store, 'list');
  await Promise.all(['m', 'mi', 'milk'].map((search) => found(search)));
  expect(list).toHaveBeenCalledTimes(3);
});
