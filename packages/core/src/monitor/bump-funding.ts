import { sum } from '../base/amounts.ts';
import { BURN_SCRIPT } from '../bitcoin/script.ts';
import { outPointKey } from '../bitcoin/transaction.ts';
import { signedWeight, type Unlocking } from '../sign/unlocking.ts';
import { type Attempt, feerateOf, outbidSat, type Rival, rivalOf } from './attempt.ts';
import { type Bump, type BumpFunding, type FeeCoin, selectCoins } from './bump.ts';
import type { CoinUse, Lendable } from './fee-coins.ts';
import type { Priced } from './refusal.ts';

// The ways in which one bump can be paid for.

export interface FundingRequest {
  readonly bump: Bump;
  /** The unconfirmed commitment that it spends, whether or not we can broadcast that. */
  readonly parent: Priced | undefined;
  /** Our anchor output, if it may be added as a fee input. */
  readonly anchor: Unlocking | undefined;
  readonly changeScript: Uint8Array;
  readonly lendable: readonly Lendable[];
  /** Our earlier transactions for the same outputs. */
  readonly replaced: readonly Attempt[];
  readonly maxFeeSat: bigint;
  readonly maxPerKw: number;
  /** Asks for the ways that may replace the user's payments, in place of those that leave them alone. */
  readonly replacingPayments: boolean;
}

export interface FundingOption {
  readonly funding: BumpFunding;
  readonly anchor: Unlocking | undefined;
  readonly weight: number;
  /** What it reaches, together with its unconfirmed ancestors. */
  readonly feeratePerKw: number;
  /** What it must push out of the mempool, and those of its coins that they spend. */
  readonly rivals: readonly Rival[];
  readonly contested: readonly FeeCoin[];
  /** Our other transactions that it takes coins from. */
  readonly evicted: readonly CoinUse[];
}

/** The anchor goes after the HTLC inputs, each of which must stay opposite its output. */
export function withAnchor(bump: Bump, anchor: Unlocking | undefined): Bump {
  return anchor ? { ...bump, unlockings: [...bump.unlockings, anchor] } : bump;
}

/** Free coins come first. Then, whichever is cheaper, the coins of transactions that matter less or the change of the user's payments. */
export function fundingOptions(request: FundingRequest): FundingOption[] {
  const { anchor, lendable, replacingPayments } = request;
  const free = lendable.filter(({ coin, rival }) => !rival && !coin.ancestors);
  const change = lendable.filter(({ coin, isPayment }) => coin.ancestors && !isPayment);
  const held = lendable.filter(({ coin, rival, isPayment }) => rival && !isPayment && !coin.ancestors);
  const paying = lendable.filter(({ coin, isPayment }) => isPayment && !coin.ancestors);
  const optionsFrom = (pool: readonly Lendable[]): FundingOption[] =>
    [undefined, ...(anchor ? [anchor] : [])].flatMap((extra) => fundFrom(request, pool, extra) ?? []);

  if (replacingPayments) return paying.length > 0 ? optionsFrom([...free, ...held, ...paying]) : [];
  return [
    ...optionsFrom(free),
    ...anchorAlone(request),
    ...[held, change]
      .flatMap((more) => (more.length > 0 ? optionsFrom([...free, ...more]) : []))
      .sort((a, b) => Number(a.funding.feeSat - b.funding.feeSat)),
  ];
}

/** Any way that reaches the feerate beats any that does not. Among those that do, the order stays. */
export function bestFirst(options: readonly FundingOption[], feeratePerKw: number): FundingOption[] {
  const reachOf = (option: FundingOption): number => Math.min(option.feeratePerKw, feeratePerKw);
  return options.toSorted((a, b) => reachOf(b) - reachOf(a));
}

function fundFrom(
  request: FundingRequest,
  pool: readonly Lendable[],
  anchor: Unlocking | undefined,
): FundingOption | undefined {
  const { parent, changeScript, replaced, maxFeeSat, maxPerKw } = request;
  const chosen = (coins: readonly FeeCoin[]): Lendable[] => pool.filter(({ coin }) => coins.includes(coin));
  const rivalsOf = (coins: readonly FeeCoin[]): Rival[] => {
    // Two coins of one transaction name it twice.
    const rivals = chosen(coins).flatMap(({ rival }) => rival ?? []);
    const distinct = new Map(rivals.map((rival) => [`${rival.feeSat} ${rival.feeratePerKw}`, rival]));
    return [...replaced.map(rivalOf), ...distinct.values()];
  };
  const own = new Set(replaced.flatMap(({ coins }) => coins).map(outPointKey));
  const coins = pool.map(({ coin }) => coin);
  const selection = selectCoins(withAnchor(request.bump, anchor), {
    available: coins.filter(({ outpoint }) => !own.has(outPointKey(outpoint))),
    reused: coins.filter(({ outpoint }) => own.has(outPointKey(outpoint))),
    changeScript,
    parent,
    maxFeeSat,
    maxPerKw,
    leastFeeSat: (spent, weight) => outbidSat(rivalsOf(spent), weight),
  });
  if (!selection) return undefined;
  const { weight, ...funding } = selection;
  const evicted = new Set(chosen(funding.coins).flatMap(({ use }) => use ?? []));
  const carried = [parent, ...funding.coins.map(({ ancestors }) => ancestors)];
  const feeratePerKw = reachedPerKw({ feeSat: funding.feeSat, weight }, carried);
  const contested = chosen(funding.coins).flatMap(({ coin, rival }) =>
    rival || own.has(outPointKey(coin.outpoint)) ? coin : [],
  );
  return { funding, anchor, weight, feeratePerKw, rivals: rivalsOf(funding.coins), contested, evicted: [...evicted] };
}

/** With no coin and no change, an anchor's 330 sat pay for a child or for one HTLC transaction at a little over 1 sat/vB. */
function anchorAlone({ bump, anchor, parent, changeScript, replaced }: FundingRequest): FundingOption[] {
  if (!anchor && !parent) return [];
  const { unlockings, outputs } = withAnchor(bump, anchor);
  const weight = signedWeight(unlockings, outputs.length > 0 ? outputs : [{ valueSat: 0n, script: BURN_SCRIPT }]);
  const feeSat = sum(unlockings, ({ valueSat }) => valueSat) - sum(outputs, ({ valueSat }) => valueSat);
  const feeratePerKw = reachedPerKw({ feeSat, weight }, [parent]);
  // A child that falls short would only make the next one dearer, but an HTLC transaction has no other way to go out.
  if (feeSat < outbidSat(replaced.map(rivalOf), weight) || (parent && feeratePerKw < bump.feeratePerKw)) return [];
  return [
    {
      funding: { coins: [], feeSat, changeScript },
      anchor,
      weight,
      feeratePerKw,
      rivals: [],
      contested: [],
      evicted: [],
    },
  ];
}

/** Miners judge a transaction together with those of its ancestors that pay less than it does. */
function reachedPerKw(own: Priced, ancestors: readonly (Priced | undefined)[]): number {
  const rateOf = ({ feeSat, weight }: Priced): number => feerateOf(feeSat, weight);
  const slowestFirst = ancestors.filter((each) => each !== undefined).sort((a, b) => rateOf(a) - rateOf(b));
  let total = own;
  for (const each of slowestFirst) {
    if (rateOf(each) < rateOf(total))
      total = { feeSat: total.feeSat + each.feeSat, weight: total.weight + each.weight };
  }
  return rateOf(total);
}
