import type { ChannelSigner, OutPoint, Transaction, TxOutput } from '@leyden/core';
import { equalBytes, NO_BYTES } from '@leyden/core/internal/base/bytes';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { inputFor, REPLACEABLE_SEQUENCE, unlock, type Unlocking } from '@leyden/core/internal/sign/unlocking';
import { ANCHOR_SAT } from '@leyden/core/internal/transactions/fees';
import { buildHtlcTransaction, htlcCountersignature } from '@leyden/core/internal/transactions/htlc-transaction';
import { anchorScript } from '@leyden/core/internal/transactions/scripts';
import type { Host } from '../world/host.ts';
import { firstScriptOf, outputsOf } from '../world/wallets.ts';
import type { SeenCommitment } from '../world/witness.ts';
import type { World } from '../world/world.ts';

// The transactions of the hostile peer, made with its keys and without its node. They pay no fee, since it has a miner.

/** An OP_RETURN. */
const NOTHING: TxOutput = { valueSat: 0n, script: Uint8Array.of(0x6a, 4, 0, 0, 0, 0) };

/** An output of a commitment that the hostile peer can spend in the next block, and the output that it puts opposite. */
export interface Taking {
  readonly unlocking: Unlocking;
  readonly output: TxOutput;
  readonly locktime: number;
  /** Until now only its peer could spend the output. */
  readonly isOverdue: boolean;
  /** The peer's signature covers the whole transaction, so nothing can be joined to it. */
  readonly isFixed: boolean;
}

function isUnspent({ chain }: World, outpoint: OutPoint): boolean {
  return !chain.spenderOf(outpoint)?.block;
}

/** The HTLCs that it can time out, and those whose preimage it cares to use by now. */
export function htlcTakings(world: World, taker: Host, commitment: SeenCommitment, revealsAfter: number): Taking[] {
  const { built, signatures, holder } = commitment;
  const { anchors } = built.parameters;
  const { height } = world.chain;
  return built.htlcOutputs.flatMap((htlcOutput, index): Taking[] => {
    const { htlc, vout, witnessScript } = htlcOutput;
    const outpoint = { txid: built.txid, vout };
    const isTimeout = (htlc.offerer === 'holder') === (holder === taker);
    const isDue = isTimeout ? height >= htlc.cltvExpiry : revealsAfter < 0 || height >= htlc.cltvExpiry + revealsAfter;
    const proof = isTimeout ? NO_BYTES : world.preimages.get(htlc.paymentHash);
    if (!isDue || !proof || !isUnspent(world, outpoint)) return [];

    const { valueSat } = built.tx.outputs[vout]!;
    const isOwn = holder === taker;
    const unlocking = {
      outpoint,
      valueSat,
      sequence: anchors ? 1 : 0,
      key: { type: 'htlc', commitmentPoint: built.commitment.point } as const,
      scriptCode: witnessScript,
      before: isOwn ? [NO_BYTES, htlcCountersignature(anchors, signatures.htlcSignatures[index]!)] : [],
      after: [proof, witnessScript],
    };
    const output = isOwn
      ? buildHtlcTransaction(built, htlcOutput).outputs[0]!
      : { valueSat, script: firstScriptOf(taker) };
    const locktime = isTimeout ? htlc.cltvExpiry : 0;
    return [{ unlocking, output, locktime, isOverdue: isTimeout, isFixed: isOwn && !anchors }];
  });
}

/** The unspent outputs behind the delay of a commitment that has confirmed, each with the height from which it is ripe. */
export function delayedOutputs(
  world: World,
  { built }: SeenCommitment,
): (OutPoint & TxOutput & { readonly ripeHeight: number })[] {
  const { chain } = world;
  const secondStage = built.htlcOutputs.flatMap(({ vout }) => chain.spenderOf({ txid: built.txid, vout }) ?? []);
  const script = p2wsh(built.revocableScript);
  return [...new Set([chain.find(built.txid)!, ...secondStage])].flatMap(({ block, ...known }) =>
    outputsOf(known).flatMap((output) =>
      block && equalBytes(output.script, script) && isUnspent(world, output)
        ? { ...output, ripeHeight: block.height + built.parameters.holder.delayBlocks - 1 }
        : [],
    ),
  );
}

/** What a cheat keeps, because it was not punished within the delay. */
export function delayedTakings(world: World, commitment: SeenCommitment): Taking[] {
  const { revocableScript, parameters, commitment: ledger } = commitment.built;
  return delayedOutputs(world, commitment)
    .filter(({ ripeHeight }) => ripeHeight <= world.chain.height)
    .map(({ txid, vout, valueSat }) => ({
      unlocking: {
        outpoint: { txid, vout },
        valueSat,
        sequence: parameters.holder.delayBlocks,
        key: { type: 'delayed-payment', commitmentPoint: ledger.point },
        scriptCode: revocableScript,
        before: [],
        after: [NO_BYTES, revocableScript],
      },
      output: { valueSat, script: firstScriptOf(commitment.holder) },
      locktime: 0,
      isOverdue: true,
      isFixed: false,
    }));
}

/** Its own anchor, which stands in for the coin with which a peer pays a fee, and shifts the inputs that follow. */
export function anchorTakings(world: World, { built }: SeenCommitment): Taking[] {
  const scriptCode = anchorScript(built.funding.holderKey);
  const anchor = outputsOf(built).find(({ script }) => equalBytes(script, p2wsh(scriptCode)));
  if (!anchor || world.chain.spenderOf(anchor)) return [];
  const unlocking = {
    outpoint: { txid: anchor.txid, vout: anchor.vout },
    valueSat: ANCHOR_SAT,
    sequence: REPLACEABLE_SEQUENCE,
    key: { type: 'anchor' } as const,
    scriptCode,
    before: [],
    after: [scriptCode],
  };
  return [{ unlocking, output: NOTHING, locktime: 0, isOverdue: false, isFixed: false }];
}

/** One transaction for takings whose last has the locktime of all. */
export function joined(takings: readonly Taking[], signer: ChannelSigner): Promise<Transaction> {
  const unlockings = takings.map(({ unlocking }) => unlocking);
  const outputs = takings.map(({ output }) => output);
  const tx = { version: 2, inputs: unlockings.map(inputFor), outputs, locktime: takings.at(-1)!.locktime };
  return unlock(tx, unlockings, signer);
}
