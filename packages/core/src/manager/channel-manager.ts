import type { ChannelDetails } from '../channel/details.ts';
import type { ChannelEvent } from '../channel/events.ts';
import type { Watch } from '../monitor/watch.ts';
import type { PaymentEvent } from '../payments/events.ts';
import type { Payments } from '../payments/payments.ts';
import { openPayments, type PaymentsConfig, type PaymentsRuntime } from '../payments/runtime.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { type ChannelOptions, type ChannelParts, loadChannelParts } from './channel-parts.ts';
import { Channels } from './channels.ts';

export interface ChannelManagerOptions extends ChannelOptions {
  readonly events: EventSink<ChannelEvent | PaymentEvent>;
  readonly payments?: Omit<PaymentsConfig, 'peerFeatures'>;
}

/**
 * Runs a node's channels and its payments. Give it to a `PeerManager` as a handler, and to a chain source as a `Confirm`.
 *
 * @example
 * const manager = await ChannelManager.open({ journal, world, network, nodeSigner, signers, watch: monitor, ... });
 * manager.start();
 * const temporaryId = await manager.openChannel({ peerId, capacitySat: 500_000n });
 */
export class ChannelManager extends Channels {
  readonly payments: Payments;
  readonly #runtime: PaymentsRuntime;
  readonly #watch: Watch;

  private constructor(parts: ChannelParts, runtime: PaymentsRuntime) {
    super(parts, runtime);
    this.payments = runtime.payments;
    this.#runtime = runtime;
    this.#watch = parts.channels.watch;
  }

  /** Loads what is stored. Nothing is sent or broadcast before `start`. */
  static async open(options: ChannelManagerOptions): Promise<ChannelManager> {
    const { journal, world, network, nodeSigner, watch, events } = options;
    const parts = await loadChannelParts(options);
    const runtime = await openPayments({
      ...options.payments,
      journal,
      world,
      network,
      nodeSigner,
      watch,
      events,
      htlcSwitch: parts.channels,
      peerFeatures: (peerId) => parts.peers.get(peerId)?.features,
    });
    return new ChannelManager(parts, runtime);
  }

  override start(): void {
    this.#runtime.start();
    super.start();
  }

  override stop(): void {
    super.stop();
    this.#runtime.stop();
  }

  /** Payments list the channels several times each, and ask a monitor only where they need it. So it is asked here. */
  override listChannels(): ChannelDetails[] {
    return super.listChannels().map((channel) => {
      const enforcement = this.#watch.enforcementOf?.(channel.channelId, { inboundHtlcs: channel.maxInboundHtlcs });
      return enforcement ? { ...channel, enforcement } : channel;
    });
  }

  /** Our terms for forwarding over a channel, which an `Announcer` publishes. */
  forwardingPolicy(channelId: string): ChannelPolicy | undefined {
    return this.payments.forwardingPolicy(channelId);
  }

  onForwardingPolicyChange(listener: (channelIds: readonly string[]) => void): () => void {
    return this.payments.onForwardingPolicyChange(listener);
  }
}
