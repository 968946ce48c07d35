import { checkArgument } from '../base/errors.ts';
import { type Transaction, txidOf } from '../bitcoin/transaction.ts';
import type { BlockId, Confirm, PositionedTransaction } from '../chain/chain.ts';
import { FEERATE_FLOOR_PER_KW } from '../chain/fees.ts';
import { CHANNEL_FEATURES } from '../channel/channel-type.ts';
import { type ChannelConfig, channelConfig } from '../channel/config.ts';
import type { ChannelDetails } from '../channel/details.ts';
import { type ChannelMessage, channelProtocol } from '../channel/messages.ts';
import { describePendingClose, type PendingClose } from '../channel/pending-close.ts';
import { isHeld } from '../channel/standing.ts';
import { isUnfunded } from '../channel/state.ts';
import type { OpenChannelOptions } from '../channel/states/opening.ts';
import { wrongState } from '../channel/transition.ts';
import type { Standing } from '../monitor/watch.ts';
import type { HtlcListener } from '../payments/htlc-switch.ts';
import type { MessageHandler, Peer } from '../peer/handler.ts';
import type { Step } from '../store/journal.ts';
import type { Features } from '../wire/features.ts';
import type { Protocol } from '../wire/protocol.ts';
import type { ChannelParts } from './channel-parts.ts';
import type { UnknownChannel } from './channel-peers.ts';
import { OwnFundings } from './own-fundings.ts';
import { StallDetector } from './stall-detector.ts';

/** How often fees, time limits and rebroadcasts are looked at, besides at each block. */
const TICK_MS = 30_000;

export interface AcceptChannelOptions {
  /** Use the channel before its funding confirms. Until then the peer can take back whatever it pays you through it. */
  readonly zeroConf?: boolean;
  /** Settings for this channel, over the node's own. */
  readonly config?: Partial<ChannelConfig>;
}

export interface CloseChannelOptions {
  /** Where our balance goes. By default, to the node's wallet. */
  readonly script?: Uint8Array;
  /** If we opened the channel, the feerate that we offer and the most that we pay. If not, the least that we accept. */
  readonly feeratePerKw?: number;
}

export interface ForceCloseOptions {
  /** With false, the peer is asked to broadcast, and our commitment goes out only if an HTLC's deadline calls for it. */
  readonly broadcast?: boolean;
  /** Sent to the peer. */
  readonly reason?: string;
  /** Broadcast although the store is known to be an old copy. If the channel was used since, the peer takes all of it. */
  readonly evenIfOld?: boolean;
}

/** The channel half of a ChannelManager. Wherever it takes a channel id, the temporary one will do. */
export class Channels implements MessageHandler<ChannelMessage>, Confirm {
  readonly protocol: Protocol<ChannelMessage> = channelProtocol;
  readonly features: Features;
  /** Our fundings that have not confirmed, and the steps to cancel one. */
  readonly fundings: OwnFundings;
  readonly #parts: ChannelParts;
  readonly #stalls = new StallDetector();
  #cancelTick: (() => void) | undefined;
  #stopListening: (() => void) | undefined;

  constructor(parts: ChannelParts, listener: HtlcListener & { readonly features: Features }) {
    this.#parts = parts;
    this.fundings = new OwnFundings(parts);
    this.features = CHANNEL_FEATURES | listener.features;
    parts.channels.listener = listener;
  }

  /** Takes up the work that the stored state calls for. Call it once, before any peer connects. */
  start(): void {
    const { channels } = this.#parts;
    this.#stopListening = channels.watch.onReport((channelId) => void channels.consultMonitor(channelId));
    for (const runner of channels.all()) {
      // A restart is a disconnection that the channel has not heard of yet.
      runner.disconnected();
      void channels.consultMonitor(runner.channel.channelId);
    }
    this.#tickRegularly();
  }

  /** Stops the timers. Close the journal afterwards. */
  stop(): void {
    this.#stopListening?.();
    this.#cancelTick?.();
    this.#cancelTick = undefined;
  }

  listChannels(): ChannelDetails[] {
    return this.#parts.channels.listChannels();
  }

