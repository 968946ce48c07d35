import { checkArgument, LeydenError } from '../base/errors.ts';
import type { HtlcFailure, InboundHtlc, InboundHtlcId } from '../channel/htlc.ts';
import type { Invoice } from '../invoices/invoice.ts';
import { DefaultRouter } from '../routing/default-router.ts';
import type { Router } from '../routing/router.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { Step } from '../store/journal.ts';
import { type Features, offering } from '../wire/features.ts';
import type { ChannelPolicy, RouteHint } from '../wire/route-hint.ts';
import { Lifetime, type PaymentsContext, type PaymentsHost } from './context.ts';
import type { PaymentDetails } from './details.ts';
import type { ClaimablePayment, InterceptedHtlc } from './events.ts';
import { Forwarder, type ForwardInterceptedOptions } from './forwarding/forwarder.ts';
import { ForwardingPolicies } from './forwarding/policies.ts';
import { type PageOptions, PaymentHistory, type PaymentPage } from './history.ts';
import type { HtlcListener } from './htlc-switch.ts';
import { Dispatcher } from './inbound/dispatcher.ts';
import { InboundHtlcs } from './inbound/inbound-htlcs.ts';
import { type BlindedPaths, type BlindedPathsOptions, type InvoiceOptions, Issuer } from './receiving/issuer.ts';
import { Phantom } from './receiving/phantom.ts';
import { Receiver, type RejectReason } from './receiving/receiver.ts';
import { PaymentSecrets } from './receiving/secrets.ts';
import { type PeerKnowledge, WaysIn } from './receiving/ways-in.ts';
import { Planner } from './sending/planner.ts';
import { Prober, type ProbeResult, type Quote } from './sending/prober.ts';
import { checkPaymentId, type SendRequest } from './sending/request.ts';
import { Sender } from './sending/sender.ts';
import { VirtualChannelIds } from './virtual-channel-ids.ts';

export interface ForwardingConfig {
  /** For channels without terms of their own. By default 1 sat a payment, and a delta of 72 blocks. */
  readonly policy?: Partial<ChannelPolicy>;
  /** Hold the HTLCs that name an id from `createInterceptChannelId`, for the caller to decide. */
  readonly intercept?: boolean;
}

export interface PaymentsConfig extends PeerKnowledge {
  /** By default, one that knows only our own channels and the recipient's hints. */
  readonly router?: Router;
  /**
   * False while the chain source doubts its own tip, as when its server has fallen behind. No HTLC is then sent or
   * accepted. Call `chainChanged` in a step when it becomes true again.
   */
  readonly isChainCurrent?: () => boolean;
  /** Forwarding is off without it. */
  readonly forwarding?: ForwardingConfig;
  /** True by default. */
  readonly acceptKeysend?: boolean;
  /** The even custom record types that the caller understands. A payment with any other is refused, as BOLT 1 asks. */
  readonly knownCustomTypes?: readonly bigint[];
  /**
   * How much this peer may keep of this payment to us, over all its parts, as a liquidity provider does (bLIP 25).
   * Nothing by default. `totalMsat` is what the payer says that it sent.
   */
  readonly allowedSkimMsat?: (paymentHash: string, peerId: string, totalMsat: bigint) => bigint;
  /** The key of a phantom node, shared with the other nodes that take its payments. */
  readonly phantomSigner?: NodeSigner;
}

interface Parts {
  readonly context: PaymentsContext;
  readonly history: PaymentHistory;
  readonly htlcs: InboundHtlcs;
  readonly dispatcher: Dispatcher;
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
export class Payments implements HtlcListener {
  /** What payments add to the node's features. */
  readonly features: Features;
  readonly forwards: boolean;
  readonly #parts: Parts;

  private constructor(parts: Parts, { forwarding, acceptKeysend = true }: PaymentsConfig) {
    this.#parts = parts;
    this.forwards = forwarding !== undefined;
    this.features =
      offering('var_onion_optin', 'payment_secret', 'basic_mpp', 'option_route_blinding') |
      (acceptKeysend ? offering('keysend') : 0n);
  }

