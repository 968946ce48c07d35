import { type OutPoint, outPointKey, type Transaction } from '../bitcoin/transaction.ts';
import { withFundingSignatures } from '../transactions/funding.ts';
import { type Attempt, feerateOf, isStanding, withAttempt } from './attempt.ts';
import { mayBeIn, type Proposal, type Reply } from './bidder.ts';
import { CHANCE_BLOCKS, isInLastBlocks } from './bidding.ts';
import { buildCommitment } from './closing.ts';
import { childOf, commitmentStakes, priceOf } from './commitment-lots.ts';
import type { FeeBumper, FeeBumperHost, Unfunded } from './fee-bumper.ts';
import type { Hindrances } from './hindrances.ts';
import { ownCommitment } from './state.ts';

export interface PublisherHost extends FeeBumperHost {
  readonly bumper: FeeBumper;
  warn(message: string, error: unknown): undefined;
}

/** Gets a commitment confirmed: ours, or the peer's if that holds its place in the mempool. */
export class CommitmentPublisher {
  readonly #host: PublisherHost;

  constructor(host: PublisherHost) {
    this.#host = host;
  }

  async publish(hindrances: Hindrances): Promise<void> {
    const { bidder } = this.#host;
    const outpoints = [this.#host.state().funding.outpoint];
    const signer = await this.#host.signer();
    // The decision to broadcast must be in the store before a signature exists.
    if (!(await this.#host.maySpend(outpoints))) return;
    const state = this.#host.state();
    const { commitment, signatures } = ownCommitment(state);
    const built = buildCommitment(state, commitment);
    const signature = await signer.signHolderCommitment(built);
    const tx = withFundingSignatures(state.funding, built.tx, signature, signatures.signature);

    const child = childOf(state, this.#host.circumstances(), commitment, tx);
    if (!child) {
      const stakes = commitmentStakes(state, this.#host.circumstances());
      return hindrances.noteFixedFee({ outpoints, stakes }, await bidder.offer(this.#bare(tx)));
    }
    try {
      // What keeps ours out gets its chance to confirm before we pay to help or replace it, unless there is no time for that.
      const hasWaited = bidder.blocksOffered(outpoints) >= CHANCE_BLOCKS;
      const isKeptOut = await this.#bump(child, tx, hasWaited, hindrances);
      if (isKeptOut && !hasWaited && isInLastBlocks(child.stakes, this.#host.height()))
        await this.#bump(child, tx, true, hindrances);
    } catch (error) {
      this.#host.warn('The commitment could not be given a child', error);
      await bidder.offer(this.#bare(tx));
    }
  }

  /** Gives a commitment all the help that we can, and resolves with whether one of the peer's may be keeping ours out. */
  async #bump(child: Unfunded, tx: Transaction, hasWaited: boolean, hindrances: Hindrances): Promise<boolean> {
    const { bidder, bumper, feeCoins } = this.#host;
    await feeCoins?.refresh();
    const standing = this.#standing(child.outpoints);
    let resent: Reply | undefined;
    if (standing?.feeSat === 0n) resent = await bidder.resend({ ...this.#bare(tx), attempt: standing });
    else if (standing) resent = await bumper.resend(child, standing, undefined);

    const isIn = resent?.type === 'accepted';
    if (!isIn && feeCoins && (await this.#bumpCounterparty(hasWaited, hindrances))) return false;

    let progress = await bumper.improve(child, { mayOutbid: hasWaited });
    if (isIn || progress.reply?.type === 'accepted') {
      hindrances.noteProgress(child, progress);
      return false;
    }

    // Alone it may yet be mined. How long it waits for that tells when it needs a child after all.
    const bare = this.#bare(tx);
    const reply = await bidder.offer(bare);
    if (mayBeIn(reply) && !this.#standing(child.outpoints)) {
      await this.#host.store({ attempts: withAttempt(this.#host.state().attempts, bare.attempt) });
    }
    if (reply.type === 'below-floor' && !progress.reply) {
      // The estimates took the commitment to be enough, so only this refusal shows what a child has to reach.
      const floorPerKw = Math.ceil(1.1 * (reply.floorPerKw ?? 2 * bare.attempt.feeratePerKw));
      progress = await bumper.improve(child, { mayOutbid: hasWaited, floorPerKw });
    }
    hindrances.noteProgress(child, progress);
    return reply.type !== 'accepted' && reply.type !== 'invalid' && progress.reply?.type !== 'accepted';
  }

  /**
   * We cannot see the mempool, so the way to find the peer's commitment there is to offer a child of it. Without that, a peer
   * could keep ours out with a commitment of its own that is too cheap to be mined.
   */
  async #bumpCounterparty(hasWaited: boolean, hindrances: Hindrances): Promise<boolean> {
    const { bumper } = this.#host;
    const state = this.#host.state();
    for (const commitment of state.counterpartyCommitments) {
      const child = childOf(state, this.#host.circumstances(), commitment);
      if (!child) continue;
      const standing = this.#standing(child.outpoints);
      const isIn = standing !== undefined && (await bumper.resend(child, standing, undefined))?.type === 'accepted';
      if (!isIn && !hasWaited) continue;
      // It has been passed over, so a child is due even if the estimate says that it pays enough.
      const floorPerKw = isIn ? 0 : Math.ceil(1.25 * feerateOf(child.parent!.feeSat, child.parent!.weight));
      const progress = await bumper.improve(child, { mayOutbid: true, floorPerKw, isGuess: !isIn });
      if (!isIn && progress.reply?.type !== 'accepted') continue;
      hindrances.noteProgress(child, progress);
      return true;
    }
    return false;
  }

  #standing([outpoint]: readonly OutPoint[]): Attempt | undefined {
    const keys = new Set([outPointKey(outpoint!)]);
    return this.#host.state().attempts.find((attempt) => isStanding(attempt, keys, this.#host.height()));
  }

  #bare(tx: Transaction): Proposal {
    const state = this.#host.state();
    const price = priceOf(state, ownCommitment(state).commitment);
    const feeratePerKw = feerateOf(price.feeSat, price.weight);
    const outpoints = [state.funding.outpoint];
    const attempt = { outpoints, feeratePerKw, feeSat: 0n, height: this.#host.height(), coins: [], displaced: false };
    return { attempt, parts: [price], sign: async () => [tx] };
  }
}
