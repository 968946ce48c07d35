import { toSat } from '../base/amounts.ts';
import { p2wsh } from '../bitcoin/script.ts';
import {
  segwitSighash,
  SIGHASH_ALL,
  SIGHASH_ANYONECANPAY,
  SIGHASH_SINGLE,
  witnessSignature,
} from '../bitcoin/sighash.ts';
import { type Transaction, unsignedInput } from '../bitcoin/transaction.ts';
import type { CommitmentTransaction, HtlcOutput } from './commitment-transaction.ts';
import { htlcTransactionFeeSat } from './fees.ts';

// BOLT 3, "HTLC-Timeout and HTLC-Success Transactions".

/** The unsigned second stage of an HTLC: a timeout if the broadcaster offered it, and a success otherwise. */
export function buildHtlcTransaction(built: CommitmentTransaction, { htlc, vout }: HtlcOutput): Transaction {
  const { anchors } = built.parameters;
  const isTimeout = htlc.offerer === built.commitment.broadcaster;
  const feeSat = htlcTransactionFeeSat(anchors, built.commitment.feeratePerKw, isTimeout);
  return {
    version: 2,
    inputs: [unsignedInput({ txid: built.txid, vout }, anchors ? 1 : 0)],
    outputs: [{ valueSat: toSat(htlc.amountMsat) - feeSat, script: p2wsh(built.revocableScript) }],
    locktime: isTimeout ? htlc.cltvExpiry : 0,
  };
}

/** With anchors, the countersignatory lets the broadcaster add the inputs and outputs that pay the fee. */
function countersignatureType(anchors: boolean): number {
  return anchors ? SIGHASH_SINGLE | SIGHASH_ANYONECANPAY : SIGHASH_ALL;
}

/** What the countersignatory signs for one HTLC output. */
export function htlcCountersignatureDigest(built: CommitmentTransaction, output: HtlcOutput): Uint8Array {
  const tx = buildHtlcTransaction(built, output);
  const type = countersignatureType(built.parameters.anchors);
  return segwitSighash(tx, 0, output.witnessScript, toSat(output.htlc.amountMsat), type);
}

/** The countersignatory's signature as the witness of an HTLC transaction carries it. */
export function htlcCountersignature(anchors: boolean, signature: Uint8Array): Uint8Array {
  return witnessSignature(signature, countersignatureType(anchors));
}
