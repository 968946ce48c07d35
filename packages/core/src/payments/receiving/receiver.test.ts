import { describe, expect, test } from 'vitest';
import { utf8Bytes } from '../../base/bytes.ts';
import { parseInvoice } from '../../invoices/parse.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { supports } from '../../wire/features.ts';
import { MAX_WAIT_MS } from '../inbound/dispatcher.ts';
import type { FakeHtlc } from '../testing/fake-network.ts';
import { HASH, line, pair, type PartChanges, pay, PREIMAGE, sendPart, withCode } from '../testing/stories.ts';
import type { InvoiceOptions } from './issuer.ts';
import { MULTI_PART_TIMEOUT_MS } from './receiver.ts';

const amountMsat = 1_000_000n;
const UNKNOWN = 'incorrect_or_unknown_payment_details';
const altering = (change: (offer: FakeHtlc['offer']) => Partial<FakeHtlc['offer']>) => (htlc: FakeHtlc) =>
  !!(htlc.offer = { ...htlc.offer, ...change(htlc.offer) });

describe('an invoice', () => {
  test('stores nothing, and is honoured after a restart, once', async () => {
    const { bob, aliceBob } = await pair();
    const paymentMetadata = utf8Bytes('order 7');
    const invoice = await bob.payments.createInvoice({ amountMsat, paymentMetadata });
    expect(parseInvoice(invoice.text)).toEqual(invoice);
    expect(bob.store.bytesWritten).toBe(0);

    await bob.restart();
    expect((await sendPart(aliceBob, invoice))()).toBe('fulfilled');
    await bob.restart();
    expect((await sendPart(aliceBob, invoice))()).toBe(UNKNOWN);
    const received = { paymentHash: invoice.paymentHash, kind: 'bolt11', amountMsat, context: paymentMetadata };
    expect(bob.events).toMatchObject([{ type: 'payment-received', ...received }]);
    expect(await bob.payments.getReceivedPayment(invoice.paymentHash.toUpperCase())).toMatchObject(received);
  });

  test('that two payers pay at once is claimed once', async () => {
    const { network, bob, aliceBob } = await pair();
    const invoice = await bob.payments.createInvoice({ amountMsat });
    network.beforeDelivery = () => false;
    const fates = [await sendPart(aliceBob, invoice), await sendPart(aliceBob, invoice)];
    await bob.journal.run((step) => {
      for (const htlc of network.htlcs) {
        htlc.delivered = true;
        bob.runtime.htlcReceived(step, { ...htlc, ...htlc.offer, peerId: htlc.from.id, overexposed: false });
      }
    });
    await network.run();
    expect(fates.map((fate) => fate())).toEqual(['fulfilled', UNKNOWN]);
  });

  describe.each([undefined, HASH])('with the outside hash %s', (paymentHash) => {
    const accepted = paymentHash ? 'pending' : 'fulfilled';
    test.each<[string, PartChanges, string]>([
      ['twice the amount', { amountMsat: 2n * amountMsat, totalMsat: 2n * amountMsat }, accepted],
      ['more than twice', { amountMsat: 2n * amountMsat + 1n, totalMsat: 2n * amountMsat + 1n }, UNKNOWN],
      ['too little', { amountMsat: amountMsat - 1n, totalMsat: amountMsat - 1n }, UNKNOWN],
      ['another hash', { paymentHash: 'ab'.repeat(32) }, UNKNOWN],
      ['no secret', { destination: { paymentSecret: undefined } }, UNKNOWN],
      ['no metadata', { destination: { paymentMetadata: undefined } }, UNKNOWN],
      ['other metadata', { destination: { paymentMetadata: Uint8Array.of(2) } }, UNKNOWN],
      ['two blocks less than its delta', { expiryBlocks: 98 }, accepted],
      ['three blocks less', { expiryBlocks: 97 }, UNKNOWN],
      ['an odd custom record', { customRecords: [{ type: 65_537n, value: PREIMAGE }] }, accepted],
      ['a known even one', { customRecords: [{ type: 65_538n, value: PREIMAGE }] }, accepted],
      ['an unknown even one', { customRecords: [{ type: 65_536n, value: PREIMAGE }] }, 'invalid_onion_payload'],
      ['an unknown even field', { customRecords: [{ type: 100n, value: PREIMAGE }] }, 'invalid_onion_payload'],
    ])('answers %s', async (_title, changes, fate) => {
      const { bob, aliceBob } = await pair({ knownCustomTypes: [65_538n] });
      const terms = { amountMsat, paymentHash, paymentMetadata: Uint8Array.of(1), minFinalCltvDelta: 100 };
      expect((await sendPart(aliceBob, await bob.payments.createInvoice(terms), changes))()).toBe(fate);
    });

    test('refuses a secret with any byte changed, and a payment after its expiry', async () => {
      const { network, bob, aliceBob } = await pair();
      const invoice = await bob.payments.createInvoice({ amountMsat, paymentHash, expirySeconds: 60 });
      for (const i of [0, 15, 16, 23, 29, 31]) {
        const paymentSecret = invoice.paymentSecret!.with(i, invoice.paymentSecret![i]! ^ 1);
        expect((await sendPart(aliceBob, invoice, { destination: { paymentSecret } }))()).toBe(UNKNOWN);
      }
      await network.wait(60_001);
      expect((await sendPart(aliceBob, invoice))()).toBe(UNKNOWN);
    });
  });

  test.each<[InvoiceOptions, RegExp]>([
    [{ amountMsat: 0n }, /amountMsat/],
    [{ amountMsat: 1000 as unknown as bigint }, /bigint/],
    [{ expirySeconds: 0 }, /expirySeconds/],
    [{ minFinalCltvDelta: 41 }, /42 to/],
    [{ paymentHash: 'xyz' }, /paymentHash/],
    [{ paymentMetadata: new Uint8Array(401) }, /400 bytes/],
    [{ blinded: true, routeHints: [] }, /only one of/],
    [{ phantomRouteHints: [] }, /phantomSigner/],
  ])('is not made from bad options (%#)', async (options, message) => {
    const { bob } = await pair();
    await expect(bob.payments.createInvoice(options)).rejects.toThrow(withCode('invalid-argument', message));
  });
});

