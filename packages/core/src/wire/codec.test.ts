import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { publicKeyOf } from '../base/secp256k1.ts';
import { expectOnlyDecodeErrors, expectRoundTrips } from '../testing/codec-properties.ts';
import { type Codec, counted, decode, encode, enumeration, joined, prefixed, repeated, struct } from './codec.ts';
import { featureVector } from './features.ts';
import * as primitives from './primitives.ts';
import { message, protocol } from './protocol.ts';
import { defaulted, list, optional, required, sized, tlvStream } from './tlv.ts';
import { variant } from './variant.ts';

const { bigSize, bool, bytes, nodeId, rest, reversedHex32, size, text, u8, u16, u16Bytes, u32, u48, u64 } = primitives;
const { s8, s16, s32, s64, tu16, tu32, tu64 } = primitives;

const unsigned = (bits: number) => fc.bigInt(0n, 2n ** BigInt(bits) - 1n);
const signed = (bits: number) => fc.bigInt(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n);
const small = (bits: number) => unsigned(bits).map(Number);
const anyWidth = fc.oneof(...[8, 16, 32, 64].map(unsigned));
const words = fc.string({ unit: 'binary' });

type Shape = { type: 'dot' } | { type: 'line'; length: bigint; label?: string };
const shape = variant<Shape>({
  dot: [0, tlvStream({})],
  line: [300, tlvStream({ length: required(0, tu64), label: optional(1, text) })],
});
const shapes: fc.Arbitrary<Shape> = fc.oneof(
  fc.constant({ type: 'dot' as const }),
  fc.record({ type: fc.constant('line' as const), length: anyWidth, label: fc.option(words, { nil: undefined }) }),
);

function law<T>(name: string, codec: Codec<T>, values: fc.Arbitrary<NoInfer<T>>): void {
  test(`${name} round-trips`, () => expectRoundTrips(codec, values));
  test(`${name} throws only DecodeError`, () => expectOnlyDecodeErrors(codec, values));
}

describe('every kind of codec', () => {
  for (const [bits, codec] of [
    [8, u8],
    [16, u16],
    [32, u32],
    [48, u48],
  ] as const)
    law(`u${bits}`, codec, small(bits));
  for (const [bits, codec] of [
    [8, s8],
    [16, s16],
    [32, s32],
  ] as const)
    law(`s${bits}`, codec, signed(bits).map(Number));
  law('u64', u64, anyWidth);
  law('s64', s64, signed(64));
  law('tu16', tu16, small(16));
  law('tu32', tu32, small(32));
  law('tu64', tu64, anyWidth);
  law('bigSize', bigSize, anyWidth);
  law('bool', bool, fc.boolean());
  law('u16Bytes', u16Bytes, fc.uint8Array());
  law('text', text, fc.oneof(words, fc.constant('\ufeffwith a byte order mark')));
  law('reversedHex32', reversedHex32, fc.uint8Array({ minLength: 32, maxLength: 32 }).map(toHex));
  law('nodeId', nodeId, fc.constantFrom(...[1, 2, 3].map((n) => toHex(publicKeyOf(new Uint8Array(32).fill(n))))));
  law('featureVector', featureVector, unsigned(300));
  law('enumeration', enumeration<'up' | 'down'>({ up: 0, down: 7 }), fc.constantFrom('up', 'down'));
  law('a counted list of lists', counted(size, sized(repeated(u16))), fc.array(fc.array(small(16))));
  law('variant', shape, shapes);
  law(
    'a struct joined to a nested TLV stream',
    joined(
      struct<{ id: number }>({ id: u32 }),
      tlvStream<{ shapes: readonly Shape[]; count: number }>({
        shapes: list(2, shape),
        count: defaulted(70_001, u8, 3),
      }),
    ),
    fc.record({ id: small(32), shapes: fc.array(shapes), count: small(2) }),
  );
  law(
    'protocol',
    protocol<Shape>({ dot: [1, message({})], line: [32_769, message({ length: u64 }, { label: optional(1, text) })] }),
    shapes,
  );
});

describe('writing', () => {
  test.each([
    [0, '00'],
    [252, 'fc'],
    [253, 'fd00fd'],
    [65_536, 'fe00010000'],
  ])('puts the length of %i bytes between them and what came before', (length, prefix) => {
    const body = Uint8Array.from({ length }, (_, i) => i);
    const codec = struct<{ id: number; body: Uint8Array; last: number }>({ id: u8, body: sized(rest), last: u8 });
    expect(toHex(encode(codec, { id: 7, body, last: 9 }))).toBe(`07${prefix}${toHex(body)}09`);
  });

  const refusal = <T>(name: string, codec: Codec<T>, value: T) => ({ name, write: () => encode(codec, value) });

  test.each([
    refusal('256 as u8', u8, 256),
    refusal('-1 as u16', u16, -1),
    refusal('a fraction as u32', u32, 1.5),
    refusal('NaN as tu32', tu32, NaN),
    refusal('65536 as tu16', tu16, 65_536),
    refusal('2^64 as u64', u64, 1n << 64n),
    refusal('2^64 as BigSize', bigSize, 1n << 64n),
    refusal('-1 as BigSize', bigSize, -1n),
    refusal('128 as s8', s8, 128),
    refusal('-32769 as s16', s16, -32_769),
    refusal('2^63 as s64', s64, 1n << 63n),
    refusal('3 bytes as 4', bytes(4), new Uint8Array(3)),
    refusal('more bytes than the prefix can count', prefixed(u8, rest), new Uint8Array(256)),
  ])('$name is refused, not wrapped round', ({ write }) => {
    expect(write).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
  });
});

describe('reading', () => {
  test('names the field that is wrong', () => {
    expect(() => decode(shape, fromHex('fd012c0500000101ff'))).toThrow('line: label: text is not valid UTF-8');
  });

  test('refuses bytes that are left over', () => {
    expect(() => decode(u8, fromHex('0102'))).toThrow('1 bytes are left over');
  });

  test('does not believe a count or a length beyond the input', () => {
    const huge = fromHex('ffffffffffffffffff00');
    const truncated = expect.objectContaining({ code: 'decode-truncated' });
    expect(() => decode(counted(size, u8), huge)).toThrow(truncated);
    expect(() => decode(sized(rest), huge)).toThrow(truncated);
  });

  test('copies bytes, even out of a Buffer', () => {
    const input = Buffer.of(1, 2);
    const values = [decode(bytes(2), input), decode(rest, input)];
    input.fill(0);
    expect(values).toEqual([Uint8Array.of(1, 2), Uint8Array.of(1, 2)]);
  });
});

test('a number given twice is an error where it is declared', () => {
  expect(() => enumeration<'up' | 'down'>({ up: 1, down: 1 })).toThrow('share a tag');
  expect(() => protocol<{ type: 'a' } | { type: 'b' }>({ a: [1, message({})], b: [1, message({})] })).toThrow(
    'share a',
  );
});
