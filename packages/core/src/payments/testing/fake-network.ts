import { sha256 } from '@noble/hashes/sha2.js';
import { toHex } from '../../base/bytes.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import type { World } from '../../base/world.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import type { HtlcFailure, HtlcOffer, HtlcResolution, InboundHtlc, InboundHtlcId } from '../../channel/htlc.ts';
import type { Enforcement } from '../../monitor/enforcement.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { Journal, type Step } from '../../store/journal.ts';
import { MemoryStore } from '../../store/memory-store.ts';
import type { StoreWrite } from '../../store/store.ts';
import { ManualClock, settle, testWorld } from '../../testing/world.ts';
import { decode, encode } from '../../wire/codec.ts';
import { offering } from '../../wire/features.ts';
import { variant } from '../../wire/variant.ts';
import { type PaymentEvent, paymentEventCases } from '../events.ts';
import type { HtlcSwitch } from '../htlc-switch.ts';
import type { Payments } from '../payments.ts';
import { openPayments, type PaymentsConfig, type PaymentsRuntime } from '../runtime.ts';

const storedEvent = variant<PaymentEvent>(paymentEventCases);

const OPEN_CHANNEL = {
  status: 'open',
  usable: true,
  isOpener: true,
  announced: false,
  anchors: true,
  zeroConf: false,
  aliasOnly: false,
  capacitySat: 10_000_000n,
  confirmations: 6,
  minSendableMsat: 1n,
  minReceivableMsat: 1n,
  peerHtlcMinimumMsat: 1n,
  peerMaxInFlightMsat: 10_000_000_000n,
  reserveSat: 0n,
  peerReserveSat: 0n,
  feeratePerKw: 253,
  peerDelayBlocks: 144,
  htlcs: [],
} as const;

export interface FakeChannel {
  readonly channelId: string;
  readonly shortChannelId: bigint;
  readonly ends: readonly [FakeNode, FakeNode];
  readonly balancesMsat: Map<FakeNode, bigint>;
  /** Laid over what both ends are told about the channel. */
  details: Partial<ChannelDetails>;
  closed: boolean;
}

export interface FakeHtlc extends InboundHtlcId {
  readonly channel: FakeChannel;
  readonly from: FakeNode;
  readonly to: FakeNode;
  readonly origin: string;
  offer: HtlcOffer & Partial<InboundHtlc>;
  delivered: boolean;
  resolution?: HtlcResolution;
  outcome?: HtlcResolution | HtlcFailure;
  finished: boolean;
}

class CountingStore extends MemoryStore {
  /** How many more commits succeed. */
  commitsLeft = Infinity;
  bytesRead = 0;
  bytesWritten = 0;

  override async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    if (this.commitsLeft-- <= 0) throw new Error('the power is cut');
    for (const { value } of writes) this.bytesWritten += value?.length ?? 0;
    await super.commit(writes, fence);
  }

  override async list(...args: Parameters<MemoryStore['list']>): ReturnType<MemoryStore['list']> {
    const entries = await super.list(...args);
    for (const { value } of entries) this.bytesRead += value.length;
    return entries;
  }
}

/** A `Payments` on a switch whose channels are only balances, and change only when the node's step is stored. */
export class FakeNode implements HtlcSwitch {
  readonly network: FakeNetwork;
  readonly world: World;
  readonly signer: LocalNodeSigner;
  readonly id: string;
  readonly store: CountingStore = new CountingStore();
  /** As they read back from their stored form. */
  readonly events: PaymentEvent[] = [];
  /** What its monitors say, by channel id. */
  readonly enforcements: Map<string, Enforcement> = new Map();
  config: PaymentsConfig;
  journal!: Journal;
  runtime!: PaymentsRuntime;
  synced = true;

  constructor(network: FakeNetwork, name: string, config: PaymentsConfig) {
    this.network = network;
    this.world = testWorld(name, network.clock);
    this.signer = new LocalNodeSigner(randomSecretKey(this.world.entropy), this.world.entropy);
    this.id = this.signer.nodeId;
    this.config = config;
  }