describe('an HTLC', () => {
  test.each<[string, Parameters<typeof altering>[0]]>([
    ['final_incorrect_htlc_amount', (offer) => ({ amountMsat: offer.amountMsat - 1n })],
    ['final_incorrect_htlc_amount', (offer) => ({ amountMsat: offer.amountMsat - 1n, skimmedFeeMsat: 1n })],
    ['final_incorrect_cltv_expiry', (offer) => ({ cltvExpiry: offer.cltvExpiry - 1 })],
    ['temporary_node_failure', () => ({ overexposed: true })],
    ['invalid_onion_version', (offer) => ({ onion: offer.onion.with(0, 1) })],
    ['invalid_onion_key', (offer) => ({ onion: offer.onion.with(1, 9) })],
    ['invalid_onion_hmac', () => ({ paymentHash: HASH })],
    ['invalid_onion_blinding', (offer) => ({ pathKey: offer.onion.slice(1, 34) })],
    ['invalid_onion_blinding', () => ({ pathKey: new Uint8Array(33) })],
  ])('that was altered on its way is failed with %s (%#)', async (fate, change) => {
    const { network, bob, aliceBob } = await pair();
    network.beforeDelivery = altering(change);
    expect((await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat })))()).toBe(fate);
    expect(bob.events).toEqual([]);
  });

  test('waits while the chain source is behind, and is failed back if that lasts', async () => {
    const { network, bob, aliceBob } = await pair();
    bob.synced = false;
    const early = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    await network.wait(MAX_WAIT_MS - 5000);
    const late = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    expect(early()).toBe('pending');
    await network.wait(5000);
    expect([early(), late()]).toEqual(['temporary_node_failure', 'pending']);
    bob.synced = true;
    await network.mine(0);
    expect(late()).toBe('fulfilled');
  });

  test('is not failed because a block came while it was being read', async () => {
    const { network, bob, aliceBob } = await pair();
    const ecdh = bob.signer.ecdh.bind(bob.signer);
    bob.signer.ecdh = (key) => {
      Object.assign(bob, { synced: false }).signer.ecdh = ecdh;
      return ecdh(key);
    };
    const fate = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    bob.synced = true;
    await network.mine(1);
    expect(fate()).toBe('fulfilled');
  });

  test('that waited is judged by the height that is then found', async () => {
    const { network, bob, aliceBob } = await pair();
    bob.synced = false;
    const fate = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    bob.synced = true;
    await network.mine(3);
    expect(fate()).toBe(UNKNOWN);
  });

  test('waits for a signer that fails, and is failed back if that lasts', async () => {
    const { network, bob, aliceBob } = await pair();
    const ecdh = bob.signer.ecdh.bind(bob.signer);
    bob.signer.ecdh = () => Promise.reject(new Error('unplugged'));
    const early = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    await network.wait(MAX_WAIT_MS);
    const late = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    bob.signer.ecdh = ecdh;
    await network.wait(5000);
    expect([early(), late()]).toEqual(['invalid_onion_key', 'fulfilled']);
  });

  test('whose channel closed before it was read does not draw the preimage', async () => {
    const { network, bob, aliceBob } = await pair();
    network.beforeDelivery = () => (aliceBob.closed = true);
    const fate = await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }));
    expect([fate(), bob.events]).toEqual(['temporary_node_failure', []]);
  });

  test('by keysend needs the right preimage, enough time, and a node that takes keysend', async () => {
    const { bob, aliceBob } = await pair({ acceptKeysend: false });
    const invoice = await bob.payments.createInvoice({ amountMsat });
    const keysend = { paymentHash: HASH, destination: { paymentSecret: undefined, keysendPreimage: PREIMAGE } };
    const fateOf = async (changes: PartChanges) => (await sendPart(aliceBob, invoice, { ...keysend, ...changes }))();
    expect([await fateOf({}), supports(bob.runtime.features, 'keysend')]).toEqual([UNKNOWN, false]);

    bob.config = {};
    await bob.restart();
    expect(await fateOf({ paymentHash: invoice.paymentHash })).toBe(UNKNOWN);
    expect(await fateOf({ expiryBlocks: 39 })).toBe(UNKNOWN);
    expect([await fateOf({}), await fateOf({})]).toEqual(['fulfilled', UNKNOWN]);
  });
});

