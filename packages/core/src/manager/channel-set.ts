import { LeydenError, messageOf } from '../base/errors.ts';
import type { Clock, Logger, World } from '../base/world.ts';
import type { Transaction } from '../bitcoin/transaction.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import { isSettled } from '../channel/commitments.ts';
import type { ChannelConfig } from '../channel/config.ts';
import { describeFunded, describeUnfunded, isUsable } from '../channel/describe.ts';
import type { ChannelDetails } from '../channel/details.ts';
import type { ChannelEvent } from '../channel/events.ts';
import type { HtlcOffer, HtlcResolution, InboundHtlcId } from '../channel/htlc.ts';
import { channelTable, storedForm } from '../channel/record.ts';
import { isHeld, standingOf } from '../channel/standing.ts';
import { type Channel, isFunded, isUnfunded, originsOf } from '../channel/state.ts';
import type { Context, Effect, Transition } from '../channel/transition.ts';
import type { Standing, Watch } from '../monitor/watch.ts';
import type { HtlcListener, HtlcSwitch } from '../payments/htlc-switch.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Journal, Step } from '../store/journal.ts';
import { ChannelRunner, type RunnerHost } from './channel-runner.ts';
import type { FundingTracker } from './funding-tracker.ts';
import type { Rebroadcaster } from './rebroadcaster.ts';

export interface ChannelSetParts {
  readonly journal: Journal;
  readonly world: World;
  readonly config: ChannelConfig;
  readonly signers: SignerProvider;
  readonly watch: Watch;
  readonly fees: FeeEstimator;
  readonly funding: FundingTracker;
  readonly rebroadcaster: Rebroadcaster;
  readonly events: EventSink<ChannelEvent>;
  readonly closingScript: () => Promise<Uint8Array>;
  readonly trustStore?: boolean;
}

/** All the channels of a node. It takes each one's effects to the store, the monitors and the payments, in one step. */
export class ChannelSet implements RunnerHost, HtlcSwitch {
  readonly journal: Journal;
  readonly watch: Watch;
  readonly signers: SignerProvider;
  readonly logger: Logger;
  readonly clock: Clock;
  /** Set once, before anything runs: payments and channels each need the other. */
  listener!: HtlcListener;
  synced = true;
  readonly #parts: ChannelSetParts;
  readonly #runners = new Map<string, ChannelRunner>();
  /** Ids that a channel is about to take, between their check and their step. */
  readonly #claimedIds = new Set<string>();
  /** The channels that were loaded from the store, until their peers have re-established them. */
  readonly #unproven = new Set<string>();
  /** The channels that were unwatched when their monitors were last consulted. */
  readonly #unwatched = new Set<string>();
  readonly #changeListeners = new Set<() => void>();

  constructor(parts: ChannelSetParts, stored: readonly Channel[]) {
    this.#parts = parts;
    this.journal = parts.journal;
    this.watch = parts.watch;
    this.signers = parts.signers;
    this.logger = parts.world.logger;
    this.clock = parts.world.clock;
    for (const channel of stored) this.#runners.set(channel.channelId, new ChannelRunner(this, channel));
    if (!parts.trustStore) for (const { channelId } of stored) this.#unproven.add(channelId);
  }

  get height(): number {
    return this.#parts.funding.height;
  }

