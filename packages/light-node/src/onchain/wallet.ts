import {
  addressToScript,
  type EventSink,
  type FeeCoin,
  type FeeWallet,
  type Journal,
  LeydenError,
  type Network,
  scriptToAddress,
  type Transaction,
  txidOf,
  type World,
} from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import type { ElectrumChain } from '@leyden/electrum';
import { type OnchainBalance, onchainBalance } from './balance.ts';
import { buildSpend } from './build.ts';
import {
  type Draft,
  draftReplacement,
  draftSpend,
  type Means,
  type SpendOptions,
  type SpendRequest,
} from './drafts.ts';
import type { OnchainEvent } from './events.ts';
import { confirmedFeeCoins, unconfirmedFeeCoins } from './fee-coins.ts';
import { describe, isListed, type OnchainTransaction } from './history.ts';
import { type Branch, Keychain, type KeyPath } from './keychain.ts';
import type { WalletRecord } from './records.ts';
import { WalletState } from './state.ts';

export interface OnchainWalletOptions {
  /** The BIP 32 seed that the BIP 39 words give. */
  readonly seed: Uint8Array;
  readonly network: Network;
  readonly journal: Journal;
  readonly world: World;
  readonly chain: Pick<ElectrumChain, 'addWatcher' | 'refreshWatchers' | 'broadcast' | 'feeratePerKw'>;
  readonly events: EventSink<OnchainEvent>;
  /** What payments and fundings must leave in the wallet, to pay for closing anchor channels. */
  readonly reserveSat?: () => bigint;
  /** The seed was made just now, so there is nothing for a deep scan to find. */
  readonly isNew?: boolean;
  /** Called when the balance or the history may have changed. */
  readonly onChange?: () => void;
}

export interface OnchainSendRequest extends SpendRequest {
  readonly address: string;
}

export interface FundingRequest extends SpendRequest {
  readonly script: Uint8Array;
}

export interface OnchainQuote {
  readonly amountSat: bigint;
  readonly feeSat: bigint;
}

/** A BIP 84 wallet that follows the chain through an `ElectrumChain`. */
export class OnchainWallet implements FeeWallet {
  readonly #options: OnchainWalletOptions;
  readonly #keychain: Keychain;
  readonly #state: WalletState;
  readonly #rebroadcasts = new SerialQueue();
  readonly #stopWatching: () => void;

