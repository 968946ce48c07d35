import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { systemClock } from '@leyden/transport';
import { sha256 } from '@noble/hashes/sha2.js';
import { expect, test, vi } from 'vitest';
import { market } from '../testing/market.ts';
import { RepeatGuard } from './repeat-guard.ts';

const PAID = { code: 'payment-already-sent' };
const PENDING = { code: 'payment-in-progress' };
const amountSat = 20_000n;
const amountMsat = 20_000_000n;
const PREIMAGE = fromHex('07'.repeat(32));
const AFTER_EXPIRY = { clock: { ...systemClock, now: () => Date.now() + 120_000 } };

async function setUp() {
  const scene = await market();
  const { shop } = scene;
  async function bill({ address, offer = '', ...terms } = {}) {
    address ??= await shop.onchain.newAddress();
    const { text: invoice, paymentHash } = await shop.createInvoice({ amountMsat, expirySeconds: 100, ...terms });
    const link = `bitcoin:${address}?amount=0.0002&lightning=${invoice}${offer && `&lno=${offer}`}`;
    const rewritten = `BITCOIN:?LIGHTNING=${invoice}&LABEL=TEA&BCRT=${address}&AMOUNT=0.00020`.toUpperCase();
    return { address, invoice, paymentHash, link, rewritten, onchain: { address, amountSat, requestText: link } };
  }
  return { ...scene, bill };
}

const sentOnChain = (node) => node.onchain.listTransactions().filter(({ kind }) => kind === 'sent');

test('a link that was paid by its invoice is paid no other way, however it is written, after a restart and its expiry', async () => {
  const { buyer, shop, start, bill } = await setUp();
  const { text: offer } = await shop.offers.create({ amountMsat, description: 'tea' });
  const { address, invoice, paymentHash, link, rewritten, onchain } = await bill({ offer });
  await buyer.pay(link);

  const later = await start('buyer', AFTER_EXPIRY);
  for (const text of [link, rewritten, invoice, `lightning:${invoice}`.toUpperCase()]) {
    expect(await later.findEarlierPayments(text)).toMatchObject([
      { method: 'invoice', status: 'paid', amountMsat, paymentId: paymentHash, isSameRequest: true },
    ]);
    await expect(later.pay(text)).rejects.toMatchObject(PAID);
    await expect(later.onchain.send({ address, amountSat: 777n, requestText: text })).rejects.toMatchObject(PAID);
  }
  await expect(later.pay(offer)).rejects.toMatchObject(PAID);
  await expect(later.onchain.send({ address: address.toUpperCase(), amountSat })).rejects.toMatchObject(PAID);
  expect(await later.findEarlierPayments(address)).toMatchObject([{ method: 'invoice', isSameRequest: false }]);
  expect(sentOnChain(later)).toEqual([]);
  expect((await later.payments.listPayments()).payments).toHaveLength(1);

  await later.onchain.send({ ...onchain, payAgain: true });
  await later.onchain.send({ address, amountSat: 5000n });
  expect(sentOnChain(later)).toHaveLength(2);
});

test('while an HTLC is out, even of a payment that was given up, nothing else pays its request', async () => {
  const { buyer, shop, start, bill } = await setUp();
  const { link, paymentHash, onchain } = await bill({ paymentHash: toHex(sha256(PREIMAGE)) });
  const stop = new AbortController();
  const paying = buyer.pay(link, { paymentId: 'order 7', signal: stop.signal }).catch(() => {});
  await vi.waitUntil(() => shop.payments.listClaimable().length === 1, 60_000);
  stop.abort();
  await paying;

  const later = await start('buyer', AFTER_EXPIRY);
  await expect(later.pay(link)).rejects.toMatchObject(PENDING);
  await expect(later.onchain.send(onchain)).rejects.toMatchObject(PENDING);
  await shop.payments.reject(paymentHash);
  expect(await later.payments.waitForPayment('order 7')).toMatchObject({ status: 'failed' });
  expect(await later.findEarlierPayments(link)).toEqual([]);
  await expect(later.pay(link)).rejects.toMatchObject({ code: 'invoice-expired' });
  expect(await later.onchain.send(onchain)).toMatchObject({ amountSat });
});

test('a link that was paid on chain is paid no other way: unsent, sped up, or confirmed', async () => {
  const { buyer, shop, start, mine, give, bill } = await setUp();
  await give(buyer, 400_000n);
  const { text: offer } = await shop.offers.create({ amountMsat, description: 'tea' });
  const { invoice, link, rewritten, onchain } = await bill({ offer });
  const refusesAll = async (node, error) => {
    for (const text of [link, rewritten, invoice, offer]) await expect(node.pay(text)).rejects.toMatchObject(error);
    await expect(node.payments.pay({ invoice })).rejects.toMatchObject(error);
    await expect(node.onchain.send(onchain)).rejects.toMatchObject(error);
  };
  const down = vi.spyOn(buyer.parts.chain, 'broadcast').mockRejectedValue(new Error('No server answers.'));
  const { txid, status } = await buyer.onchain.send(onchain);
  expect(status).toBe('unsent');
  await refusesAll(buyer, PENDING);
  down.mockRestore();
  const faster = await buyer.onchain.speedUp(txid);
  expect(await buyer.findEarlierPayments(invoice)).toMatchObject([{ txid: faster.txid, isSameRequest: true }]);
  await mine();
  const later = await start('buyer');
  await refusesAll(later, PAID);
  expect((await later.payments.listPayments()).payments).toEqual([]);

  await later.pay(offer, { payAgain: true });
  expect(await later.pay(offer)).toMatchObject({ status: 'succeeded' });
});

