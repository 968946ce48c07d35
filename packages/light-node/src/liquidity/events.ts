import { type Codec, enumeration } from '@leyden/core/internal/wire/codec';
import { text } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { Cases } from '@leyden/core/internal/wire/variant';
import type { OrderStatus } from './order-messages.ts';

/** The provider has reported another status for a channel that we ordered. */
export interface LiquidityEvent {
  readonly type: 'channel-order-changed';
  readonly orderId: string;
  readonly status: OrderStatus;
}

export const storedOrderStatus: Codec<OrderStatus> = enumeration({
  unpaid: 0,
  paid: 1,
  completed: 2,
  failed: 3,
  expired: 4,
});

export const liquidityEventCases: Cases<LiquidityEvent> = {
  'channel-order-changed': [150, tlvStream({ orderId: required(0, text), status: required(2, storedOrderStatus) })],
};
