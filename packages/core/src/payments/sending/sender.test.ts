import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { toHex, utf8Bytes } from '../../base/bytes.ts';
import { signInvoice } from '../../invoices/sign.ts';
import { DefaultRouter } from '../../routing/default-router.ts';
import type { Path, Route } from '../../routing/route.ts';
import type { PathOutcome, Router } from '../../routing/router.ts';
import { SYNC_WAIT_MS } from '../context.ts';
import { readInstruction } from '../inbound/instruction.ts';
import type { FakeNode } from '../testing/fake-network.ts';
import { HASH, hopOver, line, pair, pay, PREIMAGE, withCode } from '../testing/stories.ts';
import type { SendOptions } from './request.ts';
import { RECONNECT_WAIT_MS } from './sender.ts';

const amountMsat = 5_000_000n;

/** Gives the node a router that behaves as the default one, except as told. Returns the outcomes that it hears of. */
async function watchRouter(node: FakeNode, changes: (inner: Router) => Partial<Router> = () => ({})) {
  const inner = new DefaultRouter({ world: node.world });
  const outcomes: PathOutcome[] = [];
  const router: Router = {
    findRoute: (request) => inner.findRoute(request),
    record: (_path, outcome) => void outcomes.push(outcome),
    ...changes(inner),
  };
  node.config = { ...node.config, router };
  await node.restart();
  return outcomes;
}

/** Carol is behind Bob, who is cheap but cannot reach her, and behind Dave, who can. */
async function diamond() {
  const story = await line();
  const { network, alice, bob, carol, bobCarol } = story;
  const dave = await network.addNode('dave', { forwarding: { policy: { feeBaseMsat: 40_000n } } });
  network.connect(alice, dave);
  const routeHints = [[hopOver(bob, bobCarol)], [hopOver(dave, network.connect(dave, carol))]];
  bobCarol.balancesMsat.set(bob, 0n);
  const { text: invoice } = await carol.payments.createInvoice({ amountMsat, routeHints });
  return { ...story, dave, invoice };
}

