import { max, toSat } from '../base/amounts.ts';
import { verify } from '../base/secp256k1.ts';
import type { Transaction, TxOutput } from '../bitcoin/transaction.ts';
import { buildClosingTransaction } from '../transactions/closing-transaction.ts';
import { balanceOf } from '../transactions/commitment.ts';
import { fundingSighash } from '../transactions/funding.ts';
import { type Side, SIDES } from '../transactions/parameters.ts';
import { MIN_DUST_LIMIT_SAT } from './config.ts';
import type { ClosingSigned } from './messages.ts';
import type { Closing, NegotiatingFee } from './state.ts';

// BOLT 3, "Legacy Closing Transaction", has each signer trim by its own dust limit, so that two sides with different limits
// may never agree. The implementations differ on top of that, and most check only the transaction that they would sign.

/** A channel with both shutdown scripts and no HTLC. */
export type Emptied = Closing & Pick<NegotiatingFee, 'counterpartyScript'>;

/** The least that each side's output must hold to be kept. */
export type Trimming = Readonly<Record<Side, bigint>>;

const bothAt = (leastSat: bigint): Trimming => ({ holder: leastSat, counterparty: leastSat });

/**
 * How we trim until a signature shows how the peer does. Eclair takes the larger limit, and Electrum its own, which is the
 * larger. LDK and LND share ours, but LDK drops an output of exactly that amount and LND keeps it. LDK's way comes first,
 * because LDK answers a signature that it cannot verify by closing by force, and LND only by hanging up.
 */
export function likelyTrimming({ terms: { parameters }, triesOtherTrimming }: Closing): Trimming {
  const limitSat = max(parameters.holder.dustLimitSat, parameters.counterparty.dustLimitSat);
  return bothAt(limitSat === MIN_DUST_LIMIT_SAT && !triesOtherTrimming ? limitSat + 1n : limitSat);
}

function knownTrimmings(channel: Closing): Trimming[] {
  const { holder, counterparty } = channel.terms.parameters;
  return [
    likelyTrimming(channel),
    bothAt(counterparty.dustLimitSat),
    // LND trims each output by its owner's limit.
    { holder: holder.dustLimitSat, counterparty: counterparty.dustLimitSat },
    bothAt(holder.dustLimitSat),
    bothAt(MIN_DUST_LIMIT_SAT + 1n),
  ];
}

/** What a side has left once the fee is paid, whether or not that is enough for an output. */
export function closingBalanceSat({ commitments, terms }: Closing, side: Side, feeSat: bigint): bigint {
  return toSat(balanceOf(commitments.holder, side)) - (side === terms.parameters.opener ? feeSat : 0n);
}

export function closingOutputs(
  channel: Emptied,
  feeSat: bigint,
  trimming: Trimming,
  sides: readonly Side[] = SIDES,
): TxOutput[] {
  return sides.flatMap((side) => {
    const valueSat = closingBalanceSat(channel, side, feeSat);
    return valueSat >= trimming[side] ? [{ script: channel[`${side}Script`], valueSat }] : [];
  });
}

/** Finds the transaction that the peer signed, and so how it trims. BOLT 3 also lets it leave out its own output. */
export function signedVariant(
  channel: Emptied,
  { feeSat, signature }: ClosingSigned,
): { tx: Transaction; trimming: Trimming } | undefined {
  const { funding } = channel;
  for (const sides of [SIDES, ['holder'] as const]) {
    for (const trimming of knownTrimmings(channel)) {
      const tx = buildClosingTransaction(funding, closingOutputs(channel, feeSat, trimming, sides));
      if (tx.outputs.length > 0 && verify(signature, fundingSighash(funding, tx), funding.counterpartyKey))
        return { tx, trimming };
    }
  }
  return undefined;
}
