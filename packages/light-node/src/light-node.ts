import {
  type Deadline,
  type Delivered,
  type Invoice,
  type InvoiceOptions,
  LeydenError,
  type Network,
  type NetworkGraph,
  type Offers,
  type PaymentDetails,
  type Quote,
  type SendRequest,
  type UnwatchedChannel,
} from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import type { ChainStatus } from '@leyden/electrum';
import type { Abortable } from './abortable.ts';
import { assemble, type Assembly, type NodeParts, startParts, stopParts } from './assemble.ts';
import { nodeBalance, type NodeBalance } from './balance.ts';
import type { NodeEvent, NodeEventOf } from './events.ts';
import type { NodeLiquidity } from './liquidity/node-liquidity.ts';
import type { NodeLnurl } from './lnurl/node-lnurl.ts';
import type { NodeChannels } from './node-channels.ts';
import type { NodePeers } from './node-peers.ts';
import type { OnchainWallet } from './onchain/wallet.ts';
import type { LightNodeOptions } from './options.ts';
import type { EarlierPayment } from './payments/earlier-payments.ts';
import type { NodePayments } from './payments/node-payments.ts';
import { type PayOptions, requestFor } from './payments/pasted-request.ts';
import type { NodeRecovery } from './recovery/node-recovery.ts';
import type { ChannelRisk } from './risks.ts';
import type { GraphStatus } from './routing/node-routing.ts';

export interface NodeStatus {
  readonly running: boolean;
  /** Why the node stopped by itself, as it does when its store fails or is taken over. It then closes nothing. */
  readonly halt: LeydenError | undefined;
  readonly chain: ChainStatus;
  readonly graph: GraphStatus;
  /** The height by which the node must be running again, to keep the money in its channels safe. */
  readonly deadline: Deadline | undefined;
  /** The channels whose money could be lost or held up unless the user acts, the most urgent first. */
  readonly risks: readonly ChannelRisk[];
  /** The channels whose money is at risk because no server will show what has happened to them on chain. */
  readonly unwatched: readonly UnwatchedChannel[];
}

/**
 * A whole Lightning node with an on-chain wallet, which follows the chain through Electrum.
 *
 * @example
 * const node = await LightNode.open({ seed, network: 'signet', store, proxyUrl, electrumUrl });
 * const { preimage } = await node.pay('lntbs1…');
 */
export class LightNode {
  /** The node's public key, in hex. */
  readonly id: string;
  readonly network: Network;
  // Most objects below have further methods, by which the node's parts work together. Their types leave those out.
  readonly peers: Pick<NodePeers, 'list' | 'connect' | 'accept' | 'disconnect'>;
  readonly channels: Pick<
    NodeChannels,
    | 'list'
    | 'quote'
    | 'open'
    | 'waitUntilUsable'
    | 'listPendingFundings'
    | 'quoteCancelFunding'
    | 'cancelFunding'
    | 'close'
    | 'listPendingCloses'
    | 'forceClose'
    | 'forceCloseAll'
    | 'reserveSat'
  >;
  readonly payments: NodePayments;
  readonly offers: Omit<Offers, 'stop'>;
  readonly liquidity: Pick<
    NodeLiquidity,
    | 'listProtocols'
    | 'quoteInvoice'
    | 'createInvoice'
    | 'channelLimits'
    | 'orderChannel'
    | 'listOrders'
    | 'refreshOrder'
  >;
  readonly lnurl: Pick<NodeLnurl, 'resolve' | 'requestInvoice' | 'pay' | 'successOf' | 'withdraw'>;
  readonly onchain: Pick<
    OnchainWallet,
    | 'balance'
    | 'currentAddress'
    | 'newAddress'
    | 'listTransactions'
    | 'getTransaction'
    | 'quote'
    | 'send'
    | 'quoteSpeedUp'
    | 'speedUp'
    | 'isScanning'
    | 'rescan'
  >;
  readonly recovery: Pick<
    NodeRecovery,
    'backup' | 'restore' | 'listLost' | 'askPeersToClose' | 'listHeld' | 'scan' | 'status'
  >;
  /** The public channels that the node knows of. */
  readonly graph: Pick<NetworkGraph, 'channel' | 'channels' | 'channelsOf' | 'node'>;
  readonly parts: NodeParts;
  readonly #assembly: Assembly;
  readonly #eventListeners = new Set<(event: Delivered<NodeEvent>) => void>();
  readonly #changeListeners = new Set<() => void>();
  #lastHeardId: string | undefined;
  #halt: LeydenError | undefined;
  #stopped: Promise<void> | undefined;

  private constructor(assembly: Assembly) {
    const { journal, chain, monitor, sweeper, manager, peerManager, messenger } = assembly;
    this.id = assembly.nodeSigner.nodeId;
    this.network = assembly.network;
    this.peers = assembly.peers;
    this.channels = assembly.channels;
    this.payments = assembly.payments;
    this.offers = assembly.offers;
    this.liquidity = assembly.liquidity;
    this.lnurl = assembly.lnurl;
    this.onchain = assembly.onchain;
    this.recovery = assembly.recovery;
    this.graph = assembly.routing.graph;
    this.parts = { journal, chain, monitor, sweeper, manager, peerManager, messenger };
    this.#assembly = assembly;

    const changed = assembly.onChange;
    manager.onChannelsChanged(changed);
    peerManager.onChange(changed);
    chain.onStatus(changed);
    monitor.onReport(changed);
    assembly.routing.onStatus(changed);
    journal.onHalt((reason) => {
      this.#halt = reason;
      this.#stopped ??= stopParts(assembly, reason);
      changed();
    });
  }

