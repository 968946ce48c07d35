export type { OfferPayments, OffersOptions } from './exchange.ts';
export {
  type Bolt12Invoice,
  type Bolt12InvoiceTerms,
  checkAnswers,
  decodeBolt12Invoice,
  parseBolt12Invoice,
  signBolt12Invoice,
} from './invoice.ts';
export { decodeInvoiceRequest, type InvoiceRequest, type RequestTerms, signInvoiceRequest } from './invoice-request.ts';
export { buildOffer, checkOffer, type Offer, type OfferTerms, parseOffer } from './offer.ts';
export { Offers } from './offers.ts';
export type { OfferOptions, OwnOffer } from './payee.ts';
export type { OwnRefund, RefundOptions, RequestOptions } from './payer.ts';
export { type Purchase, readPurchase } from './purchase.ts';
export { buildRefund, parseRefund, type Refund, type RefundTerms } from './refund.ts';
export type { Bolt12Signer } from './signature.ts';
