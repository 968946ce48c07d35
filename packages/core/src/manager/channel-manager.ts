import type { ChannelEvent } from '../channel/events.ts';
import type { PaymentEvent } from '../payments/events.ts';
import { Payments, type PaymentsConfig } from '../payments/payments.ts';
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

  private constructor(parts: ChannelParts, payments: Payments) {
    super(parts, payments);
    this.payments = payments;
  }

  /** Loads what is stored. Nothing is sent or broadcast before `start`. */
  static async open(options: ChannelManagerOptions): Promise<ChannelManager> {
    const { journal, world, network, nodeSigner, events } = options;
    const parts = await loadChannelParts(options);
    const payments = await Payments.open({
      ...options.payments,
      journal,
      world,
      network,
      nodeSigner,
      events,
      htlcSwitch: parts.channels,
      peerFeatures: (peerId) => parts.peers.get(peerId)?.features,
    });
    return new ChannelManager(parts, payments);
  }

  override start(): void {
    this.payments.start();
    super.start();
  }

  override stop(): void {
    super.stop();
    this.payments.stop();
  }

  /** Our terms for forwarding over a channel, which an `Announcer` publishes. */
  forwardingPolicy(channelId: string): ChannelPolicy | undefined {
    return this.payments.forwardingPolicy(channelId);
  }

  onForwardingPolicyChange(listener: (channelIds: readonly string[]) => void): () => void {
    return this.payments.onForwardingPolicyChange(listener);
  }
}
