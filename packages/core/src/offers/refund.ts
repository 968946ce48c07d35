import { MAX_MONEY_MSAT } from '../base/amounts.ts';
import type { Network } from '../bitcoin/network.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import { invalid } from '../wire/cursor.ts';
import type { TlvRecord } from '../wire/tlv.ts';
import { bytesOfText, readMessage, toBytes, toText } from './encoding.ts';
import { offerFields, readSection, recordsOf, refuseOtherSections, requestFields } from './fields.ts';
import { chainFieldFor, networksOf } from './invoice-request.ts';
import { checkSignature, isSignatureRecord } from './signature.ts';

/** An offer to send money: BOLT 12's invoice request that answers no offer. */
export interface RefundTerms {
  readonly amountMsat: bigint;
  readonly description: string;
  readonly issuer?: string;
  readonly expiresAtSeconds?: number;
  /** Without paths, the node to send the invoice to. */
  readonly payerId: string;
  /** Unpredictable bytes, which come back in the invoice. */
  readonly payerMetadata: Uint8Array;
  readonly payerNote?: string;
  /** Where to send the invoice, if the payer is hidden. */
  readonly paths?: readonly BlindedPath[];
}

export interface Refund extends RefundTerms {
  readonly text: string;
  /** One network, or none if it names a chain that Leyden does not know. */
  readonly networks: readonly Network[];
  /** As they were read, for an invoice to repeat. */
  readonly records: readonly TlvRecord[];
}

/** On the refund's records within any message. */
export function readRefund(message: readonly TlvRecord[]): Refund {
  const { description = '', issuer, expiresAtSeconds, ...offer } = readSection(offerFields, 'offer', message);
  if (offer.issuerId || offer.paths) throw invalid('it is a request for an offer');
  if (offer.chainHashes || offer.features !== undefined || offer.maxQuantity !== undefined)
    throw invalid('it has fields that only an offer may have');
  const { chainHash, amountMsat, payerId, payerMetadata, payerNote, paths } = readSection(
    requestFields,
    'request',
    message,
  );
  if (!amountMsat) throw invalid('it has no amount');
  if (amountMsat > MAX_MONEY_MSAT) throw invalid('its amount is more than all the bitcoin there is');
  const records = recordsOf(message, 'offer', 'request');
  const terms = { amountMsat, description, issuer, expiresAtSeconds, payerId, payerMetadata, payerNote, paths };
  return { ...terms, networks: networksOf(chainHash), text: toText('refund', records), records };
}

function decodeRefund(bytes: Uint8Array): Refund {
  return readMessage('refund', bytes, (records) => {
    refuseOtherSections(records, 'offer', 'request', 'signature');
    const refund = readRefund(records);
    // BOLT 12 tells a writer to leave the signature out, and a reader to check it. One that is there must be right.
    if (records.some(isSignatureRecord)) checkSignature('invoice_request', records, refund.payerId);
    return refund;
  });
}

export function parseRefund(text: string): Refund {
  return decodeRefund(bytesOfText('refund', text));
}

export function buildRefund(
  { description, issuer, expiresAtSeconds, paths, ...terms }: RefundTerms,
  network: Network,
): Refund {
  const request = { ...terms, chainHash: chainFieldFor(network), paths: paths?.length ? paths : undefined };
  return decodeRefund(
    toBytes([...offerFields.toRecords({ description, issuer, expiresAtSeconds }), ...requestFields.toRecords(request)]),
  );
}
