import assert from 'node:assert/strict';
import { type Invoice, KeysManager, parseInvoice } from '@leyden/core';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { systemEntropy } from '@leyden/transport';
import type { LightNode, NodeEventOf } from 'leyden';
import type { Lab } from '../lab.ts';
import { EVEN, openBetween, openToLeyden } from '../open-channels.ts';
import type { Lnd } from '../peers/lnd.ts';
import { startLdkNode, startLnd } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

const BOTH = ['lnd', 'ldk-node'] as const;
const AMOUNT_SAT = 20_000n;
const amountMsat = toMsat(AMOUNT_SAT);

const start = (lab: Lab, kind: (typeof BOTH)[number]) => (kind === 'lnd' ? startLnd(lab) : startLdkNode(lab));

async function assertReceived(leyden: LightNode, paymentHash: string, preimage: string, msat: bigint): Promise<void> {
  const received = await leyden.parts.manager.payments.getReceivedPayment(paymentHash);
  assert.equal(toHex(received!.preimage!), preimage);
  assert.ok(received!.amountMsat >= msat && received!.amountMsat < msat + 1000n, `got ${received!.amountMsat} msat`);
}

const paidThroughHint = scenario({
  name: 'paid-through-hint',
  against: BOTH,
  needs: ['lnd'],
  async run(lab, kind) {
    const [relay, payer, leyden] = [await startLnd(lab), await start(lab, kind), await startLeyden(lab)];
    await openBetween(lab, payer, relay);
    await openToLeyden(lab, relay, leyden);

    // LND asks for 1 sat and 1 ppm, which the hint shows once Leyden has had its channel_update.
    const invoice = await until("a hint with LND's terms", async (): Promise<Invoice | false> => {
      const made = await leyden.payments.createInvoice({ amountMsat });
      return made.routeHints[0]?.[0]?.feeProportionalMillionths === 1 && made;
    });
    assert.equal(invoice.routeHints[0]![0]!.nodeId, relay.id);
    await assertReceived(leyden, invoice.paymentHash, await payer.pay(invoice.text), amountMsat);

    const unpayable = await leyden.payments.createInvoice({ amountMsat, paymentHash: 'ab'.repeat(32) });
    const refused = assert.rejects(payer.pay(unpayable.text), /INCORRECT_OR_UNKNOWN_PAYMENT_DETAILS|RecipientRejected/);
    await until('the held payment', () => leyden.payments.listClaimable().length > 0);
    await leyden.payments.reject(unpayable.paymentHash);
    await refused;
  },
});