  /** The cooperative closes that are agreed and not in the chain. Their channels have left `listChannels`. */
  listPendingCloses(): PendingClose[] {
    return this.#parts.channels
      .all()
      .flatMap(({ channel }) => (channel.type === 'closed' ? (describePendingClose(channel) ?? []) : []));
  }

  /** The peers to stay connected to: those of every channel that is not finished on chain. */
  listChannelPeers(): string[] {
    return [...new Set(this.#parts.channels.all().map(({ channel }) => channel.peerId))];
  }

  /** The funding transactions of ours that have not confirmed. Their coins must stay set aside. */
  listUnconfirmedFundingTxids(): string[] {
    return this.#parts.funding.unconfirmed().map(([, tx]) => txidOf(tx));
  }

  /** Calls the listener when `listChannels` may have something new. Returns a function that removes it. */
  onChannelsChanged(listener: () => void): () => void {
    return this.#parts.channels.onChange(listener);
  }

  /** Proposes a channel to a connected peer, and resolves with its temporary id. A `funding-needed` event follows. */
  openChannel(options: OpenChannelOptions): Promise<string> {
    return this.#parts.peers.open(options);
  }

  /** Answers `funding-needed`. We broadcast the transaction, and only once the peer's signature is stored. */
  async fundChannel(channelId: string, tx: Transaction): Promise<void> {
    await this.#parts.channels.find(channelId).request({ type: 'fund', tx });
  }

  /** Answers `channel-requested` with yes. */
  async acceptChannel(channelId: string, { zeroConf = false, config }: AcceptChannelOptions = {}): Promise<void> {
    await this.#parts.channels
      .find(channelId)
      .request({ type: 'accept', zeroConf, config: channelConfig(config, this.#parts.config) });
  }

  /** Answers `channel-requested` with no, or gives up any channel that is not funded yet. The reason goes to the peer. */
  async rejectChannel(channelId: string, reason = 'The channel was declined'): Promise<void> {
    await this.#parts.channels.find(channelId).request({ type: 'reject', reason });
  }

  /** Begins a cooperative close, which goes on when the peer is connected and the HTLCs have ended. */
  async closeChannel(channelId: string, { script, feeratePerKw }: CloseChannelOptions = {}): Promise<void> {
    const sane =
      feeratePerKw === undefined ||
      (Number.isInteger(feeratePerKw) && feeratePerKw >= FEERATE_FLOOR_PER_KW && feeratePerKw < 2 ** 32);
    checkArgument(sane, `feeratePerKw must be a whole number, and at least ${FEERATE_FLOOR_PER_KW}.`);
    await this.#parts.channels.find(channelId).request({ type: 'close', script, feeratePerKw });
  }

  /** Closes without the peer's help. Our balance is then locked for the channel's `forceCloseDelayBlocks`. */
  async forceCloseChannel(channelId: string, options: ForceCloseOptions = {}): Promise<void> {
    const { broadcast = true, reason = 'The channel was closed by force', evenIfOld } = options;
    await this.#parts.channels.find(channelId).request({ type: 'force-close', broadcast, reason, evenIfOld });
  }

  /** Force-closes every channel but those that are outdated or suspect, which are left to their peers. */
  async forceCloseAllChannels(options: ForceCloseOptions = {}): Promise<void> {
    const isSpared = (channelId: string): boolean =>
      options.broadcast !== false && !options.evenIfOld && this.standingOf(channelId) === 'suspect';
    const closable = this.listChannels().filter(
      ({ status, channelId }) => status !== 'outdated' && !isSpared(channelId),
    );
    await Promise.all(closable.map(({ channelId }) => this.forceCloseChannel(channelId, options)));
  }

  /** Whether a channel's stored state is known to be current. Give this to the `ChainMonitor` too. */
  standingOf(channelId: string): Standing {
    return this.#parts.channels.standing(channelId);
  }

  /** The channels that failed while their state was in doubt, and that the peer has not closed. `forceCloseChannel` ends one. */
  listHeldChannelIds(): string[] {
    return this.#parts.channels.all().flatMap(({ channel }) => (isHeld(channel) ? channel.channelId : []));
  }

  /** Takes proof that the store is an old copy. The channels named become `outdated`, and the unproven ones `suspect`. */
  distrustStore(revokedChannelIds: readonly string[] = []): Promise<void> {
    return this.#parts.channels.distrustStore(revokedChannelIds);
  }

  /** Calls the listener when a peer names a channel that is not in the store. Returns a function that removes it. */
  onUnknownChannel(listener: (unknown: UnknownChannel) => void): () => void {
    this.#parts.peers.unknownChannelListeners.add(listener);
    return () => this.#parts.peers.unknownChannelListeners.delete(listener);
  }

  /** Asks a peer to close, by force, a channel that is not in the store. Gives false if it is, or the peer is away. */
  askPeerToClose(peerId: string, channelId: string): boolean {
    return this.#parts.peers.askToClose(peerId, channelId);
  }

  /** The funding key's signature for the signed part of a `channel_announcement`. */
  async signChannelAnnouncement(channelId: string, unsignedMessage: Uint8Array): Promise<Uint8Array> {
    const runner = this.#parts.channels.find(channelId);
    if (isUnfunded(runner.channel)) throw wrongState('The channel is not funded yet.');
    return (await runner.signer()).signChannelAnnouncement(unsignedMessage);
  }

  peerConnected(peer: Peer<ChannelMessage>): void {
    this.#parts.peers.connected(peer);
  }

  peerDisconnected(peer: Peer<ChannelMessage>): void {
    this.#parts.peers.disconnected(peer);
  }

  handleMessage(peer: Peer<ChannelMessage>, message: ChannelMessage): void {
    this.#parts.peers.receive(peer, message);
  }

  handleError(peer: Peer<ChannelMessage>, channelId: string | undefined, text: string): void {
    this.#parts.peers.receiveError(peer, channelId, text);
  }

  handleWarning(peer: Peer<ChannelMessage>, channelId: string | undefined, text: string): void {
    const runner = channelId === undefined ? undefined : this.#parts.channels.get(channelId);
    if (runner?.channel.peerId === peer.nodeId) runner.warned(peer, text);
  }

  transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]): Promise<void> {
    return this.#followChain((step) => this.#parts.funding.confirm(step, block, transactions));
  }

  transactionUnconfirmed(txid: string): Promise<void> {
    this.#parts.rebroadcaster.reset();
    return this.#followChain((step) => this.#parts.funding.unconfirm(step, txid));
  }

  bestBlockUpdated(block: BlockId): Promise<void> {
    this.#parts.rebroadcaster.setTip(block.hash);
    return this.#followChain((step) => this.#parts.funding.setTip(step, block));
  }

  relevantTransactions(): { txid: string; block: BlockId }[] {
    return this.#parts.funding.confirmed();
  }

  setSynced(synced: boolean): void {
    const { channels, journal } = this.#parts;
    if (channels.synced === synced) return;
    channels.synced = synced;
    journal.submit((step) => (synced ? this.#actOnChain(step) : channels.listener.chainChanged(step)));
  }

  /** Half-way through a sync round, a confirmation may have come before the tip that shows how shallow it is. */
  #followChain(learn: (step: Step) => void): Promise<void> {
    return this.#parts.journal.run((step) => {
      learn(step);
      if (this.#parts.channels.synced) this.#actOnChain(step);
    });
  }

  #actOnChain(step: Step): void {
    const { channels, funding } = this.#parts;
    funding.startAgeing(step);
    channels.listener.chainChanged(step);
    channels.announceChange(step);
    step.afterCommit(() => this.#cancelTick && this.#tick());
  }

  #tickRegularly(): void {
    const { world, channels, journal } = this.#parts;
    if (!journal.running) return;
    this.#cancelTick = world.clock.schedule(TICK_MS, () => this.#tickRegularly());
    for (const runner of channels.all()) {
      const overdue = this.#stalls.overdue(runner, world.clock.now());
      if (overdue) runner.stalled(`The peer has not sent ${overdue}`);
    }
    this.#tick();
  }

  #tick(): void {
    const { channels, funding } = this.#parts;
    for (const runner of channels.all()) runner.tick();
    if (!channels.synced) return;
    for (const [channelId, tx] of funding.unconfirmed())
      if (!funding.status(channelId).cancelling) channels.broadcastFunding(channelId, tx);
  }
}
