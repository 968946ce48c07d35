import { MAX_MONEY_MSAT } from '../base/amounts.ts';
import { concatBytes, equalBytes, toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import type { Network } from '../bitcoin/network.ts';
import { witnessVersion } from '../bitcoin/script.ts';
import type { BlindedPath } from '../onion/blinded-path.ts';
import type { BlindedPaymentPath } from '../onion/blinded-payment.ts';
import { invalid } from '../wire/cursor.ts';
import { type Features, offering, unsupportedRequiredBits } from '../wire/features.ts';
import type { TlvRecord } from '../wire/tlv.ts';
import { bytesOfText, readMessage, toBytes, toText } from './encoding.ts';
import { type Fallback, invoiceFields, offerFields, readSection, refuseOtherSections } from './fields.ts';
import { type InvoiceRequest, readInvoiceRequest } from './invoice-request.ts';
import { readRefund, type Refund } from './refund.ts';
import { type Bolt12Signer, checkSignature, withSignature } from './signature.ts';

const DEFAULT_EXPIRY_SECONDS = 7200;

/** What a recipient adds to a request or a refund. */
export interface Bolt12InvoiceTerms {
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  /** Best first. */
  readonly blindedPaths: readonly BlindedPaymentPath[];
  readonly createdAtSeconds: number;
  readonly expirySeconds?: number;
  /** Whether the payment may be split. */
  readonly features?: Features;
  /** The key that signs it. */
  readonly nodeId: string;
}

export interface Bolt12Invoice extends Bolt12InvoiceTerms {
  /** With its preimage, this proves the payment. */
  readonly text: string;
  readonly bytes: Uint8Array;
  /** What it answers. Only a request has an `offer`. */
  readonly answers: InvoiceRequest | Refund;
  readonly networks: readonly Network[];
  readonly expiresAtSeconds: number;
  /** Output scripts at which to pay on chain instead, best first. */
  readonly fallbackScripts: readonly Uint8Array[];
}

function scriptOf({ version, program }: Fallback): Uint8Array[] {
  const script = concatBytes(Uint8Array.of(version === 0 ? 0 : 0x50 + version, program.length), program);
  return version <= 16 && witnessVersion(script) === version ? [script] : [];
}

function readAnswered(records: readonly TlvRecord[]): InvoiceRequest | Refund {
  const { issuerId, paths } = readSection(offerFields, 'offer', records);
  return issuerId || paths ? readInvoiceRequest(records) : readRefund(records);
}

/** BOLT 12, "A reader of an invoice": every check that needs nothing but the invoice. `checkAnswers` has the others. */
export function decodeBolt12Invoice(bytes: Uint8Array): Bolt12Invoice {
  return readMessage('invoice', bytes, (records) => {
    refuseOtherSections(records, 'offer', 'request', 'invoice', 'signature');
    const {
      paths,
      payInfos,
      fallbacks = [],
      ...terms
    } = readSection(invoiceFields, 'invoice', records, offering('basic_mpp'));
    const { amountMsat, nodeId, createdAtSeconds, expirySeconds = DEFAULT_EXPIRY_SECONDS } = terms;
    const answers = readAnswered(records);
    checkSignature('invoice', records, nodeId);

    if (payInfos.length !== paths.length) throw invalid('it does not give the terms of each path');
    const blindedPaths = paths
      .map((path, index) => ({ path, payInfo: payInfos[index]! }))
      .filter(({ payInfo }) => unsupportedRequiredBits(payInfo.features, 0n).length === 0);
    if (blindedPaths.length === 0) throw invalid('each of its paths needs a feature that Leyden lacks');
    if (amountMsat === 0n || amountMsat > MAX_MONEY_MSAT)
      throw invalid('its amount is zero, or more than all the bitcoin there is');
    const dueMsat = 'offer' in answers ? answers.dueMsat : answers.amountMsat;
    if (dueMsat !== undefined && amountMsat !== dueMsat)
      throw invalid(`it is for ${amountMsat} msat, and ${dueMsat} were agreed`);
    if ('offer' in answers && (answers.offer.issuerId ?? nodeId) !== nodeId)
      throw invalid("it is not signed by the offer's issuer");

    return {
      ...terms,
      blindedPaths,
      answers,
      networks: answers.networks,
      expiresAtSeconds: createdAtSeconds + expirySeconds,
      fallbackScripts: fallbacks.flatMap(scriptOf),
      text: toText('invoice', records),
      bytes: toBytes(records),
    };
  });
}

export function parseBolt12Invoice(text: string): Bolt12Invoice {
  return decodeBolt12Invoice(bytesOfText('invoice', text));
}

/** Makes the invoice for a request or a refund, signed with the key of `nodeId`. It repeats their records exactly. */
export async function signBolt12Invoice(
  answered: InvoiceRequest | Refund,
  terms: Bolt12InvoiceTerms,
  sign: Bolt12Signer,
): Promise<Bolt12Invoice> {
  const { blindedPaths, expirySeconds } = terms;
  const own = invoiceFields.toRecords({
    ...terms,
    paths: blindedPaths.map(({ path }) => path),
    payInfos: blindedPaths.map(({ payInfo }) => payInfo),
    expirySeconds: expirySeconds === DEFAULT_EXPIRY_SECONDS ? undefined : expirySeconds,
  });
  return decodeBolt12Invoice(toBytes(await withSignature('invoice', [...answered.records, ...own], sign)));
}

/**
 * Throws unless the invoice answers exactly this request or refund. For an offer with no issuer id, its signer must be at
 * the end of one of the paths over which the request was sent.
 */
export function checkAnswers(
  invoice: Bolt12Invoice,
  sent: InvoiceRequest | Refund,
  sentOver: readonly BlindedPath[] = [],
): void {
  const mismatch = (fault: string): LeydenError => new LeydenError('bolt12-mismatch', `This invoice ${fault}.`);
  if (!equalBytes(toBytes(invoice.answers.records), toBytes(sent.records))) throw mismatch('is not for what was asked');
  if (!('offer' in sent) || sent.offer.issuerId) return;
  if (!sentOver.some(({ hops }) => toHex(hops.at(-1)!.blindedNodeId) === invoice.nodeId))
    throw mismatch('is not signed by the node that was asked');
}