describe('the parts of a payment', () => {
  const half = { amountMsat: amountMsat / 2n };

  test('are claimed together, also across a restart, and may overshoot', async () => {
    const { bob, aliceBob } = await pair();
    const invoice = await bob.payments.createInvoice({ amountMsat });
    const record = (type: bigint) => ({ type, value: PREIMAGE });
    const first = await sendPart(aliceBob, invoice, { ...half, customRecords: [record(65_537n), record(65_539n)] });
    expect(first()).toBe('pending');
    await bob.restart();
    const second = await sendPart(aliceBob, invoice, { amountMsat: 600_000n, customRecords: [record(65_539n)] });
    expect([first(), second()]).toEqual(['fulfilled', 'fulfilled']);
    expect(bob.events).toMatchObject([{ amountMsat: 1_100_000n, customRecords: [record(65_539n)] }]);
  });

  test("are counted by the onions' amounts, so a relay cannot complete them by adding its own money", async () => {
    const { network, bob, aliceBob } = await pair();
    network.beforeDelivery = altering(() => ({ amountMsat }));
    expect((await sendPart(aliceBob, await bob.payments.createInvoice({ amountMsat }), half))()).toBe('pending');
  });

  test('must agree on the total and on even records', async () => {
    const { bob, aliceBob } = await pair({ knownCustomTypes: [65_536n] });
    const invoice = await bob.payments.createInvoice({ amountMsat });
    const first = await sendPart(aliceBob, invoice, half);
    for (const other of [{ totalMsat: amountMsat + 1n }, { customRecords: [{ type: 65_536n, value: PREIMAGE }] }]) {
      expect((await sendPart(aliceBob, invoice, { amountMsat, ...other }))()).toBe(UNKNOWN);
    }
    expect(first()).toBe('pending');
  });

  test.each([false, true])('time out, and leave the invoice payable (restarted: %s)', async (restarted) => {
    const { network, bob, aliceBob } = await pair();
    const invoice = await bob.payments.createInvoice({ amountMsat });
    const fate = await sendPart(aliceBob, invoice, half);
    if (restarted) await bob.restart();
    await network.wait(MULTI_PART_TIMEOUT_MS - 1);
    expect(fate()).toBe('pending');
    await network.wait(1);
    expect(fate()).toBe('mpp_timeout');
    expect((await sendPart(aliceBob, invoice))()).toBe('fulfilled');
  });

  test('may be skimmed by a provider, up to what was agreed for them all', async () => {
    const { network, bob, aliceBob } = await pair({ allowedSkimMsat: () => 3000n });
    const invoice = await bob.payments.createInvoice({ amountMsat });
    const skimmed = async (skimmedFeeMsat: bigint) => {
      network.beforeDelivery = altering((offer) => ({ amountMsat: offer.amountMsat - skimmedFeeMsat, skimmedFeeMsat }));
      return (await sendPart(aliceBob, invoice, half))();
    };
    expect(await skimmed(2000n)).toBe('pending');
    expect(await skimmed(1001n)).toBe('final_incorrect_htlc_amount');
    expect(await skimmed(1000n)).toBe('fulfilled');
    expect(bob.events).toMatchObject([{ amountMsat: amountMsat - 3000n }]);
  });
});

