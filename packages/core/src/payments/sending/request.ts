import { sha256 } from '@noble/hashes/sha2.js';
import { isAmount, isHash, isWithin } from '../../base/arguments.ts';
import { fromHex, toHex } from '../../base/bytes.ts';
import { checkArgument, LeydenError } from '../../base/errors.ts';
import { isPublicKey } from '../../base/secp256k1.ts';
import { checkPayable, invoiceExpiresAtMs } from '../../invoices/invoice.ts';
import { parseInvoice } from '../../invoices/parse.ts';
import { parseBolt12Invoice } from '../../offers/invoice.ts';
import { checkTimeAndNetwork } from '../../offers/offer.ts';
import type { BlindedPaymentPath } from '../../onion/blinded-payment.ts';
import { FIRST_CUSTOM_TYPE, KEYSEND_PREIMAGE_TYPE } from '../../onion/hop-payload.ts';
import { parseNodeId } from '../../peer/address.ts';
import type { Route } from '../../routing/route.ts';
import { encode } from '../../wire/codec.ts';
import { type Features, supports } from '../../wire/features.ts';
import type { RouteHint } from '../../wire/route-hint.ts';
import type { PaymentsHost } from '../context.ts';
import type { CustomRecord, PaymentDetails } from '../details.ts';
import { paymentToSelf, usablePaths } from './blinded-paths.ts';
import { type Destination, type Parcel, storedDestination } from './destination.ts';

const DEFAULT_MAX_EXPIRY_BLOCKS = 1008;
const DEFAULT_RETRY = { attempts: 20, timeoutMs: 60_000 };
const MAX_ATTEMPTS = 1000;
const DEFAULT_MAX_PARTS = 10;
const MAX_PARTS = 64;
/** There is no invoice to ask, so this is above what any implementation wants by default. */
const KEYSEND_FINAL_CLTV_DELTA = 144;
/** The last time that a stored record can hold. */
const NEVER_MS = 2 ** 48 - 1;

export interface InvoiceTarget {
  /** A BOLT 11 invoice, or a BOLT 12 one. */
  readonly invoice: string;
  /** Needed if the invoice names no amount. If a BOLT 11 invoice does, this may be up to twice as much. */
  readonly amountMsat?: bigint;
  /** For the history, where the invoice has only the hash of its description. */
  readonly description?: string;
}

export interface KeysendTarget {
  /** The id of a node, to pay without an invoice. */
  readonly keysendTo: string;
  readonly amountMsat: bigint;
  readonly routeHints?: readonly RouteHint[];
}

/** Blinded paths that did not come in an invoice. */
export interface BlindedTarget {
  readonly blindedPaths: readonly BlindedPaymentPath[];
  readonly paymentHash: string;
  readonly amountMsat: bigint;
  /** The recipient's, which say whether the payment may be split. */
  readonly features?: Features;
  readonly expiresAtMs?: number;
  readonly description?: string;
}

export type PaymentTarget = InvoiceTarget | KeysendTarget | BlindedTarget;

export interface SendOptions {
  /**
   * Up to 128 printable ASCII characters; the payment hash by default. An id pays at most once, however often it is
   * sent and the node restarted. It can be used again only after its payment has failed.
   */
  readonly paymentId?: string;
  /** For all parts together. By default 1% of the amount, plus 50 sat. */
  readonly maxFeeMsat?: bigint;
  /** The longest that the money may be locked if a node stalls. 1008 by default. */
  readonly maxExpiryBlocks?: number;
  /** 10 by default, if the recipient takes multi-part payments. */
  readonly maxParts?: number;
  /** When to stop trying: at whichever given limit comes first. By default after 20 attempts or a minute. */
  readonly retry?: { readonly attempts?: number; readonly timeoutMs?: number };
  /** The route of the first attempt, which is also the last unless `retry` is given. */
  readonly route?: Route;
  /** For the recipient. They cannot be sent to blinded paths. */
  readonly customRecords?: readonly CustomRecord[];
}

export type SendRequest = PaymentTarget & SendOptions;

export interface Limits {
  readonly maxFeeMsat: bigint;
  readonly maxExpiryBlocks: number;
  readonly maxParts: number;
  readonly maxAttempts: number;
  readonly retryUntilMs: number;
  readonly expiresAtMs: number;
}

/** A request that has been checked, with its defaults filled in. */
export interface Order extends Parcel {
  readonly details: PaymentDetails;
  readonly limits: Limits;
}

interface Target extends Pick<PaymentDetails, 'kind' | 'paymentHash' | 'amountMsat' | 'invoice' | 'description'> {
  readonly destination: Destination;
  readonly multiPart: boolean;
  readonly expiresAtMs?: number;
}

