import type { Htlc } from '../transactions/commitment.ts';
import { type Circumstances, enforcementOf, type Hindrance, htlcsAtRisk } from './enforcement.ts';
import type { MonitorEvent } from './events.ts';
import type { Pace } from './pace.ts';
import type { MonitorState } from './state.ts';

/**
 * Decides when the user must hear that one channel's HTLCs may be lost. Every payment is at risk for the moment between our
 * preimage and the peer's signature, so the peer gets a minute first.
 */
export class RiskAlarm {
  readonly #pace: Pace;
  /** For each HTLC that we have fulfilled since the start, whether that minute still lasts. */
  readonly #graces = new Map<bigint, () => boolean>();

  constructor(pace: Pace) {
    this.#pace = pace;
  }

  fulfilled(htlcId: bigint): void {
    this.#dropEndedGraces();
    this.#graces.set(htlcId, this.#pace.beginGrace());
    this.#pace.tickLater();
  }

  /** The event that is due, if any, and the state that records it. Each cause is told once while anything is at risk. */
  review(
    state: MonitorState,
    circumstances: Circumstances,
    hindrance: Hindrance | undefined,
  ): { readonly state: MonitorState; readonly event?: MonitorEvent } {
    this.#dropEndedGraces();
    const atRisk = htlcsAtRisk(state, circumstances);
    if (atRisk.length === 0) return { state: state.toldOfRisks.length > 0 ? { ...state, toldOfRisks: [] } : state };
    this.#pace.tickLater();

    const isClosing = state.committedNumber !== undefined || state.sightings.length > 0;
    const isLate = ({ offerer, id }: Htlc): boolean => offerer === 'holder' || !this.#graces.has(id);
    if (!this.#pace.mayBroadcast || (!isClosing && (this.#pace.inGrace || !atRisk.some(isLate)))) return { state };

    const { missingSat, atRiskSat, deadlineHeight, ...enforcement } = enforcementOf(state, circumstances, hindrance);
    const lacking = enforcement.lacking ?? hindrance?.lacking;
    if (!lacking || state.toldOfRisks.includes(lacking)) return { state };
    const { channelId } = state;
    return {
      state: { ...state, toldOfRisks: [...state.toldOfRisks, lacking] },
      event: { type: 'htlcs-at-risk', channelId, lacking, missingSat, atRiskSat, deadlineHeight: deadlineHeight! },
    };
  }

  #dropEndedGraces(): void {
    for (const [id, inGrace] of this.#graces) if (!inGrace()) this.#graces.delete(id);
  }
}
