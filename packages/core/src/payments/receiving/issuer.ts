import { isAmount, isHash, isWithin } from '../../base/arguments.ts';
import { concatBytes, NO_BYTES } from '../../base/bytes.ts';
import { checkArgument } from '../../base/errors.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import { MIN_FINAL_CLTV_DELTA } from '../../chain/safety.ts';
import { BLINDED_PATH_FEATURE, DEFAULT_EXPIRY_SECONDS, type Invoice } from '../../invoices/invoice.ts';
import { type InvoiceDraft, signInvoice } from '../../invoices/sign.ts';
import type { BlindedPaymentPath } from '../../onion/blinded-payment.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { offering, requiring } from '../../wire/features.ts';
import type { RouteHint } from '../../wire/route-hint.ts';
import type { PaymentsContext } from '../context.ts';
import type { Phantom } from './phantom.ts';
import type { Expectation, PaymentSecrets } from './secrets.ts';
import type { WaysIn } from './ways-in.ts';

/** What is left of an onion must still hold the payer's route. */
export const MAX_CONTEXT_BYTES = 400;
const MAX_EXPIRY_SECONDS = 10 * 365 * 86_400;
export const MAX_FINAL_CLTV_DELTA = 2016;

interface PaymentTerms {
  /** Leave it out to let the payer choose. Up to twice as much is accepted. */
  readonly amountMsat?: bigint;
  /** An hour by default. */
  readonly expirySeconds?: number;
  /** The node's own by default, and at least 42. A held payment can be claimed for 39 blocks less than this. */
  readonly minFinalCltvDelta?: number;
  /** Makes it a hold invoice: its payment waits, as `payment-claimable`, for `claim` or `reject`. */
  readonly paymentHash?: string;
}

export interface InvoiceOptions extends PaymentTerms {
  readonly description?: string;
  /** The SHA-256 of a description that the payer gets in another way. */
  readonly descriptionHash?: string;
  /** The payer must send it back unchanged, and it comes with the payment as its `context`. */
  readonly paymentMetadata?: Uint8Array;
  readonly fallbackAddresses?: readonly string[];
  /** In place of the hints that we would choose. */
  readonly routeHints?: readonly RouteHint[];
  /** With false, the payer is not told that it may split the payment. Not for blinded paths. */
  readonly multiPart?: boolean;
  /** Hides us behind blinded paths (bLIP 39). Of other implementations, LND can pay such an invoice. */
  readonly blinded?: boolean;
  /** Makes it a phantom invoice, from the `phantomRouteHints` of every node that is to be able to take the payment. */
  readonly phantomRouteHints?: readonly RouteHint[];
}

export interface BlindedPathsOptions extends PaymentTerms {
  /** Up to 400 bytes that only we can read, and that come back with the payment. */
  readonly context?: Uint8Array;
}

export interface BlindedPaths {
  readonly paymentHash: string;
  readonly paths: readonly BlindedPaymentPath[];
}

export interface IssuerParts {
  readonly secrets: PaymentSecrets;
  readonly waysIn: WaysIn;
  readonly phantom: Phantom | undefined;
  readonly minFinalCltvDelta: number;
}

/** Makes invoices and blinded paths that the receiver will recognise. It stores nothing. */
export class Issuer {
  readonly #context: PaymentsContext;
  readonly #parts: IssuerParts;

  constructor(context: PaymentsContext, parts: IssuerParts) {
    checkFinalCltvDelta(parts.minFinalCltvDelta);
    this.#context = context;
    this.#parts = parts;
  }

