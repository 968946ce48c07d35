import { LeydenError } from '../base/errors.ts';
import type { Network } from '../bitcoin/network.ts';
import type { BlindedPaymentPath } from '../onion/blinded-payment.ts';
import { type Features, offering, unsupportedRequiredBits } from '../wire/features.ts';
import type { RouteHint } from '../wire/route-hint.ts';

export const DEFAULT_EXPIRY_SECONDS = 3600;
export const DEFAULT_MIN_FINAL_CLTV_DELTA = 18;
/** What the largest QR code holds. */
export const MAX_INVOICE_LENGTH = 7089;
/** bLIP 39, `bolt11_blinded_path`. */
export const BLINDED_PATH_FEATURE = 262;

const UNDERSTOOD_FEATURES = offering(
  'var_onion_optin',
  'payment_secret',
  'basic_mpp',
  'option_route_blinding',
  'option_payment_metadata',
  BLINDED_PATH_FEATURE,
);

/** What a BOLT 11 invoice says. */
export interface InvoiceTerms {
  /** The two testnets share a prefix, so an invoice for `testnet4` reads as `testnet`. */
  readonly network: Network;
  /** Absent when the payer chooses. */
  readonly amountMsat?: bigint;
  /** Since the Unix epoch. */
  readonly createdAtSeconds: number;
  readonly expirySeconds: number;
  readonly paymentHash: string;
  /** Absent with blinded paths, and from obsolete invoices, which cannot be paid. */
  readonly paymentSecret?: Uint8Array;
  /** The payee's own claim. Exactly one of this and `descriptionHash` is present. */
  readonly description?: string;
  readonly descriptionHash?: string;
  readonly minFinalCltvDelta: number;
  readonly features: Features;
  readonly paymentMetadata?: Uint8Array;
  /** Where to pay on chain instead, best first. */
  readonly fallbackAddresses: readonly string[];
  readonly routeHints: readonly RouteHint[];
  readonly blindedPaths: readonly BlindedPaymentPath[];
}

/** A signed BOLT 11 invoice. */
export interface Invoice extends InvoiceTerms {
  /** The invoice itself, in lower case. */
  readonly text: string;
  /** The key that signed it. With blinded paths it is a throwaway key, and no node's id. */
  readonly payeeId: string;
}

export function invoiceExpiresAtMs(invoice: InvoiceTerms): number {
  return (invoice.createdAtSeconds + invoice.expirySeconds) * 1000;
}

export function isInvoiceFor(invoice: InvoiceTerms, network: Network): boolean {
  return invoice.network === network || (invoice.network === 'testnet' && network === 'testnet4');
}

/** Throws if BOLT 11 forbids a node on this network to pay the invoice now. */
export function checkPayable(invoice: InvoiceTerms, network: Network, nowMs: number): void {
  if (!isInvoiceFor(invoice, network)) {
    throw new LeydenError('invoice-wrong-network', `This invoice is for ${invoice.network}, not for ${network}.`);
  }
  const [unknownBit] = unsupportedRequiredBits(invoice.features, UNDERSTOOD_FEATURES);
  if (unknownBit !== undefined) {
    throw new LeydenError('invoice-unsupported', `This invoice requires feature ${unknownBit}, which Leyden lacks.`);
  }
  if (!invoice.paymentSecret && invoice.blindedPaths.length === 0) {
    throw new LeydenError(
      'invoice-obsolete',
      'This invoice has no payment secret, so it is not safe to pay. Ask for one from a newer wallet.',
    );
  }
  if (nowMs >= invoiceExpiresAtMs(invoice)) {
    throw new LeydenError('invoice-expired', 'This invoice has expired. Ask for a new one.');
  }
}
