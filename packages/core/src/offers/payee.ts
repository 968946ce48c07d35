import { toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { ReceivedMessage } from '../onion/messages/messenger.ts';
import { offering } from '../wire/features.ts';
import type { DerivedKey } from './derived-keys.ts';
import type { Exchange } from './exchange.ts';
import { type Bolt12Invoice, signBolt12Invoice } from './invoice.ts';
import { decodeInvoiceRequest, type InvoiceRequest } from './invoice-request.ts';
import { buildOffer, checkOffer, checkTimeAndNetwork, type Offer, type OfferTerms } from './offer.ts';
import { contextFor, errorContent, INVOICE, INVOICE_REQUEST, NONCE_LENGTH, nonceIn } from './onion-contents.ts';
import type { Refund } from './refund.ts';

const INVOICE_EXPIRY_SECONDS = 7200;

export type OfferOptions = Pick<
  OfferTerms,
  'amountMsat' | 'description' | 'issuer' | 'expiresAtSeconds' | 'maxQuantity'
>;

export interface OwnOffer extends Offer {
  /** In hex, the `context` of each payment that it brings. */
  readonly offerId: string;
}

/** The side that is paid: it makes offers, answers requests for them and claims refunds. It stores nothing. */
export class Payee {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    exchange.messenger.handle(INVOICE_REQUEST, (message) => this.#answer(message));
  }

  createOffer({ amountMsat, description, issuer, expiresAtSeconds, maxQuantity }: OfferOptions): OwnOffer {
    const { world, network, messenger, keys } = this.#exchange;
    const nonce = world.entropy.bytes(NONCE_LENGTH);
    const terms = {
      amountMsat,
      // BOLT 12 wants a description wherever there is an amount.
      description: description ?? (amountMsat === undefined ? undefined : ''),
      issuer,
      expiresAtSeconds,
      maxQuantity,
      paths: messenger.createPaths(contextFor('offer', nonce)),
    };
    const issuerId = keys.derive('offer', nonce, buildOffer(terms, network).records).id;
    return { ...buildOffer({ ...terms, issuerId }, network), offerId: toHex(nonce) };
  }

  /** Sends the refund's payer an invoice, over each of its paths that can be reached. */
  async claimRefund(refund: Refund): Promise<Bolt12Invoice> {
    const { world, network, messenger, keys } = this.#exchange;
    checkTimeAndNetwork('refund', refund, network, world.clock.now());
    const nonce = world.entropy.bytes(NONCE_LENGTH);
    const invoice = await this.#invoiceFor(refund, refund.amountMsat, keys.derive('invoice', nonce), nonce);
    const destinations = refund.paths?.slice(0, 3) ?? [refund.payerId];
    const sent = await Promise.allSettled(
      destinations.map((to) => messenger.send(to, { type: INVOICE, value: invoice.bytes })),
    );
    if (sent.every((outcome) => outcome.status === 'rejected')) throw sent[0]!.reason;
    return invoice;
  }

  async #answer({ content, context, replyPath }: ReceivedMessage): Promise<void> {
    const { world, network, messenger, keys } = this.#exchange;
    const nonce = nonceIn(context, 'offer');
    if (!nonce || !replyPath) return;
    const request = decodeInvoiceRequest(content);
    const key = keys.derive('offer', nonce, request.offer.records);
    // Even an error would tell a prober that this path and that offer lead to one node.
    if (key.id !== request.offer.issuerId) return;

    const reply = await (async () => {
      checkOffer(request.offer, network, world.clock.now());
      checkTimeAndNetwork('request', request, network, world.clock.now());
      return { type: INVOICE, value: (await this.#invoiceFor(request, request.dueMsat!, key, nonce)).bytes };
    })().catch((error: unknown) => {
      const isTheirs = error instanceof LeydenError && error.code.startsWith('bolt12-');
      return errorContent(isTheirs ? error.message : 'The recipient cannot be paid just now.');
    });
    await messenger.send(replyPath, reply);
  }

  async #invoiceFor(
    answered: InvoiceRequest | Refund,
    amountMsat: bigint,
    key: DerivedKey,
    context: Uint8Array,
  ): Promise<Bolt12Invoice> {
    const { world, payments } = this.#exchange;
    const expirySeconds = INVOICE_EXPIRY_SECONDS;
    const { paymentHash, paths } = await payments.createBlindedPaths({ amountMsat, expirySeconds, context });
    const createdAtSeconds = Math.floor(world.clock.now() / 1000);
    const terms = {
      amountMsat,
      paymentHash,
      blindedPaths: paths,
      createdAtSeconds,
      expirySeconds,
      features: offering('basic_mpp'),
      nodeId: key.id,
    };
    return signBolt12Invoice(answered, terms, key.sign);
  }
}
