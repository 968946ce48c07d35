import { type BlockId, type Confirm, type Filter, type Listen, listenTo, type OutPoint } from '@leyden/core';
import { equalBytes, toHex } from '@leyden/core/internal/base/bytes';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import type { ConfirmedTransaction } from './ledger.ts';
import type { KnownTransaction, RegtestChain } from './regtest-chain.ts';

export type DeliveryStyle =
  /** Each height is announced, and then its transactions are confirmed. */
  | 'tip-first'
  /** Each height's transactions are confirmed, and then it is announced. */
  | 'transactions-first'
  /** Only the tip is announced, before the transactions: what an Electrum client does. */
  | 'skipping-tip-first'
  /** Only the tip is announced, after the transactions. */
  | 'skipping-transactions-first'
  /** As `transactions-first`, with every call made twice. */
  | 'duplicates'
  /** Every sync confirms again all that was ever confirmed, and then announces the tip. */
  | 'full-replay'
  /** Every block through `Listen`, unfiltered. Nothing is looked up in blocks that were already given. */
  | 'whole-blocks';

export const DELIVERY_STYLES: readonly DeliveryStyle[] = [
  'tip-first',
  'transactions-first',
  'skipping-tip-first',
  'skipping-transactions-first',
  'duplicates',
  'full-replay',
  'whole-blocks',
];

function isConfirmed(known: KnownTransaction | undefined): known is ConfirmedTransaction {
  return known?.block !== undefined;
}

/**
 * Tells a `Confirm` about a `RegtestChain`, with no server between them, in one of the orders that the interface allows.
 * Like an Electrum server, it finds only what was registered, and only under the right script.
 *
 * @example
 * const feed = new ChainFeed(chain, 'tip-first'); // Give this to the monitor as its Filter.
 * chain.mine(6);
 * await feed.sync(monitor, manager);
 */
export class ChainFeed implements Filter {
  readonly #chain: RegtestChain;
  readonly #style: DeliveryStyle;
  readonly #queue = new SerialQueue();
  readonly #lookups = new Map<string, () => KnownTransaction | undefined>();
  /** The block in which each transaction was last said to be. */
  readonly #delivered = new Map<string, BlockId>();
  #position: BlockId;

  /** `from` is the last block that the targets know. */
  constructor(chain: RegtestChain, style: DeliveryStyle, from: BlockId = chain.tip) {
    this.#chain = chain;
    this.#style = style;
    this.#position = from;
  }

  watchTransaction(txid: string, script: Uint8Array): void {
    this.#lookups.set(`${txid}/${toHex(script)}`, () => {
      const known = this.#chain.find(txid);
      return known?.tx.outputs.some((output) => equalBytes(output.script, script)) ? known : undefined;
    });
  }

  watchOutput(outpoint: OutPoint, script: Uint8Array): void {
    this.#lookups.set(`${outPointKey(outpoint)}/${toHex(script)}`, () => {
      const output = this.#chain.outputAt(outpoint);
      return output && equalBytes(output.script, script) ? this.#chain.spenderOf(outpoint) : undefined;
    });
  }

  /** Forgets what was registered and what was delivered, as a chain source does when its node restarts. */
  restart(): void {
    this.#lookups.clear();
    this.#delivered.clear();
  }

  /** Brings the targets up to the tip. Pass the same ones, or their restarted selves, each time. */
  sync(...targets: readonly Confirm[]): Promise<void> {
    return this.#queue.run(async () => {
      for (const target of targets) target.setSynced?.(false);
      await (this.#style === 'whole-blocks' ? this.#sendBlocks(listenTo(...targets)) : this.#sendFiltered(targets));
      for (const target of targets) target.setSynced?.(true);
    });
  }

  async #sendBlocks(target: Listen): Promise<void> {
    while (this.#position.hash !== this.#chain.tip.hash) {
      const forkPoint = this.#chain.forkPointOf(this.#position);
      if (forkPoint.hash === this.#position.hash) {
        const { hash, height, transactions } = this.#chain.blockAt(forkPoint.height + 1)!;
        await target.blockConnected({ hash, height }, transactions);
        this.#position = { hash, height };
      } else {
        await target.blocksDisconnected(forkPoint);
        this.#position = forkPoint;
      }
    }
  }

  async #sendFiltered(targets: readonly Confirm[]): Promise<void> {
    const repeated = this.#style === 'duplicates' ? targets.flatMap((target) => [target, target]) : targets;
    if (this.#style === 'full-replay') this.#delivered.clear();
    do await this.#step(repeated);
    while (this.#position.hash !== this.#chain.tip.hash || this.#undelivered(this.#position.height).length > 0);
  }

  async #step(targets: readonly Confirm[]): Promise<void> {
    const chain = this.#chain;
    const stale = targets.map((target) =>
      target.relevantTransactions().filter(({ block }) => chain.blockAt(block.height)?.hash !== block.hash),
    );
    for (const [i, target] of targets.entries())
      for (const { txid } of stale[i]!) await target.transactionUnconfirmed(txid);

    const skips = this.#style.startsWith('skipping') || this.#style === 'full-replay';
    const tipFirst = this.#style.endsWith('tip-first');
    const height = skips ? chain.height : Math.min(chain.forkPointOf(this.#position).height + 1, chain.height);
    const next = { hash: chain.blockAt(height)!.hash, height };
    if (!tipFirst) await this.#confirmUpTo(height, targets);
    for (const target of targets) await target.bestBlockUpdated(next);
    if (tipFirst) await this.#confirmUpTo(height, targets);
    this.#position = next;
  }

  /** Repeats while confirmations make the targets register more. */
  async #confirmUpTo(height: number, targets: readonly Confirm[]): Promise<void> {
    for (let due = this.#undelivered(height); due.length > 0; due = this.#undelivered(height)) {
      for (const block of new Set(due.map((confirmed) => confirmed.block))) {
        const inBlock = due.filter((confirmed) => confirmed.block === block);
        const transactions = inBlock.map(({ tx, index }) => ({ tx, index }));
        for (const target of targets) await target.transactionsConfirmed(block, transactions);
        for (const { txid } of inBlock) this.#delivered.set(txid, block);
      }
    }
  }

  #undelivered(height: number): ConfirmedTransaction[] {
    return [...new Set([...this.#lookups.values()].map((lookUp) => lookUp()))]
      .filter(isConfirmed)
      .filter(({ txid, block }) => block.height <= height && this.#delivered.get(txid)?.hash !== block.hash)
      .sort((a, b) => a.block.height - b.block.height || a.index - b.index);
  }
}
