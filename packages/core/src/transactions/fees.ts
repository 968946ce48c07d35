import { feeForWeight, toSat } from '../base/amounts.ts';
import type { Htlc, Ledger } from './commitment.ts';
import type { ChannelParameters, Side } from './parameters.ts';

// BOLT 3, "Fee Calculation" and "Trimmed Outputs".

export const ANCHOR_SAT = 330n;

export const COMMITMENT_WEIGHT = 724;
export const ANCHOR_COMMITMENT_WEIGHT = 1124;
export const HTLC_OUTPUT_WEIGHT = 172;
const HTLC_TIMEOUT_WEIGHT = 663;
const HTLC_SUCCESS_WEIGHT = 703;

/** The fee that comes out of an HTLC in its second-stage transaction. */
export function htlcTransactionFeeSat(anchors: boolean, feeratePerKw: number, offeredByBroadcaster: boolean): bigint {
  return anchors ? 0n : feeForWeight(feeratePerKw, offeredByBroadcaster ? HTLC_TIMEOUT_WEIGHT : HTLC_SUCCESS_WEIGHT);
}

/** The smallest HTLC from `offerer` that gets an output on the broadcaster's commitment. */
export function htlcThresholdSat(
  parameters: ChannelParameters,
  broadcaster: Side,
  feeratePerKw: number,
  offerer: Side,
): bigint {
  const feeSat = htlcTransactionFeeSat(parameters.anchors, feeratePerKw, offerer === broadcaster);
  return parameters[broadcaster].dustLimitSat + feeSat;
}

export function isTrimmed(parameters: ChannelParameters, broadcaster: Side, feeratePerKw: number, htlc: Htlc): boolean {
  return toSat(htlc.amountMsat) < htlcThresholdSat(parameters, broadcaster, feeratePerKw, htlc.offerer);
}

export function untrimmedHtlcs(parameters: ChannelParameters, broadcaster: Side, ledger: Ledger): Htlc[] {
  return ledger.htlcs.filter((htlc) => !isTrimmed(parameters, broadcaster, ledger.feeratePerKw, htlc));
}

/** What a commitment with this many HTLC outputs takes from the opener: its base fee and its anchors. */
export function commitmentCostSat(anchors: boolean, feeratePerKw: number, htlcOutputs: number): bigint {
  const weight = (anchors ? ANCHOR_COMMITMENT_WEIGHT : COMMITMENT_WEIGHT) + HTLC_OUTPUT_WEIGHT * htlcOutputs;
  return feeForWeight(feeratePerKw, weight) + (anchors ? 2n * ANCHOR_SAT : 0n);
}
