import { NO_BYTES } from '../../base/bytes.ts';
import { type Transaction, type TxInput, type TxOutput, unsignedInput } from '../../bitcoin/transaction.ts';
import type { ChannelSigner } from '../../sign/channel-signer.ts';
import { inputFor, REPLACEABLE_SEQUENCE, unlock, type Unlocking } from '../../sign/unlocking.ts';
import { buildCommitmentTransaction } from '../../transactions/commitment-transaction.ts';
import { buildHtlcTransaction, htlcCountersignature } from '../../transactions/htlc-transaction.ts';
import { monitorTable } from '../state.ts';
import type { Guard } from './guard.ts';
import type { ScriptedChannel, TestHtlc } from './scripted-channel.ts';

/** An HTLC-success or HTLC-timeout transaction of a channel with anchors, which its broadcaster has yet to sign. */
export interface SecondStage {
  readonly unlocking: Unlocking;
  readonly output: TxOutput;
  readonly locktime: number;
  readonly signer: ChannelSigner;
}

/** The second stages of these HTLCs on the guard's latest commitment, made behind its monitor's back. */
export async function secondStagesOf(
  guard: Guard,
  channel: ScriptedChannel,
  htlcs: readonly TestHtlc[],
): Promise<SecondStage[]> {
  await guard.journal.flush();
  const { parameters, funding, keyId, holderCommitments } = (await monitorTable.get(guard.store, channel.id))!;
  const { commitment, signatures } = holderCommitments.at(-1)!;
  const built = buildCommitmentTransaction(parameters, funding, commitment);
  const signer = await guard.keys.channelSigner(keyId);
  return htlcs.map(({ from, paymentHash, preimage, amountSat }) => {
    const index = built.htlcOutputs.findIndex(({ htlc }) => htlc.paymentHash === paymentHash);
    const { vout, witnessScript } = built.htlcOutputs[index]!;
    const { outputs, locktime } = buildHtlcTransaction(built, built.htlcOutputs[index]!);
    const unlocking: Unlocking = {
      outpoint: { txid: built.txid, vout },
      valueSat: amountSat,
      sequence: 1,
      key: { type: 'htlc', commitmentPoint: commitment.point },
      scriptCode: witnessScript,
      before: [NO_BYTES, htlcCountersignature(true, signatures.htlcSignatures[index]!)],
      after: [from === guard ? NO_BYTES : preimage, witnessScript],
    };
    return { unlocking, output: outputs[0]!, locktime, signer };
  });
}

/** One position of a joined transaction: a second stage, or a coin of the wallet's, an output, or both. */
export type Position = SecondStage | { readonly coin?: true; readonly output?: TxOutput };

/** Joins second stages in one transaction. What its coins and outputs leave over is the fee. */
export async function join(guard: Guard, positions: readonly Position[]): Promise<Transaction> {
  const coins = guard.wallet.coins.filter(({ pendingSpend }) => !pendingSpend);
  const stages = positions.filter((position) => 'unlocking' in position);
  const inputs = positions.flatMap((position): TxInput[] => {
    if ('unlocking' in position) return [inputFor(position.unlocking)];
    return position.coin ? [unsignedInput(coins.shift()!.outpoint, REPLACEABLE_SEQUENCE)] : [];
  });
  const outputs = positions.flatMap(({ output }) => output ?? []);
  let tx = await guard.wallet.signInputs({ version: 2, inputs, outputs, locktime: stages[0]!.locktime });
  for (const { unlocking, signer } of stages) tx = await unlock(tx, [unlocking], signer);
  return tx;
}
