import type { FakeNode } from '@leyden/core/internal/payments/testing/fake-network';
import { HASH, pair, PREIMAGE, sendPart, withCode } from '@leyden/core/internal/payments/testing/stories';
import { expect, test } from 'vitest';
import { KEEP_UNPAID_MS } from './issued-invoices.ts';
import { NodePayments, PEER_WAIT_MS } from './node-payments.ts';

const amountMsat = 21_000n;

async function setUp() {
  const story = await pair();
  const listeners = new Set<() => void>();
  const stopper = new AbortController();
  const appOn = (node: FakeNode) => {
    const onChannelsChanged = (listener: () => void) => (listeners.add(listener), () => listeners.delete(listener));
    const channels = { listChannels: () => node.listChannels(), onChannelsChanged };
    return new NodePayments({
      world: node.world,
      journal: node.journal,
      payments: node.payments,
      channels,
      repeats: { overLightning: (_request, _options, start) => start() },
      stopping: stopper.signal,
    });
  };
  /** Lets the network run while the call is under way. */
  const during = async <T>(call: Promise<T>) => (await Promise.all([call, story.network.run()]))[0];
  return { ...story, appOn, during, listeners, stopper, payer: appOn(story.alice), payee: appOn(story.bob) };
}

test('paying ends with the preimage, and both histories say what it was for, also after a restart', async () => {
  const { bob, payer, payee, appOn, during } = await setUp();
  const { text: invoice, paymentHash } = await payee.createInvoice({ amountMsat, description: 'tea' });
  const receiving = payee.waitForReceivedPayment(paymentHash);
  const { preimage } = await during(payer.pay({ invoice }));

  const expected = { status: 'succeeded', amountMsat, invoice, description: 'tea', preimage };
  expect(await receiving).toMatchObject(expected);
  await bob.restart();
  expect(await appOn(bob).waitForReceivedPayment(paymentHash)).toMatchObject(expected);
  expect((await appOn(bob).listPayments()).payments).toMatchObject([{ ...expected, direction: 'inbound' }]);
  expect((await payer.listPayments()).payments).toMatchObject([{ ...expected, direction: 'outbound' }]);
  expect(await appOn(bob).getReceivedPayment(paymentHash)).toMatchObject(expected);
  expect((await appOn(bob).listPayments({ search: 'TEA' })).payments).toMatchObject([expected]);
  expect((await appOn(bob).listPayments({ search: 'coffee' })).payments).toEqual([]);
});

test('a payment that fails rejects with its reason', async () => {
  const { network, payer, payee } = await setUp();
  const { text: invoice } = await payee.createInvoice({ amountMsat, paymentHash: HASH });
  const paying = payer.pay({ invoice }).catch((error: unknown) => error);
  await network.run();
  await payee.reject(HASH);
  await network.run();
  expect(await paying).toEqual(withCode('payment-failed', /recipient refused/));
  expect(await paying).toMatchObject({ payment: { failure: { reason: 'recipient-rejected' } } });
});

test('aborting ends the wait, and the payment can still succeed', async () => {
  const { network, payer, payee } = await setUp();
  const { text: invoice } = await payee.createInvoice({ amountMsat, paymentHash: HASH });
  const controller = new AbortController();
  const paying = payer.pay({ invoice }, { signal: controller.signal });
  await network.run();
  controller.abort(new Error('enough'));
  await expect(paying).rejects.toThrow('enough');
  expect(await payer.getPayment(HASH)).toMatchObject({ status: 'pending' });

  expect(payee.listClaimable()).toMatchObject([{ paymentHash: HASH }]);
  await payee.claim(PREIMAGE);
  await network.run();
  expect(await payer.waitForPayment(HASH)).toMatchObject({ status: 'succeeded' });
});

test('a payment waits for a peer that is still connecting, but a bad invoice does not', async () => {
  const { network, aliceBob, listeners, payer, payee, during } = await setUp();
  const { text: invoice } = await payee.createInvoice({ amountMsat });
  aliceBob.details = { usable: false };
  await expect(payer.pay({ invoice: invoice.slice(0, -1) })).rejects.toThrow(withCode('invoice-mistyped'));
  const hopeless = expect(payer.pay({ invoice })).rejects.toThrow(withCode('route-not-found', /not connected/));
  await network.wait(PEER_WAIT_MS);
  await hopeless;

  const paying = payer.pay({ invoice });
  await network.wait(PEER_WAIT_MS - 1);
  aliceBob.details = {};
  for (const listener of listeners) listener();
  expect(await during(paying)).toMatchObject({ status: 'succeeded' });
  expect(await during(payer.probe({ invoice }))).toMatchObject({ arrived: true });
  expect(listeners.size).toBe(0);
});

test('stopping the node ends a wait for a peer', async () => {
  const { network, aliceBob, listeners, stopper, payer, payee } = await setUp();
  const { text: invoice } = await payee.createInvoice({ amountMsat });
  aliceBob.details = { usable: false };
  const paying = payer.pay({ invoice });
  await network.wait(1);
  expect(listeners.size).toBe(1);
  stopper.abort(new Error('stopped'));
  await expect(paying).rejects.toThrow('stopped');
  expect(listeners.size).toBe(0);
});

test('unpaid invoices are forgotten a month after they expire, and paid ones never', async () => {
  const { network, bob, payer, payee, during } = await setUp();
  const paid = await payee.createInvoice({ amountMsat, description: 'paid' });
  await payee.createInvoice({ amountMsat });
  await during(payer.pay({ invoice: paid.text }));
  await network.wait(3_600_000 + KEEP_UNPAID_MS);
  await payee.createInvoice();
  expect(await bob.store.list('issued-invoice/')).toHaveLength(2);
  expect((await payee.listPayments()).payments).toMatchObject([{ description: 'paid' }]);
});

test("a keysend payment with an invoice's hash is not taken for the payment of that invoice", async () => {
  const { aliceBob, payee } = await setUp();
  const invoice = await payee.createInvoice({ amountMsat, paymentHash: HASH, description: 'a car' });
  const controller = new AbortController();
  const receiving = payee.waitForReceivedPayment(HASH, { signal: controller.signal });
  const destination = { paymentSecret: undefined, keysendPreimage: PREIMAGE };
  await sendPart(aliceBob, invoice, { amountMsat: 1n, totalMsat: 1n, destination });

  expect((await payee.listPayments()).payments.map((payment) => payment.description)).toEqual([undefined]);
  controller.abort(new Error('still unpaid'));
  await expect(receiving).rejects.toThrow('still unpaid');
});
