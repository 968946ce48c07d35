import { type OutPoint, outPointKey, type Transaction } from '../bitcoin/transaction.ts';
import type { Broadcaster } from '../chain/chain.ts';
import { type Attempt, withAttempt, withDisplaced } from './attempt.ts';
import { type Demand, NO_DEMAND, raised } from './bidding.ts';
import { type Priced, readRefusal, type Refusal } from './refusal.ts';

/** What a bidder needs of the monitor or the sweeper that it works for. */
export interface BidderHost {
  readonly broadcaster: Broadcaster;
  height(): number;
  attempts(): readonly Attempt[];
  /** Changes them at once, and resolves when that is stored. */
  storeAttempts(attempts: readonly Attempt[]): Promise<void>;
  /** Resolves when all that a broadcast may rest on is stored, with whether these outputs are still to be spent now. */
  maySpend(outpoints: readonly OutPoint[]): Promise<boolean>;
  refused(error: unknown): void;
}

/** A transaction, or a package, that is ready but for its signatures. */
export interface Proposal {
  readonly attempt: Attempt;
  /** Its transactions, parents first. */
  readonly parts: readonly Priced[];
  readonly sign: () => Promise<Transaction[]>;
  /** Sets its coins aside while it is on its way. The function that it gives ends that. */
  reserve?(): (reply: Reply | undefined) => Promise<void>;
}

export type Reply =
  | { readonly type: 'accepted' }
  | Refusal
  /** A parent is below the floor, and its child was not counted although it pays enough for both. */
  | { readonly type: 'needs-package-relay' }
  /** It was not sent, because its outputs are not to be spent just now. */
  | { readonly type: 'withheld' };

/**
 * A transaction whose answer was lost counts as one that was taken. Otherwise a broadcaster that never answers clearly
 * would leave us at our first bid until the deadline.
 */
export function mayBeIn(reply: Reply | undefined): boolean {
  return reply?.type === 'accepted' || reply?.type === 'unanswered';
}

/** A server charges a session for each refusal, so one lot gets no more tries than this in a block. */
const MAX_TRIES = 6;
/** A full mempool's floor rises by the minute. */
const FLOOR_MARGIN = 1.1;

const coinsName = ({ coins }: Attempt): string => coins.map(outPointKey).join();
const nameOf = (attempt: Attempt): string =>
  `${attempt.outpoints.map(outPointKey).join()} ${coinsName(attempt)} ${attempt.feeSat} ${attempt.height}`;

/** Gets transactions into the mempool, answers its refusals, and stores what it took. */
export class Bidder {
  readonly #host: BidderHost;
  /** The answers since the last block or tick of the timer, so that nothing is sent twice in between. */
  readonly #replies = new Map<string, Reply>();
  /** The refusals of guesses, and of second and later tries, which are not repeated before the next block. */
  readonly #exhausted = new Map<string, Reply>();
  /** The outputs for which we have pushed out a rival in this block. Once is enough, since that may be our own replica's. */
  readonly #outbid = new Set<string>();
  /** The height at which each output was first offered, since the start or since a rival last took our place. */
  readonly #firstOffered = new Map<string, number>();
  #triedHeight = 0;

  constructor(host: BidderHost) {
    this.#host = host;
  }

  /** Makes the next round send everything again. */
  forgetReplies(): void {
    this.#replies.clear();
  }

