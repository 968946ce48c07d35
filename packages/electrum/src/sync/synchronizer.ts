import { type BlockId, LeydenError } from '@leyden/core';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import type { ElectrumClient } from '../client/client.ts';
import { scriptHashOf } from '../client/queries.ts';
import { type Confirmation, type Follower, targetFailure } from './followers.ts';
import type { HeaderChain } from './header-chain.ts';
import { Histories } from './histories.ts';
import { type Interest, Interests } from './interests.ts';
import { Prover } from './prover.ts';
import { datedBlockOf, type ScriptView, type ScriptWatcher } from './script-watcher.ts';
import { TipFeed } from './tip-feed.ts';

/** A failure is put down to a moving tip this many times in a row before it is held against the server. */
const MAX_RETRIES = 5;

export interface SyncProgress {
  readonly stage: 'headers' | 'scripts';
  readonly done: number;
  readonly total: number;
}

export interface RoundOptions {
  /** Ask about what a new block may have changed, rather than wait for the server to say. */
  readonly thorough: boolean;
  readonly onProgress: (progress: SyncProgress) => void;
}

export interface RoundOutcome {
  /** The first error that a target or a watcher threw. The server is not to blame. */
  readonly targetFailure: LeydenError | undefined;
  /** The server declined the history of a script that was registered, or else of one that is only watched. */
  readonly declined: 'registered' | 'watched' | undefined;
}

/** All that one pass learned, as of one tip. */
interface Findings {
  readonly tip: HashedHeader;
  readonly followers: readonly Follower[];
  readonly confirmations: readonly Confirmation[];
  readonly views: ReadonlyMap<ScriptWatcher, ScriptView>;
  readonly scriptHashes: ReadonlySet<string>;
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
  readonly #headers: HeaderChain;
  readonly #prover: Prover;
  readonly #scriptHashes = new WeakMap<Uint8Array, string>();
  /** New registrations. What matches one is delivered even if it was before, when nobody may have cared. */
  readonly #unanswered: Interest[] = [];
  /** The tip of the last pass, and the last one at which the registered scripts were asked about. */
  #passedTip: BlockId | undefined;
  #askedTip: BlockId | undefined;

  constructor(headers: HeaderChain) {
    this.#headers = headers;
    this.#prover = new Prover(headers, this.histories);
  }

  /** Throws if the server fails or misleads. */
  async round(client: ElectrumClient, options: RoundOptions): Promise<RoundOutcome> {
    for (const follower of this.followers) follower.failure = undefined;
    const failedWatchers = new Map<ScriptWatcher, LeydenError>();
    for (;;) {
      const findings = await this.#gatherAtSteadyTip(client, options);
      const { tip, followers, confirmations, views, scriptHashes } = findings;
      const active = (): Follower[] => followers.filter((follower) => this.followers.has(follower));

      for (const follower of active()) await follower.unconfirm((block) => this.#mayBeInChain(block));
      for (const [watcher, view] of views) {
        if (failedWatchers.has(watcher) || !this.watchers.has(watcher)) continue;
        await (async () => watcher.update(view))().catch((cause) => failedWatchers.set(watcher, targetFailure(cause)));
      }
      for (const follower of active()) await follower.confirm(confirmations);
      if (this.#hasMoreToAsk(findings)) continue;

      for (const follower of active()) await follower.announce(tip);
      if (this.#hasMoreToAsk(findings)) continue;
      for (const follower of active()) follower.setSynced(true);
      this.#prover.roundEnded();
      return {
        targetFailure: [...active().map(({ failure }) => failure), ...failedWatchers.values()].find(Boolean),
        declined: this.#lacksAny(this.interests.byScriptHash.keys())
          ? 'registered'
          : this.#lacksAny(scriptHashes)
            ? 'watched'
            : undefined,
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
    await this.#headers.follow(client, claimed, (height) => this.#suspectAbove(height), report('headers'));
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
    await this.histories.refresh(client, scriptHashes, report('scripts'));

    const confirmations = await this.#prover.confirmations(client, interests);
    for (const interest of this.#unanswered.splice(0)) {
      const answers = confirmations.filter(({ txid, tx }) => interest.matches(txid, tx));
      for (const follower of this.followers) for (const { txid } of answers) follower.repeat(txid);
    }
    const held = followers.flatMap((follower) => follower.relevantTransactions());
    await this.#headers.prove(
      client,
      held.map(({ block }) => block.height),
    );
    const views = new Map<ScriptWatcher, ScriptView>();
    for (const { watcher, scripts, hashes } of watched) {
      const sightings = await this.#prover.sightings(client, watcher, hashes);
      views.set(watcher, { tip: datedBlockOf(tip), scripts, sightings, complete: !this.#lacksAny(hashes) });
    }
    return { tip, followers, confirmations, views, scriptHashes };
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

  #lacksAny(scriptHashes: Iterable<string>): boolean {
    return [...scriptHashes].some((scriptHash) => this.histories.isTooLong(scriptHash));
  }

  #hashOf(script: Uint8Array): string {
    const scriptHash = this.#scriptHashes.get(script) ?? scriptHashOf(script);
    this.#scriptHashes.set(script, scriptHash);
    return scriptHash;
  }
}

function mayComeOfReorganisation(error: unknown): boolean {
  const codes = ['electrum-refused', 'electrum-bad-reply', 'electrum-bad-proof', 'electrum-behind'];
  return error instanceof LeydenError && codes.includes(error.code);
}
