import { ChainFeed, type DeliveryStyle, type RegtestChain } from '@leyden/regtest';
import { messageOf } from '../../base/errors.ts';
import type { World } from '../../base/world.ts';
import { type Transaction, txidOf } from '../../bitcoin/transaction.ts';
import type { SignerProvider } from '../../sign/channel-signer.ts';
import { KeysManager } from '../../sign/keys-manager.ts';
import { Journal, type Step } from '../../store/journal.ts';
import { MemoryStore } from '../../store/memory-store.ts';
import type { StoreEntry } from '../../store/store.ts';
import { type ManualClock, seededEntropy, testWorld } from '../../testing/world.ts';
import { decode, encode } from '../../wire/codec.ts';
import { variant } from '../../wire/variant.ts';
import { ChainMonitor, type ChainMonitorOptions } from '../chain-monitor.ts';
import { type MonitorEvent, monitorEventCases } from '../events.ts';
import { OutputSweeper } from '../sweeper.ts';
import type { Watch } from '../watch.ts';
import { TestWallet } from './test-wallet.ts';

const eventCodec = variant<MonitorEvent>(monitorEventCases);

export interface Broadcast {
  readonly transactions: readonly Transaction[];
  readonly height: number;
  refusal?: string;
}

/** A node with no peers and no manager: a monitor, a sweeper and a wallet, over a store that outlives restarts. */
export class Guard {
  readonly name: string;
  readonly world: World;
  readonly keys: KeysManager;
  readonly wallet: TestWallet;
  readonly events: MonitorEvent[] = [];
  readonly broadcasts: Broadcast[] = [];
  store: MemoryStore = new MemoryStore();
  /** These three take effect at the next start. */
  options: Partial<ChainMonitorOptions> = { reconnectGraceMs: 0 };
  signers: SignerProvider;
  wrapWatch: (guard: Guard) => Promise<Watch> = async () => this.monitor;
  /** While false, whatever it broadcasts is lost. */
  reachesNetwork = true;
  /** While false, a parent and its child are offered one after the other, as an Electrum 1.4 server takes them. */
  takesPackages = true;
  running = false;
  journal!: Journal;
  monitor!: ChainMonitor;
  watch!: Watch;
  sweeper!: OutputSweeper;
  readonly #chain: RegtestChain;
  readonly #style: DeliveryStyle;
  #feed: ChainFeed;

  /** Guards with the same `keysOf` hold the same keys, as replicas do. */
  constructor(name: string, chain: RegtestChain, clock: ManualClock, style: DeliveryStyle, keysOf: string = name) {
    this.name = name;
    this.world = testWorld(name, clock);
    this.keys = this.signers = new KeysManager({
      seed: seededEntropy(keysOf).bytes(32),
      network: 'regtest',
      entropy: this.world.entropy,
    });
    this.wallet = new TestWallet(chain, name);
    this.#chain = chain;
    this.#style = style;
    this.#feed = new ChainFeed(chain, style);
  }

  /** Every transaction that it has offered to the network, once each. */
  get sent(): Transaction[] {
    const all = this.broadcasts.flatMap(({ transactions }) => transactions);
    return [...new Map(all.map((tx) => [txidOf(tx), tx])).values()];
  }

  get refusals(): string[] {
    return this.broadcasts.flatMap(({ refusal }) => refusal ?? []);
  }

  async start(): Promise<void> {
    const { world, signers, wallet } = this;
    const journal = (this.journal = await Journal.open(this.store, world));
    const shared = { journal, world, signers, broadcaster: this, filter: this.#feed, fees: this.#chain };
    this.#feed.restart();
    this.sweeper = await OutputSweeper.open({ ...shared, destination: () => wallet.newScript() });
    const emit = (step: Step, event: MonitorEvent): void => {
      const stored = decode(eventCodec, encode(eventCodec, event));
      if (stored.type === 'spendable-outputs') this.sweeper.track(step, stored.outputs, stored.channelId);
      step.afterCommit(() => this.events.push(stored));
    };
    this.monitor = await ChainMonitor.open({ ...shared, events: { emit }, wallet, ...this.options });
    this.watch = await this.wrapWatch(this);
    for (const part of [this.monitor, this.sweeper]) {
      part.setSynced(false);
      part.start();
    }
    this.running = true;
  }

  async stop(): Promise<void> {
    this.running = false;
    this.monitor.stop();
    this.sweeper.stop();
    await this.journal.close();
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** Tells it the chain's news, without waiting for what it signs in answer. */
  deliver(): Promise<void> {
    return this.#feed.sync(this.monitor, this.sweeper);
  }

  async sync(): Promise<void> {
    await this.deliver();
    await this.idle();
  }

  async idle(): Promise<void> {
    await this.monitor.idle();
    await this.sweeper.idle();
    if (!this.journal.running) throw new Error(`${this.name} has halted`);
  }

  /** Copies the store. The function that it gives starts the guard again from that copy. */
  async backUp(): Promise<() => Promise<void>> {
    await this.journal.flush();
    const entries: StoreEntry[] = await this.store.list('');
    const { tip } = this.#chain;
    return async () => {
      await this.stop();
      this.store = new MemoryStore();
      await this.store.commit(entries, await this.store.takeOver());
      this.#feed = new ChainFeed(this.#chain, this.#style, tip);
      await this.start();
    };
  }

  relaysPackages(): boolean {
    return this.takesPackages;
  }

  async broadcast(transactions: readonly Transaction[]): Promise<void> {
    const record: Broadcast = { transactions, height: this.#chain.height };
    this.broadcasts.push(record);
    try {
      if (!this.reachesNetwork) throw new Error('no network');
      if (this.takesPackages) await this.#chain.broadcast(transactions);
      else for (const tx of transactions) await this.#chain.broadcast([tx]);
    } catch (error) {
      record.refusal = messageOf(error);
      throw error;
    }
  }
}
