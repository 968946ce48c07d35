import { type Method, type Offer, type Pasted, readPasted } from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { sha256 } from '@noble/hashes/sha2.js';

/** What a recipient asks for, whichever way it is written: in any case and order, wrapped or not. */
export interface PaymentRequest {
  /** Of its invoices. A request that has one is meant to be paid once. */
  readonly paymentHashes: readonly string[];
  /** When the oldest of them was made. */
  readonly issuedAtMs: number | undefined;
  /** Its offers, LNURLs and addresses, each as `kind/name`. Other requests may have them too. */
  readonly reusable: readonly string[];
  /** What a link asks for. */
  readonly amountMsat: bigint | undefined;
}

function digest(text: string): string {
  return toHex(sha256(utf8Bytes(text)));
}

export function addressName(address: string): string {
  return `address/${address}`;
}

export function offerName({ text }: Offer): string {
  return `offer/${digest(text)}`;
}

function reusableNamesOf(method: Method): string[] {
  if (method.kind === 'bolt11') return method.invoice.fallbackAddresses.map(addressName);
  if (method.kind === 'address') return [addressName(method.address)];
  if (method.kind === 'offer') return [offerName(method.offer)];
  return method.kind === 'lnurl' ? [`lnurl/${digest(method.url)}`] : [];
}

export function methodsOf(pasted: Pasted): Method[] {
  return pasted.kind === 'uri' ? pasted.methods.filter((each): each is Method => !('error' in each)) : [pasted];
}

export function requestOf(methods: readonly Method[], amountMsat: bigint | undefined): PaymentRequest {
  const invoices = methods.flatMap((method) => ('invoice' in method ? method.invoice : []));
  return {
    paymentHashes: [...new Set(invoices.map(({ paymentHash }) => paymentHash))],
    issuedAtMs: invoices.length > 0 ? Math.min(...invoices.map((each) => each.createdAtSeconds)) * 1000 : undefined,
    reusable: [...new Set(methods.flatMap(reusableNamesOf))].sort(),
    amountMsat,
  };
}

/** Equal for two requests that have the same methods and ask for the same amount. */
export function fingerprintOf({ paymentHashes, reusable, amountMsat }: PaymentRequest): string {
  return digest([...paymentHashes.toSorted(), ...reusable, amountMsat].join());
}

let lastRead: { readonly text: string; readonly pasted: Pasted } | undefined;

/** As `readPasted`. One payment reads its text several times, and checking an invoice's signature once is enough. */
export function readRemembered(text: string): Pasted {
  if (lastRead?.text !== text) lastRead = { text, pasted: readPasted(text) };
  return lastRead.pasted;
}
