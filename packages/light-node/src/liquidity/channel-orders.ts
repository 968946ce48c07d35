import { type Clock, type EventSink, type Journal, LeydenError } from '@leyden/core';
import { outPointCodec } from '@leyden/core/internal/bitcoin/transaction';
import { Table } from '@leyden/core/internal/store/table';
import { bool, text, u32, u48, u64, uncheckedNodeId } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { type LiquidityEvent, storedOrderStatus } from './events.ts';
import { type ChannelWish, lastExpiryMs, type OrderPayments, type OrderProgress } from './order-messages.ts';

export const MAX_ORDERS = 200;
/** About the longest that a provider can hold a Lightning payment while it waits for us to connect. */
export const AWAIT_CHANNEL_MS: number = 14 * 86_400_000;

/** A channel that we have asked a provider to sell us. */
export interface ChannelOrder extends Required<ChannelWish>, OrderPayments, OrderProgress {
  readonly orderId: string;
  readonly providerId: string;
  /** The provider's own name for the order, for asking it for help. It is text from a peer. */
  readonly providerOrderId: string;
  readonly createdAtMs: number;
}

const price = { feeSat: required(0, u64), totalSat: required(2, u64), expiresAtMs: required(4, u48) };

const ordersTable = new Table(
  'channel-order',
  1,
  tlvStream<ChannelOrder>({
    orderId: required(0, text),
    providerId: required(2, uncheckedNodeId),
    providerOrderId: required(4, text),
    createdAtMs: required(6, u48),
    inboundSat: required(8, u64),
    outboundSat: required(10, u64),
    leaseBlocks: required(12, u32),
    zeroConf: required(14, bool),
    status: required(16, storedOrderStatus),
    lightning: optional(
      18,
      tlvStream<NonNullable<OrderPayments['lightning']>>({ ...price, invoice: required(6, text) }),
    ),
    onchain: optional(20, tlvStream<NonNullable<OrderPayments['onchain']>>({ ...price, address: required(6, text) })),
    funding: optional(22, outPointCodec),
  }),
);

interface ChannelOrdersParts {
  readonly journal: Journal;
  readonly clock: Clock;
  readonly events: EventSink<LiquidityEvent>;
}

export function isFinal({ status }: ChannelOrder): boolean {
  return status === 'completed' || status === 'failed';
}

/** The orders that we have placed, each as its provider last reported it. */
export class ChannelOrders {
  readonly #parts: ChannelOrdersParts;
  readonly #byId: Map<string, ChannelOrder>;

  private constructor(parts: ChannelOrdersParts, byId: Map<string, ChannelOrder>) {
    this.#parts = parts;
    this.#byId = byId;
  }

  static async open(parts: ChannelOrdersParts): Promise<ChannelOrders> {
    const rows = await ordersTable.list(parts.journal.store);
    return new ChannelOrders(parts, new Map(rows.map(({ id, value }) => [id, value])));
  }

  /** Newest first. */
  list(): ChannelOrder[] {
    return Array.from(this.#byId.keys(), (orderId) => this.get(orderId)).sort((a, b) => b.createdAtMs - a.createdAtMs);
  }

  get(orderId: string): ChannelOrder {
    const order = this.#byId.get(orderId);
    if (!order) throw new LeydenError('order-unknown', 'There is no order with this id.');
    // A provider need not say that an order has expired, and may just forget it.
    const hasExpired = order.status === 'unpaid' && this.#parts.clock.now() >= lastExpiryMs(order);
    return hasExpired ? { ...order, status: 'expired' } : order;
  }

  /** The orders for which this peer may still open a channel. Any wallet can pay one, so unpaid ones count too. */
  awaitedFrom(peerId: string): ChannelOrder[] {
    return this.list().filter((order) => order.providerId === peerId && this.#isAwaited(order));
  }

  checkRoom(): void {
    if (this.list().filter((order) => this.#isAwaited(order)).length < MAX_ORDERS) return;
    throw new LeydenError('liquidity-limit', `${MAX_ORDERS} channel orders are open. Wait for one to end.`);
  }

  add(order: ChannelOrder): Promise<void> {
    return this.#parts.journal.run((step) => {
      const oldest = this.#byId.size >= MAX_ORDERS && this.list().findLast((each) => !this.#isAwaited(each));
      if (oldest && this.#byId.delete(oldest.orderId)) step.delete(ordersTable, oldest.orderId);
      this.#byId.set(order.orderId, order);
      step.put(ordersTable, order.orderId, order);
    });
  }

  /** Answers may come out of order, so one never reopens an order that has ended. */
  async update(orderId: string, progress: OrderProgress): Promise<ChannelOrder> {
    const before = this.get(orderId);
    if (isFinal(before) || this.#byId.get(orderId)!.status === progress.status) return before;
    const order = { ...before, ...progress };
    await this.#parts.journal.run((step) => {
      this.#byId.set(orderId, order);
      step.put(ordersTable, orderId, order);
      this.#parts.events.emit(step, { type: 'channel-order-changed', orderId, status: order.status });
    });
    return this.get(orderId);
  }

  #isAwaited(order: ChannelOrder): boolean {
    if (isFinal(order)) return false;
    return order.status === 'paid' || this.#parts.clock.now() < lastExpiryMs(order) + AWAIT_CHANNEL_MS;
  }
}
