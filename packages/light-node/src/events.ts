import { type CoreEvent, coreEventCases, type Delivered } from '@leyden/core';
import type { Cases } from '@leyden/core/internal/wire/variant';
import { type LiquidityEvent, liquidityEventCases } from './liquidity/events.ts';
import { type OnchainEvent, onchainEventCases } from './onchain/events.ts';
import { type RecoveryEvent, recoveryEventCases } from './recovery/events.ts';

/** What the parts of a light node report. */
export type PartEvent = CoreEvent | OnchainEvent | LiquidityEvent | RecoveryEvent;

/** What the app hears: all but the requests that the node answers by itself. */
export type NodeEvent = Exclude<
  PartEvent,
  { type: 'channel-requested' | 'funding-needed' | 'spendable-outputs' | 'bump-transaction' }
>;

export type NodeEventOf<Type extends NodeEvent['type']> = Delivered<Extract<NodeEvent, { type: Type }>>;

export const nodeEventCases: Cases<NodeEvent> = {
  ...coreEventCases,
  ...onchainEventCases,
  ...recoveryEventCases,
  ...liquidityEventCases,
};
