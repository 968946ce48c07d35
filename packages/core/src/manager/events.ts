import { type ChannelEvent, channelEventCases } from '../channel/events.ts';
import { type MonitorEvent, monitorEventCases } from '../monitor/events.ts';
import { type PaymentEvent, paymentEventCases } from '../payments/events.ts';
import type { Cases } from '../wire/variant.ts';

/** Every event of a `ChannelManager` and a `ChainMonitor`. */
export type CoreEvent = ChannelEvent | PaymentEvent | MonitorEvent;

/** Their stored form, for an `EventQueue`. The tags from 1024 up are free for events of your own. */
export const coreEventCases: Cases<CoreEvent> = { ...channelEventCases, ...paymentEventCases, ...monitorEventCases };
