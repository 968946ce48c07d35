import {
  type ChannelDetails,
  type ClaimablePayment,
  type ClaimOptions,
  type Invoice,
  type InvoiceOptions,
  type Journal,
  LeydenError,
  type PageOptions,
  type PaymentDetails,
  type PaymentPage,
  type Payments,
  type ProbeResult,
  type Quote,
  type RecordedLoss,
  type RejectReason,
  type SendRequest,
  type World,
} from '@leyden/core';
import type { Abortable } from '../abortable.ts';
import { IssuedInvoices, type NodePayment } from './issued-invoices.ts';
import type { RepeatGuard, RepeatOptions } from './repeat-guard.ts';

/** How long a payment waits for a peer, as it must when the app has only just been opened. */
export const PEER_WAIT_MS = 15_000;

interface NodePaymentsParts {
  readonly world: World;
  readonly journal: Journal;
  readonly payments: Payments;
  readonly channels: {
    listChannels(): readonly ChannelDetails[];
    onChannelsChanged(listener: () => void): () => void;
  };
  readonly repeats: Pick<RepeatGuard, 'overLightning'>;
  readonly stopping: AbortSignal;
}

/** A payment that was sent and has failed. No HTLC of it is left, so it is safe to pay again. */
export class PaymentFailedError extends LeydenError<'payment-failed'> {
  /** Its `failure` has the reason, and the node and channel at fault. */
  readonly payment: PaymentDetails;

  constructor(payment: PaymentDetails) {
    super('payment-failed', payment.failure?.message ?? 'The payment failed.');
    this.payment = payment;
  }
}

/** Payments as an app wants them: one call that ends with the outcome, and a history that says what each was for. */
export class NodePayments {
  readonly #parts: NodePaymentsParts;
  readonly #invoices: IssuedInvoices;

  constructor(parts: NodePaymentsParts) {
    const { journal, payments } = parts;
    this.#parts = parts;
    this.#invoices = new IssuedInvoices(journal, async (hash) => !!(await payments.getReceivedPayment(hash)));
  }

  /**
   * Resolves once the payment has succeeded, and rejects with `payment-failed` once it has failed. Aborting stops the
   * retries and the wait, but HTLCs cannot be called back: the payment may still succeed, as its event will tell.
   */
  async pay(request: SendRequest, { signal, ...options }: Abortable & RepeatOptions = {}): Promise<PaymentDetails> {
    const { payments, repeats } = this.#parts;
    const send = (): Promise<PaymentDetails> => repeats.overLightning(request, options, () => payments.send(request));
    const { paymentId } = await this.#whenThereIsRoom(send, signal);
    const payment = await payments.waitForPayment(paymentId, signal).catch(async (error: unknown) => {
      if (signal?.aborted) await payments.abandon(paymentId);
      throw error;
    });
    if (payment.status === 'failed') throw new PaymentFailedError(payment);
    return payment;
  }

  quote(request: SendRequest, { signal }: Abortable = {}): Promise<Quote> {
    return this.#whenThereIsRoom(() => this.#parts.payments.quote(request), signal);
  }

  /** Tries the route that `pay` would take, with HTLCs that nobody can claim. */
  probe(request: SendRequest, { signal }: Abortable = {}): Promise<ProbeResult> {
    return this.#whenThereIsRoom(() => this.#parts.payments.probe(request, signal), signal);
  }

  getPayment(paymentId: string): Promise<PaymentDetails | undefined> {
    return this.#parts.payments.getPayment(paymentId);
  }

  async getReceivedPayment(paymentHash: string): Promise<NodePayment | undefined> {
    const payment = await this.#parts.payments.getReceivedPayment(paymentHash);
    return payment && this.#invoices.describe(payment);
  }

  /** Resolves once a payment, such as one from before a restart, has succeeded or failed. */
  waitForPayment(paymentId: string, { signal }: Abortable = {}): Promise<PaymentDetails> {
    return this.#parts.payments.waitForPayment(paymentId, signal);
  }

  /** Makes no further attempt. The payment may still succeed. */
  abandon(paymentId: string): Promise<void> {
    return this.#parts.payments.abandon(paymentId);
  }

