import type { SocketAddress } from '../base/byte-stream.ts';
import type { LeydenError } from '../base/errors.ts';
import type { Network } from '../bitcoin/network.ts';
import type { Invoice } from '../invoices/invoice.ts';
import type { Bolt12Invoice } from '../offers/invoice.ts';
import type { Offer } from '../offers/offer.ts';
import type { Refund } from '../offers/refund.ts';

/** One thing that stands alone, or inside a URI. */
export type Method =
  | { readonly kind: 'bolt11'; readonly invoice: Invoice }
  | { readonly kind: 'offer'; readonly offer: Offer }
  | { readonly kind: 'refund'; readonly refund: Refund }
  | { readonly kind: 'bolt12-invoice'; readonly invoice: Bolt12Invoice }
  /** Test networks share their formats, so an address may belong to several. */
  | { readonly kind: 'address'; readonly address: string; readonly networks: readonly Network[] }
  | { readonly kind: 'node'; readonly nodeId: string; readonly address?: SocketAddress }
  /** An LNURL, or a Lightning address, with the URL that it stands for. */
  | { readonly kind: 'lnurl'; readonly url: string; readonly lightningAddress?: string }
  /** A BIP 353 name, which is recognised and not looked up. */
  | { readonly kind: 'name'; readonly user: string; readonly domain: string };

/** A part of a URI that cannot be used, and why. */
export interface Unusable {
  readonly kind: Method['kind'];
  readonly error: LeydenError;
}

/** A `bitcoin:` URI (BIP 21 and BIP 321). Its label and message are its own claims. */
export interface PaymentUri {
  readonly kind: 'uri';
  /** Best first. */
  readonly methods: readonly (Method | Unusable)[];
  readonly amountMsat?: bigint;
  readonly label?: string;
  readonly message?: string;
}

export type Pasted = Method | PaymentUri;
