export { type Bolt12Invoice, parseBolt12Invoice } from './invoice.ts';
export { checkOffer, type Offer, type OfferTerms, parseOffer } from './offer.ts';
export { type Purchase, readPurchase } from './purchase.ts';
export { parseRefund, type Refund } from './refund.ts';
export type { OfferPayments } from './exchange.ts';
export { Offers, type OffersOptions } from './offers.ts';
export type { OfferOptions, OwnOffer } from './payee.ts';
export type { OwnRefund, RefundOptions, RequestOptions } from './payer.ts';