  /** For how many blocks we have been offering any of these outputs. */
  blocksOffered(outpoints: readonly OutPoint[]): number {
    const height = this.#host.height();
    return height - Math.min(...outpoints.map((each) => this.#firstOffered.get(outPointKey(each)) ?? height));
  }

  /** Sends a stored attempt again. One that the mempool no longer takes stops counting. */
  async resend(proposal: Proposal): Promise<Reply> {
    const { attempt } = proposal;
    const reply = await this.offer(proposal);
    if (reply.type === 'conflict')
      for (const each of attempt.outpoints) this.#firstOffered.set(outPointKey(each), this.#host.height());
    if (reply.type === 'below-floor')
      await this.#host.storeAttempts(this.#host.attempts().filter((each) => each !== attempt));
    else if (!mayBeIn(reply) && reply.type !== 'withheld') await this.displace(attempt);
    return reply;
  }

  /** Notes that an attempt has left the mempool, which frees its coins. */
  displace(attempt: Attempt): Promise<void> {
    return this.#host.storeAttempts(withDisplaced(this.#host.attempts(), attempt));
  }

  /**
   * Offers the first of what `propose` gives. After a refusal it asks again for a higher fee, or turns to the next
   * proposal. It resolves with the last answer, or with `undefined` if nothing was proposed.
   */
  async place(
    propose: (demand: Demand) => readonly Proposal[],
    { mayOutbid, isGuess = false }: { readonly mayOutbid: boolean; readonly isGuess?: boolean },
  ): Promise<Reply | undefined> {
    if (this.#triedHeight !== this.#host.height()) {
      this.#triedHeight = this.#host.height();
      this.#exhausted.clear();
      this.#outbid.clear();
    }
    const hopeless = new Set<string>();
    let demand = NO_DEMAND;
    let knownFloorPerKw = 0;
    let reply: Reply | undefined;
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const proposal = propose(demand).find(
        ({ attempt }) => !hopeless.has(coinsName(attempt)) && attempt.feeratePerKw >= knownFloorPerKw,
      );
      if (!proposal) break;
      reply = await this.#try(proposal, { isRetry: tries > 0 || isGuess, isGuess });
      const { feeratePerKw, outpoints } = proposal.attempt;
      const keys = outpoints.map(outPointKey);
      if (mayBeIn(reply) && demand.outbidPerKw > 0) for (const key of keys) this.#outbid.add(key);
      if (mayBeIn(reply) || reply.type === 'withheld') break;

      // Other coins may still help: before version 30, Bitcoin Core takes no package whose child spends unconfirmed change.
      if (
        reply.type === 'below-floor' &&
        proposal.parts.length > 1 &&
        feeratePerKw > (reply.floorPerKw ?? Infinity) * 1.01
      )
        reply = { type: 'needs-package-relay' };
      const hasRisen = feeratePerKw >= Math.max(demand.floorPerKw, demand.outbidPerKw);
      if (reply.type === 'below-floor' && reply.floorPerKw !== undefined) {
        knownFloorPerKw = Math.max(reply.floorPerKw, feeratePerKw + 1);
        demand = { ...demand, floorPerKw: Math.ceil(knownFloorPerKw * FLOOR_MARGIN) };
      } else if (reply.type === 'below-floor' && hasRisen) {
        demand = { ...demand, floorPerKw: 2 * feeratePerKw };
      } else if (reply.type === 'conflict' && mayOutbid && hasRisen && !keys.every((key) => this.#outbid.has(key))) {
        demand = { ...demand, outbidPerKw: raised(feeratePerKw, demand.outbidPerKw === 0 ? 1.25 : 2) };
      } else {
        hopeless.add(coinsName(proposal.attempt));
        demand = { ...demand, outbidPerKw: 0 };
      }
    }
    return reply;
  }

  /** Sends a transaction, unless it has been sent in this round, and stores nothing. */
  async offer({ attempt, parts, sign }: Proposal): Promise<Reply> {
    const name = nameOf(attempt);
    const known = this.#replies.get(name);
    if (known) return known;
    const transactions = await sign();
    if (!(await this.#host.maySpend(attempt.outpoints))) return { type: 'withheld' };
    for (const key of attempt.outpoints.map(outPointKey)) {
      if (!this.#firstOffered.has(key)) this.#firstOffered.set(key, this.#host.height());
    }
    const height = this.#host.height();
    const reply = await this.#host.broadcaster.broadcast(transactions).then(
      (): Reply => ({ type: 'accepted' }),
      (error: unknown) => {
        this.#host.refused(error);
        return readRefusal(error, parts);
      },
    );
    // A block that came meanwhile has begun a new round, for which this answer is too old.
    if (height === this.#host.height()) this.#replies.set(name, reply);
    return reply;
  }

  async #try(proposal: Proposal, { isRetry, isGuess }: Record<'isRetry' | 'isGuess', boolean>): Promise<Reply> {
    const name = nameOf(proposal.attempt);
    const release = proposal.reserve?.();
    let reply: Reply | undefined;
    try {
      reply = (isRetry ? this.#exhausted.get(name) : undefined) ?? (await this.offer(proposal));
      if (reply.type === 'accepted') {
        // It may have pushed out what the others were refused for.
        this.#exhausted.clear();
        for (const [other, { type }] of this.#replies) if (type === 'conflict') this.#replies.delete(other);
      }
      if (isGuess ? reply.type === 'accepted' : mayBeIn(reply))
        await this.#host.storeAttempts(withAttempt(this.#host.attempts(), proposal.attempt));
      else if (isRetry && !mayBeIn(reply) && reply.type !== 'withheld') this.#exhausted.set(name, reply);
      return reply;
    } finally {
      await release?.(reply);
    }
  }
}
