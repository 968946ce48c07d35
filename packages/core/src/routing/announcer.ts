import { max } from '../base/amounts.ts';
import { messageOf } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { World } from '../base/world.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import type { ChannelDetails } from '../channel/details.ts';
import type { MessageHandler, Peer } from '../peer/handler.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { Journal } from '../store/journal.ts';
import type { Features } from '../wire/features.ts';
import type { Protocol } from '../wire/protocol.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { type EncodedProfile, encodeProfile, type PublicProfile } from './announcements.ts';
import { isDisabled, isPrivate } from './channel-update.ts';
import {
  type Announcement,
  announcerProtocol,
  type ChannelAnnouncement,
  type SignaturesMessage,
} from './gossip-messages.ts';
import { type Gossip, type GossipOutlet, outletOf } from './gossip.ts';
import { type ChannelGossip, OwnGossip } from './own-gossip.ts';
import { PeerUpdates } from './peer-updates.ts';
import {
  exchangeSignatures,
  isDeep,
  type Session,
  type Signing,
  type SigningParts,
  takeSignatures,
} from './signature-exchange.ts';

const DISABLE_AFTER_MS = 60_000;
const REVIEW_INTERVAL_MS = 3_600_000;

/** What the announcer needs of a `ChannelManager`. */
export interface AnnouncedChannels {
  listChannels(): readonly ChannelDetails[];
  onChannelsChanged(listener: () => void): () => void;
  signChannelAnnouncement(channelId: string, unsignedMessage: Uint8Array): Promise<Uint8Array>;
  forwardingPolicy(channelId: string): ChannelPolicy | undefined;
  onForwardingPolicyChange(listener: (channelIds: readonly string[]) => void): () => void;
}

export interface AnnouncerOptions {
  readonly world: World;
  readonly journal: Journal;
  readonly signer: NodeSigner;
  readonly gossip: Gossip;
  readonly channels: AnnouncedChannels;
  readonly profile?: PublicProfile;
}

/** What is known of a channel besides what is stored. */
interface Tracked extends Signing {
  isDue: boolean;
  /** Set while a public channel is unusable. */
  away?: { isLong: boolean; readonly cancel: () => void };
}

/**
 * The gossip of our own channels. It announces the public ones and this node, tells each peer our terms, and keeps the
 * peer's terms for route hints. What to send is worked out from the channels and the store, so a restart loses nothing.
 */
export class Announcer implements MessageHandler<SignaturesMessage> {
  readonly protocol: Protocol<SignaturesMessage> = announcerProtocol;
  readonly features: Features = 0n;
  readonly #options: AnnouncerOptions;
  readonly #profile: EncodedProfile;
  readonly #own: OwnGossip;
  readonly #outlet: GossipOutlet;
  readonly #signing: SigningParts;
  readonly #peerUpdates: PeerUpdates;
  readonly #tracked = new Map<string, Tracked>();
  readonly #sessions = new Map<string, Session>();
  readonly #queue = new SerialQueue();
  #running: { readonly nodeFeatures: Features; readonly stops: (() => void)[] } | undefined;
  #isReviewWaiting = false;

