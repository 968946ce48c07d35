import { sum } from '../base/amounts.ts';
import { type OutPoint, outPointKey } from '../bitcoin/transaction.ts';
import { CLAIM_BUFFER_BLOCKS } from '../chain/safety.ts';
import { type Attempt, type Rival, rivalOf } from './attempt.ts';
import { atRiskAmong, blocksLeftFor, type Stake } from './bidding.ts';
import { type FeeCoin, type FeeWallet, fundsOfSat } from './bump.ts';

// Who gets the wallet's coins when there are too few: the most urgent use, across all channels.

/** A transaction of ours that spends coins of the wallet, in the mempool or on its way there. */
export interface CoinUse {
  readonly attempt: Attempt;
  /** Absent for a leftover, whose outputs we no longer need to spend, such as the child of a commitment that confirmed alone. */
  readonly stakes: readonly Stake[] | undefined;
  /** It pays all that it may, and miners ask for more. */
  readonly isStuck: boolean;
  /** Tells its monitor that another transaction has taken its place. */
  displace(): Promise<void>;
}

/** A coin that a transaction may spend, and what it must push out of the mempool to do so. */
export interface Lendable {
  readonly coin: FeeCoin;
  readonly rival?: Rival;
  /** The rival is, or may be, the user's own payment. */
  readonly isPayment?: boolean;
  readonly use?: CoinUse;
}

export interface FeeCoinsHost {
  height(): number;
  uses(): readonly CoinUse[];
  /** Every coin that a monitor has put into a transaction, whether or not it learned that a mempool took it. */
  lentCoins(): readonly OutPoint[];
}

const valueOf = (stakes: readonly Stake[]): bigint => sum(stakes, ({ valueSat }) => valueSat);

/** Negative if the first is more urgent. Money that will soon be lost goes first, and then the nearest deadline. */
export function compareUrgency(a: readonly Stake[], b: readonly Stake[], height: number): number {
  const rankOf = (stakes: readonly Stake[]): [number, number] => {
    const atRisk = atRiskAmong(stakes);
    if (blocksLeftFor(atRisk, height) <= CLAIM_BUFFER_BLOCKS)
      return [0, Math.min(...atRisk.map(({ deadlineHeight, spareBlocks = 0 }) => deadlineHeight + spareBlocks))];
    return stakes.length > 0 ? [1, blocksLeftFor(stakes, height)] : [2, 0];
  };
  const [first, second] = [rankOf(a), rankOf(b)];
  return first[0] - second[0] || first[1] - second[1];
}

/** The wallet's coins, as all the monitors of a node share them. */
export class FeeCoins {
  readonly wallet: FeeWallet;
  readonly #host: FeeCoinsHost;
  #listed: readonly FeeCoin[] | undefined;

  constructor(wallet: FeeWallet, host: FeeCoinsHost) {
    this.wallet = wallet;
    this.#host = host;
  }

  /** As of the last `refresh`, for a wallet that cannot list them at once. */
  get coins(): readonly FeeCoin[] {
    return this.wallet.listAllFeeCoins?.() ?? this.#listed ?? [];
  }

  /** False until such a wallet has first answered. */
  get isListed(): boolean {
    return this.wallet.listAllFeeCoins !== undefined || this.#listed !== undefined;
  }

  async refresh(): Promise<void> {
    if (!this.wallet.listAllFeeCoins) this.#listed = await this.wallet.listFeeCoins();
  }

  /** What could go to fees at this feerate. Replacing the user's payments brings back their coins and loses their change. */
  fundsSat(feeratePerKw: number, { replacingPayments = false }: { replacingPayments?: boolean } = {}): bigint {
    const lent = new Set(this.#host.lentCoins().map(outPointKey));
    const counted = this.coins.filter(({ outpoint, pendingSpend, spender, ancestors }) => {
      if (pendingSpend && !spender) return lent.has(outPointKey(outpoint));
      return replacingPayments ? !ancestors : !spender?.isPayment || spender.feeSat === 0n;
    });
    return fundsOfSat(counted, feeratePerKw);
  }

  /** For how long miners have passed over a transaction that holds a coin, and so kept others from their turn. */
  get waitedBlocks(): number {
    const waits = this.#host
      .uses()
      .flatMap(({ attempt, stakes }) => (stakes ? (attempt.sinceHeight ?? attempt.height) : []));
    return this.#host.height() - Math.min(this.#host.height(), ...waits);
  }

  /** Whether an output that is not the wallet's, our anchor, is spent by a transaction that we still need. */
  isInUse(outpoint: OutPoint, ignored: readonly Attempt[]): boolean {
    const key = outPointKey(outpoint);
    const holders = this.#host.uses().filter(({ attempt, stakes }) => stakes && !ignored.includes(attempt));
    return holders.some(({ attempt }) => attempt.coins.some((each) => outPointKey(each) === key));
  }

  /** The coins that a transaction with these stakes may have. It is about to replace `replaced`, so their coins are free, and `release` was made for it. */
  lendableTo(stakes: readonly Stake[], replaced: readonly Attempt[], release?: Attempt): Lendable[] {
    const height = this.#host.height();
    const { coins } = this;
    const own = new Set(replaced.flatMap((attempt) => attempt.coins).map(outPointKey));
    const lent = new Set(this.#host.lentCoins().map(outPointKey));
    const uses = this.#host.uses().filter(({ attempt }) => !replaced.includes(attempt) && attempt !== release);
    const usesOf = ({ outpoint }: FeeCoin): CoinUse[] =>
      uses.filter(({ attempt }) => attempt.coins.some((each) => outPointKey(each) === outPointKey(outpoint)));
    const yields = (use: CoinUse): boolean =>
      !use.stakes ||
      compareUrgency(stakes, use.stakes, height) < 0 ||
      (use.isStuck && valueOf(stakes) > valueOf(use.stakes));
    // Replacing a payment would also evict whatever spends its change.
    const isChangeHeld = coins.some((coin) => coin.ancestors && !usesOf(coin).every(yields));

    return coins.flatMap((coin): Lendable[] => {
      const { spender, pendingSpend, outpoint } = coin;
      const holders = usesOf(coin);
      if (!holders.every(yields) || (spender?.isPayment && isChangeHeld)) return [];
      if (spender?.isPayment) return [{ coin, rival: spender, isPayment: true }];
      const use = holders.find((each) => each.stakes);
      if (use) return [{ coin, rival: rivalOf(use.attempt), use }];
      if (!pendingSpend || own.has(outPointKey(outpoint))) return [{ coin }];
      if (spender) return [{ coin, rival: spender }];
      // The wallet does not say what spends it. That was ours once, but the user may have spent the coin since.
      const known = holders[0]?.attempt ?? release;
      const rival = known ? rivalOf(known) : { feeSat: 0n, feeratePerKw: 0 };
      return lent.has(outPointKey(outpoint)) ? [{ coin, rival, isPayment: true }] : [];
    });
  }
}
