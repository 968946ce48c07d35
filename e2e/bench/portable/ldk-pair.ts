import { encodeTransaction } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { unsignedInput } from '@leyden/core/internal/bitcoin/transaction';
import * as ldk from 'lightningdevkit';
import { some, unwrap } from '../../ldk/bindings.ts';
import { userConfig } from '../../ldk/config.ts';
import type { LdkNodeParts } from '../../ldk/node-parts.ts';
import { newLdkNode, random32 } from './ldk-node.ts';

const KEYSEND_CLTV_DELTA = 144;

/** One LDK node, with its end of a connection and its answers to events. */
class End {
  readonly parts: LdkNodeParts;
  readonly id: Uint8Array;
  readonly outgoing: Uint8Array[] = [];
  readonly socket: ldk.SocketDescriptor = ldk.SocketDescriptor.new_impl({
    send_data: (bytes) => (bytes.length > 0 && this.outgoing.push(bytes.slice()), bytes.length),
    disconnect_socket() {},
    eq: () => true,
    hash: () => 0n,
  });
  /** Payments sent or claimed. */
  completed = 0;
  readonly #events: ldk.Event[] = [];
  readonly #provider: ldk.EventsProvider;
  readonly #handler = ldk.EventHandler.new_impl({
    handle_event: (event) => (this.#events.push(event), ldk.Result_NoneReplayEventZ.constructor_ok()),
  });

  constructor(parts: LdkNodeParts) {
    this.parts = parts;
    this.id = parts.manager.get_our_node_id();
    this.#provider = parts.manager.as_EventsProvider();
  }

  /** False if there was nothing to do. */
  work(incoming: readonly Uint8Array[]): boolean {
    for (const bytes of incoming) unwrap(this.parts.peers.read_event(this.socket, bytes), 'read from its peer');
    this.#provider.process_pending_events(this.#handler);
    const events = this.#events.splice(0);
    for (const event of events) this.#handle(event);
    this.parts.peers.process_events();
    return incoming.length + events.length + this.outgoing.length > 0;
  }

  #handle(event: ldk.Event): void {
    const { manager } = this.parts;
    if (event instanceof ldk.Event_PendingHTLCsForwardable) {
      manager.process_pending_htlc_forwards();
    } else if (event instanceof ldk.Event_PaymentClaimable) {
      manager.claim_funds(some<Uint8Array>(event.purpose.preimage())!);
    } else if (event instanceof ldk.Event_PaymentSent || event instanceof ldk.Event_PaymentClaimed) {
      this.completed++;
    } else if (event instanceof ldk.Event_OpenChannelRequest) {
      const { temporary_channel_id: id, counterparty_node_id: peerId } = event;
      unwrap(manager.accept_inbound_channel_from_trusted_peer_0conf(id, peerId, 0n), 'accept a channel');
    } else if (event instanceof ldk.Event_FundingGenerationReady) {
      const { temporary_channel_id: id, counterparty_node_id: peerId } = event;
      const inputs = [{ ...unsignedInput({ txid: toHex(random32()), vout: 0 }, 0), witness: [random32()] }];
      const outputs = [{ script: event.output_script, valueSat: event.channel_value_satoshis }];
      const funding = encodeTransaction({ version: 2, inputs, outputs, locktime: 0 });
      unwrap(manager.funding_transaction_generated(id, peerId, funding), 'fund a channel');
    }
  }
}

/** Two LDK nodes with an anchor channel, joined in memory and driven with no timer and no promise between them. */
export class LdkPair {
  readonly #alice = new End(newLdkNode());
  readonly #bob = new End(newLdkNode());

  constructor() {
    const [alice, bob] = [this.#alice, this.#bob];
    const noAddress = ldk.Option_SocketAddressZ.constructor_none();
    unwrap(bob.parts.peers.new_inbound_connection(bob.socket, noAddress), 'accept a connection');
    alice.outgoing.push(unwrap(alice.parts.peers.new_outbound_connection(bob.id, alice.socket, noAddress), 'connect'));
    this.#run();
  }

  replaceChannel(capacitySat: bigint): void {
    const [alice, bob] = [this.#alice, this.#bob];
    alice.parts.manager.force_close_all_channels_without_broadcasting_txn('Replaced');
    this.#run();
    unwrap(alice.parts.manager.create_channel(bob.id, capacitySat, 0n, 0n, null, userConfig({})), 'open a channel');
    this.#run();
    const [channel] = alice.parts.manager.list_usable_channels();
    if (!channel?.get_channel_type().supports_anchors_zero_fee_htlc_tx()) throw new Error('LDK has no anchor channel.');
  }

  /** Returns when neither end has more to say. */
  pay(amountMsat: bigint): void {
    const [alice, bob] = [this.#alice, this.#bob];
    const expected = alice.completed + 1;
    const payee = ldk.PaymentParameters.constructor_for_keysend(bob.id, KEYSEND_CLTV_DELTA, false);
    const sent = alice.parts.manager.send_spontaneous_payment(
      ldk.Option_ThirtyTwoBytesZ.constructor_none(),
      ldk.RecipientOnionFields.constructor_spontaneous_empty(),
      random32(),
      ldk.RouteParameters.constructor_from_payment_params_and_value(payee, amountMsat),
      ldk.Retry.constructor_attempts(0),
    );
    unwrap(sent, 'start a payment');
    this.#run();
    if (alice.completed !== expected || bob.completed !== expected) throw new Error("LDK's payment did not settle.");
  }

  #run(): void {
    const [alice, bob] = [this.#alice, this.#bob];
    for (let busy = true; busy;) {
      busy = alice.work(bob.outgoing.splice(0));
      busy = bob.work(alice.outgoing.splice(0)) || busy;
    }
  }
}
