import type { BlockHeader, Transaction } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { encodeHeader } from '@leyden/core/internal/bitcoin/header';
import { merkleProofOf } from '@leyden/core/internal/bitcoin/merkle';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Block } from '../chain/block.ts';
import { type ConfirmedTransaction, scriptHashOf } from '../chain/ledger.ts';
import type { FeeEstimates, RegtestChain } from '../chain/regtest-chain.ts';
import type { MempoolEntry } from '../chain/transaction-graph.ts';
import { badRequestUnless } from './rpc.ts';

/** Ways for a server to be wrong, dishonest or old. */
export interface ElectrumFaults {
  /** Knows of no block above this height, and of nothing in one. */
  readonly stuckAtHeight?: number;
  /** Every merkle branch has a wrong hash. */
  readonly badProofs?: boolean;
  /** The tip's header claims work that it does not have. */
  readonly badWork?: boolean;
  /** Gives mainnet's genesis block as its own. */
  readonly otherChain?: boolean;
  /** Stays connected, but drops every request and sends nothing. */
  readonly silent?: boolean;
  readonly noFeeEstimate?: boolean;
  /** Advises these in place of the chain's, even if they are below the relay floor. */
  readonly feeEstimates?: FeeEstimates;
  /** Declines to list or follow a script with more confirmed transactions than this. Its unspent outputs are still given. */
  readonly maxHistory?: number;
  /** New sessions get protocol 1.4, as from electrs. */
  readonly protocol14Only?: boolean;
}

export interface HistoryItem {
  readonly tx_hash: string;
  /** In the mempool, -1 with an unconfirmed parent and otherwise 0. */
  readonly height: number;
  readonly fee?: number;
}

export interface UnspentItem {
  readonly tx_hash: string;
  readonly tx_pos: number;
  readonly height: number;
  readonly value: number;
}

const MAINNET_GENESIS = { time: 1231006505, bits: 0x1d00ffff, nonce: 2083236893 };

/** The chain as an Electrum server with these faults presents it. Holds until the chain next changes. */
export class ChainView {
  readonly chain: RegtestChain;
  readonly faults: ElectrumFaults;
  readonly height: number;
  readonly #waiting = new Map<string, MempoolEntry[]>();

  constructor(chain: RegtestChain, faults: ElectrumFaults) {
    this.chain = chain;
    this.faults = faults;
    this.height = Math.min(chain.height, faults.stuckAtHeight ?? Infinity);
    for (const entry of chain.mempool) {
      const spent = entry.tx.inputs.map((input) => chain.outputAt(input)!);
      for (const scriptHash of new Set([...spent, ...entry.tx.outputs].map(({ script }) => scriptHashOf(script)))) {
        if (!this.#waiting.get(scriptHash)?.push(entry)) this.#waiting.set(scriptHash, [entry]);
      }
    }
  }

  get tip(): { readonly hex: string; readonly height: number } {
    return { hex: this.headerHexAt(this.height), height: this.height };
  }

  blockAt(height: number): Block | undefined {
    return height <= this.height ? this.chain.blockAt(height) : undefined;
  }

  headerAt(height: number): BlockHeader {
    const { header } = this.chain.blockAt(height)!;
    if (height === 0 && this.faults.otherChain) return { ...header, ...MAINNET_GENESIS };
    return height === this.height && this.faults.badWork ? { ...header, bits: MAINNET_GENESIS.bits } : header;
  }

  headerHexAt(height: number): string {
    return toHex(encodeHeader(this.headerAt(height)));
  }

  branchOf(leaves: readonly string[], index: number): readonly string[] {
    const { branch } = merkleProofOf(leaves, index);
    return this.faults.badProofs ? ['ba'.repeat(32), ...branch.slice(1)] : branch;
  }

  transaction(txid: string): Transaction | undefined {
    const known = this.chain.find(txid);
    return (known?.block?.height ?? 0) <= this.height ? known?.tx : undefined;
  }

  mempoolOf(scriptHash: string): HistoryItem[] {
    return (this.#waiting.get(scriptHash) ?? [])
      .map(({ txid, tx, feeSat }) => {
        const height = tx.inputs.every((input) => this.chain.confirmationsOf(input.txid) > 0) ? 0 : -1;
        return { tx_hash: txid, height, fee: Number(feeSat) };
      })
      .sort((a, b) => b.height - a.height || (a.tx_hash < b.tx_hash ? -1 : 1));
  }

  declines(scriptHash: string): boolean {
    const { maxHistory } = this.faults;
    return maxHistory !== undefined && this.#confirmed(scriptHash).length > maxHistory;
  }

  historyOf(scriptHash: string): HistoryItem[] {
    badRequestUnless(!this.declines(scriptHash), 'history too large');
    const confirmed = this.#confirmed(scriptHash).map(({ txid, block }) => ({ tx_hash: txid, height: block.height }));
    return [...confirmed, ...this.mempoolOf(scriptHash)];
  }

  statusOf(scriptHash: string): string | null {
    const text = this.historyOf(scriptHash)
      .map(({ tx_hash, height }) => `${tx_hash}:${height}:`)
      .join('');
    return text === '' ? null : toHex(sha256(utf8Bytes(text)));
  }

  unspentOf(scriptHash: string, scope: 'confirmed' | 'with-mempool'): UnspentItem[] {
    const waiting = scope === 'confirmed' ? [] : (this.#waiting.get(scriptHash) ?? []);
    const history = [...this.#confirmed(scriptHash), ...waiting.map((entry) => ({ ...entry, block: { height: 0 } }))];
    const spent = new Set(history.flatMap(({ tx }) => tx.inputs.map(outPointKey)));
    return history.flatMap(({ txid, tx, block }) =>
      tx.outputs.flatMap(({ script, valueSat }, vout) =>
        scriptHashOf(script) === scriptHash && !spent.has(outPointKey({ txid, vout }))
          ? { tx_hash: txid, tx_pos: vout, height: block.height, value: Number(valueSat) }
          : [],
      ),
    );
  }

  balanceOf(scriptHash: string): { confirmed: number; unconfirmed: number } {
    const total = (items: UnspentItem[]): number => Number(sum(items, ({ value }) => BigInt(value)));
    const confirmed = total(this.unspentOf(scriptHash, 'confirmed'));
    return { confirmed, unconfirmed: total(this.unspentOf(scriptHash, 'with-mempool')) - confirmed };
  }

  #confirmed(scriptHash: string): ConfirmedTransaction[] {
    return this.chain.historyOf({ scriptHash }).filter(({ block }) => block.height <= this.height);
  }
}