function defaultMaxFeeMsat(amountMsat: bigint): bigint {
  return amountMsat / 100n + 50_000n;
}

export function checkPaymentId(paymentId: string): void {
  checkArgument(
    typeof paymentId === 'string' && /^[\x20-\x7e]{1,128}$/.test(paymentId),
    'A payment id is 1 to 128 printable ASCII characters.',
  );
}

/** Checks a request at the door, and throws whatever stands in the way of paying it. */
export async function readRequest(host: PaymentsHost, request: SendRequest): Promise<Order> {
  const { destination, multiPart, expiresAtMs = NEVER_MS, ...target } = await readTarget(host, request);
  const { paymentHash, amountMsat, description = '' } = target;
  const { paymentId = paymentHash, customRecords = [] } = request;
  checkPaymentId(paymentId);
  checkCustomRecords(customRecords, destination);
  // What cannot be stored would halt the node, so it is found out here, where it only fails the call.
  checkArgument(typeof description === 'string', 'description is text.');
  encode(storedDestination, destination);
  const payeeId = destination.type === 'node' ? destination.nodeId : undefined;
  // A route of the caller's own may well lead back here, to move money between our channels.
  if (payeeId === host.nodeSigner.nodeId && !request.route) throw paymentToSelf();

  const createdAtMs = host.world.clock.now();
  const limits = limitsOf(request, amountMsat, createdAtMs);
  return {
    destination,
    paymentHash,
    amountMsat,
    customRecords,
    details: { ...target, paymentId, direction: 'outbound', status: 'pending', createdAtMs, payeeId, customRecords },
    limits: { ...limits, maxParts: multiPart ? limits.maxParts : 1, expiresAtMs: storableTime(expiresAtMs) },
  };
}

function readTarget(host: PaymentsHost, target: PaymentTarget): Promise<Target> | Target {
  const forms = ['invoice', 'keysendTo', 'blindedPaths'].filter((form) => form in target);
  checkArgument(forms.length === 1, 'A payment goes to exactly one of invoice, keysendTo and blindedPaths.');
  if ('invoice' in target) return readInvoice(host, target);
  checkAmount(target.amountMsat);
  return 'keysendTo' in target ? readKeysend(host, target) : readBlinded(host, target);
}

async function readInvoice(host: PaymentsHost, target: InvoiceTarget): Promise<Target> {
  checkArgument(typeof target.invoice === 'string', 'invoice is the text of an invoice.');
  if (/^lni1/i.test(target.invoice)) return readBolt12Invoice(host, target);
  const invoice = parseInvoice(target.invoice);
  checkPayable(invoice, host.network, host.world.clock.now());
  const { amountMsat = invoice.amountMsat } = target;
  if (amountMsat === undefined) {
    throw new LeydenError('amount-required', 'This invoice leaves the amount to the payer, so one must be given.');
  }
  checkAmount(amountMsat);
  const askedMsat = invoice.amountMsat ?? amountMsat;
  checkArgument(
    amountMsat >= askedMsat && amountMsat <= 2n * askedMsat,
    `This invoice is for ${askedMsat} msat. It can be paid with that, or with up to twice as much.`,
  );

  const { payeeId: nodeId, minFinalCltvDelta: finalCltvDelta, paymentSecret, paymentMetadata } = invoice;
  return {
    kind: 'bolt11',
    paymentHash: invoice.paymentHash,
    amountMsat,
    invoice: invoice.text,
    description: invoice.description ?? target.description,
    multiPart: supports(invoice.features, 'basic_mpp'),
    expiresAtMs: invoiceExpiresAtMs(invoice),
    destination:
      invoice.blindedPaths.length > 0
        ? { type: 'blinded', paths: await usablePaths(host, invoice.blindedPaths) }
        : {
            type: 'node',
            nodeId,
            finalCltvDelta,
            hints: soundHints(invoice.routeHints),
            paymentSecret,
            paymentMetadata,
          },
  };
}

async function readBolt12Invoice(host: PaymentsHost, target: InvoiceTarget): Promise<Target> {
  const invoice = parseBolt12Invoice(target.invoice);
  checkTimeAndNetwork('invoice', invoice, host.network, host.world.clock.now());
  const { amountMsat, answers, expiresAtSeconds, text } = invoice;
  checkArgument((target.amountMsat ?? amountMsat) === amountMsat, `This invoice is for exactly ${amountMsat} msat.`);
  const { description } = 'offer' in answers ? answers.offer : answers;
  const blinded = await readBlinded(host, { ...invoice, description, expiresAtMs: expiresAtSeconds * 1000 });
  return { ...blinded, invoice: text };
}

