import { sha256 } from '@noble/hashes/sha2.js';
import { bech32, bech32m, createBase58check } from '@scure/base';
import { Address, NETWORK, OutScript, TEST_NETWORK } from '@scure/btc-signer';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { addressToScript, networksOfAddress, scriptToAddress } from './address.ts';

const MAINNET = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
const REGTEST = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const SCRIPT = '0014751e76e8199196d454941c45d1b3a323f1433bd6';
const failsWith = (code: string) => expect.objectContaining({ code });

test.each([
  [MAINNET, 'bitcoin', SCRIPT],
  [REGTEST, 'regtest', SCRIPT],
  [
    'tb1qrp33g0q5c5txsp9arysrx4k6zdkfs4nce4xj0gdcccefvpysxf3q0sl5k7',
    'signet',
    '00201863143c14c5166804bd19203356da136c985678cd4d27a1b8c6329604903262',
  ],
  [
    'bc1p0xlxvlhemja6c4dqv22uapctqupfhlxm9h8z3k2e72q4k9hcz7vqzk5jj0',
    'bitcoin',
    '512079be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798',
  ],
  ['1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH', 'bitcoin', '76a914751e76e8199196d454941c45d1b3a323f1433bd688ac'],
  ['3P14159f73E4gFr7JterCCQh9QjiTjiZrG', 'bitcoin', 'a914e9c3dd0c07aac76179ebc76a6c78d4d67c6c160a87'],
] as const)('%s on %s and its script convert both ways', (address, network, script) => {
  expect(toHex(addressToScript(address, network))).toBe(script);
  expect(scriptToAddress(fromHex(script), network)).toBe(address);
});

test('an address reads the same in capitals, in groups, or with invisible marks', () => {
  for (const pasted of [MAINNET.toUpperCase(), MAINNET.replace(/.{4}/g, '$& '), `\u200e${MAINNET}\r\n`]) {
    expect(toHex(addressToScript(pasted, 'bitcoin'))).toBe(SCRIPT);
  }
});

test('an address of another network is told apart from a mistyped one', () => {
  expect(() => addressToScript(MAINNET, 'regtest')).toThrow(failsWith('address-wrong-network'));
  expect(() => addressToScript(REGTEST, 'bitcoin')).toThrow('this address is for regtest, not for bitcoin');
  expect(networksOfAddress(REGTEST)).toEqual(['regtest']);
});

test.each([
  ['a wrong letter', MAINNET.replace('508', '509')],
  ['a missing end', MAINNET.slice(0, -1)],
  ['nothing', ''],
  ['taproot with the old checksum', 'bc1p0xlxvlhemja6c4dqv22uapctqupfhlxm9h8z3k2e72q4k9hcz7vqh2y7hd'],
  ['a future witness version', 'BC1SW50QGDZ25J'],
])('%s is not an address', (_, text) => {
  expect(() => addressToScript(text, 'bitcoin')).toThrow(failsWith('address-invalid'));
});

test('a data output has no address', () => {
  expect(scriptToAddress(fromHex('6a0101'), 'bitcoin')).toBeUndefined();
});

describe.each([
  ['bitcoin', NETWORK],
  ['signet', TEST_NETWORK],
  ['regtest', { ...TEST_NETWORK, bech32: 'bcrt' }],
] as const)('on %s, we agree with @scure/btc-signer', (network, format) => {
  const attempt = (convert) => {
    try {
      return convert();
    } catch {
      return undefined;
    }
  };
  const bytes = (...lengths) =>
    fc.constantFrom(...lengths).chain((length) => fc.uint8Array({ minLength: length, maxLength: length }));
  const program = fc.oneof(
    { arbitrary: bytes(2, 19, 20, 20, 32, 32, 33, 40), weight: 9 },
    fc.constant(fromHex('4e73')),
  );
  const version = fc.constantFrom(0, 0, 1, 1, 2, 16);

  test('about addresses with a sound checksum, whatever they hold', () => {
    const segwit = fc
      .tuple(fc.constantFrom(bech32, bech32m), fc.constantFrom('bc', 'tb', 'bcrt'), version, program)
      .chain(([encoding, prefix, first, data]) => {
        const words = [first, ...bech32.toWords(data)];
        const text = encoding.encode(prefix, words, false);
        const mixedCase = text[0].toUpperCase() + text.slice(1);
        return fc.constantFrom(text, text.toUpperCase(), mixedCase, encoding.encode(prefix, [...words, 0], false));
      });
    const base58 = fc
      .tuple(fc.constantFrom(0x00, 0x05, 0x6f, 0xc4, 0x80), bytes(19, 20, 20, 21, 32))
      .map(([first, hash]) => createBase58check(sha256).encode(Uint8Array.of(first, ...hash)));
    const agrees = (address) => {
      expect(attempt(() => addressToScript(address, network))).toEqual(
        attempt(() => OutScript.encode(Address(format).decode(address))),
      );
    };
    fc.assert(fc.property(fc.oneof(segwit, segwit, base58), agrees), { numRuns: 1000 });
  });

  test('about scripts that have an address, or nearly do', () => {
    const script = fc.oneof(
      fc.tuple(version, program).map(([first, data]) => Uint8Array.of(first && 0x50 + first, data.length, ...data)),
      fc
        .tuple(bytes(19, 20), fc.constantFrom(0xac, 0xad))
        .map(([hash, last]) => Uint8Array.of(0x76, 0xa9, hash.length, ...hash, 0x88, last)),
      fc
        .tuple(bytes(20, 21), fc.constantFrom(0x87, 0x88))
        .map(([hash, last]) => Uint8Array.of(0xa9, hash.length, ...hash, last)),
    );
    const agrees = (each) => {
      expect(scriptToAddress(each, network)).toBe(attempt(() => Address(format).encode(OutScript.decode(each))));
    };
    fc.assert(fc.property(script, agrees), { numRuns: 300 });
  });
});
