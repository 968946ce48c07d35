import { FAIL_BACK_BUFFER_BLOCKS, GRACE_BLOCKS } from '../../chain/safety.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import type { HtlcFailure, HtlcOffer } from '../../channel/htlc.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import { type ChannelPolicy, forwardingFeeMsat } from '../../wire/route-hint.ts';
import type { NextHop } from '../inbound/record.ts';
import type { FailureCause } from '../inbound/rejection.ts';

// BOLT 4, the requirements on a forwarding node.

/** BOLT 4, `max_htlc_cltv`. */
export const MAX_HTLC_CLTV = 2016;

/** Whether an onion may use this id for the channel. BOLT 2 keeps the real id of an alias-only channel secret. */
export function isNamed(channel: ChannelDetails, shortChannelId: bigint): boolean {
  return channel.outboundAlias === shortChannelId || (!channel.aliasOnly && channel.shortChannelId === shortChannelId);
}

export function canCarry(channel: ChannelDetails, amountMsat: bigint): boolean {
  return channel.usable && amountMsat >= channel.minSendableMsat && amountMsat <= channel.sendableMsat;
}

export function checkPolicy(htlc: HtlcOffer, next: NextHop, policy: ChannelPolicy): FailureMessage | undefined {
  const { amountMsat, cltvExpiry } = next;
  if (amountMsat < policy.htlcMinimumMsat) return failure('amount_below_minimum', { amountMsat });
  // In a blinded path the amount to forward is rounded up, which can take a millisatoshi from our fee.
  const roundingMsat = next.pathKey && htlc.amountMsat >= amountMsat ? 1n : 0n;
  if (htlc.amountMsat - amountMsat + roundingMsat < forwardingFeeMsat(policy, amountMsat)) {
    return failure('fee_insufficient', { amountMsat: htlc.amountMsat });
  }
  if (htlc.cltvExpiry - cltvExpiry < policy.cltvExpiryDelta) return failure('incorrect_cltv_expiry', { cltvExpiry });
  return amountMsat > policy.htlcMaximumMsat ? failure('temporary_channel_failure') : undefined;
}

/** From this height on, the HTLC is too near its expiry, or the next one's, to be forwarded. */
export function forwardingDeadline(htlc: HtlcOffer, next: NextHop): number {
  return Math.min(htlc.cltvExpiry - FAIL_BACK_BUFFER_BLOCKS, next.cltvExpiry - GRACE_BLOCKS);
}

export function checkExpiry(htlc: HtlcOffer, next: NextHop, height: number): FailureMessage | undefined {
  if (height >= forwardingDeadline(htlc, next)) return failure('expiry_too_soon');
  return htlc.cltvExpiry > height + MAX_HTLC_CLTV ? failure('expiry_too_far') : undefined;
}

/** What to pass back when the HTLC that we offered is gone. */
export function causeOf(outcome: HtlcFailure): FailureCause {
  switch (outcome.type) {
    case 'fail':
      return outcome.reason;
    case 'malformed':
      // BOLT 2: the next node could not make a failure packet, so we make it on its behalf.
      return { code: outcome.failureCode, sha256OfOnion: outcome.sha256OfOnion };
    case 'refused':
      return failure(outcome.refusal === 'unknown-channel' ? 'unknown_next_peer' : 'temporary_channel_failure');
    case 'on-chain':
      return failure('permanent_channel_failure');
  }
}
