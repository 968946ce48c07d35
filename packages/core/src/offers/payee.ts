import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex, NO_BYTES, toHex } from '../base/bytes.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import type { ReceivedMessage } from '../onion/messages/messenger.ts';
import { offering } from '../wire/features.ts';
import type { DerivedKey, DerivedKeys } from './derived-keys.ts';
import type { Exchange } from './exchange.ts';
import { type Bolt12Invoice, signBolt12Invoice } from './invoice.ts';
import { decodeInvoiceRequest, type InvoiceRequest } from './invoice-request.ts';
import { buildOffer, checkOffer, checkTimeAndNetwork, type Offer, type OfferTerms } from './offer.ts';
import { contextFor, errorContent, INVOICE, INVOICE_REQUEST, NONCE_LENGTH, nonceIn } from './onion-contents.ts';
import { OFFER_ID_LENGTH, type Purchase, purchaseContext } from './purchase.ts';
import type { Refund } from './refund.ts';

const INVOICE_EXPIRY_SECONDS = 7200;
const MAX_REFUND_PATHS = 3;

export interface OfferOptions extends Pick<
  OfferTerms,
  'amountMsat' | 'description' | 'issuer' | 'expiresAtSeconds' | 'maxQuantity'
> {
  /** Makes it shorter, and payable only while the public channels by which it names our peers stay open. */
  readonly compact?: boolean;
  /** Makes it a phantom offer, from the `phantomPaths` of every node that is to be able to answer for it. */
  readonly phantomPaths?: readonly BlindedPath[];
}

export interface OwnOffer extends Offer {
  /** Comes back with each payment that it brings. */
  readonly offerId: string;
}

function offerIdOf(key: DerivedKey): string {
  return toHex(sha256(fromHex(key.id)).subarray(0, OFFER_ID_LENGTH));
}

/** The side that is paid: it makes offers, answers requests for them and claims refunds. It stores nothing. */
export class Payee {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    exchange.messenger.handle(INVOICE_REQUEST, (message) => this.#answer(message));
  }

  createOffer(options: OfferOptions): OwnOffer {
    const { world, network, messenger, keys } = this.#exchange;
    const { amountMsat, description, issuer, expiresAtSeconds, maxQuantity, compact, phantomPaths } = options;
    checkArgument(phantomPaths?.length !== 0, 'A phantom offer needs the paths of at least one node.');
    const nonce = world.entropy.bytes(NONCE_LENGTH);
    const terms = {
      amountMsat,
      // BOLT 12 wants a description wherever there is an amount.
      description: description ?? (amountMsat === undefined ? undefined : ''),
      issuer,
      expiresAtSeconds,
      maxQuantity,
      paths: phantomPaths ?? messenger.createPaths(contextFor('offer', nonce), { lasting: true, compact }),
    };
    const { records } = buildOffer(terms, network);
    const key = phantomPaths
      ? this.#phantomKeys().derive('offer', NO_BYTES, records)
      : keys.derive('offer', nonce, records);
    return { ...buildOffer({ ...terms, issuerId: key.id }, network), offerId: offerIdOf(key) };
  }

  phantomPaths(): BlindedPath[] {
    const { world, messenger } = this.#exchange;
    this.#phantomKeys();
    return messenger.createPaths(contextFor('phantom-offer', world.entropy.bytes(NONCE_LENGTH)), { lasting: true });
  }

  /** Sends the refund's payer an invoice, over each of its paths that can be reached. */
  async claimRefund(refund: Refund): Promise<Bolt12Invoice> {
    const { world, network, messenger, keys } = this.#exchange;
    checkTimeAndNetwork('refund', refund, network, world.clock.now());
    const key = keys.derive('invoice', world.entropy.bytes(NONCE_LENGTH));
    const invoice = await this.#invoiceFor(refund, refund.amountMsat, key, refund);
    const destinations = refund.paths?.slice(0, MAX_REFUND_PATHS) ?? [refund.payerId];
    const sent = await Promise.allSettled(
      destinations.map((to) => messenger.send(to, { type: INVOICE, value: invoice.bytes })),
    );
    if (sent.every((outcome) => outcome.status === 'rejected')) throw sent[0]!.reason;
    return invoice;
  }

  async #answer(message: ReceivedMessage): Promise<void> {
    const { world, network, messenger } = this.#exchange;
    const { content, context, replyPath } = message;
    if (!context || !replyPath) return;
    const request = decodeInvoiceRequest(content);
    const key = this.#keyOf(request.offer, message);
    // Even an error would tell a prober that this path and that offer lead to one node.
    if (!key || key.id !== request.offer.issuerId) return;

    const { quantity, payerNote, offer } = request;
    const purchase = { offerId: offerIdOf(key), description: offer.description, quantity, payerNote };
    const reply = await (async () => {
      checkOffer(request.offer, network, world.clock.now());
      checkTimeAndNetwork('request', request, network, world.clock.now());
      return { type: INVOICE, value: (await this.#invoiceFor(request, request.dueMsat!, key, purchase)).bytes };
    })().catch((error: unknown) => {
      const isTheirs = error instanceof LeydenError && error.code.startsWith('bolt12-');
      return errorContent(isTheirs ? error.message : 'The recipient cannot be paid just now.');
    });
    await messenger.send(replyPath, reply);
  }

  /** The key that the offer has, if it is ours and the message came over one of its own paths. */
  #keyOf({ records, paths }: Offer, message: ReceivedMessage): DerivedKey | undefined {
    const { keys, phantomKeys } = this.#exchange;
    const nonce = nonceIn(message.context, 'offer');
    if (nonce) return keys.derive('offer', nonce, records);
    // The nodes of a phantom offer share no nonce. Its paths, which its key commits to, make it unlike any other.
    const isPhantom = nonceIn(message.context, 'phantom-offer') && paths?.some((path) => message.cameOver(path));
    return isPhantom ? phantomKeys?.derive('offer', NO_BYTES, records) : undefined;
  }

  #phantomKeys(): DerivedKeys {
    const { phantomKeys } = this.#exchange;
    checkArgument(phantomKeys !== undefined, 'Phantom offers need a node that was opened with a phantomSigner.');
    return phantomKeys;
  }

  async #invoiceFor(
    answered: InvoiceRequest | Refund,
    amountMsat: bigint,
    key: DerivedKey,
    purchase: Purchase,
  ): Promise<Bolt12Invoice> {
    const { world, payments } = this.#exchange;
    const expirySeconds = INVOICE_EXPIRY_SECONDS;
    const context = purchaseContext(purchase);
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
