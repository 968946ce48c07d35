import { LeydenError, type TxOutput } from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { dustThresholdSat } from '@leyden/core/internal/bitcoin/script';
import { FEERATE_FLOOR_PER_KW, feeToReach } from '@leyden/core/internal/chain/fees';
import { valueOf } from './ledger.ts';

/** A count, the longest low-S signature and a key, each behind its length. */
export const WITNESS_WEIGHT = 108;
const INPUT_WEIGHT = 4 * 41 + WITNESS_WEIGHT;
const CHANGE_SCRIPT_LENGTH = 22;
export const CHANGE_DUST_SAT = 294n;
/** Keeps a transaction well within the 400,000 weight units that nodes relay. */
export const MAX_INPUTS = 1000;

export interface Selection<Coin extends TxOutput> {
  readonly script: Uint8Array;
  readonly amountSat: bigint | 'all';
  readonly feeratePerKw: number;
  /** What must stay in the wallet, in change or in coins that are left alone. */
  readonly keepSat: bigint;
  readonly confirmed: readonly Coin[];
  /** Drawn on only if the confirmed ones fall short. */
  readonly unconfirmed: readonly Coin[];
  /** A replacement spends all the coins of the transaction that it replaces, and outbids it (BIP 125). */
  readonly replacing?: { readonly coins: readonly Coin[]; readonly feeSat: bigint };
}

export interface SpendPlan<Coin extends TxOutput> {
  readonly coins: readonly Coin[];
  readonly amountSat: bigint;
  /** Zero for no change output. */
  readonly changeSat: bigint;
  readonly feeSat: bigint;
}

/** The most that the signed transaction can weigh. */
function weightBound(inputs: number, scriptLengths: readonly number[]): number {
  const outputBytes = scriptLengths.reduce((total, length) => total + 9 + length, 0);
  return 4 * (9 + (inputs < 0xfd ? 1 : 3) + outputBytes) + 2 + inputs * INPUT_WEIGHT;
}

/** The most that a transaction weighs which pays these coins back to the wallet, in one output. */
export function sweepWeight(inputs: number): number {
  return weightBound(inputs, [CHANGE_SCRIPT_LENGTH]);
}

/** Chooses the coins for one payment, or throws the reason why there is no way to make it. */
export function planSpend<Coin extends TxOutput>(request: Selection<Coin>): SpendPlan<Coin> {
  const { amountSat, script, keepSat } = request;
  const dustSat = dustThresholdSat(script);
  if (amountSat !== 'all' && amountSat < dustSat) {
    throw new LeydenError('onchain-amount-too-small', `The least that can be sent to this address is ${dustSat} sat.`);
  }
  const plan = search(request);
  if (plan) return plan;

  const mostSat = search({ ...request, amountSat: 'all' })?.amountSat ?? 0n;
  const most = `At this fee, the most that can be sent is ${mostSat} sat`;
  if (keepSat > 0n && search({ ...request, keepSat: 0n })) {
    throw new LeydenError('onchain-reserve', `${most}, as ${keepSat} sat is kept to pay for closing channels.`);
  }
  throw new LeydenError('onchain-insufficient-funds', `${most}. Money on its way in counts once it is confirmed.`);
}

function search<Coin extends TxOutput>(request: Selection<Coin>): SpendPlan<Coin> | undefined {
  const { script, amountSat, feeratePerKw, keepSat, replacing } = request;
  const required = replacing?.coins ?? [];
  const inputFeeSat = feeToReach(feeratePerKw, INPUT_WEIGHT);
  const worthSpending = (coins: readonly Coin[]): Coin[] =>
    coins.filter(({ valueSat }) => valueSat > inputFeeSat).sort((a, b) => Number(b.valueSat - a.valueSat));
  const confirmed = worthSpending(request.confirmed);
  const every = worthSpending([...request.confirmed, ...request.unconfirmed]);
  const totalSat = sum([...required, ...every], valueOf);
  const room = Math.max(MAX_INPUTS - required.length, 0);

  const feeFor = (coins: readonly Coin[], withChange: boolean): bigint => {
    const weight = weightBound(coins.length, withChange ? [script.length, CHANGE_SCRIPT_LENGTH] : [script.length]);
    const outbidSat = replacing ? replacing.feeSat + feeToReach(FEERATE_FLOOR_PER_KW, weight) : 0n;
    return max(feeToReach(feeratePerKw, weight), outbidSat);
  };

  const planWith = (extra: readonly Coin[]): SpendPlan<Coin> | undefined => {
    const coins = [...required, ...extra];
    const inSat = sum(coins, valueOf);
    const owedToReserveSat = keepSat - (totalSat - inSat);
    if (amountSat === 'all') {
      const changeSat = owedToReserveSat > 0n ? max(owedToReserveSat, CHANGE_DUST_SAT) : 0n;
      const feeSat = feeFor(coins, changeSat > 0n);
      const leftSat = inSat - changeSat - feeSat;
      return leftSat >= dustThresholdSat(script) ? { coins, amountSat: leftSat, changeSat, feeSat } : undefined;
    }
    const changeSat = inSat - amountSat - feeFor(coins, true);
    if (changeSat >= max(CHANGE_DUST_SAT, owedToReserveSat)) {
      return { coins, amountSat, changeSat, feeSat: feeFor(coins, true) };
    }
    const feeSat = inSat - amountSat;
    return owedToReserveSat <= 0n && feeSat >= feeFor(coins, false)
      ? { coins, amountSat, changeSat: 0n, feeSat }
      : undefined;
  };

  if (amountSat === 'all') return planWith(replacing ? [] : every.slice(0, room));
  const unaided = planWith([]);
  if (unaided) return unaided;
  for (const pool of [confirmed, every]) {
    // One coin is the cheapest and links no addresses, and the smallest that will do leaves the rest free.
    const single = pool.findLast((coin) => planWith([coin]));
    if (single) return planWith([single]);
    for (let count = 2; count <= Math.min(pool.length, room); count++) {
      const plan = planWith(pool.slice(0, count));
      if (plan) return plan;
    }
  }
  return undefined;
}
