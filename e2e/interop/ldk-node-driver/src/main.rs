//! LDK Node as a program, for `peers/ldk-node.ts`.
//!
//! The only argument is the settings, as JSON. Each line of standard input is a request, `{id, method, ...}`. Each line
//! of standard output is a reply, `{id, result}` or `{id, error}`, or an event, `{event, ...}`. The node stops at the end
//! of its input.

mod commands;
mod params;
mod views;

use std::{env, io, sync::Arc, thread};

use ldk_node::{bitcoin::Network, config::Config, liquidity::LSPS2ServiceConfig, logger::LogLevel, Builder, Node};
use serde_json::json;

use params::{Outcome, Params};

fn main() -> Outcome<()> {
    let settings = Params::read(&env::args().nth(1).ok_or("the settings are missing")?)?;
    let node = Arc::new(build(&settings)?);
    node.start()?;

    let listener = Arc::clone(&node);
    thread::spawn(move || loop {
        println!("{}", views::event(&listener.wait_next_event()));
        listener.event_handled().expect("the event queue could not be stored");
    });

    for line in io::stdin().lines() {
        let request = Params::read(&line?)?;
        let id = request.number("id")?;
        let node = Arc::clone(&node);
        // Connecting and syncing block, and must not hold up other requests.
        thread::spawn(move || match commands::run(&node, &request) {
            Ok(result) => println!("{}", json!({ "id": id, "result": result })),
            Err(error) => println!("{}", json!({ "id": id, "error": error.to_string() })),
        });
    }
    Ok(node.stop()?)
}

fn build(settings: &Params) -> Outcome<Node> {
    let mut config = Config {
        network: Network::Regtest,
        storage_dir_path: settings.parse("folder")?,
        listening_addresses: Some(vec![settings.parse("listen")?]),
        ..Config::default()
    };
    if !settings.flag("anchors") {
        config.anchor_channels_config = None;
    }

    let mut builder = Builder::from_config(config);
    builder.set_filesystem_logger(Some(settings.parse("log")?), Some(LogLevel::Debug));
    builder.set_chain_source_bitcoind_rpc(
        "127.0.0.1".into(),
        settings.number("rpcPort")?.try_into()?,
        settings.parse("rpcUser")?,
        settings.parse("rpcPassword")?,
    );
    // LDK Node announces channels and forwards payments only if it has an alias.
    if let Some(alias) = settings.optional("alias")? {
        builder.set_node_alias(alias)?;
    }
    if let Some(provider) = settings.object("provider") {
        builder.set_liquidity_source_lsps1(provider.parse("id")?, provider.parse("address")?, None);
        builder.set_liquidity_source_lsps2(provider.parse("id")?, provider.parse("address")?, None);
    }
    if let Some(service) = settings.object("lsps2") {
        builder.set_liquidity_provider_lsps2(LSPS2ServiceConfig {
            require_token: service.optional("token")?,
            advertise_service: true,
            channel_opening_fee_ppm: service.number("feePpm")?.try_into()?,
            channel_over_provisioning_ppm: service.number("overProvisioningPpm")?.try_into()?,
            min_channel_opening_fee_msat: service.number("minFeeMsat")?,
            min_channel_lifetime: 1008,
            max_client_to_self_delay: 2016,
            min_payment_size_msat: service.number("minPaymentMsat")?,
            max_payment_size_msat: service.number("maxPaymentMsat")?,
            client_trusts_lsp: service.flag("clientTrustsLsp"),
        });
    }
    Ok(builder.build()?)
}
