import { type BlockId, type OutPoint, type OutputClues, type Transaction, txidOf } from '@leyden/core';
import { Recent } from '@leyden/core/internal/base/recent';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { RefusalError } from '../client/client.ts';
import { allOf, fetchTransaction, scriptHashOf } from '../client/queries.ts';
import type { HistoryEntry } from '../client/replies.ts';
import { BlockWalk } from './block-walk.ts';
import type { Confirmation } from './followers.ts';
import type { HeaderChain } from './header-chain.ts';
import type { Histories } from './histories.ts';
import type { Interest } from './interests.ts';
import type { Prover } from './prover.ts';
import type { Sighting } from './script-watcher.ts';
import type { SideQueries } from './side-queries.ts';

/** A pass fetches no more than this, so that a long search holds up no other news. */
export const FETCHES_PER_PASS = 200;
const MAX_MEMPOOL_FETCHES = 25;
/** So many of the newest transactions under a clue are looked at even in blocks that count as seen, which may be wrong. */
const LOOK_BACK = 25;
const MAX_SPENDERS = 2000;
/** A commitment's largest outputs come last. */
const SCRIPTS_PER_SPENDER = 4;

/** The search for the spend of one output. */
interface Search {
  readonly outpoint: OutPoint;
  readonly scriptHash: string;
  /** No spend is in a block up to this one. */
  seenHeight: number;
  /** The transactions above that which turned out to be something else. */
  readonly examined: Set<string>;
}

export interface SearchTerms {
  readonly queries: SideQueries;
  /** The registrations whose histories cannot be used, by script hash. */
  readonly flooded: ReadonlyMap<string, Interest>;
  readonly cluesTo: (outpoint: OutPoint) => OutputClues | undefined;
  /** The txids that targets hold as confirmed in today's chain. */
  readonly confirmed: ReadonlySet<string>;
  /** What the watchers see. Our claims and sweeps pay the wallet, so they are among these. */
  readonly sightings: readonly Sighting[];
}

export interface SearchOutcome {
  readonly confirmations: readonly Confirmation[];
  /** The outputs that a target gave clues to, and that are neither found spent nor seen at the tip. */
  readonly unseen: readonly { readonly outpoint: OutPoint; readonly seenHeight: number }[];
  /** Whether anything that was registered may be missing, with clues or without. */
  readonly isIncomplete: boolean;
  /** It stopped only to let other news through. */
  readonly hasMore: boolean;
}

/** What one pass has to work with. */
interface Pass extends SearchTerms {
  readonly tip: BlockId;
  readonly fetches: Map<string, Promise<Transaction>>;
  left: number;
}

/**
 * Finds what was registered under scripts that someone has flooded. It asks first what is cheap: whether the output is
 * unspent, then the histories of the scripts that its spend would pay. Last it reads whole blocks. Whatever it finds is
 * proved like any other confirmation.
 */
export class SpendSearch {
  readonly #headers: HeaderChain;
  readonly #histories: Histories;
  readonly #prover: Prover;
  readonly #found = new Map<string, Confirmation>();
  /** By `outPointKey`. */
  #searches = new Map<string, Search>();
  /** What unconfirmed transactions pay, as script hashes, by their txid and by the outputs that they spend. */
  readonly #pending = new Recent<string, readonly string[]>(MAX_SPENDERS);
  /** The tip at which each history was last fetched for a search. */
  readonly #askedAt = new Recent<string, string>(MAX_SPENDERS);
  /** The block that is being read, and the searches that have been with it from its start. */
  #walk: { readonly block: BlockWalk; readonly searches: readonly Search[] } | undefined;
  #walkRefusedAt: { readonly queries: SideQueries; readonly tipHash: string } | undefined;
  /** The lowest fork of this round, which targets have not heard of yet. */
  #forkHeight = Infinity;

  constructor(headers: HeaderChain, histories: Histories, prover: Prover) {
    this.#headers = headers;
    this.#histories = histories;
    this.#prover = prover;
  }

  /** Takes note of a transaction that may confirm, so that it can be found by what it pays. */
  expect(tx: Transaction): void {
    const paid = tx.outputs.slice(-SCRIPTS_PER_SPENDER).map(({ script }) => scriptHashOf(script));
    for (const key of [txidOf(tx), ...tx.inputs.map(outPointKey)]) this.#pending.set(key, paid);
  }

