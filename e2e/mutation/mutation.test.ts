import { runInThisContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { mutantsOf, sample, withSwitches } from './mutants.ts';
import { search } from './search.ts';

const changesOf = (source) => mutantsOf('a.ts', source).map(({ original, replacement }) => [original, replacement]);

describe('the mutants of a file', () => {
  test('change its conditions, operators and statements', () => {
    expect(changesOf('function f(a, b) { if (a < b) b.push(Math.max(a, 1)); }')).toEqual([
      ['a < b', 'true'],
      ['a < b', 'false'],
      ['a < b', 'a <= b'],
      ['a < b', 'a >= b'],
      ['b.push(Math.max(a, 1));', ''],
      ['Math.max(a, 1)', 'a'],
      ['Math.max(a, 1)', '1'],
    ]);
  });

  test('leave out types, and what runs only as it loads', () => {
    expect(changesOf('const DAY = 24 * 6; function f(): true { return g<false>(); }')).toEqual([]);
  });

  test('each act alone when switched on, and not at all otherwise', () => {
    const source = `(a, b) => {
      const seen = ['’'];
      if (a < b && !(a === 0)) seen.push(a + b * 2); else seen.push(a > 1 ? true : a - b);
      for (const each of [a, b].filter((n) => n >= 1)) a += each;
      return [seen, a, [a, b].some((n) => n === 1)];
    }`;
    const mutants = mutantsOf('a.ts', source);
    const results = (code, on) => {
      const run = runInThisContext(`(isMutantOn) => ${code}`)((id) => id === on);
      return [0, 1, 2].flatMap((a) => [0, 1, 2].map((b) => run(a, b)));
    };
    const switched = withSwitches(source, mutants);
    expect(results(switched)).toEqual(results(source));
    expect(mutants.length).toBeGreaterThan(20);
    for (const { id, start, end, replacement } of mutants) {
      const alone = source.slice(0, start) + (replacement ? `(${replacement})` : ';') + source.slice(end);
      expect(results(switched, id), alone).toEqual(results(alone));
    }
  });

  test('are drawn by the seed alone, whatever their order and wherever their lines have moved', () => {
    const source = `function f(a) { ${'a.push(a.length < 9);'.repeat(20)} }`;
    const drawn = (mutants, seed) => sample(mutants, seed, 10).map(({ id }) => id);
    const first = drawn(mutantsOf('a.ts', source), 1);
    expect(new Set(first).size).toBe(10);
    expect(drawn(mutantsOf('a.ts', `// Moved.\n${source}`).toReversed(), 1)).toEqual(first);
    expect(drawn(mutantsOf('a.ts', source), 2)).not.toEqual(first);
  });
});

describe('the search for what a test kills', () => {
  const IDS = 'abcdefgh'.split('');

  /** The test comes to the mutants in order, and stops at the first where `fails` says so. */
  function findings(fails, apart = false) {
    const steps = search(IDS, apart);
    for (let step = steps.next(), run = 0; ; run++) {
      if (step.done) return step.value;
      const { on } = step.value;
      const at = IDS.findIndex((id) => fails(id, on, run));
      const reached = new Set(at < 0 ? IDS : IDS.slice(0, at + 1));
      step = steps.next({ failure: at < 0 ? undefined : `at ${IDS[at]}`, reached, ms: 1 });
    }
  }

  test('finds each mutant that fails it, also behind another', () => {
    const { killed } = findings((id, on) => 'bcg'.includes(id) && on.includes(id));
    expect(killed).toEqual({ b: 'at b', c: 'at c', g: 'at g' });
  });

  test('kills neither of two that fail it only together', () => {
    expect(findings((id, on) => id === 'e' && on.includes('a') && on.includes('e')).killed).toEqual({});
  });

  test('finds one that another hides only when they are kept apart', () => {
    const fails = (id, on) => id === 'e' && on.includes('e') && !on.includes('a');
    expect([findings(fails).killed, findings(fails, true).killed]).toEqual([{}, { e: 'at e' }]);
  });

  test('kills nothing with a test that fails by itself, from the start or once it has been repeated', () => {
    expect(findings((id) => id === 'a')).toMatchObject({ killed: {}, unsound: 'at a' });
    expect(findings((id, _, run) => id === 'a' && run !== 1)).toEqual({ killed: {}, reached: [], unsound: 'at a' });
  });
});
