import { LeydenError } from '../base/errors.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import { DerivedKeys } from './derived-keys.ts';
import type { Exchange, OffersOptions } from './exchange.ts';
import type { Bolt12Invoice } from './invoice.ts';
import { type Offer, parseOffer } from './offer.ts';
import { type OfferOptions, type OwnOffer, Payee } from './payee.ts';
import { type OwnRefund, Payer, type RefundOptions, type RequestOptions } from './payer.ts';
import { parseRefund, type Refund } from './refund.ts';

/** BOLT 12 between nodes. Nothing is stored for an offer or a refund: each is recognised by its derived key. */
export class Offers {
  readonly #payee: Payee;
  readonly #payer: Payer;

  private constructor(exchange: Exchange) {
    this.#payee = new Payee(exchange);
    this.#payer = new Payer(exchange);
  }

  static async open({ signer, phantomSigner, ...parts }: OffersOptions): Promise<Offers> {
    const { entropy } = parts.world;
    const keys = await DerivedKeys.open(signer, entropy);
    return new Offers({
      ...parts,
      keys,
      phantomKeys: phantomSigner && (await DerivedKeys.open(phantomSigner, entropy)),
    });
  }

  /** Rejects the requests that are waiting. */
  stop(): void {
    this.#payer.stop(new LeydenError('stopped', 'The node has been stopped.'));
  }

  /** An offer that can be paid any number of times, through the peers that are connected now. It cannot be withdrawn. */
  async create(options: OfferOptions = {}): Promise<OwnOffer> {
    return this.#payee.createOffer(options);
  }

  /** This node's part of the `phantomPaths` of one offer. */
  phantomPaths(): BlindedPath[] {
    return this.#payee.phantomPaths();
  }

  /** Fetches and checks an invoice for an offer. It pays nothing. */
  async requestInvoice(offer: Offer | string, options: RequestOptions = {}): Promise<Bolt12Invoice> {
    return this.#payer.requestInvoice(typeof offer === 'string' ? parseOffer(offer) : offer, options);
  }

  /** Money for whoever has the text: the first claim is paid, and no other. */
  async createRefund(options: RefundOptions): Promise<OwnRefund> {
    return this.#payer.createRefund(options);
  }

  /** Resolves once our invoice is on its way. `payment-received` follows if it is paid. */
  async claimRefund(refund: Refund | string): Promise<Bolt12Invoice> {
    return this.#payee.claimRefund(typeof refund === 'string' ? parseRefund(refund) : refund);
  }
}
