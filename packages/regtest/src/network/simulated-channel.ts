import type { GraphPolicy } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';

/** An index into a channel's `nodeIds`. */
export type ChannelEnd = 0 | 1;

/** BOLT 2's limit on the HTLCs that one side may have offered. */
const MAX_HTLCS = 483;

export interface SimulatedChannelOptions {
  readonly shortChannelId: bigint;
  readonly nodeIds: readonly [string, string];
  readonly balancesMsat: readonly [bigint, bigint];
  /** What each node asks for forwarding to the other. A node without a policy forwards nothing. */
  readonly policies: readonly [GraphPolicy | undefined, GraphPolicy | undefined];
}

export interface SimulatedHtlc {
  readonly from: ChannelEnd;
  readonly amountMsat: bigint;
}

/** A channel as its money: two balances and the HTLCs between them, which after every step must add up to its capacity. */
export class SimulatedChannel {
  readonly shortChannelId: bigint;
  readonly nodeIds: readonly [string, string];
  readonly capacityMsat: bigint;
  /** Change one to make what gossip says out of date. */
  readonly policies: [GraphPolicy | undefined, GraphPolicy | undefined];
  readonly #balancesMsat: [bigint, bigint];
  #htlcs: readonly SimulatedHtlc[] = [];

  constructor({ shortChannelId, nodeIds, balancesMsat, policies }: SimulatedChannelOptions) {
    checkArgument(balancesMsat[0] >= 0n && balancesMsat[1] >= 0n, 'A balance cannot be negative.');
    this.shortChannelId = shortChannelId;
    this.nodeIds = nodeIds;
    this.capacityMsat = balancesMsat[0] + balancesMsat[1];
    this.policies = [...policies];
    this.#balancesMsat = [...balancesMsat];
  }

  get htlcs(): readonly SimulatedHtlc[] {
    return this.#htlcs;
  }

  balanceMsat(side: ChannelEnd): bigint {
    return this.#balancesMsat[side];
  }

  /** Nothing, if that side has too little or has offered too many. */
  offer(from: ChannelEnd, amountMsat: bigint): SimulatedHtlc | undefined {
    if (amountMsat > this.#balancesMsat[from]) return undefined;
    if (this.#htlcs.filter((htlc) => htlc.from === from).length >= MAX_HTLCS) return undefined;
    const htlc = { from, amountMsat };
    this.#balancesMsat[from] -= amountMsat;
    this.#htlcs = [...this.#htlcs, htlc];
    this.#check();
    return htlc;
  }

  resolve(htlc: SimulatedHtlc, outcome: 'fulfil' | 'fail'): void {
    this.#htlcs = this.#htlcs.filter((other) => other !== htlc);
    this.#balancesMsat[outcome === 'fail' ? htlc.from : 1 - htlc.from]! += htlc.amountMsat;
    this.#check();
  }

  #check(): void {
    const parts = [...this.#balancesMsat, ...this.#htlcs.map((htlc) => htlc.amountMsat)];
    if (parts.some((part) => part < 0n) || parts.reduce((a, b) => a + b) !== this.capacityMsat) {
      throw new Error(`Channel ${this.shortChannelId} holds ${parts.join(' + ')} msat, not ${this.capacityMsat}.`);
    }
  }
}
