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
  type World,
} from '@leyden/core';
import { FINAL_DEPTH } from '@leyden/core/internal/chain/safety';
import type { ElectrumChain } from '@leyden/electrum';
import type { RepeatOptions } from '../payments/repeat-guard.ts';
import { type OnchainBalance, onchainBalance } from './balance.ts';
import { signOwnInputs } from './build.ts';
import { draftCancellation, undoneBy } from './cancellation.ts';
import { childFor, draftChild } from './child.ts';
import {
  canReplace,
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
import { Outbox } from './outbox.ts';
import type { WalletRecord } from './records.ts';
import type { WalletChannels } from './rescue.ts';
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
  /** Without it, a funding or a close that the server does not have cannot be sped up, and no funding can be cancelled. */
  readonly channels?: WalletChannels;
  /** The seed was made just now, so there is nothing for a deep scan to find. */
  readonly isNew?: boolean;
  /** Called when the balance or the history may have changed. */
  readonly onChange?: () => void;
  /** Stands between `send` and its payment, which it may refuse as a repeat. */
  readonly guard?: (
    payment: OnchainSendRequest & OnchainQuote,
    pay: () => Promise<OnchainTransaction>,
  ) => Promise<OnchainTransaction>;
}

export interface OnchainSendRequest extends SpendRequest, RepeatOptions {
  readonly address: string;
}

export interface FundingRequest extends SpendRequest {
  readonly script: Uint8Array;
}

export interface OnchainQuote {
  readonly amountSat: bigint;
  readonly feeSat: bigint;
}

export interface FundingOutlook {
  readonly canCancel: boolean;
  /** The wallet has a cancellation of it. */
  readonly cancelled: boolean;
  /** Another transaction has its coins for now, and is what the balance counts. */
  readonly displaced: boolean;
  /** That transaction is buried, so the funding will never confirm. */
  readonly dead: boolean;
}

const NO_CHANNELS: WalletChannels = { fundingState: () => undefined, pendingClose: () => undefined };

/** A BIP 84 wallet that follows the chain through an `ElectrumChain`. */
export class OnchainWallet implements FeeWallet {
  readonly #options: OnchainWalletOptions;
  readonly #keychain: Keychain;
  readonly #state: WalletState;
  readonly #channels: WalletChannels;
  readonly #outbox: Outbox;
  readonly #syncListeners = new Set<() => void>();
  readonly #stopWatching: () => void;

