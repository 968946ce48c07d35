import type { HtlcResolution, InboundHtlc, InboundHtlcId } from '../../channel/htlc.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { Losses } from './losses.ts';
import { type Inbound, inboundKey, inboundTable, type ReturnPath, type Stage } from './record.ts';
import { type FailureCause, rejectionOf } from './rejection.ts';

/** An introduction node waits up to 255 of these before it fails, which hides how far the HTLC got (BOLT 4). */
const BLINDED_DELAY_UNIT_MS = 4;

/** The inbound HTLCs that are still our concern, in memory and in the store alike. */
export class InboundHtlcs {
  readonly #context: PaymentsContext;
  readonly #losses: Losses;
  readonly #byKey: Map<string, Inbound>;

  private constructor(context: PaymentsContext, losses: Losses, byKey: Map<string, Inbound>) {
    this.#context = context;
    this.#losses = losses;
    this.#byKey = byKey;
  }

  static async open(context: PaymentsContext, losses: Losses): Promise<InboundHtlcs> {
    const rows = await inboundTable.list(context.journal.store);
    rows.sort((a, b) => a.value.arrivedAtMs - b.value.arrivedAtMs);
    return new InboundHtlcs(context, losses, new Map(rows.map(({ id, value }) => [id, value])));
  }

  /** Tells channels again what was decided before the node last stopped. */
  resume(step: Step): void {
    for (const { htlc, stage } of this.allAt('resolving')) {
      if (stage.resolution.type === 'fulfil') this.#losses.follow(step, htlc.channelId);
      this.#context.htlcSwitch.resolve(step, htlc, stage.resolution);
    }
  }

  /** The HTLC with this key, if it is at this stage. */
  at<Type extends Stage['type']>(type: Type, key: string): Inbound<Type> | undefined {
    const inbound = this.#byKey.get(key);
    return inbound?.stage.type === type ? (inbound as Inbound<Type>) : undefined;
  }

  allAt<Type extends Stage['type']>(type: Type): Inbound<Type>[] {
    return [...this.#byKey.values()].filter((inbound): inbound is Inbound<Type> => inbound.stage.type === type);
  }

  /** An HTLC of a channel that has closed may have no output on chain, so nothing new is staked on it. */
  isOnLiveChannel(htlc: InboundHtlcId): boolean {
    const status = this.#context.htlcSwitch
      .listChannels()
      .find(({ channelId }) => channelId === htlc.channelId)?.status;
    return status === 'open' || status === 'closing';
  }

  /** Whether its channel could have been breached without our knowing, so that nothing paid through it is safe. */
  isOnUnwatchedChannel(htlc: InboundHtlcId): boolean {
    return this.#context.htlcSwitch
      .listChannels()
      .some(({ channelId, unwatched }) => channelId === htlc.channelId && unwatched);
  }

  add(step: Step, htlc: InboundHtlc): void {
    this.#put(step, { htlc, arrivedAtMs: this.#context.world.clock.now(), stage: { type: 'arrived' } });
  }

  advance(step: Step, inbound: Inbound, stage: Stage): void {
    this.#put(step, { ...inbound, stage });
  }

  fulfil(step: Step, inbound: Inbound, preimage: Uint8Array): void {
    const resolution: HtlcResolution = { type: 'fulfil', preimage };
    this.advance(step, inbound, { type: 'resolving', resolution });
    this.#losses.follow(step, inbound.htlc.channelId);
    this.#context.htlcSwitch.resolve(step, inbound.htlc, resolution);
  }

  fail(step: Step, inbound: Inbound, returnPath: ReturnPath | undefined, cause: FailureCause): void {
    const { htlcSwitch, lifetime, world } = this.#context;
    const resolution = rejectionOf(inbound.htlc, returnPath, cause);
    this.advance(step, inbound, { type: 'resolving', resolution });
    if (!returnPath?.introduction) return htlcSwitch.resolve(step, inbound.htlc, resolution);
    const delayMs = world.entropy.bytes(1)[0]! * BLINDED_DELAY_UNIT_MS;
    lifetime.schedule(delayMs, (later) => htlcSwitch.resolve(later, inbound.htlc, resolution));
  }

  forget(step: Step, htlc: InboundHtlcId): void {
    if (this.#byKey.delete(inboundKey(htlc))) step.delete(inboundTable, inboundKey(htlc));
  }

  #put(step: Step, inbound: Inbound): void {
    this.#byKey.set(inboundKey(inbound.htlc), inbound);
    step.put(inboundTable, inboundKey(inbound.htlc), inbound);
  }
}
