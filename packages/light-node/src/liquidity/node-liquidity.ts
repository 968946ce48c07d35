import {
  type AcceptChannelOptions,
  type ChannelConfig,
  type EventSink,
  type Invoice,
  invoiceExpiresAtMs,
  type InvoiceOptions,
  type Journal,
  LeydenError,
  type Network,
  type Step,
  type World,
} from '@leyden/core';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { MIN_FINAL_CLTV_DELTA } from '@leyden/core/internal/chain/safety';
import { DEFAULT_EXPIRY_SECONDS } from '@leyden/core/internal/invoices/invoice';
import { MAX_FINAL_CLTV_DELTA } from '@leyden/core/internal/payments/receiving/issuer';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import type { Abortable } from '../abortable.ts';
import type { PartEvent } from '../events.ts';
import type { ChannelRequest } from '../options.ts';
import type { NodePayments } from '../payments/node-payments.ts';
import { type ChannelOrder, ChannelOrders, isFinal } from './channel-orders.ts';
import type { LiquidityEvent } from './events.ts';
import { JitAgreements } from './jit-agreements.ts';
import { type JitQuote, quoteOf, termsBehind } from './jit-quote.ts';
import { chooseTerms, MIN_VALIDITY_MS } from './jit-terms.ts';
import { Catalogue, type ChannelLimits, type ChannelWish, readNewOrder, readProgress } from './order-messages.ts';
import { ask, type ProviderLinks, type ProviderOptions, stayConnected, tokenOf } from './providers.ts';
import { MAX_U16, shortChannelId } from './schemas.ts';

/** bLIP 52: blocks may be found while the provider opens the channel. */
const OPENING_MARGIN_BLOCKS = 2;

export interface JitInvoiceOptions extends Pick<
  InvoiceOptions,
  'description' | 'descriptionHash' | 'expirySeconds' | 'fallbackAddresses'
> {
  readonly signal?: AbortSignal;
}

export type OrderOptions = ProviderOptions & ChannelWish;

interface NodeLiquidityParts extends ProviderLinks {
  readonly network: Network;
  readonly world: World;
  readonly journal: Journal;
  readonly events: EventSink<LiquidityEvent>;
  readonly payments: NodePayments;
  readonly channelConfig: ChannelConfig;
  readonly minFinalCltvDelta: number | undefined;
  readonly refundAddress: () => Promise<string>;
}

/**
 * Gets channels from a liquidity provider: just in time for a payment (LSPS2), or bought beforehand (LSPS1).
 *
 * @example
 * const quote = await node.liquidity.quoteInvoice({ provider, amountMsat: 50_000_000n });
 * if (confirm(`The fee is ${quote.feeMsat} msat.`)) show(await node.liquidity.createInvoice(quote));
 */
export class NodeLiquidity {
  readonly #parts: NodeLiquidityParts;
  readonly #agreements: JitAgreements;
  readonly #orders: ChannelOrders;

  private constructor(parts: NodeLiquidityParts, agreements: JitAgreements, orders: ChannelOrders) {
    this.#parts = parts;
    this.#agreements = agreements;
    this.#orders = orders;
    parts.peerManager.onChange((change) => {
      if (change.type === 'connected') this.#refreshAwaited(change.nodeId);
    });
  }

  static async open(parts: NodeLiquidityParts): Promise<NodeLiquidity> {
    const { journal, world, events } = parts;
    const [agreements, orders] = await Promise.all([
      JitAgreements.open(journal, world.clock),
      ChannelOrders.open({ journal, clock: world.clock, events }),
    ]);
    return new NodeLiquidity(parts, agreements, orders);
  }

