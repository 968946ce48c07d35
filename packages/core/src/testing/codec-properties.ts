import fc from 'fast-check';
import { expect } from 'vitest';
import { type Codec, decode, encode } from '../wire/codec.ts';
import { DecodeError } from '../wire/cursor.ts';

const SETTINGS = { seed: 2607, numRuns: 200 };

export function expectRoundTrips<T>(codec: Codec<T>, values: fc.Arbitrary<T>): void {
  fc.assert(
    fc.property(values, (value) => {
      expect(decode(codec, encode(codec, value))).toEqual(value);
    }),
    SETTINGS,
  );
}

/** Random bytes seldom get past a first field, so most inputs are encodings of `values` with a few bytes spliced. */
function damagedEncodings<T>(codec: Codec<T>, values: fc.Arbitrary<T>): fc.Arbitrary<Uint8Array> {
  const telling = fc.oneof(fc.constantFrom(0, 1, 0xfc, 0xfd, 0xfe, 0xff), fc.nat(255));
  const damaged = fc.tuple(values, fc.nat(), fc.nat(3), fc.array(telling, { maxLength: 3 }));
  return fc.oneof(fc.uint8Array({ maxLength: 80 }), {
    weight: 4,
    arbitrary: damaged.map(([value, at, removed, added]) => {
      const bytes = [...encode(codec, value)];
      return Uint8Array.from(bytes.toSpliced(at % (bytes.length + 1), removed, ...added));
    }),
  });
}

/** Decoding throws `DecodeError` or gives a value that can be written and read again. */
export function expectOnlyDecodeErrors<T>(codec: Codec<T>, values: fc.Arbitrary<T>): void {
  fc.assert(
    fc.property(damagedEncodings(codec, values), (bytes) => {
      let value: T;
      try {
        value = decode(codec, bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(DecodeError);
        return;
      }
      expect(decode(codec, encode(codec, value))).toEqual(value);
    }),
    SETTINGS,
  );
}
