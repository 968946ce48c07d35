import { ChainFeed, type DeliveryStyle, type RegtestChain } from '@leyden/regtest';
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8Bytes } from '../base/bytes.ts';
import { p2wpkh } from '../bitcoin/script.ts';
import type { Confirm } from '../chain/chain.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import type { ChannelDetails } from '../channel/details.ts';
import { type ChannelOptions, loadChannelParts } from '../manager/channel-parts.ts';
import { ChannelManager, type ChannelManagerOptions } from '../manager/channel-manager.ts';
import { Channels } from '../manager/channels.ts';
import { ChainMonitor, type ChainMonitorOptions } from '../monitor/chain-monitor.ts';
import type { Watch } from '../monitor/watch.ts';
import { coreEventCases } from '../manager/events.ts';
import type { AnyMessageHandler } from '../peer/compose.ts';
import type { SignerProvider } from '../sign/channel-signer.ts';
import { KeysManager } from '../sign/keys-manager.ts';
import { EventQueue } from '../store/event-queue.ts';
import { Journal } from '../store/journal.ts';
import { FlakyStore } from './flaky-store.ts';
import { HtlcLog } from './htlc-log.ts';
import { type ManualClock, testWorld } from './world.ts';

export interface TestNodeOptions {
  readonly delivery?: DeliveryStyle;
  /** By default, the chain's own estimates. */
  readonly fees?: FeeEstimator;
  /** Wraps the node's signers, to stall them or to spy on them. */
  readonly signers?: (keys: KeysManager) => SignerProvider;
  readonly manager?: Partial<ChannelOptions>;
  /** With this, even empty, the manager is a whole `ChannelManager` with `payments`, and `htlcs` is not used. */
  readonly payments?: ChannelManagerOptions['payments'];
  readonly monitor?: (node: TestNode) => Partial<ChainMonitorOptions>;
  /** Stands between the manager and its monitor. */
  readonly watch?: (node: TestNode) => Watch | Promise<Watch>;
  /** Runs at each start, before the parts start. It may add to `handlers`, `confirms` and `onStop`. */
  readonly extend?: (node: TestNode) => void | Promise<void>;
}

/** A node made of the real parts, on a memory store and an in-process chain. */
export class TestNode {
  readonly name: string;
  readonly id: string;
  readonly options: TestNodeOptions;
  readonly chain: RegtestChain;
  readonly world: ReturnType<typeof testWorld>;
  readonly keys: KeysManager;
  readonly signers: SignerProvider;
  readonly feed: ChainFeed;
  /** Where its cooperative closes pay. */
  readonly closingScript: Uint8Array;
  /** Every delivery of an event, over all its runs. */
  readonly events = [];
  readonly htlcs = new HtlcLog();
  store = new FlakyStore();
  running = false;
  journal!: Journal;
  eventQueue;
  monitor!: ChainMonitor;
  manager!: ChannelManager;
  handlers: AnyMessageHandler[] = [];
  confirms: Confirm[] = [];
  onStop: (() => void)[] = [];

  constructor(name: string, chain: RegtestChain, clock: ManualClock, options: TestNodeOptions) {
    this.name = name;
    this.chain = chain;
    this.options = options;
    this.world = testWorld(name, clock);
    this.keys = new KeysManager({ seed: sha256(utf8Bytes(name)), network: 'regtest', entropy: this.world.entropy });
    this.signers = options.signers?.(this.keys) ?? this.keys;
    this.id = this.keys.nodeSigner.nodeId;
    this.feed = new ChainFeed(chain, options.delivery ?? 'skipping-tip-first', chain.blockAt(chain.height - 1));
    this.closingScript = p2wpkh(utf8Bytes(name));
  }

  /** Its only channel, or the one with this id. */
  channel(channelId?: string): ChannelDetails {
    const found = this.manager.listChannels().filter((each) => channelId === undefined || each.channelId === channelId);
    if (found.length !== 1) throw new Error(`${this.name} has ${found.length} such channels`);
    return found[0];
  }

  eventsOf(type: string) {
    return this.events.filter((event) => event.type === type);
  }

  /** Starts from whatever `store` holds, and syncs. */
  async start(): Promise<void> {
    const { world, chain, signers, options } = this;
    const journal = (this.journal = await Journal.open(this.store, world));
    const events = (this.eventQueue = await EventQueue.open({
      journal,
      world,
      cases: coreEventCases,
    }));
    const shared = {
      journal,
      world,
      signers,
      events,
      filter: this.feed,
      broadcaster: chain,
      fees: options.fees ?? chain,
    };
    this.feed.restart();
    const monitor = (this.monitor = await ChainMonitor.open({ ...shared, ...options.monitor?.(this) }));
    const managerOptions = {
      ...shared,
      network: 'regtest',
      nodeSigner: this.keys.nodeSigner,
      watch: (await options.watch?.(this)) ?? monitor,
      closingScript: async () => this.closingScript,
      ...options.manager,
    };
    const manager = (this.manager = options.payments
      ? await ChannelManager.open({ ...managerOptions, payments: options.payments })
      : await this.#openWithHtlcLog(managerOptions));

    this.handlers = [manager];
    this.confirms = [monitor, manager];
    this.onStop = [() => manager.stop(), () => monitor.stop(), () => events.stop()];
    await options.extend?.(this);
    for (const target of this.confirms) target.setSynced?.(false);
    monitor.start();
    manager.start();
    events.start((event) => void this.events.push(event));
    this.running = true;
    await this.sync();
  }

  async #openWithHtlcLog(options: ChannelOptions) {
    const parts = await loadChannelParts(options);
    Object.assign(this.htlcs, { journal: options.journal, htlcSwitch: parts.channels });
    return new Channels(parts, this.htlcs);
  }

  sync(): Promise<void> {
    return this.feed.sync(...this.confirms);
  }

  /** Stops as a killed tab does: whatever is not committed yet is lost. */
  async kill(): Promise<void> {
    this.running = false;
    await this.store.takeOver();
    for (const stop of this.onStop) stop();
    void this.journal.close();
  }
}
