import { max, sum, toMsat, toSat } from '../../base/amounts.ts';
import { LeydenError } from '../../base/errors.ts';
import type { InboundHtlc } from '../../channel/htlc.ts';
import type { Lacking } from '../../monitor/enforcement.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { PaymentRefusal } from '../events.ts';
import type { InboundHtlcs } from './inbound-htlcs.ts';
import type { Losses } from './losses.ts';
import { type Inbound, inboundKey } from './record.ts';

/**
 * A new user has no coin, and a first payment often brings a few hundred thousand satoshis, so that must pass. It is also
 * what one peer can take from such a user, so it is no higher.
 */
export const DEFAULT_MAX_UNENFORCEABLE_MSAT = 500_000_000n;

/** A refused HTLC costs its sender nothing, and an event is stored, so only so many are told in each period. */
export const REFUSAL_PERIOD_MS = 600_000;
export const MAX_REFUSALS_TOLD = 50;

/** Why HTLCs must not be paid for, and the channel at fault. */
export type Obstacle = Pick<PaymentRefusal, 'channelId' | 'lacking' | 'missingSat'>;

export interface ExposureParts {
  readonly htlcs: InboundHtlcs;
  readonly losses: Losses;
  readonly maxUnenforceableMsat: bigint;
  /**
   * Whether the limit also covers a zero-conf channel whose funding has not confirmed. The default limit does not, since
   * that peer is trusted with all that it pays us, and could take it back more easily than by leaving an HTLC unsettled.
   */
  readonly limitsUnconfirmed: boolean;
}

/**
 * Decides whether we may pay for inbound HTLCs, with a preimage or by forwarding them. Where a commitment could not confirm
 * there is no remedy afterwards, so we never do. Coins can be added and a server changed, so there we do, up to a limit.
 */
export class Exposure {
  readonly #context: PaymentsContext;
  readonly #parts: ExposureParts;
  /** When each of the refusals of this period was told. */
  readonly #told = new Map<string, number>();

  constructor(context: PaymentsContext, parts: ExposureParts) {
    this.#context = context;
    this.#parts = parts;
  }

