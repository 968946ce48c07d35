import {
  addressToScript,
  type BlockId,
  type Broadcaster,
  type Clock,
  type ConfirmationTarget,
  type FeeEstimator,
  type OutPoint,
  type Transaction,
  txidOf,
  type TxOutput,
} from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import { type Block, solveBlock } from './block.ts';
import { checkBlock, MISSING_INPUTS } from './consensus.ts';
import { FAUCET_SCRIPT, faucetPayment } from './faucet.ts';
import { type ConfirmedTransaction, Ledger, scriptHashOf } from './ledger.ts';
import { Mempool } from './mempool.ts';
import { selectTransactions } from './miner.ts';
import { MIN_RELAY_FEERATE_PER_KW } from './policy.ts';
import type { Rejection } from './rejection.ts';
import type { MempoolEntry } from './transaction-graph.ts';

export interface RegtestChainOptions {
  /** Dates the blocks. The same times and the same calls give the same chain. */
  readonly clock: Pick<Clock, 'now'>;
  /** How many blocks to begin with. The default, 200, gives the faucet 5,050 BTC; below 100 it has nothing. */
  readonly height?: number;
}

/** Satoshis for 1,000 weight units. */
export type FeeEstimates = Readonly<Record<ConfirmationTarget, number>>;

/** A transaction in the chain, or, without a block, in the mempool. */
export interface KnownTransaction {
  readonly txid: string;
  readonly tx: Transaction;
  readonly block?: BlockId;
  readonly index?: number;
}

const BLOCK_INTERVAL_SECONDS = 600;
const MAX_BLOCKS_AT_ONCE = 100_000;

function checkCount(count: number, most: number): void {
  checkArgument(Number.isInteger(count) && count >= 0 && count <= most, `expected 0 to ${most} blocks, got ${count}`);
}

/**
 * A regtest node in memory, which refuses what bitcoind would refuse.
 *
 * @example
 * const chain = new RegtestChain({ clock: Date });
 * const coin = chain.faucet('bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080', 100_000n);
 * chain.mine(6);
 * chain.confirmationsOf(coin.txid); // 6
 */
export class RegtestChain implements Broadcaster, FeeEstimator {
  /** `undefined` is a node with no estimate. Estimates bind neither the mempool nor the miner. */
  feeEstimates: FeeEstimates | undefined = { urgent: 2500, normal: 1250, economy: 500, minimum: FEERATE_FLOOR_PER_KW };
  /** `mine` leaves behind whatever pays less, unless a descendant makes up for it. */
  minerFloorPerKw = 0;

  readonly #clock: Pick<Clock, 'now'>;
  readonly #ledger = new Ledger();
  readonly #mempool = new Mempool(this.#ledger);
  readonly #tipListeners = new Set<(tip: BlockId) => void>();
  readonly #mempoolListeners = new Set<() => void>();
  #blocksMined = 0;

  constructor({ clock, height = 200 }: RegtestChainOptions) {
    checkCount(height, MAX_BLOCKS_AT_ONCE);
    this.#clock = clock;
    for (let left = height - 1; left >= 0; left--) this.#extend([], left * BLOCK_INTERVAL_SECONDS);
  }

  /** The least feerate that enters the mempool, as when it is full. A package is judged whole. Never below 1 sat/vB. */
  get relayFloorPerKw(): number {
    return this.#mempool.floorPerKw;
  }

  set relayFloorPerKw(feeratePerKw: number) {
    checkArgument(Number.isFinite(feeratePerKw), `${feeratePerKw} is not a feerate`);
    this.#mempool.floorPerKw = Math.max(feeratePerKw, MIN_RELAY_FEERATE_PER_KW);
  }

  feeratePerKw(target: ConfirmationTarget): number {
    return Math.max(this.feeEstimates?.[target] ?? FEERATE_FLOOR_PER_KW, this.relayFloorPerKw);
  }

  get tip(): BlockId {
    const { hash, height } = this.#ledger.tip;
    return { hash, height };
  }

  get height(): number {
    return this.#ledger.tip.height;
  }

  /** Parents before children. */
  get mempool(): readonly MempoolEntry[] {
    return this.#mempool.graph.list();
  }

