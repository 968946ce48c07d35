import { isAmount } from '../../base/arguments.ts';
import { checkArgument, LeydenError } from '../../base/errors.ts';
import { chainHashOf } from '../../bitcoin/network.ts';
import { GRACE_BLOCKS, MIN_FORWARDING_CLTV_DELTA } from '../../chain/safety.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import { FORWARD_ORIGIN_PREFIX, type HtlcFailure, type InboundHtlc } from '../../channel/htlc.ts';
import { failure, type FailureMessage, failureName, UPDATE } from '../../onion/failure-message.ts';
import { encodeFailureUpdate, signChannelUpdate } from '../../routing/channel-update.ts';
import type { Step } from '../../store/journal.ts';
import type { ChannelPolicy } from '../../wire/route-hint.ts';
import type { PaymentsContext } from '../context.ts';
import type { InterceptedHtlc } from '../events.ts';
import type { Exposure } from '../inbound/exposure.ts';
import type { InboundHtlcs } from '../inbound/inbound-htlcs.ts';
import { type Inbound, inboundKey, type NextHop, type ReturnPath } from '../inbound/record.ts';
import type { VirtualChannelIds } from '../virtual-channel-ids.ts';
import { canCarry, causeOf, checkExpiry, checkPolicy, forwardingDeadline, isNamed } from './checks.ts';
import type { ForwardingPolicies } from './policies.ts';
import { SeenOnions } from './seen-onions.ts';

/** A channel counts as disabled, here as in gossip, once its peer has been away this long. */
const DISABLED_AFTER_MS = 60_000;
/** How long we are in sync before giving a forwarded HTLC up. Its preimage may be on its way from a monitor or a peer. */
export const LAST_CHANCE_MS = 60_000;

/** Whoever intercepts sets the fee, so all that is checked is that forwarding could not lose money. */
const INTERCEPT_POLICY: ChannelPolicy = {
  feeBaseMsat: 0n,
  feeProportionalMillionths: 0,
  cltvExpiryDelta: MIN_FORWARDING_CLTV_DELTA,
  htlcMinimumMsat: 1n,
  htlcMaximumMsat: 2n ** 64n,
};

export interface ForwardInterceptedOptions {
  readonly channelId: string;
  /** What the payer asked for by default. The next node is told of any shortfall as a skimmed fee (bLIP 25). */
  readonly amountMsat?: bigint;
}

export interface ForwarderParts {
  readonly enabled: boolean;
  readonly htlcs: InboundHtlcs;
  readonly exposure: Exposure;
  readonly policies: ForwardingPolicies;
  /** Absent when interception is off. */
  readonly interceptIds: VirtualChannelIds | undefined;
}

/** Passes HTLCs on, and their outcomes back. */
export class Forwarder {
  readonly #context: PaymentsContext;
  readonly #parts: ForwarderParts;
  /** Since when each channel that is not usable has not been. */
  #unusableSinceMs = new Map<string, number>();
  readonly #seen = new SeenOnions();
  #cancelLastChance: (() => void) | undefined;

  constructor(context: PaymentsContext, parts: ForwarderParts) {
    this.#context = context;
    this.#parts = parts;
  }

  resume(step: Step, offered: ReadonlySet<string>): void {
    for (const { htlc } of this.#parts.htlcs.allAt('forwarded')) {
      const origin = FORWARD_ORIGIN_PREFIX + inboundKey(htlc);
      if (!offered.has(origin)) this.htlcFailed(step, origin, { type: 'refused', refusal: 'peer-offline' });
    }
    this.channelsChanged(step);
  }