test('an on-chain payment that is conflicted still counts, and one that has failed does not', async () => {
  const { buyer, bill } = await setUp();
  const { link, onchain } = await bill();
  const transaction = await buyer.onchain.send(onchain);
  const listed = vi.spyOn(buyer.onchain, 'listTransactions');
  listed.mockReturnValue([{ ...transaction, status: 'conflicted' }]);
  await expect(buyer.pay(link)).rejects.toMatchObject(PENDING);
  listed.mockReturnValue([{ ...transaction, status: 'failed' }]);
  expect(await buyer.pay(link)).toMatchObject({ status: 'succeeded' });
});

test('of two methods that are begun at once, one pays', async () => {
  const { buyer, bill } = await setUp();
  for (const isChainFirst of [true, false]) {
    const { link, onchain } = await bill();
    const calls = [() => buyer.onchain.send(onchain), () => buyer.pay(link)];
    const outcomes = await Promise.allSettled((isChainFirst ? calls : calls.toReversed()).map((call) => call()));
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(await buyer.findEarlierPayments(link)).toHaveLength(1);
  }
});

test('links that share an address but not an invoice are different requests', async () => {
  const { buyer, bill } = await setUp();
  const first = await bill();
  const [second, third] = [await bill({ address: first.address }), await bill({ address: first.address })];
  await buyer.pay(first.link);
  await buyer.onchain.send(second.onchain);
  expect(await buyer.findEarlierPayments(third.link)).toEqual([]);
  expect(await buyer.pay(third.link)).toMatchObject({ status: 'succeeded' });
});

test('an invoice and its fallback address are one request, as are an offer and the address in its link', async () => {
  const { buyer, shop, bill } = await setUp();
  const [fallback, address] = [await shop.onchain.newAddress(), await shop.onchain.newAddress()];
  await buyer.pay((await bill({ fallbackAddresses: [fallback] })).invoice);
  await expect(buyer.onchain.send({ address: fallback, amountSat })).rejects.toMatchObject(PAID);

  const link = `bitcoin:${address}?lno=${(await shop.offers.create({ description: 'tips' })).text}`;
  await buyer.pay(link, { amountMsat });
  await buyer.pay(link, { amountMsat });
  await expect(buyer.onchain.send({ address, amountSat: 999n, requestText: link })).rejects.toMatchObject(PAID);
  await buyer.onchain.send({ address, amountSat: 999n, requestText: link, payAgain: true });
  await expect(buyer.pay(link, { amountMsat: 5000n })).rejects.toMatchObject(PENDING);
});

test('an offer that was paid is paid anew by an invoice that was fetched for it, though that only once', async () => {
  const { buyer, shop } = await setUp();
  const { text: offer } = await shop.offers.create({ amountMsat, description: 'tea' });
  await buyer.pay(offer);
  const { text: invoice } = await buyer.offers.requestInvoice(offer);
  expect(await buyer.pay(invoice)).toMatchObject({ status: 'succeeded' });
  await expect(buyer.pay(invoice)).rejects.toMatchObject(PAID);
});

test('a refused on-chain payment leaves its request unpaid, and an invoice that failed remembers its link', async () => {
  const { buyer, bill } = await setUp();
  const { link, invoice, address, onchain } = await bill();
  await expect(buyer.onchain.send({ ...onchain, amountSat: 9_000_000n })).rejects.toThrow('the most that can be sent');
  await expect(buyer.pay(link, { maxExpiryBlocks: 1 })).rejects.toMatchObject({ code: 'route-not-found' });
  expect(await buyer.findEarlierPayments(link)).toEqual([]);
  await buyer.onchain.send({ address, amountSat });
  await expect(buyer.pay(invoice)).rejects.toMatchObject(PENDING);
});

test('payments from before attempts were stored are known by their hash, their address and their offer', async () => {
  const { buyer, shop, bill } = await setUp();
  const { text: offer } = await shop.offers.create({ amountMsat, description: 'tea' });
  const [byInvoice, byAddress] = [await bill(), await bill()];
  const unguarded = ['overLightning', 'onChain'].map((method) =>
    vi.spyOn(RepeatGuard.prototype, method).mockImplementation((...args) => args.at(-1)()),
  );
  await buyer.pay(byInvoice.link, { paymentId: 'mine' });
  await buyer.onchain.send(byAddress.onchain);
  await buyer.pay(offer);
  for (const spy of unguarded) spy.mockRestore();
  expect(await buyer.parts.journal.store.list('request-attempt/')).toEqual([]);

  await expect(buyer.onchain.send(byInvoice.onchain)).rejects.toMatchObject(PAID);
  await expect(buyer.pay(byAddress.link)).rejects.toMatchObject(PENDING);
  const address = await shop.onchain.newAddress();
  const requestText = `bitcoin:${address}?lno=${offer}`;
  await expect(buyer.onchain.send({ address, amountSat, requestText })).rejects.toMatchObject(PAID);
});

test("a channel order's invoice and address are one request", async () => {
  const { buyer, bill } = await setUp();
  const [first, second] = [await bill(), await bill()];
  const orders = [first, second].map(({ invoice, address }) => ({ lightning: { invoice }, onchain: { address } }));
  vi.spyOn(buyer.liquidity, 'listOrders').mockReturnValue(orders);
  await buyer.pay(first.invoice);
  await expect(buyer.onchain.send({ address: first.address, amountSat: 21_000n })).rejects.toMatchObject(PAID);
  await buyer.onchain.send({ address: second.address, amountSat: 21_000n });
  await expect(buyer.pay(second.invoice)).rejects.toMatchObject(PENDING);
});