  private constructor(options: OnchainWalletOptions, keychain: Keychain, state: WalletState) {
    this.#options = options;
    this.#keychain = keychain;
    this.#state = state;
    this.#channels = options.channels ?? NO_CHANNELS;
    this.#outbox = new Outbox({ ...options, channels: this.#channels, keychain, state });
    this.#stopWatching = options.chain.addWatcher({
      scripts: () => state.addresses.scripts(),
      sightingOf(txid) {
        const record = state.records.get(txid);
        return record && { txid, tx: record.tx, block: record.block };
      },
      confirmed: () => [...state.records.values()].filter(({ block }) => block),
      update: async (view) => {
        await options.journal.run((step) => state.absorb(step, view));
        this.#outbox.rebroadcast();
        for (const listener of this.#syncListeners) listener();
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

  /** Calls the listener whenever the wallet has stored what its chain source sees. Returns a function that removes it. */
  onSync(listener: () => void): () => void {
    this.#syncListeners.add(listener);
    return () => this.#syncListeners.delete(listener);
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
    const { guard } = this.#options;
    if (!guard) return this.#pay(this.#draftPayment(request));
    const quote = this.quote(request);
    return guard({ ...request, ...quote }, () => {
      // A coin may have come in while the guard read the store, and "all" is no more than it was at the call.
      const draft = this.#draftPayment(request);
      const hasGrown = draft.plan.amountSat > quote.amountSat;
      return this.#pay(hasGrown ? this.#draftPayment({ ...request, amountSat: quote.amountSat }) : draft);
    });
  }

  quoteSpeedUp(txid: string, options: SpendOptions = {}): OnchainQuote {
    return quoteOf(this.#draftSpeedUp(txid, options));
  }

  /**
   * Replaces an unconfirmed payment with one that pays more: the feerate given, or the least that outbids it. What cannot be
   * replaced gets a child that pays for it: a funding, a close, an incoming payment, or a payment whose change is spent.
   * Resolves with the replacement or the child.
   */
  async speedUp(txid: string, options: SpendOptions = {}): Promise<OnchainTransaction> {
    return this.#pay(this.#draftSpeedUp(txid, options));
  }

  /** What `fundChannel` would do now, for a channel that has no script yet. */
  quoteFunding(request: SpendRequest): OnchainQuote {
    return quoteOf(draftSpend(this.#means(), ANY_FUNDING_SCRIPT, request));
  }

  /** Signs a funding transaction and does not broadcast it. Its coins are set aside, across restarts, until it is released. */
  async fundChannel(request: FundingRequest): Promise<Transaction> {
    return (await this.#outbox.commit(draftSpend(this.#means(), request.script, request), 'funding')).tx;
  }

  /** Frees the coins of a funding that will never be broadcast. Does nothing once the network has it. */
  async releaseFunding(txid: string): Promise<void> {
    await this.#options.journal.run((step) => {
      if (this.#state.records.get(txid)?.origin === 'funding') this.#state.discard(step, txid);
    });
  }

  /** What `cancelFunding` would do now. */
  quoteCancelFunding(txid: string, options: SpendOptions = {}): OnchainQuote {
    return quoteOf(this.#draftCancellation(txid, options));
  }

  /** Spends a funding's coins back to the wallet. Its channel must be held first, as `channels.cancelFunding` does. */
  async cancelFunding(txid: string, options: SpendOptions = {}): Promise<OnchainTransaction> {
    if (this.#channels.fundingState(txid) !== 'cancelling')
      throw new LeydenError(
        'channel-state',
        'A funding is cancelled through its channel, with channels.cancelFunding.',
      );
    return this.#pay(this.#draftCancellation(txid, options));
  }

  /** Where a funding stands against what else spends its coins. `undefined` for one that this wallet did not make. */
  fundingOutlook(txid: string): FundingOutlook | undefined {
    const { records, ledger } = this.#state;
    const record = records.get(txid);
    if (record?.origin !== 'funding') return undefined;
    const defeatDepth = ledger.defeatDepth(record);
    return {
      canCancel: !ledger.isBeingCancelled(txid) && undoneBy(record, ledger) !== undefined,
      cancelled: ledger.isBeingCancelled(txid),
      displaced: !ledger.stands(txid),
      dead: defeatDepth >= FINAL_DEPTH,
    };
  }

  /** The txids of fundings that the network does not have. After a crash, release those that no channel knows. */
  listUnsentFundings(): string[] {
    const { records, ledger } = this.#state;
    return [...records.values()]
      .filter(
        (each) => each.origin === 'funding' && !each.block && !each.inMempool && !ledger.isBeingCancelled(each.txid),
      )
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
    return signOwnInputs(tx, this.#keychain, (input) => this.#state.ledger.coinAt(input));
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
    const { ledger, tip } = this.#state;
    const canSpeedUp = record.cancels
      ? undoneBy(record, ledger) !== undefined
      : canReplace(record, ledger) || childFor({ ledger, channels: this.#channels }, record) !== undefined;
    return { ...describe(record, ledger, tip?.height ?? 0, this.#options.network), canSpeedUp };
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
    return {
      ledger: this.#state.ledger,
      fees: this.#options.chain,
      reserveSat: this.#reserveSat(),
      channels: this.#channels,
    };
  }

  #draftPayment(request: OnchainSendRequest): Draft {
    return draftSpend(this.#means(), addressToScript(request.address, this.#options.network), request);
  }

  #draftSpeedUp(txid: string, options: SpendOptions): Draft {
    const means = this.#means();
    const record = this.#listedVersionOf(txid);
    const close = record ? undefined : this.#channels.pendingClose(txid.trim().toLowerCase());
    if (close) {
      const supposed = this.#state.ledgerWith(close.closingTx);
      return draftChild({ ...means, ledger: supposed.ledger }, supposed.record, options);
    }
    if (record?.cancels) return draftCancellation(means, record, options);
    if (record && canReplace(record, means.ledger)) return draftReplacement(means, record, options);
    return draftChild(means, record, options);
  }

  #draftCancellation(txid: string, options: SpendOptions): Draft {
    const { records, ledger } = this.#state;
    if (ledger.isBeingCancelled(txid))
      throw new LeydenError('onchain-not-replaceable', 'The funding has been cancelled already.');
    return draftCancellation(this.#means(), records.get(txid), options);
  }

  async #pay(draft: Draft): Promise<OnchainTransaction> {
    const record = await this.#outbox.send(draft);
    return this.getTransaction(record.txid) ?? this.#describe(record);
  }
}

/** Every P2WSH script has this size. */
const ANY_FUNDING_SCRIPT = Uint8Array.of(0, 32, ...new Uint8Array(32));

function quoteOf({ plan: { amountSat, feeSat }, script }: Draft): OnchainQuote {
  return { amountSat: script ? amountSat : 0n, feeSat };
}
