export { type Bolt12Invoice, parseBolt12Invoice } from './invoice.ts';
export { checkOffer, type Offer, type OfferTerms, parseOffer } from './offer.ts';
export { parseRefund, type Refund } from './refund.ts';
