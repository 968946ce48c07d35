import { toHex } from '../base/bytes.ts';
import { LeydenError, messageOf } from '../base/errors.ts';
import { printable } from '../base/printable.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import type { ReceivedMessage } from '../onion/messages/messenger.ts';
import { decode } from '../wire/codec.ts';
import type { Exchange } from './exchange.ts';
import { type Bolt12Invoice, checkAnswers, decodeBolt12Invoice } from './invoice.ts';
import { type InvoiceRequest, signInvoiceRequest } from './invoice-request.ts';
import { checkOffer, checkTimeAndNetwork, type Offer } from './offer.ts';
import {
  contextFor,
  INVOICE,
  INVOICE_ERROR,
  INVOICE_REQUEST,
  invoiceError,
  NONCE_LENGTH,
  nonceIn,
} from './onion-contents.ts';
import { buildRefund, type Refund } from './refund.ts';

/** Onion messages are unreliable, so a request goes this many times, over each pair of paths in turn. */
export const REQUEST_ATTEMPTS = 4;
export const ATTEMPT_MS = 8000;
const DEFAULT_REFUND_SECONDS = 3600;

export interface RequestOptions {
  /** Needed if the offer names no amount. */
  readonly amountMsat?: bigint;
  /** One by default, for an offer that takes a quantity. */
  readonly quantity?: bigint;
  /** For the recipient. */
  readonly payerNote?: string;
  readonly signal?: AbortSignal;
}

export interface RefundOptions {
  readonly amountMsat: bigint;
  readonly description?: string;
  /** An hour by default. A refund cannot be withdrawn before then. */
  readonly expirySeconds?: number;
}

export interface OwnRefund extends Refund {
  /** The id of the payment that its claim sets off. */
  readonly paymentId: string;
}

interface Asking {
  readonly request: InvoiceRequest;
  readonly sentOver: BlindedPath[];
  resolve(invoice: Bolt12Invoice): void;
  reject(reason: unknown): void;
}

const refundPaymentId = (nonce: Uint8Array): string => `refund/${toHex(nonce)}`;

/** The side that pays: it fetches invoices for offers, and makes refunds and pays their claims. */
export class Payer {
  readonly #exchange: Exchange;
  /** By nonce. */
  readonly #asking = new Map<string, Asking>();

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    exchange.messenger.handle(INVOICE, (message) => this.#receiveInvoice(message));
    exchange.messenger.handle(INVOICE_ERROR, ({ content, context }) => {
      const reason = printable(decode(invoiceError, content).text);
      this.#askingAt(context)?.reject(new LeydenError('offer-refused', `The recipient refused: ${reason}`));
    });
  }

