import {
  type AcceptChannelOptions,
  addressToScript,
  type ChainMonitor,
  type ChannelDetails,
  type ChannelEvent,
  type ChannelManager,
  type ConfirmationTarget,
  type FeeEstimator,
  type ForceCloseOptions,
  LeydenError,
  type Network,
  type OpenChannelOptions,
  type PendingClose,
  supports,
  txidOf,
  type World,
} from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { anchorReserveSat } from '@leyden/core/internal/monitor/enforcement';
import { parseNodeId } from '@leyden/core/internal/peer/address';
import type { Abortable } from './abortable.ts';
import { Mailbox } from './mailbox.ts';
import type { NodePeers } from './node-peers.ts';
import type { SpendRequest } from './onchain/drafts.ts';
import type { OnchainTransaction } from './onchain/history.ts';
import type { OnchainQuote, OnchainWallet } from './onchain/wallet.ts';
import type { ChannelRequest, ChannelSettings } from './options.ts';
import { type CancelOptions, type PendingFunding, StuckFundings } from './stuck-fundings.ts';

/** However cheap blocks are today, this closes a channel with one HTLC at 30 sat/vB. */
const LEAST_ANCHOR_RESERVE_SAT = 25_000n;

export interface NewChannelOptions extends Omit<OpenChannelOptions, 'peerId'> {
  /** `id@host:port`, or the id of a peer that is connected. */
  readonly peer: string;
  /** For the funding transaction: a target, or satoshis for 1,000 weight units. */
  readonly feerate?: ConfirmationTarget | number;
  /** Refuses to pay more than this for the funding, as when the estimate has risen since a quote was shown. */
  readonly maxFeeSat?: bigint;
  /** Aborting gives the channel up, unless it is already funded. */
  readonly signal?: AbortSignal;
}

export type FundingOptions = Pick<NewChannelOptions, 'capacitySat' | 'feerate' | 'maxFeeSat' | 'anchors'>;

export interface CloseOptions {
  /** Where our balance goes. By default, to the on-chain wallet. */
  readonly address?: string;
  /** If we opened the channel, the feerate that we offer and the most that we pay. If not, the least that we accept. */
  readonly feeratePerKw?: number;
}

interface NodeChannelsParts {
  readonly network: Network;
  readonly world: World;
  readonly manager: ChannelManager;
  readonly monitor: ChainMonitor;
  readonly fees: FeeEstimator;
  readonly onchain: OnchainWallet;
  readonly peers: NodePeers;
  readonly settings: ChannelSettings;
  /** Set for a channel that we have asked a liquidity provider for. It needs no decision, and no coins on chain. */
  readonly agreedTerms: (request: ChannelRequest) => AcceptChannelOptions | undefined;
  readonly stopping: AbortSignal;
}

/** Opens channels with the on-chain wallet's coins, decides on those that peers open, and closes them. */
export class NodeChannels {
  readonly #parts: NodeChannelsParts;
  readonly #fundings: StuckFundings;
  readonly #mailboxes = new Set<Mailbox<ChannelEvent>>();

  constructor(parts: NodeChannelsParts) {
    const { anchorReserveSat = LEAST_ANCHOR_RESERVE_SAT } = parts.settings;
    checkArgument(
      typeof anchorReserveSat === 'bigint' && anchorReserveSat >= 0n,
      'anchorReserveSat must be a bigint, and not negative.',
    );
    this.#parts = parts;
    this.#fundings = new StuckFundings(parts);
  }

  /** What the on-chain wallet keeps back, to pay for closing anchor channels by force. */
  get reserveSat(): bigint {
    const { monitor, settings } = this.#parts;
    if (settings.anchorReserveSat === undefined) return monitor.anchorReserveSat(LEAST_ANCHOR_RESERVE_SAT);
    return settings.anchorReserveSat * BigInt(monitor.countAnchorChannels());
  }

  list(): ChannelDetails[] {
    return this.#parts.manager.listChannels();
  }

  /** What funding a channel would cost now. It throws, as `open` would, if the wallet cannot pay and keep its reserve. */
  quote(options: FundingOptions): OnchainQuote {
    return this.#parts.onchain.quoteFunding(this.#funding(options));
  }

