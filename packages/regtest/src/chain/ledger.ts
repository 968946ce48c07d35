import type { BlockId, OutPoint, PositionedTransaction, TxOutput } from '@leyden/core';
import { reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { sha256 } from '@noble/hashes/sha2.js';
import { OP } from '@scure/btc-signer/script.js';
import { type Block, genesisBlock } from './block.ts';

export interface ConfirmedTransaction extends PositionedTransaction {
  readonly txid: string;
  readonly block: BlockId;
}

/** An output that can be spent. */
export interface Coin extends TxOutput {
  /** For an unconfirmed output, the height of the next block. */
  readonly height: number;
  readonly coinbase: boolean;
}

const MEDIAN_TIME_SPAN = 11;

/** The name under which Electrum servers index a script. */
export function scriptHashOf(script: Uint8Array): string {
  return toHex(reverseBytes(sha256(script)));
}

/** A data output never becomes a coin, and once it is confirmed no server indexes it. */
function isData({ script }: TxOutput): boolean {
  return script[0] === OP.RETURN;
}

/** The best chain and its indexes. It checks nothing. */
export class Ledger {
  readonly #blocks: Block[] = [genesisBlock()];
  readonly #transactions = new Map<string, ConfirmedTransaction>();
  readonly #spenders = new Map<string, ConfirmedTransaction>();
  readonly #histories = new Map<string, ConfirmedTransaction[]>();
  /** The parent of each block that has left the chain. */
  readonly #staleParents = new Map<string, string>();

  get tip(): Block {
    return this.#blocks.at(-1)!;
  }

  blockAt(height: number): Block | undefined {
    return this.#blocks[height];
  }

  /** BIP 113: the time against which the block after this one measures locks. */
  medianTimeAt(height: number): number {
    const recent = this.#blocks.slice(Math.max(0, height + 1 - MEDIAN_TIME_SPAN), height + 1);
    return recent.map(({ header }) => header.time).sort((a, b) => a - b)[recent.length >> 1]!;
  }

  forkPointOf({ hash, height }: BlockId): BlockId {
    for (; this.#blocks[height]?.hash !== hash; height--) {
      const parent = this.#staleParents.get(hash);
      checkArgument(parent !== undefined, `block ${hash} was never part of this chain`);
      hash = parent;
    }
    return { hash, height };
  }

  find(txid: string): ConfirmedTransaction | undefined {
    return this.#transactions.get(txid);
  }

  spenderOf(outpoint: OutPoint): ConfirmedTransaction | undefined {
    return this.#spenders.get(outPointKey(outpoint));
  }

  coinAt(outpoint: OutPoint): Coin | undefined {
    const source = this.find(outpoint.txid);
    const output = source?.tx.outputs[outpoint.vout];
    if (!source || !output || isData(output) || this.spenderOf(outpoint)) return undefined;
    return { ...output, height: source.block.height, coinbase: source.index === 0 };
  }

  /** What pays or spends from a script, in the order of the chain. */
  historyOf(scriptHash: string): readonly ConfirmedTransaction[] {
    return this.#histories.get(scriptHash) ?? [];
  }

  connect(block: Block): void {
    this.#blocks.push(block);
    const id = { hash: block.hash, height: block.height };
    for (const [index, tx] of block.transactions.entries()) {
      const confirmed = { txid: block.txids[index]!, tx, index, block: id };
      this.#transactions.set(confirmed.txid, confirmed);
      if (index > 0) for (const input of tx.inputs) this.#spenders.set(outPointKey(input), confirmed);
      for (const scriptHash of this.#scriptHashesIn(confirmed)) {
        if (!this.#histories.get(scriptHash)?.push(confirmed)) this.#histories.set(scriptHash, [confirmed]);
      }
    }
  }

  disconnect(): Block {
    const block = this.#blocks.pop()!;
    this.#staleParents.set(block.hash, block.header.previousHash);
    for (const txid of block.txids.toReversed()) {
      const confirmed = this.#transactions.get(txid)!;
      for (const scriptHash of this.#scriptHashesIn(confirmed)) this.#histories.get(scriptHash)!.pop();
      for (const input of confirmed.tx.inputs) this.#spenders.delete(outPointKey(input));
      this.#transactions.delete(txid);
    }
    return block;
  }

  #scriptHashesIn({ tx, index }: ConfirmedTransaction): Set<string> {
    const spent = index === 0 ? [] : tx.inputs.map(({ txid, vout }) => this.find(txid)!.tx.outputs[vout]!);
    return new Set([...spent, ...tx.outputs].flatMap((output) => (isData(output) ? [] : scriptHashOf(output.script))));
  }
}
