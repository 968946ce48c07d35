import type { BlindedPath, Method, Network, Offer, PaymentUri, Refund } from '@leyden/core';
import { hasExpired } from '@leyden/core/internal/offers/offer';
import { readPasted } from '@leyden/core/internal/reader/read';
import { formatNumber, sats } from '../amounts.ts';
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
  uri: 'a payment link',
} as const;

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function exactSats(amountMsat: bigint): string {
  const fraction = `.${String(amountMsat % 1000n).padStart(3, '0')}`.replace(/\.?0*$/, '');
  return sats(amountMsat / 1000n).replace(/\s/, `${fraction}$&`);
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
  const bitcoin = String(linkMsat)
    .padStart(12, '0')
    .replace(/\d{11}$/, '.$&')
    .replace(/\.?0*$/, '');
  return {
    ...summary,
    text: `bitcoin:?amount=${bitcoin}&lno=${offer.text}`,
    amount: exactSats(linkMsat),
    amountNote: 'The link asks for this. The offer in it takes any amount.',
  };
}

function offerIn({ methods }: PaymentUri): Extract<Method, { kind: 'offer' }> | undefined {
  const found = methods.find(({ kind }) => kind === 'offer');
  if (found && 'error' in found) throw found.error;
  return found?.kind === 'offer' ? found : undefined;
}

/** Throws the reader's error for what cannot be read. */
export function readSummary(text: string, nowMs: number): Summary | Other {
  const pasted = readPasted(text);
  const subject = (pasted.kind === 'uri' && offerIn(pasted)) || pasted;
  switch (subject.kind) {
    case 'offer':
      return summarizeOffer(subject.offer, pasted.kind === 'uri' ? pasted.amountMsat : undefined, nowMs);
    case 'refund': {
      const amount = exactSats(subject.refund.amountMsat);
      return { ...summarize('refund', subject.refund, nowMs), amount, amountNote: 'A refund: the money comes to you.' };
    }
    default:
      return { kind: 'other', text, name: OTHER_NAMES[subject.kind] };
  }
}
