import type { InvoiceOptions, PaymentDetails, RouteHint } from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { type LightNode, PaymentFailedError } from '@leyden/light-node';
import { sha256 } from '@noble/hashes/sha2.js';
import { short } from '../verdict.ts';
import { type Host, seedOf } from '../world/host.ts';
import type { World } from '../world/world.ts';
import type { Action } from './action.ts';

/** Generous terms, for a hint that the schedule writes itself. */
const HINT_TERMS = { feeBaseMsat: 1000n, feeProportionalMillionths: 1000, cltvExpiryDelta: 72 };

export interface Deal {
  readonly world: World;
  readonly payer: Host;
  readonly payee: Host;
  readonly amountMsat: bigint;
}

/** From one millisatoshi, through the limits of dust, to exactly all that a channel can send and more than one can. */
function chooseAmountMsat({ dice }: World, payer: LightNode): bigint {
  const sendable = payer.channels.list().map((channel) => channel.sendableMsat);
  const size = dice.pick(['any', 'any', 'any', 'large', 'large', 'large', 'dust', 'all', 'split']);
  if (size === 'dust') return BigInt(1000 * dice.pick([353, 354, 355, dice.between(356, 6000)]));
  if (size === 'large') return BigInt(dice.magnitude(5_000_000, 150_000_000));
  if (size === 'all') return max(dice.pick(sendable) ?? 0n, 1n);
  if (size === 'split') return max((sum(sendable, (each) => each) * BigInt(dice.between(50, 95))) / 100n, 1n);
  return BigInt(dice.magnitude(1, 100_000_000));
}

/** Notes what the app is told, for comparison with the history. */
function pay(world: World, payer: Host, what: string, send: (node: LightNode, id: string) => Promise<PaymentDetails>) {
  const paymentId = world.newId();
  payer.call(`pay ${what} as ${paymentId}`, async (node) => {
    try {
      await send(node, paymentId);
      world.answers.push({ payer, paymentId, status: 'succeeded' });
    } catch (error) {
      if (!(error instanceof PaymentFailedError)) throw error;
      world.answers.push({ payer, paymentId, status: 'failed' });
    }
  });
}

function payInvoice({ world, payer, payee, amountMsat }: Deal, options: InvoiceOptions = {}): void {
  payee.call('make an invoice', async (node) => {
    const invoice = await node.createInvoice({ amountMsat, ...options });
    if (invoice.amountMsat) world.invoices.push({ payer, text: invoice.text });
    const what = `${amountMsat} msat to ${payee.name} for ${short(invoice.paymentHash)}`;
    pay(world, payer, what, (own, paymentId) => own.pay(invoice.text, { paymentId, amountMsat }));
  });
}

/** Gives the payment hash. */
export function payHoldInvoice(deal: Deal, minFinalCltvDelta: number): string {
  const { world } = deal;
  const preimage = seedOf(`${world.seed}/${world.newId()}`);
  const paymentHash = toHex(sha256(preimage));
  world.preimages.set(paymentHash, preimage);
  payInvoice(deal, { paymentHash, minFinalCltvDelta });
  return paymentHash;
}

function hintsTo(payee: Host): RouteHint[] {
  return (payee.node?.channels.list() ?? []).flatMap(({ peerId, inboundAlias }) =>
    inboundAlias ? [[{ ...HINT_TERMS, nodeId: peerId, shortChannelId: inboundAlias }]] : [],
  );
}

export function payByKeysend(
  world: World,
  payer: Host,
  payee: Host,
  amountMsat: bigint = BigInt(world.dice.magnitude(100_000, 20_000_000)),
): void {
  pay(world, payer, `${amountMsat} msat to ${payee.name} by keysend`, (node, paymentId) =>
    node.payments.pay({ keysendTo: payee.id, amountMsat, routeHints: hintsTo(payee), paymentId }),
  );
}

function payment(name: string, weight: number, begin: (deal: Deal) => void): Action {
  return {
    name,
    weight,
    perform(world) {
      const [payer, payee] = world.payingPair();
      if (!payer.node || !payee.node) return false;
      if (payer.node.balance.sendableMsat === 0n && world.dice.chance(0.8)) return false;
      begin({ world, payer, payee, amountMsat: chooseAmountMsat(world, payer.node) });
      return true;
    },
  };
}

