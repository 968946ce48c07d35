import { isHash } from '../base/arguments.ts';
import { checkArgument } from '../base/errors.ts';
import type { Invoice } from '../invoices/invoice.ts';
import type { ChannelPolicy, RouteHint } from '../wire/route-hint.ts';
import type { PaymentsContext } from './context.ts';
import type { PaymentDetails } from './details.ts';
import type { ClaimablePayment, InterceptedHtlc } from './events.ts';
import type { Forwarder, ForwardInterceptedOptions } from './forwarding/forwarder.ts';
import type { ForwardingPolicies } from './forwarding/policies.ts';
import type { PageOptions, PaymentHistory, PaymentPage } from './history.ts';
import type { HtlcListener } from './htlc-switch.ts';
import type { Exposure } from './inbound/exposure.ts';
import type { Losses, RecordedLoss } from './inbound/losses.ts';
import type { BlindedPaths, BlindedPathsOptions, InvoiceOptions, Issuer } from './receiving/issuer.ts';
import type { ClaimOptions, Receiver, RejectReason } from './receiving/receiver.ts';
import type { Prober, ProbeResult, Quote } from './sending/prober.ts';
import { checkPaymentId, type SendRequest } from './sending/request.ts';
import type { Sender } from './sending/sender.ts';

export interface PaymentsParts {
  readonly context: PaymentsContext;
  readonly history: PaymentHistory;
  readonly losses: Losses;
  readonly exposure: Exposure;
  readonly listener: HtlcListener;
  readonly issuer: Issuer;
  readonly receiver: Receiver;
  readonly policies: ForwardingPolicies;
  readonly forwarder: Forwarder;
  readonly sender: Sender;
  readonly prober: Prober;
}

/**
 * Sends, receives and forwards payments.
 *
 * @example
 * const { text } = await bob.payments.createInvoice({ amountMsat: 21_000n, description: 'coffee' });
 * const { paymentId } = await alice.payments.send({ invoice: text });
 * const { status, preimage } = await alice.payments.waitForPayment(paymentId);
 */
export class Payments {
  readonly #parts: PaymentsParts;

  constructor(parts: PaymentsParts) {
    this.#parts = parts;
  }

  /**
   * Starts a payment, and resolves once it is stored and under way. If it rejects with anything but a halt of the node,
   * nothing was sent. Otherwise exactly one of `payment-sent` and `payment-failed` follows.
   */
  async send(request: SendRequest): Promise<PaymentDetails> {
    return this.#running().sender.send(request);
  }

  /** Resolves once the payment has succeeded or failed. Aborting ends the wait, and not the payment. */
  async waitForPayment(paymentId: string, signal?: AbortSignal): Promise<PaymentDetails> {
    return this.#running().sender.wait(paymentId, signal);
  }

  /** Makes no further attempt. HTLCs cannot be called back, so the payment may still succeed. */
  async abandon(paymentId: string): Promise<void> {
    return this.#running().sender.abandon(paymentId);
  }

  /** What `send` would pay in fees. Nothing leaves the node. */
  async quote(request: SendRequest): Promise<Quote> {
    return this.#running().prober.quote(request);
  }

  /** Tries the route that `send` would take, with HTLCs that nobody can claim. The router learns from the outcome. */
  async probe(request: SendRequest, signal?: AbortSignal): Promise<ProbeResult> {
    return this.#running().prober.probe(request, signal);
  }

  /** The payment that we sent under this id. */
  async getPayment(paymentId: string): Promise<PaymentDetails | undefined> {
    checkPaymentId(paymentId);
    return this.#parts.history.findStored(`id/${paymentId}`);
  }

  /** The payment with this hash that we have sent or are sending, under whatever id. One that failed is not given. */
  async getSentPayment(paymentHash: string): Promise<PaymentDetails | undefined> {
    const hash = cleanHash(paymentHash);
    return this.#parts.sender.pendingWith(hash) ?? this.#parts.history.findStored(`sent/${hash}`);
  }

  /** The payment that we received with this hash. */
  async getReceivedPayment(paymentHash: string): Promise<PaymentDetails | undefined> {
    return this.#parts.history.findStored(`received/${cleanHash(paymentHash)}`);
  }

  /** Resolves once our invoice with this hash has been paid, which may have been long ago. */
  async waitForReceivedPayment(paymentHash: string, signal?: AbortSignal): Promise<PaymentDetails> {
    return this.#running().receiver.wait(cleanHash(paymentHash), signal);
  }

