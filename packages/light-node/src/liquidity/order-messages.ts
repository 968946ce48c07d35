import {
  addressToScript,
  type ChannelConfig,
  checkPayable,
  invoiceExpiresAtMs,
  LeydenError,
  type Network,
  type OutPoint,
  parseInvoice,
} from '@leyden/core';
import { max, MAX_MONEY_SAT, min, toMsat } from '@leyden/core/internal/base/amounts';
import { isWithin } from '@leyden/core/internal/base/arguments';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import { inSats } from '../sats.ts';
import { datetime, MAX_U16, MAX_U32, misbehaved } from './schemas.ts';

// bLIP 51 (LSPS1): what is asked, and what must be true of the answers.

/** About 90 days. */
const DEFAULT_LEASE_BLOCKS = 12_960;
const DEFAULT_CONFIRM_WITHIN_BLOCKS = 6;
const MAX_ORDER_ID_LENGTH = 64;
const MAX_INVOICE_LENGTH = 2048;
const PAYMENT_OPTIONS = ['bolt11', 'bolt12', 'onchain'];
const PAYMENT_STATES = ['EXPECT_PAYMENT', 'HOLD', 'PAID', 'REFUNDED', 'CANCELLED'] as const;

/** The channels that a provider sells, and that this node accepts. */
export interface ChannelLimits {
  /** The provider's side of the channel, when ours is `minOutboundSat`. */
  readonly minInboundSat: bigint;
  readonly maxInboundSat: bigint;
  /** Our side of the channel, which is paid for on top of the fee. */
  readonly minOutboundSat: bigint;
  readonly maxOutboundSat: bigint;
  readonly maxLeaseBlocks: number;
  /** Whether the provider lets a channel be used before it confirms. */
  readonly zeroConf: boolean;
}

export interface ChannelWish {
  /** The provider's side of the channel: what it can receive, less the provider's reserve. */
  readonly inboundSat: bigint;
  /** Our side of the channel. By default the least that the provider allows, which is usually nothing. */
  readonly outboundSat?: bigint;
  /** How long the provider promises to keep it open. By default 12,960, or the provider's longest if that is less. */
  readonly leaseBlocks?: number;
  /** Use it before it confirms. Until then the provider can take back whatever it pays you through it. */
  readonly zeroConf?: boolean;
}

export interface OrderPrice {
  readonly feeSat: bigint;
  /** The fee and `outboundSat`. */
  readonly totalSat: bigint;
  readonly expiresAtMs: number;
}

export interface OrderPayments {
  readonly lightning?: OrderPrice & { readonly invoice: string };
  readonly onchain?: OrderPrice & { readonly address: string };
}

export type OrderStatus =
  | 'unpaid'
  /** The provider has the payment, or holds it, and owes the channel. */
  | 'paid'
  /** The provider has published the funding transaction. */
  | 'completed'
  /** The provider has given up, and owes a refund of anything paid. */
  | 'failed'
  /** The time to pay is over. An on-chain payment that confirms late may still complete it. */
  | 'expired';

export interface OrderProgress {
  readonly status: OrderStatus;
  /** The funding output that the provider names, which is the `funding` of the channel. */
  readonly funding?: OutPoint;
}

/** The answer to `lsps1.get_info`, narrowed to what our own settings accept. */
export class Catalogue {
  readonly limits: ChannelLimits;
  readonly #info: JsonFields;
  readonly #config: ChannelConfig;

  constructor(info: JsonFields, config: ChannelConfig) {
    this.#info = info;
    this.#config = config;
    const minOutboundSat = info.decimal('min_initial_client_balance_sat');
    const [minInboundSat, maxInboundSat] = this.#inboundRange(minOutboundSat);
    this.limits = {
      minInboundSat,
      maxInboundSat,
      minOutboundSat,
      maxOutboundSat: info.decimal('max_initial_client_balance_sat'),
      maxLeaseBlocks: info.integer('max_channel_expiry_blocks', MAX_U32),
      zeroConf: info.integer('min_required_channel_confirmations', MAX_U16) === 0,
    };
    if (minInboundSat > maxInboundSat || minOutboundSat > this.limits.maxOutboundSat || this.limits.maxLeaseBlocks < 1)
      throw new LeydenError('provider-refused', 'The provider sells no channel that this node would accept.');
  }

