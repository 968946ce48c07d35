/** What an HTLC promises, and how it travels on. */
export interface HtlcOffer {
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  readonly cltvExpiry: number;
  readonly onion: Uint8Array;
  /** Present inside a blinded path. */
  readonly pathKey?: Uint8Array;
  /** Odd TLV 65537: what a liquidity provider took from the amount that the onion names (bLIP 25). */
  readonly skimmedFeeMsat?: bigint;
}

/** Begins the origin of each HTLC that we offer in exchange for an inbound one. */
export const FORWARD_ORIGIN_PREFIX = 'forward/';

/** Names an HTLC that a peer offered to us. */
export interface InboundHtlcId {
  readonly channelId: string;
  readonly htlcId: bigint;
}

export interface InboundHtlc extends InboundHtlcId, HtlcOffer {
  readonly peerId: string;
  /**
   * We could not enforce it on chain, so it must be failed and its preimage kept secret: it took the channel past its
   * dust exposure limit, it came while the channel was closing, or a reorganisation has taken the funding's
   * confirmations away.
   */
  readonly overexposed: boolean;
}

export type HtlcRejection =
  | { readonly type: 'fail'; readonly reason: Uint8Array }
  | { readonly type: 'malformed'; readonly sha256OfOnion: Uint8Array; readonly failureCode: number };

export type HtlcResolution = { readonly type: 'fulfil'; readonly preimage: Uint8Array } | HtlcRejection;

/** Why a channel did not take an HTLC, or dropped it before it was signed. */
export type HtlcRefusal =
  | 'unknown-channel'
  | 'peer-offline'
  | 'channel-not-open'
  | 'amount-too-small'
  | 'insufficient-balance'
  | 'too-many-htlcs'
  | 'too-much-in-flight'
  | 'dust-exposure'
  | 'invalid-expiry';

/** Why an HTLC that we offered is gone for good, unpaid. */
export type HtlcFailure =
  | HtlcRejection
  | { readonly type: 'refused'; readonly refusal: HtlcRefusal }
  /** Its channel closed, and the transaction that rules out payment is buried. */
  | { readonly type: 'on-chain' };