const forward = scenario({
  name: 'forward',
  against: ['lnd'],
  needs: ['ldk-node'],
  async run(lab) {
    const policy = { feeBaseMsat: 2000n, feeProportionalMillionths: 1000 };
    const [lnd, ldk] = [await startLnd(lab), await startLdkNode(lab)];
    const leyden = await startLeyden(lab, { payments: { forwarding: { policy } } });
    const forwards: NodeEventOf<'payment-forwarded'>[] = [];
    leyden.on('payment-forwarded', (event) => forwards.push(event));
    const toLnd = await openToLeyden(lab, lnd, leyden);
    const toLdk = await openToLeyden(lab, ldk, leyden);

    const ldkInvoice = await until("LDK Node to hint at Leyden's channel", async () => {
      const made = await ldk.invoice(AMOUNT_SAT);
      return parseInvoice(made.invoice).routeHints.length > 0 && made;
    });
    await lnd.pay(ldkInvoice.invoice);
    await until('LDK Node to be paid', () => ldk.isPaid(ldkInvoice.paymentHash));

    // LND hints only at public nodes by itself.
    const terms = { fee_base_msat: 2000, fee_proportional_millionths: 1000, cltv_expiry_delta: 72 };
    const hop = { node_id: leyden.id, chan_id: String(toLnd.shortChannelId), ...terms };
    const lndInvoice = await lnd.invoice(AMOUNT_SAT, { route_hints: [{ hop_hints: [hop] }] });
    await ldk.pay(lndInvoice.invoice);
    await until('LND to be paid', () => lnd.isPaid(lndInvoice.paymentHash));

    await until('both events', () => forwards.length === 2);
    assert.deepEqual(
      forwards.map((event) => [event.inboundChannelId, event.outboundChannelId, event.feeMsat]),
      [
        [toLnd.channelId, toLdk.channelId, 22_000n],
        [toLdk.channelId, toLnd.channelId, 22_000n],
      ],
    );

    // LND reads a failure that Leyden passes back.
    const paymentHash = 'ab'.repeat(32);
    const refused = assert.rejects(lnd.pay(await ldk.holdInvoice(AMOUNT_SAT, paymentHash)), /INCORRECT_OR_UNKNOWN/);
    await until('LDK Node to hold the payment', () => ldk.isHeld(paymentHash));
    await ldk.cancel(paymentHash);
    await refused;

    // It also reads one that Leyden makes, when its route leaves out the fee.
    const route = await lnd.rest.call<{ routes: { total_amt_msat: string; hops: Record<string, string>[] }[] }>(
      'POST',
      `/v1/graph/routes/${ldk.id}/${AMOUNT_SAT}`,
      {
        route_hints: [
          { hop_hints: [{ node_id: leyden.id, chan_id: String(toLdk.shortChannelId), cltv_expiry_delta: 72 }] },
        ],
      },
    );
    const { failure } = await lnd.rest.call<{ failure: { code: string; channel_update: { base_fee: number } } }>(
      'POST',
      '/v2/router/route/send',
      { payment_hash: Buffer.alloc(32, 1).toString('base64'), route: route.routes[0] },
    );
    assert.deepEqual([failure.code, failure.channel_update.base_fee], ['FEE_INSUFFICIENT', 2000]);
  },
});

const split = scenario({
  name: 'split-payment',
  against: BOTH,
  async run(lab, kind) {
    const [peer, leyden] = [await start(lab, kind), await startLeyden(lab)];
    // A peer may limit what is in flight on a channel to a tenth of it, so it is the balances that force the split.
    const lopsided = { amountSat: 1_000_000n, pushSat: 70_000n };
    const channels = [await openToLeyden(lab, peer, leyden, lopsided), await openToLeyden(lab, peer, leyden, lopsided)];
    const balances = () => leyden.channels.list().map((channel) => channel.balanceMsat);
    const quiet = () => until('no HTLC', () => leyden.channels.list().every((channel) => channel.htlcs.length === 0));
    assert.ok(channels.every((channel) => channel.sendableMsat < 100_000_000n));

    const { invoice, paymentHash } = await peer.invoice(100_000n);
    await leyden.payments.pay({ invoice });
    await until('the peer to be paid', () => peer.isPaid(paymentHash));
    await quiet();
    const afterSending = balances();
    assert.ok(afterSending.every((msat) => msat < 70_000_000n));
    assert.equal(afterSending[0]! + afterSending[1]!, 40_000_000n);

    const largeMsat = 1_200_000_000n;
    const own = await leyden.payments.createInvoice({ amountMsat: largeMsat });
    await assertReceived(leyden, own.paymentHash, await peer.pay(own.text), largeMsat);
    await quiet();
    assert.ok(balances().every((msat, i) => msat > afterSending[i]!));
  },
});

const keysend = scenario({
  name: 'keysend',
  against: BOTH,
  async run(lab, kind) {
    const [peer, leyden] = [await start(lab, kind), await startLeyden(lab)];
    await openToLeyden(lab, peer, leyden);
    const { paymentHash } = await leyden.payments.pay({ keysendTo: peer.id, amountMsat });
    await until('the peer to be paid', () => peer.isPaid(paymentHash));

    const preimage = await peer.keysend(leyden.id, 3000n);
    const [received] = (await leyden.payments.listPayments()).payments;
    assert.equal(received!.kind, 'keysend');
    await assertReceived(leyden, received!.paymentHash, preimage, 3_000_000n);
  },
});