  /** How much more would be taken on now over channels that lack coins or package relay. */
  get roomMsat(): bigint {
    return max(this.#parts.maxUnenforceableMsat - this.#exposedMsat([...this.#paidFor(), ...this.#waiting()]), 0n);
  }

  /** For HTLCs that have just arrived. Those that wait for our user keep their room, which was promised by an event. */
  obstacleToTaking(htlcs: readonly InboundHtlc[]): Obstacle | undefined {
    return this.#obstacleTo(htlcs, [...this.#paidFor(), ...this.#waiting()]);
  }

  /** For HTLCs that have waited for our user, while feerates and coins may have changed. */
  checkMayPayFor(htlcs: readonly InboundHtlc[]): void {
    const obstacle = this.#obstacleTo(htlcs, this.#paidFor());
    if (obstacle) throw new LeydenError('payment-unenforceable', this.#explain(obstacle));
  }

  /** If we could not time the outbound HTLC out, the next node could wait until the inbound one is gone, and then take it. */
  mayForwardTo(channelId: string): boolean {
    return this.#lackOf(channelId)?.lacking !== 'commitment-feerate';
  }

  checkMayForwardTo(channelId: string): void {
    if (!this.mayForwardTo(channelId))
      throw new LeydenError('payment-unenforceable', this.#explain(this.#lackOf(channelId)!));
  }

  /** Each invoice is told of once in a period. Anyone can send the others, so they share one event for each cause. */
  tell(step: Step, refusal: PaymentRefusal): void {
    const { events, world } = this.#context;
    const { paymentHash, channelId, lacking, kind } = refusal;
    const nowMs = world.clock.now();
    for (const [key, atMs] of this.#told) if (Math.abs(nowMs - atMs) >= REFUSAL_PERIOD_MS) this.#told.delete(key);
    const key = `${kind === 'bolt11' || kind === 'bolt12' ? paymentHash : `${kind} ${channelId}`} ${lacking}`;
    if (this.#told.has(key) || this.#told.size >= MAX_REFUSALS_TOLD) return;
    this.#told.set(key, nowMs);
    events.emit(step, { type: 'payment-refused', ...refusal });
  }

  #obstacleTo(htlcs: readonly InboundHtlc[], others: readonly Stake[]): Obstacle | undefined {
    const stakes = [...others, ...htlcs];
    const lacks = channelsOf(htlcs).flatMap((id) => this.#lackOf(id, channelsOf(stakes)) ?? []);
    const absolute = lacks.find(({ lacking }) => lacking === 'commitment-feerate');
    const obstacles = lacks.filter(({ channelId }) => this.#isLimited(channelId));
    if (absolute || obstacles.length === 0) return absolute;
    return this.#exposedMsat(stakes) > this.#parts.maxUnenforceableMsat ? obstacles[0] : undefined;
  }

  /** The peers of all the channels with a stake may vanish together, and then the same coins must close them all. */
  #lackOf(channelId: string, alongWith: readonly string[] = []): Obstacle | undefined {
    const { watch, htlcSwitch } = this.#context;
    const inboundHtlcs = htlcSwitch.listChannels().find((each) => each.channelId === channelId)?.maxInboundHtlcs;
    const enforcement = watch.enforcementOf?.(channelId, { alongWith, inboundHtlcs });
    return enforcement?.lacking && { channelId, lacking: enforcement.lacking, missingSat: enforcement.missingSat };
  }

  /** What cannot be enforced of these HTLCs, each counted once, and of those that are left to a monitor. */
  #exposedMsat(stakes: readonly Stake[]): bigint {
    const byChannel = new Map<string, bigint>();
    const add = (channelId: string, amountMsat: bigint): unknown =>
      byChannel.set(channelId, (byChannel.get(channelId) ?? 0n) + amountMsat);
    for (const { channelId, amountMsat } of new Map(stakes.map((each) => [inboundKey(each), each])).values())
      add(channelId, amountMsat);
    for (const channelId of this.#parts.losses.closedChannelIds)
      add(channelId, toMsat(this.#context.watch.enforcementOf?.(channelId)?.atRiskSat ?? 0n));
    const alongWith = channelsOf(stakes);
    return sum([...byChannel], ([channelId, amountMsat]) =>
      this.#isLimited(channelId) && this.#lackOf(channelId, alongWith) ? amountMsat : 0n,
    );
  }

  #isLimited(channelId: string): boolean {
    if (this.#parts.limitsUnconfirmed) return true;
    const channel = this.#context.htlcSwitch.listChannels().find((each) => each.channelId === channelId);
    return !channel?.zeroConf || channel.confirmations > 0;
  }

  /** A fulfilled HTLC counts until the peer has signed a commitment without it, or else many small ones would add up. */
  #paidFor(): Stake[] {
    const { htlcs } = this.#parts;
    const unsettled = this.#context.htlcSwitch
      .listChannels()
      .flatMap(({ channelId, htlcs: details }) =>
        details
          .filter(({ direction, state }) => direction === 'inbound' && state === 'awaiting-revoke-to-remove-by-fulfil')
          .map(({ htlcId, amountMsat }) => ({ channelId, htlcId, amountMsat })),
      );
    const fulfilling = htlcs.allAt('resolving').filter(({ stage }) => stage.resolution.type === 'fulfil');
    return [...unsettled, ...stakesOf(fulfilling), ...stakesOf(htlcs.allAt('forwarded'))];
  }

  #waiting(): Stake[] {
    return stakesOf([...this.#parts.htlcs.allAt('held'), ...this.#parts.htlcs.allAt('intercepted')]);
  }

  #explain({ channelId, lacking, missingSat }: Obstacle): string {
    const limit = `more than ${toSat(this.#parts.maxUnenforceableMsat)} sat would be at risk`;
    const causes: Record<Lacking, string> = {
      'commitment-feerate': 'it has no anchors, and its feerate is too low for its commitment to confirm',
      'fee-coins': `the on-chain wallet lacks ${missingSat} sat for fees, and ${limit}`,
      'package-relay': `its commitment is below the mempool's floor, the server relays no packages, and ${limit}`,
    };
    return `The payment could not be enforced on the channel ${channelId}: ${causes[lacking]}. It still waits.`;
  }
}

type Stake = Pick<InboundHtlc, 'channelId' | 'htlcId' | 'amountMsat'>;

function channelsOf(stakes: readonly Stake[]): string[] {
  return [...new Set(stakes.map(({ channelId }) => channelId))];
}

function stakesOf(inbound: readonly Inbound[]): Stake[] {
  return inbound.map(({ htlc }) => htlc);
}
