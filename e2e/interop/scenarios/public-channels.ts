import assert from 'node:assert/strict';
import { type ChannelDetails, parseInvoice } from '@leyden/core';
import { toMsat } from '@leyden/core/internal/base/amounts';
import type { LightNode } from '@leyden/light-node';
import type { Lab } from '../lab.ts';
import type { Lnd } from '../peers/lnd.ts';
import type { Peer } from '../peers/peer.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { connect, startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';
import { graphOf, learned, startPublicPair } from './gossip.ts';

const AMOUNT_SAT = 20_000n;
const amountMsat = toMsat(AMOUNT_SAT);

/** A channel to Leyden that is in use first, and deep enough to be announced afterwards. */
async function openAndBury(lab: Lab, opener: Peer, leyden: LightNode, announced: boolean): Promise<ChannelDetails> {
  await connect(leyden, opener);
  await until('a connection', () => opener.isConnected(leyden.id));
  const channelId = await opener.open(leyden.id, { amountSat: 1_000_000n, pushSat: 500_000n, announced });
  const bitcoind = await lab.bitcoind();
  await until('the funding', async () => (await bitcoind.mempool()).length > 0);
  // LND uses a channel before it can be announced. LDK Node may wait for all six confirmations.
  await lab.mine(opener.kind === 'lnd' ? 5 : 6);
  const isUsable = (channel: { channelId: string; usable: boolean }) =>
    channel.channelId === channelId && channel.usable;
  await until(`${opener.kind}'s channel`, async () => (await opener.channels()).some(isUsable));
  await until("Leyden's channel", () => leyden.channels.list().some(isUsable));
  await lab.mine(2);
  return leyden.channels.list().find(isUsable)!;
}

/** What LND has heard of the terms on which a node forwards over a channel. */
async function policyKnownTo(lnd: Lnd, shortChannelId: bigint, nodeId: string) {
  type Policy = { fee_base_msat: string; disabled: boolean } | null;
  type Edge = { node1_pub: string; node1_policy: Policy; node2_policy: Policy };
  const edge = await lnd.rest.call<Edge>('GET', `/v1/graph/edge/${shortChannelId}`);
  return edge.node1_pub === nodeId ? edge.node1_policy : edge.node2_policy;
}

/** Each runs once with LND as Leyden's peer and LDK Node beyond it, and once the other way round. */
export const publicChannels: readonly Scenario[] = [
  scenario({
    name: 'pay-through',
    against: ['lnd', 'ldk-node'],
    needs: ['lnd', 'ldk-node'],
    async run(lab, subject) {
      const { lnd, ldk } = await startPublicPair(lab);
      const [near, far] = subject === 'lnd' ? [lnd, ldk] : [ldk, lnd];
      const leyden = await startLeyden(lab);
      await openAndBury(lab, near, leyden, false);
      const { nodeIds, policies } = await learned(leyden.graph, near, far);

      const { invoice, paymentHash } = await far.invoice(AMOUNT_SAT);
      assert.deepEqual(parseInvoice(invoice).routeHints, []);
      const payment = await leyden.pay(invoice);
      await until('the payee to be paid', () => far.isPaid(paymentHash));
      const { feeBaseMsat, feeProportionalMillionths } = policies[nodeIds.indexOf(near.id)]!;
      assert.equal(payment.feeMsat, feeBaseMsat + (amountMsat * BigInt(feeProportionalMillionths)) / 1_000_000n);
    },
  }),
  scenario({
    name: 'announce-channel',
    against: ['lnd', 'ldk-node'],
    needs: ['lnd', 'ldk-node'],
    async run(lab, subject) {
      const { lnd, ldk } = await startPublicPair(lab);
      const [near, far] = subject === 'lnd' ? [lnd, ldk] : [ldk, lnd];
      const leyden = await startLeyden(lab, { routing: { profile: { alias: 'leyden' } } });
      const { channelId, shortChannelId } = await openAndBury(lab, near, leyden, true);
      for (const peer of [near, far]) {
        await until(`${peer.kind} to learn our channel`, async () => (await graphOf(peer)).includes(shortChannelId!));
      }
      const nodeInfo = () => lnd.rest.call<{ node: { alias: string } }>('GET', `/v1/graph/node/${leyden.id}`);
      await until('LND to learn our alias', async () => (await nodeInfo()).node.alias === 'leyden');

      // Until it was public, our update was marked not to be forwarded. The peer must have let the public one replace it.
      const stranger = await startLeyden(lab);
      await connect(stranger, near);
      await learned(stranger.graph, leyden, near);

      const invoice = await leyden.createInvoice({ amountMsat });
      assert.deepEqual(invoice.routeHints, []);
      await until('a payment by the graph alone', () => far.pay(invoice.text));

      await leyden.parts.manager.payments.updateForwardingPolicy([channelId], { feeBaseMsat: 4321n });
      const ourPolicy = () => policyKnownTo(lnd, shortChannelId!, leyden.id);
      await until('LND to learn our new fee', async () => (await ourPolicy())?.fee_base_msat === '4321');
      if (far !== lnd) return;
      await connect(leyden, lnd);
      await near.stop();
      await until('our channel to be disabled', async () => (await ourPolicy())?.disabled);
    },
  }),
];