  blockAt(height: number): Block | undefined {
    return this.#ledger.blockAt(height);
  }

  /** The block itself while it is in the chain, and otherwise its last ancestor that is. */
  forkPointOf(block: BlockId): BlockId {
    return this.#ledger.forkPointOf(block);
  }

  find(txid: string): KnownTransaction | undefined {
    return this.#ledger.find(txid) ?? this.#mempool.graph.get(txid);
  }

  spenderOf(outpoint: OutPoint): KnownTransaction | undefined {
    return this.#ledger.spenderOf(outpoint) ?? this.#mempool.graph.spenderOf(outpoint);
  }

  /** An output in the chain or the mempool, spent or not. */
  outputAt({ txid, vout }: OutPoint): TxOutput | undefined {
    return this.find(txid)?.tx.outputs[vout];
  }

  /** Zero for a transaction that is unconfirmed or unknown. */
  confirmationsOf(txid: string): number {
    const confirmed = this.#ledger.find(txid);
    return confirmed ? this.height - confirmed.block.height + 1 : 0;
  }

  /** The fee of a transaction whose parents are known. */
  feeOf({ inputs, outputs }: Transaction): bigint {
    let feeSat = 0n;
    for (const input of inputs) {
      const spent = this.outputAt(input);
      checkArgument(spent !== undefined, `output ${input.vout} of ${input.txid} is unknown`);
      feeSat += spent.valueSat;
    }
    return outputs.reduce((left, { valueSat }) => left - valueSat, feeSat);
  }

