//! What LDK Node reports, as JSON. Values that may not fit a JavaScript number are strings.

use ldk_node::{
    bitcoin::hex::DisplayHex, lightning::ln::channelmanager::PaymentId, liquidity::LSPS1OrderStatus, BalanceDetails,
    ChannelDetails, Event,
};
use serde_json::{json, Value};

pub fn channel(channel: &ChannelDetails) -> Value {
    json!({
        "channelId": channel.channel_id.to_string(),
        "userChannelId": channel.user_channel_id.0.to_string(),
        "peerId": channel.counterparty_node_id.to_string(),
        "fundingTxid": channel.funding_txo.map(|outpoint| outpoint.txid.to_string()),
        "shortChannelId": channel.short_channel_id.map(|id| id.to_string()),
        "usable": channel.is_usable,
        "capacitySat": channel.channel_value_sats,
        "outboundMsat": channel.outbound_capacity_msat,
        "inboundMsat": channel.inbound_capacity_msat,
        "reserveSat": channel.unspendable_punishment_reserve,
        "peerReserveSat": channel.counterparty_unspendable_punishment_reserve,
        "isOpener": channel.is_outbound,
        "feeratePerKw": channel.feerate_sat_per_1000_weight,
    })
}

pub fn balances(balances: &BalanceDetails) -> Value {
    json!({
        "onchainSat": balances.total_onchain_balance_sats,
        "lightningSat": balances.total_lightning_balance_sats,
        "claims": balances.lightning_balances.iter().map(|claim| format!("{claim:?}")).collect::<Vec<_>>(),
        "sweeps": balances.pending_balances_from_channel_closures.len(),
    })
}

pub fn order(order: &LSPS1OrderStatus) -> Value {
    json!({
        "orderId": order.order_id.0,
        "invoice": order.payment_options.bolt11.as_ref().map(|payment| payment.invoice.to_string()),
        "funding": order.channel_state.as_ref().map(|channel| channel.funding_outpoint.to_string()),
    })
}

pub fn event(event: &Event) -> Value {
    let hex = |id: &Option<PaymentId>| id.map(|id| id.0.to_lower_hex_string());
    match event {
        Event::PaymentSuccessful { payment_id, payment_hash, payment_preimage, fee_paid_msat } => json!({
            "event": "payment-sent",
            "paymentId": hex(payment_id),
            "paymentHash": payment_hash.to_string(),
            "preimage": payment_preimage.map(|preimage| preimage.0.to_lower_hex_string()),
            "feeMsat": fee_paid_msat,
        }),
        Event::PaymentFailed { payment_id, reason, .. } => {
            json!({ "event": "payment-failed", "paymentId": hex(payment_id), "reason": format!("{reason:?}") })
        }
        Event::PaymentClaimable { payment_hash, claimable_amount_msat, .. } => {
            json!({ "event": "payment-held", "paymentHash": payment_hash.to_string(), "amountMsat": claimable_amount_msat })
        }
        Event::PaymentReceived { payment_hash, amount_msat, .. } => {
            json!({ "event": "payment-received", "paymentHash": payment_hash.to_string(), "amountMsat": amount_msat })
        }
        Event::PaymentForwarded { total_fee_earned_msat, skimmed_fee_msat, .. } => {
            json!({ "event": "payment-forwarded", "feeMsat": total_fee_earned_msat, "skimmedMsat": skimmed_fee_msat })
        }
        Event::ChannelPending { channel_id, user_channel_id, .. } => {
            json!({ "event": "channel-pending", "channelId": channel_id.to_string(), "userChannelId": user_channel_id.0.to_string() })
        }
        Event::ChannelClosed { channel_id, user_channel_id, reason, .. } => json!({
            "event": "channel-closed",
            "channelId": channel_id.to_string(),
            "userChannelId": user_channel_id.0.to_string(),
            "reason": format!("{reason:?}"),
        }),
        other => json!({ "event": "other", "description": format!("{other:?}") }),
    }
}
