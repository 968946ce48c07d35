import { LeydenError } from '@leyden/core';
import { max, MAX_MONEY_MSAT, min } from '@leyden/core/internal/base/amounts';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { inSats } from '../sats.ts';
import { datetime, MAX_U32, misbehaved } from './schemas.ts';

// bLIP 52 (LSPS2), "API Information".

const MAX_PROMISE_BYTES = 512;
/** The least that the channel settings allow: with less time, a provider could cheat while a wallet is closed. */
const MIN_PEER_DELAY_BLOCKS = 144;
/** An invoice that lasts less than this cannot be shown and paid in time. */
export const MIN_VALIDITY_MS = 60_000;

const FIELDS = [
  'min_fee_msat',
  'proportional',
  'valid_until',
  'min_lifetime',
  'max_client_to_self_delay',
  'min_payment_size_msat',
  'max_payment_size_msat',
  'promise',
];

/** What a provider asks for opening a channel when a payment arrives. */
export interface JitTerms {
  /** The fee is the larger of this and the proportional one. */
  readonly minFeeMsat: bigint;
  readonly feeProportionalMillionths: number;
  /** The smallest payment that the provider takes and that leaves something after the fee. */
  readonly minPaymentMsat: bigint;
  readonly maxPaymentMsat: bigint;
  /** The payment must reach the provider before this. */
  readonly expiresAtMs: number;
  /** How long the provider promises to keep the channel open. */
  readonly minLifetimeBlocks: number;
  /** The longest that the provider lets us lock its money, and so the most time that we get to catch it cheating. */
  readonly maxPeerDelayBlocks: number;
}

export interface MenuEntry {
  readonly terms: JitTerms;
  /** The entry as it came, for `lsps2.buy` to send back. */
  readonly promise: string;
}

export function readTerms(entry: JsonFields): JitTerms {
  // A field that we do not know might change the fee.
  if (Object.keys(entry.json).some((name) => !FIELDS.includes(name)))
    throw entry.complain('its terms have a field that LSPS2 does not define');
  if (utf8Bytes(JSON.stringify(entry.text('promise'))).length - 2 > MAX_PROMISE_BYTES)
    throw entry.complain(`"promise" has more than ${MAX_PROMISE_BYTES} bytes`);
  const minFeeMsat = entry.decimal('min_fee_msat');
  const feeProportionalMillionths = entry.integer('proportional', MAX_U32);
  // Beyond this the fee overflows 64 bits, which must end the flow.
  const computableMsat = (2n ** 64n - 1_000_000n) / max(BigInt(feeProportionalMillionths), 1n);
  return {
    minFeeMsat,
    feeProportionalMillionths,
    minPaymentMsat: max(entry.decimal('min_payment_size_msat'), minFeeMsat + 1n),
    maxPaymentMsat: min(entry.decimal('max_payment_size_msat'), computableMsat, MAX_MONEY_MSAT),
    expiresAtMs: datetime(entry, 'valid_until'),
    minLifetimeBlocks: entry.integer('min_lifetime', MAX_U32),
    maxPeerDelayBlocks: entry.integer('max_client_to_self_delay', MAX_U32),
  };
}

/** What the provider keeps of a payment. `undefined` if the terms do not cover that amount. */
export function openingFeeMsat(terms: JitTerms, paymentMsat: bigint): bigint | undefined {
  const proportionalMsat = (paymentMsat * BigInt(terms.feeProportionalMillionths) + 999_999n) / 1_000_000n;
  const feeMsat = max(proportionalMsat, terms.minFeeMsat);
  const isCovered = paymentMsat >= terms.minPaymentMsat && paymentMsat <= terms.maxPaymentMsat;
  return isCovered && feeMsat < paymentMsat ? feeMsat : undefined;
}

/** The cheapest terms in the answer to `lsps2.get_info` that we can use. Throws why there are none. */
export function chooseTerms(info: JsonFields, amountMsat: bigint | undefined, nowMs: number): MenuEntry {
  const menu = info.list('opening_fee_params_menu').map((entry) => ({
    terms: readTerms(new JsonFields(entry, misbehaved)),
    promise: JSON.stringify(entry),
  }));
  const onSale = menu.filter(({ terms }) => openingFeeMsat(terms, terms.maxPaymentMsat) !== undefined);
  if (onSale.length === 0) throw new LeydenError('provider-refused', 'The provider is not opening channels now.');
  const safe = onSale.filter(({ terms }) => terms.maxPeerDelayBlocks >= MIN_PEER_DELAY_BLOCKS);
  if (safe.length === 0) {
    const message = `The provider would leave us under ${MIN_PEER_DELAY_BLOCKS} blocks to catch it cheating.`;
    throw new LeydenError('provider-unsupported', message);
  }
  const current = safe.filter(({ terms }) => terms.expiresAtMs - nowMs >= MIN_VALIDITY_MS);
  if (current.length === 0)
    throw new LeydenError('quote-expired', "The provider's terms have already expired. Check this device's clock.");

  // The menu is meant to begin with the cheapest, but the order is the provider's word.
  const feeOf = ({ terms }: MenuEntry): bigint | undefined =>
    amountMsat === undefined ? terms.minFeeMsat : openingFeeMsat(terms, amountMsat);
  const [cheapest] = current
    .filter((entry) => feeOf(entry) !== undefined)
    .toSorted((a, b) => Number(feeOf(a)! - feeOf(b)!));
  if (cheapest) return cheapest;

  const mostMsat = max(0n, ...current.map(({ terms }) => terms.maxPaymentMsat));
  if (amountMsat! > mostMsat)
    throw new LeydenError('amount-too-large', `The provider opens a channel for at most ${inSats(mostMsat)}.`);
  const larger = current.filter(({ terms }) => terms.maxPaymentMsat >= amountMsat!);
  const leastMsat = min(mostMsat, ...larger.map(({ terms }) => terms.minPaymentMsat));
  throw new LeydenError('amount-too-small', `The provider opens a channel for no less than ${inSats(leastMsat)}.`);
}