  private constructor(options: AnnouncerOptions, own: OwnGossip, chainHash: string) {
    this.#options = options;
    this.#profile = encodeProfile(options.profile ?? {});
    this.#own = own;
    this.#outlet = outletOf(options.gossip);
    this.#signing = { ...options, own, chainHash };
    this.#peerUpdates = new PeerUpdates(options.signer.nodeId, options.gossip.graph, own);
    this.#outlet.onUpdate((peerId, update, mayCheck) => {
      const channels = Array.from(this.#tracked.values(), ({ details }) => details);
      this.#peerUpdates.received(peerId, update, channels, mayCheck);
    });
  }

  static async open(options: AnnouncerOptions): Promise<Announcer> {
    const { journal, world, signer, gossip } = options;
    const chainHash = chainHashOf(gossip.graph.network);
    return new Announcer(options, await OwnGossip.open({ journal, clock: world.clock, signer, chainHash }), chainHash);
  }

  /** Call it once, before any peer connects, with the `PeerManager`'s features. */
  start(nodeFeatures: Features): void {
    const { channels, world } = this.#options;
    let cancelTimer: () => void;
    const reviewRegularly = (): void => {
      cancelTimer = world.clock.schedule(REVIEW_INTERVAL_MS, reviewRegularly);
      this.#review(() => true);
    };
    const stops = [
      channels.onChannelsChanged(() => this.#review()),
      channels.onForwardingPolicyChange((channelIds) =>
        this.#review(({ channelId }) => channelIds.includes(channelId)),
      ),
      () => cancelTimer(),
    ];
    this.#running = { nodeFeatures, stops };
    this.#track();
    reviewRegularly();
  }

  stop(): void {
    for (const stop of this.#running?.stops ?? []) stop();
    for (const { away } of this.#tracked.values()) away?.cancel();
    this.#running = undefined;
  }

  /** The terms on which the peer forwards to us over this channel, if it has said. */
  peerPolicy(channelId: string): ChannelPolicy | undefined {
    const channel = this.#tracked.get(channelId)?.details;
    return channel && this.#peerUpdates.policy(channel);
  }

  peerConnected(peer: Peer<SignaturesMessage>): void {
    this.#sessions.set(peer.nodeId, { peer, sent: new WeakSet(), asked: new Set() });
    this.#review(({ peerId }) => peerId === peer.nodeId);
  }

  peerDisconnected(peer: Peer<SignaturesMessage>): void {
    this.#sessions.delete(peer.nodeId);
    this.#peerUpdates.peerDisconnected(peer.nodeId);
  }

  async handleMessage(peer: Peer<SignaturesMessage>, message: SignaturesMessage): Promise<void> {
    if (!(await takeSignatures(this.#signing, peer, message))) return;
    this.#sessions.get(peer.nodeId)?.asked.add(message.channelId);
    this.#review(({ channelId }) => channelId === message.channelId);
  }

  /** Looks at the channels that have changed in a way that gossip shows, and at those that `isDue` names. */
  #review(isDue?: (channel: ChannelDetails) => boolean): void {
    if (isDue) for (const tracked of this.#tracked.values()) tracked.isDue ||= isDue(tracked.details);
    if (this.#isReviewWaiting) return;
    this.#isReviewWaiting = true;
    void this.#queue.run(async () => {
      this.#isReviewWaiting = false;
      await this.#attempt(async () => this.#track());
      for (const [channelId, record] of this.#own.channels) {
        if (!this.#tracked.has(channelId)) await this.#attempt(() => this.#retire(channelId, record));
      }
      for (const tracked of this.#tracked.values()) {
        if (!tracked.isDue) continue;
        tracked.isDue = false;
        await this.#attempt(() => this.#speakFor(tracked));
      }
      await this.#attempt(() => this.#broadcast());
    });
  }

  /** What fails, as when the signer is away, is tried again at the channel's next change or within the hour. */
  async #attempt(work: () => Promise<void>): Promise<void> {
    const { journal, world } = this.#options;
    if (!this.#running || !journal.running) return;
    await work().catch((error: unknown) => {
      world.logger.log('warn', 'Our own gossip could not be made', { error: messageOf(error) });
    });
  }

  #track(): void {
    const funded = this.#options.channels.listChannels().filter(({ status }) => status !== 'negotiating');
    const channelIds = new Set(funded.map(({ channelId }) => channelId));
    for (const [channelId, { away }] of this.#tracked) {
      if (channelIds.has(channelId)) continue;
      away?.cancel();
      this.#tracked.delete(channelId);
    }
    for (const details of funded) {
      const tracked = this.#tracked.get(details.channelId) ?? { details, isDue: true };
      this.#tracked.set(details.channelId, tracked);
      tracked.isDue ||= showsOtherwise(tracked.details, details);
      tracked.details = details;
      if (details.usable) {
        tracked.away?.cancel();
        tracked.away = undefined;
      } else if (details.announced) {
        tracked.away ??= this.#timeAbsence(details.channelId);
      }
    }
  }

  #timeAbsence(channelId: string): Tracked['away'] {
    const cancel = this.#options.world.clock.schedule(DISABLE_AFTER_MS, () => {
      away.isLong = true;
      this.#review((each) => each.channelId === channelId);
    });
    const away = { isLong: false, cancel };
    return away;
  }

  async #speakFor(tracked: Tracked): Promise<void> {
    const channel = tracked.details;
    const session = this.#sessions.get(channel.peerId);
    this.#peerUpdates.recheck(channel);
    const announcement = await exchangeSignatures(this.#signing, tracked, session);
    if (announcement) await this.#adoptChannel(channel, announcement);

    const isPublic = tracked.announcement !== undefined;
    const shortChannelId = isPublic ? channel.shortChannelId : privateNameOf(channel);
    const policy = this.#options.channels.forwardingPolicy(channel.channelId);
    if (shortChannelId === undefined || !policy || !(isPublic || channel.usable)) return;
    const last = this.#own.channels.get(channel.channelId)?.ownUpdate;
    // A short absence changes nothing, so a restart neither disables a channel nor enables one.
    const wasDisabled = last !== undefined && isDisabled(last);
    const disabled = !channel.usable && (channel.status !== 'open' || tracked.away?.isLong === true || wasDisabled);
    const terms = channel.announced && !isPublic ? provisional(policy) : policy;
    const update = await this.#own.update(channel, { ...terms, shortChannelId, disabled, private: !isPublic });
    if (isPublic) await this.#outlet.adopt({ type: 'channel_update', ...update });
    else if (session) this.#sendOnce(session, update, { type: 'channel_update', ...update });
  }

  /** The peer's terms may have come before the graph had a channel to put them on. */
  async #adoptChannel({ channelId, capacitySat }: ChannelDetails, announcement: ChannelAnnouncement): Promise<void> {
    await this.#outlet.adopt({ type: 'channel_announcement', ...announcement }, capacitySat);
    const update = this.#own.channels.get(channelId)?.peerUpdate;
    if (update?.shortChannelId === announcement.shortChannelId)
      await this.#outlet.adopt({ ...update, type: 'channel_update' });
  }

  /** A channel that has closed is disabled for those who listen, and then forgotten. */
  async #retire(channelId: string, { peerId, ownUpdate }: ChannelGossip): Promise<void> {
    if (ownUpdate && !isPrivate(ownUpdate)) {
      const last = await this.#own.update({ channelId, peerId }, { ...ownUpdate, disabled: true, private: false });
      for (const session of this.#sessions.values()) this.#sendOnce(session, last, { type: 'channel_update', ...last });
      this.#options.gossip.graph.removeChannel(last.shortChannelId);
    }
    await this.#own.forget(channelId);
  }

  /** Gives each peer whatever of our public gossip it has not had on this connection. */
  async #broadcast(): Promise<void> {
    const messages = new Map<object, Announcement>();
    for (const [channelId, { announcement }] of this.#tracked) {
      const update = this.#own.channels.get(channelId)?.ownUpdate;
      if (!announcement || !update || isPrivate(update)) continue;
      messages.set(announcement, { type: 'channel_announcement', ...announcement });
      messages.set(update, { type: 'channel_update', ...update });
    }
    // BOLT 7: a node without a public channel is ignored.
    if (messages.size === 0) return;
    const node = await this.#own.nodeAnnouncement(this.#profile, this.#running!.nodeFeatures);
    messages.set(node, { type: 'node_announcement', ...node });
    await this.#outlet.adopt(messages.get(node)!);
    for (const session of this.#sessions.values()) {
      for (const [identity, message] of messages) this.#sendOnce(session, identity, message);
    }
  }

  #sendOnce({ sent, peer }: Session, identity: object, message: Announcement): void {
    if (sent.has(identity)) return;
    sent.add(identity);
    this.#outlet.sendTo(peer.nodeId, message);
  }
}

/**
 * The terms of a public channel until it is announced. LND takes an update that changes nothing but `dont_forward` for a
 * keep-alive and drops it, and then spreads the marked one, which others refuse. So these differ by a millisatoshi.
 */
function provisional(policy: ChannelPolicy): ChannelPolicy {
  return { ...policy, htlcMaximumMsat: max(policy.htlcMinimumMsat, policy.htlcMaximumMsat - 1n) };
}

/** BOLT 7 allows the real id or the peer's alias. A peer files a channel that began without an id under the alias. */
function privateNameOf({ aliasOnly, zeroConf, shortChannelId, inboundAlias }: ChannelDetails): bigint | undefined {
  if (aliasOnly) return inboundAlias;
  return zeroConf ? (inboundAlias ?? shortChannelId) : (shortChannelId ?? inboundAlias);
}

/** Most changes are of balances and HTLCs, which gossip does not show. */
function showsOtherwise(before: ChannelDetails, now: ChannelDetails): boolean {
  const shown = ['status', 'usable', 'shortChannelId', 'inboundAlias'] as const;
  return shown.some((name) => before[name] !== now[name]) || isDeep(before) !== isDeep(now);
}
