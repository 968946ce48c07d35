export { type Choice, type ChoiceOptions, choosePayment } from './choose.ts';
export type { Method, Pasted, PaymentUri, Unusable } from './pasted.ts';
export { readPasted } from './read.ts';