  get payments(): Payments {
    return this.runtime.payments;
  }

  get height(): number {
    return this.network.height;
  }

  get balanceMsat(): bigint {
    return this.network.channels.reduce((total, channel) => total + (channel.balancesMsat.get(this) ?? 0n), 0n);
  }

  eventsOf<Type extends PaymentEvent['type']>(type: Type): Extract<PaymentEvent, { type: Type }>[] {
    return this.events.filter((event): event is Extract<PaymentEvent, { type: Type }> => event.type === type);
  }

  /** Starts the node afresh from its store. */
  async restart(): Promise<void> {
    this.runtime?.stop();
    await this.journal?.close();
    this.store.commitsLeft = Infinity;
    this.journal = await Journal.open(this.store);
    this.runtime = await openPayments({
      journal: this.journal,
      world: this.world,
      network: 'regtest',
      nodeSigner: this.signer,
      htlcSwitch: this,
      watch: {
        report: async () => undefined,
        onReport: () => () => {},
        enforcementOf: (channelId) => this.enforcements.get(channelId),
      },
      events: {
        emit: (step, event) => {
          const stored = decode(storedEvent, encode(storedEvent, event));
          step.afterCommit(() => this.events.push(stored));
        },
      },
      peerPolicy: (channelId) => this.#peerOn(this.#channel(channelId)!).payments.forwardingPolicy(channelId),
      peerFeatures: () => offering('option_route_blinding'),
      ...this.config,
    });
    this.runtime.start();
  }

  listChannels(): ChannelDetails[] {
    return this.network.channels
      .filter((channel) => channel.balancesMsat.has(this) && !channel.closed)
      .map((channel) => {
        const { channelId, shortChannelId, balancesMsat } = channel;
        const peer = this.#peerOn(channel);
        const [sendableMsat, receivableMsat] = [balancesMsat.get(this)!, balancesMsat.get(peer)!];
        const own = { channelId, temporaryChannelId: channelId, shortChannelId, peerId: peer.id };
        return { ...OPEN_CHANNEL, ...own, balanceMsat: sendableMsat, sendableMsat, receivableMsat, ...channel.details };
      });
  }

  offer(channelId: string, offer: HtlcOffer, origin: string): void {
    const { journal, network } = this;
    const take = (): void => {
      const channel = this.#channel(channelId)!;
      const details = this.listChannels().find((each) => each.channelId === channelId);
      const [from, to, htlcId] = [this, this.#peerOn(channel), BigInt(network.htlcs.length)];
      const htlc: FakeHtlc = { channel, channelId, htlcId, from, to, origin, offer, delivered: false, finished: false };
      if (!details?.usable) htlc.outcome = { type: 'refused', refusal: 'peer-offline' };
      else if (offer.amountMsat > details.sendableMsat)
        htlc.outcome = { type: 'refused', refusal: 'insufficient-balance' };
      channel.balancesMsat.set(this, channel.balancesMsat.get(this)! - offer.amountMsat);
      network.htlcs.push(htlc);
    };
    // The channel takes it in a commit of its own, so a crash can come between the two.
    void journal.flush().then(
      () => (this.store.commitsLeft-- > 0 ? take() : journal.close()),
      () => {},
    );
  }

  resolve(step: Step, { htlcId }: InboundHtlcId, resolution: HtlcResolution): void {
    const htlc = this.network.htlcs[Number(htlcId)]!;
    if (resolution.type === 'fulfil' && toHex(sha256(resolution.preimage)) !== htlc.offer.paymentHash) {
      throw new Error('the preimage is not that of the HTLC');
    }
    step.afterCommit(() => (htlc.resolution ??= resolution));
  }

  offeredOrigins(): Set<string> {
    return new Set(
      this.network.htlcs.filter((htlc) => htlc.from === this && !htlc.finished).map((htlc) => htlc.origin),
    );
  }

  #channel(channelId: string): FakeChannel | undefined {
    return this.network.channels.find((channel) => channel.channelId === channelId);
  }

