import {
  type BlockId,
  type Clock,
  LeydenError,
  type OutPoint,
  type OutputClues,
  type UnseenOutput,
} from '@leyden/core';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import type { ElectrumClient } from '../client/client.ts';
import { scriptHashOf } from '../client/queries.ts';
import type { HistoryEntry } from '../client/replies.ts';
import { findCutHistories } from './cut-histories.ts';
import { type Confirmation, type Follower, targetFailure } from './followers.ts';
import type { HeaderChain } from './header-chain.ts';
import { Histories } from './histories.ts';
import { type Interest, Interests } from './interests.ts';
import { Prover } from './prover.ts';
import { datedBlockOf, type ScriptView, type ScriptWatcher } from './script-watcher.ts';
import { SideQueries } from './side-queries.ts';
import { type SearchOutcome, SpendSearch } from './spend-search.ts';
import { TipFeed } from './tip-feed.ts';

/** A failure is put down to a moving tip this many times in a row before it is held against the server. */
const MAX_RETRIES = 5;
/** A registered script with a longer history counts as flooded, since fetching all of it would hold up the sync. */
export const MAX_FETCHED_HISTORY = 500;
/** In the place of a watched script's declined history, so many of its largest unspent outputs are followed. */
const MAX_UNSPENT_FOLLOWED = 100;
/** A search that is under way may be this far behind the tip before its outputs count as out of reach. */
const MAX_SEARCH_LAG_BLOCKS = 3;

export interface SyncProgress {
  readonly stage: 'headers' | 'scripts';
  readonly done: number;
  readonly total: number;
}

export interface RoundOptions {
  /** Ask about what a new block may have changed, rather than wait for the server to say. */
  readonly thorough: boolean;
  /** Whether there is another server to ask about what this one declines. */
  readonly hasSecondOpinion: boolean;
  readonly onProgress: (progress: SyncProgress) => void;
}

export interface RoundOutcome {
  /** The first error that a target or a watcher threw. The server is not to blame. */
  readonly targetFailure: LeydenError | undefined;
  /**
   * A declined history leaves a gap. It is `unguarded` if it concerns a registration, and no target deals with outputs
   * that cannot be seen. It is `contained` if one does, or if it concerns only a watcher.
   */
  readonly gap: 'unguarded' | 'contained' | undefined;
  /** A search should go on at once. */
  readonly hasMore: boolean;
}

/** All that one pass learned, as of one tip. */
interface Findings {
  readonly tip: HashedHeader;
  readonly followers: readonly Follower[];
  readonly confirmations: readonly Confirmation[];
  readonly views: ReadonlyMap<ScriptWatcher, ScriptView>;
  readonly scriptHashes: ReadonlySet<string>;
  readonly search: SearchOutcome;
}

/**
 * Brings every follower and watcher up to a server's tip, one round at a time.
 *
 * A follower hears first what was reorganised away, then every confirmation, and the tip last of all. Confirmations make
 * a monitor register more outputs, and the tip waits for their spends too. So a monitor that has been offline for weeks
 * never sees a deadline pass, or a transaction buried, before it knows all that happened meanwhile.
 */
export class Synchronizer {
  readonly interests: Interests = new Interests();
  readonly histories: Histories = new Histories();
  readonly tips: TipFeed = new TipFeed();
  readonly followers: Set<Follower> = new Set();
  readonly watchers: Set<ScriptWatcher> = new Set();
  readonly search: SpendSearch;
  readonly #headers: HeaderChain;
  readonly #clock: Clock;
  readonly #prover: Prover;
  readonly #scriptHashes = new WeakMap<Uint8Array, string>();
  /** New registrations. What matches one is delivered even if it was before, when nobody may have cared. */
  readonly #unanswered: Interest[] = [];
  /** The tip of the last pass, and the last one at which the registered scripts were asked about. */
  #passedTip: BlockId | undefined;
  #askedTip: BlockId | undefined;
  #queries: SideQueries | undefined;

