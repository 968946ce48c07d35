import { HDKey } from '@scure/bip32';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ExtendedKey, HARDENED } from './bip32.ts';

test('keys agree with @scure/bip32 on any path', () => {
  const index = fc.oneof(
    fc.constantFrom(0, HARDENED - 1, HARDENED, 0xffff_ffff),
    fc.integer({ min: 0, max: 0xffff_ffff }),
  );
  const agrees = (seed, path) => {
    const ours = path.reduce((key, step) => key.child(step), ExtendedKey.fromSeed(seed));
    const theirs = path.reduce((key, step) => key.deriveChild(step), HDKey.fromMasterSeed(seed));
    expect([ours.secretKey, ours.publicKey]).toEqual([theirs.privateKey, theirs.publicKey]);
  };
  const seed = fc.uint8Array({ minLength: 16, maxLength: 64, size: 'max' });
  fc.assert(fc.property(seed, fc.array(index, { maxLength: 5 }), agrees), { numRuns: 40 });
});

test('a key that begins with a zero byte keeps it', () => {
  const seed = new Uint8Array(32).fill(1);
  const root = ExtendedKey.fromSeed(seed);
  let index = 0;
  while (root.hardened(index).secretKey[0] !== 0) index++;
  expect(root.hardened(index, 0).secretKey).toEqual(HDKey.fromMasterSeed(seed).derive(`m/${index}'/0'`).privateKey);
});

test.each([15, 65])('a seed of %i bytes is refused', (length) => {
  expect(() => ExtendedKey.fromSeed(new Uint8Array(length))).toThrow('16 to 64 bytes');
});