describe('a hold invoice', () => {
  async function held() {
    const story = await pair();
    const { network, alice, bob, aliceBob } = story;
    const invoice = await bob.payments.createInvoice({ amountMsat, paymentHash: HASH });
    const part = { amountMsat: amountMsat / 2n, expiryBlocks: 100 };
    const first = await sendPart(aliceBob, invoice, part);
    await expect(bob.payments.claim(PREIMAGE)).rejects.toThrow(withCode('payment-not-claimable'));
    const second = await sendPart(network.connect(alice, bob), invoice, { ...part, expiryBlocks: 50 });
    return { ...story, invoice, fates: () => [first(), second()] };
  }

  test('is held, with a deadline, until it is claimed, even if a channel has closed meanwhile', async () => {
    const { network, bob, aliceBob, invoice, fates } = await held();
    const claimable = { paymentHash: HASH, amountMsat, claimDeadlineHeight: network.height + 11 };
    expect(bob.events).toMatchObject([{ type: 'payment-claimable', ...claimable }]);
    expect((await sendPart(aliceBob, invoice))()).toBe(UNKNOWN);
    await network.change(aliceBob, { closed: true });
    await bob.restart();
    await network.wait(2 * MULTI_PART_TIMEOUT_MS);
    await network.mine(10);
    expect(bob.payments.listClaimable()).toMatchObject([claimable]);

    await Promise.all([bob.payments.claim(PREIMAGE), bob.payments.claim(PREIMAGE)]);
    await network.run();
    expect(fates()).toEqual(['fulfilled', 'fulfilled']);
    expect(bob.eventsOf('payment-received')).toHaveLength(1);
    await expect(bob.payments.reject(HASH)).rejects.toThrow(withCode('payment-already-claimed'));
  });

  test('is rejected with the reason given', async () => {
    const { network, bob, fates } = await held();
    await bob.payments.reject(HASH, 'temporary_node_failure');
    await bob.payments.reject(HASH);
    await network.run();
    expect(fates()).toEqual(['temporary_node_failure', 'temporary_node_failure']);
  });

  test.each(['running', 'stopped'])('is failed back whole at its deadline, reached while %s', async (state) => {
    const { network, bob, fates } = await held();
    if (state === 'stopped') bob.runtime.stop();
    await network.mine(11);
    if (state === 'stopped') await bob.restart();
    await network.run();
    expect(fates()).toEqual([UNKNOWN, UNKNOWN]);
    expect(bob.events.at(-1)).toEqual({ type: 'payment-claim-expired', paymentHash: HASH });
    await expect(bob.payments.claim(PREIMAGE)).rejects.toThrow(withCode('payment-not-claimable'));
  });

  test('is not claimed until the height is known, which may show that it is too late', async () => {
    const { network, bob } = await held();
    bob.synced = false;
    const claiming = expect(bob.payments.claim(PREIMAGE)).rejects.toThrow(withCode('payment-not-claimable'));
    await network.run();
    bob.synced = true;
    await network.mine(11);
    await claiming;
  });

  test('takes no second payment that was being looked at while the first was claimed', async () => {
    const { bob, aliceBob, invoice } = await held();
    const get = bob.store.get.bind(bob.store);
    bob.store.get = async (key) => {
      const value = await get(key);
      await bob.payments.claim(PREIMAGE);
      return value;
    };
    expect((await sendPart(aliceBob, invoice))()).toBe(UNKNOWN);
  });
});