  rewind(height: number): void {
    this.#forkHeight = Math.min(this.#forkHeight, height);
    for (const search of this.#searches.values()) search.seenHeight = Math.min(search.seenHeight, height);
  }

  roundEnded(): void {
    this.#forkHeight = Infinity;
  }

  async run(terms: SearchTerms): Promise<SearchOutcome> {
    const pass: Pass = { ...terms, tip: this.#headers.tip!, fetches: new Map(), left: FETCHES_PER_PASS };
    for (const [txid, { block }] of this.#found) if (!this.#headers.has(block)) this.#found.delete(txid);
    if (terms.flooded.size > 0)
      for (const { txid, tx, block } of terms.sightings) if (block) await this.#take(pass, txid, tx, block.height);
    const isTxidMissing = await this.#findTransactions(pass);

    const open = this.#openSearches(pass);
    const atStake = open.filter(({ clues }) => clues).map(({ search }) => search);
    for (const { search, clues } of open) if (clues) await this.#ask(pass, search, clues);
    await this.#walkBlocks(pass, atStake);
    for (const { search, clues } of open) if (!clues) await this.#ask(pass, search, undefined);

    const isBehind = (search: Search): boolean => this.#isBehind(pass, search);
    return {
      confirmations: [...this.#found.values()],
      unseen: atStake.filter(isBehind).map(({ outpoint, seenHeight }) => ({ outpoint, seenHeight })),
      isIncomplete: isTxidMissing || open.some(({ search }) => isBehind(search)),
      hasMore: pass.left === 0,
    };
  }

  /** Returns whether any is still missing. */
  async #findTransactions(pass: Pass): Promise<boolean> {
    let isMissing = false;
    for (const [scriptHash, { txids }] of pass.flooded) {
      for (const txid of txids) {
        if (this.#isConfirmed(pass, txid)) continue;
        const listed = [
          ...this.#histories.of(scriptHash),
          ...((await pass.queries.unspent(scriptHash, pass.tip.hash)) ?? []),
          ...(await this.#historiesOf(pass, this.#pending.get(txid) ?? [])),
        ].filter((entry) => entry.txid === txid);
        const height = listed.find((entry) => entry.height > 0)?.height;
        if (height) await this.#take(pass, txid, await this.#fetch(pass, txid), height);
        isMissing ||= listed.length === 0;
      }
    }
    return isMissing;
  }

  #openSearches({ flooded, cluesTo }: Pass): { search: Search; clues: OutputClues | undefined }[] {
    const earlier = this.#searches;
    this.#searches = new Map();
    const spent = new Set([...this.#found.values()].flatMap(({ tx }) => tx.inputs.map(outPointKey)));
    return [...flooded].flatMap(([scriptHash, { outpoints }]) =>
      [...outpoints].flatMap(([key, outpoint]) => {
        if (spent.has(key)) return [];
        const clues = cluesTo(outpoint);
        const seenHeight = Math.min(clues?.seenHeight ?? 0, this.#forkHeight);
        const search = earlier.get(key) ?? { outpoint, scriptHash, seenHeight, examined: new Set() };
        search.seenHeight = Math.max(search.seenHeight, seenHeight);
        this.#searches.set(key, search);
        return { search, clues };
      }),
    );
  }

  async #ask(pass: Pass, search: Search, clues: OutputClues | undefined): Promise<void> {
    const { queries, tip } = pass;
    const { outpoint, scriptHash } = search;
    const histories = this.#histories;
    const isBehind = (): boolean => this.#isBehind(pass, search);
    if (!isBehind()) return;
    const unspent = await queries.unspent(scriptHash, tip.hash);
    // Nobody spends dust, so where a long history is given and nothing is listed as unspent, that list was cut.
    const isCut = histories.isCut(scriptHash) || (!histories.isRefused(scriptHash) && unspent?.length === 0);
    const isListed = unspent?.some(({ txid, vout }) => txid === outpoint.txid && vout === outpoint.vout);
    if (isListed || (isCut && (await queries.isUnspent(outpoint)))) return this.#seen(search, tip.height);

    if (unspent?.length) {
      // Dust stays unspent, so in a history that is long but whole, what is not listed is looked at first.
      const listed = new Set(unspent.map(({ txid }) => txid));
      await this.#examine(
        pass,
        search,
        histories.of(scriptHash).filter(({ txid }) => !listed.has(txid)),
      );
    }
    let cluedHeight = 0;
    if (clues && isBehind()) {
      const hashes = clues.scripts.map(scriptHashOf);
      const height = await this.#examine(pass, search, await this.#historiesOf(pass, hashes), LOOK_BACK);
      // A server that cuts one history without a word may have cut these too.
      const areWhole = !isCut && hashes.every((hash) => !histories.isDeclined(hash));
      if (clues.isExhaustive && areWhole && this.#isConfirmed(pass, outpoint.txid)) cluedHeight = height;
    }
    // An agreed close pays no clue, so what is expected is looked for before the clues are believed.
    const expected = this.#pending.get(outPointKey(outpoint)) ?? [];
    if (isBehind()) await this.#examine(pass, search, await this.#historiesOf(pass, expected), LOOK_BACK);
    this.#seen(search, cluedHeight);
    if (isBehind() && !histories.isDeclined(scriptHash)) {
      const height = await this.#examine(pass, search, await this.#historiesOf(pass, [scriptHash]));
      if (!histories.isDeclined(scriptHash)) this.#seen(search, height);
    }
    if (isBehind() && clues) await this.#examineMempool(pass, search);
  }

  /** Fresh for each tip, since a server announces a block before it says which scripts that touched. */
  async #historiesOf({ queries, tip }: Pass, scriptHashes: readonly string[]): Promise<HistoryEntry[]> {
    for (const hash of scriptHashes) {
      if (this.#askedAt.get(hash) !== tip.hash) this.#histories.suspect(hash);
      this.#askedAt.set(hash, tip.hash);
    }
    await this.#histories.refresh(queries.client, scriptHashes, tip.hash);
    return scriptHashes.flatMap((hash) => this.#histories.of(hash));
  }

  /** Returns the height up to which it has looked at all of them. */
  async #examine(pass: Pass, search: Search, entries: readonly HistoryEntry[], lookBack = 0): Promise<number> {
    const mined = entries.filter(({ height }) => height > 0 && height <= pass.tip.height);
    const isDue = ({ txid, height }: HistoryEntry, index: number): boolean =>
      (height > search.seenHeight || index >= mined.length - lookBack) && !search.examined.has(txid);
    const due = mined.sort((a, b) => a.height - b.height).filter(isDue);
    const cutOff = due.findIndex(({ txid }) => !pass.fetches.has(txid) && !this.#mayFetch(pass));
    await allOf(
      (cutOff < 0 ? due : due.slice(0, cutOff)).map(async ({ txid, height }) => {
        if (!(await this.#take(pass, txid, await this.#fetch(pass, txid), height))) search.examined.add(txid);
      }),
    );
    return cutOff < 0 ? pass.tip.height : due[cutOff]!.height - 1;
  }

  /** A spend that is seen before it confirms can be found afterwards by what it pays. */
  async #examineMempool(pass: Pass, search: Search): Promise<void> {
    const entries = (await pass.queries.mempool(search.scriptHash)).filter(({ txid }) => !search.examined.has(txid));
    for (const { txid } of entries.slice(0, MAX_MEMPOOL_FETCHES)) {
      if (!this.#mayFetch(pass)) return;
      const tx = await this.#fetch(pass, txid).catch(unlessRefused);
      if (tx && this.#isWanted(pass, txid, tx)) this.expect(tx);
      else if (tx) search.examined.add(txid);
    }
  }

  async #walkBlocks(pass: Pass, searches: readonly Search[]): Promise<void> {
    const { queries, tip } = pass;
    if (this.#walkRefusedAt?.queries === queries && this.#walkRefusedAt.tipHash === tip.hash) return;
    for (;;) {
      const behind = searches.filter((search) => this.#isBehind(pass, search));
      if (behind.length === 0) return;
      const height = Math.min(...behind.map(({ seenHeight }) => seenHeight)) + 1;
      if (!this.#headers.at(height)) await this.#headers.prove(queries.client, [height]);
      const header = this.#headers.at(height)!;
      if (this.#walk?.block.block.hash !== header.hash) this.#walk = { block: new BlockWalk(header), searches: behind };
      const { block, searches: served } = this.#walk;
      try {
        const examine = (txid: string, tx: Transaction): Promise<boolean> => this.#take(pass, txid, tx, height);
        await block.advance(queries.client, () => this.#mayFetch(pass), examine);
      } catch (error) {
        this.#walkRefusedAt = { queries, tipHash: tip.hash };
        return unlessRefused(error);
      }
      if (!block.isDone) return;
      this.#walk = undefined;
      for (const search of served) if (search.seenHeight === height - 1) this.#seen(search, height);
    }
  }

  #seen(search: Search, height: number): void {
    search.seenHeight = Math.max(search.seenHeight, height);
    if (height === this.#headers.tip!.height) search.examined.clear();
  }

  #isBehind({ tip }: Pass, { outpoint: { txid, vout }, seenHeight }: Search): boolean {
    const spendsIt = ({ tx }: Confirmation): boolean => tx.inputs.some((at) => at.txid === txid && at.vout === vout);
    return seenHeight < tip.height && ![...this.#found.values()].some(spendsIt);
  }

  #isConfirmed({ confirmed }: Pass, txid: string): boolean {
    return confirmed.has(txid) || this.#found.has(txid);
  }

  #isWanted({ flooded }: Pass, txid: string, tx: Transaction): boolean {
    return [...flooded.values()].some((interest) => interest.matches(txid, tx));
  }

  /** Proves and keeps a transaction if it is wanted, and returns whether it is. */
  async #take(pass: Pass, txid: string, tx: Transaction, height: number): Promise<boolean> {
    if (!this.#isWanted(pass, txid, tx)) return false;
    if (!this.#found.has(txid) && height <= pass.tip.height)
      this.#found.set(txid, await this.#prover.confirmation(pass.queries.client, txid, tx, height));
    return true;
  }

  #mayFetch(pass: Pass): boolean {
    if (pass.left === 0 || !pass.queries.budget.take(1)) return false;
    pass.left--;
    return true;
  }

  #fetch({ fetches, queries }: Pass, txid: string): Promise<Transaction> {
    if (!fetches.has(txid)) fetches.set(txid, fetchTransaction(queries.client, txid));
    return fetches.get(txid)!;
  }
}

function unlessRefused(error: unknown): undefined {
  if (error instanceof RefusalError) return undefined;
  throw error;
}
