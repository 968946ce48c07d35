import type { OutPoint } from '@leyden/core';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import * as ldk from 'lightningdevkit';
import { some } from './bindings.ts';

export interface LdkChannel {
  readonly channelId: string;
  readonly peerId: string;
  readonly usable: boolean;
  readonly anchors: boolean;
  readonly zeroConf: boolean;
  readonly aliasOnly: boolean;
  readonly capacitySat: bigint;
  /** LDK's side, before on-chain fees. Exact while no HTLC is pending. */
  readonly balanceMsat: bigint;
  readonly sendableMsat: bigint;
  readonly pendingHtlcs: number;
  readonly feeratePerKw: number | undefined;
  readonly shortChannelId: bigint | undefined;
  /** The alias that LDK gave its peer. */
  readonly outboundAlias: bigint | undefined;
  /** The alias that its peer gave LDK. */
  readonly inboundAlias: bigint | undefined;
}

export type LdkEvent =
  | {
      readonly type: 'channel-pending';
      readonly channelId: string;
      readonly temporaryChannelId: string;
      readonly funding: OutPoint;
    }
  | {
      readonly type: 'channel-closed';
      readonly channelId: string;
      readonly reason: string;
    }
  | {
      readonly type: 'payment-sent';
      readonly paymentId: string;
      readonly paymentHash: string;
      readonly preimage: string;
      readonly feeMsat: bigint;
    }
  | { readonly type: 'payment-failed'; readonly paymentId: string; readonly reason: string }
  /** An HTLC has arrived. LDK claims it at once unless its invoice is a hold invoice. */
  | { readonly type: 'payment-claimable'; readonly paymentHash: string; readonly amountMsat: bigint }
  | { readonly type: 'payment-received'; readonly paymentHash: string; readonly amountMsat: bigint }
  | { readonly type: 'payment-forwarded'; readonly feeMsat: bigint | undefined }
  /** An output of a closed channel that is now LDK's alone, six blocks deep. */
  | { readonly type: 'output-spendable'; readonly outpoint: OutPoint };

export function channelOf(details: ldk.ChannelDetails): LdkChannel {
  const counterparty = details.get_counterparty();
  const capacitySat = details.get_channel_value_satoshis();
  const outboundMsat = details.get_outbound_capacity_msat();
  const reserveSat = some<bigint>(details.get_unspendable_punishment_reserve()) ?? 0n;
  // Until the peer has accepted, the channel type is a wrapper around a null pointer.
  const type = some(details.get_confirmations_required()) === undefined ? undefined : details.get_channel_type();
  return {
    channelId: idOf(details.get_channel_id()),
    peerId: toHex(counterparty.get_node_id()),
    // The bindings give 0 and 1 where their types say boolean.
    usable: Boolean(details.get_is_usable()),
    anchors: Boolean(type?.supports_anchors_zero_fee_htlc_tx()),
    zeroConf: Boolean(type?.supports_zero_conf()),
    aliasOnly: Boolean(type?.supports_scid_privacy()),
    capacitySat,
    // LDK gives only what each side has above its reserve, so a side that is below it is worked out from the other.
    balanceMsat:
      outboundMsat > 0n
        ? outboundMsat + toMsat(reserveSat)
        : toMsat(capacitySat - counterparty.get_unspendable_punishment_reserve()) - details.get_inbound_capacity_msat(),
    sendableMsat: details.get_next_outbound_htlc_limit_msat(),
    pendingHtlcs: details.get_pending_inbound_htlcs().length + details.get_pending_outbound_htlcs().length,
    feeratePerKw: some(details.get_feerate_sat_per_1000_weight()),
    shortChannelId: some(details.get_short_channel_id()),
    outboundAlias: some(details.get_outbound_scid_alias()),
    inboundAlias: some(details.get_inbound_scid_alias()),
  };
}

/** What a test may want to know of one of LDK's events, as plain data. */
export function eventsOf(event: ldk.Event): LdkEvent[] {
  if (event instanceof ldk.Event_ChannelPending) {
    return [
      {
        type: 'channel-pending',
        channelId: idOf(event.channel_id),
        temporaryChannelId: idOf(event.former_temporary_channel_id),
        funding: outPointOf(event.funding_txo),
      },
    ];
  }
  if (event instanceof ldk.Event_ChannelClosed) {
    return [
      {
        type: 'channel-closed',
        channelId: idOf(event.channel_id),
        reason: event.reason.to_str(),
      },
    ];
  }
  if (event instanceof ldk.Event_PaymentSent) {
    return [
      {
        type: 'payment-sent',
        paymentId: toHex(some<Uint8Array>(event.payment_id)!),
        paymentHash: toHex(event.payment_hash),
        preimage: toHex(event.payment_preimage),
        feeMsat: some(event.fee_paid_msat) ?? 0n,
      },
    ];
  }
  if (event instanceof ldk.Event_PaymentFailed) {
    const reason = ldk.PaymentFailureReason[some<number>(event.reason) ?? -1]?.split('_')[1] ?? 'Unknown';
    return [{ type: 'payment-failed', paymentId: toHex(event.payment_id), reason }];
  }
  if (event instanceof ldk.Event_PaymentClaimable) {
    return [{ type: 'payment-claimable', paymentHash: toHex(event.payment_hash), amountMsat: event.amount_msat }];
  }
  if (event instanceof ldk.Event_PaymentClaimed) {
    return [{ type: 'payment-received', paymentHash: toHex(event.payment_hash), amountMsat: event.amount_msat }];
  }
  if (event instanceof ldk.Event_PaymentForwarded) {
    return [{ type: 'payment-forwarded', feeMsat: some(event.total_fee_earned_msat) }];
  }
  if (event instanceof ldk.Event_SpendableOutputs) {
    return event.outputs.map((output) => ({
      type: 'output-spendable',
      outpoint: outPointOf(output.spendable_outpoint()),
    }));
  }
  return [];
}

function idOf(channelId: ldk.ChannelId): string {
  return toHex(channelId.get_a());
}

function outPointOf(outpoint: ldk.OutPoint): OutPoint {
  return { txid: toHex(reverseBytes(outpoint.get_txid())), vout: outpoint.get_index() };
}