describe('a payment', () => {
  test('to a peer ends with its preimage, in an event and in the history', async () => {
    const { network, alice, bob } = await pair();
    const { text, paymentHash } = await bob.payments.createInvoice({ amountMsat, description: 'tea' });
    const started = await alice.payments.send({ invoice: text });
    expect(started).toMatchObject({ paymentId: paymentHash, status: 'pending', description: 'tea', payeeId: bob.id });

    const [finished] = await Promise.all([alice.payments.waitForPayment(paymentHash), network.run()]);
    expect(toHex(sha256(finished.preimage!))).toBe(paymentHash);
    const { preimage } = finished;
    expect(alice.events).toEqual([
      { type: 'payment-sent', paymentId: paymentHash, paymentHash, amountMsat, feeMsat: 0n, preimage },
    ]);
    expect(await alice.payments.waitForPayment(paymentHash)).toEqual(finished);
    expect(bob.balanceMsat).toBe(amountMsat);
  });

  test('through a route hint costs what was quoted', async () => {
    const { network, alice, carol } = await line();
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
    expect(await alice.payments.quote({ invoice })).toMatchObject({ feeMsat: 6000n, maxFeeMsat: 100_000n });
    expect(network.htlcs).toEqual([]);
    expect(await pay(alice, { invoice })).toMatchObject({ status: 'succeeded', feeMsat: 6000n });
    expect(alice.balanceMsat).toBe(1_000_000_000n - amountMsat - 6000n);
  });

  test('that no one channel can carry is split, and reported once', async () => {
    const { network, alice, bob } = await pair();
    network.connect(alice, bob);
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat: 1_500_000_000n });
    await expect(alice.payments.send({ invoice, maxParts: 1 })).rejects.toThrow(withCode('route-not-found'));
    expect(await pay(alice, { invoice })).toMatchObject({ status: 'succeeded' });
    expect(new Set(network.htlcs.map((htlc) => htlc.channel)).size).toBe(2);
    expect([alice.events.length, bob.events.length, bob.balanceMsat]).toEqual([1, 1, 1_500_000_000n]);
  });

  test('by keysend brings its own preimage and custom records', async () => {
    const { alice, bob } = await pair();
    const customRecords = [{ type: 34_349_335n, value: utf8Bytes('hello') }];
    const sent = await pay(alice, { keysendTo: ` ${bob.id.toUpperCase()}\n`, amountMsat, customRecords });
    expect(sent).toMatchObject({ kind: 'keysend', status: 'succeeded' });
    expect(bob.events).toMatchObject([{ kind: 'keysend', amountMsat, customRecords, preimage: sent.preimage }]);
  });

  test('of an invoice without an amount needs one, and no other may be underpaid or more than doubled', async () => {
    const { alice, bob } = await pair();
    const open = await bob.payments.createInvoice();
    await expect(alice.payments.send({ invoice: open.text })).rejects.toThrow(withCode('amount-required'));
    expect(await pay(alice, { invoice: open.text, amountMsat: 1n })).toMatchObject({ status: 'succeeded' });

    const { text: invoice } = await bob.payments.createInvoice({ amountMsat: 1000n });
    for (const wrong of [999n, 2001n]) {
      await expect(alice.payments.send({ invoice, amountMsat: wrong })).rejects.toThrow(/is for 1000 msat/);
    }
    expect(await pay(alice, { invoice, amountMsat: 2000n })).toMatchObject({ status: 'succeeded' });
  });

  test('that cannot start says why, and leaves no trace', async () => {
    const { network, alice, bob } = await pair();
    const made = await bob.payments.createInvoice({ amountMsat, expirySeconds: 60 });
    const refuses = (invoice: string, error: Error, options: SendOptions = {}) =>
      expect(alice.payments.send({ invoice, ...options })).rejects.toThrow(error);
    const record = (type: bigint, length = 1) => ({ type, value: new Uint8Array(length) });

    await refuses(
      (await signInvoice({ ...made, network: 'bitcoin' }, bob.signer)).text,
      withCode('invoice-wrong-network'),
    );
    await refuses((await alice.payments.createInvoice({ amountMsat })).text, withCode('payment-to-self'));
    await refuses((await bob.payments.createInvoice({ amountMsat: 10n ** 12n })).text, withCode('route-not-found'));
    await refuses(made.text, withCode('onion-too-large'), { customRecords: [record(65_537n, 1250)] });
    await refuses(made.text, withCode('invalid-argument', /type/), { customRecords: [record(9n)] });
    await refuses(made.text, withCode('invalid-argument', /share/), {
      customRecords: [65_537n, 65_537n].map((type) => record(type)),
    });
    await refuses(made.text, withCode('invalid-argument', /payment id/), { paymentId: 'café' });
    await refuses(made.text, withCode('invalid-argument', /attempts/), { retry: { attempts: 0 } });
    alice.synced = false;
    await Promise.all([refuses(made.text, withCode('chain-not-synced')), network.wait(SYNC_WAIT_MS)]);
    alice.synced = true;
    await network.wait(60_000);
    await refuses(made.text, withCode('invoice-expired'));
    expect([network.htlcs, alice.events, alice.store.bytesWritten]).toEqual([[], [], 0]);
  });

  test('that could not be stored is refused, and does not halt the node', async () => {
    const { alice, carol } = await line();
    const { paymentHash, paths: blindedPaths } = await carol.payments.createBlindedPaths({ amountMsat });
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat, descriptionHash: HASH });
    for (const request of [
      { blindedPaths, amountMsat, paymentHash, description: Object.create(null) },
      { invoice, description: null },
    ]) {
      await expect(alice.payments.send(request)).rejects.toThrow(withCode('invalid-argument'));
    }
    expect(await pay(alice, { invoice })).toMatchObject({ status: 'succeeded' });
  });

  test('waits for a chain source that is behind for a moment', async () => {
    const { network, alice, bob } = await pair();
    alice.synced = false;
    const paying = pay(alice, { keysendTo: bob.id, amountMsat });
    await network.wait(SYNC_WAIT_MS - 1);
    expect(network.htlcs).toEqual([]);
    alice.synced = true;
    alice.payments.chainChanged();
    await paying;
    expect(bob.balanceMsat).toBe(amountMsat);
  });

  test('never costs more than its cap, which is 1% and 50 sat unless told', async () => {
    const { alice, bob, carol, bobCarol } = await line();
    const invoiceAt = async (feeBaseMsat: bigint) => {
      const routeHints = [[{ ...hopOver(bob, bobCarol), feeProportionalMillionths: 0, feeBaseMsat }]];
      return (await carol.payments.createInvoice({ amountMsat, routeHints })).text;
    };
    expect(await pay(alice, { invoice: await invoiceAt(100_000n) })).toMatchObject({ feeMsat: 100_000n });
    const invoice = await invoiceAt(100_001n);
    await expect(alice.payments.send({ invoice })).rejects.toThrow(withCode('route-too-expensive'));
    expect(await pay(alice, { invoice, maxFeeMsat: 100_001n })).toMatchObject({ status: 'succeeded' });
  });
});

