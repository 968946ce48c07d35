import { type Clock, type EventSink, type Step, type StoreReader, type Transaction, txidOf } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import type { DatedBlock, ScriptView, Sighting } from '@leyden/electrum';
import { AddressBook } from './address-book.ts';
import type { OnchainEvent } from './events.ts';
import type { Keychain } from './keychain.ts';
import { Ledger, valueOf } from './ledger.ts';
import { RECORDS, TIP, TIP_ID, type WalletRecord } from './records.ts';

/** Another's transaction that left the mempool is remembered this long, so that its return is not news. */
const FORGET_DROPPED_MS = 14 * 24 * 3_600_000;

export interface WalletStateOptions {
  readonly keychain: Keychain;
  readonly clock: Clock;
  readonly events: EventSink<OnchainEvent>;
  readonly isNew: boolean;
  /** Called after the commit of any step that changed a record or the tip. */
  readonly onChange: () => void;
}

/** All that the wallet stores, and the steps that change it. */
export class WalletState {
  readonly addresses: AddressBook;
  readonly #options: WalletStateOptions;
  readonly #records = new Map<string, WalletRecord>();
  #tip: DatedBlock | undefined;
  #ledger: Ledger | undefined;
  #lastChangedIn: Step | undefined;

  private constructor(options: WalletStateOptions, addresses: AddressBook) {
    this.#options = options;
    this.addresses = addresses;
  }

  static async open(store: StoreReader, options: WalletStateOptions): Promise<WalletState> {
    const state = new WalletState(options, await AddressBook.open(store, options.keychain, options.isNew));
    for (const { id, value } of await RECORDS.list(store)) state.#records.set(id, { ...value, txid: id });
    state.#tip = (await TIP.get(store, TIP_ID))?.block;
    return state;
  }

  get records(): ReadonlyMap<string, WalletRecord> {
    return this.#records;
  }

  get tip(): DatedBlock | undefined {
    return this.#tip;
  }

