import { expect, test } from 'vitest';
import { toHex } from '../base/bytes.ts';
import { OnionMessenger } from '../onion/messages/messenger.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { Link } from '../testing/link.ts';
import { ManualClock, settle, testWorld } from '../testing/world.ts';
import { buildOffer } from './offer.ts';
import { Offers } from './offers.ts';
import { ATTEMPT_MS, REQUEST_ATTEMPTS } from './payer.ts';
import { buildRefund } from './refund.ts';
import { NOW_SECONDS, path, payInfo } from './testing/story.ts';

const routes = { nodeAt() {}, peerOf() {}, relaysTo() {}, connect: async () => {}, introducers: () => [] };

async function node(name, clock) {
  const world = testWorld(name, clock);
  const signer = new LocalNodeSigner(world.entropy.bytes(32), world.entropy);
  const messenger = await OnionMessenger.open({ world, signer, routes });
  const [issued, paid] = [[], []];
  const payments = {
    async createBlindedPaths(terms) {
      issued.push(terms);
      return { paymentHash: toHex(world.entropy.bytes(32)), paths: [{ path, payInfo }] };
    },
    payInvoice: async (invoice, paymentId) => paid.push([invoice.amountMsat, paymentId]),
  };
  return {
    id: signer.nodeId,
    handlers: [messenger],
    messenger,
    offers: await Offers.open({ world, network: 'regtest', signer, messenger, payments }),
    issued,
    paid,
  };
}

async function market() {
  const clock = new ManualClock();
  const [buyer, shop] = [await node('buyer', clock), await node('shop', clock)];
  const link = new Link(buyer, shop);
  async function deliver() {
    for (let lane; await settle(), (lane = link.lanes.find(({ waiting }) => waiting.length > 0));)
      await lane.deliverOne();
  }
  /** The invoice or the error, once every attempt has had its time. */
  async function outcomeOf(request) {
    const outcome = request.catch((error) => error);
    for (let attempt = 0; attempt < REQUEST_ATTEMPTS; attempt++) {
      await deliver();
      await clock.advance(ATTEMPT_MS);
    }
    return outcome;
  }
  return { buyer, shop, link, clock, deliver, outcomeOf };
}

test('an offer brings an invoice for its quantity, under keys that are not those of the nodes', async () => {
  const { buyer, shop, outcomeOf } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n, maxQuantity: 5n });
  const invoice = await outcomeOf(buyer.offers.requestInvoice(offer, { quantity: 3n, payerNote: 'thanks' }));
  expect(invoice).toMatchObject({ amountMsat: 21_000n, nodeId: offer.issuerId, answers: { payerNote: 'thanks' } });
  expect(shop.issued.map(({ context }) => toHex(context))).toEqual([offer.offerId]);
  const keys = [shop.id, buyer.id, offer.issuerId, (await shop.offers.create()).issuerId, invoice.answers.payerId];
  expect(new Set(keys).size).toBe(keys.length);
});

test('an offer is still answered after a restart, with nothing stored', async () => {
  const { buyer, shop, link, clock } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n });
  link.cut();
  const again = new Link(buyer, await node('shop', clock));
  const invoice = buyer.offers.requestInvoice(offer);
  for (const from of [buyer, shop]) await settle().then(() => again.from(from).deliverOne());
  expect((await invoice).amountMsat).toBe(7000n);
});

test('an offer whose price was changed, or that comes over the path of another, gets no answer', async () => {
  const { buyer, shop, outcomeOf } = await market();
  const [dear, other] = [await shop.offers.create({ amountMsat: 7000n }), await shop.offers.create()];
  const cheap = buildOffer({ ...dear, amountMsat: 1n }, 'regtest');
  expect(await outcomeOf(buyer.offers.requestInvoice(cheap))).toMatchObject({ code: 'offer-unanswered' });

  const send = buyer.messenger.send.bind(buyer.messenger);
  buyer.messenger.send = (_path, ...message) => send(other.paths[0], ...message);
  expect(await outcomeOf(buyer.offers.requestInvoice(dear))).toMatchObject({ code: 'offer-unanswered' });
  expect(shop.issued).toEqual([]);
});

test('a lost request is sent again, and a recipient that cannot be reached is named as the reason', async () => {
  const { buyer, shop, link, outcomeOf } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n });
  let lost = 0;
  link.from(buyer).tamper = (message) => (lost++ < 2 ? undefined : message);
  expect(await outcomeOf(buyer.offers.requestInvoice(offer))).toMatchObject({ amountMsat: 7000n });
  link.cut();
  expect(await outcomeOf(buyer.offers.requestInvoice(offer))).toMatchObject({ code: 'offer-unreachable' });
});

test("the recipient's refusal reaches the payer in its words", async () => {
  const { buyer, shop, outcomeOf } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n, expiresAtSeconds: NOW_SECONDS - 1 });
  const error = await outcomeOf(buyer.offers.requestInvoice({ ...offer, expiresAtSeconds: undefined }));
  expect(error).toMatchObject({ code: 'offer-refused', message: expect.stringMatching(/has expired/) });
});

test('each claim of a refund is paid under one id, and a changed or expired refund is not paid', async () => {
  const { buyer, shop, clock, deliver } = await market();
  const refund = await shop.offers.createRefund({ amountMsat: 9000n });
  for (const claimed of [refund, refund, buildRefund({ ...refund, amountMsat: 9001n }, 'regtest')])
    await buyer.offers.claimRefund(claimed);
  await deliver();
  await clock.advance(3_601_000);
  await buyer.offers.claimRefund({ ...refund, expiresAtSeconds: undefined });
  await deliver();
  expect(shop.paid).toEqual([
    [9000n, refund.paymentId],
    [9000n, refund.paymentId],
  ]);
});
