import { expect, test } from 'vitest';
import { BURN_SCRIPT, p2wpkh } from '../bitcoin/script.ts';
import { signedWeight } from '../sign/unlocking.ts';
import { fundingOptions } from './bump-funding.ts';
import { releaseProposal } from './coin-release.ts';

const changeScript = p2wpkh(new Uint8Array(33));
const outpoint = (vout) => ({ txid: 'a'.repeat(64), vout });
const coin = (vout, valueSat) => ({ outpoint: outpoint(vout), valueSat, witnessWeight: 108, pendingSpend: false });
const unlocking = (vout, valueSat) => ({ outpoint: outpoint(vout), valueSat, sequence: 1, before: [], after: [] });
const [htlc, anchor] = [unlocking(0, 50_000n), unlocking(1, 330n)];
const outputs = [{ valueSat: 50_000n, script: new Uint8Array(34) }];

function optionsFor(bump, request) {
  return fundingOptions({
    bump: { unlockings: [htlc], outputs, locktime: 0, feeratePerKw: 2500, replacedFeeSat: 0n, ...bump },
    changeScript,
    lendable: [],
    replaced: [],
    maxFeeSat: 25_000n,
    maxPerKw: 25_000,
    replacingPayments: false,
    ...request,
  });
}

test('what the anchor alone pays for is weighed with its HTLC’s output, or with the empty one that a child needs', () => {
  expect(optionsFor({}, { anchor })).toMatchObject([{ weight: signedWeight([htlc, anchor], outputs) }]);
  const child = { unlockings: [anchor], outputs: [], feeratePerKw: 300 };
  expect(optionsFor(child, { parent: { feeSat: 285n, weight: 1124 } })).toMatchObject([
    { weight: signedWeight([anchor], [{ valueSat: 0n, script: BURN_SCRIPT }]) },
  ]);
});

test('a coin that a payment of the user’s spends is used only where replacing payments is asked for', () => {
  const lendable = [{ coin: coin(2, 90_000n), rival: { feeSat: 200n, feeratePerKw: 300 }, isPayment: true }];
  expect(optionsFor({}, { lendable })).toEqual([]);
  expect(optionsFor({}, { lendable, replacingPayments: true })).toHaveLength(1);
});

test('a large coin whose spender is too dear to replace does not keep two small ones from being used', () => {
  const held = (vout, valueSat, feeSat) => ({ coin: coin(vout, valueSat), rival: { feeSat, feeratePerKw: 300 } });
  const lendable = [held(2, 1900n, 200n), held(3, 2000n, 210n), held(4, 900_000n, 80_000n)];
  const [{ funding }] = optionsFor({}, { lendable });
  expect(funding.coins.map(({ valueSat }) => valueSat)).toEqual([2000n, 1900n]);
});

test('a coin is taken back only if what is left of it is not dust', () => {
  const release = (valueSat) =>
    releaseProposal(
      { funding: { changeScript }, contested: [coin(2, valueSat)], rivals: [], feeratePerKw: 2500 },
      { outpoints: [], height: 100 },
      {},
    );
  const { feeSat } = release(90_000n).attempt;
  expect([release(feeSat + 294n) !== undefined, release(feeSat + 293n) !== undefined]).toEqual([true, false]);
});
