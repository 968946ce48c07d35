import { describe, expect, test } from 'vitest';
import type { Lacking } from '../../monitor/enforcement.ts';
import { paymentHashOf } from '../../monitor/state.ts';
import { TestWallet } from '../../monitor/testing/test-wallet.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { TestNetwork } from '../../testing/network.ts';
import type { FakeChannel, FakeNode } from '../testing/fake-network.ts';
import { HASH, hopOver, line, pair, pay, PREIMAGE, sendPart, withCode } from '../testing/stories.ts';
import { DEFAULT_MAX_UNENFORCEABLE_MSAT, MAX_REFUSALS_TOLD, REFUSAL_PERIOD_MS } from './exposure.ts';

const amountMsat = 5_000_000n;

function lack(node: FakeNode, { channelId }: FakeChannel, lacking: Lacking | undefined): void {
  node.enforcements.set(channelId, { enforceable: !lacking, lacking, missingSat: 7000n, atRiskSat: 0n });
}

describe.each<[Lacking, bigint]>([
  ['commitment-feerate', DEFAULT_MAX_UNENFORCEABLE_MSAT],
  ['fee-coins', amountMsat - 1n],
  ['package-relay', amountMsat - 1n],
])('with %s lacking and a limit of %s msat', (lacking, maxUnenforceableMsat) => {
  const phantomSigner = (entropy) => new LocalNodeSigner(PREIMAGE, entropy);
  const invoiceOf = async (node: FakeNode, options = {}) => ({
    invoice: (await node.payments.createInvoice({ amountMsat, ...options })).text,
  });

  test.each<[string, string, (bob: FakeNode) => unknown]>([
    ['an invoice', 'bolt11', (bob) => invoiceOf(bob)],
    ['a blinded invoice', 'bolt11', (bob) => invoiceOf(bob, { blinded: true })],
    ['a hold invoice', 'bolt11', (bob) => invoiceOf(bob, { paymentHash: HASH })],
    ['a phantom invoice', 'bolt11', (bob) => invoiceOf(bob, { phantomRouteHints: bob.payments.phantomRouteHints() })],
    ['keysend', 'keysend', (bob) => ({ keysendTo: bob.id, amountMsat })],
    [
      "an offer's invoice",
      'bolt12',
      async (bob) => {
        const { paymentHash, paths } = await bob.payments.createBlindedPaths({ amountMsat });
        return { blindedPaths: paths, paymentHash, amountMsat };
      },
    ],
  ])('%s is refused, and can be paid once that is mended', async (_, kind, requestFor) => {
    const { alice, bob, aliceBob } = await pair({ maxUnenforceableMsat });
    bob.config = { ...bob.config, phantomSigner: phantomSigner(bob.world.entropy) };
    await bob.restart();
    const request = await requestFor(bob);
    lack(bob, aliceBob, lacking);
    const { status, paymentHash } = await pay(alice, request);
    expect(status).toBe('failed');
    const { channelId } = aliceBob;
    expect(bob.events).toEqual([
      { type: 'payment-refused', paymentHash, kind, amountMsat, channelId, lacking, missingSat: 7000n },
    ]);

    lack(bob, aliceBob, undefined);
    await pay(alice, request);
    expect(bob.events.at(-1)!.type).toMatch(/payment-(received|claimable)/);
  });

  test('no part of a payment is claimed if one channel has come to lack it before the last part', async () => {
    const { network, alice, bob, aliceBob } = await pair({ maxUnenforceableMsat });
    const invoice = await bob.payments.createInvoice({ amountMsat: 2n * amountMsat });
    const first = await sendPart(aliceBob, invoice, { amountMsat });
    lack(bob, aliceBob, lacking);
    const second = await sendPart(network.connect(alice, bob), invoice, { amountMsat });
    expect([first(), second()]).toEqual(['temporary_node_failure', 'temporary_node_failure']);
    expect(bob.events).toMatchObject([{ channelId: aliceBob.channelId, amountMsat: 2n * amountMsat, lacking }]);
  });

  test.each(['is mended', 'is overruled'])('a held payment waits, until it %s', async (way) => {
    const { network, alice, bob, aliceBob } = await pair({ maxUnenforceableMsat });
    await pay(alice, await invoiceOf(bob, { paymentHash: HASH }));
    lack(bob, aliceBob, lacking);
    const cause = { 'commitment-feerate': /feerate/, 'fee-coins': /7000 sat/, 'package-relay': /packages/ }[lacking];
    await expect(bob.payments.claim(PREIMAGE)).rejects.toThrow(withCode('payment-unenforceable', cause));
    await network.run();
    expect([alice.events, bob.payments.listClaimable().length]).toEqual([[], 1]);

    if (way === 'is mended') lack(bob, aliceBob, undefined);
    await bob.payments.claim(PREIMAGE, { evenIfUnenforceable: way === 'is overruled' });
    await network.run();
    expect(alice.events).toMatchObject([{ type: 'payment-sent' }]);
  });

  async function relay(intercept: boolean) {
    const story = await line();
    const { bob, carol, bobCarol } = story;
    bob.config = { ...bob.config, maxUnenforceableMsat };
    await bob.restart();
    const hop = hopOver(bob, bobCarol);
    const shortChannelId = intercept ? bob.payments.createInterceptChannelId() : hop.shortChannelId;
    const routeHints = [[{ ...hop, shortChannelId }]];
    return { ...story, request: await invoiceOf(carol, { paymentHash: HASH, routeHints }) };
  }

  test.each([false, true])('nothing is offered to the next node (to be intercepted: %s)', async (intercept) => {
    const { network, alice, bob, aliceBob, request } = await relay(intercept);
    lack(bob, aliceBob, lacking);
    expect(await pay(alice, request)).toMatchObject({ status: 'failed' });
    expect(network.htlcs.filter(({ from }) => from === bob)).toEqual([]);
    expect(bob.events).toMatchObject([{ type: 'payment-refused', kind: 'forward', lacking }]);
  });

  test('an intercepted HTLC waits', async () => {
    const { alice, bob, aliceBob, bobCarol, request } = await relay(true);
    await pay(alice, request);
    const forward = () => bob.payments.forwardIntercepted(bob.payments.listIntercepted()[0]!.interceptId, bobCarol);
    lack(bob, aliceBob, lacking);
    await expect(forward()).rejects.toThrow(withCode('payment-unenforceable'));
    lack(bob, aliceBob, undefined);
    await forward();
  });

  test('a preimage that the next node gives is passed on all the same', async () => {
    const { network, alice, bob, carol, aliceBob, request } = await relay(false);
    await pay(alice, request);
    lack(bob, aliceBob, lacking);
    await carol.payments.claim(PREIMAGE);
    await network.run();
    expect(alice.events).toMatchObject([{ type: 'payment-sent' }]);
  });
});

