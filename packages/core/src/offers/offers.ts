import { LeydenError } from '../base/errors.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { DerivedKeys } from './derived-keys.ts';
import type { Exchange } from './exchange.ts';
import type { Bolt12Invoice } from './invoice.ts';
import type { Offer } from './offer.ts';
import { type OfferOptions, type OwnOffer, Payee } from './payee.ts';
import { type OwnRefund, Payer, type RefundOptions, type RequestOptions } from './payer.ts';
import type { Refund } from './refund.ts';

export interface OffersOptions extends Omit<Exchange, 'keys'> {
  readonly signer: NodeSigner;
}

/** BOLT 12 between nodes. Nothing is stored for an offer or a refund: each is recognised by its derived key. */
export class Offers {
  readonly #payee: Payee;
  readonly #payer: Payer;

  private constructor(exchange: Exchange) {
    this.#payee = new Payee(exchange);
    this.#payer = new Payer(exchange);
  }

  static async open({ signer, ...parts }: OffersOptions): Promise<Offers> {
    return new Offers({
      ...parts,
      keys: new DerivedKeys(await signer.deriveSecret('bolt12 keys'), parts.world.entropy),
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

  /** Fetches and checks an invoice for an offer. It pays nothing. */
  requestInvoice(offer: Offer, options: RequestOptions = {}): Promise<Bolt12Invoice> {
    return this.#payer.requestInvoice(offer, options);
  }

  /** Money for whoever has the text: the first claim is paid, and no other. */
  async createRefund(options: RefundOptions): Promise<OwnRefund> {
    return this.#payer.createRefund(options);
  }

  /** Resolves once our invoice is on its way. `payment-received` follows if it is paid. */
  claimRefund(refund: Refund): Promise<Bolt12Invoice> {
    return this.#payee.claimRefund(refund);
  }
}