  stop(reason: Error): void {
    for (const asking of this.#asking.values()) asking.reject(reason);
  }

  /** Resolves with the first good invoice. Any later one is ignored, and nothing is paid. */
  async requestInvoice(
    offer: Offer,
    { amountMsat, quantity, payerNote, signal }: RequestOptions,
  ): Promise<Bolt12Invoice> {
    const { world, network, keys } = this.#exchange;
    checkOffer(offer, network, world.clock.now());
    if (amountMsat === undefined && offer.amountMsat === undefined && !offer.price) {
      throw new LeydenError('amount-required', 'This offer leaves the amount to the payer, so one must be given.');
    }
    const nonce = world.entropy.bytes(NONCE_LENGTH);
    const key = keys.derive('request', nonce);
    const terms = { network, amountMsat, payerNote, payerId: key.id, payerMetadata: nonce };
    const { request, bytes } = await signInvoiceRequest(
      offer,
      { ...terms, quantity: quantity ?? (offer.maxQuantity ? 1n : undefined) },
      key.sign,
    );

    const done = new AbortController();
    return new Promise<Bolt12Invoice>((resolve, reject) => {
      signal?.throwIfAborted();
      signal?.addEventListener('abort', () => reject(signal.reason), { signal: done.signal });
      const asking = { request, sentOver: [], resolve, reject };
      this.#asking.set(toHex(nonce), asking);
      this.#keepAsking(asking, nonce, bytes, done.signal).catch(reject);
    }).finally(() => {
      done.abort();
      this.#asking.delete(toHex(nonce));
    });
  }

  createRefund({ amountMsat, description = '', expirySeconds = DEFAULT_REFUND_SECONDS }: RefundOptions): OwnRefund {
    const { world, network, messenger, keys } = this.#exchange;
    const nonce = world.entropy.bytes(NONCE_LENGTH);
    const expiresAtSeconds = Math.floor(world.clock.now() / 1000) + expirySeconds;
    const terms = {
      amountMsat,
      description,
      expiresAtSeconds,
      payerMetadata: nonce,
      paths: messenger.createPaths(contextFor('refund', nonce), { lasting: true }),
    };
    // A refund must have a payer id to be built at all, and the derived one does not depend on this stand-in.
    const { records } = buildRefund({ ...terms, payerId: keys.derive('refund', nonce).id }, network);
    const payerId = keys.derive('refund', nonce, records).id;
    return { ...buildRefund({ ...terms, payerId }, network), paymentId: refundPaymentId(nonce) };
  }

  async #keepAsking(
    { request: { offer }, sentOver }: Asking,
    nonce: Uint8Array,
    bytes: Uint8Array,
    done: AbortSignal,
  ): Promise<void> {
    const { world, messenger } = this.#exchange;
    let problem: unknown;
    let hasLeft = false;
    for (let attempt = 0; attempt < REQUEST_ATTEMPTS; attempt++) {
      const path = offer.paths?.[attempt % offer.paths.length];
      if (path) sentOver.push(path);
      // Relays are not obliged to pass a message on, so the later attempts do without them where they can.
      const direct = attempt >= REQUEST_ATTEMPTS / 2;
      // Made anew each time, since a peer may have connected meanwhile.
      const replyPaths = messenger.createPaths(contextFor('request', nonce));
      try {
        await messenger.send(
          path ?? offer.issuerId!,
          { type: INVOICE_REQUEST, value: bytes },
          { replyPath: replyPaths[(attempt >> 1) % replyPaths.length], direct },
        );
        hasLeft = true;
      } catch (error) {
        problem = error;
        if (attempt + 1 < (offer.paths?.length ?? 1)) continue;
      }
      if (done.aborted) return;
      await new Promise<void>((resolve) => done.addEventListener('abort', world.clock.schedule(ATTEMPT_MS, resolve)));
    }
    throw hasLeft
      ? new LeydenError(
          'offer-unanswered',
          'The recipient did not answer. Ask them to open their wallet, and try again.',
        )
      : new LeydenError(
          'offer-unreachable',
          `The recipient cannot be reached. ${messageOf(problem)} Check the connection, and try again.`,
        );
  }

  #askingAt(context: Uint8Array | undefined): Asking | undefined {
    const nonce = nonceIn(context, 'request');
    return nonce && this.#asking.get(toHex(nonce));
  }

  async #receiveInvoice({ content, context }: ReceivedMessage): Promise<void> {
    const { world, network, keys, payments } = this.#exchange;
    const asking = this.#askingAt(context);
    if (asking) {
      try {
        const invoice = decodeBolt12Invoice(content);
        checkAnswers(invoice, asking.request, asking.sentOver);
        checkTimeAndNetwork('invoice', invoice, network, world.clock.now());
        asking.resolve(invoice);
      } catch (error) {
        asking.reject(error);
      }
    }

    const nonce = nonceIn(context, 'refund');
    if (!nonce) return;
    const invoice = decodeBolt12Invoice(content);
    const refund = invoice.answers;
    if ('offer' in refund || keys.derive('refund', nonce, refund.records).id !== refund.payerId) return;
    checkTimeAndNetwork('refund', refund, network, world.clock.now());
    checkTimeAndNetwork('invoice', invoice, network, world.clock.now());
    await payments.send({ invoice: invoice.text, paymentId: refundPaymentId(nonce) });
  }
}
