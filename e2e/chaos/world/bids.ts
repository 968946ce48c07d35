import type { Transaction } from '@leyden/core';
import type { RegtestChain } from '@leyden/regtest';
import type { Host } from './host.ts';

/** A transaction that a node has offered to the network. */
export interface Bid {
  readonly txid: string;
  readonly tx: Transaction;
  readonly host: Host;
  /** When it was first offered. */
  readonly height: number;
  /** The height that its maker had then certainly heard of. */
  readonly heardHeight: number;
  /** Set once a mempool has taken it. */
  relayed?: { readonly height: number; readonly feeSat: bigint };
  /** A block was mined without it, or with a rival in its place. */
  passedOver?: boolean;
}

/** Every transaction of the nodes, and what the network made of it. */
export class Bids {
  /** By txid, in the order of their first offer. */
  readonly all: Map<string, Bid> = new Map();
  /** In the order in which they reached the mempool. */
  readonly relayed: Bid[] = [];
  /** How often any was offered, which shows whether a node is still trying. */
  offers = 0;

  constructor(chain: RegtestChain) {
    let waiting = chain.mempool;
    chain.onMempool(() => {
      waiting = chain.mempool;
      for (const { txid, feeSat } of waiting) {
        const bid = this.all.get(txid);
        if (!bid || bid.relayed) continue;
        bid.relayed = { height: chain.height, feeSat };
        this.relayed.push(bid);
      }
    });
    chain.onTip(() => {
      for (const { txid } of [...waiting, ...chain.mempool]) {
        const bid = this.all.get(txid);
        if (bid && chain.confirmationsOf(txid) === 0) bid.passedOver = true;
      }
      waiting = chain.mempool;
    });
  }
}