  /** Returns the step that forwards, intercepts or fails the HTLC. */
  async prepare(inbound: Inbound, returnPath: ReturnPath, next: NextHop): Promise<(step: Step) => void> {
    const { htlcs, exposure, enabled, interceptIds } = this.#parts;
    const refuse = (message: FailureMessage) => (step: Step) => htlcs.fail(step, inbound, returnPath, message);
    const ifSafe = (proceed: (step: Step) => void) => (step: Step) => {
      // Once the next node has an HTLC it can take our money, so the inbound one must be enforceable first.
      const obstacle = exposure.obstacleToTaking([inbound.htlc]);
      const { paymentHash, amountMsat } = inbound.htlc;
      if (obstacle) exposure.tell(step, { paymentHash, kind: 'forward', amountMsat, ...obstacle });
      (!obstacle && this.#seen.add(returnPath) ? proceed : refuse(failure('temporary_node_failure')))(step);
    };
    const channels = enabled ? this.#channelsFor(next) : [];
    const [named] = channels;
    if (!named) {
      if (!interceptIds?.includes(next.shortChannelId)) return refuse(failure('unknown_next_peer'));
      const fault = checkPolicy(inbound.htlc, next, INTERCEPT_POLICY) ?? this.#checkExpiry(inbound.htlc, next);
      return fault ? refuse(fault) : ifSafe((step) => this.#intercept(step, inbound, returnPath, next));
    }

    const chosen = channels.find((each) => canCarry(each, next.amountMsat) && exposure.mayForwardTo(each.channelId));
    const fault = this.#checkTerms(inbound.htlc, next, named) ?? this.#checkExpiry(inbound.htlc, next);
    if (chosen && !fault) return ifSafe((step) => this.#forward(step, inbound, returnPath, next, chosen.channelId));
    return refuse(await this.#withUpdate(fault ?? this.#whyUnable(named), named, next));
  }

  htlcFulfilled(step: Step, origin: string, preimage: Uint8Array): void {
    const inbound = this.#forwardedAs(origin);
    if (!inbound) return;
    const { htlc, stage } = inbound;
    this.#parts.htlcs.fulfil(step, inbound, preimage);
    this.#context.events.emit(step, {
      type: 'payment-forwarded',
      paymentHash: htlc.paymentHash,
      inboundChannelId: htlc.channelId,
      outboundChannelId: stage.channelId,
      outboundAmountMsat: stage.amountMsat,
      feeMsat: htlc.amountMsat - stage.amountMsat,
    });
  }

  htlcFailed(step: Step, origin: string, outcome: HtlcFailure): void {
    const inbound = this.#forwardedAs(origin);
    if (inbound) this.#parts.htlcs.fail(step, inbound, inbound.stage.returnPath, causeOf(outcome));
  }

  channelsChanged(step: Step): void {
    const channels = this.#context.htlcSwitch.listChannels();
    const nowMs = this.#context.world.clock.now();
    const unusable = channels.filter((channel) => !channel.usable).map((channel) => channel.channelId);
    this.#unusableSinceMs = new Map(unusable.map((id) => [id, this.#unusableSinceMs.get(id) ?? nowMs]));
    this.#parts.policies.forgetAllBut(step, channels);
    this.failHopeless(step);
  }

  /** Gives up the HTLCs that a new block, or the close of a channel, has left no use in holding. */
  failHopeless(step: Step): void {
    const { htlcs } = this.#parts;
    this.#watchForLost();
    for (const inbound of htlcs.allAt('intercepted')) {
      const isInTime = this.#context.htlcSwitch.height < interceptedOf(inbound).deadlineHeight;
      if (isInTime && htlcs.isOnLiveChannel(inbound.htlc)) continue;
      htlcs.fail(step, inbound, inbound.stage.returnPath, failure('temporary_node_failure'));
    }
  }

  listIntercepted(): InterceptedHtlc[] {
    return this.#parts.htlcs.allAt('intercepted').map(interceptedOf);
  }

  createInterceptChannelId(): bigint {
    const { interceptIds } = this.#parts;
    checkArgument(interceptIds !== undefined, 'Interception is off: open the node with forwarding.intercept.');
    return interceptIds.create(this.#context.world.entropy);
  }

  async forwardIntercepted(interceptId: string, options: ForwardInterceptedOptions): Promise<void> {
    await this.#context.lifetime.untilSynced();
    const inbound = this.#intercepted(interceptId);
    const { returnPath, next } = inbound.stage;
    const { channelId, amountMsat = next.amountMsat } = options;
    checkArgument(
      isAmount(amountMsat, 1n, inbound.htlc.amountMsat),
      `amountMsat is a bigint from 1 to the ${inbound.htlc.amountMsat} that came in.`,
    );
    const channel = this.#context.htlcSwitch.listChannels().find((each) => each.channelId === channelId);
    if (!channel) throw new LeydenError('channel-unknown', `There is no channel ${channelId}.`);
    if (!canCarry(channel, amountMsat)) {
      throw new LeydenError('channel-unavailable', `The channel ${channelId} cannot carry ${amountMsat} msat now.`);
    }
    this.#parts.exposure.checkMayPayFor([inbound.htlc]);
    this.#parts.exposure.checkMayForwardTo(channelId);
    await this.#context.journal.run((step) => this.#forward(step, inbound, returnPath, next, channelId, amountMsat));
  }

  async failIntercepted(interceptId: string): Promise<void> {
    const inbound = this.#intercepted(interceptId);
    await this.#context.journal.run((step) =>
      this.#parts.htlcs.fail(step, inbound, inbound.stage.returnPath, failure('unknown_next_peer')),
    );
  }

  /**
   * BOLT 2, "Forwarding HTLCs": the HTLCs that the next node may still claim, but that are about to expire for us. A
   * preimage would now come too late to be enforced, so holding on to one saves nothing and costs its channel.
   */
  #lost(): Inbound<'forwarded'>[] {
    const { htlcSwitch } = this.#context;
    return this.#parts.htlcs
      .allAt('forwarded')
      .filter(
        ({ htlc }) =>
          htlcSwitch.height >= htlc.cltvExpiry - GRACE_BLOCKS &&
          htlcSwitch.listChannels().some(({ channelId, usable }) => channelId === htlc.channelId && usable),
      );
  }

  #watchForLost(): void {
    const { lifetime } = this.#context;
    if (!lifetime.synced || this.#lost().length === 0) {
      this.#cancelLastChance?.();
      this.#cancelLastChance = undefined;
      return;
    }
    this.#cancelLastChance ??= lifetime.schedule(LAST_CHANCE_MS, (step) => {
      this.#cancelLastChance = undefined;
      for (const inbound of lifetime.synced ? this.#lost() : [])
        this.#parts.htlcs.fail(step, inbound, inbound.stage.returnPath, failure('permanent_channel_failure'));
    });
  }

  #intercept(step: Step, inbound: Inbound, returnPath: ReturnPath, next: NextHop): void {
    const stage = { type: 'intercepted', returnPath, next } as const;
    this.#parts.htlcs.advance(step, inbound, stage);
    this.#context.events.emit(step, { type: 'htlc-intercepted', ...interceptedOf({ ...inbound, stage }) });
  }

  #forward(
    step: Step,
    inbound: Inbound,
    returnPath: ReturnPath,
    next: NextHop,
    channelId: string,
    amountMsat = next.amountMsat,
  ): void {
    const { cltvExpiry, onion, pathKey } = next;
    const skimmedFeeMsat = amountMsat < next.amountMsat ? next.amountMsat - amountMsat : undefined;
    const offer = { paymentHash: inbound.htlc.paymentHash, amountMsat, cltvExpiry, onion, pathKey, skimmedFeeMsat };
    this.#parts.htlcs.advance(step, inbound, { type: 'forwarded', returnPath, channelId, amountMsat });
    this.#context.htlcSwitch.offer(channelId, offer, FORWARD_ORIGIN_PREFIX + inboundKey(inbound.htlc));
  }

  /** The channel that the onion names, then the others with the same peer (BOLT 4, "Non-strict Forwarding"). */
  #channelsFor({ shortChannelId, nodeId }: NextHop): ChannelDetails[] {
    const channels = this.#context.htlcSwitch.listChannels();
    const named = channels.find((channel) =>
      shortChannelId === undefined
        ? channel.peerId === nodeId && channel.status === 'open'
        : isNamed(channel, shortChannelId),
    );
    return named ? [named, ...channels.filter((other) => other !== named && other.peerId === named.peerId)] : [];
  }

  #checkTerms(htlc: InboundHtlc, next: NextHop, channel: ChannelDetails): FailureMessage | undefined {
    const { policies } = this.#parts;
    if (policies.former(channel.channelId).some((policy) => !checkPolicy(htlc, next, policy))) return undefined;
    return checkPolicy(htlc, next, policies.current(channel));
  }

  #checkExpiry(htlc: InboundHtlc, next: NextHop): FailureMessage | undefined {
    return checkExpiry(htlc, next, this.#context.htlcSwitch.height);
  }

  #whyUnable(channel: ChannelDetails): FailureMessage {
    if (channel.status === 'closing' || channel.status === 'outdated') return failure('permanent_channel_failure');
    const nowMs = this.#context.world.clock.now();
    const awayMs = nowMs - (this.#unusableSinceMs.get(channel.channelId) ?? nowMs);
    return failure(awayMs >= DISABLED_AFTER_MS ? 'channel_disabled' : 'temporary_channel_failure');
  }

  /** Adds our current terms, under the id that the payer used, so that it can try again on them. */
  async #withUpdate(message: FailureMessage, channel: ChannelDetails, next: NextHop): Promise<FailureMessage> {
    if (!(message.code & UPDATE) || next.pathKey || next.shortChannelId === undefined) return message;
    const { network, nodeSigner, world } = this.#context;
    const update = await signChannelUpdate(nodeSigner, {
      ...this.#parts.policies.current(channel),
      chainHash: chainHashOf(network),
      shortChannelId: next.shortChannelId,
      peerId: channel.peerId,
      timestamp: Math.floor(world.clock.now() / 1000),
      disabled: failureName(message.code) === 'channel_disabled',
      private: !channel.announced || next.shortChannelId !== channel.shortChannelId,
    });
    return { ...message, channelUpdate: encodeFailureUpdate(update) };
  }

  #forwardedAs(origin: string): Inbound<'forwarded'> | undefined {
    if (!origin.startsWith(FORWARD_ORIGIN_PREFIX)) return undefined;
    return this.#parts.htlcs.at('forwarded', origin.slice(FORWARD_ORIGIN_PREFIX.length));
  }

  #intercepted(interceptId: string): Inbound<'intercepted'> {
    const inbound = this.#parts.htlcs.at('intercepted', interceptId);
    if (inbound) return inbound;
    throw new LeydenError('intercept-not-found', 'No HTLC waits under this id: it has been forwarded or failed back.');
  }
}

function interceptedOf({ htlc, stage: { next } }: Inbound<'intercepted'>): InterceptedHtlc {
  return {
    interceptId: inboundKey(htlc),
    paymentHash: htlc.paymentHash,
    shortChannelId: next.shortChannelId!,
    inboundAmountMsat: htlc.amountMsat,
    outboundAmountMsat: next.amountMsat,
    deadlineHeight: forwardingDeadline(htlc, next),
  };
}
