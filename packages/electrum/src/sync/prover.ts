import { type BlockId, LeydenError, type Transaction } from '@leyden/core';
import { verifyInclusion } from '@leyden/core/internal/bitcoin/merkle';
import { type ElectrumClient, RefusalError } from '../client/client.ts';
import { allOf, fetchProof, fetchTransaction } from '../client/queries.ts';
import type { HistoryEntry } from '../client/replies.ts';
import type { Confirmation } from './followers.ts';
import type { HeaderChain } from './header-chain.ts';
import type { Histories } from './histories.ts';
import type { Interest } from './interests.ts';
import { type DatedBlock, datedBlockOf, type ScriptWatcher, type Sighting } from './script-watcher.ts';

/** Turns what a server claims in its histories into transactions that are proved against the header chain. */
export class Prover {
  readonly #headers: HeaderChain;
  readonly #histories: Histories;
  /** The last answer of `confirmations`, and what has been proved since, by txid. */
  #confirmations = new Map<string, Confirmation>();
  /** For each interest, the transactions found not to match, until it changes. */
  readonly #irrelevant = new Map<string, Set<string>>();
  /** What was fetched or proved for watchers in this round, so that a new tip or a lost connection wastes none of it. */
  readonly #sightings = new Map<string, Sighting>();

  constructor(headers: HeaderChain, histories: Histories) {
    this.#headers = headers;
    this.#histories = histories;
  }

  roundEnded(): void {
    this.#sightings.clear();
  }

  interestChanged(scriptHash: string): void {
    this.#irrelevant.delete(scriptHash);
  }

  /** All that is confirmed, up to the tip, of what was registered. */
  async confirmations(client: ElectrumClient, interests: ReadonlyMap<string, Interest>): Promise<Confirmation[]> {
    const found = new Map<string, Confirmation>();
    const unproved = new Map<string, { height: number; tx: Transaction }>();
    const fetches = new Map<string, Promise<Transaction>>();

    const examine = async (scriptHash: string, interest: Interest, { txid, height }: HistoryEntry): Promise<void> => {
      const irrelevant = this.#irrelevant.get(scriptHash) ?? new Set();
      this.#irrelevant.set(scriptHash, irrelevant);
      if (!this.#isConfirmed(height) || !interest.mayMatch(txid) || irrelevant.has(txid)) return;
      const earlier = this.#confirmations.get(txid);
      // In another block it may have another witness, and the witness is what reveals a preimage.
      if (earlier?.block.height === height && this.#headers.has(earlier.block)) return void found.set(txid, earlier);
      if (!fetches.has(txid)) fetches.set(txid, fetchTransaction(client, txid));
      const tx = await fetches.get(txid)!;
      if (interest.matches(txid, tx)) unproved.set(txid, { height, tx });
      else irrelevant.add(txid);
    };
    await allOf(
      [...interests].flatMap(([scriptHash, interest]) =>
        this.#histories.of(scriptHash).map((entry) => examine(scriptHash, interest, entry)),
      ),
    );

    await this.#headers.prove(
      client,
      Array.from(unproved.values(), ({ height }) => height),
    );
    await allOf(
      Array.from(unproved, async ([txid, { height, tx }]) => {
        const confirmation = await this.confirmation(client, txid, tx, height);
        for (const kept of [found, this.#confirmations]) kept.set(txid, confirmation);
      }),
    );
    this.#confirmations = found;
    return [...found.values()];
  }

  /** Throws unless the transaction is in the block at this height. */
  async confirmation(client: ElectrumClient, txid: string, tx: Transaction, height: number): Promise<Confirmation> {
    await this.#headers.prove(client, [height]);
    const { block, index } = await this.#prove(client, txid, tx, height);
    return { txid, tx, index, block: { hash: block.hash, height } };
  }

  /** The transactions of these entries. One that is confirmed above the tip counts as unconfirmed for now. */
  async sightings(
    client: ElectrumClient,
    watcher: ScriptWatcher,
    entries: readonly HistoryEntry[],
  ): Promise<Sighting[]> {
    const heights = new Map<string, number>();
    // Histories are fetched at different moments, so they may disagree about a transaction that was just mined.
    for (const { txid, height } of entries) {
      heights.set(txid, Math.max(heights.get(txid) ?? 0, this.#isConfirmed(height) ? height : 0));
    }
    await this.#headers.prove(
      client,
      [...heights.values()].filter((height) => height > 0),
    );
    const sightings = await allOf(
      Array.from(heights, async ([txid, height]): Promise<Sighting | undefined> => {
        const held = this.#sightings.get(txid) ?? watcher.sightingOf(txid);
        if (held?.block && this.#isStill(held.block, height)) return held;
        const tx = held?.tx ?? (await fetchTransaction(client, txid).catch((error) => unlessEvicted(error, height)));
        if (!tx) return undefined;
        this.#sightings.set(txid, { txid, tx });
        if (height > 0)
          this.#sightings.set(txid, { txid, tx, block: (await this.#prove(client, txid, tx, height)).block });
        return this.#sightings.get(txid);
      }),
    );
    return sightings.filter((sighting) => sighting !== undefined);
  }

  #isConfirmed(height: number): boolean {
    return height > 0 && height <= this.#headers.tip!.height;
  }

  /** A proof outweighs a server that says that the transaction is unconfirmed. */
  #isStill(block: BlockId, claimedHeight: number): boolean {
    return (claimedHeight === 0 || claimedHeight === block.height) && this.#headers.has(block);
  }

  async #prove(
    client: ElectrumClient,
    txid: string,
    tx: Transaction,
    height: number,
  ): Promise<{ block: DatedBlock; index: number }> {
    const entry = this.#headers.at(height)!;
    const proof = await fetchProof(client, txid, height);
    if (!verifyInclusion(tx, proof, entry.header.merkleRoot)) {
      throw new LeydenError('electrum-bad-proof', `The server could not prove that ${txid} is in block ${height}.`);
    }
    return { block: datedBlockOf(entry), index: proof.index };
  }
}

/** A transaction can leave the mempool between being listed and being fetched. */
function unlessEvicted(error: unknown, height: number): undefined {
  if (height === 0 && error instanceof RefusalError) return undefined;
  throw error;
}