describe('paying twice', () => {
  test('is refused at the same moment, while pending, afterwards, under another id, and after a restart', async () => {
    const { network, alice, bob } = await pair();
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat, paymentHash: HASH });
    const send = (paymentId: string) => alice.payments.send({ invoice, paymentId });
    const atOnce = await Promise.allSettled([send('a'), send('b')]);
    expect(atOnce).toMatchObject([{ status: 'fulfilled' }, { reason: { code: 'payment-in-progress' } }]);
    await network.run();
    await alice.restart();
    await expect(send('c')).rejects.toThrow(withCode('payment-in-progress'));

    await bob.payments.claim(PREIMAGE);
    await network.run();
    await alice.restart();
    await expect(send('d')).rejects.toThrow(withCode('payment-already-sent', /invoice/));
    expect(network.htlcs).toHaveLength(1);
  });

  test('is refused under one id, even for another invoice or by keysend', async () => {
    const { alice, bob } = await pair();
    await pay(alice, { keysendTo: bob.id, amountMsat, paymentId: 'order 1' });
    await alice.restart();
    const again = alice.payments.send({ keysendTo: bob.id, amountMsat, paymentId: 'order 1' });
    await expect(again).rejects.toThrow(withCode('payment-already-sent', /id/));
  });

  test('is refused in the very step that learns the preimage, before the store knows of it', async () => {
    const { network, alice, bob } = await pair();
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat, paymentHash: HASH });
    await pay(alice, { invoice });
    const commit = alice.store.commit.bind(alice.store);
    let release = (): void => {};
    const slow = new Promise<void>((resolve) => (release = resolve));
    alice.store.commit = (...args) => slow.then(() => commit(...args));

    alice.journal.submit((step) => alice.runtime.htlcFulfilled(step, network.htlcs[0]!.origin, PREIMAGE));
    await expect(alice.payments.send({ invoice, paymentId: 'b' })).rejects.toThrow(withCode('payment-already-sent'));
    release();
  });

  test('is not what a second try after a failure is: that takes its place in the history', async () => {
    const { network, alice, bob } = await pair();
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat, paymentHash: HASH });
    await pay(alice, { invoice });
    await bob.payments.reject(HASH);
    await network.run();
    await pay(alice, { invoice });
    await bob.payments.claim(PREIMAGE);
    await network.run();
    expect(alice.events.map((event) => event.type)).toEqual(['payment-failed', 'payment-sent']);
    expect((await alice.payments.listPayments()).payments).toMatchObject([{ status: 'succeeded' }]);
  });
});

