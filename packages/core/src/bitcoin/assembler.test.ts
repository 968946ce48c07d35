import { Script } from '@scure/btc-signer/script.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assemble } from './assembler.ts';

test('scripts agree with @scure/btc-signer', () => {
  const edges = [0, 1, 16, 17, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7f_ffff, 0x80_0000, 0xffff_ffff];
  const word = fc.oneof(
    fc.constantFrom('IF', 'ELSE', 'DUP', 'HASH160', 'CHECKSIG', 'CHECKLOCKTIMEVERIFY'),
    fc.integer({ min: 0, max: 0xffff_ffff }),
    fc.uint8Array({ minLength: 2, maxLength: 75, size: 'max' }),
  );
  expect(assemble(edges)).toEqual(Script.encode(edges));
  fc.assert(
    fc.property(fc.array(word), (words) => {
      expect(assemble(words)).toEqual(Script.encode(words));
    }),
  );
});

test.each([-1, 1.5, new Uint8Array(76)])('a word that it cannot encode is refused (%#)', (word) => {
  expect(() => assemble([word])).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
});