describe('a channel whose commitment could not confirm, and so could not time an HTLC out,', () => {
  test('is not forwarded to, unless its peer has another', async () => {
    const { network, alice, bob, carol, bobCarol } = await line();
    const routeHints = [[hopOver(bob, bobCarol)]];
    const request = async () => ({ invoice: (await carol.payments.createInvoice({ amountMsat, routeHints })).text });
    lack(bob, bobCarol, 'commitment-feerate');
    expect(await pay(alice, await request())).toMatchObject({ status: 'failed' });
    network.connect(bob, carol);
    expect(await pay(alice, await request())).toMatchObject({ status: 'succeeded' });
  });

  test('takes no intercepted HTLC', async () => {
    const { alice, bob, carol, bobCarol } = await line();
    const routeHints = [[{ ...hopOver(bob, bobCarol), shortChannelId: bob.payments.createInterceptChannelId() }]];
    await pay(alice, { invoice: (await carol.payments.createInvoice({ amountMsat, routeHints })).text });
    lack(bob, bobCarol, 'commitment-feerate');
    await expect(
      bob.payments.forwardIntercepted(bob.payments.listIntercepted()[0]!.interceptId, bobCarol),
    ).rejects.toThrow(withCode('payment-unenforceable', /feerate/));
  });
});

describe('the limit', () => {
  test('counts held payments and forwards over all channels that lack something, and no others', async () => {
    const { network, alice, bob, carol, aliceBob } = await line();
    const [second, sound] = [network.connect(alice, bob), network.connect(alice, bob)];
    lack(bob, aliceBob, 'fee-coins');
    lack(bob, second, 'package-relay');
    await sendPart(
      second,
      await bob.payments.createInvoice({ amountMsat: 300_000_000n, paymentHash: '11'.repeat(32) }),
    );
    second.details = sound.details = { usable: false };
    const { text } = await carol.payments.createInvoice({ amountMsat: 100_000_000n, paymentHash: HASH });
    await pay(alice, { invoice: text });
    second.details = sound.details = {};
    const roomMsat = 100_000_000n - 101_000n;
    expect(bob.payments.unenforceableRoomMsat()).toBe(roomMsat);

    const fateOf = async (channel: FakeChannel, paidMsat: bigint) =>
      (await sendPart(channel, await bob.payments.createInvoice({ amountMsat: paidMsat })))();
    expect(await fateOf(aliceBob, roomMsat + 1n)).toBe('temporary_node_failure');
    expect(await fateOf(aliceBob, roomMsat)).toBe('fulfilled');
    expect(await fateOf(sound, 900_000_000n)).toBe('fulfilled');
  });

  test.each([-1n, 5, null])('cannot be %s', async (maxUnenforceableMsat) => {
    await expect(pair({ maxUnenforceableMsat })).rejects.toThrow(withCode('invalid-argument', /maxUnenforceableMsat/));
  });
});