describe('after a failed attempt', () => {
  test('another route is tried, and the router learns of both', async () => {
    const { alice, invoice } = await diamond();
    const outcomes = await watchRouter(alice);
    expect(await pay(alice, { invoice })).toMatchObject({ status: 'succeeded', feeMsat: 40_000n });
    expect(outcomes).toEqual([{ type: 'liquidity', hop: 1 }, { type: 'paid' }]);
  });

  test('the limit on attempts ends the payment, with who failed it and why', async () => {
    const { alice, bob, bobCarol, invoice } = await diamond();
    const { failure } = await pay(alice, { invoice, retry: { attempts: 1 } });
    const { shortChannelId } = bobCarol;
    expect(failure).toEqual({
      reason: 'retries-exhausted',
      message: expect.stringMatching(/because a channel on the way cannot carry this amount at the moment\.$/),
      onionFailure: { code: 0x1007, name: 'temporary_channel_failure', nodeId: bob.id, shortChannelId },
    });
    expect(alice.events).toMatchObject([{ type: 'payment-failed', failure }]);
  });

  test.each([
    [{ timeoutMs: 5000 }, 4999, undefined],
    [{ timeoutMs: 5000 }, 5000, 'retries-exhausted'],
    [{ attempts: 5 }, 3_600_000, 'invoice-expired'],
    [undefined, 60_000, 'retries-exhausted'],
  ])('with retry %j, a failure that took %i ms ends in %s', async (retry, delayMs, reason) => {
    const { network, alice, invoice } = await diamond();
    network.beforeDelivery = () => false;
    const { paymentId } = await pay(alice, { invoice, retry });
    network.beforeDelivery = () => true;
    await network.wait(delayMs);
    expect((await alice.payments.waitForPayment(paymentId)).failure?.reason).toBe(reason);
  });

  test('a dearer route is not taken beyond the cap', async () => {
    const { alice, invoice } = await diamond();
    const { failure } = await pay(alice, { invoice, maxFeeMsat: 39_999n });
    expect(failure).toMatchObject({ reason: 'route-too-expensive' });
  });

  test('the fees of the parts still under way count against the cap', async () => {
    const { network, alice, bob, carol, aliceBob } = await line();
    aliceBob.balancesMsat.set(alice, 3_000_000n);
    network.connect(alice, bob, 3_000_000n);
    const caps: (bigint | undefined)[] = [];
    await watchRouter(alice, (inner) => ({
      findRoute: (request) => (caps.push(request.maxFeeMsat), inner.findRoute(request)),
    }));
    network.beforeDelivery = (htlc) => htlc.htlcId !== 0n || !(htlc.outcome = { type: 'on-chain' });
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
    await pay(alice, { invoice, maxFeeMsat: 20_000n, maxParts: 2 });
    const [waiting, forwarded] = network.pending.map((htlc) => htlc.offer.amountMsat);
    expect(caps).toEqual([20_000n, 20_000n - (waiting! - forwarded!)]);
  });

  test('the fee in a failure is paid on the next attempt', async () => {
    const { network, alice, bob, carol, bobCarol } = await line();
    const routeHints = [[{ ...hopOver(bob, bobCarol), feeBaseMsat: 0n, cltvExpiryDelta: 50 }]];
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat, routeHints });
    expect(await pay(alice, { invoice })).toMatchObject({ status: 'succeeded', feeMsat: 6000n });
    expect(network.htlcs.filter((htlc) => htlc.from === alice)).toHaveLength(2);
  });

  test('a refusal by the recipient is final', async () => {
    const { network, alice, carol } = await line();
    const made = await carol.payments.createInvoice({ amountMsat });
    const { text: invoice } = await signInvoice({ ...made, paymentHash: HASH }, carol.signer);
    expect((await pay(alice, { invoice })).failure).toMatchObject({
      reason: 'recipient-rejected',
      onionFailure: { name: 'incorrect_or_unknown_payment_details', nodeId: carol.id },
    });
    expect(network.htlcs).toHaveLength(2);
  });

  test('a garbled reason blames nobody', async () => {
    const { network, alice, carol } = await line();
    const outcomes = await watchRouter(alice);
    network.beforeDelivery = (htlc) => !(htlc.outcome = { type: 'fail', reason: new Uint8Array(292) });
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
    const { failure } = await pay(alice, { invoice, retry: { attempts: 1 } });
    expect(failure).toEqual({ reason: 'retries-exhausted', message: expect.stringContaining('garbled') });
    expect(outcomes).toEqual([{ type: 'unknown' }]);
  });

  test('a router that throws ends the payment, and not the node', async () => {
    const { alice, invoice } = await diamond();
    await watchRouter(alice, (inner) => ({
      findRoute: (request) => (request.failed?.length ? Promise.reject(new Error('down')) : inner.findRoute(request)),
      record() {
        throw new Error('down');
      },
    }));
    expect((await pay(alice, { invoice })).failure).toMatchObject({ reason: 'unexpected-error' });
    expect(alice.journal.running).toBe(true);
  });

  test.each([
    [RECONNECT_WAIT_MS - 1, 'succeeded'],
    [RECONNECT_WAIT_MS, 'failed'],
  ])('a peer that is away for %i ms leaves the payment %s', async (awayMs, status) => {
    const { network, alice, bob, aliceBob } = await pair();
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat });
    await watchRouter(alice, (inner) => ({
      async findRoute(request) {
        const route = await inner.findRoute(request);
        if (network.htlcs.length === 0) aliceBob.details = { usable: false };
        return route;
      },
    }));
    const { paymentId } = await pay(alice, { invoice });
    await network.wait(awayMs);
    await network.change(aliceBob, { details: {} });
    expect(await alice.payments.getPayment(paymentId)).toMatchObject({ status });
  });
});

