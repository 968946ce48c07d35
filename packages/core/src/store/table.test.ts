import { expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { u8 } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { MemoryStore } from './memory-store.ts';
import { sortableId, Table } from './table.ts';

const codec = tlvStream<{ count: number }>({ count: required(0, u8) });
const tallies = new Table('tally', 1, codec);

test('a record is its version, then its TLV stream', () => {
  expect(toHex(tallies.encode({ count: 7 }))).toBe('01000107');
});

test('an odd field from a newer release is skipped', () => {
  expect(tallies.decode('tally/a', fromHex('010001070301ff'))).toEqual({ count: 7 });
});

test.each([
  ['an even field from a newer release', '010001070201ff', 'store-too-new'],
  ['a newer version', '02000107', 'store-too-new'],
  ['a version that never was', '00000107', 'store-damaged'],
  ['its end cut off', '010001', 'store-damaged'],
  ['a field missing', '01', 'store-damaged'],
  ['no bytes', '', 'store-damaged'],
])('a record with %s is refused, by name', (_, hex, code) => {
  const refusal = expect.objectContaining({ code, message: expect.stringContaining('tally/a') });
  expect(() => tallies.decode('tally/a', fromHex(hex))).toThrow(refusal);
});

test('rows are listed in order and by page, apart from a table with a longer name', async () => {
  const store = new MemoryStore();
  const writes = [256, 9, 16].map((n) => ({
    key: tallies.key(sortableId(n)),
    value: tallies.encode({ count: n % 256 }),
  }));
  await store.commit([...writes, { key: 'tally-old/1', value: fromHex('ff') }], await store.takeOver());

  const counts = async (options = {}) => (await tallies.list(store, '', options)).map(({ value }) => value.count);
  expect(await counts()).toEqual([9, 16, 0]);
  expect(await counts({ after: sortableId(256), reverse: true, limit: 1 })).toEqual([16]);
  expect(await tallies.list(store, sortableId(9))).toEqual([{ id: sortableId(9), value: { count: 9 } }]);
  expect([await tallies.get(store, sortableId(9)), await tallies.get(store, 'none')]).toEqual([
    { count: 9 },
    undefined,
  ]);
});