const phantom = scenario({
  name: 'phantom-invoice',
  against: BOTH,
  async run(lab, kind) {
    const entropy = systemEntropy;
    const phantomSigner = new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy }).nodeSigner;
    const payer = await start(lab, kind);
    const [issuer, taker] = [
      await startLeyden(lab, { payments: { phantomSigner } }),
      await startLeyden(lab, { payments: { phantomSigner } }),
    ];
    await openToLeyden(lab, payer, taker);

    const phantomRouteHints = [issuer, taker].flatMap((node) => node.parts.manager.payments.phantomRouteHints());
    const paymentMetadata = Uint8Array.of(1, 2, 3);
    const { text, paymentHash } = await issuer.payments.createInvoice({
      amountMsat,
      phantomRouteHints,
      paymentMetadata,
    });
    await assertReceived(taker, paymentHash, await payer.pay(text), amountMsat);
    assert.deepEqual((await taker.parts.manager.payments.getReceivedPayment(paymentHash))!.context, paymentMetadata);
  },
});

/** LND finds an introduction node in its graph, so this waits for the gossip. The third hop is a dummy of LND's. */
function blindedInvoiceOf(lnd: Lnd): Promise<{ invoice: string; paymentHash: string }> {
  const fields = { is_blinded: true, blinded_path_config: { min_num_real_hops: 1, num_hops: 2 } };
  return until('LND to find a blinded path', () => lnd.invoice(AMOUNT_SAT, fields));
}

const blindedInvoices = scenario({
  name: 'blinded-invoices',
  against: ['lnd'],
  async run(lab) {
    const [relay, lnd, leyden] = [await startLnd(lab), await startLnd(lab), await startLeyden(lab)];
    await openBetween(lab, relay, lnd, { ...EVEN, announced: true });
    await openToLeyden(lab, relay, leyden, { ...EVEN, announced: true });

    const { invoice, paymentHash } = await blindedInvoiceOf(lnd);
    assert.equal(parseInvoice(invoice).blindedPaths[0]!.path.introductionNode, relay.id);
    assert.ok((await leyden.payments.pay({ invoice })).feeMsat! > 0n);
    assert.ok(await lnd.isPaid(paymentHash));

    const own = await leyden.payments.createInvoice({ amountMsat, blinded: true });
    assert.equal(own.blindedPaths[0]!.path.introductionNode, relay.id);
    await assertReceived(leyden, own.paymentHash, await lnd.pay(own.text), amountMsat);
  },
});

const introduces = scenario({
  name: 'blinded-introduction',
  against: ['lnd'],
  async run(lab) {
    const [payer, payee, leyden] = [
      await startLnd(lab),
      await startLnd(lab),
      await startLeyden(lab, { payments: { forwarding: {} } }),
    ];
    for (const lnd of [payer, payee]) await openToLeyden(lab, lnd, leyden, { ...EVEN, announced: true });

    const forwarded = await blindedInvoiceOf(payee);
    assert.equal(parseInvoice(forwarded.invoice).blindedPaths[0]!.path.introductionNode, leyden.id);
    await payer.pay(forwarded.invoice);
    assert.ok(await payee.isPaid(forwarded.paymentHash));

    const own = await blindedInvoiceOf(payee);
    await leyden.payments.pay({ invoice: own.invoice });
    assert.ok(await payee.isPaid(own.paymentHash));

    const cancelled = await blindedInvoiceOf(payee);
    await payee.cancel(cancelled.paymentHash);
    await assert.rejects(payer.pay(cancelled.invoice), /INVALID_ONION_BLINDING/);
  },
});

export const routedPayments: readonly Scenario[] = [paidThroughHint, forward, split, keysend, phantom];
export const blindedPayments: readonly Scenario[] = [blindedInvoices, introduces];
