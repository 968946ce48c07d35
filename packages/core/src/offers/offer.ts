import { MAX_MONEY_MSAT } from '../base/amounts.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import { chainHashOf, type Network, networkOf } from '../bitcoin/network.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import { invalid } from '../wire/cursor.ts';
import type { TlvRecord } from '../wire/tlv.ts';
import { bytesOfText, readMessage, toBytes, toText } from './encoding.ts';
import { type OfferFields, offerFields, readSection, recordsOf, refuseOtherSections } from './fields.ts';

/** Where drafts of BOLT 12 had the node id. */
const OBSOLETE_NODE_ID_TYPE = 30n;

/** What an offer says. Its description and its issuer are its own claims, which nothing verifies. */
export interface OfferTerms {
  /** The price of one item. Absent if the payer chooses, and if the price is in a currency. */
  readonly amountMsat?: bigint;
  /** The price of one item in a currency's smallest unit, such as cents. The invoice will name the millisatoshis. */
  readonly price?: { readonly currency: string; readonly amount: bigint };
  readonly description?: string;
  readonly issuer?: string;
  readonly expiresAtSeconds?: number;
  /** How many items one payment may be for. Absent if the offer is for one thing. */
  readonly maxQuantity?: bigint | 'unlimited';
  /** The key that signs its invoices. With paths, it need not be any node's id, and may be absent. */
  readonly issuerId?: string;
  /** Where to ask for an invoice, if the recipient is hidden. */
  readonly paths?: readonly BlindedPath[];
  /** For the issuer's own use. Every request repeats it. */
  readonly metadata?: Uint8Array;
}

export interface Offer extends OfferTerms {
  /** In lower case, in one piece. */
  readonly text: string;
  /** The networks that it names and that Leyden knows. */
  readonly networks: readonly Network[];
  /** As they were read, unknown ones too, for a request to repeat. */
  readonly records: readonly TlvRecord[];
}

/** BOLT 12, "A reader of an offer", on the offer's records within any message. */
export function readOffer(message: readonly TlvRecord[]): Offer {
  const records = recordsOf(message, 'offer');
  const { chainHashes, currency, amount, features, maxQuantity, ...terms } = readSection(offerFields, 'offer', records);
  if (amount !== undefined && terms.description === undefined) throw invalid('it has an amount and no description');
  if (amount === 0n) throw invalid('its amount is zero');
  if (currency !== undefined && amount === undefined) throw invalid('it has a currency and no amount');
  if (currency === undefined && amount !== undefined && amount > MAX_MONEY_MSAT)
    throw invalid('its amount is more than all the bitcoin there is');
  if (!terms.issuerId && !terms.paths) throw invalid('it names neither an issuer nor a path to one');
  return {
    ...terms,
    ...(currency === undefined ? { amountMsat: amount } : { price: { currency, amount: amount! } }),
    maxQuantity: maxQuantity === 0n ? 'unlimited' : maxQuantity,
    networks: chainHashes ? chainHashes.flatMap((hash) => networkOf(hash) ?? []) : ['bitcoin'],
    text: toText('offer', records),
    records,
  };
}

function decodeOffer(bytes: Uint8Array): Offer {
  return readMessage('offer', bytes, (records) => {
    if (records.some(({ type }) => type === OBSOLETE_NODE_ID_TYPE)) {
      throw new LeydenError(
        'bolt12-obsolete',
        'This offer is in a draft format that is no longer used. Ask for a new one.',
      );
    }
    refuseOtherSections(records, 'offer');
    return readOffer(records);
  });
}

/**
 * Reads an offer. Whether it may be paid is a question for `checkOffer`. It throws only codes that begin `bolt12-`.
 *
 * @example
 * const { amountMsat, description } = parseOffer('lno1pgx9getnwss8vetrw3hhyuck...');
 */
export function parseOffer(text: string): Offer {
  return decodeOffer(bytesOfText('offer', text));
}

/** Makes an offer, which passes every check that a reader makes. */
export function buildOffer({ amountMsat, price, maxQuantity, paths, ...terms }: OfferTerms, network: Network): Offer {
  checkArgument(
    amountMsat === undefined || price === undefined,
    'An offer has an amount or a price in a currency, not both.',
  );
  checkArgument(maxQuantity !== 0n, 'maxQuantity must be at least 1, or "unlimited".');
  const fields: OfferFields = {
    ...terms,
    chainHashes: network === 'bitcoin' ? undefined : [chainHashOf(network)],
    currency: price?.currency,
    amount: price?.amount ?? amountMsat,
    maxQuantity: maxQuantity === 'unlimited' ? 0n : maxQuantity,
    paths: paths?.length ? paths : undefined,
  };
  return decodeOffer(toBytes(offerFields.toRecords(fields)));
}

interface Limited {
  readonly networks: readonly Network[];
  readonly expiresAtSeconds?: number;
}

export function hasExpired({ expiresAtSeconds = Infinity }: Pick<Limited, 'expiresAtSeconds'>, nowMs: number): boolean {
  return nowMs > expiresAtSeconds * 1000;
}

export function checkTimeAndNetwork(kind: string, message: Limited, network: Network, nowMs: number): void {
  if (!message.networks.includes(network)) {
    const its = message.networks.join(' or ') || 'another chain';
    throw new LeydenError('bolt12-wrong-network', `This ${kind} is for ${its}, not for ${network}.`);
  }
  if (hasExpired(message, nowMs))
    throw new LeydenError('bolt12-expired', `This ${kind} has expired. Ask for a new one.`);
}

/** Throws `bolt12-wrong-network` or `bolt12-expired` unless the offer can be paid here and now. */
export function checkOffer(offer: Offer, network: Network, nowMs: number): void {
  checkTimeAndNetwork('offer', offer, network, nowMs);
}