  /** Resolves once the channel is funded and its transaction is on its way. `channel-opened` follows as it confirms. */
  async open({ peer, feerate, maxFeeSat, signal, ...options }: NewChannelOptions): Promise<ChannelDetails> {
    const { manager, onchain, peers, stopping } = this.#parts;
    checkArgument(typeof peer === 'string', 'peer must be id@host:port, or the id of a connected peer.');
    const peerId = peer.includes('@') ? await peers.connect(peer, { signal }) : parseNodeId(peer);
    const anchors =
      options.anchors ??
      supports(peers.list().find(({ nodeId }) => nodeId === peerId)?.features ?? 0n, 'option_anchors');
    const spending = { capacitySat: options.capacitySat, feerate, maxFeeSat, anchors };
    this.quote(spending);

    const mailbox = new Mailbox<ChannelEvent>();
    this.#mailboxes.add(mailbox);
    try {
      const temporaryId = await manager.openChannel({ ...options, anchors, peerId });
      const next = async (...signals: (AbortSignal | undefined)[]): Promise<ChannelEvent> => {
        const event = await mailbox.take(
          ({ temporaryChannelId }) => temporaryChannelId === temporaryId,
          [stopping, ...signals],
        );
        if (event.type === 'channel-closed')
          throw new LeydenError('channel-refused', `The channel was not opened: ${event.reason}`);
        return event;
      };
      let fundingTxid: string | undefined;
      try {
        const needed = await next(signal);
        if (needed.type !== 'funding-needed') throw new Error(`${needed.type} came before funding-needed`);
        const tx = await onchain.fundChannel({ ...this.#funding(spending), script: needed.outputScript });
        fundingTxid = txidOf(tx);
        await manager.fundChannel(temporaryId, tx);
        await next(signal);
      } catch (error) {
        // This goes through the channel's queue, so afterwards the channel is either gone or funded for good.
        await manager.rejectChannel(temporaryId, 'The channel was cancelled').catch(() => {});
        const funded = fundingTxid !== undefined && manager.listUnconfirmedFundingTxids().includes(fundingTxid);
        if (fundingTxid !== undefined && !funded && !stopping.aborted) await onchain.releaseFunding(fundingTxid);
        if (!funded || stopping.aborted) throw error;
      }
      return this.#find(temporaryId);
    } finally {
      this.#mailboxes.delete(mailbox);
    }
  }

  /** Resolves once the channel can carry payments. Rejects if it closes first. */
  async waitUntilUsable(channelId: string, { signal }: Abortable = {}): Promise<ChannelDetails> {
    const changes = new Mailbox<true>();
    const stopListening = this.#parts.manager.onChannelsChanged(() => changes.put(true));
    try {
      while (!this.#find(channelId).usable) await changes.take(() => true, [this.#parts.stopping, signal]);
      return this.#find(channelId);
    } finally {
      stopListening();
    }
  }

  /** Our fundings that have not confirmed. `onchain.speedUp` takes their txids. */
  listPendingFundings(): PendingFunding[] {
    return this.#fundings.list();
  }

  /** What `cancelFunding` would pay now. It throws as that would. */
  quoteCancelFunding(channelId: string, options: CancelOptions = {}): OnchainQuote {
    return this.#fundings.quoteCancel(channelId, options);
  }

  /**
   * Spends the coins of an unconfirmed funding back to the wallet. The channel carries nothing meanwhile, and closes once
   * that is buried. If the funding confirms first, the channel opens after all.
   */
  cancelFunding(channelId: string, options: CancelOptions = {}): Promise<OnchainTransaction> {
    return this.#fundings.cancel(channelId, options);
  }

  /** The closes that are agreed and have not confirmed. `onchain.speedUp` takes their txids, and `forceClose` their ids. */
  listPendingCloses(): PendingClose[] {
    return this.#parts.manager.listPendingCloses();
  }

  /** Begins a cooperative close. `channel-closed` follows when the peer has agreed. */
  async close(channelId: string, { address, feeratePerKw }: CloseOptions = {}): Promise<void> {
    const script = address === undefined ? undefined : addressToScript(address, this.#parts.network);
    await this.#parts.manager.closeChannel(channelId, { script, feeratePerKw });
  }

  /** Closes without the peer's help. Our balance is then locked for the channel's `forceCloseDelayBlocks`. */
  forceClose(channelId: string, options?: ForceCloseOptions): Promise<void> {
    return this.#parts.manager.forceCloseChannel(channelId, options);
  }

  forceCloseAll(options?: ForceCloseOptions): Promise<void> {
    return this.#parts.manager.forceCloseAllChannels(options);
  }

  /** Frees the coins of fundings that a crash cut short, and takes up their cancellations. */
  async start(): Promise<void> {
    const { manager, monitor, onchain } = this.#parts;
    // The wallet never sees a funding confirm that has no change and spends only from flooded addresses.
    const watched = monitor.listChannels().map(({ funding }) => funding.outpoint.txid);
    const inUse = [...manager.listUnconfirmedFundingTxids(), ...watched];
    for (const txid of onchain.listUnsentFundings()) if (!inUse.includes(txid)) await onchain.releaseFunding(txid);
    await this.#fundings.start();
  }

  /** Takes each channel event as soon as it is stored. */
  hear(event: ChannelEvent): void {
    if (event.type === 'channel-requested') void this.#decide(event);
    else for (const mailbox of this.#mailboxes) mailbox.put(event);
  }

  #funding({ capacitySat, feerate, maxFeeSat, anchors = true }: FundingOptions): SpendRequest {
    return {
      amountSat: capacitySat,
      feerate,
      maxFeeSat,
      reserveSat: this.reserveSat + (anchors ? this.#reserveForNewSat(capacitySat) : 0n),
    };
  }

  #reserveForNewSat(capacitySat: bigint): bigint {
    const { fees, settings } = this.#parts;
    // A capacity that is no amount is refused, with its reason, when the funding is drafted.
    const followingSat = typeof capacitySat === 'bigint' ? anchorReserveSat(fees, capacitySat) : 0n;
    return settings.anchorReserveSat ?? max(followingSat, LEAST_ANCHOR_RESERVE_SAT);
  }

  #find(id: string): ChannelDetails {
    const channel = this.list().find(
      ({ channelId, temporaryChannelId }) => id === channelId || id === temporaryChannelId,
    );
    if (!channel) throw new LeydenError('channel-unknown', 'There is no channel with this id, or it has closed.');
    return channel;
  }

  #hasReserveFor(request: ChannelRequest): boolean {
    // Others may have been accepted that have no monitor yet.
    const others = this.list().filter(
      (each) => each.status === 'negotiating' && each.anchors && each.confirmationsRequired !== undefined,
    );
    const { confirmedSat, pendingChangeSat } = this.#parts.onchain.balance;
    return (
      !request.anchors ||
      confirmedSat + pendingChangeSat >=
        this.reserveSat + sum([...others, request], ({ capacitySat }) => this.#reserveForNewSat(capacitySat))
    );
  }

  async #decide(request: ChannelRequest): Promise<void> {
    const { manager, world, settings } = this.#parts;
    const { channelId, peerId } = request;
    let refusal = 'The channel was declined';
    try {
      const agreed = this.#parts.agreedTerms(request);
      if (agreed && (agreed.zeroConf || !request.zeroConf)) return await manager.acceptChannel(channelId, agreed);
      const decision = (await settings.accept?.(request)) ?? settings.accept === undefined;
      const terms = typeof decision === 'object' ? decision : {};
      if (decision && request.zeroConf && !terms.zeroConf) refusal = 'We do not accept zero-conf channels from you';
      else if (decision && !settings.acceptWithoutReserve && !this.#hasReserveFor(request))
        refusal = 'We lack the on-chain reserve for an anchor channel';
      else if (decision) return await manager.acceptChannel(channelId, terms);
    } catch (error) {
      world.logger.log('warn', 'A channel could not be accepted', { peerId, reason: messageOf(error) });
    }
    await manager.rejectChannel(channelId, refusal).catch(() => {});
  }
}
