import { Allowance, type Rate } from '../base/allowance.ts';
import { bytesToBigInt, fromHex, toHex } from '../base/bytes.ts';
import { LeydenError, messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import { type ChannelConfig, channelConfig } from '../channel/config.ts';
import { lostStateReestablish, OUTDATED_TEXT } from '../channel/ending.ts';
import type { ChannelMessage, OpenChannel } from '../channel/messages.ts';
import { isLive, isUnfunded } from '../channel/state.ts';
import { receiveOpen } from '../channel/states/accepting.ts';
import { type Beginning, openChannel, type OpenChannelOptions } from '../channel/states/opening.ts';
import { demand, Violation } from '../channel/transition.ts';
import { supports } from '../wire/features.ts';
import { type ChannelPeer, ChannelRunner } from './channel-runner.ts';
import type { ChannelSet } from './channel-set.ts';
import type { FundingTracker } from './funding-tracker.ts';
import { checkRoomFor } from './unconfirmed-limits.ts';

/**
 * For messages that move no payment, of which an honest peer sends a few for each channel and connection. The others are
 * bounded by the HTLCs that a channel holds.
 */
const IDLE_TALK: Rate = { burst: 1000, perSecond: 10 };
/** An `open_channel` costs keys, and a stored event. */
const OPEN_CHANNEL_COST = 10;
/** Aliases start at a height that the chain will not reach for centuries, so none is a real short channel id. */
const FIRST_ALIAS = 16_000_000n << 40n;

/** A peer has tried to re-establish a channel that is not in the store. */
export interface UnknownChannel {
  readonly peerId: string;
  readonly channelId: string;
  /** The peer has closed it already, or has lost it too. */
  readonly isClosed: boolean;
}

export interface ChannelPeersParts {
  readonly world: World;
  readonly chainHash: string;
  readonly config: ChannelConfig;
  readonly fees: FeeEstimator;
  readonly channels: ChannelSet;
  readonly funding: FundingTracker;
  readonly manualAccept: boolean;
}

function movesPayments({ type }: ChannelMessage): boolean {
  return type.endsWith('_htlc') || type === 'commitment_signed' || type === 'revoke_and_ack';
}

/** The connected peers: takes their messages to the right channel, and begins new channels with them. */
export class ChannelPeers {
  readonly unknownChannelListeners: Set<(unknown: UnknownChannel) => void> = new Set();
  readonly #parts: ChannelPeersParts;
  readonly #connected = new Map<string, ChannelPeer>();
  readonly #idleTalk = new WeakMap<ChannelPeer, Allowance>();
  /** Requests for a channel that are waiting for its key id. */
  readonly #arriving = new Set<{ peerId: string }>();

  constructor(parts: ChannelPeersParts) {
    this.#parts = parts;
  }

  get(peerId: string): ChannelPeer | undefined {
    return this.#connected.get(peerId);
  }

  connected(peer: ChannelPeer): void {
    this.#connected.set(peer.nodeId, peer);
    this.#idleTalk.set(peer, new Allowance(this.#parts.world.clock, IDLE_TALK));
    for (const runner of this.#parts.channels.withPeer(peer.nodeId)) runner.connected(peer);
  }

  disconnected(peer: ChannelPeer): void {
    this.#connected.delete(peer.nodeId);
    for (const runner of this.#parts.channels.withPeer(peer.nodeId)) runner.disconnected();
  }

  receive(peer: ChannelPeer, message: ChannelMessage): void {
    const runner = this.#parts.channels.get(message.channelId);
    const isWork = runner?.channel.peerId === peer.nodeId && isLive(runner.channel) && movesPayments(message);
    if (!isWork && this.#idleTalk.get(peer)?.take(message.type === 'open_channel' ? OPEN_CHANNEL_COST : 1) === false)
      return peer.disconnect('The peer sends too many messages that move no payment');
    if (message.type === 'open_channel') return void this.#receiveOpen(peer, message);
    if (runner?.channel.peerId === peer.nodeId) return runner.receive(peer, message);
    if (!runner && message.type === 'channel_reestablish') {
      const { channelId, nextCommitmentNumber } = message;
      const unknown = { peerId: peer.nodeId, channelId, isClosed: nextCommitmentNumber === 0n };
      for (const listener of this.unknownChannelListeners) listener(unknown);
    }
    // Not an error, which would make the peer close it: the channel may belong to this seed on another device.
    peer.sendWarning(message.channelId, 'We know of no such channel');
  }

  askToClose(peerId: string, channelId: string): boolean {
    const peer = this.#parts.channels.get(channelId) ? undefined : this.#connected.get(peerId);
    peer?.send(lostStateReestablish(channelId, fromHex(peerId)));
    peer?.sendError(channelId, OUTDATED_TEXT);
    return peer !== undefined;
  }

  receiveError(peer: ChannelPeer, channelId: string | undefined, text: string): void {
    for (const runner of this.#parts.channels.withPeer(peer.nodeId)) {
      const { channel } = runner;
      const named =
        channelId === channel.channelId || (isUnfunded(channel) && channelId === channel.temporaryChannelId);
      if (named || channelId === undefined) runner.receive(peer, { type: 'peer-error', text });
    }
  }

  /** Resolves with the temporary id, once `open_channel` is on its way. */
  async open(options: OpenChannelOptions): Promise<string> {
    const { channels, world, config } = this.#parts;
    const offline = new LeydenError('peer-offline', 'Connect to the peer before opening a channel.');
    const peer = this.#connected.get(options.peerId);
    if (!peer) throw offline;
    const settings = channelConfig(options.config, config);
    const beginning = await this.#beginning(peer, toHex(world.entropy.bytes(32)));
    const context = channels.context(beginning, await channels.signers.channelSigner(beginning.keyId));
    const transition = await openChannel(beginning, options, { ...context, config: settings });
    if (this.#connected.get(peer.nodeId) !== peer) throw offline;
    await new ChannelRunner(channels, transition.channel, peer).begin(transition);
    return beginning.channelId;
  }

  async #beginning(peer: ChannelPeer, channelId: string): Promise<Beginning> {
    const { channels, world, chainHash } = this.#parts;
    return {
      chainHash,
      channelId,
      temporaryChannelId: channelId,
      peerId: peer.nodeId,
      peerFeatures: peer.features,
      outboundAlias: FIRST_ALIAS + bytesToBigInt(world.entropy.bytes(7)),
      keyId: await channels.signers.newChannelKeyId(),
    };
  }

  async #receiveOpen(peer: ChannelPeer, open: OpenChannel): Promise<void> {
    const { channels, world, config, fees, manualAccept } = this.#parts;
    const request = { peerId: peer.nodeId };
    try {
      this.#checkRoomFor(peer.nodeId);
      this.#arriving.add(request);
      const beginning = await this.#beginning(peer, open.channelId);
      const watched = (await channels.watch.report(open.channelId)) !== undefined;
      if (this.#connected.get(peer.nodeId) !== peer) return;
      // An error would name, and so fail, the channel that has the id.
      if (watched || channels.get(open.channelId)) return peer.sendWarning(open.channelId, 'This channel id is in use');

      const transition = receiveOpen(beginning, open, { config, fees, nowMs: world.clock.now() });
      demand(manualAccept || !supports(open.channelType!, 'option_zeroconf'), 'We do not accept zero-conf channels');
      const runner = new ChannelRunner(channels, transition.channel, peer);
      const begun = runner.begin(manualAccept ? transition : { ...transition, effects: [] });
      if (!manualAccept) runner.post({ type: 'accept', zeroConf: false, config });
      this.#arriving.delete(request);
      await begun;
    } catch (error) {
      world.logger.log('info', 'A channel was refused', { peerId: peer.nodeId, reason: messageOf(error) });
      if (channels.journal.running)
        peer.sendError(open.channelId, error instanceof Violation ? error.message : 'We cannot take a channel now');
    } finally {
      this.#arriving.delete(request);
    }
  }

  #checkRoomFor(peerId: string): void {
    const { channels, funding } = this.#parts;
    const existing = channels.all().map(({ channel }) => channel);
    checkRoomFor(
      peerId,
      existing,
      Array.from(this.#arriving, (each) => each.peerId),
      funding,
    );
  }
}