  private constructor(options: OnchainWalletOptions, keychain: Keychain, state: WalletState) {
    this.#options = options;
    this.#keychain = keychain;
    this.#state = state;
    this.#stopWatching = options.chain.addWatcher({
      scripts: () => state.addresses.scripts(),
      sightingOf(txid) {
        const record = state.records.get(txid);
        return record && { txid, tx: record.tx, block: record.block };
      },
      confirmed: () => [...state.records.values()].filter(({ block }) => block),
      update: async (view) => {
        await options.journal.run((step) => state.absorb(step, view));
        // One pass at most waits behind the one that is running.
        if (this.#rebroadcasts.length < 2) this.#rebroadcasts.run(() => this.#rebroadcast()).catch(() => {});
      },
    });
  }

  /** Reads the store, and answers from it at once. It catches up as the chain source does. */
  static async open(options: OnchainWalletOptions): Promise<OnchainWallet> {
    const { seed, network, journal, world, events, isNew = false, onChange = () => {} } = options;
    const keychain = new Keychain(seed, network);
    const state = await WalletState.open(journal.store, { keychain, clock: world.clock, events, isNew, onChange });
    return new OnchainWallet(options, keychain, state);
  }

  /** Stops following the chain. */
  stop(): void {
    this.#stopWatching();
  }

  /** True until a restored seed's addresses have all been looked at. Meanwhile the balance may be too low. */
  get isScanning(): boolean {
    return !this.#state.addresses.scanned;
  }

  /** Repeats the deep scan of a restore, for a seed that another wallet has used since. */
  async rescan(): Promise<void> {
    await this.#options.journal.run((step) => this.#state.addresses.setScanned(step, false));
    this.#options.chain.refreshWatchers();
  }

  get balance(): OnchainBalance {
    return onchainBalance(this.#state.ledger, this.#reserveSat());
  }

  /** Newest first. */
  listTransactions(): OnchainTransaction[] {
    const { records, ledger } = this.#state;
    const heightOf = ({ height }: OnchainTransaction): number => height ?? Number.MAX_SAFE_INTEGER;
    return [...records.values()]
      .filter((record) => isListed(record, ledger))
      .map((record) => this.#describe(record))
      .sort((a, b) => b.timeMs - a.timeMs || heightOf(b) - heightOf(a) || (a.txid < b.txid ? -1 : 1));
  }

  /** Given the txid of any version of a payment, describes the version that stands. */
  getTransaction(txid: string): OnchainTransaction | undefined {
    const record = this.#listedVersionOf(txid);
    return record && this.#describe(record);
  }

  /** An address that has not been paid. It stays the same until it is, so a screen can ask as often as it likes. */
  async currentAddress(): Promise<string> {
    const path = this.#state.addresses.current('receive', this.#state.ledger.usageOf('receive'));
    await this.#options.journal.run((step) => this.#state.addresses.cover(step, path));
    return this.#addressAt(path);
  }

  /** An address that was not handed out before, unless 20 in a row are waiting to be paid. */
  async newAddress(): Promise<string> {
    return this.#addressAt(await this.#handOut('receive'));
  }

  /** A script for money that comes back to us: a sweep, a cooperative close, or change. */
  async newScript(): Promise<Uint8Array> {
    return this.#keychain.scriptAt(await this.#handOut('change')).slice();
  }

  /** What `send` would do now. It throws as `send` would, and sets nothing aside. */
  quote(request: OnchainSendRequest): OnchainQuote {
    return quoteOf(this.#draftPayment(request));
  }

  /**
   * Stores a payment and broadcasts it. If the network refuses it, this rejects and the payment is forgotten. If no
   * server answers, it resolves with the status `unsent`, and the payment goes out when one does.
   */
  async send(request: OnchainSendRequest): Promise<OnchainTransaction> {
    return this.#pay(this.#draftPayment(request));
  }

  quoteSpeedUp(txid: string, options: SpendOptions = {}): OnchainQuote {
    return quoteOf(this.#draftReplacement(txid, options));
  }

  /** Replaces an unconfirmed payment with one that pays more: the feerate given, or the least that outbids it. */
  async speedUp(txid: string, options: SpendOptions = {}): Promise<OnchainTransaction> {
    return this.#pay(this.#draftReplacement(txid, options));
  }

  /** What `fundChannel` would do now, for a channel that has no script yet. */
  quoteFunding(request: SpendRequest): OnchainQuote {
    return quoteOf(draftSpend(this.#means(), ANY_FUNDING_SCRIPT, request));
  }

  /** Signs a funding transaction and does not broadcast it. Its coins are set aside, across restarts, until it is released. */
  async fundChannel(request: FundingRequest): Promise<Transaction> {
    return (await this.#commit(draftSpend(this.#means(), request.script, request), 'funding')).tx;
  }

  /** Frees the coins of a funding that will never be broadcast. Does nothing once the network has it. */
  async releaseFunding(txid: string): Promise<void> {
    await this.#options.journal.run((step) => {
      if (this.#state.records.get(txid)?.origin === 'funding') this.#state.discard(step, txid);
    });
  }

  /** The txids of fundings that the network does not have. After a crash, release those that no channel knows. */
  listUnsentFundings(): string[] {
    const records = [...this.#state.records.values()];
    return records
      .filter((each) => each.origin === 'funding' && !each.block && !each.inMempool)
      .map(({ txid }) => txid);
  }

  async listFeeCoins(): Promise<readonly FeeCoin[]> {
    return confirmedFeeCoins(this.#state.ledger);
  }

  listAllFeeCoins(): readonly FeeCoin[] {
    const { ledger } = this.#state;
    return [...confirmedFeeCoins(ledger), ...unconfirmedFeeCoins(ledger)];
  }

  async signInputs(tx: Transaction): Promise<Transaction> {
    return this.#signed(tx);
  }

  #signed(tx: Transaction): Transaction {
    const inputs = tx.inputs.map((input, index) => {
      const coin = this.#state.ledger.coinAt(input);
      return coin ? { ...input, witness: this.#keychain.witnessFor(tx, index, coin) } : input;
    });
    return { ...tx, inputs };
  }

  async #handOut(branch: Branch): Promise<KeyPath> {
    const path = this.#state.addresses.next(branch, this.#state.ledger.usageOf(branch));
    await this.#options.journal.run((step) => this.#state.addresses.take(step, path));
    return path;
  }

  #addressAt(path: KeyPath): string {
    return scriptToAddress(this.#keychain.scriptAt(path), this.#options.network)!;
  }

  #describe(record: WalletRecord): OnchainTransaction {
    return describe(record, this.#state.ledger, this.#state.tip?.height ?? 0, this.#options.network);
  }

  #listedVersionOf(txid: string): WalletRecord | undefined {
    const { records, ledger } = this.#state;
    const record = records.get(txid.trim().toLowerCase());
    return record && ledger.versionsOf(record).find((version) => isListed(version, ledger));
  }

  #reserveSat(): bigint {
    return this.#options.reserveSat?.() ?? 0n;
  }

  #means(): Means {
    return { ledger: this.#state.ledger, fees: this.#options.chain, reserveSat: this.#reserveSat() };
  }

  #draftPayment(request: OnchainSendRequest): Draft {
    return draftSpend(this.#means(), addressToScript(request.address, this.#options.network), request);
  }

  #draftReplacement(txid: string, options: SpendOptions): Draft {
    return draftReplacement(this.#means(), this.#listedVersionOf(txid), options);
  }

  /** Nothing is awaited between drafting and this step, so two spends never choose the same coin. */
  async #commit({ plan, script, sendsAll, replaced }: Draft, origin: 'payment' | 'funding'): Promise<WalletRecord> {
    const { journal, world } = this.#options;
    const { addresses, ledger, tip } = this.#state;
    const earlierChange =
      replaced && ledger.coinsOf(replaced).find(({ outpoint }) => outpoint.vout !== replaced.paidVout);
    const freshPath = addresses.next('change', ledger.usageOf('change'));
    const change = earlierChange?.script ?? this.#keychain.scriptAt(freshPath);
    const { tx: unsigned, paidVout } = buildSpend(plan, { paid: script, change }, tip, world);
    const tx = this.#signed(unsigned);
    const made = { origin, paidVout, sendsAll, replaces: replaced?.txid, recordedAtMs: world.clock.now() };
    const record = { txid: txidOf(tx), tx, inMempool: false, ...made };
    await journal.run((step) => {
      if (plan.changeSat > 0n && !earlierChange) addresses.take(step, freshPath);
      this.#state.put(step, record);
    });
    return record;
  }

  async #pay(draft: Draft): Promise<OnchainTransaction> {
    const record = await this.#commit(draft, 'payment');
    const refusal = await this.#offer(record);
    if (refusal) await this.#options.journal.run((step) => this.#state.discard(step, record.txid));
    if (!this.#state.records.has(record.txid)) throw refusal;
    return this.getTransaction(record.txid)!;
  }

  /** Resolves with the network's refusal, if there was one. Silence is not a refusal: the transaction may have gone out. */
  async #offer({ txid, tx }: WalletRecord): Promise<LeydenError | undefined> {
    const { chain, journal, world } = this.#options;
    try {
      await chain.broadcast([tx]);
    } catch (error) {
      world.logger.log('warn', 'An on-chain payment was not broadcast', { txid, error: messageOf(error) });
      return error instanceof LeydenError && error.code === 'broadcast-rejected' ? error : undefined;
    }
    await journal.run((step) => this.#state.markSent(step, txid));
    return undefined;
  }

  async #rebroadcast(): Promise<void> {
    for (const { txid } of this.#state.ledger.ownPending()) {
      // Looked up afresh, as it may have been seen or replaced while its parent was being offered.
      const record = this.#state.records.get(txid);
      if (record?.origin === 'payment' && !record.inMempool && this.#state.ledger.stands(txid))
        await this.#offer(record);
    }
  }
}

/** Every P2WSH script has this size. */
const ANY_FUNDING_SCRIPT = Uint8Array.of(0, 32, ...new Uint8Array(32));

function quoteOf({ plan: { amountSat, feeSat } }: Draft): OnchainQuote {
  return { amountSat, feeSat };
}
