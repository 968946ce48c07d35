import { expect, test } from 'vitest';
import { toHex } from '../base/bytes.ts';
import { OnionMessenger } from '../onion/messages/messenger.ts';
import { MAX_CONTEXT_BYTES } from '../payments/receiving/issuer.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { Link } from '../testing/link.ts';
import { ManualClock, settle, testWorld } from '../testing/world.ts';
import { parseBolt12Invoice } from './invoice.ts';
import { buildOffer } from './offer.ts';
import { Offers } from './offers.ts';
import { ATTEMPT_MS, REQUEST_ATTEMPTS } from './payer.ts';
import { readPurchase } from './purchase.ts';
import { buildRefund } from './refund.ts';
import { NOW_SECONDS, path, payInfo } from './testing/story.ts';

/** Every node is public, and none hides behind a peer. */
const routes = {
  nodeAt() {},
  endAt: () => ({}),
  peerOf() {},
  relaysTo() {},
  connect: async () => {},
  introducers: () => [],
};

async function node(name, clock, phantomSigner) {
  const world = testWorld(name, clock);
  const signer = new LocalNodeSigner(world.entropy.bytes(32), world.entropy);
  const messenger = await OnionMessenger.open({ world, signer, routes });
  const [issued, paid] = [[], []];
  const payments = {
    async createBlindedPaths(terms) {
      issued.push(terms);
      return { paymentHash: toHex(world.entropy.bytes(32)), paths: [{ path, payInfo }] };
    },
    send: async ({ invoice, paymentId }) => paid.push([parseBolt12Invoice(invoice).amountMsat, paymentId]),
  };
  return {
    id: signer.nodeId,
    handlers: [messenger],
    messenger,
    offers: await Offers.open({ world, network: 'regtest', signer, phantomSigner, messenger, payments }),
    issued,
    paid,
  };
}

async function market(phantomSigner) {
  const clock = new ManualClock();
  const [buyer, shop] = [await node('buyer', clock), await node('shop', clock, phantomSigner)];
  const link = new Link(buyer, shop);
  const lanes = [...link.lanes];
  async function deliver() {
    for (let lane; await settle(), (lane = lanes.find(({ waiting }) => waiting.length > 0));) await lane.deliverOne();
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
  return { buyer, shop, link, lanes, clock, deliver, outcomeOf };
}

test('an offer brings an invoice for its quantity, under keys that are not those of the nodes', async () => {
  const { buyer, shop, outcomeOf } = await market();
  const offer = await shop.offers.create({ amountMsat: 7000n, maxQuantity: 5n });
  const invoice = await outcomeOf(buyer.offers.requestInvoice(offer, { quantity: 3n, payerNote: 'thanks' }));
  expect(invoice).toMatchObject({ amountMsat: 21_000n, nodeId: offer.issuerId, answers: { payerNote: 'thanks' } });
  expect(shop.issued.map(({ context }) => readPurchase(context))).toEqual([
    { offerId: offer.offerId, quantity: 3n, payerNote: 'thanks' },
  ]);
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

test('a long description and a long note are cut between characters, to fit in a payment path', async () => {
  const { buyer, shop, outcomeOf } = await market();
  const offer = await shop.offers.create({ amountMsat: 1n, description: '茶'.repeat(500), maxQuantity: 'unlimited' });
  await outcomeOf(buyer.offers.requestInvoice(offer.text, { quantity: 2n ** 60n, payerNote: `a${'🙂'.repeat(500)}` }));
  const [{ context }] = shop.issued;
  expect(readPurchase(context)).toMatchObject({ description: '茶'.repeat(33), payerNote: `a${'🙂'.repeat(49)}` });
  expect(context.length).toBeLessThanOrEqual(MAX_CONTEXT_BYTES);
});

async function phantomMarket() {
  const shared = new LocalNodeSigner(new Uint8Array(32).fill(7));
  const scene = await market(shared);
  const branch = await node('branch', scene.clock, shared);
  scene.lanes.push(...new Link(scene.buyer, branch).lanes);
  const create = () =>
    scene.shop.offers.create({
      amountMsat: 7000n,
      phantomPaths: [scene.shop, branch].flatMap(({ offers }) => offers.phantomPaths()),
    });
  return { ...scene, branch, create };
}

test('any of the nodes that share a key answers for a phantom offer', async () => {
  const { buyer, shop, branch, link, create, outcomeOf } = await phantomMarket();
  const offer = await create();
  expect(await outcomeOf(buyer.offers.requestInvoice(offer))).toMatchObject({ nodeId: offer.issuerId });
  link.cut();
  expect(await outcomeOf(buyer.offers.requestInvoice(offer))).toMatchObject({ nodeId: offer.issuerId });
  for (const { issued } of [shop, branch])
    expect(issued.map(({ context }) => readPurchase(context).offerId)).toEqual([offer.offerId]);
  expect(() => buyer.offers.phantomPaths()).toThrow(/phantomSigner/);
});

test("a phantom path is good for its own offer alone, and not for another's or for a node's own messages", async () => {
  const { buyer, shop, branch, create, deliver, outcomeOf } = await phantomMarket();
  const [offer, other, own] = [await create(), await create(), await shop.offers.create({ amountMsat: 7000n })];
  const refund = await shop.offers.createRefund({ amountMsat: 9000n });
  const send = buyer.messenger.send.bind(buyer.messenger);
  for (const phantomPath of offer.paths) {
    buyer.messenger.send = (_path, ...message) => send(phantomPath, ...message);
    for (const asked of [other, own])
      expect(await outcomeOf(buyer.offers.requestInvoice(asked))).toMatchObject({ code: 'offer-unanswered' });
    await buyer.offers.claimRefund(refund);
    await deliver();
  }
  expect([shop.issued, branch.issued, shop.paid, branch.paid].flat()).toEqual([]);
});

test('an expiry that is not in whole seconds is refused with a code', async () => {
  const { shop } = await market();
  const refused = { code: 'invalid-argument' };
  await expect(shop.offers.create({ expiresAtSeconds: NOW_SECONDS + 0.5 })).rejects.toMatchObject(refused);
  await expect(shop.offers.createRefund({ amountMsat: 1n, expirySeconds: Infinity })).rejects.toMatchObject(refused);
});