function readKeysend(host: PaymentsHost, { keysendTo, amountMsat, routeHints = [] }: KeysendTarget): Target {
  const nodeId = parseNodeId(String(keysendTo));
  const keysendPreimage = host.world.entropy.bytes(32);
  const hints = soundHints(routeHints);
  return {
    kind: 'keysend',
    paymentHash: toHex(sha256(keysendPreimage)),
    amountMsat,
    // LND refuses a keysend payment that has a payment secret, and without one there can be only one part.
    multiPart: false,
    destination: { type: 'node', nodeId, finalCltvDelta: KEYSEND_FINAL_CLTV_DELTA, hints, keysendPreimage },
  };
}

async function readBlinded(host: PaymentsHost, target: BlindedTarget): Promise<Target> {
  const { paymentHash, amountMsat, description, expiresAtMs = NEVER_MS } = target;
  checkArgument(isHash(paymentHash), 'paymentHash is 64 hex digits, in lower case.');
  if (!(host.world.clock.now() < expiresAtMs)) throw new LeydenError('invoice-expired', 'This invoice has expired.');
  return {
    kind: 'bolt12',
    paymentHash,
    amountMsat,
    description,
    multiPart: supports(target.features ?? 0n, 'basic_mpp'),
    expiresAtMs,
    destination: { type: 'blinded', paths: await usablePaths(host, target.blindedPaths) },
  };
}

function isNodeId(text: string): boolean {
  return /^[0-9a-f]{66}$/.test(text) && isPublicKey(fromHex(text));
}

/** No onion can be made for a hint with a key that is not on the curve, and the other hints may still be good. */
function soundHints(hints: readonly RouteHint[]): RouteHint[] {
  return hints.filter((hint) => hint.length > 0 && hint.every((hop) => isNodeId(hop.nodeId)));
}

function checkAmount(amountMsat: bigint): void {
  checkArgument(isAmount(amountMsat), 'amountMsat is a bigint from 1 millisatoshi to 21 million bitcoin.');
}

function checkCustomRecords(records: readonly CustomRecord[], destination: Destination): void {
  checkArgument(records.length === 0 || destination.type === 'node', 'Custom records cannot go to blinded paths.');
  checkArgument(new Set(records.map(({ type }) => type)).size === records.length, 'Two custom records share a type.');
  for (const { type, value } of records) {
    checkArgument(
      typeof type === 'bigint' && type >= FIRST_CUSTOM_TYPE && type < 2n ** 64n && type !== KEYSEND_PREIMAGE_TYPE,
      `A custom record's type is a bigint from ${FIRST_CUSTOM_TYPE} up, other than keysend's.`,
    );
    checkArgument(value instanceof Uint8Array, "A custom record's value is a Uint8Array.");
  }
}

function limitsOf(options: SendOptions, amountMsat: bigint, nowMs: number): Omit<Limits, 'expiresAtMs'> {
  const {
    maxFeeMsat = defaultMaxFeeMsat(amountMsat),
    maxExpiryBlocks = DEFAULT_MAX_EXPIRY_BLOCKS,
    maxParts = DEFAULT_MAX_PARTS,
    retry = options.route ? { attempts: 1 } : {},
  } = options;
  const isGiven = retry.attempts !== undefined || retry.timeoutMs !== undefined;
  const { attempts = MAX_ATTEMPTS, timeoutMs = NEVER_MS } = isGiven ? retry : DEFAULT_RETRY;
  checkArgument(isAmount(maxFeeMsat, 0n), 'maxFeeMsat is a bigint from 0 to 21 million bitcoin.');
  checkArgument(isWithin(maxExpiryBlocks, 1, 0xffff), 'maxExpiryBlocks is 1 to 65535.');
  checkArgument(isWithin(maxParts, 1, MAX_PARTS), `maxParts is 1 to ${MAX_PARTS}.`);
  checkArgument(isWithin(attempts, 1, MAX_ATTEMPTS), `retry.attempts is 1 to ${MAX_ATTEMPTS}.`);
  checkArgument(typeof timeoutMs === 'number' && timeoutMs >= 0, 'retry.timeoutMs is not negative.');
  return {
    maxFeeMsat,
    maxExpiryBlocks,
    maxParts,
    maxAttempts: attempts,
    retryUntilMs: storableTime(nowMs + timeoutMs),
  };
}

function storableTime(ms: number): number {
  return Math.min(Math.ceil(ms), NEVER_MS);
}
