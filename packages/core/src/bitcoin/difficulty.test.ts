import { describe, expect, test } from 'vitest';
import { fromHex } from '../base/bytes.ts';
import { checkpointsOf } from './checkpoints.ts';
import { DIFFICULTY_RULES, faultOfHeader, PERIOD_BLOCKS, requiredBits } from './difficulty.ts';
import { type BlockHeader, blockHashOf, decodeHeader, hasProofOfWork, targetOf } from './header.ts';
import { type Network, NETWORKS } from './network.ts';

/** Block 435,456, which begins a period, and blocks 437,466 to 437,478, among which the next one begins. */
const MAINNET = new Map(
  [
    '00000020a32e8e27455216a02d4704b3a3c4731cf34117d468d97f020000000000000000948fa46542c2d31a37733dca03b2cc82ffadc067fd603479f64d773fcfc13801d2a90b58d25504183d4ee3b4',
    '00000020d0eb8cc9a5668ddabb83e6f657d940fd56902ceb039f200000000000000000005e407cf51ee81930145648d1e72c1caeafa6f6bfc4a7ec3988bcb7cf69a1594af3fe1d58d2550418e90ec632',
    '0000002016d4ac8089850ad78c94132a7fd2b7d8115704b73ea673000000000000000000993956e6dbdabd742e9078408e4a5a75e3760d18a24cc6b18e65b6bb3b15ed0f5b001e58d2550418183b1b41',
    '0000002058bc010196dd410ab4437e8b1601376e273fa45abb5b3c03000000000000000035092ae7558bab7b92b811bd07bd3a5a3c16a84e37a67e47817e813728f6f5e612011e58d255041805ebb671',
    '00000020011971d9bb7764f55507a99ad3e0a63b5aa949613b469c030000000000000000ea0ac12b8c46d54d1eac6637b916ae7775aad858dc1c8a43cff50c40bb51a3bc2c081e58d255041859d608ec',
    '000000207314dff30a198ad935fb69c077e80905abe41a43ceaa0d020000000000000000d3439b160498d4464fcb6eee7ac75e801933067932f30234e3b924e2671e31a4e1091e58d25504188ccd158e',
    '00000020f2ff9349d2455e8b0ca912a08f512b29bc55e5850d8ff503000000000000000051aa623be08b19c2a6984e0c229bbffce20673675267eab5bf09a963b0547c673c0c1e58d25504183e20ab5b',
    '00000020a590cf5dc89b4d2ec22144097231d109c0a2b88431a264030000000000000000a37e2d39aaf31d8bd7c00a07fa9784fee88ab361082f03601119dac4a0d87c8d020d1e58745104189b665b65',
    '00000020b76325d903198d9be86addba452d83c6764644f1235cc70300000000000000001d9e6cc2b0871a8f88db857db870dfa7000f80f3c89c7a0eaaa925974fc392459e111e5874510418f4dcbaed',
    '00000020612bf328b7d0e9395eab852ee7cd9f34818bfbf6d984600000000000000000001698022f9aeaccae63250f24ad66093504b088686d2e307bf7653c700b7e23d1e2111e5874510418914866a7',
    '000000204db13b3109b5b8b62948dfdd179bc3b6dacb8dd84157a10300000000000000005c93b3ce08ce22ba64fb26b8e75d695ac8c2bea0badd34200e698ccc73ca421b97121e58745104183ded0054',
    '00000020a8cd6f757013d17d47bafec89cf0c3a89d0dc501f624a00000000000000000004d7fd5d8c9984f2be03a80a75a4b6fe02dfda894181fcab0b6beb60698c7d6f0db121e587451041816e7fbbd',
    '00000020db3a0776bb7fb1cbe2a5c9263556210069114008784946030000000000000000c8cbccf35d668296e8da72aed974983a8679e5077445b79d1e3e6c4d1bbff2c730161e58745104188674ac6f',
    '00000020e156ef206dc738dbe7b7bd449f90b65771292f146213fb000000000000000000f7e22ae2e5442bac43e18fc032dafd058fbdf886e33a3330e7597ce6eb4c073347161e58745104186cff9846',
  ].map((hex, i) => [i === 0 ? 435_456 : 437_465 + i, decodeHeader(fromHex(hex))]),
);
const mainnet = (height: number): BlockHeader => MAINNET.get(height)!;

