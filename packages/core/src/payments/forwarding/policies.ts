import { max, MAX_MONEY_MSAT, min, toMsat } from '../../base/amounts.ts';
import { isAmount, isWithin } from '../../base/arguments.ts';
import { checkArgument, LeydenError } from '../../base/errors.ts';
import { MIN_FORWARDING_CLTV_DELTA } from '../../chain/safety.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import type { Step } from '../../store/journal.ts';
import { Table } from '../../store/table.ts';
import type { Codec } from '../../wire/codec.ts';
import { u16, u32, u48, u64 } from '../../wire/primitives.ts';
import type { ChannelPolicy } from '../../wire/route-hint.ts';
import { list, required, sized, tlvStream } from '../../wire/tlv.ts';
import type { PaymentsContext } from '../context.ts';

/** BOLT 7: an update takes time to spread, so what it replaced is honoured for this long. */
export const POLICY_GRACE_MS = 600_000;
const MAX_FORMER_POLICIES = 16;
const MAX_CLTV_DELTA = 2016;

const DEFAULT_POLICY: ChannelPolicy = {
  feeBaseMsat: 1000n,
  feeProportionalMillionths: 0,
  cltvExpiryDelta: 72,
  htlcMinimumMsat: 1n,
  htlcMaximumMsat: MAX_MONEY_MSAT,
};

interface FormerPolicy {
  readonly policy: ChannelPolicy;
  readonly untilMs: number;
}

interface Settings {
  readonly policy: ChannelPolicy;
  readonly former: readonly FormerPolicy[];
}

const storedPolicy: Codec<ChannelPolicy> = tlvStream({
  feeBaseMsat: required(0, u64),
  feeProportionalMillionths: required(2, u32),
  cltvExpiryDelta: required(4, u16),
  htlcMinimumMsat: required(6, u64),
  htlcMaximumMsat: required(8, u64),
});

const settingsTable = new Table(
  'forwarding-policy',
  1,
  tlvStream<Settings>({
    policy: required(0, storedPolicy),
    former: list(1, sized(tlvStream<FormerPolicy>({ policy: required(0, storedPolicy), untilMs: required(2, u48) }))),
  }),
);

function changed(base: ChannelPolicy, changes: Partial<ChannelPolicy>): ChannelPolicy {
  const {
    feeBaseMsat = base.feeBaseMsat,
    feeProportionalMillionths = base.feeProportionalMillionths,
    cltvExpiryDelta = base.cltvExpiryDelta,
    htlcMinimumMsat = base.htlcMinimumMsat,
    htlcMaximumMsat = base.htlcMaximumMsat,
  } = changes;
  checkArgument(isAmount(feeBaseMsat, 0n, 0xffff_ffffn), 'feeBaseMsat is a bigint from 0 to 4294967295.');
  checkArgument(isWithin(feeProportionalMillionths, 0, 0xffff_ffff), 'feeProportionalMillionths is 0 to 4294967295.');
  checkArgument(
    isWithin(cltvExpiryDelta, MIN_FORWARDING_CLTV_DELTA, MAX_CLTV_DELTA),
    `cltvExpiryDelta is ${MIN_FORWARDING_CLTV_DELTA} to ${MAX_CLTV_DELTA} blocks: less would put forwarded money at risk.`,
  );
  checkArgument(
    isAmount(htlcMinimumMsat) && isAmount(htlcMaximumMsat, htlcMinimumMsat),
    'htlcMinimumMsat and htlcMaximumMsat are bigints of at least 1, and the minimum is not above the maximum.',
  );
  return { feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta, htlcMinimumMsat, htlcMaximumMsat };
}

/** The terms on which we forward over each channel. A channel has a record only once its terms have been changed. */
export class ForwardingPolicies {
  readonly #context: PaymentsContext;
  readonly #defaults: ChannelPolicy;
  readonly #settings: Map<string, Settings>;
  readonly #listeners = new Set<(channelIds: readonly string[]) => void>();

  private constructor(context: PaymentsContext, defaults: ChannelPolicy, settings: Map<string, Settings>) {
    this.#context = context;
    this.#defaults = defaults;
    this.#settings = settings;
  }

  static async open(context: PaymentsContext, defaults: Partial<ChannelPolicy> = {}): Promise<ForwardingPolicies> {
    const policy = changed(DEFAULT_POLICY, defaults);
    const rows = await settingsTable.list(context.journal.store);
    return new ForwardingPolicies(context, policy, new Map(rows.map(({ id, value }) => [id, value])));
  }

  /** What we announce: the settings, within the limits that the peer set for the channel (BOLT 7). */
  current(channel: ChannelDetails): ChannelPolicy {
    const { policy } = this.#settingsOf(channel.channelId);
    const htlcMaximumMsat = min(policy.htlcMaximumMsat, toMsat(channel.capacitySat), channel.peerMaxInFlightMsat);
    const htlcMinimumMsat = min(max(policy.htlcMinimumMsat, channel.peerHtlcMinimumMsat), htlcMaximumMsat);
    return { ...policy, htlcMinimumMsat, htlcMaximumMsat };
  }

  /** The policies that have been replaced, but that a payer may not yet know to be. */
  former(channelId: string): ChannelPolicy[] {
    return this.#stillHonoured(channelId).map(({ policy }) => policy);
  }

  /** Changes every channel named, or none. */
  async update(channelIds: readonly string[], changes: Partial<ChannelPolicy>): Promise<void> {
    const { htlcSwitch, journal, world } = this.#context;
    const channels = htlcSwitch.listChannels();
    const updates = [...new Set(channelIds)].map((channelId) => {
      if (!channels.some((channel) => channel.channelId === channelId && channel.status !== 'negotiating')) {
        throw new LeydenError('channel-unknown', `There is no funded channel ${channelId}, so nothing was changed.`);
      }
      const { policy } = this.#settingsOf(channelId);
      const former = [...this.#stillHonoured(channelId), { policy, untilMs: world.clock.now() + POLICY_GRACE_MS }];
      return { channelId, settings: { policy: changed(policy, changes), former: former.slice(-MAX_FORMER_POLICIES) } };
    });
    await journal.run((step) => {
      for (const { channelId, settings } of updates) {
        this.#settings.set(channelId, settings);
        step.put(settingsTable, channelId, settings);
      }
      for (const listener of this.#listeners) step.afterCommit(() => listener(updates.map((each) => each.channelId)));
    });
  }

  onChange(listener: (channelIds: readonly string[]) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  forgetAllBut(step: Step, channels: readonly ChannelDetails[]): void {
    for (const channelId of this.#settings.keys()) {
      if (channels.some((channel) => channel.channelId === channelId)) continue;
      this.#settings.delete(channelId);
      step.delete(settingsTable, channelId);
    }
  }

  #settingsOf(channelId: string): Settings {
    return this.#settings.get(channelId) ?? { policy: this.#defaults, former: [] };
  }

  #stillHonoured(channelId: string): FormerPolicy[] {
    return this.#settingsOf(channelId).former.filter(({ untilMs }) => untilMs > this.#context.world.clock.now());
  }
}
