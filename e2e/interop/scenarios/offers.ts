import assert from 'node:assert/strict';
import { KeysManager, parseOffer } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { systemEntropy as entropy } from '@leyden/transport';
import type { LightNode, NodePayment } from 'leyden';
import { EVEN, openBetween, openToLeyden } from '../open-channels.ts';
import type { LdkNode } from '../peers/ldk-node.ts';
import { startLdkNode, startLnd } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';
import { graphOf, learned } from './gossip.ts';

const amountMsat = 5_000_000n;
const PUBLIC = { ...EVEN, announced: true };
/** LDK Node forwards to private channels only as a liquidity provider. */
const lsps2 = { feePpm: 0, minFeeMsat: 0n, overProvisioningPpm: 0, minPaymentMsat: 1n, maxPaymentMsat: amountMsat };

/** A blinded path's fees are rounded up, and what the relay does not take arrives too. */
function assertAbout(payment: NodePayment, msat: bigint): void {
  assert.ok(payment.amountMsat >= msat && payment.amountMsat < msat + 1000n, `got ${payment.amountMsat} msat`);
}

async function lastReceived(leyden: LightNode, preimage: string): Promise<NodePayment> {
  const [payment] = (await leyden.payments.listPayments({ limit: 1 })).payments;
  assert.equal(toHex(payment!.preimage!), preimage);
  return payment!;
}

async function payOffersBothWays(leyden: LightNode, ldk: LdkNode): Promise<void> {
  const priced = await ldk.offer({ description: 'coffee', amountMsat, quantity: 5 });
  const sent = await leyden.pay(priced, { quantity: 2n, payerNote: 'to go' });
  assert.deepEqual([sent.amountMsat, sent.description], [2n * amountMsat, 'coffee']);
  const tip = await leyden.pay(await ldk.offer({ description: '' }), { amountMsat: 1234n });
  for (const { paymentHash } of [sent, tip]) await until('LDK Node to be paid', () => ldk.isPaid(paymentHash));

  const offer = await leyden.offers.create({ amountMsat, description: 'tea', maxQuantity: 5n });
  for (const quantity of [1, 3]) {
    const received = await lastReceived(leyden, await ldk.payOffer(offer.text, { quantity, note: 'no sugar' }));
    assertAbout(received, BigInt(quantity) * amountMsat);
    assert.deepEqual([received.offerId, received.payerNote], [offer.offerId, 'no sugar']);
  }
  const open = await leyden.offers.create();
  assertAbout(await lastReceived(leyden, await ldk.payOffer(open.text, { amountMsat })), amountMsat);
}

async function payRefundsBothWays(leyden: LightNode, ldk: LdkNode): Promise<void> {
  const { paymentHash } = await leyden.offers.claimRefund(await ldk.refund(amountMsat));
  assertAbout(await leyden.payments.waitForReceivedPayment(paymentHash), amountMsat);

  const refund = await leyden.offers.createRefund({ amountMsat });
  const claimedHash = await ldk.claimRefund(refund.text);
  await until('LDK Node to be refunded', () => ldk.isPaid(claimedHash));
  assert.equal((await leyden.payments.waitForPayment(refund.paymentId)).paymentHash, claimedHash);
}

const direct = scenario({
  name: 'offers-direct',
  against: ['ldk-node'],
  async run(lab) {
    const [ldk, leyden] = [await startLdkNode(lab), await startLeyden(lab)];
    await openToLeyden(lab, ldk, leyden);
    await payOffersBothWays(leyden, ldk);
    await payRefundsBothWays(leyden, ldk);
  },
});

/** The subject relays the messages and the payments between a private Leyden and LDK Node. */
const throughHop = scenario({
  name: 'offers-through-hop',
  against: ['lnd', 'ldk-node'],
  needs: ['ldk-node'],
  async run(lab, kind) {
    const hop = kind === 'lnd' ? await startLnd(lab) : await startLdkNode(lab, { alias: 'hop', lsps2 });
    const [ldk, leyden] = [await startLdkNode(lab, { alias: 'shop' }), await startLeyden(lab)];
    await openBetween(lab, hop, ldk, PUBLIC);
    await until('the channel to be announced', async () => (await graphOf(ldk)).length > 0);
    await openToLeyden(lab, hop, leyden);
    await learned(leyden.graph, hop, ldk);

    assert.equal((await leyden.offers.create()).paths![0]!.introductionNode, hop.id);
    await payOffersBothWays(leyden, ldk);
    await payRefundsBothWays(leyden, ldk);
    assert.equal(await ldk.isConnected(leyden.id), false);
  },
});

/** Leyden is the introduction node of two private LDK Nodes, for messages and for payments. */
const throughLeyden = scenario({
  name: 'offers-through-leyden',
  against: ['ldk-node'],
  async run(lab) {
    const leyden = await startLeyden(lab, { payments: { forwarding: {} } });
    const [payer, shop] = [await startLdkNode(lab), await startLdkNode(lab)];
    for (const ldk of [payer, shop]) await openToLeyden(lab, ldk, leyden);
    const offer = await shop.offer({ description: 'coffee', amountMsat });
    assert.equal(parseOffer(offer).paths![0]!.introductionNode, leyden.id);
    const forwarded = new Promise((resolve) => leyden.on('payment-forwarded', resolve));
    await payer.payOffer(offer);
    await forwarded;

    const { paymentHash } = await leyden.pay(offer);
    await until('LDK Node to be paid', () => shop.isPaid(paymentHash));
  },
});

const phantom = scenario({
  name: 'phantom-offer',
  against: ['ldk-node'],
  async run(lab) {
    const phantomSigner = new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy }).nodeSigner;
    const ldk = await startLdkNode(lab);
    const [issuer, taker] = [
      await startLeyden(lab, { payments: { phantomSigner } }),
      await startLeyden(lab, { payments: { phantomSigner } }),
    ];
    for (const node of [issuer, taker]) await openToLeyden(lab, ldk, node);
    const phantomPaths = [issuer, taker].flatMap((node) => node.offers.phantomPaths());
    const offer = await issuer.offers.create({ amountMsat, phantomPaths });
    await issuer.stop();
    // A private LDK Node makes a reply path through a private peer only if that is its only one.
    await until('LDK Node to notice', async () => !(await ldk.isConnected(issuer.id)));
    assert.equal((await lastReceived(taker, await ldk.payOffer(offer.text))).offerId, offer.offerId);
  },
});

export const offers: readonly Scenario[] = [direct, throughHop, throughLeyden, phantom];
