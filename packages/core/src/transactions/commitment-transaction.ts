import { sha256 } from '@noble/hashes/sha2.js';
import { toSat } from '../base/amounts.ts';
import { bytesToBigInt, compareBytes, concatBytes } from '../base/bytes.ts';
import { p2wsh } from '../bitcoin/script.ts';
import { type Transaction, txidOf, type TxOutput, unsignedInput } from '../bitcoin/transaction.ts';
import { balanceOf, type Commitment, type Htlc } from './commitment.ts';
import { commitmentKeys } from './commitment-keys.ts';
import { ANCHOR_SAT, commitmentCostSat, untrimmedHtlcs } from './fees.ts';
import { type Basepoints, type ChannelParameters, type Funding, otherSide, type Side } from './parameters.ts';
import {
  anchorScript,
  type HtlcKeys,
  offeredHtlcScript,
  paymentOutputScript,
  receivedHtlcScript,
  revocableScript,
} from './scripts.ts';

export interface HtlcOutput {
  readonly htlc: Htlc;
  readonly vout: number;
  readonly witnessScript: Uint8Array;
}

/** An unsigned commitment transaction, with all that went into it, so that a signer can build it again and compare. */
export interface CommitmentTransaction {
  readonly parameters: ChannelParameters;
  readonly funding: Funding;
  readonly commitment: Commitment;
  readonly tx: Transaction;
  readonly txid: string;
  /** Guards the broadcaster's balance, and the output of each HTLC transaction. */
  readonly revocableScript: Uint8Array;
  /** Derived only when there is an HTLC output. */
  readonly htlcKeys: HtlcKeys | undefined;
  /** In the order of the outputs, which is also the order of their signatures. */
  readonly htlcOutputs: readonly HtlcOutput[];
}

interface Draft extends TxOutput {
  readonly htlc?: Omit<HtlcOutput, 'vout'>;
}

/** BOLT 3, "Transaction Output Ordering", for outputs that are not HTLCs. */
export function compareOutputs(a: TxOutput, b: TxOutput): number {
  return Number(a.valueSat - b.valueSat) || compareBytes(a.script, b.script);
}

function compareDrafts(a: Draft, b: Draft): number {
  return compareOutputs(a, b) || (a.htlc?.htlc.cltvExpiry ?? 0) - (b.htlc?.htlc.cltvExpiry ?? 0);
}

/** The part of a channel's parameters that hides its commitment numbers. */
type Obscuring = Pick<ChannelParameters, 'opener'> & Record<Side, { readonly basepoints: Pick<Basepoints, 'payment'> }>;

function obscuringFactor(parameters: Obscuring): bigint {
  const opener = parameters[parameters.opener].basepoints.payment;
  const accepter = parameters[otherSide(parameters.opener)].basepoints.payment;
  return bytesToBigInt(sha256(concatBytes(opener, accepter)).subarray(26));
}

export function isShapedLikeCommitment({ inputs, locktime }: Transaction): boolean {
  return inputs.length === 1 && inputs[0]!.sequence >>> 24 === 0x80 && locktime >>> 24 === 0x20;
}

/** The number that a spend of the funding output hides, or `undefined` if it is not shaped like a commitment. */
export function commitmentNumberOf(parameters: Obscuring, tx: Transaction): number | undefined {
  if (!isShapedLikeCommitment(tx)) return undefined;
  const { sequence } = tx.inputs[0]!;
  const obscured = (BigInt(sequence & 0xff_ffff) << 24n) | BigInt(tx.locktime & 0xff_ffff);
  return Number(obscured ^ obscuringFactor(parameters));
}

/** BOLT 3, "Commitment Transaction Construction". */
export function buildCommitmentTransaction(
  parameters: ChannelParameters,
  funding: Funding,
  commitment: Commitment,
): CommitmentTransaction {
  const { anchors } = parameters;
  const { broadcaster, point } = commitment;
  const countersignatory = otherSide(broadcaster);
  const own = parameters[broadcaster];
  const other = parameters[countersignatory];

  const keys = commitmentKeys(parameters, broadcaster, point);
  const revocable = revocableScript(keys.revocation, own.delayBlocks, keys.delayedPayment);

  const htlcs = untrimmedHtlcs(parameters, broadcaster, commitment);
  const drafts: Draft[] = [];
  for (const htlc of htlcs) {
    const witnessScript =
      htlc.offerer === broadcaster
        ? offeredHtlcScript(keys.htlc(), htlc.paymentHash, anchors)
        : receivedHtlcScript(keys.htlc(), htlc.paymentHash, htlc.cltvExpiry, anchors);
    drafts.push({ valueSat: toSat(htlc.amountMsat), script: p2wsh(witnessScript), htlc: { htlc, witnessScript } });
  }

  const costSat = commitmentCostSat(anchors, commitment.feeratePerKw, htlcs.length);
  const addBalance = (side: Side, script: Uint8Array): void => {
    const valueSat = toSat(balanceOf(commitment, side)) - (side === parameters.opener ? costSat : 0n);
    const hasOutput = valueSat >= own.dustLimitSat;
    if (hasOutput) drafts.push({ valueSat, script });
    if (anchors && (hasOutput || htlcs.length > 0)) {
      drafts.push({ valueSat: ANCHOR_SAT, script: p2wsh(anchorScript(funding[`${side}Key`])) });
    }
  };
  addBalance(broadcaster, p2wsh(revocable));
  addBalance(countersignatory, paymentOutputScript(other.basepoints.payment, anchors));
  drafts.sort(compareDrafts);

  const obscured = BigInt(commitment.number) ^ obscuringFactor(parameters);
  const tx: Transaction = {
    version: 2,
    inputs: [unsignedInput(funding.outpoint, 0x8000_0000 + Number(obscured >> 24n))],
    outputs: drafts.map(({ valueSat, script }) => ({ valueSat, script })),
    locktime: 0x2000_0000 + Number(obscured & 0xff_ffffn),
  };
  const htlcOutputs = drafts.flatMap(({ htlc }, vout) => (htlc ? [{ ...htlc, vout }] : []));
  const htlcKeys = htlcs.length > 0 ? keys.htlc() : undefined;
  return { parameters, funding, commitment, tx, txid: txidOf(tx), revocableScript: revocable, htlcKeys, htlcOutputs };
}