  constructor(headers: HeaderChain, clock: Clock) {
    this.#clock = clock;
    this.#headers = headers;
    this.#prover = new Prover(headers, this.histories);
    this.search = new SpendSearch(headers, this.histories, this.#prover);
  }

  /** Throws if the server fails or misleads. */
  async round(client: ElectrumClient, options: RoundOptions): Promise<RoundOutcome> {
    for (const follower of this.followers) follower.failure = undefined;
    const failedWatchers = new Map<ScriptWatcher, LeydenError>();
    for (let searchedAgainAt = ''; ;) {
      const findings = await this.#gatherAtSteadyTip(client, options);
      const { tip, followers, confirmations, views, search } = findings;
      const active = (): Follower[] => followers.filter((follower) => this.followers.has(follower));

      for (const follower of active()) follower.expect(tip);
      // First of all, since any other news moves a monitor's height, which is how far it takes its outputs to be seen.
      for (const follower of active()) await follower.tellUnseen(unseenOutputs(findings, options));
      let isAnyUndone = false;
      for (const follower of active())
        if (await follower.unconfirm((block) => this.#mayBeInChain(block))) isAnyUndone = true;
      for (const [watcher, view] of views) {
        if (failedWatchers.has(watcher) || !this.watchers.has(watcher)) continue;
        await (async () => watcher.update(view))().catch((cause) => failedWatchers.set(watcher, targetFailure(cause)));
      }
      for (const follower of active()) await follower.confirm(confirmations);
      if (this.#hasMoreToAsk(findings)) continue;
      // An output whose spend was undone is at stake again, and the search did not know that.
      if (isAnyUndone && search.isIncomplete && searchedAgainAt !== tip.hash) {
        searchedAgainAt = tip.hash;
        continue;
      }

      for (const follower of active()) await follower.announce(tip);
      if (this.#hasMoreToAsk(findings)) continue;
      for (const follower of active()) follower.setSynced(true);
      this.#prover.roundEnded();
      this.search.roundEnded();
      const isUnguarded = search.isIncomplete && !followers.some(({ takesUnseen }) => takesUnseen);
      const hasGap = search.unseen.length > 0 || [...views.values()].some(({ complete }) => !complete);
      return {
        targetFailure: [...active().map(({ failure }) => failure), ...failedWatchers.values()].find(Boolean),
        gap: isUnguarded ? 'unguarded' : hasGap ? 'contained' : undefined,
        hasMore: search.hasMore,
      };
    }
  }

  /** Answers that were given across a change of tip may belong to two chains, and may even contradict each other. */
  async #gatherAtSteadyTip(client: ElectrumClient, options: RoundOptions): Promise<Findings> {
    for (let retries = 0; ;) {
      const claimed = await this.tips.current(client);
      const hasMoved = async (): Promise<boolean> => (await this.tips.current(client)).hash !== claimed.hash;
      let findings: Findings;
      try {
        findings = await this.#gather(client, claimed, options);
      } catch (error) {
        this.tips.forget();
        if (mayComeOfReorganisation(error) && ++retries <= MAX_RETRIES && (await hasMoved())) continue;
        throw error;
      }
      if (!(await hasMoved())) return findings;
    }
  }

  async #gather(client: ElectrumClient, claimed: HashedHeader, options: RoundOptions): Promise<Findings> {
    const report = (stage: SyncProgress['stage']) => (done: number, total: number) =>
      options.onProgress({ stage, done, total });
    const onRewind = (height: number): void => {
      this.#suspectAbove(height);
      this.search.rewind(height);
    };
    await this.#headers.follow(client, claimed, onRewind, report('headers'));
    const tip = this.#headers.tip!;
    this.#suspectLateNotifications(tip, options.thorough);

    const followers = [...this.followers];
    for (const [scriptHash, interest] of this.interests.fresh) {
      this.#prover.interestChanged(scriptHash);
      this.#unanswered.push(interest);
    }
    this.interests.fresh.clear();
    const interests = new Map(this.interests.byScriptHash);
    const watched = Array.from(this.watchers, (watcher) => {
      const scripts = [...watcher.scripts()];
      return { watcher, scripts, hashes: scripts.map((script) => this.#hashOf(script)) };
    });
    const scriptHashes = new Set([...interests.keys(), ...watched.flatMap(({ hashes }) => hashes)]);
    await this.histories.refresh(client, scriptHashes, tip.hash, report('scripts'));

    const held = followers.flatMap((follower) => follower.relevantTransactions());
    await this.#headers.prove(
      client,
      held.map(({ block }) => block.height),
    );
    const isInChain = ({ block }: { block?: BlockId }): boolean => !!block && this.#headers.has(block);
    const confirmed = new Set(held.filter(isInChain).map(({ txid }) => txid));
    const cluesTo = (outpoint: OutPoint): OutputClues | undefined =>
      followers.map((follower) => follower.cluesTo(outpoint)).find(Boolean);
    const queries = (this.#queries =
      this.#queries?.client === client ? this.#queries : new SideQueries(client, this.#clock));
    await findCutHistories(this.histories, queries, {
      tip,
      confirmed,
      interests,
      isAtStake: ({ outpoints }) => [...outpoints.values()].some(cluesTo),
      watchedHashes: watched.flatMap(({ hashes }) => hashes),
      watched: watched.flatMap(({ watcher }) => watcher.confirmed?.() ?? []).filter(isInChain),
    });

    const longest = followers.some(({ takesUnseen }) => takesUnseen) ? MAX_FETCHED_HISTORY : Infinity;
    const flooded = new Map(
      [...interests].filter(([hash]) => this.histories.isDeclined(hash) || this.histories.of(hash).length > longest),
    );
    const listed = await this.#prover.confirmations(
      client,
      new Map([...interests].filter(([hash]) => !flooded.has(hash))),
    );
    const views = new Map<ScriptWatcher, ScriptView>();
    for (const { watcher, scripts, hashes } of watched) {
      const sightings = await this.#prover.sightings(client, watcher, await this.#entriesOf(queries, hashes));
      const complete = !hashes.some((hash) => this.histories.isDeclined(hash));
      const reorganized = (watcher.confirmed?.() ?? []).flatMap(({ txid, block }) =>
        block && !this.#mayBeInChain(block) ? txid : [],
      );
      views.set(watcher, { tip: datedBlockOf(tip), scripts, sightings, complete, reorganized });
    }
    const sightings = [...views.values()].flatMap((view) => view.sightings);
    const search = await this.search.run({ queries, flooded, cluesTo, confirmed, sightings });

    const confirmations = [...new Map([...search.confirmations, ...listed].map((each) => [each.txid, each])).values()];
    confirmations.sort((a, b) => a.block.height - b.block.height || a.index - b.index);
    for (const interest of this.#unanswered.splice(0)) {
      const answers = confirmations.filter(({ txid, tx }) => interest.matches(txid, tx));
      for (const follower of this.followers) for (const { txid } of answers) follower.repeat(txid);
    }
    return { tip, followers, confirmations, views, scriptHashes, search };
  }

  /**
   * A server announces a tip before it says which scripts the new blocks touched. Being one block early is no worse than
   * the block having come a moment later. After a leap, though, the scripts are asked about rather than waited for.
   */
  #suspectLateNotifications(tip: BlockId, thorough: boolean): void {
    const leapt = tip.height > (this.#passedTip?.height ?? -Infinity) + 1;
    this.#passedTip = tip;
    if (tip.hash === this.#askedTip?.hash || !(leapt || thorough)) return;
    this.#askedTip = tip;
    this.#suspectAbove(tip.height);
  }

  #suspectAbove(height: number): void {
    for (const scriptHash of this.interests.byScriptHash.keys()) this.histories.suspect(scriptHash);
    this.histories.suspectAbove(height);
  }

  /** A block that a target took up only during this pass has no proved header yet, and is judged in the next. */
  #mayBeInChain(block: BlockId): boolean {
    return block.height <= this.#headers.tip!.height && (this.#headers.at(block.height) ?? block).hash === block.hash;
  }

  #hasMoreToAsk({ followers, views, scriptHashes }: Findings): boolean {
    return (
      this.interests.fresh.size > 0 ||
      [...this.followers].some((follower) => !followers.includes(follower)) ||
      [...this.watchers].some(
        (watcher) => !views.has(watcher) || watcher.scripts().some((script) => !scriptHashes.has(this.#hashOf(script))),
      )
    );
  }

  /** Coins that are paid to a flooded address can still be found, and the dust around them is passed over. */
  async #entriesOf(queries: SideQueries, scriptHashes: readonly string[]): Promise<HistoryEntry[]> {
    const entries = scriptHashes.flatMap((hash) => this.histories.of(hash));
    for (const hash of scriptHashes.filter((each) => this.histories.isDeclined(each))) {
      const unspent = (await queries.unspent(hash, this.#headers.tip!.hash)) ?? [];
      entries.push(...unspent.toSorted((a, b) => Number(b.valueSat - a.valueSat)).slice(0, MAX_UNSPENT_FOLLOWED));
    }
    return entries;
  }

  #hashOf(script: Uint8Array): string {
    const scriptHash = this.#scriptHashes.get(script) ?? scriptHashOf(script);
    this.#scriptHashes.set(script, scriptHash);
    return scriptHash;
  }
}

function unseenOutputs({ tip, search }: Findings, { hasSecondOpinion }: RoundOptions): UnseenOutput[] {
  return search.unseen.map((output) => {
    const isNearlySeen = search.hasMore && tip.height - output.seenHeight <= MAX_SEARCH_LAG_BLOCKS;
    return { ...output, isOutOfReach: !hasSecondOpinion && !isNearlySeen };
  });
}

function mayComeOfReorganisation(error: unknown): boolean {
  const codes = ['electrum-refused', 'electrum-bad-reply', 'electrum-bad-proof', 'electrum-behind'];
  return error instanceof LeydenError && codes.includes(error.code);
}