  /** The numbers of the LSPS protocols that the provider speaks: 1 sells channels, and 2 opens them just in time. */
  async listProtocols(options: ProviderOptions): Promise<number[]> {
    const answer = await ask(this.#parts, options, 'lsps0.list_protocols', {});
    return answer.list('protocols').filter((each): each is number => Number.isInteger(each));
  }

  /** The provider's cheapest terms for a payment of this amount, or of any. Nothing is agreed yet. */
  async quoteInvoice(options: ProviderOptions & { readonly amountMsat?: bigint }): Promise<JitQuote> {
    const { provider, amountMsat } = options;
    checkArgument(
      amountMsat === undefined || (typeof amountMsat === 'bigint' && amountMsat > 0n),
      'amountMsat is a bigint above zero. Leave it out to let the payer choose.',
    );
    const info = await ask(this.#parts, options, 'lsps2.get_info', { token: tokenOf(options) });
    return quoteOf(provider, amountMsat, chooseTerms(info, amountMsat, this.#parts.world.clock.now()));
  }

  /**
   * Agrees to a quote, and makes the invoice. Until it is paid or expires, the provider may open a channel that is used
   * before it confirms, and keep the quoted fee. The node must be running when the payment comes.
   */
  async createInvoice(quote: JitQuote, options: JitInvoiceOptions = {}): Promise<Invoice> {
    const { description, descriptionHash, fallbackAddresses, expirySeconds = DEFAULT_EXPIRY_SECONDS, signal } = options;
    const { world, payments, minFinalCltvDelta = MIN_FINAL_CLTV_DELTA } = this.#parts;
    const { terms, params } = termsBehind(quote);
    const { provider, amountMsat } = quote;
    const secondsLeft = (): number => {
      const leftMs = terms.expiresAtMs - world.clock.now();
      if (leftMs < MIN_VALIDITY_MS)
        throw new LeydenError('quote-expired', 'This quote has expired. Ask for a new one.');
      // The invoice reads the clock again, and must not outlast the terms.
      return Math.floor(leftMs / 1000) - 1;
    };
    secondsLeft();
    this.#agreements.checkRoom();

    const size = amountMsat?.toString();
    const bought = await ask(this.#parts, { provider, signal }, 'lsps2.buy', {
      opening_fee_params: params,
      payment_size_msat: size,
    });
    const hop = {
      shortChannelId: shortChannelId(bought, 'jit_channel_scid'),
      cltvExpiryDelta: bought.integer('lsp_cltv_expiry_delta', MAX_U16),
      feeBaseMsat: 0n,
      feeProportionalMillionths: 0,
      nodeId: await stayConnected(this.#parts, { provider, signal }),
    };
    const invoice = await payments.createInvoice({
      amountMsat,
      description,
      descriptionHash,
      fallbackAddresses,
      expirySeconds: Math.min(expirySeconds, secondsLeft()),
      minFinalCltvDelta: Math.min(minFinalCltvDelta + OPENING_MARGIN_BLOCKS, MAX_FINAL_CLTV_DELTA),
      routeHints: [[hop]],
      // Only we can read the total of a payment, so without an amount the provider could not tell when it is whole.
      multiPart: amountMsat !== undefined,
    });
    const agreement = { ...terms, providerId: hop.nodeId, amountMsat, expiresAtMs: invoiceExpiresAtMs(invoice) };
    await this.#agreements.add(invoice.paymentHash, agreement);
    return invoice;
  }

  async channelLimits(options: ProviderOptions): Promise<ChannelLimits> {
    return (await this.#catalogue(options)).limits;
  }

  /** Asks for a channel, and resolves with its price and the ways to pay. It pays nothing. */
  async orderChannel(options: OrderOptions): Promise<ChannelOrder> {
    const { world, network, refundAddress } = this.#parts;
    const token = tokenOf(options);
    this.#orders.checkRoom();
    const catalogue = await this.#catalogue(options);
    const wish = catalogue.complete(options);
    const params = { ...catalogue.orderParams(wish), token, refund_onchain_address: await refundAddress() };
    const answer = await ask(this.#parts, options, 'lsps1.create_order', params);

    const nowMs = world.clock.now();
    const placed = readNewOrder(answer, wish, { network, nowMs });
    const order: ChannelOrder = {
      // Two providers may give their orders the same name.
      orderId: toHex(world.entropy.bytes(16)),
      ...wish,
      ...placed,
      ...readProgress(answer),
      providerId: await stayConnected(this.#parts, options),
      createdAtMs: nowMs,
    };
    await this.#orders.add(order);
    return this.#orders.get(order.orderId);
  }

  /** Newest first, each as its provider last reported it. */
  listOrders(): ChannelOrder[] {
    return this.#orders.list();
  }

  /** Asks the provider how an order stands. The node also does so when the provider connects or opens a channel. */
  async refreshOrder(orderId: string, { signal }: Abortable = {}): Promise<ChannelOrder> {
    const order = this.#orders.get(orderId);
    if (isFinal(order)) return order;
    const { address } = this.#parts.peers.list().find(({ nodeId }) => nodeId === order.providerId) ?? {};
    const provider = address ? formatPeerAddress({ nodeId: order.providerId, address }) : order.providerId;
    const answer = await ask(this.#parts, { provider, signal }, 'lsps1.get_order', { order_id: order.providerOrderId });
    answer.oneOf('order_id', [order.providerOrderId]);
    return this.#orders.update(orderId, readProgress(answer));
  }

  allowedSkimMsat(paymentHash: string, peerId: string, totalMsat: bigint): bigint {
    return this.#agreements.allowedSkimMsat(paymentHash, peerId, totalMsat);
  }

  /** The terms on which to accept a channel that we have asked this peer for. `undefined` for any other. */
  termsFor({ peerId, announced, capacitySat, pushMsat }: ChannelRequest): AcceptChannelOptions | undefined {
    if (announced) return undefined;
    const agreedBlocks = this.#agreements.maxPeerDelayBlocks(peerId);
    if (agreedBlocks !== undefined) {
      const peerDelayBlocks = Math.min(agreedBlocks, this.#parts.channelConfig.peerDelayBlocks);
      return { zeroConf: true, config: { peerDelayBlocks } };
    }
    const delivered = this.#orders
      .awaitedFrom(peerId)
      .filter(
        ({ inboundSat, outboundSat }) => capacitySat >= inboundSat + outboundSat && pushMsat >= toMsat(outboundSat),
      );
    return delivered.length > 0 ? { zeroConf: delivered.some((order) => order.zeroConf) } : undefined;
  }

  /** Takes each event in the step that reports it. */
  hear(step: Step, event: PartEvent): void {
    if (event.type === 'payment-received') this.#agreements.end(step, event.paymentHash);
    if (event.type === 'channel-pending' || event.type === 'channel-opened')
      step.afterCommit(() => this.#refreshAwaited(event.peerId));
  }

  #refreshAwaited(providerId: string): void {
    for (const { orderId } of this.#orders.awaitedFrom(providerId)) {
      this.refreshOrder(orderId).catch((error: unknown) =>
        this.#parts.world.logger.log('info', 'An order could not be refreshed', { orderId, reason: messageOf(error) }),
      );
    }
  }

  async #catalogue(options: ProviderOptions): Promise<Catalogue> {
    return new Catalogue(await ask(this.#parts, options, 'lsps1.get_info', {}), this.#parts.channelConfig);
  }
}