export function answerHeldPayment(world: World, host: Host, paymentHash: string): void {
  const preimage = world.preimages.get(paymentHash)!;
  if (world.dice.chance(0.7)) host.call(`claim ${short(paymentHash)}`, (node) => node.payments.claim(preimage));
  else host.call(`reject ${short(paymentHash)}`, (node) => node.payments.reject(paymentHash));
}

export const PAYMENTS: readonly Action[] = [
  payment('pay an invoice', 1.8, (deal) => payInvoice(deal)),
  payment('pay an invoice without an amount', 0.4, (deal) => payInvoice(deal, { amountMsat: undefined })),
  payment('pay an invoice with blinded paths', 0.6, (deal) => payInvoice(deal, { blinded: true })),
  payment('pay a hold invoice', 1.7, (deal) => void payHoldInvoice(deal, deal.world.dice.pick([42, 60, 90]))),
  payment('pay through an interceptor', 0.5, (deal) => {
    const { world, payer, payee } = deal;
    const via = world.dice.pick(world.hosts.filter((host) => host !== payer && host !== payee))!;
    const shortChannelId = via.node?.parts.manager.payments.createInterceptChannelId();
    if (shortChannelId) payInvoice(deal, { routeHints: [[{ ...HINT_TERMS, nodeId: via.id, shortChannelId }]] });
  }),
  payment('pay by keysend', 0.5, ({ world, payer, payee, amountMsat }) =>
    payByKeysend(world, payer, payee, amountMsat),
  ),
  payment('pay an offer', 0.25, ({ world, payer, payee, amountMsat }) =>
    payee.call('make an offer', async (node) => {
      const { text } = await node.offers.create({ amountMsat, description: 'chaos' });
      pay(world, payer, `an offer of ${payee.name}`, (own, paymentId) => own.pay(text, { paymentId }));
    }),
  ),
  payment('pay a refund', 0.12, ({ payer, payee, amountMsat }) =>
    payer.call('make a refund', async (node) => {
      const refund = await node.offers.createRefund({ amountMsat });
      payee.call('claim a refund', (other) => other.offers.claimRefund(refund));
    }),
  ),
  payment('probe', 0.2, ({ payer, payee, amountMsat }) =>
    payer.call(`probe ${payee.name}`, (node) =>
      node.payments.probe({ keysendTo: payee.id, amountMsat, routeHints: hintsTo(payee) }),
    ),
  ),
  {
    name: 'pay an invoice again',
    weight: 0.7,
    perform(world) {
      const invoice = world.dice.pick(world.invoices.slice(-4));
      if (invoice) pay(world, invoice.payer, 'again', (node, paymentId) => node.pay(invoice.text, { paymentId }));
      return invoice !== undefined;
    },
  },
  {
    name: 'abandon a payment',
    weight: 0.7,
    perform(world) {
      world.anyHost().call('abandon a payment', async (node) => {
        const { payments } = await node.payments.listPayments({ limit: 5 });
        const pending = payments.find(({ status }) => status === 'pending');
        if (pending) await node.payments.abandon(pending.paymentId);
      });
      return true;
    },
  },
  {
    name: 'answer a held payment',
    weight: 3,
    perform(world) {
      const host = world.anyHost();
      const held = world.dice.pick(host.node?.payments.listClaimable() ?? []);
      if (held) answerHeldPayment(world, host, held.paymentHash);
      return held !== undefined;
    },
  },
  {
    name: 'answer an intercepted HTLC',
    weight: 10,
    perform(world) {
      const host = world.anyHost();
      const payments = host.node?.parts.manager.payments;
      const interceptId = world.dice.pick(payments?.listIntercepted() ?? [])?.interceptId;
      if (!payments || !interceptId) return false;
      // Often the wrong channel, whose peer cannot read the onion.
      const channelId = world.dice.pick(host.node!.channels.list())?.channelId;
      host.call(`answer intercept ${interceptId}`, () =>
        channelId && world.dice.chance(0.9)
          ? payments.forwardIntercepted(interceptId, { channelId })
          : payments.failIntercepted(interceptId),
      );
      return true;
    },
  },
];