  async createInvoice(options: InvoiceOptions): Promise<Invoice> {
    const { network, nodeSigner, world } = this.#context;
    const { amountMsat, description, descriptionHash, fallbackAddresses, paymentMetadata, phantomRouteHints } = options;
    checkArgument(
      [options.routeHints, options.blinded, phantomRouteHints].filter(Boolean).length <= 1,
      'An invoice takes only one of routeHints, blinded and phantomRouteHints.',
    );
    const context = paymentMetadata ?? NO_BYTES;
    const createdAtSeconds = Math.floor(world.clock.now() / 1000);
    const expected = expectationOf(options, context, createdAtSeconds, this.#parts.minFinalCltvDelta);
    const draft = {
      network,
      amountMsat,
      description,
      descriptionHash,
      fallbackAddresses,
      createdAtSeconds,
      expirySeconds: expected.expiresAtSeconds - createdAtSeconds,
    } satisfies Partial<InvoiceDraft>;

    if (options.blinded) {
      const { paymentHash, paths } = await this.#blind(expected, 'bolt11-blinded', context, options.paymentHash);
      const features =
        requiring('var_onion_optin', BLINDED_PATH_FEATURE) |
        offering('payment_secret', 'basic_mpp', 'option_route_blinding');
      const throwaway = new LocalNodeSigner(randomSecretKey(world.entropy), world.entropy);
      return signInvoice({ ...draft, paymentHash, features, blindedPaths: paths }, throwaway);
    }

    const phantom = phantomRouteHints && this.#phantom();
    checkArgument(phantomRouteHints?.length !== 0, 'A phantom invoice needs the route hints of at least one node.');
    const { secrets, waysIn } = this.#parts;
    const binding = { way: 'bolt11', context } as const;
    const { paymentHash, secret } = (phantom?.secrets ?? secrets).create(
      expected,
      binding,
      world.entropy,
      options.paymentHash,
    );
    return signInvoice(
      {
        ...draft,
        paymentHash,
        paymentSecret: secret,
        paymentMetadata,
        minFinalCltvDelta: expected.minFinalCltvDelta,
        routeHints: phantomRouteHints ?? options.routeHints ?? waysIn.routeHints(expected.amountMsat),
        // The parts of a payment to a phantom could end at different nodes, none of which would see it whole.
        features:
          requiring('var_onion_optin', 'payment_secret') |
          (phantom || options.multiPart === false ? 0n : offering('basic_mpp')) |
          (paymentMetadata ? requiring('option_payment_metadata') : 0n),
      },
      phantom?.signer ?? nodeSigner,
    );
  }

  createBlindedPaths(options: BlindedPathsOptions): Promise<BlindedPaths> {
    const { context = NO_BYTES } = options;
    const nowSeconds = Math.floor(this.#context.world.clock.now() / 1000);
    const expected = expectationOf(options, context, nowSeconds, this.#parts.minFinalCltvDelta);
    return this.#blind(expected, 'bolt12', context, options.paymentHash);
  }

  phantomRouteHints(amountMsat: bigint): RouteHint[] {
    const { nodeSigner, world } = this.#context;
    const last = this.#phantom().hopFrom(nodeSigner.nodeId, world.entropy);
    const hints = this.#parts.waysIn.routeHints(amountMsat);
    return hints.length > 0 ? hints.map((hint) => [...hint, last]) : [[last]];
  }

  async #blind(
    expected: Expectation,
    way: 'bolt11-blinded' | 'bolt12',
    context: Uint8Array,
    outsideHash: string | undefined,
  ): Promise<BlindedPaths> {
    // A path names the last block height at which it can be used.
    await this.#context.lifetime.untilSynced();
    const { secrets, waysIn } = this.#parts;
    const { entropy } = this.#context.world;
    const { paymentHash, secret } = secrets.create(expected, { way, context }, entropy, outsideHash);
    return { paymentHash, paths: waysIn.blindedPaths(concatBytes(secret, context), expected) };
  }

  #phantom(): Phantom {
    const { phantom } = this.#parts;
    checkArgument(phantom !== undefined, 'Phantom invoices need a node that was opened with a phantomSigner.');
    return phantom;
  }
}

function checkFinalCltvDelta(minFinalCltvDelta: number): void {
  checkArgument(
    isWithin(minFinalCltvDelta, MIN_FINAL_CLTV_DELTA, MAX_FINAL_CLTV_DELTA),
    `minFinalCltvDelta is ${MIN_FINAL_CLTV_DELTA} to ${MAX_FINAL_CLTV_DELTA} blocks.`,
  );
}

function expectationOf(terms: PaymentTerms, context: Uint8Array, nowSeconds: number, usualDelta: number): Expectation {
  const { amountMsat, expirySeconds = DEFAULT_EXPIRY_SECONDS, minFinalCltvDelta = usualDelta } = terms;
  checkArgument(
    amountMsat === undefined || isAmount(amountMsat),
    'amountMsat is a bigint from 1 millisatoshi to 21 million bitcoin. Leave it out to let the payer choose.',
  );
  checkArgument(isWithin(expirySeconds, 1, MAX_EXPIRY_SECONDS), 'expirySeconds is from one second to ten years.');
  checkFinalCltvDelta(minFinalCltvDelta);
  checkArgument(
    terms.paymentHash === undefined || isHash(terms.paymentHash),
    'paymentHash is 64 hex digits, in lower case.',
  );
  checkArgument(
    context instanceof Uint8Array && context.length <= MAX_CONTEXT_BYTES,
    `Payment metadata, or a context, has at most ${MAX_CONTEXT_BYTES} bytes.`,
  );
  return { amountMsat: amountMsat ?? 0n, expiresAtSeconds: nowSeconds + expirySeconds, minFinalCltvDelta };
}
