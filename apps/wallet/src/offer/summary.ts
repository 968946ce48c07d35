import type { BlindedPath, Network, Offer, Refund } from '@leyden/core';
import { hasExpired, parseOffer } from '@leyden/core/internal/offers/offer';
import { parseRefund } from '@leyden/core/internal/offers/refund';
import { kindOf, unrecognised } from '@leyden/core/internal/reader/kind';
import { unwrapPasted } from '@leyden/core/internal/reader/unwrap';
import { splitUri } from '@leyden/core/internal/reader/uri';
import { decimalDigits, formatNumber } from '../amounts.ts';
import { formatPrice } from './price.ts';
import { type RawField, rawFields } from './raw-fields.ts';

/** An offer or a refund in plain words. */
export interface Summary {
  readonly kind: 'offer' | 'refund';
  /** What goes to the wallet: this and nothing else that came with it, so that the wallet pays what was shown. */
  readonly text: string;
  readonly amount: string;
  readonly amountNote: string | undefined;
  /** Its own claims. Absent if blank. */
  readonly issuer: string | undefined;
  readonly description: string | undefined;
  readonly facts: readonly (readonly [label: string, value: string, note?: string])[];
  /** Why no wallet could act on it. */
  readonly obstacle: string | undefined;
  readonly fields: readonly RawField[];
}

/** Something else that the reader knows, which this page names and leaves to the wallet. */
export interface Other {
  readonly kind: 'other';
  readonly text: string;
  readonly name: string;
}

const OTHER_NAMES = {
  bolt11: 'a Lightning invoice',
  'bolt12-invoice': 'a BOLT 12 invoice',
  address: 'a bitcoin address',
  node: "a Lightning node's address",
  lnurl: 'an LNURL or a Lightning address',
  name: 'a BIP 353 name',
} as const;

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function exactSats(amountMsat: bigint): string {
  return `${decimalDigits(amountMsat, 3).replace(/\d+/, (whole) => formatNumber(BigInt(whole)))}\u00a0sat`;
}

function networkFact(networks: readonly Network[]): Summary['facts'][number] {
  if (networks.length === 0) return ['Network', 'Unknown'];
  const names = [...new Set(networks)].map((name) => name[0]!.toUpperCase() + name.slice(1)).join(' or ');
  return networks.includes('bitcoin')
    ? ['Network', names]
    : ['Network', names, 'For testing. Its coins have no value.'];
}

/** A blinded path names its first node. With no hop after that one, it names the very node that it leads to. */
function privacyFact(label: string, paths: readonly BlindedPath[] | undefined): Summary['facts'][number] {
  if (!paths) return [label, 'Not hidden', 'It has no blinded path, and names their node.'];
  if (paths.some(({ hops }) => hops.length === 1))
    return [label, 'Not hidden', 'It has a blinded path of one step, which names their node.'];
  return [label, 'Hidden', 'Behind a blinded path: only the first node on the way to them is named.'];
}

function summarize(kind: Summary['kind'], message: Offer | Refund, nowMs: number): Omit<Summary, `amount${string}`> {
  const { text, networks, expiresAtSeconds, issuer, description, paths, records } = message;
  const isExpired = hasExpired(message, nowMs);
  const expiry = expiresAtSeconds === undefined ? 'Never' : DATE.format(expiresAtSeconds * 1000);
  const onUnknownChain = networks.length === 0 ? `This ${kind} is for a chain that is not Bitcoin's.` : undefined;
  return {
    kind,
    text,
    issuer: issuer?.trim() || undefined,
    description: description?.trim() || undefined,
    facts: [
      [isExpired ? 'Expired' : 'Expires', expiry],
      networkFact(networks),
      privacyFact(kind === 'offer' ? 'Recipient' : 'Sender', paths),
    ],
    obstacle: isExpired ? `This ${kind} has expired. Ask for a new one.` : onUnknownChain,
    fields: rawFields(records),
  };
}

function amountOf({ amountMsat, price, maxQuantity = 1n }: Offer): Pick<Summary, 'amount' | 'amountNote'> {
  const limit = maxQuantity === 'unlimited' ? 'any number' : `up to ${formatNumber(maxQuantity)}`;
  const notes = [
    !price && amountMsat === undefined && 'You choose how much to pay.',
    maxQuantity !== 1n && `For one item. You can buy ${limit}.`,
    price && 'You pay in bitcoin at their rate, and the wallet shows you that amount first.',
  ];
  return {
    amount: price ? formatPrice(price) : amountMsat === undefined ? 'Any amount' : exactSats(amountMsat),
    amountNote: notes.filter(Boolean).join(' ') || undefined,
  };
}

function summarizeOffer(offer: Offer, linkMsat: bigint | undefined, nowMs: number): Summary {
  const summary = { ...summarize('offer', offer, nowMs), ...amountOf(offer) };
  if (linkMsat === undefined || offer.price || offer.amountMsat !== undefined) return summary;
  return {
    ...summary,
    text: `bitcoin:?amount=${decimalDigits(linkMsat, 11)}&lno=${offer.text}`,
    amount: exactSats(linkMsat),
    amountNote: 'The link asks for this. The offer in it takes any amount.',
  };
}

function summarizeRefund(refund: Refund, nowMs: number): Summary {
  const amountNote = 'A refund: the money comes to you.';
  return { ...summarize('refund', refund, nowMs), amount: exactSats(refund.amountMsat), amountNote };
}

/**
 * Reads text as `readPasted` does, and throws the same errors. It leaves out the parsers of invoices and addresses,
 * which would be a quarter of the page.
 */
export function readSummary(text: string, nowMs: number): Summary | Other {
  const unwrapped = unwrapPasted(text);
  if ('uriBody' in unwrapped) {
    const { parts, amountMsat } = splitUri(unwrapped.uriBody);
    const offer = parts.find(({ kind }) => kind === 'offer');
    if (offer) return summarizeOffer(parseOffer(offer.text), amountMsat, nowMs);
    return { kind: 'other', text, name: 'a payment link with no offer in it' };
  }
  const { bare } = unwrapped;
  const kind = kindOf(bare);
  switch (kind) {
    case 'offer':
      return summarizeOffer(parseOffer(bare), undefined, nowMs);
    case 'refund':
      return summarizeRefund(parseRefund(bare), nowMs);
    case undefined:
      throw unrecognised();
    default:
      return { kind: 'other', text: bare, name: OTHER_NAMES[kind] };
  }
}
