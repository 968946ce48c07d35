import { equalBytes } from '../base/bytes.ts';
import {
  type OutPoint,
  outPointCodec,
  type Transaction,
  transactionCodec,
  txidOf,
  type TxOutput,
  txOutputCodec,
} from '../bitcoin/transaction.ts';
import type { BlockId, Filter, PositionedTransaction } from '../chain/chain.ts';
import type { FundingStatus } from '../channel/transition.ts';
import type { Step } from '../store/journal.ts';
import type { StoreReader } from '../store/store.ts';
import { Table } from '../store/table.ts';
import { fundingOutputScript } from '../transactions/funding.ts';
import type { Funding } from '../transactions/parameters.ts';
import { bool, reversedHex32, u32 } from '../wire/primitives.ts';
import { optional, required, tlvStream } from '../wire/tlv.ts';
import { packShortChannelId } from '../wire/short-channel-id.ts';

interface Confirmation extends BlockId {
  readonly txIndex: number;
  /** Whether the output is the one agreed. */
  readonly valid: boolean;
}

/** What our wallet has done or seen to keep a funding out of the chain. A confirmation overrules it. */
export type FundingFate = Pick<FundingStatus, 'cancelling' | 'defeated'>;

interface Tracked extends FundingFate {
  readonly outpoint: OutPoint;
  readonly output: TxOutput;
  /** Ours to broadcast, if we opened the channel. */
  readonly tx?: Transaction;
  /** The first height at which we were in sync and knew of it. It starts over when a confirmation is taken back. */
  readonly sinceHeight?: number;
  readonly confirmation?: Confirmation;
}

/** A coinbase output cannot be spent, by a commitment either, until it has this many blocks on top. */
const COINBASE_MATURITY = 100;

const blockFields = { hash: required(0, reversedHex32), height: required(2, u32) };
const tipTable = new Table('channel-tip', 1, tlvStream<BlockId>(blockFields));
const fundingTable = new Table(
  'channel-funding',
  1,
  tlvStream<Tracked>({
    outpoint: required(0, outPointCodec),
    output: required(2, txOutputCodec),
    tx: optional(4, transactionCodec),
    sinceHeight: optional(6, u32),
    confirmation: optional(
      8,
      tlvStream<Confirmation>({ ...blockFields, txIndex: required(4, u32), valid: required(6, bool) }),
    ),
    cancelling: optional(9, bool),
    defeated: optional(11, bool),
  }),
);

/**
 * Knows the best block, and where each channel's funding stands. This is kept apart from the channels, so that following
 * the chain never waits in a channel's queue behind its signer.
 */
export class FundingTracker {
  readonly #tracked: Map<string, Tracked>;
  readonly #filter: Filter | undefined;
  #height: number;

  private constructor(tracked: Map<string, Tracked>, height: number, filter: Filter | undefined) {
    this.#tracked = tracked;
    this.#height = height;
    this.#filter = filter;
    for (const { outpoint, output } of tracked.values()) filter?.watchTransaction(outpoint.txid, output.script);
  }

  static async load(store: StoreReader, filter: Filter | undefined): Promise<FundingTracker> {
    const [rows, tip] = await Promise.all([fundingTable.list(store), tipTable.get(store, '')]);
    return new FundingTracker(new Map(rows.map(({ id, value }) => [id, value])), tip?.height ?? 0, filter);
  }

  get height(): number {
    return this.#height;
  }

  track(step: Step, channelId: string, funding: Funding, tx: Transaction | undefined): void {
    const output = { valueSat: funding.capacitySat, script: fundingOutputScript(funding) };
    this.#set(step, channelId, { outpoint: funding.outpoint, output, tx });
    step.afterCommit(() => this.#filter?.watchTransaction(funding.outpoint.txid, output.script));
  }

  forget(step: Step, channelId: string): void {
    if (this.#tracked.delete(channelId)) step.delete(fundingTable, channelId);
  }

  isOurs(channelId: string): boolean {
    return this.#tracked.get(channelId)?.tx !== undefined;
  }

  setFate(step: Step, channelId: string, fate: FundingFate): void {
    const tracked = this.#tracked.get(channelId);
    if (tracked && !tracked.confirmation) this.#set(step, channelId, { ...tracked, ...fate });
  }

  status(channelId: string): FundingStatus {
    const {
      outpoint,
      confirmation,
      cancelling,
      defeated,
      sinceHeight = this.#height,
    } = this.#tracked.get(channelId) ?? {};
    const ageBlocks = this.#height - sinceHeight;
    if (!outpoint || !confirmation) return { confirmations: 0, invalid: false, ageBlocks, cancelling, defeated };
    const { height, txIndex, valid } = confirmation;
    const depth = Math.max(this.#height - height, 0) + 1;
    return {
      confirmations: txIndex === 0 && depth < COINBASE_MATURITY ? 0 : depth,
      shortChannelId: packShortChannelId({ height, txIndex, vout: outpoint.vout }),
      invalid: !valid,
      ageBlocks,
    };
  }

  /** Our funding transactions that are not in the chain, by channel. */
  unconfirmed(): [string, Transaction][] {
    return [...this.#tracked].flatMap(([channelId, { tx, confirmation }]) =>
      tx && !confirmation ? [[channelId, tx]] : [],
    );
  }

  confirmed(): { txid: string; block: BlockId }[] {
    return [...this.#tracked.values()].flatMap(({ outpoint, confirmation }) =>
      confirmation ? [{ txid: outpoint.txid, block: { hash: confirmation.hash, height: confirmation.height } }] : [],
    );
  }

  confirm(step: Step, { hash, height }: BlockId, transactions: readonly PositionedTransaction[]): void {
    const byTxid = new Map(transactions.map((positioned) => [txidOf(positioned.tx), positioned]));
    for (const [channelId, tracked] of this.#tracked) {
      const found = byTxid.get(tracked.outpoint.txid);
      if (!found || tracked.confirmation?.hash === hash) continue;
      const output = found.tx.outputs[tracked.outpoint.vout];
      const valid = output?.valueSat === tracked.output.valueSat && equalBytes(output.script, tracked.output.script);
      const confirmation = { hash, height, txIndex: found.index, valid };
      this.#set(step, channelId, { ...tracked, confirmation, cancelling: undefined, defeated: undefined });
    }
  }

  unconfirm(step: Step, txid: string): void {
    for (const [channelId, tracked] of this.#tracked) {
      if (tracked.outpoint.txid === txid && tracked.confirmation)
        this.#set(step, channelId, { ...tracked, confirmation: undefined, sinceHeight: undefined });
    }
  }

  setTip(step: Step, { hash, height }: BlockId): void {
    this.#height = height;
    step.put(tipTable, '', { hash, height });
  }

  /** Call only in sync: an age counted from a stale tip would make a new channel look abandoned. */
  startAgeing(step: Step): void {
    for (const [channelId, tracked] of this.#tracked) {
      if (tracked.sinceHeight === undefined && this.#height > 0)
        this.#set(step, channelId, { ...tracked, sinceHeight: this.#height });
    }
  }

  #set(step: Step, channelId: string, tracked: Tracked): void {
    this.#tracked.set(channelId, tracked);
    step.put(fundingTable, channelId, tracked);
  }
}
