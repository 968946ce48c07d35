import { max, min, sum, toMsat } from '../base/amounts.ts';
import { balanceOf, type Htlc, type Ledger } from '../transactions/commitment.ts';
import { commitmentCostSat, htlcThresholdSat, isTrimmed, untrimmedHtlcs } from '../transactions/fees.ts';
import { type ChannelParameters, type Side, SIDES } from '../transactions/parameters.ts';
import { allUpdates, applyUpdates, type Commitments, isAdd } from './commitments.ts';
import type { HtlcRefusal } from './htlc.ts';
import type { Funded } from './state.ts';

// What a side can still add. We keep to this when we send; what we accept from the peer is looser (updates.ts).

/** BOLT 2's fee spike buffer. An anchor channel's feerate need not follow a spike, so it keeps only the extra HTLC. */
const FEE_SPIKE_FACTOR = 2;

export type Ledgers = Readonly<Record<Side, Ledger>>;

/**
 * Each side's commitment at its fullest: with every HTLC that is on its way in, every HTLC that is on its way out, and
 * the highest feerate in play. Implementations differ on when they credit a removal, and none is stricter than this.
 */
export function fullestLedgers({ holder, counterparty, holderLog, counterpartyLog }: Commitments): Ledgers {
  const pendingRates = [...allUpdates(holderLog), ...allUpdates(counterpartyLog)].flatMap((update) =>
    update.type === 'update_fee' ? [update.feeratePerKw] : [],
  );
  const feeratePerKw = Math.max(holder.feeratePerKw, counterparty.feeratePerKw, ...pendingRates);
  return {
    holder: applyUpdates(
      { ...holder, feeratePerKw },
      { holder: allUpdates(holderLog).filter(isAdd), counterparty: counterpartyLog.proposed.filter(isAdd) },
    ),
    counterparty: applyUpdates(
      { ...counterparty, feeratePerKw },
      {
        holder: [...holderLog.signed, ...holderLog.proposed].filter(isAdd),
        counterparty: allUpdates(counterpartyLog).filter(isAdd),
      },
    ),
  };
}

export function totalMsat(htlcs: readonly Htlc[]): bigint {
  return sum(htlcs, (htlc) => htlc.amountMsat);
}

/** What would go to the miners, for want of an output, if this commitment confirmed. */
export function dustExposureMsat(parameters: ChannelParameters, broadcaster: Side, ledger: Ledger): bigint {
  return totalMsat(ledger.htlcs.filter((htlc) => isTrimmed(parameters, broadcaster, ledger.feeratePerKw, htlc)));
}

/** The opener's balance once it has paid for this commitment, with any outputs that are yet to come. Negative if it cannot. */
export function openerSurplusMsat(
  parameters: ChannelParameters,
  broadcaster: Side,
  ledger: Ledger,
  moreOutputs = 0,
): bigint {
  const outputs = untrimmedHtlcs(parameters, broadcaster, ledger).length + moreOutputs;
  return (
    balanceOf(ledger, parameters.opener) - toMsat(commitmentCostSat(parameters.anchors, ledger.feeratePerKw, outputs))
  );
}

type Ceiling = readonly [HtlcRefusal, bigint];

/** The room that one side has for one more HTLC. */
export class Liquidity {
  readonly #channel: Funded;
  readonly #offerer: Side;
  readonly #maxDustExposureMsat: bigint;
  readonly #ledgers: Ledgers;

  constructor(channel: Funded, offerer: Side, maxDustExposureMsat: bigint) {
    this.#channel = channel;
    this.#offerer = offerer;
    this.#maxDustExposureMsat = maxDustExposureMsat;
    this.#ledgers = fullestLedgers(channel.commitments);
  }

  /** Why an HTLC of this amount cannot be added, if it cannot. */
  refusal(amountMsat: bigint): HtlcRefusal | undefined {
    if (amountMsat < this.#minHtlcMsat) return 'amount-too-small';
    return this.#ceilings(amountMsat).find(([, ceiling]) => amountMsat > ceiling)?.[0];
  }

  /** The smallest and the largest HTLC that can be added. The largest is zero if none can. */
  range(): { minMsat: bigint; maxMsat: bigint } {
    // The ceilings change only where an HTLC stops being dust on one of the commitments.
    const thresholds = SIDES.map((broadcaster) => max(this.#thresholdMsat(broadcaster), this.#minHtlcMsat));
    const floors = [this.#minHtlcMsat, min(thresholds[0]!, thresholds[1]!), max(thresholds[0]!, thresholds[1]!)];
    const bands = floors
      .map((floor, index) => {
        const end = (floors[index + 1] ?? toMsat(this.#channel.funding.capacitySat) + 1n) - 1n;
        return { floor, top: min(end, ...this.#ceilings(floor).map(([, ceiling]) => ceiling)) };
      })
      .filter(({ floor, top }) => floor <= top);
    return { minMsat: bands[0]?.floor ?? this.#minHtlcMsat, maxMsat: bands.at(-1)?.top ?? 0n };
  }

  get #minHtlcMsat(): bigint {
    return max(1n, this.#channel.terms.limits[this.#offerer].minHtlcMsat);
  }

  #thresholdMsat(broadcaster: Side): bigint {
    const { feeratePerKw } = this.#ledgers[broadcaster];
    return toMsat(htlcThresholdSat(this.#channel.terms.parameters, broadcaster, feeratePerKw, this.#offerer));
  }

  #ceilings(amountMsat: bigint): Ceiling[] {
    const { parameters, limits } = this.#channel.terms;
    const { maxHtlcs, maxInFlightMsat } = limits[this.#offerer];
    return SIDES.flatMap((broadcaster): Ceiling[] => {
      const ledger = this.#ledgers[broadcaster];
      const isDust = amountMsat < this.#thresholdMsat(broadcaster);
      const offered = ledger.htlcs.filter((htlc) => htlc.offerer === this.#offerer);
      const dustRoomMsat = this.#maxDustExposureMsat - dustExposureMsat(parameters, broadcaster, ledger);
      return [
        ['insufficient-balance', this.#spendableMsat(broadcaster, isDust)],
        ...(offered.length >= maxHtlcs ? [['too-many-htlcs', 0n] as const] : []),
        ['too-much-in-flight', maxInFlightMsat - totalMsat(offered)],
        ...(isDust ? [['dust-exposure', dustRoomMsat] as const] : []),
      ];
    });
  }

  /** BOLT 2, sending `update_add_htlc`: the offerer keeps its reserve, and the opener can pay for the commitment. */
  #spendableMsat(broadcaster: Side, isDust: boolean): bigint {
    const { parameters, limits } = this.#channel.terms;
    const { anchors, opener } = parameters;
    const ledger = this.#ledgers[broadcaster];
    const aboveReserve = (side: Side): bigint => balanceOf(ledger, side) - toMsat(limits[side].reserveSat);
    const outputs = untrimmedHtlcs(parameters, broadcaster, ledger).length + (isDust ? 0 : 1);

    if (this.#offerer === opener) {
      const costSat = commitmentCostSat(anchors, ledger.feeratePerKw, outputs + 1);
      return aboveReserve(opener) - toMsat(anchors ? costSat : costSat * BigInt(FEE_SPIKE_FACTOR));
    }
    const openerCanPay = aboveReserve(opener) >= toMsat(commitmentCostSat(anchors, ledger.feeratePerKw, outputs));
    return isDust || openerCanPay ? aboveReserve(this.#offerer) : 0n;
  }
}