  /** Loads what is pending, and nothing of the past. It does not use the switch, whose channels may load afterwards. */
  static async open(options: PaymentsHost & PaymentsConfig): Promise<Payments> {
    const { journal, world, network, nodeSigner, htlcSwitch, events, forwarding, phantomSigner } = options;
    const { router = new DefaultRouter({ world }), acceptKeysend = true, knownCustomTypes = [] } = options;
    const host = { journal, world, network, nodeSigner, htlcSwitch, events };
    const context = { ...host, lifetime: new Lifetime(host, options.isChainCurrent ?? (() => true)) };
    const planner = new Planner(context, router);
    const [history, htlcs, policies, secrets, phantom, interceptIds] = await Promise.all([
      PaymentHistory.open(journal),
      InboundHtlcs.open(context),
      ForwardingPolicies.open(context, forwarding?.policy),
      PaymentSecrets.open(nodeSigner),
      phantomSigner && Phantom.open(phantomSigner),
      forwarding?.intercept ? VirtualChannelIds.open(nodeSigner, 'intercept') : undefined,
    ]);
    const sender = await Sender.open(context, history, planner);
    const acceptance = { acceptKeysend, knownCustomTypes, allowedSkimMsat: options.allowedSkimMsat };
    const receiver = new Receiver(context, {
      htlcs,
      history,
      secrets,
      phantomSecrets: phantom?.secrets,
      ...acceptance,
    });
    const forwarder = new Forwarder(context, { enabled: forwarding !== undefined, htlcs, policies, interceptIds });
    const dispatcher = new Dispatcher(context, { htlcs, receiver, forwarder, phantom });
    const issuer = new Issuer(context, { secrets, phantom, waysIn: new WaysIn(context, options) });
    const prober = new Prober(context, planner);
    journal.onHalt((reason) => context.lifetime.end(reason));
    const parts = { context, history, htlcs, dispatcher, issuer, receiver, policies, forwarder, sender, prober };
    return new Payments(parts, options);
  }

  /** Takes up whatever the stored state leaves to be done. Call it once, when the channels are loaded. */
  start(): void {
    const { context, htlcs, dispatcher, receiver, forwarder, sender } = this.#parts;
    if (context.lifetime.running) return;
    context.lifetime.begin();
    context.lifetime.submit((step) => {
      const offered = context.htlcSwitch.offeredOrigins();
      htlcs.resume(step);
      receiver.resume(step);
      forwarder.resume(step, offered);
      sender.resume(step, offered);
    });
    dispatcher.wake();
  }

  /** Ends timers and retries, and rejects those who wait. What is pending stays stored. */
  stop(): void {
    this.#parts.context.lifetime.end(new LeydenError('stopped', 'The node has been stopped.'));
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

  /** The payments of hold invoices that wait for `claim` or `reject`. */
  listClaimable(): ClaimablePayment[] {
    return this.#parts.receiver.listClaimable();
  }

  /** Takes a claimable payment. Harmless when repeated. */
  async claim(preimage: Uint8Array): Promise<void> {
    return this.#running().receiver.claim(preimage);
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

  htlcReceived(step: Step, htlc: InboundHtlc): void {
    this.#parts.dispatcher.add(step, htlc);
  }

  htlcResolved(step: Step, htlc: InboundHtlcId): void {
    this.#parts.htlcs.forget(step, htlc);
  }

  htlcFulfilled(step: Step, origin: string, preimage: Uint8Array): void {
    this.#parts.sender.htlcFulfilled(step, origin, preimage);
    this.#parts.forwarder.htlcFulfilled(step, origin, preimage);
  }

  htlcFailed(step: Step, origin: string, failure: HtlcFailure): void {
    this.#parts.sender.htlcFailed(step, origin, failure);
    this.#parts.prober.htlcFailed(step, origin, failure);
    this.#parts.forwarder.htlcFailed(step, origin, failure);
  }

  chainChanged(step: Step): void {
    const { context, dispatcher, receiver, forwarder } = this.#parts;
    if (!context.lifetime.running) return;
    context.lifetime.chainChanged();
    receiver.failNearExpiry(step);
    forwarder.failHopeless(step);
    dispatcher.wake();
  }

  channelsChanged(step: Step): void {
    const { context, forwarder, sender } = this.#parts;
    if (!context.lifetime.running) return;
    forwarder.channelsChanged(step);
    sender.wake(step);
  }

  #running(): Parts {
    this.#parts.context.lifetime.checkRunning();
    return this.#parts;
  }
}

function cleanHash(paymentHash: string): string {
  const clean = String(paymentHash).trim().toLowerCase();
  checkArgument(/^[0-9a-f]{64}$/.test(clean), 'A payment hash is 64 hex digits.');
  return clean;
}
