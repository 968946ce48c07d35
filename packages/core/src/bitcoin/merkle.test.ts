import { expect, test } from 'vitest';
import { toHex } from '../base/bytes.ts';
import { seededEntropy } from '../testing/world.ts';
import { merkleProofOf, merkleRootOf, verifyInclusion, verifyMerkleProof } from './merkle.ts';
import { txidOf, unsignedInput } from './transaction.ts';

const entropy = seededEntropy('merkle');
const leavesOf = (length: number) => Array.from({ length }, () => toHex(entropy.bytes(32)));

test('the transactions of mainnet block 100,000 give its merkle root', () => {
  expect(
    merkleRootOf([
      '8c14f0db3df150123e6f3dbbf30f8b955a8249b62ac1d1ff16284aefa3d06d87',
      'fff2525b8931402dd09222c50775608f75787bd2b87e56995a7bdd30f79702c4',
      '6359f0868171b1d194cbee1af2f16ea598ae8fad666d9b012c8ed2b79a236ec4',
      'e9a66845e05d5abc0ad04ec80f774a7e585c6e8db975962d069a522137b80c1d',
    ]),
  ).toBe('f3e94742aca4b5ef85488dc37c06c3282295ffec960994b2c0d5ac2a25a95766');
});

test('a proof holds for its own leaf at its own index, and at no other', () => {
  for (let size = 1; size <= 9; size++) {
    const leaves = leavesOf(size);
    const root = merkleRootOf(leaves);
    for (const [index, leaf] of leaves.entries()) {
      const { branch } = merkleProofOf(leaves, index);
      const claims = [-1, 0.5, ...Array(33).keys()];
      expect(claims.filter((claim) => verifyMerkleProof(leaf, { index: claim, branch }, root))).toEqual([index]);
      expect(verifyMerkleProof(leavesOf(1)[0]!, { index, branch }, root)).toBe(false);
    }
  }
});

test('a branch that is not made of hashes proves nothing', () => {
  const leaves = leavesOf(2);
  expect(verifyMerkleProof(leaves[0]!, { index: 0, branch: ['zz'] }, merkleRootOf(leaves))).toBe(false);
});

test('a transaction of 64 bytes is refused even with a sound proof', () => {
  const included = (scriptLength: number) => {
    const inputs = [unsignedInput({ txid: '11'.repeat(32), vout: 0 }, 0)];
    const tx = { version: 2, inputs, outputs: [{ valueSat: 0n, script: new Uint8Array(scriptLength) }], locktime: 0 };
    const leaves = [...leavesOf(1), txidOf(tx)];
    return verifyInclusion(tx, merkleProofOf(leaves, 1), merkleRootOf(leaves));
  };
  expect([3, 4, 5].map(included)).toEqual([true, false, true]);
});