  /**
   * Payments sent and received, newest first. Without a search, a page costs the same however long the history is. A
   * search looks in what `wordsOf` says of each payment, by default its description. That is cached, so it must not change.
   */
  listPayments(
    options: PageOptions = {},
    wordsOf?: (payment: PaymentDetails) => string | Promise<string>,
  ): Promise<PaymentPage> {
    return this.#parts.history.page(options, wordsOf);
  }

  /** Each HTLC that we fulfilled and then lost on chain, received or forwarded, newest first. */
  listLosses(): Promise<RecordedLoss[]> {
    return this.#parts.losses.list();
  }

  /** Stores nothing. Its payment is claimed as soon as it is whole, unless it is a hold invoice, and only once. */
  async createInvoice(options: InvoiceOptions = {}): Promise<Invoice> {
    return this.#running().issuer.createInvoice(options);
  }

  /** The payment hash and the paths of a BOLT 12 invoice. Stores nothing. */
  async createBlindedPaths(options: BlindedPathsOptions): Promise<BlindedPaths> {
    return this.#running().issuer.createBlindedPaths(options);
  }

  /** The ways to the phantom node through this one, for the `phantomRouteHints` of an invoice. */
  phantomRouteHints(amountMsat = 0n): RouteHint[] {
    return this.#running().issuer.phantomRouteHints(amountMsat);
  }

  /** What is left of `maxUnenforceableMsat`: how much more we would take over channels that lack coins or package relay. */
  unenforceableRoomMsat(): bigint {
    return this.#parts.exposure.roomMsat;
  }

  /** The payments of hold invoices that wait for `claim` or `reject`. */
  listClaimable(): ClaimablePayment[] {
    return this.#parts.receiver.listClaimable();
  }

  /** Takes a claimable payment. Harmless when repeated. With `payment-unenforceable` it rejects, and the payment waits on. */
  async claim(preimage: Uint8Array, options?: ClaimOptions): Promise<void> {
    return this.#running().receiver.claim(preimage, options ?? {});
  }

  /** Fails a claimable payment back. Harmless when repeated. The invoice can still be paid again until it expires. */
  async reject(paymentHash: string, reason: RejectReason = 'incorrect_or_unknown_payment_details'): Promise<void> {
    return this.#running().receiver.reject(cleanHash(paymentHash), reason);
  }

  /** Our terms for forwarding over a channel, as they are announced. */
  forwardingPolicy(channelId: string): ChannelPolicy | undefined {
    const channel = this.#parts.context.htlcSwitch.listChannels().find((each) => each.channelId === channelId);
    return channel && this.#parts.policies.current(channel);
  }

  /** Changes the terms of all these channels, or of none. The old terms are honoured for ten more minutes. */
  async updateForwardingPolicy(channelIds: readonly string[], changes: Partial<ChannelPolicy>): Promise<void> {
    return this.#running().policies.update(channelIds, changes);
  }

  /** Calls the listener once new terms are stored. Returns a function that removes it. */
  onForwardingPolicyChange(listener: (channelIds: readonly string[]) => void): () => void {
    return this.#parts.policies.onChange(listener);
  }

  /** A short channel id for another node's route hint. HTLCs that name it are reported as `htlc-intercepted`. */
  createInterceptChannelId(): bigint {
    return this.#parts.forwarder.createInterceptChannelId();
  }

  listIntercepted(): InterceptedHtlc[] {
    return this.#parts.forwarder.listIntercepted();
  }

  async forwardIntercepted(interceptId: string, options: ForwardInterceptedOptions): Promise<void> {
    return this.#running().forwarder.forwardIntercepted(interceptId, options);
  }

  async failIntercepted(interceptId: string): Promise<void> {
    return this.#running().forwarder.failIntercepted(interceptId);
  }

  /** Takes up what was waiting for `isChainCurrent` to become true. */
  chainChanged(): void {
    const { context, listener } = this.#parts;
    context.lifetime.submit((step) => listener.chainChanged(step));
  }

  #running(): PaymentsParts {
    this.#parts.context.lifetime.checkRunning();
    return this.#parts;
  }
}

function cleanHash(paymentHash: string): string {
  const clean = String(paymentHash).trim().toLowerCase();
  checkArgument(isHash(clean), 'A payment hash is 64 hex digits.');
  return clean;
}
