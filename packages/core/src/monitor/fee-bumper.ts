import { max, sum } from '../base/amounts.ts';
import { type OutPoint, outPointKey } from '../bitcoin/transaction.ts';
import { type ConfirmationTarget, FEERATE_FLOOR_PER_KW, feerateFor, feeToReach } from '../chain/fees.ts';
import { MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import { signedWeight, type Unlocking } from '../sign/unlocking.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { type Attempt, feerateOf, withAttempt } from './attempt.ts';
import type { Bidder, Proposal, Reply } from './bidder.ts';
import {
  atRiskAmong,
  type Bid,
  bidFor,
  blocksLeftFor,
  callsForNew,
  CHANCE_BLOCKS,
  type Demand,
  isInLastBlocks,
  LAST_BLOCKS,
  type Lot,
  type Market,
  NO_DEMAND,
  raised,
  sinceHeightOf,
  type Stake,
} from './bidding.ts';
import { type Bump, bumpFeeSat, type BumpFunding, signBump, TYPICAL_FUNDING_WEIGHT } from './bump.ts';
import { bestFirst, type FundingOption, fundingOptions, withAnchor } from './bump-funding.ts';
import type { ClaimantHost } from './claimant-host.ts';
import { affordableChildFeerate, highestFeerateWithin, keptBackSat, otherChannelsAtRisk } from './close-budget.ts';
import { CHANGE_SAT, htlcTransactionsWeight } from './close-cost.ts';
import { releaseProposal } from './coin-release.ts';
import { costOfClosingSat } from './enforcement.ts';
import type { FeeCoins } from './fee-coins.ts';
import type { Priced } from './refusal.ts';

/** A child of a commitment, or HTLC transactions, before the fee is settled. */
export interface Unfunded extends Pick<Lot, 'outpoints' | 'stakes' | 'balanceSat'> {
  readonly target: ConfirmationTarget;
  readonly bump: Pick<Bump, 'parent' | 'unlockings' | 'outputs'>;
  /** The commitment that it pays for. `bump` has that only if it is ours to broadcast. */
  readonly parent?: Priced | undefined;
  readonly fixedLocktime?: number | undefined;
  /** Our anchor output, if HTLC transactions may spend it for their fee. */
  readonly anchor?: Unlocking | undefined;
  /** The channel's other HTLCs that will need the wallet: for a child, those that follow it. */
  readonly otherHtlcs: readonly Htlc[];
}

/** How a transaction fared. */
export interface Progress {
  readonly bid: Bid;
  /** The answer to a new transaction, if one was offered. */
  readonly reply: Reply | undefined;
  /** Set if the wallet kept it from paying enough. It is 0 if the coins are there, but refused or busy with something more urgent. */
  readonly missingSat?: bigint | undefined;
}

export interface Approach {
  /** Whether to pay for pushing out a transaction that is not ours. */
  readonly mayOutbid: boolean;
  /** A feerate that is known to be needed, whatever the estimate says. */
  readonly floorPerKw?: number;
  /** Its parent may well not be in the mempool, so one refusal is answer enough, and no coin is missed for it. */
  readonly isGuess?: boolean;
}

export interface FeeBumperHost extends ClaimantHost {
  readonly bidder: Bidder;
  market(): Market;
  walletScript(): Promise<Uint8Array | undefined>;
}

/** Pays for the transactions of one anchor channel from the wallet, or asks the app to. */
export class FeeBumper {
  readonly #host: FeeBumperHost;
  #inFlight: Attempt | undefined;
  /** The last transaction by which we took coins back for a lot, until that lot has spent them. */
  #release: Attempt | undefined;

  constructor(host: FeeBumperHost) {
    this.#host = host;
  }

  /** The transactions that are not stored, but whose coins no less urgent one may count on. */
  get reservations(): Attempt[] {
    return [this.#inFlight, this.#release].filter((each) => each !== undefined);
  }

  /** What the wallet can put towards these stakes at a feerate, after what must be left for greater ones. */
  fundsSat(unfunded: Unfunded, feeratePerKw: number): bigint {
    const coins = this.#host.feeCoins!;
    const replacingPayments = this.#mayReplacePayments(unfunded.stakes);
    const fundsSat = max(coins.fundsSat(feeratePerKw), coins.fundsSat(feeratePerKw, { replacingPayments }));
    return fundsSat - this.#keptBackSat(unfunded, fundsSat);
  }

  bid(unfunded: Unfunded, demand: Demand = NO_DEMAND): Bid {
    const weight = ownWeightOf(unfunded) + (unfunded.parent?.weight ?? 0);
    return bidFor({ ...unfunded, weight }, this.#host.market(), demand);
  }

  /**
   * The highest feerate up to `mostPerKw` at which the coins last for every HTLC, in all channels. An estimate may be wild, so
   * none is given up for it. This is `undefined` once blocks have shown that more is needed, or if it would hardly relay.
   */
  sharedPerKw(unfunded: Unfunded, mostPerKw: number, replacingPayments = false): number | undefined {
    const { outpoints, stakes, parent, otherHtlcs } = unfunded;
    const height = this.#host.height();
    const { bidder, feeCoins } = this.#host;
    const waitedBlocks = Math.max(
      bidder.blocksOffered(outpoints),
      this.bid(unfunded).waitedBlocks,
      feeCoins!.waitedBlocks,
    );
    if (waitedBlocks >= CHANCE_BLOCKS || blocksLeftFor(stakes, height) <= LAST_BLOCKS) return undefined;

    const rivals = otherChannelsAtRisk(this.#host.state(), this.#host.circumstances());
    if (rivals.length === 0 && stakes.length <= 1 && otherHtlcs.length <= (parent ? 1 : 0)) return undefined;
    const weight = ownWeightOf(unfunded) + (parent?.weight ?? 0) + htlcTransactionsWeight(otherHtlcs);
    const sharedPerKw = highestFeerateWithin((feeratePerKw) => {
      const fundsSat = feeCoins!.fundsSat(feeratePerKw, { replacingPayments }) - CHANGE_SAT;
      return feerateOf(fundsSat + (parent?.feeSat ?? 0n) - costOfClosingSat(rivals, feeratePerKw), weight);
    }, mostPerKw);
    return sharedPerKw >= Math.min(2 * FEERATE_FLOOR_PER_KW, mostPerKw) ? sharedPerKw : undefined;
  }

  /** Sends a stored attempt again. One whose coin the wallet no longer has cannot be in the mempool. */
  async resend(unfunded: Unfunded, attempt: Attempt, anchor: Unlocking | undefined): Promise<Reply | undefined> {
    const { feeCoins, bidder } = this.#host;
    const changeScript = feeCoins && (await this.#host.walletScript());
    if (!feeCoins || !changeScript) return undefined;
    const byKey = new Map(feeCoins.coins.map((coin) => [outPointKey(coin.outpoint), coin]));
    const coins = attempt.coins.flatMap((outpoint) => byKey.get(outPointKey(outpoint)) ?? []);
    const spentAnchor = attempt.coins.some((each) => anchor && outPointKey(each) === outPointKey(anchor.outpoint))
      ? anchor
      : undefined;
    if (coins.length + (spentAnchor ? 1 : 0) < attempt.coins.length) {
      await bidder.displace(attempt);
      return undefined;
    }
    const funding = { coins, feeSat: attempt.feeSat, changeScript };
    return bidder.resend(this.#proposal(unfunded, attempt, funding, spentAnchor));
  }

  /** Makes a new transaction if none is in the mempool, or the one there should pay more. */
  async improve(unfunded: Unfunded, { mayOutbid, floorPerKw = 0, isGuess = false }: Approach): Promise<Progress> {
    const { feeCoins, bidder } = this.#host;
    const changeScript = feeCoins && (await this.#host.walletScript());
    if (!feeCoins || !changeScript) return this.#askApp(unfunded, floorPerKw);

    let bid = this.bid(unfunded);
    const blocked: FundingOption[] = [];
    const propose = (demand: Demand): Proposal[] => {
      bid = this.bid(unfunded, { ...demand, floorPerKw: Math.max(demand.floorPerKw, floorPerKw) });
      const isProven = floorPerKw > 0 || demand.floorPerKw > 0 || isInLastBlocks(unfunded.stakes, this.#host.height());
      const options = this.#options(unfunded, bid, this.#neededPerKw(bid, isProven), changeScript);
      return options.slice(0, isGuess ? 1 : undefined).map((option) => this.#offerOf(unfunded, bid, option, blocked));
    };
    const reply = await bidder.place(propose, { mayOutbid, isGuess });
    if (blocked[0] && (await this.#releaseCoins(unfunded, blocked[0], feeCoins))) return { bid, reply: undefined };
    if (isGuess && reply?.type !== 'accepted') return { bid, reply };
    const neededPerKw = this.#neededPerKw(bid, floorPerKw > 0 || reply?.type === 'below-floor');
    return { bid, reply, missingSat: await this.#shortfallSat(unfunded, bid, reply, neededPerKw) };
  }

  #bump({ bump, fixedLocktime }: Unfunded, feeratePerKw: number, height: number, replacedFeeSat = 0n): Bump {
    return { ...bump, feeratePerKw, replacedFeeSat, locktime: fixedLocktime ?? height };
  }

  #mayReplacePayments(stakes: readonly Stake[]): boolean {
    return blocksLeftFor(atRiskAmong(stakes), this.#host.height()) <= MAX_BLOCKS_TO_CONFIRM;
  }

  /** Until a refusal or a wait has proven a bid to be needed, the `normal` estimate is enough. */
  #neededPerKw({ feeratePerKw, isOverdue }: Bid, isProven: boolean): number {
    return isProven || isOverdue ? feeratePerKw : Math.min(feeratePerKw, feerateFor(this.#host.fees, 'normal'));
  }

  #keptBackSat({ stakes, otherHtlcs, parent }: Unfunded, fundsSat: bigint): bigint {
    const atRiskSat = sum(atRiskAmong(stakes), ({ valueSat }) => valueSat);
    const others = parent ? [] : otherHtlcs;
    return keptBackSat(this.#host.state(), this.#host.circumstances(), { atRiskSat, others, fundsSat });
  }

  /** The highest feerate up to `mostPerKw` that leaves enough for the rest of this close and for others. */
  #affordablePerKw(unfunded: Unfunded, mostPerKw: number, replacingPayments: boolean): number {
    const sharedPerKw = this.sharedPerKw(unfunded, mostPerKw, replacingPayments);
    if (sharedPerKw !== undefined) return sharedPerKw;
    const { parent, otherHtlcs, stakes } = unfunded;
    const weight = ownWeightOf(unfunded) + (parent?.weight ?? 0);
    // A wait that the estimate does not explain may be chance, so no HTLC is given up over it until time runs out.
    const isLate = blocksLeftFor(stakes, this.#host.height()) <= LAST_BLOCKS;
    const askedPerKw = isLate ? mostPerKw : feerateFor(this.#host.fees, unfunded.target);
    return highestFeerateWithin((feeratePerKw) => {
      const allSat = this.#host.feeCoins!.fundsSat(feeratePerKw, { replacingPayments });
      const fundsSat = allSat - this.#keptBackSat(unfunded, allSat);
      if (parent && otherHtlcs.length > 0)
        return affordableChildFeerate({ feeSat: parent.feeSat, weight }, fundsSat, otherHtlcs, askedPerKw);
      return fundsSat < allSat ? feerateOf(fundsSat + (parent?.feeSat ?? 0n), weight) : Infinity;
    }, mostPerKw);
  }

  /** A payment of the user's is replaced only if nothing else reaches `neededPerKw`. */
  #options(unfunded: Unfunded, bid: Bid, neededPerKw: number, changeScript: Uint8Array): FundingOption[] {
    const reachedPerKw = Math.max(bid.standing?.feeratePerKw ?? 0, parentFeerate(unfunded));
    const optionsOf = (replacingPayments: boolean): FundingOption[] =>
      bestFirst(this.#waysToFund(unfunded, bid, changeScript, replacingPayments), bid.feeratePerKw).filter(
        ({ feeratePerKw }) => feeratePerKw > reachedPerKw,
      );
    const mayReplace = reachedPerKw < neededPerKw && this.#mayReplacePayments(unfunded.stakes);
    return bestFirst([...optionsOf(false), ...(mayReplace ? optionsOf(true) : [])], neededPerKw);
  }

  /** Each kind has a budget of its own, since spending a payment's change confirms the payment, and its coins are then gone. */
  #waysToFund(unfunded: Unfunded, bid: Bid, changeScript: Uint8Array, replacingPayments: boolean): FundingOption[] {
    const { parent, stakes, anchor } = unfunded;
    const { standing, replaced, ceilingPerKw } = bid;
    const feeCoins = this.#host.feeCoins!;
    if (!callsForNew(bid)) return [];
    const feeratePerKw = this.#affordablePerKw(unfunded, bid.feeratePerKw, replacingPayments);
    if (!callsForNew({ standing, feeratePerKw }) || feeratePerKw <= parentFeerate(unfunded)) return [];

    return fundingOptions({
      bump: this.#bump(unfunded, feeratePerKw, this.#host.height()),
      parent,
      anchor: anchor && !feeCoins.isInUse(anchor.outpoint, replaced) ? anchor : undefined,
      changeScript,
      lendable: feeCoins.lendableTo(stakes, replaced, this.#releaseFor(unfunded)),
      replaced: replaced.filter(({ feeSat }) => feeSat > 0n),
      maxFeeSat: bumpFeeSat(this.#bump(unfunded, ceilingPerKw, 0), ownWeightOf(unfunded), parent),
      maxPerKw: Math.max(this.#affordablePerKw(unfunded, ceilingPerKw, replacingPayments), feeratePerKw),
      replacingPayments,
    });
  }

  /** The option is added to `blocked` if it is refused only because it cannot take its coins directly. */
  #offerOf(unfunded: Unfunded, bid: Bid, option: FundingOption, blocked: FundingOption[]): Proposal {
    const { funding, anchor, weight, feeratePerKw, evicted } = option;
    const height = this.#host.height();
    const walletCoins = funding.coins.map(({ outpoint }) => outpoint);
    const attempt = {
      outpoints: unfunded.outpoints,
      feeratePerKw,
      feeSat: funding.feeSat,
      weight,
      height,
      sinceHeight: sinceHeightOf(bid, feeratePerKw, height),
      coins: anchor ? [...walletCoins, anchor.outpoint] : walletCoins,
      displaced: false,
    };
    const proposal = this.#proposal(unfunded, attempt, funding, anchor);
    return {
      ...proposal,
      sign: () => this.#noteLent(walletCoins).then(() => proposal.sign()),
      reserve: () => {
        this.#inFlight = attempt;
        return async (reply) => {
          this.#inFlight = undefined;
          if (reply?.type === 'adds-unconfirmed') blocked.push(option);
          if (reply?.type !== 'accepted') return;
          if (this.#releaseFor(unfunded)) this.#release = undefined;
          await Promise.all(evicted.map((use) => use.displace()));
        };
      },
    };
  }

  #proposal(unfunded: Unfunded, attempt: Attempt, funding: BumpFunding, anchor: Unlocking | undefined): Proposal {
    const bump = withAnchor(this.#bump(unfunded, attempt.feeratePerKw, attempt.height), anchor);
    const own = { feeSat: attempt.feeSat, weight: attempt.weight ?? ownWeightOf(unfunded) };
    return {
      attempt,
      parts: bump.parent ? [unfunded.parent!, own] : [own],
      sign: async () => signBump(bump, funding, await this.#host.signer(), this.#host.feeCoins!.wallet),
    };
  }

  #releaseFor({ outpoints }: Unfunded): Attempt | undefined {
    const keys = new Set(outpoints.map(outPointKey));
    return this.#release?.outpoints.some((each) => keys.has(outPointKey(each))) ? this.#release : undefined;
  }

  /** Resolves with whether the option's coins are on their way back to the wallet. That costs a fee, so it needs money at risk. */
  async #releaseCoins(unfunded: Unfunded, option: FundingOption, { wallet }: FeeCoins): Promise<boolean> {
    const { bidder } = this.#host;
    const height = this.#host.height();
    const { standing, replaced, ceilingPerKw } = this.bid(unfunded);
    if (!this.#mayReplacePayments(unfunded.stakes) || !callsForNew({ standing, feeratePerKw: option.feeratePerKw }))
      return false;
    // The wallet may not have seen the last one yet, or may not spend it before it confirms.
    const last = this.#releaseFor(unfunded);
    if (last && height < last.height + CHANCE_BLOCKS) return true;

    // Miners have passed the last one over, and the lot itself cannot begin to bid before one confirms.
    const feeratePerKw = Math.max(option.feeratePerKw, Math.min(last ? raised(last.feeratePerKw) : 0, ceilingPerKw));
    const release = releaseProposal({ ...option, feeratePerKw }, { outpoints: unfunded.outpoints, height }, wallet);
    if (!release || (await bidder.offer(release)).type !== 'accepted') return false;
    this.#release = release.attempt;
    await Promise.all([
      ...option.evicted.map((use) => use.displace()),
      ...replaced.filter(({ coins }) => coins.length > 0).map((each) => bidder.displace(each)),
    ]);
    return true;
  }

  /** Stored before the broadcast, so that a crash just after it leaves no coin that nobody dares to take back. */
  async #noteLent(coins: readonly OutPoint[]): Promise<void> {
    const { lentCoins } = this.#host.state();
    const known = new Set(lentCoins.map(outPointKey));
    const fresh = coins.filter((coin) => !known.has(outPointKey(coin)));
    if (fresh.length === 0) return;
    const unspent = new Set(this.#host.feeCoins!.coins.map(({ outpoint }) => outPointKey(outpoint)));
    await this.#host.store({ lentCoins: [...lentCoins.filter((coin) => unspent.has(outPointKey(coin))), ...fresh] });
  }

  /** What the wallet lacks, if what is in the mempool now pays less than `neededPerKw` for want of coins. */
  async #shortfallSat(
    unfunded: Unfunded,
    bid: Bid,
    reply: Reply | undefined,
    neededPerKw: number,
  ): Promise<bigint | undefined> {
    if (reply?.type === 'withheld' || reply?.type === 'needs-package-relay') return undefined;
    const { standing } = this.bid(unfunded);
    const reachedPerKw = Math.max(standing?.feeratePerKw ?? 0, reply ? 0 : parentFeerate(unfunded));
    if (raised(reachedPerKw, 1) > neededPerKw && reachedPerKw > 0) return undefined;

    const { parent, otherHtlcs } = unfunded;
    const costSat = (feeratePerKw: number): bigint =>
      bumpFeeSat(this.#bump(unfunded, feeratePerKw, 0), ownWeightOf(unfunded), parent) +
      feeToReach(feeratePerKw, parent ? htlcTransactionsWeight(otherHtlcs) : 0);
    const fundsSat = this.fundsSat(unfunded, bid.feeratePerKw);
    const isUnusable = !reply || reply.type === 'invalid' || reply.type === 'adds-unconfirmed';
    if (costSat(bid.feeratePerKw) + CHANGE_SAT <= fundsSat) return isUnusable ? 0n : undefined;

    const { channelId, toldOfMissingCoins } = this.#host.state();
    const event = { type: 'fee-coins-needed', channelId, feeSat: costSat(bid.feeratePerKw) } as const;
    if (!toldOfMissingCoins) await this.#host.store({ toldOfMissingCoins: true }, event);
    return costSat(raised(bid.feeratePerKw, 1.5)) + CHANGE_SAT - fundsSat;
  }

  /** Without a wallet nobody tells us what the mempool took, so each bump that the app is asked for counts as an attempt. */
  async #askApp(unfunded: Unfunded, floorPerKw: number): Promise<Progress> {
    const bid = this.bid(unfunded, { ...NO_DEMAND, floorPerKw });
    const { feeratePerKw, replaced } = bid;
    if (callsForNew(bid) && feeratePerKw > parentFeerate(unfunded) && (await this.#host.maySpend(unfunded.outpoints))) {
      const { channelId, keyId, attempts } = this.#host.state();
      const height = this.#host.height();
      const bump = this.#bump(
        unfunded,
        feeratePerKw,
        height,
        sum(replaced, ({ feeSat }) => feeSat),
      );
      const feeSat = bumpFeeSat(bump, ownWeightOf(unfunded));
      const sinceHeight = sinceHeightOf(bid, feeratePerKw, height);
      const attempt = {
        outpoints: unfunded.outpoints,
        feeratePerKw,
        feeSat,
        height,
        sinceHeight,
        coins: [],
        displaced: false,
      };
      const event = { type: 'bump-transaction', channelId, keyId, bump } as const;
      await this.#host.store({ attempts: withAttempt(attempts, attempt) }, event);
    }
    return { bid, reply: undefined };
  }
}

function ownWeightOf({ bump: { unlockings, outputs } }: Unfunded): number {
  return signedWeight(unlockings, outputs) + TYPICAL_FUNDING_WEIGHT;
}

function parentFeerate({ parent }: Unfunded): number {
  return parent ? feerateOf(parent.feeSat, parent.weight) : 0;
}