test('an invoice names no channel whose payments would be refused, if there is another', async () => {
  const { network, bob, aliceBob } = await pair();
  const hinted = async () => (await bob.payments.createInvoice()).routeHints.flat().map((hop) => hop.shortChannelId);
  lack(bob, aliceBob, 'commitment-feerate');
  expect(await hinted()).toEqual([aliceBob.shortChannelId]);
  const { shortChannelId } = network.connect(await network.addNode('carol'), bob);
  expect(await hinted()).toEqual([shortChannelId]);
});

test("invoices and blinded paths leave as many blocks to enforce a payment as the node's setting asks", async () => {
  const { payments } = (await pair({ minFinalCltvDelta: 144 })).bob;
  expect(await payments.createInvoice()).toMatchObject({ minFinalCltvDelta: 144 });
  expect(await payments.createInvoice({ minFinalCltvDelta: 50 })).toMatchObject({ minFinalCltvDelta: 50 });
  const { paths } = await payments.createBlindedPaths({ amountMsat });
  expect(paths).toMatchObject([{ payInfo: { cltvExpiryDelta: 144 + 72 } }]);
  await expect(pair({ minFinalCltvDelta: 41 })).rejects.toThrow(withCode('invalid-argument', /42 to 2016/));
});

test('refusals, which cost a stranger nothing, bring only so many events', async () => {
  const { network, alice, bob, aliceBob } = await pair();
  lack(bob, aliceBob, 'commitment-feerate');
  const invoice = await bob.payments.createInvoice({ amountMsat });
  const probe = await sendPart(aliceBob, invoice, { paymentHash: HASH });
  expect([probe(), bob.events]).toEqual(['incorrect_or_unknown_payment_details', []]);
  for (let i = 0; i < 2; i++) {
    await sendPart(aliceBob, invoice);
    await pay(alice, { keysendTo: bob.id, amountMsat });
  }
  expect(bob.events).toMatchObject([{ kind: 'bolt11' }, { kind: 'keysend' }]);
  for (let i = 0; i < MAX_REFUSALS_TOLD; i++)
    await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
  expect(bob.events).toHaveLength(MAX_REFUSALS_TOLD);
  await network.wait(REFUSAL_PERIOD_MS);
  await sendPart(aliceBob, invoice);
  expect(bob.events).toHaveLength(MAX_REFUSALS_TOLD + 1);
});