  get ledger(): Ledger {
    // A ledger knows a coin by its script. Deriving those here, and not on opening, keeps them out of the node's start.
    if (!this.#ledger) this.addresses.scripts(0);
    return (this.#ledger ??= new Ledger(this.#records, this.#options.keychain, this.#tip?.height ?? 0));
  }

  /** The ledger as it would be if the server had this transaction. */
  ledgerWith(tx: Transaction): { ledger: Ledger; record: WalletRecord } {
    const txid = txidOf(tx);
    const { ledger } = this;
    const known = this.#records.get(txid);
    if (known && ledger.stands(txid)) return { ledger, record: known };
    const base = known ?? { txid, tx, origin: 'seen', recordedAtMs: this.#options.clock.now(), sendsAll: false };
    const record = { ...base, inMempool: true };
    const records = new Map(this.#records).set(txid, record);
    return { ledger: new Ledger(records, this.#options.keychain, this.#tip?.height ?? 0), record };
  }

  /** Records a transaction that the server has never shown us, so that a child of ours can spend from it. */
  adopt(step: Step, record: WalletRecord): void {
    if (this.#records.has(record.txid)) return;
    const before = this.ledger;
    this.put(step, { ...record, inMempool: false });
    this.#report(step, undefined, record, before);
  }

  put(step: Step, record: WalletRecord): void {
    this.#records.set(record.txid, record);
    step.put(RECORDS, record.txid, record);
    this.#coverOutputs(step, record);
    this.#changed(step);
  }

  /** Forgets a transaction and whatever spends from it, unless the network has it or a later version builds on it. */
  discard(step: Step, txid: string): void {
    const record = this.#records.get(txid);
    if (!record || record.block || record.inMempool) return;
    if ([...this.#records.values()].some(({ replaces }) => replaces === txid)) return;
    for (const child of this.#childrenOf(txid).toReversed()) this.discard(step, child.txid);
    this.#records.delete(txid);
    step.delete(RECORDS, txid);
    this.#changed(step);
  }

  /** Notes that a server took a transaction, without waiting for the sync to say so. */
  markSent(step: Step, txid: string): void {
    const record = this.#records.get(txid);
    if (record && !record.block && !record.inMempool) this.put(step, { ...record, inMempool: true });
  }

  /** Brings the records in line with what the chain source sees. */
  absorb(step: Step, { tip, scripts, sightings, complete, reorganized = [] }: ScriptView): void {
    const before = this.ledger;
    const nowMs = this.#options.clock.now();
    const news: [was: WalletRecord | undefined, is: WalletRecord][] = [];
    const update = (was: WalletRecord | undefined, is: WalletRecord): void => {
      // A transaction that was found by one address may also pay another, which the scan has only now reached.
      if (was && was.inMempool === is.inMempool && was.block?.hash === is.block?.hash)
        return this.#coverOutputs(step, is);
      this.put(step, is);
      news.push([was, is]);
    };

    const seen = new Set(sightings.map(({ txid }) => txid));
    for (const record of this.#records.values()) {
      if (seen.has(record.txid) || (record.block && !complete && !reorganized.includes(record.txid))) continue;
      const isLongGone = !record.block && !record.inMempool && nowMs - record.recordedAtMs > FORGET_DROPPED_MS;
      if (isLongGone && record.origin === 'seen' && this.#childrenOf(record.txid).every(({ speedsUp }) => speedsUp))
        this.discard(step, record.txid);
      else update(record, { ...record, block: undefined, inMempool: false });
    }
    for (const { txid, tx, block } of this.#oursAmong(sightings)) {
      const was = this.#records.get(txid);
      const base = was ?? { txid, tx, origin: 'seen', recordedAtMs: nowMs, sendsAll: false };
      update(was, { ...base, block, inMempool: !block });
    }
    if (tip.hash !== this.#tip?.hash) {
      step.put(TIP, TIP_ID, { block: (this.#tip = tip) });
      this.#changed(step);
    }
    if (scripts.length >= this.addresses.scripts().length) this.addresses.setScanned(step, true);

    const heightOf = ({ block }: WalletRecord): number => block?.height ?? tip.height + 1;
    news.sort(([, a], [, b]) => heightOf(a) - heightOf(b));
    for (const [was, is] of news) this.#report(step, was, is, before);
    this.#forgetLostRescues(step);
  }

  /** Once a funding has won, its channel may be used, so no reorganisation must bring its cancellation back. */
  #forgetLostRescues(step: Step): void {
    const { ledger } = this;
    const lost = [...this.#records.values()]
      .filter(({ speedsUp, cancels, replaces }) => (speedsUp ?? cancels) && !replaces)
      .map((first) => ledger.versionsOf(first))
      .filter((versions) => versions.every((version) => ledger.isDefeated(version)));
    for (const versions of lost) for (const { txid } of versions.toReversed()) this.discard(step, txid);
  }

  #coverOutputs(step: Step, { tx }: WalletRecord): void {
    for (const { script } of tx.outputs) {
      const path = this.#options.keychain.pathOf(script);
      if (path && this.addresses.cover(step, path)) this.#changed(step);
    }
  }

  /** A server can list any transaction under our scripts. Only those that pay us or spend from us are kept. */
  #oursAmong(sightings: readonly Sighting[]): Sighting[] {
    const { keychain } = this.#options;
    const listed = new Map(sightings.map(({ txid, tx }) => [txid, tx]));
    return sightings.filter(({ txid, tx }) => {
      if (this.#records.has(txid)) return true;
      const spent = tx.inputs.flatMap((input) => listed.get(input.txid)?.outputs[input.vout] ?? []);
      return [...tx.outputs, ...spent].some(({ script }) => keychain.pathOf(script));
    });
  }

  /** A record with no known parent is taken to stand, so no child may outlive its parent. Slower versions come first. */
  #childrenOf(txid: string): WalletRecord[] {
    const children = [...this.#records.values()].filter(({ tx }) => tx.inputs.some((input) => input.txid === txid));
    const depthOf = (record: WalletRecord): number => this.ledger.versionsOf(record).indexOf(record);
    return children.sort((a, b) => depthOf(a) - depthOf(b));
  }

  #report(step: Step, was: WalletRecord | undefined, is: WalletRecord, before: Ledger): void {
    const { events } = this.#options;
    const { txid, tx, block } = is;
    const receivedSat = sum(this.ledger.coinsOf(is), valueOf);
    const spentSat = sum(this.ledger.coinsSpentBy(tx), valueOf);
    if (!was && receivedSat > spentSat) {
      const replacesTxid = before.rivalsOf(is)[0]?.txid;
      events.emit(step, { type: 'onchain-received', txid, amountSat: receivedSat - spentSat, replacesTxid });
    }
    if (block?.hash === was?.block?.hash) return;
    if (was?.block) events.emit(step, { type: 'onchain-unconfirmed', txid });
    if (block) events.emit(step, { type: 'onchain-confirmed', txid, height: block.height, receivedSat, spentSat });
  }

  #changed(step: Step): void {
    this.#ledger = undefined;
    if (step !== this.#lastChangedIn) step.afterCommit(this.#options.onChange);
    this.#lastChangedIn = step;
  }
}