  all(): ChannelRunner[] {
    return [...this.#runners.values()];
  }

  withPeer(peerId: string): ChannelRunner[] {
    return this.all().filter(({ channel }) => channel.peerId === peerId);
  }

  get(channelId: string): ChannelRunner | undefined {
    return this.#runners.get(channelId);
  }

  /** By either of its ids, for our user. */
  find(id: string): ChannelRunner {
    const runner = this.get(id) ?? this.all().find(({ channel }) => channel.temporaryChannelId === id);
    if (!runner) throw new LeydenError('channel-unknown', 'There is no channel with this id.');
    return runner;
  }

  listChannels(): ChannelDetails[] {
    const { config, funding } = this.#parts;
    return this.all().flatMap(({ channel, pause }) => {
      if (channel.type === 'closed') return [];
      if (isUnfunded(channel)) return describeUnfunded(channel);
      const details = describeFunded(channel, { config, fundingStatus: funding.status(channel.channelId) });
      const unwatched = this.watch.isUnwatched?.(channel.channelId) === true;
      if (!pause && !unwatched) return details;
      const reasons = { ...(pause && { paused: pause }), ...(unwatched && { unwatched }) };
      return { ...details, usable: false, sendableMsat: 0n, receivableMsat: 0n, ...reasons };
    });
  }

  standing(channelId: string): Standing {
    const channel = this.get(channelId)?.channel;
    return channel ? standingOf(channel, !this.#unproven.has(channelId)) : 'current';
  }

  /** Tells every channel that the store is an old copy. Resolves once each has stored what follows from that. */
  async distrustStore(revokedIds: readonly string[]): Promise<void> {
    const stored = this.all().filter(({ channel }) => !isUnfunded(channel));
    await Promise.allSettled(
      stored.map((runner) =>
        runner.request({ type: 'store-is-old', isRevoked: revokedIds.includes(runner.channel.channelId) }),
      ),
    );
  }

  offer(channelId: string, htlc: HtlcOffer, origin: string): void {
    const offered =
      this.get(channelId)?.request({ type: 'offer', htlc, origin }) ?? Promise.reject(new Error('No such channel'));
    // A request is refused before its step, or not at all, so an HTLC that fails here has not left.
    offered.catch(() =>
      this.journal.submit((step) =>
        this.listener.htlcFailed(step, origin, { type: 'refused', refusal: 'unknown-channel' }),
      ),
    );
  }

  resolve(step: Step, htlc: InboundHtlcId, resolution: HtlcResolution): void {
    if (resolution.type === 'fulfil')
      this.watch.providePreimage(step, htlc.channelId, resolution.preimage, htlc.htlcId);
    const runner = this.get(htlc.channelId);
    if (runner) runner.post({ type: 'resolve', htlcId: htlc.htlcId, resolution });
    else step.afterCommit(() => this.journal.submit((later) => this.listener.htlcResolved(later, htlc)));
  }

  offeredOrigins(): ReadonlySet<string> {
    return new Set(this.all().flatMap(({ channel }) => originsOf(channel).map(({ origin }) => origin)));
  }

  onChange(listener: () => void): () => void {
    this.#changeListeners.add(listener);
    return () => this.#changeListeners.delete(listener);
  }

  announceChange(step: Step): void {
    this.listener.channelsChanged(step);
    for (const listener of this.#changeListeners) step.afterCommit(listener);
  }

  /** Asks a channel's monitor how things stand on chain, and tells the channel. */
  async consultMonitor(channelId: string): Promise<void> {
    try {
      const wasUnwatched = this.#unwatched.delete(channelId);
      if (this.watch.isUnwatched?.(channelId)) this.#unwatched.add(channelId);
      if (wasUnwatched !== this.#unwatched.has(channelId)) this.journal.submit((step) => this.announceChange(step));
      const report = await this.watch.report(channelId);
      if (report) this.get(channelId)?.post({ type: 'monitor-report', report });
    } catch (error) {
      this.#monitorFailed(channelId, error);
    }
  }

  /** No funding transaction leaves before every monitor holds the commitment that gets the money back. */
  broadcastFunding(channelId: string, tx: Transaction): void {
    this.watch
      .accepted(channelId)
      .then(() => (this.journal.running ? this.#parts.rebroadcaster.send(tx) : undefined))
      .catch((error: unknown) => this.#monitorFailed(channelId, error));
  }

  /** A monitor cannot answer once the node has stopped, which is no fault. */
  #monitorFailed(channelId: string, error: unknown): void {
    if (this.journal.running)
      this.logger.log('error', 'A monitor could not be consulted', { channelId, reason: messageOf(error) });
  }

  context(channel: Pick<Channel, 'channelId'>, signer: ChannelSigner): Context {
    const { config, fees, world, funding, closingScript } = this.#parts;
    const fundingStatus = funding.status(channel.channelId);
    return {
      config,
      signer,
      fees,
      nowMs: world.clock.now(),
      height: this.height,
      synced: this.synced,
      fundingStatus,
      standing: this.standing(channel.channelId),
      closingScript,
    };
  }

  /** A peer that names the funding output of another channel, even a closed one, must not replace that one's monitor. */
  async checkNewId(channelId: string): Promise<void> {
    const watched = (await this.watch.report(channelId)) !== undefined;
    if (watched || this.#runners.has(channelId) || this.#claimedIds.has(channelId)) {
      throw new LeydenError('invalid-funding', 'Another channel already has this funding output.');
    }
    this.#claimedIds.add(channelId);
  }

  apply(step: Step, runner: ChannelRunner, previous: Channel | undefined, { channel, effects }: Transition): void {
    const { channelId } = channel;
    if (previous?.channelId !== channelId) {
      if (previous) this.#runners.delete(previous.channelId);
      this.#claimedIds.delete(channelId);
      this.#runners.set(channelId, runner);
    }
    if (isFunded(channel) && channel.session?.reestablished) this.#unproven.delete(channelId);
    const stored = storedForm(channel);
    if (stored && channel !== previous) step.put(channelTable, channelId, stored);
    for (const effect of effects) this.#carryOut(step, channel, effect);
    if (!previous || this.#summary(previous) !== this.#summary(channel)) this.announceChange(step);
  }

  /** What others want to hear about when it changes. */
  #summary(channel: Channel): string {
    if (isUnfunded(channel)) return channel.type;
    if (channel.type === 'closed')
      return [
        channel.type,
        isHeld(channel),
        standingOf(channel, true),
        channel.spent,
        channel.stalled,
        channel.holderCommitment,
      ].join();
    const usable = isUsable(channel, { fundingStatus: this.#parts.funding.status(channel.channelId) });
    const { type, inboundAlias, suspect, session, commitments } = channel;
    return [type, usable, inboundAlias, suspect, session?.reestablished, isSettled(commitments)].join();
  }

  #carryOut(step: Step, { channelId }: Channel, effect: Effect): void {
    const { funding, events, rebroadcaster } = this.#parts;
    switch (effect.type) {
      case 'watch': {
        const { setup, fundingTx } = effect;
        this.watch.watchChannel(step, setup);
        funding.track(step, channelId, setup.funding, fundingTx);
        if (this.synced) funding.startAgeing(step);
        if (fundingTx) step.afterCommit(() => this.broadcastFunding(channelId, fundingTx));
        return;
      }
      case 'update-monitor':
        return this.watch.updateChannel(step, channelId, effect.update);
      case 'broadcast':
        return step.afterCommit(() => void rebroadcaster.send(effect.tx));
      case 'event': {
        const { event } = effect;
        this.logger.log('info', 'Channel event', {
          type: event.type,
          channelId,
          reason: 'reason' in event ? event.reason : undefined,
        });
        if (event.type === 'channel-outdated') step.afterCommit(() => void this.distrustStore([]));
        return events.emit(step, event);
      }
      case 'htlc-received':
        return this.listener.htlcReceived(step, effect.htlc);
      case 'htlc-resolved':
        return this.listener.htlcResolved(step, { channelId, htlcId: effect.htlcId });
      case 'htlc-fulfilled':
        return this.listener.htlcFulfilled(step, effect.origin, effect.preimage);
      case 'htlc-failed':
        return this.listener.htlcFailed(step, effect.origin, effect.failure);
      case 'forget':
        this.#runners.delete(channelId);
        step.delete(channelTable, channelId);
        return funding.forget(step, channelId);
    }
  }
}
