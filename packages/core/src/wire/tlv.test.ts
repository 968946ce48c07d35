import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { type Codec, decode, encode, joined } from './codec.ts';
import { u8 } from './primitives.ts';
import {
  defaulted,
  legacy,
  list,
  optional,
  required,
  type TlvField,
  tlvRecords,
  tlvSchema,
  tlvStream,
  upgradable,
} from './tlv.ts';
import { variant } from './variant.ts';

function streamOf<T>(field: TlvField<T>) {
  const codec = tlvStream<{ field: T }>({ field });
  return {
    read: (hex: string) => decode(codec, fromHex(hex)).field,
    write: (value: T) => toHex(encode(codec, { field: value })),
  };
}

describe('a field', () => {
  test('that is required must be there', () => {
    const { read, write } = streamOf(required(2, u8));
    expect([read('020107'), write(7)]).toEqual([7, '020107']);
    expect(() => read('')).toThrow('field: TLV type 2 is missing');
  });

  test('that is optional tells zero from absent', () => {
    const { read, write } = streamOf(optional(1, u8));
    expect([read('010100'), read('')]).toEqual([0, undefined]);
    expect([write(0), write(undefined)]).toEqual(['010100', '']);
  });

  test('that has a default takes no room when it holds it', () => {
    const { read, write } = streamOf(defaulted(1, u8, 9));
    expect([read(''), read('010100')]).toEqual([9, 0]);
    expect([write(9), write(0)]).toEqual(['', '010100']);
  });

  test('that is a list takes no room when empty', () => {
    const { read, write } = streamOf(list(1, u8));
    expect([read(''), read('0100'), read('01020506')]).toEqual([[], [], [5, 6]]);
    expect([write([]), write([5, 6])]).toEqual(['', '01020506']);
  });

  test('that is legacy is read, even with an even type, but never written', () => {
    const { read, write } = streamOf(legacy(2, u8));
    expect([read('020107'), write(7)]).toEqual([7, '']);
  });

  test('that is upgradable drops an odd variant from the future, and refuses an even or a damaged one', () => {
    const { read } = streamOf(upgradable(1, variant<{ type: 'known' }>({ known: [0, tlvStream({})] })));
    expect([read('01020000'), read('01030301ff')]).toEqual([{ type: 'known' }, undefined]);
    expect(() => read('01020200')).toThrow(expect.objectContaining({ code: 'decode-unknown-required' }));
    expect(() => read('01020005')).toThrow(expect.objectContaining({ code: 'decode-truncated' }));
  });
});

describe('a stream', () => {
  test('is written in order of type, however it was declared', () => {
    const codec = tlvStream<{ late: number; early: number }>({ late: required(300, u8), early: required(2, u8) });
    expect(toHex(encode(codec, { late: 1, early: 2 }))).toBe('020102fd012c0101');
  });

  test('cannot give one type twice', () => {
    expect(() => tlvStream<{ a: number; b: number }>({ a: required(2, u8), b: required(2, u8) })).toThrow(
      'share a type',
    );
    const record = { type: 1n, value: new Uint8Array(0) };
    expect(() => encode(tlvRecords(), [record, record])).toThrow('given twice');
  });

  test('can hand its unknown records to the caller', () => {
    const records = decode(tlvRecords(), fromHex('0100020107040108'));
    const { value, unknown } = tlvSchema<{ a: number }>({ a: required(2, u8) }).fromRecords(records);
    expect([value, unknown.map(({ type }) => type)]).toEqual([{ a: 7 }, [1n, 4n]]);
  });
});

describe('streams limited to ranges', () => {
  const low: Codec<{ a?: number }> = tlvStream({ a: optional(2, u8) }, { first: 1n, last: 9n });
  const high: Codec<{ b?: number }> = tlvStream({ b: optional(10, u8) }, { first: 10n, last: 19n });
  const read = (hex: string) => decode(joined(low, high), fromHex(hex));

  test('each take their own part of the input, skipping odd types up to their last', () => {
    expect(read('0201010900' + '0a01021300')).toEqual({ a: 1, b: 2 });
    expect(read('0a0102')).toEqual({ b: 2 });
  });

  test.each([
    ['below the first range', '0000', "below the stream's range"],
    ['above the last range', '1500', 'left over'],
    ['that returns to an earlier range', '0a01020300', "below the stream's range"],
    ['that is even and unknown', '0400', 'unknown even TLV type 4'],
  ])('refuse a type %s', (_, hex, reason) => expect(() => read(hex)).toThrow(reason));

  test('cannot declare a field outside the range', () => {
    expect(() => tlvStream<{ a?: number }>({ a: optional(10, u8) }, { first: 1n, last: 9n })).toThrow('outside');
  });
});