  /** Fills in the defaults, and throws if the provider does not sell such a channel. */
  complete(wish: ChannelWish): Required<ChannelWish> {
    const { minOutboundSat, maxOutboundSat, maxLeaseBlocks } = this.limits;
    const { inboundSat, outboundSat = minOutboundSat, zeroConf = false } = wish;
    const { leaseBlocks = Math.min(DEFAULT_LEASE_BLOCKS, maxLeaseBlocks) } = wish;
    checkRange('Our side of the channel', outboundSat, [minOutboundSat, maxOutboundSat]);
    checkRange("The provider's side of the channel", inboundSat, this.#inboundRange(outboundSat));
    checkArgument(
      isWithin(leaseBlocks, 1, maxLeaseBlocks),
      `With this provider, leaseBlocks is 1 to ${maxLeaseBlocks}.`,
    );
    if (zeroConf && !this.limits.zeroConf)
      throw new LeydenError('provider-unsupported', 'The provider does not let a channel be used before it confirms.');
    return { inboundSat, outboundSat, leaseBlocks, zeroConf: zeroConf === true };
  }

  /** The parameters of `lsps1.create_order`, but for the token and the refund address. */
  orderParams({ inboundSat, outboundSat, leaseBlocks, zeroConf }: Required<ChannelWish>): object {
    const atLeast = (name: string, ours: number): number => Math.max(this.#info.integer(name, MAX_U16), ours);
    return {
      lsp_balance_sat: String(inboundSat),
      client_balance_sat: String(outboundSat),
      required_channel_confirmations: atLeast(
        'min_required_channel_confirmations',
        zeroConf ? 0 : this.#config.minimumDepth,
      ),
      funding_confirms_within_blocks: atLeast('min_funding_confirms_within_blocks', DEFAULT_CONFIRM_WITHIN_BLOCKS),
      channel_expiry_blocks: leaseBlocks,
      announce_channel: false,
    };
  }

  #inboundRange(outboundSat: bigint): readonly [bigint, bigint] {
    const leastSat = max(this.#info.decimal('min_channel_balance_sat'), this.#config.minCapacitySat);
    const mostSat = min(this.#info.decimal('max_channel_balance_sat'), this.#config.maxCapacitySat);
    return [
      max(1n, this.#info.decimal('min_initial_lsp_balance_sat'), leastSat - outboundSat),
      max(0n, min(this.#info.decimal('max_initial_lsp_balance_sat'), mostSat - outboundSat)),
    ];
  }
}

function checkRange(what: string, amountSat: bigint, [leastSat, mostSat]: readonly [bigint, bigint]): void {
  checkArgument(typeof amountSat === 'bigint', 'inboundSat and outboundSat are bigints.');
  if (amountSat < leastSat)
    throw new LeydenError('amount-too-small', `${what} must be at least ${inSats(toMsat(leastSat))}.`);
  if (amountSat > mostSat)
    throw new LeydenError('amount-too-large', `${what} can be at most ${inSats(toMsat(mostSat))}.`);
}

/** Checks that a new order is the one that we asked for, and that each way to pay costs what it says. */
export function readNewOrder(
  order: JsonFields,
  wish: Required<ChannelWish>,
  here: { readonly network: Network; readonly nowMs: number },
): OrderPayments & { readonly providerOrderId: string } {
  const isAsAsked =
    order.decimal('lsp_balance_sat') >= wish.inboundSat &&
    order.decimal('client_balance_sat') === wish.outboundSat &&
    order.integer('channel_expiry_blocks', MAX_U32) >= wish.leaseBlocks &&
    !order.flag('announce_channel');
  if (!isAsAsked) throw misbehaved('the order is for another channel than we asked for');

  const payment = order.object('payment');
  if (!payment.has('bolt11') && !payment.has('onchain'))
    throw new LeydenError('provider-unsupported', 'The provider takes neither a BOLT 11 nor an on-chain payment.');
  const priceOf = (option: JsonFields): OrderPrice => {
    const [feeSat, totalSat] = [option.decimal('fee_total_sat'), option.decimal('order_total_sat')];
    if (totalSat !== feeSat + wish.outboundSat || totalSat > MAX_MONEY_SAT)
      throw misbehaved('the total is not the fee plus our side of the channel');
    return { feeSat, totalSat, expiresAtMs: datetime(option, 'expires_at') };
  };

  const lightning = (option: JsonFields): OrderPayments['lightning'] => {
    const [price, text] = [priceOf(option), option.text('invoice', MAX_INVOICE_LENGTH)];
    const invoice = blaming('invoice', () => parseInvoice(text));
    if (invoice.amountMsat !== toMsat(price.totalSat)) throw misbehaved("the invoice is not for the order's total");
    blaming('invoice', () => checkPayable(invoice, here.network, here.nowMs));
    return { ...price, invoice: invoice.text, expiresAtMs: Math.min(price.expiresAtMs, invoiceExpiresAtMs(invoice)) };
  };
  const onchain = (option: JsonFields): OrderPayments['onchain'] => {
    const address = option.text('address', 90);
    blaming('address', () => addressToScript(address, here.network));
    return { ...priceOf(option), address };
  };
  return {
    providerOrderId: order.text('order_id', MAX_ORDER_ID_LENGTH),
    lightning: payment.has('bolt11') ? lightning(payment.object('bolt11')) : undefined,
    onchain: payment.has('onchain') ? onchain(payment.object('onchain')) : undefined,
  };
}

function blaming<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    const message = `The provider's ${what} cannot be paid. ${messageOf(cause)}`;
    throw new LeydenError('provider-misbehaved', message, { cause });
  }
}

export function lastExpiryMs({ lightning, onchain }: OrderPayments): number {
  return Math.max(lightning?.expiresAtMs ?? 0, onchain?.expiresAtMs ?? 0);
}

/** Only the state is taken from a later answer: the price and the ways to pay stay as they were first shown. */
export function readProgress(order: JsonFields): OrderProgress {
  const state = order.oneOf('order_state', ['CREATED', 'COMPLETED', 'FAILED']);
  if (state === 'FAILED') return { status: 'failed' };
  if (state === 'COMPLETED')
    return { status: 'completed', funding: order.has('channel') ? fundingOf(order.object('channel')) : undefined };

  const payment = order.object('payment');
  const offered = PAYMENT_OPTIONS.filter((name) => payment.has(name));
  const states = offered.map((name) => payment.object(name).oneOf('state', PAYMENT_STATES));
  if (states.includes('HOLD') || states.includes('PAID')) return { status: 'paid' };
  const isRefunded = states.length > 0 && !states.includes('EXPECT_PAYMENT');
  return { status: isRefunded ? 'failed' : 'unpaid' };
}

function fundingOf(channel: JsonFields): OutPoint {
  const [, txid, vout] = /^([\da-f]{64}):(\d{1,5})$/i.exec(channel.text('funding_outpoint')) ?? [];
  if (txid === undefined) throw channel.wrong('funding_outpoint', 'an outpoint');
  return { txid: txid.toLowerCase(), vout: Number(vout) };
}
