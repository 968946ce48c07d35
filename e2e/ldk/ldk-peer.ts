import type { ByteStream, Entropy, OutPoint, SocketAddress } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { fromHex, toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { seededEntropy, testLogger } from '@leyden/core/internal/testing/world';
import type { RegtestChain } from '@leyden/regtest';
import { listenTcp, tcpDialer } from '@leyden/transport/node';
import * as ldk from 'lightningdevkit';
import { loadLdk, optionalU64, unwrap } from './bindings.ts';
import { type LdkChannelOptions, userConfig } from './config.ts';
import { Connections } from './connections.ts';
import { LdkRuntime } from './ldk-runtime.ts';
import type { LdkParts } from './parts.ts';
import { channelOf, type LdkChannel, type LdkEvent } from './views.ts';

export interface LdkPeerOptions extends LdkChannelOptions {
  readonly chain: RegtestChain;
  /** Seeds its keys and names it in logs. Default: "ldk". */
  readonly name?: string;
  /** Accepts every channel as zero-conf. */
  readonly acceptZeroConf?: boolean;
}

export interface LdkOpenOptions extends LdkChannelOptions {
  readonly amountSat: bigint;
  readonly pushMsat?: bigint;
}

export interface LdkInvoiceOptions {
  readonly amountMsat?: bigint;
  readonly description?: string;
  /** Makes a hold invoice, which waits for `claim` or `fail`. */
  readonly paymentHash?: string;
}

export type EventOf<Type extends LdkEvent['type']> = Extract<LdkEvent, { type: Type }>;

const RETRIES = 3;
const REFUND_LIFETIME_SECONDS = 86_400;
const KEYSEND_CLTV_DELTA = 144;

/**
 * A real LDK node, from the `lightningdevkit` package, for tests. It listens on loopback, follows a `RegtestChain` as
 * it is mined, accepts every channel, funds its own from the faucet, and claims every payment whose preimage it has.
 * Starting it mines one block.
 *
 * @example
 * const ldk = await LdkPeer.start({ chain });
 * await node.connect(ldk.uri);
 * const { channelId } = await ldk.open(node.id, { amountSat: 500_000n });
 * chain.mine(6);
 * await ldk.usable(channelId);
 * await ldk.pay(invoice);
 */
export class LdkPeer {
  readonly id: string;
  readonly #options: LdkPeerOptions;
  readonly #entropy: Entropy;
  readonly #runtime: LdkRuntime;
  readonly #manager: ldk.ChannelManager;
  readonly #connections: Connections;
  #listener!: Awaited<ReturnType<typeof listenTcp>>;

  private constructor(options: LdkPeerOptions) {
    const { chain, name = 'ldk', acceptZeroConf = false } = options;
    this.#options = options;
    this.#entropy = seededEntropy(name);
    this.#runtime = new LdkRuntime({
      chain,
      entropy: this.#entropy,
      logger: testLogger(name),
      config: userConfig(options),
      acceptZeroConf,
    });
    this.#manager = this.parts.manager;
    this.#connections = new Connections(this.parts.peers, () => this.work());
    this.id = toHex(this.#manager.get_our_node_id());
  }

  static async start(options: LdkPeerOptions): Promise<LdkPeer> {
    await loadLdk();
    const peer = new LdkPeer(options);
    peer.#listener = await listenTcp({}, (stream) => peer.accept(stream));
    return peer;
  }

  get address(): SocketAddress {
    return this.#listener.address;
  }

  /** `id@host:port` */
  get uri(): string {
    return `${this.id}@${formatSocketAddress(this.address)}`;
  }

  /** For what this class does not wrap. Call `work` afterwards. */
  get parts(): LdkParts {
    return this.#runtime.parts;
  }

  /** Everything so far, oldest first. */
  get events(): readonly LdkEvent[] {
    return this.#runtime.events;
  }

  /** LDK's warnings and errors, and the transactions of its that the chain refused. */
  get complaints(): readonly string[] {
    return this.#runtime.complaints;
  }

  work(): void {
    this.#runtime.work();
  }

  /** Waits until `ask` gives something other than `undefined` or `false`. It is asked whenever LDK has been active. */
  until<T>(what: string, ask: () => T | undefined | false): Promise<T> {
    return this.#runtime.until(what, ask);
  }

  /** The first event, past or future, of this type and with these fields. */
  event<Type extends LdkEvent['type']>(type: Type, fields: Partial<EventOf<Type>> = {}): Promise<EventOf<Type>> {
    return this.until(type, () => this.#find(type, fields));
  }

  /** A minute passes for LDK's channels. As an opener it then sends `update_fee`, if the chain's estimates have moved. */
  tick(): void {
    this.#manager.timer_tick_occurred();
    this.work();
  }

  async stop(): Promise<void> {
    this.#runtime.stop();
    this.#connections.closeAll();
    await this.#listener.close();
  }

  /** Answers on a stream that the other side opened. Resolves when the connection ends. */
  accept(stream: ByteStream): Promise<void> {
    return this.#connections.run(stream);
  }

  async connect(nodeId: string, to: SocketAddress | ByteStream): Promise<void> {
    const ended = this.#connections.run('port' in to ? await tcpDialer.dial(to) : to, nodeId);
    await Promise.race([this.connected(nodeId), ended]);
    if (!this.isConnected(nodeId)) throw new Error(`LDK's connection ended.\n${this.complaints.join('\n')}`);
  }

  async connected(nodeId: string): Promise<void> {
    await this.until('a connection', () => this.isConnected(nodeId));
  }

  isConnected(nodeId: string): boolean {
    return this.parts.peers.list_peers().some((peer) => toHex(peer.get_counterparty_node_id()) === nodeId);
  }

  disconnect(nodeId: string): void {
    this.parts.peers.disconnect_by_node_id(fromHex(nodeId));
  }

  /** Resolves when the funding transaction is in the mempool. */
  async open(nodeId: string, options: LdkOpenOptions): Promise<{ channelId: string; funding: OutPoint }> {
    await this.connected(nodeId);
    const config = userConfig({ ...this.#options, ...options });
    const closedBefore = this.events.filter(({ type }) => type === 'channel-closed').length;
    const created = this.#manager.create_channel(
      fromHex(nodeId),
      options.amountSat,
      options.pushMsat ?? 0n,
      0n,
      null,
      config,
    );
    const temporaryChannelId = toHex(this.#call<ldk.ChannelId>('open a channel', created).get_a());
    // A channel that fails after `funding_created` closes under an id that LDK has not yet told us.
    const outcome = await this.until(
      'funding_signed',
      () =>
        this.#find('channel-pending', { temporaryChannelId }) ??
        this.events.filter((event) => event.type === 'channel-closed')[closedBefore],
    );
    if (outcome.type === 'channel-closed') throw new Error(outcome.reason);
    return { channelId: outcome.channelId, funding: outcome.funding };
  }

  channels(): LdkChannel[] {
    return this.#manager.list_channels().map(channelOf);
  }

  /** Waits until the channel, or any channel, is connected and ready and has no HTLC pending. */
  usable(channelId?: string): Promise<LdkChannel> {
    return this.until('a usable channel', () =>
      this.channels().find(
        (channel) =>
          channel.channelId === (channelId ?? channel.channelId) && channel.usable && channel.pendingHtlcs === 0,
      ),
    );
  }

  /** Resolves when both sides have signed the closing transaction. */
  async close(channelId: string): Promise<void> {
    this.#call('close a channel', this.#manager.close_channel(...this.#identify(channelId)));
    const { reason } = await this.event('channel-closed', { channelId });
    if (!reason.includes('cooperatively')) throw new Error(reason);
  }

  /** Its commitment is in the mempool on return. */
  forceClose(channelId: string): void {
    this.#call(
      'force-close',
      this.#manager.force_close_broadcasting_latest_txn(...this.#identify(channelId), 'Closed by the test'),
    );
  }

  /** The short ids of the announced channels that it has learned of. */
  graphChannels(): bigint[] {
    const graph = this.parts.graph.read_only();
    const ids = [...graph.list_channels()];
    // The view holds a lock on the graph.
    graph.free();
    return ids;
  }

  /** Tells nodes that have its announced channels about the node itself, which an offer's path needs. */
  announce(): void {
    const alias = new Uint8Array(32);
    alias.set(utf8Bytes(this.#options.name ?? 'ldk'));
    const address = ldk.SocketAddress.constructor_tcp_ip_v4(Uint8Array.of(127, 0, 0, 1), this.address.port);
    this.parts.peers.broadcast_node_announcement(new Uint8Array(3), alias, [address]);
    this.work();
  }

  /** What closed channels have paid it on chain, counted once six blocks deep and past any delay. */
  payoutSat(): bigint {
    return sum(this.events, (event) =>
      event.type === 'output-spendable' ? this.#options.chain.outputAt(event.outpoint)!.valueSat : 0n,
    );
  }

  /** What its monitors could still claim from channels, open or closing. */
  claimableSat(): bigint {
    return sum(this.parts.monitor.get_claimable_balances([]), (balance) => balance.claimable_amount_satoshis());
  }

  invoice({ amountMsat, description = '', paymentHash }: LdkInvoiceOptions = {}): {
    invoice: string;
    paymentHash: string;
  } {
    const text = unwrap<ldk.Description>(ldk.Description.constructor_new(description), 'take the description');
    const invoice = unwrap<ldk.Bolt11Invoice>(
      this.#manager.create_bolt11_invoice(
        optionalU64(amountMsat),
        ldk.Bolt11InvoiceDescription.constructor_direct(text),
        ldk.Option_u32Z.constructor_none(),
        ldk.Option_u16Z.constructor_none(),
        paymentHash
          ? ldk.Option_ThirtyTwoBytesZ.constructor_some(fromHex(paymentHash))
          : ldk.Option_ThirtyTwoBytesZ.constructor_none(),
      ),
      'make an invoice',
    );
    return { invoice: invoice.to_str(), paymentHash: toHex(invoice.payment_hash()) };
  }

  claim(preimage: string): void {
    this.#manager.claim_funds(fromHex(preimage));
    this.work();
  }

  fail(paymentHash: string): void {
    this.#manager.fail_htlc_backwards(fromHex(paymentHash));
    this.work();
  }

  /** Like every way of paying here, it rejects with LDK's reason if the payment fails. */
  async pay(text: string, amountMsat?: bigint): Promise<EventOf<'payment-sent'>> {
    const invoice = unwrap<ldk.Bolt11Invoice>(ldk.Bolt11Invoice.constructor_from_str(text), 'read the invoice');
    const terms = unwrap<ldk.ThreeTuple_ThirtyTwoBytesRecipientOnionFieldsRouteParametersZ>(
      amountMsat === undefined
        ? ldk.UtilMethods.constructor_payment_parameters_from_invoice(invoice)
        : ldk.UtilMethods.constructor_payment_parameters_from_variable_amount_invoice(invoice, amountMsat),
      'settle on an amount',
    );
    return this.#send((id, retry) =>
      this.#manager.send_payment(terms.get_a(), terms.get_b(), id, terms.get_c(), retry),
    );
  }

  async keysend(nodeId: string, amountMsat: bigint): Promise<EventOf<'payment-sent'>> {
    const payee = ldk.PaymentParameters.constructor_for_keysend(fromHex(nodeId), KEYSEND_CLTV_DELTA, false);
    const route = ldk.RouteParameters.constructor_from_payment_params_and_value(payee, amountMsat);
    const [preimage, fields] = [
      ldk.Option_ThirtyTwoBytesZ.constructor_none(),
      ldk.RecipientOnionFields.constructor_spontaneous_empty(),
    ];
    return this.#send((id, retry) => this.#manager.send_spontaneous_payment(preimage, fields, id, route, retry));
  }

  /** An offer with no amount or description, because the builder's setters have no effect in these bindings. */
  offer(): string {
    const builder = unwrap<ldk.OfferWithDerivedMetadataBuilder>(
      this.#manager.create_offer_builder(optionalU64(undefined)),
      'make an offer',
    );
    return unwrap<ldk.Offer>(builder.build(), 'build an offer').to_str();
  }

  async payOffer(
    text: string,
    { amountMsat, quantity, note }: { amountMsat?: bigint; quantity?: bigint; note?: string } = {},
  ): Promise<EventOf<'payment-sent'>> {
    const offer = unwrap<ldk.Offer>(ldk.Offer.constructor_from_str(text), 'read the offer');
    const payerNote = note === undefined ? ldk.Option_StrZ.constructor_none() : ldk.Option_StrZ.constructor_some(note);
    return this.#send((id, retry) =>
      this.#manager.pay_for_offer(
        offer,
        optionalU64(quantity),
        optionalU64(amountMsat),
        payerNote,
        id,
        retry,
        optionalU64(undefined),
      ),
    );
  }

  /** A refund that LDK pays to whoever claims it. Its `paymentId` is in the event that follows. */
  refund(amountMsat: bigint): { refund: string; paymentId: string } {
    const { chain } = this.#options;
    const id = this.#entropy.bytes(32);
    const expiry = BigInt(chain.blockAt(chain.height)!.header.time + REFUND_LIFETIME_SECONDS);
    const builder = unwrap<ldk.RefundMaybeWithDerivedMetadataBuilder>(
      this.#manager.create_refund_builder(
        amountMsat,
        expiry,
        id,
        ldk.Retry.constructor_attempts(RETRIES),
        optionalU64(undefined),
      ),
      'make a refund',
    );
    return { refund: unwrap<ldk.Refund>(builder.build(), 'build a refund').to_str(), paymentId: toHex(id) };
  }

  /** Sends an invoice for someone's refund, and gives its payment hash. */
  claimRefund(text: string): string {
    const refund = unwrap<ldk.Refund>(ldk.Refund.constructor_from_str(text), 'read the refund');
    return toHex(
      this.#call<ldk.Bolt12Invoice>('claim the refund', this.#manager.request_refund_payment(refund)).payment_hash(),
    );
  }

  async #send(start: (id: Uint8Array, retry: ldk.Retry) => { is_ok(): boolean }): Promise<EventOf<'payment-sent'>> {
    const paymentId = toHex(this.#entropy.bytes(32));
    this.#call('start the payment', start(fromHex(paymentId), ldk.Retry.constructor_attempts(RETRIES)));
    const outcome = await this.until(
      'a payment to end',
      () => this.#find('payment-sent', { paymentId }) ?? this.#find('payment-failed', { paymentId }),
    );
    if (outcome.type === 'payment-failed') throw new Error(`LDK's payment failed: ${outcome.reason}`);
    return outcome;
  }

  #call<T = void>(doing: string, result: { is_ok(): boolean }): T {
    this.work();
    return unwrap(result, doing);
  }

  #find<Type extends LdkEvent['type']>(type: Type, fields: Partial<EventOf<Type>>): EventOf<Type> | undefined {
    const wanted = Object.entries({ ...fields, type });
    return this.events.find((event): event is EventOf<Type> =>
      wanted.every(([name, value]) => Reflect.get(event, name) === value),
    );
  }

  #identify(channelId: string): [ldk.ChannelId, Uint8Array] {
    const channel = this.channels().find((channel) => channel.channelId === channelId);
    if (!channel) throw new Error(`LDK has no channel ${channelId}.`);
    return [ldk.ChannelId.constructor_new(fromHex(channelId)), fromHex(channel.peerId)];
  }
}
