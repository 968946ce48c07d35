import { MAX_MONEY_MSAT } from '../base/amounts.ts';
import { chainHashOf, type Network, networkOf } from '../bitcoin/network.ts';
import { invalid } from '../wire/cursor.ts';
import type { TlvRecord } from '../wire/tlv.ts';
import { readMessage, toBytes } from './encoding.ts';
import { readSection, recordsOf, refuseOtherSections, requestFields } from './fields.ts';
import { type Offer, readOffer } from './offer.ts';
import { type Bolt12Signer, checkSignature, withSignature } from './signature.ts';

/** What a payer adds to an offer. */
export interface RequestTerms {
  /** A key for this request alone, which later proves who paid. */
  readonly payerId: string;
  /** Unpredictable bytes, which come back in the invoice. */
  readonly payerMetadata: Uint8Array;
  /** Needed if the offer names no amount. If it does, this may be more. */
  readonly amountMsat?: bigint;
  /** Needed if, and only if, the offer has a `maxQuantity`. */
  readonly quantity?: bigint;
  readonly payerNote?: string;
  /** The BIP 353 name through which the offer was found. */
  readonly name?: { readonly user: string; readonly domain: string };
}

export interface InvoiceRequest extends RequestTerms {
  readonly offer: Offer;
  /** One network, or none if it names a chain that Leyden does not know. */
  readonly networks: readonly Network[];
  /** What its invoice must be for. Absent if that is left to the issuer's conversion of a currency. */
  readonly dueMsat: bigint | undefined;
  /** As they were read, without signatures, for an invoice to repeat. */
  readonly records: readonly TlvRecord[];
}

export function networksOf(chainHash: string | undefined): Network[] {
  const network = chainHash === undefined ? 'bitcoin' : networkOf(chainHash);
  return network ? [network] : [];
}

export function chainFieldFor(network: Network): string | undefined {
  return network === 'bitcoin' ? undefined : chainHashOf(network);
}

function dueFor(
  { amountMsat: priceMsat, price, maxQuantity }: Offer,
  { amountMsat, quantity }: RequestTerms,
): bigint | undefined {
  if (maxQuantity === undefined && quantity !== undefined) throw invalid('the offer takes no quantity');
  if (maxQuantity !== undefined && !quantity) throw invalid('the offer needs a quantity of at least 1');
  if (typeof maxQuantity === 'bigint' && quantity! > maxQuantity)
    throw invalid(`the offer is for at most ${maxQuantity}`);
  if (priceMsat === undefined && !price && amountMsat === undefined)
    throw invalid('the offer names no amount, so the payer must');

  const leastMsat = priceMsat === undefined ? undefined : priceMsat * (quantity ?? 1n);
  if (amountMsat !== undefined && amountMsat < (leastMsat ?? 1n))
    throw invalid(`its amount is less than ${leastMsat ?? 1n} msat`);
  const dueMsat = amountMsat ?? leastMsat;
  if (dueMsat !== undefined && dueMsat > MAX_MONEY_MSAT)
    throw invalid('its amount is more than all the bitcoin there is');
  return dueMsat;
}

/** BOLT 12, "The reader" of a response to an offer, on the request's records within any message. */
export function readInvoiceRequest(message: readonly TlvRecord[]): InvoiceRequest {
  const offer = readOffer(message);
  const { chainHash, features, paths, ...terms } = readSection(requestFields, 'request', message);
  const networks = networksOf(chainHash);
  if (networks.some((network) => !offer.networks.includes(network)))
    throw invalid('its chain is not one that the offer names');
  return { ...terms, offer, networks, dueMsat: dueFor(offer, terms), records: recordsOf(message, 'offer', 'request') };
}

/** Reads a request and checks its signature. Whether its offer is one of ours, and still good, is for the caller to check. */
export function decodeInvoiceRequest(bytes: Uint8Array): InvoiceRequest {
  return readMessage('invoice request', bytes, (records) => {
    refuseOtherSections(records, 'offer', 'request', 'signature');
    const request = readInvoiceRequest(records);
    checkSignature('invoice_request', records, request.payerId);
    return request;
  });
}

/** Makes the request for an offer, signed with the key of `payerId`. It repeats the offer's records exactly. */
export async function signInvoiceRequest(
  offer: Offer,
  terms: RequestTerms & { readonly network: Network },
  sign: Bolt12Signer,
): Promise<{ request: InvoiceRequest; bytes: Uint8Array }> {
  const own = requestFields.toRecords({ ...terms, chainHash: chainFieldFor(terms.network) });
  const bytes = toBytes(await withSignature('invoice_request', [...offer.records, ...own], sign));
  return { request: decodeInvoiceRequest(bytes), bytes };
}