  #peerOn({ ends }: FakeChannel): FakeNode {
    return ends[0] === this ? ends[1] : ends[0];
  }
}

export class FakeNetwork {
  readonly clock: ManualClock = new ManualClock();
  readonly nodes: FakeNode[] = [];
  readonly channels: FakeChannel[] = [];
  /** Every HTLC that was ever offered. */
  readonly htlcs: FakeHtlc[] = [];
  height = 800_000;
  /** May change an HTLC on its way. It is not delivered while this returns false. */
  beforeDelivery: (htlc: FakeHtlc) => boolean = () => true;

  get pending(): FakeHtlc[] {
    return this.htlcs.filter((htlc) => !htlc.finished);
  }

  async addNode(name: string, config: PaymentsConfig = {}): Promise<FakeNode> {
    const node = new FakeNode(this, name, config);
    this.nodes.push(node);
    await node.restart();
    return node;
  }

  connect(from: FakeNode, to: FakeNode, sendableMsat = 1_000_000_000n, receivableMsat = 0n): FakeChannel {
    const number = this.channels.length + 1;
    const channel: FakeChannel = {
      channelId: number.toString(16).padStart(64, '0'),
      shortChannelId: (700_000n << 40n) + BigInt(number),
      ends: [from, to],
      balancesMsat: new Map([
        [from, sendableMsat],
        [to, receivableMsat],
      ]),
      details: {},
      closed: false,
    };
    this.channels.push(channel);
    return channel;
  }

  async change(channel: FakeChannel, changes: Partial<Pick<FakeChannel, 'details' | 'closed'>>): Promise<void> {
    Object.assign(channel, changes);
    for (const node of channel.ends) node.journal.submit((step) => node.runtime.channelsChanged(step));
    await this.run();
  }

  async mine(blocks: number): Promise<void> {
    this.height += blocks;
    for (const node of this.nodes) node.journal.submit((step) => node.runtime.chainChanged(step));
    await this.run();
  }

  async wait(ms: number): Promise<void> {
    await this.clock.advance(ms);
    await this.run();
  }

  /** Moves HTLCs along until none can move. */
  async run(): Promise<void> {
    for (let moved = true; moved;) {
      await settle();
      moved = false;
      for (const htlc of this.pending) moved = (await this.#move(htlc)) || moved;
    }
  }

  async #move(htlc: FakeHtlc): Promise<boolean> {
    const { channel, channelId, htlcId, from, to, origin, outcome, resolution } = htlc;
    const tell = (node: FakeNode, work: (step: Step) => void, then: () => unknown): Promise<boolean> =>
      node.journal
        .run((step) => {
          work(step);
          step.afterCommit(then);
        })
        .then(
          () => true,
          (error: { code: string }) => (error.code === 'internal' ? Promise.reject(error) : false),
        );

    if (outcome) {
      const owner = outcome.type === 'fulfil' ? to : from;
      const report = (step: Step): void =>
        outcome.type === 'fulfil'
          ? from.runtime.htlcFulfilled(step, origin, outcome.preimage)
          : from.runtime.htlcFailed(step, origin, outcome);
      return tell(from, report, () => {
        htlc.finished = true;
        channel.balancesMsat.set(owner, channel.balancesMsat.get(owner)! + htlc.offer.amountMsat);
      });
    }
    if (resolution) {
      return tell(
        to,
        (step) => to.runtime.htlcResolved(step, htlc),
        () => (htlc.outcome = resolution),
      );
    }
    if (htlc.delivered || !this.beforeDelivery(htlc)) return htlc.outcome !== undefined;
    const inbound = { overexposed: false, ...htlc.offer, channelId, htlcId, peerId: from.id };
    return tell(
      to,
      (step) => to.runtime.htlcReceived(step, inbound),
      () => (htlc.delivered = true),
    );
  }
}
