import { type BlockHeader, type BlockId, type Clock, type Journal, LeydenError, type Step, Table } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import type { Checkpoint } from '@leyden/core/internal/bitcoin/checkpoints';
import {
  ancestorsNeededFor,
  type DifficultyRules,
  faultOfHeader,
  type HashedHeader,
  periodStartOf,
} from '@leyden/core/internal/bitcoin/difficulty';
import { blockHashOf, headerCodec, workOf } from '@leyden/core/internal/bitcoin/header';
import { sortableId } from '@leyden/core/internal/store/table';
import type { Codec } from '@leyden/core/internal/wire/codec';
import { bool } from '@leyden/core/internal/wire/primitives';
import { defaulted, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { ElectrumClient } from '../client/client.ts';
import { fetchHeader, fetchHeaders, MAX_HEADERS_PER_REQUEST } from '../client/queries.ts';

/** A reorganisation within this depth is followed without fetching old headers again. */
export const RECENT_BLOCKS = 144;
/** Full nodes allow two hours. A phone's clock is given more room. */
const MAX_FUTURE_MS = 24 * 3_600_000;

interface StoredHeader {
  readonly header: BlockHeader;
  /** A transaction was proved against it, so it will be asked for again. */
  readonly pinned: boolean;
}

const storedHeader: Codec<StoredHeader> = tlvStream({
  header: required(0, headerCodec),
  pinned: defaulted(1, bool, false),
});
const HEADERS = new Table('electrum-header', 1, storedHeader);

export interface HeaderChainOptions {
  readonly journal: Journal;
  readonly clock: Clock;
  readonly rules: DifficultyRules;
  /** Lowest first, and never empty. */
  readonly checkpoints: readonly Checkpoint[];
  /** Whether a branch is followed even though it has less work than ours. */
  readonly followsLessWork: boolean;
}

export type Progress = (done: number, total: number) => void;

/**
 * The chain with the most work that any server has shown, verified from a checkpoint.
 *
 * Only some headers are kept: the recent ones, the first of each difficulty period, and those that prove a transaction.
 * Any other is proved when it is needed, by walking back to it from the nearest one above.
 */
export class HeaderChain {
  readonly #options: HeaderChainOptions;
  readonly #known = new Map<number, HashedHeader>();
  readonly #pinned = new Set<number>();
  #tip: HashedHeader | undefined;

  private constructor(options: HeaderChainOptions) {
    this.#options = options;
  }

  static async open(options: HeaderChainOptions): Promise<HeaderChain> {
    const chain = new HeaderChain(options);
    for (const { id, value } of await HEADERS.list(options.journal.store)) {
      const height = Number.parseInt(id, 16);
      chain.#tip = { header: value.header, hash: blockHashOf(value.header), height };
      chain.#known.set(height, chain.#tip);
      if (value.pinned) chain.#pinned.add(height);
    }
    return chain;
  }

  get tip(): HashedHeader | undefined {
    return this.#tip;
  }

  /** A header that is recent, or that `prove` was asked for. */
  at(height: number): HashedHeader | undefined {
    return this.#known.get(height);
  }

  has({ height, hash }: BlockId): boolean {
    return this.#known.get(height)?.hash === hash;
  }

  /** Moves to the tip that a server claims. `onRewind` hears the last height that stays, before others are dropped. */
  async follow(
    client: ElectrumClient,
    claimed: HashedHeader,
    onRewind: (height: number) => void,
    progress: Progress,
  ): Promise<void> {
    if (claimed.hash === this.#tip?.hash && claimed.height === this.#tip.height) return;
    const { journal, checkpoints, followsLessWork } = this.#options;
    const checkpoint = checkpoints.at(-1)!;
    if (claimed.height < checkpoint.height) throw behind(claimed);
    if (!this.#tip) await this.#start(client, checkpoint);

    const fork = await this.#findFork(client, claimed);
    await this.#walkTo(client, ancestorsNeededFor(fork.height + 1));
    // A rival branch waits here until it has as much work as the blocks that it replaces.
    let branch: HashedHeader[] = [];
    let base = fork;
    let workToBeat = followsLessWork ? 0n : this.#workAbove(fork.height);
    do {
      const next = base.height + branch.length + 1;
      const last = Math.min(claimed.height, next + MAX_HEADERS_PER_REQUEST - 1);
      progress(next - fork.height - 1, claimed.height - fork.height);
      const chunk = next === claimed.height ? [claimed] : await fetchHeaders(client, next, last);
      for (const entry of chunk) this.#append(base, branch, entry);
      workToBeat -= sum(chunk, ({ header }) => workOf(header.bits));
      if (workToBeat > 0n) continue;
      if (base.height < this.#tip!.height) onRewind(base.height);
      await journal.run((step) => this.#adopt(step, base, branch));
      base = this.#tip!;
      branch = [];
    } while (base.height + branch.length < claimed.height);
    if (workToBeat > 0n) throw behind(claimed);
  }

  /** Makes the headers at these heights known, and keeps them. Heights above the tip are left out. */
  async prove(client: ElectrumClient, heights: Iterable<number>): Promise<void> {
    const wanted = [...new Set(heights)].filter((height) => height <= this.#tip!.height && !this.#pinned.has(height));
    if (wanted.length === 0) return;
    await this.#walkTo(client, wanted, true);
    await this.#options.journal.run((step) => {
      for (const height of wanted) this.#keep(step, this.#known.get(height)!, true);
    });
  }

  async #start(client: ElectrumClient, checkpoint: Checkpoint): Promise<void> {
    const entry = await fetchHeader(client, checkpoint.height);
    if (entry.hash !== checkpoint.hash) throw wrongChain();
    await this.#options.journal.run((step) => this.#keep(step, (this.#tip = entry)));
  }

  /** A block that both chains have, not far below the last such. */
  async #findFork(client: ElectrumClient, claimed: HashedHeader): Promise<HashedHeader> {
    if (this.has(claimed)) return this.#known.get(claimed.height)!;
    const parent = this.#known.get(claimed.height - 1);
    if (parent?.hash === claimed.header.previousHash) return parent;

    const candidates = [...this.#known.values()].filter(({ height }) => height < claimed.height);
    candidates.sort((a, b) => b.height - a.height);
    for (let index = 0; index < candidates.length;) {
      const ours = candidates[index]!;
      if (this.has(await fetchHeader(client, ours.height))) return ours;
      index = Math.max(index + 1, Math.min(2 * index, candidates.length - 1));
    }
    throw wrongChain();
  }

  #append(base: HashedHeader, branch: HashedHeader[], entry: HashedHeader): void {
    const { rules, checkpoints, clock } = this.#options;
    const ancestors = (height: number): BlockHeader =>
      (height > base.height ? branch[height - base.height - 1] : this.#known.get(height))!.header;
    const fault = faultOfHeader(rules, entry, (branch.at(-1) ?? base).hash, ancestors);
    if (fault) throw badHeader(entry.height, fault);
    if (checkpoints.some(({ height, hash }) => height === entry.height && hash !== entry.hash)) throw wrongChain();
    // Where difficulty is fixed, a date in the future gains nothing, and regtest chains are often dated freely.
    if (rules.retargets && entry.header.time * 1000 > clock.now() + MAX_FUTURE_MS) {
      throw new LeydenError(
        'electrum-future-block',
        `Block ${entry.height} is dated over a day ahead. Is this device's clock right?`,
      );
    }
    branch.push(entry);
  }

  /** Exact, except that a testnet block which is no longer kept counts as an easy one. */
  #workAbove(forkHeight: number): bigint {
    const { easesWhenSlow, easiestBits } = this.#options.rules;
    let work = 0n;
    for (let height = forkHeight + 1; height <= this.#tip!.height; height++) {
      const alike = this.#known.get(height) ?? (easesWhenSlow ? undefined : this.#known.get(periodStartOf(height)));
      work += workOf(alike?.header.bits ?? easiestBits);
    }
    return work;
  }

  #adopt(step: Step, base: HashedHeader, branch: readonly HashedHeader[]): void {
    const tip = (this.#tip = branch.at(-1) ?? base);
    const isKept = (height: number): boolean =>
      height > tip.height - RECENT_BLOCKS || height === periodStartOf(height) || this.#pinned.has(height);
    for (const height of this.#known.keys()) {
      if (height <= base.height && isKept(height)) continue;
      this.#known.delete(height);
      this.#pinned.delete(height);
      step.delete(HEADERS, sortableId(height));
    }
    for (const entry of branch) if (isKept(entry.height)) this.#keep(step, entry);
  }

  #keep(step: Step, entry: HashedHeader, pin = false): void {
    this.#known.set(entry.height, entry);
    if (pin) this.#pinned.add(entry.height);
    step.put(HEADERS, sortableId(entry.height), { header: entry.header, pinned: this.#pinned.has(entry.height) });
  }

  /** Each header names its parent, so one that is trusted proves all those below it. */
  async #walkTo(client: ElectrumClient, heights: readonly number[], pin = false): Promise<void> {
    const wanted = new Set(heights);
    for (const target of [...wanted].sort((a, b) => b - a)) {
      while (!this.#known.has(target)) {
        const { height, hash: anchorHash } = this.#anchorAtOrAbove(target);
        const reach = height - MAX_HEADERS_PER_REQUEST + 1;
        const first = Math.max(
          reach,
          [...wanted].reduce((low, at) => (at >= reach && at < low ? at : low), target),
        );
        const chunk = await fetchHeaders(client, first, height);
        let hash = anchorHash;
        for (const entry of chunk.toReversed()) {
          if (entry.hash !== hash) throw badHeader(entry.height, 'is not the one in the chain');
          hash = entry.header.previousHash;
        }
        await this.#options.journal.run((step) => {
          for (const entry of chunk) {
            if (wanted.has(entry.height)) this.#keep(step, entry, pin);
            else if (entry.height === periodStartOf(entry.height)) this.#keep(step, entry);
          }
        });
      }
    }
  }

  #anchorAtOrAbove(target: number): BlockId {
    const parents = [...this.#known.values()].map(({ height, header }) => ({
      height: height - 1,
      hash: header.previousHash,
    }));
    return [...parents, ...this.#options.checkpoints]
      .filter(({ height }) => height >= target)
      .reduce((nearest, anchor) => (anchor.height < nearest.height ? anchor : nearest));
  }
}

export function wrongChain(): LeydenError {
  return new LeydenError('electrum-wrong-chain', 'The server follows another chain.');
}

function behind({ height }: BlockId): LeydenError {
  return new LeydenError('electrum-behind', `The server is at block ${height}, behind a chain that is already known.`);
}

function badHeader(height: number, fault: string): LeydenError {
  return new LeydenError('electrum-bad-proof', `The server's header for block ${height} ${fault}.`);
}
