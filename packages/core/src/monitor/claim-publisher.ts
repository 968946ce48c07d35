import { sum } from '../base/amounts.ts';
import { outPointKey } from '../bitcoin/transaction.ts';
import { feerateFor, feeToReach } from '../chain/fees.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import { signedWeight, unlock, type Unlocking } from '../sign/unlocking.ts';
import { type Attempt, feerateOf, isStanding } from './attempt.ts';
import { batchesOf, itemsOf } from './batches.ts';
import type { Proposal } from './bidder.ts';
import {
  bidFor,
  callsForNew,
  CHANCE_BLOCKS,
  type Demand,
  isInLastBlocks,
  type Lot,
  type Stake,
  trustedFeerate,
} from './bidding.ts';
import { anchorUnlocking, type Claim, claimsOf } from './claims.ts';
import { affordableHtlcs } from './close-budget.ts';
import { CHANGE_SAT, htlcTransactionsWeight } from './close-cost.ts';
import { closingOf } from './closing.ts';
import { isAmong } from './commitment-lots.ts';
import type { PublisherHost } from './commitment-publisher.ts';
import { directLot, directProposal, type DirectSpend, directWeight, planDirectSpend } from './direct-spend.ts';
import { type Circumstances, htlcsAtRisk } from './enforcement.ts';
import type { Unfunded } from './fee-bumper.ts';
import { compareUrgency } from './fee-coins.ts';
import type { Hindrances } from './hindrances.ts';
import type { MonitorState } from './state.ts';

export interface ClaimPublisherHost extends PublisherHost {
  /** Where claims that pay their own fee send the rest. */
  destination(): Promise<Uint8Array>;
}

export function stakesOf(claims: readonly Claim[], state: MonitorState, circumstances: Circumstances): Stake[] {
  const atRisk = htlcsAtRisk(state, circumstances);
  return claims.map(({ unlocking: { valueSat }, deadlineHeight, htlc }) => ({
    valueSat,
    deadlineHeight,
    isAtRisk: !htlc || isAmong(htlc, atRisk),
  }));
}

const unlockingsOf = (claims: readonly Claim[]): Unlocking[] => claims.map(({ unlocking }) => unlocking);
const keyOf = ({ unlocking }: Claim): string => outPointKey(unlocking.outpoint);

/**
 * Gets the claims on a confirmed commitment confirmed. They are always `urgent`, however far the deadline: the wallet may be
 * closed before there is a second chance.
 */
export class ClaimPublisher {
  readonly #host: ClaimPublisherHost;

  constructor(host: ClaimPublisherHost) {
    this.#host = host;
  }

  async publish(hindrances: Hindrances): Promise<void> {
    const state = this.#host.state();
    const claims = claimsOf(state, this.#host.height());
    if (!claims[0]?.secondStage) return this.#publishDirect(claims, hindrances);
    if (state.parameters.anchors) return this.#publishFunded(claims, hindrances);
    await this.#each(claims, (claim) => this.#publishPresigned(claim, hindrances));
  }

  /** On the peer's commitment, claims pay their fee out of what they take. */
  async #publishDirect(claims: readonly Claim[], hindrances: Hindrances): Promise<void> {
    const { bidder } = this.#host;
    const destination = await this.#host.destination();
    const spendOf = (batch: readonly Claim[]): DirectSpend => ({ unlockings: unlockingsOf(batch), destination });
    const signer = (): Promise<ChannelSigner> => this.#host.signer();
    await this.#each(this.#standing(claims), ({ attempt, batch }) =>
      bidder.resend(directProposal(spendOf(batch), attempt, signer)),
    );

