import { expect } from 'vitest';
import { example } from './examples.ts';

/** Resolves with the first `count` things that the example prints. */
function printed(run, count) {
  const values = [];
  const log = (resolve, ...more) => values.push(...more) >= count && resolve(values);
  return new Promise((resolve, reject) => void run({ console: { log: log.bind(null, resolve) } }).catch(reject));
}

example('peers.md#Two nodes and a custom message', async (run) => {
  expect(await printed(run, 1)).toEqual(['Hello, Bob']);
});

example('regtest.md#The regtest chain', async (run) => {
  expect(await printed(run, 2)).toEqual([expect.stringMatching(/^ws:\/\/127\.0\.0\.1:/), 6]);
});

example('routing.md#The router', async (run) => {
  expect(await printed(run, 2)).toMatchObject([expect.any(BigInt), { paid: true }]);
});
