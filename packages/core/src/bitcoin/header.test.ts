import { expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { bitsOf, blockHashOf, decodeHeader, encodeHeader, hasProofOfWork, targetOf, workOf } from './header.ts';
import { chainHashOf } from './network.ts';

const MAINNET_BLOCK_1 =
  '010000006fe28c0ab6f1b372c1a6a246ae63f74f931e8365e15a089c68d6190000000000982051fd1e4ba744bbbe680e1fee14677ba1a3c3540bf7b1cdb606e857233e0e61bc6649ffff001d01e36299';
const header = decodeHeader(fromHex(MAINNET_BLOCK_1));

test('a mainnet header decodes, hashes and encodes back', () => {
  expect(header).toMatchObject({ previousHash: chainHashOf('bitcoin'), time: 1231469665, bits: 0x1d00ffff });
  expect(blockHashOf(header)).toBe('00000000839a8e6886ab5951d76f411475428afc90947ee320161bbf18eb6048');
  expect(toHex(encodeHeader(header))).toBe(MAINNET_BLOCK_1);
});

test('proof of work does not survive a change to the header', () => {
  expect(hasProofOfWork(header)).toBe(true);
  expect(hasProofOfWork({ ...header, time: header.time + 1 })).toBe(false);
});

test.each([
  [0x01120000, 0x12n],
  [0x02008000, 0x80n],
  [0x03123456, 0x123456n],
  [0x05009234, 0x92340000n],
  [0x1d00ffff, 0xffffn << 208n],
  [0x207fffff, 0x7fffffn << 232n],
])('the bits %i and their target convert both ways', (bits, target) => {
  expect(targetOf(bits)).toBe(target);
  expect(bitsOf(target)).toBe(bits);
});

test.each([0, 0x01003456, 0x04923456, 0x21010000, 0xff123456])('the bits %i prove no work', (bits) => {
  expect(targetOf(bits)).toBeUndefined();
  expect(workOf(bits)).toBe(0n);
  expect(hasProofOfWork({ ...header, bits })).toBe(false);
});

test('work is what bitcoind reports for the genesis blocks of mainnet and regtest', () => {
  expect([workOf(0x1d00ffff), workOf(0x207fffff)]).toEqual([0x1_0001_0001n, 2n]);
});