describe('"failed"', () => {
  /** One part waits at Bob, and the other is stuck on a second channel. */
  async function halfStuck() {
    const story = await pair();
    const { network, alice, bob } = story;
    const second = network.connect(alice, bob);
    network.beforeDelivery = (htlc) => htlc.channel !== second;
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat: 1_500_000_000n });
    const { paymentId } = await pay(alice, { invoice });
    return { ...story, paymentId, stuck: network.pending.filter((htlc) => htlc.channel === second) };
  }

  test('waits for the last HTLC, even of a payment that was abandoned', async () => {
    const { network, alice, paymentId, stuck } = await halfStuck();
    await alice.payments.abandon(paymentId);
    await network.wait(3_600_000);
    await alice.restart();
    expect(network.pending).toEqual(stuck);
    expect(await alice.payments.getPayment(paymentId)).toMatchObject({ status: 'pending' });

    for (const htlc of stuck) htlc.outcome = { type: 'on-chain' };
    await network.run();
    expect(alice.events).toMatchObject([{ type: 'payment-failed', failure: { reason: 'abandoned' } }]);
  });

  test('does not follow abandoning if the recipient takes the payment after all', async () => {
    const { network, alice, paymentId } = await halfStuck();
    await alice.payments.abandon(paymentId);
    network.beforeDelivery = () => true;
    await network.run();
    await alice.payments.abandon(paymentId);
    expect(alice.events).toMatchObject([{ type: 'payment-sent' }]);
    await expect(alice.payments.abandon('other')).rejects.toThrow(withCode('payment-not-found'));
  });

  test('never follows a preimage, whatever becomes of the other parts', async () => {
    const { network, alice, bob } = await pair();
    network.connect(alice, bob);
    network.beforeDelivery = () => false;
    const { text: invoice } = await bob.payments.createInvoice({ amountMsat: 1_500_000_000n, paymentHash: HASH });
    await pay(alice, { invoice });
    const [first, ...others] = network.htlcs;
    first!.outcome = { type: 'fulfil', preimage: PREIMAGE };
    for (const htlc of others) htlc.outcome = { type: 'on-chain' };
    await network.run();
    await alice.journal.run((step) => alice.runtime.htlcFulfilled(step, first!.origin, PREIMAGE));
    expect(alice.events).toMatchObject([{ type: 'payment-sent', preimage: PREIMAGE }]);
    expect(network.htlcs).toHaveLength(1 + others.length);
  });

  test('is not what an aborted wait or a stopped node means', async () => {
    const { alice, paymentId } = await halfStuck();
    const controller = new AbortController();
    const [aborted, stopped] = [controller.signal, undefined].map((signal) =>
      alice.payments.waitForPayment(paymentId, signal),
    );
    controller.abort(new Error('enough'));
    await expect(aborted).rejects.toThrow('enough');
    alice.runtime.stop();
    await expect(stopped).rejects.toThrow(withCode('stopped'));
    expect(await alice.payments.getPayment(paymentId)).toMatchObject({ status: 'pending' });
  });
});