  /** The confirmed transactions that pay or spend from a script, in chain order. Electrum knows only its hash. */
  historyOf(script: Uint8Array | { readonly scriptHash: string }): readonly ConfirmedTransaction[] {
    return [...this.#ledger.historyOf('scriptHash' in script ? script.scriptHash : scriptHashOf(script))];
  }

  /** Pays an address or a script. The payment waits in the mempool, and pays enough to be mined. */
  faucet(to: string | Uint8Array, valueSat: bigint): OutPoint {
    const script = typeof to === 'string' ? addressToScript(to, 'regtest') : to;
    return { txid: txidOf(this.fund([{ script, valueSat }])), vout: 0 };
  }

  /** Like `faucet`, for several outputs in one transaction. They keep their order, and change comes last. */
  fund(outputs: readonly TxOutput[]): Transaction {
    const tx = this.draftFunding(outputs);
    this.#mempool.acceptWithoutLimits(tx);
    this.#mempoolChanged();
    return tx;
  }

  /** What `fund` would send, unsent, as a channel's funding must be at first. Its coins are not set aside. */
  draftFunding(outputs: readonly TxOutput[]): Transaction {
    for (const { valueSat } of outputs) checkArgument(valueSat >= 0n, `cannot pay ${valueSat} sat`);
    const feeratePerKw = Math.max(this.relayFloorPerKw, this.minerFloorPerKw);
    return faucetPayment(outputs, feeratePerKw, this.#ledger, this.#mempool.graph);
  }

  /** As `sendrawtransaction`: returns the txid or throws `Rejection`. */
  submit(tx: Transaction): string {
    this.#mempool.accept(tx);
    this.#mempoolChanged();
    return txidOf(tx);
  }

  /** As `submitpackage`: parents, then their child. Returns the refusals by txid; throws if this is no package. */
  submitPackage(transactions: readonly Transaction[]): ReadonlyMap<string, Rejection> {
    const refusals = this.#mempool.acceptPackage(transactions);
    this.#mempoolChanged();
    return refusals;
  }

  async broadcast(transactions: readonly Transaction[]): Promise<void> {
    const unconfirmed = transactions.filter((tx) => !this.#ledger.find(txidOf(tx)));
    if (unconfirmed.length === 0) return;
    const refusals = [...this.submitPackage(unconfirmed).values()];
    // A child's missing input only echoes the refusal of its parent.
    const cause = refusals.findLast(({ reason }) => reason !== MISSING_INPUTS) ?? refusals[0];
    if (cause) throw cause;
  }

  /** Forgets an unconfirmed transaction and its descendants, as a full mempool does. */
  evict(txid: string): void {
    const { graph } = this.#mempool;
    const entry = graph.get(txid);
    checkArgument(entry !== undefined, `${txid} is not in the mempool`);
    graph.remove(graph.withDescendants([entry]));
    this.#mempoolChanged();
  }

  /** Forgets what pays less than `relayFloorPerKw`, unless its descendants make up for it, as a full mempool does. */
  trimMempool(): void {
    this.#mempool.trim();
    this.#mempoolChanged();
  }

  /** What `mine` would put in the next block, for `mineBlock` to mine with more or with less. */
  draftBlock(): Transaction[] {
    return selectTransactions(this.#mempool.graph, this.minerFloorPerKw);
  }

  /** Mines blocks from the mempool, and returns the new tip. */
  mine(count = 1): BlockId {
    checkCount(count, MAX_BLOCKS_AT_ONCE);
    let chosen: readonly Transaction[] | undefined;
    for (let i = 0; i < count; i++) {
      if (chosen?.length !== 0) chosen = this.draftBlock();
      this.#mempool.blockConnected(this.#extend(chosen));
    }
    return this.#tipChanged();
  }

  /** Mines blocks that leave the mempool waiting. */
  mineEmpty(count = 1): BlockId {
    checkCount(count, MAX_BLOCKS_AT_ONCE);
    for (let i = 0; i < count; i++) this.#extend([]);
    return this.#tipChanged();
  }

  /** Mines exactly these, in this order, as a miner can: consensus rules apply, but not those of the mempool. */
  mineBlock(transactions: readonly Transaction[]): BlockId {
    this.#mempool.blockConnected(this.#extend(transactions));
    return this.#tipChanged();
  }

  /**
   * Replaces the last `depth` blocks with a branch that is longer by at least one. `blocks` gives the contents of its
   * first blocks, and the rest are empty. What was unconfirmed returns to the mempool if it is still valid.
   */
  reorganize(depth: number, blocks: readonly (readonly Transaction[])[] = []): BlockId {
    return this.#replace(
      depth,
      Array.from({ length: Math.max(depth + 1, blocks.length) }, (_, i) => blocks[i] ?? []),
    );
  }

  /** Removes the last blocks and mines none in their place, as `invalidateblock` does. */
  disconnect(depth: number): BlockId {
    return this.#replace(depth, []);
  }

  /** Calls back once after each call that moves the tip, however far. Returns a function that stops it. */
  onTip(listener: (tip: BlockId) => void): () => void {
    this.#tipListeners.add(listener);
    return () => void this.#tipListeners.delete(listener);
  }

  /** Calls back when the mempool may have changed while the tip has not. Returns a function that stops it. */
  onMempool(listener: () => void): () => void {
    this.#mempoolListeners.add(listener);
    return () => void this.#mempoolListeners.delete(listener);
  }

  #replace(depth: number, branch: readonly (readonly Transaction[])[]): BlockId {
    checkCount(depth, this.height);
    const forkHeight = this.height - depth;
    const stale = Array.from({ length: depth }, () => this.#ledger.disconnect()).reverse();
    try {
      for (const transactions of branch) this.#extend(transactions);
    } catch (error) {
      while (this.height > forkHeight) this.#ledger.disconnect();
      for (const block of stale) this.#ledger.connect(block);
      throw error;
    }
    this.#mempool.reorganized(stale.flatMap(({ transactions }) => transactions.slice(1)));
    return this.#tipChanged();
  }

  #extend(transactions: readonly Transaction[], ageSeconds = 0): Block {
    const ledger = this.#ledger;
    const block = solveBlock({
      parent: ledger.tip,
      time: Math.max(Math.floor(this.#clock.now() / 1000) - ageSeconds, ledger.medianTimeAt(this.height) + 1),
      transactions,
      feesSat: checkBlock(transactions, ledger),
      rewardScript: FAUCET_SCRIPT,
      extraNonce: this.#blocksMined++,
    });
    ledger.connect(block);
    return block;
  }

  #tipChanged(): BlockId {
    const { tip } = this;
    for (const listener of this.#tipListeners) listener(tip);
    return tip;
  }

  #mempoolChanged(): void {
    for (const listener of this.#mempoolListeners) listener();
  }
}