  /**
   * Opens the store and starts the node. It waits for no server: peers and the chain are caught up with in the
   * background. Any other node on the same store can write no more, and halts.
   */
  static async open(options: LightNodeOptions): Promise<LightNode> {
    const assembly = await assemble(options, () => node.#tell(node.#changeListeners, undefined));
    const node: LightNode = new LightNode(assembly);
    await startParts(assembly);
    // After the caller's own next lines, so that its listeners hear what an earlier run left undelivered.
    assembly.world.clock.schedule(0, () => {
      if (!node.#stopped) assembly.queue.start((event) => node.#deliver(event, options.onEvent));
    });
    return node;
  }

  get status(): NodeStatus {
    const { chain, routing, monitor, risks } = this.#assembly;
    return {
      running: !this.#stopped,
      halt: this.#halt,
      chain: chain.status,
      graph: routing.status,
      deadline: monitor.nextDeadline(),
      risks: risks.list(),
      unwatched: monitor.listUnwatched(),
    };
  }

  get balance(): NodeBalance {
    const { manager, monitor, sweeper, onchain, recovery } = this.#assembly;
    // While another transaction has a funding's coins, they are counted on chain, and not in its channel as well.
    const displaced = manager.fundings.list().filter(({ txid }) => onchain.fundingOutlook(txid)?.displaced);
    const counts = ({ channelId }: { channelId: string }): boolean =>
      !displaced.some((each) => each.channelId === channelId);
    return nodeBalance(
      manager.listChannels().filter(counts),
      monitor.listBalances().filter(counts),
      sweeper.list(),
      recovery.waitingSat,
      onchain.balance,
    );
  }

  /** Resolves once the node has caught up with the chain. Call it on returning to the foreground: it also redials peers. */
  async sync({ signal }: Abortable = {}): Promise<void> {
    this.#assembly.peerManager.retryNow();
    await this.#assembly.chain.sync({ signal });
  }

  /** Fetches and applies the latest graph snapshot now. Does nothing without `routing.snapshotUrl`. */
  syncGraph(): Promise<void> {
    return this.#assembly.routing.sync();
  }

  /**
   * Pays an invoice, an offer, an LNURL, a Lightning address, or a link that holds one, as pasted or scanned. Rejects
   * with `payment-failed` only once no HTLC is left. Each call pays an offer, an LNURL or an address anew, unless it is
   * given the same `paymentId`. A request that has been paid in another way is refused, unless `payAgain` is set.
   */
  async pay(text: string, options: PayOptions = {}): Promise<PaymentDetails> {
    const { signal, payAgain, requestText = text } = options;
    const request = await this.#request('pay', text, options).catch(async (error: unknown) => {
      if (!payAgain && !this.#stopped) await this.#assembly.repeats.refuseIfPaid(requestText);
      throw error;
    });
    return this.payments.pay(request, { signal, payAgain, requestText });
  }

  /** What has been paid, or may still be, to any method of a request, newest first. Ask before showing it to be paid. */
  findEarlierPayments(text: string): Promise<EarlierPayment[]> {
    return this.#assembly.repeats.findEarlier(text);
  }

  /** What `pay` would cost in fees. For an offer or an LNURL it fetches an invoice; otherwise nothing leaves the node. */
  async quote(text: string, options: PayOptions = {}): Promise<Quote> {
    return this.payments.quote(await this.#request('quote', text, { ...options, approve: () => true }), options);
  }

  /** Its `text` is what the payer needs. `payment-received` follows when it is paid. */
  createInvoice(options?: InvoiceOptions): Promise<Invoice> {
    return this.payments.createInvoice(options);
  }

  /** Listens for one type of event, for as long as the node runs. Returns a function that removes the listener. */
  on<Type extends NodeEvent['type']>(type: Type, listener: (event: NodeEventOf<Type>) => void): () => void {
    const filtered = (event: Delivered<NodeEvent>): void => {
      if (event.type === type) listener(event as NodeEventOf<Type>);
    };
    this.#eventListeners.add(filtered);
    return () => this.#eventListeners.delete(filtered);
  }

  /** Calls the listener when the status, the balance, a peer or a channel may have changed. Returns a function that removes it. */
  onChange(listener: () => void): () => void {
    this.#changeListeners.add(listener);
    return () => this.#changeListeners.delete(listener);
  }

  /** Disconnects, and resolves when all is stored. It closes no channel, and leaves the store open. */
  stop(): Promise<void> {
    return (this.#stopped ??= stopParts(this.#assembly, new LeydenError('stopped', 'The node has been stopped.')));
  }

  #request(purpose: 'pay' | 'quote', text: string, options: PayOptions): Promise<SendRequest> {
    const { world, offers, lnurl } = this.#assembly;
    return requestFor(purpose, text, options, { network: this.network, nowMs: world.clock.now(), offers, lnurl });
  }

  async #deliver(event: Delivered<NodeEvent>, onEvent: LightNodeOptions['onEvent']): Promise<void> {
    if (event.id !== this.#lastHeardId) {
      this.#lastHeardId = event.id;
      this.#tell(this.#eventListeners, event);
      this.#assembly.onChange();
    }
    await onEvent?.(event);
  }

  #tell<News>(listeners: ReadonlySet<(news: News) => void>, news: News): void {
    for (const listener of listeners) {
      try {
        listener(news);
      } catch (error) {
        this.#assembly.world.logger.log('error', "A listener of the app's threw", { error: messageOf(error) });
      }
    }
  }
}
