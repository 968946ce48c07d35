import { messageOf } from '../base/errors.ts';
import { p2wpkh } from '../bitcoin/script.ts';
import { outPointKey } from '../bitcoin/transaction.ts';
import { type Attempt, isViable } from './attempt.ts';
import { Bidder } from './bidder.ts';
import type { Market, Stake } from './bidding.ts';
import { ClaimPublisher, stakesOf } from './claim-publisher.ts';
import type { ClaimantHost } from './claimant-host.ts';
import { claimsOf } from './claims.ts';
import { anchorOn, commitmentStakes, wantsCommitmentOnChain } from './commitment-lots.ts';
import { CommitmentPublisher } from './commitment-publisher.ts';
import type { Hindrance } from './enforcement.ts';
import { FeeBumper } from './fee-bumper.ts';
import type { CoinUse } from './fee-coins.ts';
import { Hindrances } from './hindrances.ts';
import type { MonitorState } from './state.ts';

/** Makes, signs and broadcasts the transactions that one channel's state calls for. */
export class Claimant {
  readonly #host: ClaimantHost;
  readonly #bidder: Bidder;
  readonly #bumper: FeeBumper;
  readonly #commitments: CommitmentPublisher;
  readonly #claims: ClaimPublisher;
  /** What the last whole run met with, and what the one under way has so far. */
  #hindrances: Hindrances | undefined;
  #latest: Hindrances | undefined;
  #cached: { state: MonitorState; height: number; wanted: Set<string> } | undefined;

  constructor(host: ClaimantHost) {
    const { broadcaster } = host;
    this.#host = host;
    const bidder = (this.#bidder = new Bidder({
      broadcaster,
      height: () => host.height(),
      attempts: () => host.state().attempts,
      storeAttempts: (attempts) => host.store({ attempts }),
      maySpend: (outpoints) => host.maySpend(outpoints),
      refused: (error) => this.#warn('A transaction was refused, and will be sent again', error),
    }));
    const shared = { ...host, bidder, market: () => this.#market(), walletScript: () => this.#walletScript() };
    this.#bumper = new FeeBumper(shared);
    const publishing = {
      ...shared,
      bumper: this.#bumper,
      warn: (message: string, error: unknown) => this.#warn(message, error),
    };
    this.#commitments = new CommitmentPublisher(publishing);
    this.#claims = new ClaimPublisher({ ...publishing, destination: () => this.#destination() });
  }

  /** The outputs that we are trying to spend, by `outPointKey`. */
  get wanted(): ReadonlySet<string> {
    const [state, height] = [this.#host.state(), this.#host.height()];
    if (this.#cached?.state !== state || this.#cached.height !== height) {
      const outpoints = wantsCommitmentOnChain(state)
        ? [state.funding.outpoint, ...state.counterpartyCommitments.flatMap((each) => anchorOn(state, each) ?? [])]
        : claimsOf(state, height).map(({ unlocking }) => unlocking.outpoint);
      this.#cached = { state, height, wanted: new Set(outpoints.map(outPointKey)) };
    }
    return this.#cached.wanted;
  }

  /** What keeps a transaction that we still need from confirming, as far as the network has shown. */
  get hindrance(): Hindrance | undefined {
    return this.#hindrances?.gravestFor(this.wanted);
  }

  get coinUses(): CoinUse[] {
    const attempts = [...this.#host.state().attempts, ...this.#bumper.reservations];
    return [...new Set(attempts)]
      .filter(({ coins }) => coins.length > 0)
      .map((attempt) => ({
        attempt,
        stakes: isViable(attempt, this.wanted) ? this.#stakesIn(attempt) : undefined,
        isStuck: [this.#hindrances, this.#latest].some((each) => each?.isStuck(attempt.outpoints)),
        displace: () => this.#bidder.displace(attempt),
      }));
  }

  /** Makes the next `run` send everything again. */
  forgetSent(): void {
    this.#bidder.forgetReplies();
  }

  /** One failure does not keep the other transactions back. What failed is tried again on the next run. */
  async run(): Promise<void> {
    const hindrances = new Hindrances(this.#host.height(), (outpoints) => this.#bidder.blocksOffered(outpoints));
    this.#latest = hindrances;
    if (this.wanted.size > 0) {
      const publisher = wantsCommitmentOnChain(this.#host.state()) ? this.#commitments : this.#claims;
      await publisher
        .publish(hindrances)
        .catch((error: unknown) => this.#warn('A transaction could not be made', error));
    }
    this.#hindrances = hindrances;
  }

  #stakesIn({ outpoints }: Attempt): Stake[] {
    const [state, circumstances] = [this.#host.state(), this.#host.circumstances()];
    if (wantsCommitmentOnChain(state)) return commitmentStakes(state, circumstances);
    const keys = new Set(outpoints.map(outPointKey));
    const claims = claimsOf(state, circumstances.height).filter(({ unlocking }) =>
      keys.has(outPointKey(unlocking.outpoint)),
    );
    return stakesOf(claims, state, circumstances);
  }

  async #walletScript(): Promise<Uint8Array | undefined> {
    const wallet = this.#host.feeCoins?.wallet;
    if (wallet && !this.#host.state().destination) await this.#host.store({ destination: await wallet.newScript() });
    return this.#host.state().destination;
  }

  /** A claim never waits for the wallet: the channel's own payment key will do, and is swept later. */
  async #destination(): Promise<Uint8Array> {
    const script = await this.#walletScript().catch((error: unknown) => this.#warn('The wallet gave no script', error));
    return script ?? p2wpkh(this.#host.state().parameters.holder.basepoints.payment);
  }

  #market(): Market {
    const { attempts } = this.#host.state();
    return { height: this.#host.height(), fees: this.#host.fees, attempts, wanted: this.wanted };
  }

  #warn(message: string, error: unknown): undefined {
    this.#host.logger.log('warn', message, { channelId: this.#host.state().channelId, error: messageOf(error) });
    return undefined;
  }
}
