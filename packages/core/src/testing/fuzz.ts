import fc from 'fast-check';
import { expect } from 'vitest';
import { LeydenError } from '../base/errors.ts';

// The same inputs on every run. For a longer hunt: LEYDEN_FUZZ_SEED=7 LEYDEN_FUZZ_SCALE=50
const SEED = Number(process.env.LEYDEN_FUZZ_SEED ?? 1);
const SCALE = Number(process.env.LEYDEN_FUZZ_SCALE ?? 1);

/** Random input seldom gets past a first field, so inputs are sound samples with a few items changed, added or cut. */
function spliced<Item>(samples: readonly (readonly Item[])[], item: fc.Arbitrary<Item>): fc.Arbitrary<Item[]> {
  const position = fc.noBias(fc.nat());
  const change = fc.tuple(position, fc.constant(1), fc.array(item, { minLength: 1, maxLength: 1 }));
  const splice = fc.tuple(position, fc.nat(4), fc.array(item, { maxLength: 4 }));
  const cut = fc.tuple(position, fc.constant(Infinity), fc.constant([]));
  const edit = fc.oneof({ arbitrary: change, weight: 6 }, { arbitrary: splice, weight: 3 }, cut);
  const edits = fc.noBias(fc.oneof(fc.tuple(edit), fc.array(edit, { minLength: 1, maxLength: 3 })));
  return fc
    .tuple(fc.noBias(fc.constantFrom(...samples)), edits)
    .map(([sample, chosen]) =>
      chosen.reduce(
        (items, [at, count, added]) => items.toSpliced(at % (items.length || 1), count, ...added),
        [...sample],
      ),
    );
}

export function damagedBytes(...samples: Uint8Array[]): fc.Arbitrary<Uint8Array> {
  const byte = fc.oneof(fc.constantFrom(0, 1, 2, 0x7f, 0x80, 0xfc, 0xfd, 0xfe, 0xff), fc.nat(255));
  return spliced(
    samples.map((sample) => [...sample]),
    byte,
  ).map((bytes) => Uint8Array.from(bytes));
}

export function damagedText(...samples: string[]): fc.Arbitrary<string> {
  const marks = [...Array.from(' \n\0"%&+,-./:=?@[\\]#'), '\u200b', '\ud800', 'İ', '٣', '😀', '1e999', '9'.repeat(30)];
  const piece = fc.oneof(fc.constantFrom(...marks), fc.constantFrom(...Array.from(samples.join(''))));
  return spliced(
    samples.map((sample) => Array.from(sample)),
    piece,
  ).map((pieces) => pieces.join(''));
}

/** A JSON sample with one value, at any depth, replaced or left out. */
export function damagedJson(...samples: unknown[]): fc.Arbitrary<unknown> {
  const telling = [undefined, null, true, -1, 0, 0.5, 2 ** 32, 2 ** 53, 1e308, '', '0', '-1', '9'.repeat(30), [], {}];
  const anything = fc.oneof({ arbitrary: fc.constantFrom(...telling), weight: 4 }, fc.jsonValue({ maxDepth: 1 }));
  const damaged = (value: unknown): fc.Arbitrary<unknown> => {
    if (typeof value === 'string' && value !== '') return fc.oneof(anything, damagedText(value));
    const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
    const inside = entries.map(([key, inner]) => ({
      weight: 4,
      arbitrary: damaged(inner).map((other) => Object.assign(structuredClone(value), { [key]: other })),
    }));
    return fc.oneof(anything, ...inside);
  };
  return fc.oneof(...samples.map(damaged)).map((value) => JSON.parse(JSON.stringify(value ?? null)));
}

/**
 * Gives `read` the inputs, and fails if it throws anything but a `LeydenError` with one of the codes. It fails too if
 * every input ends the same way, since the inputs then do not reach into the parser. `read` may name its outcome.
 */
export async function fuzz<Input>(
  inputs: fc.Arbitrary<Input>,
  read: (input: Input) => unknown,
  { codes = /^$/, runs = 300 }: { codes?: RegExp; runs?: number } = {},
): Promise<Set<string>> {
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(inputs, async (input) => {
    try {
      const value = await read(input);
      outcomes.add(typeof value === 'string' ? value : value === undefined ? 'nothing' : 'read');
    } catch (error) {
      if (!(error instanceof LeydenError && codes.test(error.code))) throw error;
      outcomes.add(error.code);
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: runs * SCALE, endOnFailure: true });
  expect(outcomes.size, `the number of different outcomes, of ${[...outcomes].join()}`).toBeGreaterThan(1);
  return outcomes;
}
