use ldk_node::{
    bitcoin::hex::DisplayHex,
    config::ChannelConfig,
    lightning::ln::channelmanager::PaymentId,
    lightning_invoice::{Bolt11InvoiceDescription, Description},
    lightning_liquidity::lsps1::msgs::LSPS1OrderId,
    lightning_types::payment::{PaymentHash, PaymentPreimage},
    ChannelDetails, Node,
};
use serde_json::{json, Value};

use crate::{
    params::{Outcome, Params},
    views,
};

const EXPIRY_SECONDS: u32 = 3600;

pub fn run(node: &Node, request: &Params) -> Outcome<Value> {
    Ok(match request.parse::<String>("method")?.as_str() {
        "info" => json!({
            "id": node.node_id().to_string(),
            "tip": node.status().current_best_block.block_hash.to_string(),
            "version": env!("CARGO_PKG_VERSION"),
        }),
        "sync" => json!(node.sync_wallets()?),
        "address" => json!(node.onchain_payment().new_address()?.to_string()),
        "balances" => views::balances(&node.list_balances()),
        "graph" => json!(node.network_graph().list_channels().iter().map(u64::to_string).collect::<Vec<_>>()),

        "connect" => json!(node.connect(request.parse("peerId")?, request.parse("address")?, false)?),
        "disconnect" => json!(node.disconnect(request.parse("peerId")?)?),
        "peers" => {
            let connected = node.list_peers().into_iter().filter(|peer| peer.is_connected);
            connected.map(|peer| peer.node_id.to_string()).collect()
        }

        "channels" => node.list_channels().iter().map(views::channel).collect(),
        "open" => open(node, request)?,
        "setPolicy" => set_policy(node, request)?,
        "close" => {
            let channel = find_channel(node, request)?;
            json!(node.close_channel(&channel.user_channel_id, channel.counterparty_node_id)?)
        }
        "forceClose" => {
            let channel = find_channel(node, request)?;
            json!(node.force_close_channel(&channel.user_channel_id, channel.counterparty_node_id, None)?)
        }

        "invoice" => invoice(node, request)?,
        "claim" => {
            let hash = PaymentHash(request.bytes32("paymentHash")?);
            let preimage = PaymentPreimage(request.bytes32("preimage")?);
            json!(node.bolt11_payment().claim_for_hash(hash, request.number("amountMsat")?, preimage)?)
        }
        "fail" => json!(node.bolt11_payment().fail_for_hash(PaymentHash(request.bytes32("paymentHash")?))?),
        "pay" => {
            let (payments, invoice) = (node.bolt11_payment(), request.parse("invoice")?);
            started(match request.optional("amountMsat")? {
                Some(amount) => payments.send_using_amount(&invoice, amount, None)?,
                None => payments.send(&invoice, None)?,
            })
        }
        "keysend" => {
            started(node.spontaneous_payment().send(request.number("amountMsat")?, request.parse("nodeId")?, None)?)
        }

        "offer" => {
            let (payments, description) = (node.bolt12_payment(), request.parse::<String>("description")?);
            let offer = match request.optional("amountMsat")? {
                Some(amount) => payments.receive(amount, &description, None, request.optional("quantity")?)?,
                None => payments.receive_variable_amount(&description, None)?,
            };
            json!(offer.to_string())
        }
        "payOffer" => {
            let (payments, offer) = (node.bolt12_payment(), request.parse("offer")?);
            let (quantity, note) = (request.optional("quantity")?, request.optional("note")?);
            started(match request.optional("amountMsat")? {
                Some(amount) => payments.send_using_amount(&offer, amount, quantity, note, None)?,
                None => payments.send(&offer, quantity, note, None)?,
            })
        }
        "refund" => {
            let (amount, note) = (request.number("amountMsat")?, request.optional("note")?);
            json!(node.bolt12_payment().initiate_refund(amount, EXPIRY_SECONDS, None, note, None)?.to_string())
        }
        "claimRefund" => {
            json!(node.bolt12_payment().request_refund_payment(&request.parse("refund")?)?.payment_hash().to_string())
        }

        "jitInvoice" => {
            let description = Bolt11InvoiceDescription::Direct(Description::empty());
            let amount = request.number("amountMsat")?;
            let invoice = node.bolt11_payment().receive_via_jit_channel(amount, &description, EXPIRY_SECONDS, None)?;
            json!({ "invoice": invoice.to_string(), "paymentHash": invoice.payment_hash().to_string() })
        }
        "orderChannel" => {
            let (inbound, lease) = (request.number("inboundSat")?, request.parse("leaseBlocks")?);
            views::order(&node.lsps1_liquidity().request_channel(inbound, 0, lease, false)?)
        }
        "order" => {
            let id = LSPS1OrderId(request.parse("orderId")?);
            views::order(&node.lsps1_liquidity().check_order_status(id)?)
        }

        method => return Err(format!("there is no method {method}").into()),
    })
}

/// The outcome of a payment comes later, as an event with this id.
fn started(id: PaymentId) -> Value {
    json!(id.0.to_lower_hex_string())
}

fn find_channel(node: &Node, request: &Params) -> Outcome<ChannelDetails> {
    let id = request.bytes32("channelId")?;
    Ok(node.list_channels().into_iter().find(|channel| channel.channel_id.0 == id).ok_or("there is no such channel")?)
}

fn open(node: &Node, request: &Params) -> Outcome<Value> {
    let open = if request.flag("announced") { Node::open_announced_channel } else { Node::open_channel };
    let (peer, address) = (request.parse("peerId")?, request.parse("address")?);
    let id = open(node, peer, address, request.number("amountSat")?, request.optional("pushMsat")?, None)?;
    Ok(json!(id.0.to_string()))
}

fn set_policy(node: &Node, request: &Params) -> Outcome<Value> {
    let channel = find_channel(node, request)?;
    let config = ChannelConfig {
        forwarding_fee_base_msat: request.parse("baseFeeMsat")?,
        forwarding_fee_proportional_millionths: request.parse("feePpm")?,
        ..channel.config
    };
    Ok(json!(node.update_channel_config(&channel.user_channel_id, channel.counterparty_node_id, config)?))
}

fn invoice(node: &Node, request: &Params) -> Outcome<Value> {
    let payments = node.bolt11_payment();
    let description = Bolt11InvoiceDescription::Direct(Description::empty());
    let invoice = match (request.optional("amountMsat")?, request.flag("hold")) {
        (Some(amount), true) => {
            let hash = PaymentHash(request.bytes32("paymentHash")?);
            payments.receive_for_hash(amount, &description, EXPIRY_SECONDS, hash)?
        }
        (None, true) => return Err("a hold invoice needs an amount".into()),
        (Some(amount), false) => payments.receive(amount, &description, EXPIRY_SECONDS)?,
        (None, false) => payments.receive_variable_amount(&description, EXPIRY_SECONDS)?,
    };
    Ok(json!({ "invoice": invoice.to_string(), "paymentHash": invoice.payment_hash().to_string() }))
}
