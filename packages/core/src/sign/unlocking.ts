import { witnessSignature } from '../bitcoin/sighash.ts';
import {
  type OutPoint,
  outPointKey,
  type Transaction,
  type TxInput,
  type TxOutput,
  unsignedInput,
  weightOf,
} from '../bitcoin/transaction.ts';
import type { ChannelSigner, ClaimKey } from './channel-signer.ts';

/** BIP 125: signals replacement and enables the locktime, with no relative delay. */
export const REPLACEABLE_SEQUENCE = 0xffff_fffd;

/** The longest signature with a low S, and its sighash type. */
const LONGEST_SIGNATURE = new Uint8Array(72);

/** How to spend an output with one signature of a channel's key. */
export interface Unlocking {
  readonly outpoint: OutPoint;
  readonly valueSat: bigint;
  readonly sequence: number;
  readonly key: ClaimKey;
  readonly scriptCode: Uint8Array;
  /** The witness items on either side of our signature. */
  readonly before: readonly Uint8Array[];
  readonly after: readonly Uint8Array[];
}

export function inputFor({ outpoint, sequence }: Unlocking): TxInput {
  return unsignedInput(outpoint, sequence);
}

function witnessFor({ before, after }: Unlocking, signature: Uint8Array): Uint8Array[] {
  return [...before, signature, ...after];
}

/** The most that a transaction with these inputs and outputs weighs once it is signed. */
export function signedWeight(unlockings: readonly Unlocking[], outputs: readonly TxOutput[]): number {
  const inputs = unlockings.map((each) => ({ ...inputFor(each), witness: witnessFor(each, LONGEST_SIGNATURE) }));
  return weightOf({ version: 2, inputs, outputs, locktime: 0 });
}

/** Signs the inputs that the unlockings name, and leaves the others as they are. */
export async function unlock(
  tx: Transaction,
  unlockings: readonly Unlocking[],
  signer: ChannelSigner,
): Promise<Transaction> {
  const byOutpoint = new Map(unlockings.map((each) => [outPointKey(each.outpoint), each]));
  const inputs: TxInput[] = [];
  for (const [inputIndex, input] of tx.inputs.entries()) {
    const unlocking = byOutpoint.get(outPointKey(input));
    if (!unlocking) {
      inputs.push(input);
      continue;
    }
    const { valueSat, scriptCode, key } = unlocking;
    const signature = await signer.signClaim({ tx, inputIndex, valueSat, scriptCode, key });
    inputs.push({ ...input, witness: witnessFor(unlocking, witnessSignature(signature)) });
  }
  return { ...tx, inputs };
}