  async createInvoice(options: InvoiceOptions = {}): Promise<Invoice> {
    const invoice = await this.#parts.payments.createInvoice(options);
    await this.#invoices.add(invoice, this.#parts.world.clock.now());
    return invoice;
  }

  /** Resolves once the invoice with this hash has been paid. */
  async waitForReceivedPayment(paymentHash: string, { signal }: Abortable = {}): Promise<NodePayment> {
    return this.#invoices.describe(await this.#parts.payments.waitForReceivedPayment(paymentHash, signal));
  }

  /** What is left of `maxUnenforceableMsat`: how much more we would take over channels that lack coins or package relay. */
  unenforceableRoomMsat(): bigint {
    return this.#parts.payments.unenforceableRoomMsat();
  }

  /** The payments of hold invoices that wait for `claim` or `reject`. */
  listClaimable(): ClaimablePayment[] {
    return this.#parts.payments.listClaimable();
  }

  claim(preimage: Uint8Array, options?: ClaimOptions): Promise<void> {
    return this.#parts.payments.claim(preimage, options);
  }

  reject(paymentHash: string, reason?: RejectReason): Promise<void> {
    return this.#parts.payments.reject(paymentHash, reason);
  }

  /** Payments sent and received, newest first. */
  async listPayments(options: PageOptions = {}): Promise<PaymentPage<NodePayment>> {
    const page = await this.#parts.payments.listPayments(options, async (payment) => {
      const { description = '', payerNote = '' } = await this.#invoices.describe(payment);
      return `${description} ${payerNote}`;
    });
    return { ...page, payments: await Promise.all(page.payments.map((payment) => this.#invoices.describe(payment))) };
  }

  /** Each HTLC that we fulfilled and then lost on chain, received or forwarded, newest first. */
  listLosses(): Promise<RecordedLoss[]> {
    return this.#parts.payments.listLosses();
  }

  /**
   * Tries at once, so that a bad request is refused at once. If no route is found, it tries again when a channel that may
   * be about to have room does have it: its peer is back, or the HTLCs that were coming in or ending are done.
   */
  async #whenThereIsRoom<T>(attempt: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const { world, channels } = this.#parts;
    const untilMs = world.clock.now() + PEER_WAIT_MS;
    for (;;) {
      signal?.throwIfAborted();
      const awaited = channels
        .listChannels()
        .filter((channel) => channel.status === 'open' && !channel.unwatched && !isAtRest(channel));
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof LeydenError && error.code === 'route-not-found') || awaited.length === 0) throw error;
        if (
          await this.#untilOneIsAtRest(
            awaited.map(({ channelId }) => channelId),
            untilMs,
            signal,
          )
        )
          continue;
        if (channels.listChannels().some((channel) => channel.usable)) throw error;
        const message = 'No channel can be used, because its peer is not connected. Check the connection.';
        throw new LeydenError('route-not-found', message, { cause: error });
      }
    }
  }

  /** False if the time runs out first. */
  #untilOneIsAtRest(channelIds: readonly string[], untilMs: number, signal: AbortSignal | undefined): Promise<boolean> {
    const { channels, world, stopping } = this.#parts;
    const done = new AbortController();
    return new Promise<boolean>((resolve, reject) => {
      for (const each of [stopping, signal]) {
        each?.throwIfAborted();
        each?.addEventListener('abort', () => reject(each.reason), { signal: done.signal });
      }
      const leftMs = untilMs - world.clock.now();
      if (leftMs <= 0) return resolve(false);
      const check = (): void => {
        if (channels.listChannels().some((channel) => channelIds.includes(channel.channelId) && isAtRest(channel)))
          resolve(true);
      };
      const cancelTimer = world.clock.schedule(leftMs, () => resolve(false));
      done.signal.addEventListener('abort', cancelTimer);
      done.signal.addEventListener('abort', channels.onChannelsChanged(check));
      check();
    }).finally(() => done.abort());
  }
}

function isAtRest({ usable, htlcs }: ChannelDetails): boolean {
  return (
    usable &&
    htlcs.every(({ direction, state }) => direction === 'outbound' && !state.startsWith('awaiting-revoke-to-remove'))
  );
}
