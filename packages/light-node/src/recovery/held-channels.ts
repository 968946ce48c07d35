import type { ChainMonitor, ChannelManager, EventSink, Journal } from '@leyden/core';
import type { RecoveryEvent } from './events.ts';

/** A channel that is due to be closed by force, but whose stored commitment may be revoked. */
export interface HeldChannel {
  readonly channelId: string;
  readonly peerId: string;
  /** The store is known to be an old copy, so `forceClose` needs `evenIfOld`. */
  readonly suspect: boolean;
}

interface HeldChannelsParts {
  readonly journal: Journal;
  readonly manager: ChannelManager;
  readonly monitor: ChainMonitor;
  readonly events: EventSink<RecoveryEvent>;
}

export function listHeld({ manager, monitor }: HeldChannelsParts): HeldChannel[] {
  const held = new Set([...manager.listHeldChannelIds(), ...monitor.listHeldChannelIds()]);
  if (held.size === 0) return [];
  return monitor.listChannels().flatMap(({ channelId, peerId }) => {
    const standing = manager.standingOf(channelId);
    return held.has(channelId) && standing !== 'current' ? { channelId, peerId, suspect: standing === 'suspect' } : [];
  });
}

/** From now on, raises `channel-held` for each such channel, once in a run. */
export function reportHeld(parts: HeldChannelsParts): void {
  const { journal, manager, monitor, events } = parts;
  const reported = new Set<string>();
  const report = (): void => {
    for (const held of listHeld(parts)) {
      if (reported.has(held.channelId)) continue;
      reported.add(held.channelId);
      journal.submit((step) => events.emit(step, { type: 'channel-held', ...held }));
    }
  };
  manager.onChannelsChanged(report);
  monitor.onReport(report);
  report();
}
