import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ROOT } from '../../scripts/manifest.ts';
import { loadSimulation } from './bundle.ts';
import { PLANTED_BUGS } from './planted-bugs.ts';
import { ACTIONS, ACTIONS_PER_SEED, simulate } from './simulation.ts';

function chaos(...options) {
  const command = ['--import', 'tsx', 'e2e/chaos/main.ts', ...options];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd: ROOT, encoding: 'utf8' });
  return { status, lines: stdout.trimEnd().split('\n'), stderr };
}

const native = await loadSimulation();

test('a seed of faults passes on the curve code that ships, and is the same run on libsecp256k1', async () => {
  const outcome = await simulate(0);
  expect(outcome.failure).toBeUndefined();
  expect(await native.simulate(0)).toEqual(outcome);
  expect(ACTIONS.reduce((total, { name }) => total + (outcome.tally.get(name) ?? 0), 0)).toBe(ACTIONS_PER_SEED);
  expect(outcome.tally.get('HTLC paid')).toBeGreaterThan(0);
});

test('so does a market seed, in which a fee is raised', async () => {
  const outcome = await simulate(5);
  expect(outcome.failure).toBeUndefined();
  expect(await native.simulate(5)).toEqual(outcome);
  expect([...outcome.tally.keys()]).toContainEqual(expect.stringMatching(/^seed that raises a fee/));
});

test.each([
  ['trust-the-estimate', 'nothing-forfeited'],
  ['bump-to-the-ceiling', 'fees-in-proportion'],
])('the bug %s breaks %s', async (name, invariant) => {
  const planted = await loadSimulation({ bug: PLANTED_BUGS[name] });
  // In each of these seeds the estimate is too low. Which one shows the bug may change with the product.
  let failure;
  for (let seed = 5; seed < 100 && !failure; seed += 11)
    ({ failure } = await planted.simulate(seed, { schedule: 'market' }));
  expect(failure?.invariant).toBe(invariant);
});

test('the command runs seeds, and ends with their count', () => {
  expect(chaos('--from', '2', '--seeds', '2')).toMatchObject({
    status: 0,
    lines: ['2 passed, 0 failed'],
  });
});

test('a planted bug fails a seed, which replays with its trace', () => {
  const { status, lines } = chaos('--from', '8', '--seeds', '1', '--plant', 'speak-before-commit');
  expect(status).toBe(1);
  expect(lines).toEqual([
    expect.stringMatching(/^Seed 8 breaks stored-first: /),
    expect.stringContaining('Replay it with: pnpm chaos '),
    '0 passed, 1 failed',
  ]);
  const replay = chaos(...lines[1].split('pnpm chaos ')[1].split(' '));
  expect(replay.lines.slice(-3)).toEqual(lines);
  expect(replay.lines[0]).toMatch(/: starts$/);
});

test.each([
  [['--seeds', '0'], '--seeds takes a whole number from 1 up'],
  [['--schedule', 'holiday'], 'There is no schedule called "holiday"'],
  [['--plant', 'weeds'], 'There is no bug called "weeds"'],
])('%j is refused', (options, message) => {
  expect(chaos(...options)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
