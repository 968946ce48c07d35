import { expect, test } from 'vitest';
import { leyden } from './testing/run.ts';

test('with no command, it lists them', async () => {
  expect(await leyden().finished).toMatchObject({ status: 0, stdout: expect.stringMatching(/^ {2}proxy +Carry/m) });
});

test('an unknown command is named, with status 2', async () => {
  const stderr = expect.stringContaining('There is no command "constructor"');
  expect(await leyden('constructor').finished).toMatchObject({ status: 2, stdout: '', stderr });
});
