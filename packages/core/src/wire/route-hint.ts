/** What a node asks for forwarding over one channel. */
export interface ForwardingTerms {
  readonly feeBaseMsat: bigint;
  readonly feeProportionalMillionths: number;
  readonly cltvExpiryDelta: number;
}

/** The terms, and the sizes of HTLC that they hold for. */
export interface ChannelPolicy extends ForwardingTerms {
  readonly htlcMinimumMsat: bigint;
  readonly htlcMaximumMsat: bigint;
}

export interface RouteHintHop extends ForwardingTerms {
  /** The node that forwards over this channel, at its end that is further from the payee. */
  readonly nodeId: string;
  readonly shortChannelId: bigint;
}

/** Channels that the payer may not know, in the order of travel. The last one ends at the payee. */
export type RouteHint = readonly RouteHintHop[];

/** BOLT 7, "HTLC Fees". */
export function forwardingFeeMsat(terms: Omit<ForwardingTerms, 'cltvExpiryDelta'>, amountMsat: bigint): bigint {
  return terms.feeBaseMsat + (amountMsat * BigInt(terms.feeProportionalMillionths)) / 1_000_000n;
}