describe('on real channels', () => {
  test('an opener whose commitment pays 1 sat/vB in a market of 40 gets no preimage', async () => {
    const network = new TestNetwork({ payments: {} });
    network.chain.feeEstimates = undefined;
    const alice = await network.addNode('alice', { fees: { feeratePerKw: () => 253 } });
    const bob = await network.addNode('bob');
    const channelId = await network.openChannel(alice, bob, { anchors: false });
    expect(bob.channel().enforcement).toMatchObject({ enforceable: true });

    network.chain.feeEstimates = { urgent: 10_000, normal: 10_000, economy: 5000, minimum: 253 };
    expect(bob.channel()).toMatchObject({ feeratePerKw: 253, enforcement: { lacking: 'commitment-feerate' } });

    const { text: invoice, paymentHash } = await bob.manager.payments.createInvoice({ amountMsat: 500_000_000n });
    await alice.manager.payments.send({ invoice });
    await network.settle();
    expect(await alice.manager.payments.getPayment(paymentHash)).toMatchObject({ status: 'failed' });
    expect(network.link(alice, bob).from(bob).types()).not.toContain('update_fulfill_htlc');
    expect(bob.eventsOf('payment-refused')).toMatchObject([{ channelId, lacking: 'commitment-feerate' }]);
  });

  test('coins that would close one channel do not vouch for a payment that comes over two', async () => {
    const network = new TestNetwork({ payments: {} });
    const wallet = new TestWallet(network.chain, 'bob');
    const alice = await network.addNode('alice');
    const bob = await network.addNode('bob', { monitor: () => ({ wallet }) });
    for (let i = 0; i < 2; i++) await network.openChannel(alice, bob);
    network.chain.feeEstimates = { urgent: 12_000, normal: 12_000, economy: 500, minimum: 253 };
    async function fateWithMore(coinSat: bigint): Promise<string> {
      wallet.give(coinSat);
      await network.mine(1);
      expect(bob.manager.listChannels().map(({ enforcement }) => enforcement!.enforceable)).toEqual([true, true]);
      const { text: invoice, paymentHash } = await bob.manager.payments.createInvoice({ amountMsat: 1_600_000_000n });
      await alice.manager.payments.send({ invoice, retry: { attempts: 1 } });
      await network.settle();
      await network.advance(180_000);
      return (await alice.manager.payments.getPayment(paymentHash))!.status;
    }
    expect(await fateWithMore(150_000n)).toBe('failed');
    const [{ lacking, missingSat }] = bob.eventsOf('payment-refused');
    expect([lacking, await fateWithMore(missingSat)]).toEqual(['fee-coins', 'succeeded']);
  });

  test('above the limit, the coins must be enough for a commitment that the peer has filled with small HTLCs', async () => {
    const network = new TestNetwork({ payments: {} });
    const wallet = new TestWallet(network.chain, 'bob');
    const [alice] = await network.addNodes('alice');
    const bob = await network.addNode('bob', { monitor: () => ({ wallet }) });
    const channelId = await network.openChannel(alice, bob);
    network.chain.feeEstimates = { urgent: 10_000, normal: 10_000, economy: 500, minimum: 253 };
    async function fateWithMore(coinSat: bigint) {
      wallet.give(coinSat);
      await network.mine(1);
      const { paymentId } = await alice.manager.payments.send({ keysendTo: bob.id, amountMsat: 600_000_000n });
      await network.settle();
      return (await alice.manager.payments.getPayment(paymentId))!.status;
    }
    expect(await fateWithMore(bob.monitor.anchorReserveSat())).toBe('failed');
    expect(bob.monitor.enforcementOf(channelId)!.enforceable).toBe(true);
    expect(bob.channel(channelId).enforcement!.lacking).toBe('fee-coins');
    expect(await fateWithMore(bob.eventsOf('payment-refused')[0].missingSat)).toBe('succeeded');
  });

  test('small payments that the peer does not settle use up the limit, also after a restart and a close', async () => {
    const network = new TestNetwork({ payments: {} });
    const wallet = new TestWallet(network.chain, 'bob');
    const [alice, carol] = await network.addNodes('alice', 'carol');
    const payments = { maxUnenforceableMsat: 100_000_000n };
    const bob = await network.addNode('bob', { payments, monitor: () => ({ wallet }) });
    const channelId = await network.openChannel(alice, bob);
    await network.openChannel(carol, bob);
    const send = (payer, paidMsat: bigint) => payer.manager.payments.send({ keysendTo: bob.id, amountMsat: paidMsat });
    const isTaken = async (paidMsat: bigint): Promise<boolean> => {
      const { paymentId } = await send(carol, paidMsat);
      await network.settle();
      return (await carol.manager.payments.getPayment(paymentId))!.status === 'succeeded';
    };
    expect(bob.channel(channelId).enforcement).toMatchObject({ enforceable: false, lacking: 'fee-coins' });
    expect([await isTaken(100_000_000n), await isTaken(100_000_000n)]).toEqual([true, true]);

    for (let i = 0; i < 4; i++) {
      const held = { amountMsat: 20_000_000n, paymentHash: hashOf(i), minFinalCltvDelta: 144 };
      await alice.manager.payments.send({ invoice: (await bob.manager.payments.createInvoice(held)).text });
      await network.settle();
    }
    network.link(alice, bob).from(bob).held = true;
    for (let i = 0; i < 4; i++) await bob.manager.payments.claim(preimageOf(i));
    await network.settle();
    const fates = async () => [await isTaken(20_000_001n), await isTaken(20_000_000n)];
    expect(await fates()).toEqual([false, true]);
    await network.kill(alice);
    await network.restart(bob);
    expect(await fates()).toEqual([false, true]);
    await bob.manager.forceCloseChannel(channelId);
    expect(await fates()).toEqual([false, true]);

    wallet.give(200_000n);
    await network.mine(1);
    expect(await isTaken(600_000_000n)).toBe(true);
  });
});

function preimageOf(index: number): Uint8Array {
  return new Uint8Array(32).fill(index);
}

function hashOf(index: number): string {
  return paymentHashOf(preimageOf(index));
}
