import type { OutPoint, Transaction, TxOutput } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import type { Usage } from './address-book.ts';
import type { Branch, Keychain } from './keychain.ts';
import type { WalletRecord } from './records.ts';

const COINBASE_MATURITY = 100;
const NO_TXID = '00'.repeat(32);
/** Nodes relay chains of up to 25 unconfirmed transactions. */
const MAX_UNCONFIRMED_OWN = 20;

export interface Coin extends TxOutput {
  readonly outpoint: OutPoint;
  readonly source: WalletRecord;
}

export const valueOf = ({ valueSat }: TxOutput): bigint => valueSat;

/**
 * What a set of records adds up to, at one moment. Records may contradict each other, so it first settles which of them
 * stand: those that are confirmed, then those in the mempool, then our own that have yet to get there.
 */
export class Ledger {
  readonly #records: ReadonlyMap<string, WalletRecord>;
  readonly #keychain: Keychain;
  readonly #height: number;
  /** Parents before children. */
  readonly #standing = new Map<string, WalletRecord>();
  readonly #spenders = new Map<string, WalletRecord>();
  /** The faster version of each payment that has one. */
  readonly #replacements = new Map<string, WalletRecord>();
  /** The fundings that have a cancellation. */
  readonly #cancelled = new Set<string>();
  /** Every output of ours in a record that stands, spent or not. */
  readonly #coins: readonly Coin[];

  constructor(records: ReadonlyMap<string, WalletRecord>, keychain: Keychain, height: number) {
    this.#records = records;
    this.#keychain = keychain;
    this.#height = height;
    const all = [...records.values()];
    for (const record of all) if (record.replaces) this.#replacements.set(record.replaces, record);
    for (const record of all) if (record.cancels) this.#cancelled.add(record.cancels);
    for (const record of all) if (record.block) this.#stand(record);

    const tried = new Set<string>();
    const admit = (record: WalletRecord): boolean => {
      if (!this.stands(record.txid) && !tried.has(record.txid)) {
        tried.add(record.txid);
        const isCurrent = !this.#replacements.has(record.txid) && (record.inMempool || record.origin !== 'seen');
        const parents = record.tx.inputs.flatMap(({ txid }) => records.get(txid) ?? []);
        if (isCurrent && parents.every(admit) && this.rivalsOf(record).length === 0) this.#stand(record);
      }
      return this.stands(record.txid);
    };
    // A cancellation is newer than its funding and that one's children, whatever the clock said.
    const rank = ({ cancels }: WalletRecord): number => (cancels ? 0 : 1);
    const newestFirst = all
      .filter(({ block }) => !block)
      .sort((a, b) => rank(a) - rank(b) || b.recordedAtMs - a.recordedAtMs);
    for (const record of newestFirst) if (record.inMempool) admit(record);
    for (const record of newestFirst) admit(record);
    this.#coins = [...this.#standing.values()].flatMap((record) => this.coinsOf(record));
  }

  stands(txid: string): boolean {
    return this.#standing.has(txid);
  }

