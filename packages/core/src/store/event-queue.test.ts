import { expect, test } from 'vitest';
import { FlakyStore } from '../testing/flaky-store.ts';
import { settle, testWorld } from '../testing/world.ts';
import { u16 } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { EventQueue } from './event-queue.ts';
import { Journal } from './journal.ts';

const cases = { ping: [0, tlvStream({ count: required(0, u16) })] };

async function open(store = new FlakyStore()) {
  const world = testWorld('events');
  const journal = await Journal.open(store);
  const queue = await EventQueue.open({ journal, world, cases });
  const emit = (count) => journal.submit((step) => queue.emit(step, { type: 'ping', count }));
  return { store, queue, emit, clock: world.clock, heard: [] };
}

test('events are delivered in order, only once stored, and are then deleted', async () => {
  const { store, queue, emit, heard } = await open();
  queue.start(({ count }) => void heard.push(count));
  const release = store.stall();
  const counts = Array.from({ length: 250 }, (_, index) => index);
  counts.forEach(emit);
  await settle();
  expect(heard).toEqual([]);

  release();
  await settle();
  expect(heard).toEqual(counts);
  expect(await store.list('event/')).toEqual([]);
});

test('a handler that throws gets the same event again after a while, before any later one', async () => {
  const { queue, emit, clock, heard } = await open();
  queue.start(({ count }) => {
    if (heard.push(count) < 3) throw new Error('not now');
  });
  [1, 2].forEach(emit);
  await clock.advance(999);
  expect(heard).toEqual([1]);
  await clock.advance(2001);
  expect(heard).toEqual([1, 1, 1, 2]);
});

test('a restart delivers what was not handled under its old id, and never gives an id to another event', async () => {
  const before = await open();
  before.queue.start((event) => (before.heard.push(event) === 2 ? new Promise(() => {}) : undefined));
  [1, 2].forEach(before.emit);
  await settle();

  const after = await open(before.store);
  after.queue.start((event) => void after.heard.push(event));
  after.emit(3);
  await settle();
  expect(after.heard).toMatchObject([before.heard[1], { count: 3 }]);
  expect(new Set([...before.heard, ...after.heard].map(({ id }) => id)).size).toBe(3);
});
