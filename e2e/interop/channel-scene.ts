import assert from 'node:assert/strict';
import { sum, toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import { systemEntropy } from '@leyden/transport';
import { type ChannelDetails, type LightNode, MemoryStore } from 'leyden';
import type { Lab } from './lab.ts';
import { confirmFunding, EVEN, openToLeyden, untilUsable } from './open-channels.ts';
import type { Peer, PeerKind } from './peers/peer.ts';
import { startPeer } from './peers/start.ts';
import { startLeyden } from './start-leyden.ts';
import { until } from './until.ts';

type End = 'leyden' | 'peer';

/** Leyden and one peer with a channel between them, and a tally of what Leyden should hold in it. */
export class ChannelScene {
  readonly lab: Lab;
  readonly peer: Peer;
  readonly channel: ChannelDetails;
  leyden: LightNode;
  leydenSat: bigint = EVEN.pushSat!;
  readonly #start: () => Promise<LightNode>;

  private constructor(
    lab: Lab,
    peer: Peer,
    leyden: LightNode,
    channel: ChannelDetails,
    start: () => Promise<LightNode>,
  ) {
    this.lab = lab;
    this.peer = peer;
    this.leyden = leyden;
    this.channel = channel;
    this.#start = start;
  }

  /** Each side starts with half. */
  static async open(lab: Lab, kind: PeerKind, opener: End): Promise<ChannelScene> {
    const identity = { seed: systemEntropy.bytes(32), store: new MemoryStore() };
    const start = (): Promise<LightNode> => startLeyden(lab, identity);
    const peer = await startPeer(lab, kind);
    const leyden = await start();
    if (opener === 'peer') return new ChannelScene(lab, peer, leyden, await openToLeyden(lab, peer, leyden), start);

    await (await lab.bitcoind()).send(await leyden.onchain.newAddress(), 2n * EVEN.amountSat);
    await lab.mine();
    const uri = formatPeerAddress({ nodeId: peer.id, address: peer.address });
    const channel = await leyden.channels.open({
      peer: uri,
      capacitySat: EVEN.amountSat,
      pushMsat: toMsat(EVEN.pushSat!),
    });
    await confirmFunding(lab);
    const scene = new ChannelScene(lab, peer, leyden, channel, start);
    await scene.untilAgreed();
    return scene;
  }

  get details(): ChannelDetails {
    const [details] = this.leyden.channels.list();
    assert.ok(details, "Leyden's channel has closed");
    return details;
  }

  async restartLeyden(): Promise<void> {
    await this.leyden.stop();
    this.leyden = await this.#start();
  }

  /** Waits until the channel is idle and usable at both ends, and checks that both show the tally. */
  async untilAgreed(): Promise<void> {
    await until('the channel to be idle', () => this.details.usable && this.details.htlcs.length === 0);
    await untilUsable(this.peer, this.channel.channelId);
    assert.equal(this.details.balanceMsat, toMsat(this.leydenSat));
    await until("the peer's balance to agree", async () => {
      assert.deepEqual(
        (await this.peer.channels()).map(({ balanceSat }) => balanceSat),
        [EVEN.amountSat - this.leydenSat],
      );
      return true;
    });
  }

  async payPeer(amountSat: bigint): Promise<void> {
    const { invoice, paymentHash } = await this.peer.invoice(amountSat);
    await this.leyden.pay(invoice);
    await until('the peer to see its payment', () => this.peer.isPaid(paymentHash));
    this.leydenSat -= amountSat;
    await this.untilAgreed();
  }

  async payLeyden(amountSat: bigint): Promise<void> {
    const { text, paymentHash } = await this.leyden.createInvoice({ amountMsat: toMsat(amountSat) });
    const preimage = await this.peer.pay(text);
    assert.equal(toHex((await this.leyden.payments.waitForReceivedPayment(paymentHash)).preimage!), preimage);
    this.leydenSat += amountSat;
    await this.untilAgreed();
  }

  /** Closes by agreement, has bitcoind confirm it, and checks where each satoshi went. */
  async close(closer: End): Promise<void> {
    const { lab, peer, leyden, leydenSat } = this;
    const { channelId, funding, isOpener, capacitySat } = this.channel;
    const bitcoind = await lab.bitcoind();
    const [leydenBeforeSat, peerBeforeSat] = [leyden.balance.onchainSat, await peer.onchainSat()];
    const causes: string[] = [];
    leyden.on('channel-closed', ({ cause }) => causes.push(cause));
    await (closer === 'leyden' ? leyden.channels : peer).close(channelId);
    const txid = await until('the closing transaction', () => bitcoind.pendingSpenderOf(funding!));
    await lab.mine(6);

    const { tx, confirmations } = await bitcoind.find(txid);
    const feeSat = capacitySat - sum(tx.outputs, ({ valueSat }) => valueSat);
    assert.deepEqual([confirmations, tx.outputs.length], [6, 2]);
    assert.deepEqual(await until('the close', () => causes.length > 0 && causes), ['cooperative']);
    assert.equal(leyden.balance.totalSat, leydenBeforeSat + leydenSat - (isOpener ? feeSat : 0n));
    const peerSat = peerBeforeSat + capacitySat - leydenSat - (isOpener ? 0n : feeSat);
    await until("the peer's coins", async () => (await peer.onchainSat()) === peerSat);
  }
}
