import { expect, test } from 'vitest';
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