describe('route hints', () => {
  test('name channels that are private or not yet announced, by their alias if there is one', async () => {
    const { bob, carol, bobCarol } = await line();
    const hintsWith = async (details: typeof bobCarol.details) => {
      bobCarol.details = details;
      return (await carol.payments.createInvoice({ amountMsat })).routeHints;
    };
    const terms = { nodeId: bob.id, feeBaseMsat: 1000n, feeProportionalMillionths: 1000, cltvExpiryDelta: 72 };
    const byRealId = [[{ ...terms, shortChannelId: bobCarol.shortChannelId }]];
    expect(await hintsWith({})).toEqual(byRealId);
    expect(await hintsWith({ inboundAlias: 5n })).toEqual([[{ ...terms, shortChannelId: 5n }]]);
    expect(await hintsWith({ aliasOnly: true })).toEqual([]);
    expect(await hintsWith({ status: 'closing' })).toEqual([]);
    expect(await hintsWith({ announced: true, confirmations: 6 })).toEqual(byRealId);
    expect(await hintsWith({ announced: true, confirmations: 7 })).toEqual([]);
  });

  test('are the three roomiest, or as many as the amount needs, and none beside a public channel that will do', async () => {
    const { network, bob, aliceBob } = await pair();
    aliceBob.closed = true;
    const channels = [];
    for (const room of [1n, 5n, 3n, 4n, 2n]) {
      channels.push(network.connect(await network.addNode(`peer ${room}`), bob, room * amountMsat));
    }
    const hinted = async (wantedMsat: bigint) =>
      (await bob.payments.createInvoice({ amountMsat: wantedMsat })).routeHints.map(([hop]) =>
        network.channels.slice(1).findIndex((channel) => channel.shortChannelId === hop!.shortChannelId),
      );
    expect(await hinted(amountMsat)).toEqual([1, 3, 2]);
    expect(await hinted(13n * amountMsat)).toEqual([1, 3, 2, 4]);
    channels[0]!.details = { announced: true, confirmations: 100 };
    expect(await hinted(amountMsat)).toEqual([]);
    expect(await hinted(amountMsat + 1n)).toEqual([1, 3, 2]);
  });
});

describe('a phantom invoice', () => {
  async function twoShops() {
    const { network, alice } = await pair();
    const phantomSigner = new LocalNodeSigner(PREIMAGE, alice.world.entropy);
    const shops = [await network.addNode('east', { phantomSigner }), await network.addNode('west', { phantomSigner })];
    const channels = shops.map((shop) => network.connect(alice, shop));
    const phantomRouteHints = shops.flatMap((shop) => shop.payments.phantomRouteHints());
    return { network, alice, shops, channels, phantomSigner, phantomRouteHints };
  }

  test.each([0, 1])('is paid to node %i when the other is away', async (up) => {
    const { alice, shops, channels, phantomSigner, phantomRouteHints } = await twoShops();
    const invoice = await shops[0]!.payments.createInvoice({ amountMsat, phantomRouteHints });
    expect([invoice.payeeId, supports(invoice.features, 'basic_mpp')]).toEqual([phantomSigner.nodeId, false]);
    channels[1 - up]!.details = { usable: false };
    expect(await pay(alice, { invoice: invoice.text })).toMatchObject({ status: 'succeeded' });
    expect(shops[up]!.events).toMatchObject([{ type: 'payment-received', amountMsat }]);
  });

  test('is refused in the name of the phantom', async () => {
    const { network, alice, shops, phantomSigner, phantomRouteHints } = await twoShops();
    const { text } = await shops[0]!.payments.createInvoice({ amountMsat, paymentHash: HASH, phantomRouteHints });
    await pay(alice, { invoice: text });
    for (const shop of shops) {
      await shop.restart();
      await shop.payments.reject(HASH);
    }
    await network.run();
    expect(alice.events).toMatchObject([
      { failure: { onionFailure: { name: UNKNOWN, nodeId: phantomSigner.nodeId } } },
    ]);
  });
});