    const place = async (batch: readonly Claim[]): Promise<void> => {
      const spend = spendOf(batch);
      const lot: Lot = { ...directLot(spend), target: 'urgent', stakes: this.#stakes(batch) };
      let bid = bidFor(lot, this.#host.market());
      const propose = (demand: Demand): Proposal[] => {
        bid = bidFor(lot, this.#host.market(), demand);
        const attempt = planDirectSpend(spend, bid, this.#host.height());
        return attempt ? [directProposal(spend, attempt, signer)] : [];
      };
      const reply = await bidder.place(propose, { mayOutbid: this.#mayOutbid(lot) });
      // The outputs can run out before the ceiling is reached, since what is left of them must not be dust.
      const isExhausted = bid.standing && callsForNew(bid) && !reply;
      hindrances.noteProgress(lot, { bid: isExhausted ? { ...bid, limit: bid.limit ?? 'value' } : bid, reply });
    };
    // When a transaction is split, its first part pays for replacing it. That costs the heaviest part least, and a part
    // that could not pay it goes once another has.
    const batches = this.#batches(claims, (batch) => directWeight(spendOf(batch)), false).sort(
      (a, b) => b.length - a.length,
    );
    await this.#each(batches, place);
    const placed = new Set(this.#standing(claims).flatMap(({ batch }) => batch));
    await this.#each(
      batches.filter((batch) => !batch.every((claim) => placed.has(claim))),
      place,
    );
  }

  /** With anchors, our HTLC transactions take their fee from the wallet, so the most urgent go first. */
  async #publishFunded(claims: readonly Claim[], hindrances: Hindrances): Promise<void> {
    const { bumper, feeCoins, fees } = this.#host;
    await feeCoins?.refresh();
    await this.#each(this.#standing(claims), ({ attempt, batch }) =>
      bumper.resend(this.#unfunded(batch), attempt, this.#anchor()),
    );

    const weightOf = (batch: readonly Claim[]): number => htlcTransactionsWeight(batch.map(({ htlc }) => htlc!));
    const mustShare = feeCoins?.lendableTo([], []).every(({ rival }) => rival) ?? false;
    const batches = this.#batches(claims, weightOf, mustShare).map((batch) => ({ batch, stakes: this.#stakes(batch) }));
    const valueOf = (stakes: readonly Stake[]): number => Number(sum(stakes, ({ valueSat }) => valueSat));
    batches.sort(
      (a, b) => compareUrgency(a.stakes, b.stakes, this.#host.height()) || valueOf(b.stakes) - valueOf(a.stakes),
    );
    await this.#each(batches, async ({ batch: whole }) => {
      const bid = bumper.bid(this.#unfunded(whole));
      const feeratePerKw = Math.min(feerateFor(fees, 'normal'), bid.feeratePerKw);
      // An estimate may be wild, so no HTLC is left out of a transaction before miners have passed it over.
      const isWhole = !feeCoins || bumper.sharedPerKw(this.#unfunded(whole), feeratePerKw) !== undefined;
      const fundsSat = isWhole ? 0n : bumper.fundsSat(this.#unfunded(whole), feeratePerKw);
      const batch = isWhole ? whole : affordableHtlcs(whole, ({ htlc }) => htlc!, fundsSat, feeratePerKw);
      if (batch.length < whole.length && bid.standing && !bid.isOverdue) return;
      const unfunded = this.#unfunded(batch);
      const progress = await bumper.improve(unfunded, { mayOutbid: this.#mayOutbid(unfunded) });
      const costSat = feeToReach(progress.bid.feeratePerKw, weightOf(whole)) + CHANGE_SAT;
      hindrances.noteProgress(unfunded, progress, costSat);
    });
  }

  /** Without anchors, an HTLC transaction's fee was fixed when the peer signed it. */
  async #publishPresigned(claim: Claim, hindrances: Hindrances): Promise<void> {
    const { unlocking, secondStage: tx } = claim;
    const outpoints = [unlocking.outpoint];
    const feeSat = unlocking.valueSat - tx!.outputs[0]!.valueSat;
    const weight = signedWeight([unlocking], tx!.outputs);
    const reply = await this.#host.bidder.offer({
      attempt: { outpoints, feeSat, feeratePerKw: feerateOf(feeSat, weight), height: 0, coins: [], displaced: false },
      parts: [{ feeSat, weight }],
      sign: async () => [await unlock(tx!, [unlocking], await this.#host.signer())],
    });
    hindrances.noteFixedFee({ outpoints, stakes: this.#stakes([claim]) }, reply);
  }

  #unfunded(batch: readonly Claim[]): Unfunded {
    const unlockings = unlockingsOf(batch);
    const htlcs = batch.map(({ htlc }) => htlc!);
    const atRisk = htlcsAtRisk(this.#host.state(), this.#host.circumstances());
    const largest = atRisk.toSorted((a, b) => Number(b.amountMsat - a.amountMsat))[0];
    return {
      outpoints: unlockings.map(({ outpoint }) => outpoint),
      target: 'urgent',
      stakes: this.#stakes(batch),
      bump: { unlockings, outputs: batch.map(({ secondStage }) => secondStage!.outputs[0]!) },
      fixedLocktime: batch[0]!.secondStage!.locktime,
      // There is one anchor, and it is kept for the HTLC that has most at risk.
      anchor: !largest || isAmong(largest, htlcs) ? this.#anchor() : undefined,
      otherHtlcs: atRisk.filter((htlc) => !isAmong(htlc, htlcs)),
    };
  }

  #anchor(): Unlocking | undefined {
    const anchor = closingOf(this.#host.state())?.anchor;
    return anchor && !anchor.spend ? anchorUnlocking(this.#host.state(), anchor.outpoint) : undefined;
  }

  #stakes(batch: readonly Claim[]): Stake[] {
    return stakesOf(batch, this.#host.state(), this.#host.circumstances());
  }

  /** A transaction of the peer's gets its chance to confirm before we pay to push it out, unless there is no time for that. */
  #mayOutbid({ outpoints, stakes }: Pick<Lot, 'outpoints' | 'stakes'>): boolean {
    return isInLastBlocks(stakes, this.#host.height()) || this.#host.bidder.blocksOffered(outpoints) >= CHANCE_BLOCKS;
  }

  #standing(claims: readonly Claim[]): { attempt: Attempt; batch: Claim[] }[] {
    const { attempts, wanted, height } = this.#host.market();
    const byKey = new Map(claims.map((claim) => [keyOf(claim), claim]));
    return attempts.flatMap((attempt) => {
      const batch = isStanding(attempt, wanted, height) ? itemsOf(attempt, byKey) : undefined;
      return batch ? [{ attempt, batch }] : [];
    });
  }

  #batches(claims: readonly Claim[], weightOf: (batch: readonly Claim[]) => number, mustShare: boolean): Claim[][] {
    const feeratePerKw = feerateFor(this.#host.fees, 'urgent');
    const batching = { outpointOf: ({ unlocking }: Claim) => unlocking.outpoint, weightOf, feeratePerKw, mustShare };
    // Outputs that are worth less than their inputs go apart, or they would use up what the others can pay.
    const trustedPerKw = trustedFeerate(this.#host.fees, 'normal');
    const groupOf = (claim: Claim): string => {
      const inputSat = feeToReach(trustedPerKw, weightOf([claim, claim]) - weightOf([claim]));
      return claim.unlocking.valueSat > inputSat ? claim.group : `${claim.group}, small`;
    };
    const groups = claims.map(groupOf);
    return [...new Set(groups)].flatMap((name) =>
      batchesOf(
        claims.filter((_, index) => groups[index] === name),
        this.#host.market(),
        batching,
      ),
    );
  }

  async #each<Item>(items: readonly Item[], job: (item: Item) => Promise<unknown>): Promise<void> {
    for (const item of items)
      await job(item).catch((error: unknown) => this.#host.warn('A transaction could not be made', error));
  }
}