describe('real mainnet headers', () => {
  const faultAt = (height: number, change: Partial<BlockHeader> = {}) => {
    const header = { ...mainnet(height), ...change };
    const entry = { header, hash: blockHashOf(header), height };
    return faultOfHeader(DIFFICULTY_RULES.bitcoin, entry, blockHashOf(mainnet(height - 1)), mainnet);
  };

  test('have the difficulty that is worked out for them, across a change', () => {
    const heights = [437_471, 437_472, 437_473];
    const required = heights.map((at) => requiredBits(DIFFICULTY_RULES.bitcoin, at, mainnet(at).time, mainnet));
    expect(required).toEqual(heights.map((at) => mainnet(at).bits));
    expect(required[0]).not.toBe(required[1]);
  });

  test('pass as they are, and fail when changed', () => {
    expect([faultAt(437_477), faultAt(437_478)]).toEqual([undefined, undefined]);
    expect(faultAt(437_478, { previousHash: mainnet(437_477).previousHash })).toMatch(/does not follow/);
    expect(faultAt(437_478, { bits: mainnet(437_471).bits })).toMatch(/wrong difficulty/);
    expect(faultAt(437_478, { merkleRoot: 'ab'.repeat(32) })).toMatch(/lacks its proof of work/);
  });
});

describe('the rules', () => {
  const TWO_WEEKS = PERIOD_BLOCKS * 600;
  const HARD = 0x1c05a3f4;
  const EASIEST = 0x1d00ffff;
  /** A period that began at time 0 with `HARD` bits, and whose latest block is as given. */
  const after = (parent: Partial<BlockHeader>) => (height: number) => ({
    ...mainnet(435_456),
    time: 0,
    bits: HARD,
    ...(height % PERIOD_BLOCKS > 0 && parent),
  });
  const bitsAt = (network: Network, height: number, time: number, parent: Partial<BlockHeader>) =>
    requiredBits(DIFFICULTY_RULES[network], height, time, after(parent));

  test('change the difficulty at most fourfold', () => {
    // Mainnet's period from block 66,528 took under a quarter of the time.
    expect(bitsAt('bitcoin', 68_544, 0, { time: 1_279_297_671 - 1_279_008_237 })).toBe(0x1c0168fd);
    expect(targetOf(bitsAt('bitcoin', 2016, 0, { time: 9 * TWO_WEEKS }))).toBe(4n * targetOf(HARD)!);
  });

  test("never ease beyond the network's limit", () => {
    expect(bitsAt('bitcoin', 2016, 0, { time: 2 * TWO_WEEKS, bits: EASIEST })).toBe(EASIEST);
    expect(bitsAt('signet', 2016, 0, { time: 2 * TWO_WEEKS, bits: 0x1e0377ae })).toBe(0x1e0377ae);
    expect(bitsAt('regtest', 2016, 0, { time: 1, bits: 0x207fffff })).toBe(0x207fffff);
  });

  test('ease a testnet block that takes over 20 minutes, and only that one', () => {
    const easedParent = { time: 5000, bits: EASIEST };
    expect(bitsAt('testnet4', 100, 6201, easedParent)).toBe(EASIEST);
    expect(bitsAt('testnet4', 100, 6200, easedParent)).toBe(HARD);
    expect(bitsAt('signet', 100, 6201, { time: 5000 })).toBe(HARD);
  });

  test('carry the real difficulty past an eased last block on testnet4, but not on the older testnet', () => {
    const easedLast = { time: TWO_WEEKS, bits: EASIEST };
    expect(bitsAt('testnet4', 2016, 2 * TWO_WEEKS, easedLast)).toBe(HARD);
    expect(bitsAt('testnet', 2016, 2 * TWO_WEEKS, easedLast)).toBe(EASIEST);
  });

  test('refuse a time at the median of the last eleven, and a time warp where BIP 94 holds', () => {
    const ancestors = (height: number) => ({ ...mainnet(435_456), time: height * 600 });
    const faultAt = (height: number, time: number, bip94: boolean) => {
      const header = { ...mainnet(435_456), time, bits: DIFFICULTY_RULES.regtest.easiestBits };
      while (!hasProofOfWork(header)) header.nonce++;
      const entry = { header, hash: blockHashOf(header), height };
      return faultOfHeader({ ...DIFFICULTY_RULES.regtest, bip94 }, entry, header.previousHash, ancestors);
    };
    const early = 'is dated too early';
    expect([faultAt(100, 94 * 600, false), faultAt(100, 94 * 600 + 1, false)]).toEqual([early, undefined]);
    expect([faultAt(2016, 2014 * 600 - 1, true), faultAt(2016, 2014 * 600, true)]).toEqual([early, undefined]);
    expect([faultAt(2016, 2014 * 600 - 1, false), faultAt(2017, 2015 * 600 - 1, true)]).toEqual([undefined, undefined]);
  });
});

test.each(NETWORKS)("the checkpoints of %s end periods, in order, and meet the network's limit", (network) => {
  const checkpoints = checkpointsOf(network);
  for (const [i, { height, hash }] of checkpoints.entries()) {
    expect(BigInt(`0x${hash}`)).toBeLessThan(targetOf(DIFFICULTY_RULES[network].easiestBits)!);
    if (i > 0) expect([(height + 1) % PERIOD_BLOCKS, height > checkpoints[i - 1]!.height]).toEqual([0, true]);
  }
});
