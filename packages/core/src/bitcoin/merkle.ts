import { concatBytes, fromHex, reverseBytes, toHex } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { encodeWithoutWitnesses, hash256, type Transaction, txidOf } from './transaction.ts';

// Every hash here is hex in the order that people read it, as Electrum servers send it.

export interface MerkleProof {
  /** The leaf's place in the block. */
  readonly index: number;
  /** The hash that is paired with ours at each level, deepest first. */
  readonly branch: readonly string[];
}

/** A block has room for fewer than 2^15 transactions. */
const MAX_DEPTH = 30;
const HASH = /^[0-9a-f]{64}$/;

function parentOf(left: string, right: string): string {
  return toHex(reverseBytes(hash256(concatBytes(fromHex(right), fromHex(left)).reverse())));
}

function levelAbove(level: readonly string[]): string[] {
  const above: string[] = [];
  for (let i = 0; i < level.length; i += 2) above.push(parentOf(level[i]!, level[i + 1] ?? level[i]!));
  return above;
}

export function merkleRootOf(leaves: readonly string[]): string {
  checkArgument(leaves.length > 0, 'a merkle tree needs at least one leaf');
  let level = leaves;
  while (level.length > 1) level = levelAbove(level);
  return level[0]!;
}

export function merkleProofOf(leaves: readonly string[], index: number): MerkleProof {
  checkArgument(leaves[index] !== undefined, `there is no leaf ${index} among ${leaves.length}`);
  const branch: string[] = [];
  for (let level = leaves, at = index; level.length > 1; level = levelAbove(level), at >>= 1) {
    branch.push(level[at ^ 1] ?? level[at]!);
  }
  return { index, branch };
}

/** Whether the proof leads from the leaf to the root. False for a malformed proof, which may come from a server. */
export function verifyMerkleProof(leaf: string, { index, branch }: MerkleProof, root: string): boolean {
  if (branch.length > MAX_DEPTH || ![leaf, ...branch].every((hash) => HASH.test(hash))) return false;
  // The index becomes part of a short channel id, so only the true one may pass: none with bits beyond the branch,
  // and none that points at the copy with which an odd level is padded.
  if (!Number.isInteger(index) || index < 0 || index >= 2 ** branch.length) return false;
  let hash = leaf;
  for (const [depth, sibling] of branch.entries()) {
    const onTheRight = ((index >> depth) & 1) === 1;
    if (onTheRight && sibling === hash) return false;
    hash = onTheRight ? parentOf(sibling, hash) : parentOf(hash, sibling);
  }
  return hash === root;
}

/** Whether the transaction is in the block with this root. One of 64 bytes never is: it could be an inner node. */
export function verifyInclusion(tx: Transaction, proof: MerkleProof, merkleRoot: string): boolean {
  return encodeWithoutWitnesses(tx).length !== 64 && verifyMerkleProof(txidOf(tx), proof, merkleRoot);
}