describe("a caller's route", () => {
  test('is used as it is, and only once', async () => {
    const { network, alice, invoice } = await diamond();
    const { route } = await alice.payments.quote({ invoice });
    expect((await pay(alice, { invoice, route })).failure).toMatchObject({ reason: 'retries-exhausted' });
    expect(network.htlcs).toHaveLength(1);
  });

  test('may lead back to us, to move money between our channels', async () => {
    const { network, alice, bob, aliceBob } = await line();
    const back = network.connect(bob, alice);
    const { text: invoice } = await alice.payments.createInvoice({ amountMsat });
    const hops = [
      { shortChannelId: aliceBob.shortChannelId, nodeId: bob.id, amountMsat: amountMsat + 6000n, expiryBlocks: 114 },
      { shortChannelId: back.shortChannelId, nodeId: alice.id, amountMsat, expiryBlocks: 42 },
    ];
    const route = { paths: [{ channelId: aliceBob.channelId, amountMsat, hops }] };
    expect(await pay(alice, { invoice, route })).toMatchObject({ status: 'succeeded' });
    expect(alice.balanceMsat).toBe(1_000_000_000n - 6000n);
  });

  test("is checked, and so is a router's", async () => {
    const { network, alice, bob, carol } = await line();
    const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
    const path = (await alice.payments.quote({ invoice })).route.paths[0]!;
    const changed = (index: number, change: Partial<Path['hops'][number]>): Route => ({
      paths: [{ ...path, hops: path.hops.with(index, { ...path.hops[index]!, ...change }) }],
    });
    const faults: [Route, Error][] = [
      [{ paths: [] }, withCode('route-invalid', /delivers 0/)],
      [{ paths: [path, path] }, withCode('route-invalid', /delivers 10000000/)],
      [changed(0, { amountMsat: 2n * amountMsat }), withCode('route-too-expensive')],
      [changed(0, { expiryBlocks: 1009 }), withCode('route-invalid', /1008 blocks/)],
      [changed(0, { nodeId: carol.id }), withCode('route-invalid', /channel of ours/)],
      [changed(0, { shortChannelId: -1n }), withCode('invalid-argument')],
      [changed(1, { nodeId: bob.id }), withCode('route-invalid', /recipient/)],
      [changed(1, { expiryBlocks: 41 }), withCode('route-invalid', /too little time/)],
      [changed(1, { amountMsat: 1n }), withCode('route-invalid', /carries less/)],
    ];
    for (const [route, error] of faults) {
      await expect(alice.payments.send({ invoice, route })).rejects.toThrow(error);
      await watchRouter(alice, () => ({ findRoute: async () => route }));
      await expect(alice.payments.send({ invoice })).rejects.toThrow(error);
    }
    expect(network.htlcs).toEqual([]);
  });
});

describe('a probe', () => {
  test('tells whether the amount gets through, and neither pays nor is stored', async () => {
    const { network, alice, bob, carol, bobCarol } = await line();
    const outcomes = await watchRouter(alice);
    const { text: invoice, paymentHash } = await carol.payments.createInvoice({ amountMsat });
    const probe = async () => (await Promise.all([alice.payments.probe({ invoice }), network.run()]))[0];

    expect(await probe()).toMatchObject({ arrived: true, feeMsat: 6000n });
    bobCarol.balancesMsat.set(bob, amountMsat - 1n);
    expect(await probe()).toMatchObject({ arrived: false, onionFailure: { name: 'temporary_channel_failure' } });
    expect(outcomes).toEqual([{ type: 'arrived' }, { type: 'liquidity', hop: 1 }]);
    expect(network.htlcs.map((htlc) => htlc.offer.paymentHash)).not.toContain(paymentHash);
    expect([alice.events, carol.events, alice.store.bytesWritten]).toEqual([[], [], 0]);
  });

  test('does not tell the recipient which invoice is being tried', async () => {
    const { network, alice, bob } = await pair();
    const invoice = await bob.payments.createInvoice({ amountMsat, paymentMetadata: utf8Bytes('order 7') });
    await Promise.all([alice.payments.probe({ invoice: invoice.text }), network.run()]);
    const { final } = await readInstruction(network.htlcs[0]!.offer, bob.signer);
    expect(final.paymentSecret).not.toEqual(invoice.paymentSecret);
    expect(final.paymentMetadata).toBeUndefined();
  });

  test('of a keysend payment hands over no preimage', async () => {
    const { network, alice, bob } = await pair();
    const [result] = await Promise.all([alice.payments.probe({ keysendTo: bob.id, amountMsat }), network.run()]);
    expect([result.arrived, bob.balanceMsat]).toEqual([true, 0n]);
  });
});
