import { expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { decode, encode } from './codec.ts';
import {
  featureBits,
  featureVector,
  forContext,
  missingDependency,
  offering,
  requiring,
  supports,
  unsupportedRequiredBits,
} from './features.ts';

test('a feature is required by its even bit and offered by its odd one', () => {
  expect(featureBits(requiring('option_static_remotekey') | offering('option_anchors', 729))).toEqual([12, 23, 729]);
  expect([requiring(22), offering(22), offering(24), 0n].map((vector) => supports(vector, 'option_anchors'))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test('a vector is written in the fewest bytes, and read with any padding', () => {
  expect([0n, offering(0), requiring(8)].map((vector) => toHex(encode(featureVector, vector)))).toEqual([
    '',
    '02',
    '0100',
  ]);
  expect(decode(featureVector, fromHex('00000100'))).toBe(requiring(8));
});

test('only even bits of features that we lack are unsupported', () => {
  const theirs = requiring('option_anchors', 100, 102) | offering(104);
  expect(unsupportedRequiredBits(theirs, offering('option_anchors') | requiring(100))).toEqual([102]);
});

test.each([
  ['init', [17, 23, 27, 301]],
  ['node', [17, 23, 27, 55, 301]],
  ['invoice', [17, 49, 301]],
  ['bolt12-invoice', [17, 301]],
  ['channel-type', [23, 301]],
  ['channel', [301]],
  ['blinded-path', [301]],
] as const)('the context %s keeps its own features, and custom ones', (context, bits) => {
  const all = offering(
    'basic_mpp',
    'option_anchors',
    'option_shutdown_anysegwit',
    'option_payment_metadata',
    'keysend',
    301,
  );
  expect(featureBits(forContext(all, context))).toEqual(bits);
});

test.each([
  ['basic_mpp', 'payment_secret'],
  ['option_zeroconf', 'option_scid_alias'],
  ['option_simple_close', 'option_shutdown_anysegwit'],
] as const)('%s needs either bit of %s', (feature, needs) => {
  expect(missingDependency(offering(feature), 'init')).toEqual({ feature, needs });
  expect(missingDependency(requiring(feature) | offering(needs), 'init')).toBeUndefined();
});

test('a dependency does not apply where the context has no place for it', () => {
  expect(missingDependency(offering('basic_mpp'), 'bolt12-invoice')).toBeUndefined();
  expect(missingDependency(requiring('option_zeroconf'), 'channel-type')).toBeUndefined();
});