  /** Our transactions that stand but are unconfirmed, parents first. */
  ownPending(): WalletRecord[] {
    return [...this.#standing.values()].filter(({ origin, block }) => origin !== 'seen' && !block);
  }

  /** The standing transactions that spend the same coins. */
  rivalsOf({ txid, tx }: Pick<WalletRecord, 'txid' | 'tx'>): WalletRecord[] {
    return tx.inputs.flatMap((input) => this.spenderOf(input) ?? []).filter((rival) => rival.txid !== txid);
  }

  spenderOf(outpoint: OutPoint): WalletRecord | undefined {
    return this.#spenders.get(outPointKey(outpoint));
  }

  /** Every version of a payment, slowest first. */
  versionsOf(record: WalletRecord): WalletRecord[] {
    const versions = [record];
    for (let older; (older = this.#records.get(versions[0]!.replaces ?? ''));) versions.unshift(older);
    for (let newer; (newer = this.#replacements.get(versions.at(-1)!.txid));) versions.push(newer);
    return versions;
  }

  /** Whether it can no longer confirm, short of a reorganisation. */
  isDefeated(record: WalletRecord): boolean {
    return this.defeatDepth(record) > 0;
  }

  /** The confirmations of the deepest transaction that keeps it, or a parent of it, out of the chain. */
  defeatDepth(record: WalletRecord): number {
    if (this.stands(record.txid)) return 0;
    const parents = record.tx.inputs.flatMap(({ txid }) => this.#records.get(txid) ?? []);
    const depths = this.rivalsOf(record).map(({ block }) => (block ? Math.max(this.#height - block.height, 0) + 1 : 0));
    return Math.max(0, ...depths, ...parents.map((parent) => this.defeatDepth(parent)));
  }

  isBeingCancelled(txid: string): boolean {
    return this.#cancelled.has(txid);
  }

  /** Our output at this place, whether or not its transaction stands. */
  coinAt({ txid, vout }: OutPoint): Coin | undefined {
    const source = this.#records.get(txid);
    const output = source?.tx.outputs[vout];
    return source && output && this.#keychain.pathOf(output.script) && { ...output, outpoint: { txid, vout }, source };
  }

  coinsOf({ txid, tx }: WalletRecord): Coin[] {
    return tx.outputs.flatMap((_, vout) => this.coinAt({ txid, vout }) ?? []);
  }

  coinsSpentBy(tx: Transaction): Coin[] {
    return tx.inputs.flatMap((input) => this.coinAt(input) ?? []);
  }

  /** Known only if every input is ours. */
  feeOf(tx: Transaction): bigint | undefined {
    const spent = this.coinsSpentBy(tx);
    return spent.length === tx.inputs.length ? sum(spent, valueOf) - sum(tx.outputs, valueOf) : undefined;
  }

  /** Known if every input is an output of some record, ours or not, as a funding output is. */
  visibleFeeOf(tx: Transaction): bigint | undefined {
    const spent = tx.inputs.flatMap(({ txid, vout }) => this.#records.get(txid)?.tx.outputs[vout] ?? []);
    return spent.length === tx.inputs.length ? sum(spent, valueOf) - sum(tx.outputs, valueOf) : undefined;
  }

  /** Whether someone else has an input in it, and so can keep it from confirming. */
  isForeign({ tx }: WalletRecord): boolean {
    return this.feeOf(tx) === undefined;
  }

  isOnChangeBranch({ script }: Coin): boolean {
    return this.#keychain.pathOf(script)?.branch === 'change';
  }

  unspent(): Coin[] {
    return this.#coins.filter(({ outpoint }) => !this.spenderOf(outpoint));
  }

  /** Confirmed, and if it was mined to us, old enough to spend. */
  isSettled({ source: { block, tx } }: Coin): boolean {
    return !!block && (tx.inputs[0]!.txid !== NO_TXID || this.#height - block.height + 1 >= COINBASE_MATURITY);
  }

  /** Settled coins, and the change of our own transactions that are in the mempool and have no rival version. */
  spendable(): Coin[] {
    const hasRoom = this.ownPending().length < MAX_UNCONFIRMED_OWN;
    const isDoubtful = ({ txid, origin, cancels }: WalletRecord): boolean =>
      origin === 'seen' || cancels !== undefined || this.isBeingCancelled(txid);
    const isSafeChange = ({ source }: Coin): boolean =>
      hasRoom &&
      source.inMempool &&
      source.replaces === undefined &&
      !this.unconfirmedAncestry([source]).some(isDoubtful);
    return this.unspent().filter((coin) => this.isSettled(coin) || isSafeChange(coin));
  }

  /** Settled coins that no confirmed transaction spends, and that no channel's funding depends on. */
  forFeeBumping(): Coin[] {
    const isPromised = (spender: WalletRecord): boolean =>
      spender.origin === 'funding' || this.childrenOf(spender).some(isPromised);
    return this.#coins.filter((coin) => {
      const spender = this.spenderOf(coin.outpoint);
      return this.isSettled(coin) && (!spender || (!spender.block && !isPromised(spender)));
    });
  }

  childrenOf({ txid, tx }: WalletRecord): WalletRecord[] {
    return tx.outputs.flatMap((_, vout) => this.spenderOf({ txid, vout }) ?? []);
  }

  /** The record and all that stands on it, nearest first. */
  withDescendants(record: WalletRecord): WalletRecord[] {
    const found = new Set([record]);
    for (const each of found) for (const child of this.childrenOf(each)) found.add(child);
    return [...found];
  }

  /** Those of the records and of their known ancestors that are unconfirmed, parents first. */
  unconfirmedAncestry(records: readonly WalletRecord[]): WalletRecord[] {
    const found = new Set<WalletRecord>();
    const visit = (record: WalletRecord | undefined): void => {
      if (!record || record.block || found.has(record)) return;
      for (const { txid } of record.tx.inputs) visit(this.#records.get(txid));
      found.add(record);
    };
    records.forEach(visit);
    return [...found];
  }

  usageOf(branch: Branch): Usage {
    const paid = new Set<number>();
    let lastConfirmed = -1;
    for (const { script, source } of this.#coins) {
      const path = this.#keychain.pathOf(script)!;
      if (path.branch !== branch) continue;
      paid.add(path.index);
      if (source.block) lastConfirmed = Math.max(lastConfirmed, path.index);
    }
    return { paid, lastConfirmed };
  }

  #stand(record: WalletRecord): void {
    this.#standing.set(record.txid, record);
    for (const input of record.tx.inputs) if (input.txid !== NO_TXID) this.#spenders.set(outPointKey(input), record);
  }
}
