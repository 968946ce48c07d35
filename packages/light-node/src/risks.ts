import type { ChainMonitor, ChannelManager } from '@leyden/core';
import type { Lacking } from '@leyden/core/internal/monitor/enforcement';
import type { PartEvent } from './events.ts';

/** A channel whose money needs the user's help. */
export interface ChannelRisk {
  readonly channelId: string;
  readonly lacking: Lacking;
  /** What the on-chain wallet should be sent. It covers the other channels too, so take the largest and not the sum. */
  readonly missingSat: bigint;
  /** What the peer can take. It is 0 for a forced close that may only be slow to confirm. */
  readonly atRiskSat: bigint;
  /** The height from which the peer can take the first of it. */
  readonly deadlineHeight?: number | undefined;
}

interface RisksParts {
  readonly monitor: ChainMonitor;
  readonly manager: ChannelManager;
}

/** What is at risk now, worked out from the monitors, so that it outlasts a restart and ends with its cause. */
export class Risks {
  readonly #parts: RisksParts;
  /** Every payment is at risk for a moment. These channels have had their moment: a monitor says so, or a run has ended. */
  readonly #late: Set<string>;

  constructor(parts: RisksParts) {
    this.#parts = parts;
    this.#late = new Set(parts.monitor.listChannels().map(({ channelId }) => channelId));
    this.#forgetSettled();
    parts.manager.onChannelsChanged(() => this.#forgetSettled());
  }

  hear(event: PartEvent): void {
    if (event.type === 'htlcs-at-risk' || event.type === 'fee-coins-needed') this.#late.add(event.channelId);
  }

  /** The most urgent first. */
  list(): ChannelRisk[] {
    const { monitor, manager } = this.#parts;
    const listed = new Map(manager.listChannels().map((channel) => [channel.channelId, channel]));
    const risks = monitor.listChannels().flatMap(({ channelId }): ChannelRisk | [] => {
      const channel = listed.get(channelId);
      if (channel?.usable && !this.#late.has(channelId)) return [];
      const { lacking, missingSat, atRiskSat, deadlineHeight } = monitor.enforcementOf(channelId)!;
      const matters = atRiskSat > 0n || (!channel && lacking === 'fee-coins' && this.#awaitsCommitment(channelId));
      return lacking && matters ? { channelId, lacking, missingSat, atRiskSat, deadlineHeight } : [];
    });
    const dueOf = ({ deadlineHeight = Number.MAX_SAFE_INTEGER }: ChannelRisk): number => deadlineHeight;
    return risks.sort((a, b) => dueOf(a) - dueOf(b));
  }

  #awaitsCommitment(channelId: string): boolean {
    return this.#parts.monitor
      .listBalances(channelId)
      .some(({ kind, amountSat }) => kind === 'on-close' && amountSat > 0n);
  }

  #forgetSettled(): void {
    for (const channelId of this.#late)
      if (!this.#parts.monitor.enforcementOf(channelId)?.atRiskSat) this.#late.delete(channelId);
  }
}
