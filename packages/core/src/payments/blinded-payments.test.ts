import { describe, expect, test } from 'vitest';
import { concatBytes, fromHex, toHex, utf8Bytes } from '../base/bytes.ts';
import { publicKeyOf } from '../base/secp256k1.ts';
import type { HtlcOffer } from '../channel/htlc.ts';
import { aggregatePayInfo, type BlindedPaymentPath } from '../onion/blinded-payment.ts';
import { createBlindedPath, unblind } from '../onion/blinding.ts';
import { encodePadded, type RecipientData } from '../onion/recipient-data.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { describeVectors } from '../testing/vectors.ts';
import { seededEntropy } from '../testing/world.ts';
import { offering } from '../wire/features.ts';
import { readInstruction } from './inbound/instruction.ts';
import { buildHtlc } from './sending/payment-onion.ts';
import type { FakeChannel, FakeNode } from './testing/fake-network.ts';
import { HASH, line, pair, pay, PREIMAGE, withCode } from './testing/stories.ts';

const amountMsat = 5_000_000n;
const SOME_NODE = toHex(publicKeyOf(PREIMAGE));

describeVectors('the blinded payment vector of BOLT 4', 'bolt04/blinded-payment-onion-test.json', (content) => {
  const vector: {
    generate: {
      session_key: string;
      associated_data: string;
      blinded_route: {
        first_node_id: string;
        first_path_key: string;
        hops: { blinded_node_id: string; encrypted_data: string }[];
      };
      full_route: { hops: { pubkey: string }[] };
      onion: string;
    };
    decrypt: { hops: { onion: string; node_privkey: string; next_path_key?: string }[] };
  } = JSON.parse(content);
  const { blinded_route: route, associated_data: paymentHash } = vector.generate;

  test('the sender builds the same onion', () => {
    const terms = { feeBaseMsat: 10_100n, feeProportionalMillionths: 251, cltvExpiryDelta: 150 };
    const tail: BlindedPaymentPath = {
      payInfo: { ...terms, htlcMinimumMsat: 50n, htlcMaximumMsat: 10n ** 9n, features: 0n },
      path: {
        introductionNode: route.first_node_id,
        firstPathKey: fromHex(route.first_path_key),
        hops: route.hops.map((hop) => ({
          blindedNodeId: fromHex(hop.blinded_node_id),
          encryptedData: fromHex(hop.encrypted_data),
        })),
      },
    };
    const hops = vector.generate.full_route.hops
      .slice(0, 2)
      .map(({ pubkey }) => ({ nodeId: pubkey, shortChannelId: 10n, amountMsat: 110_125n, expiryBlocks: 150 }));
    const { offer } = buildHtlc(
      { destination: { type: 'blinded', paths: [tail] }, paymentHash, amountMsat: 150_000n, customRecords: [] },
      { channelId: '', hops, amountMsat: 100_000n, tail: 0 },
      749_000,
      fromHex(vector.generate.session_key),
    );
    expect(toHex(offer.onion)).toBe(vector.generate.onion);
  });

  test('each hop passes on the same onion and path key, and the last gets its amount', async () => {
    let htlc: HtlcOffer = {
      paymentHash,
      amountMsat: 110_125n,
      cltvExpiry: 749_150,
      onion: fromHex(vector.generate.onion),
    };
    const instructions = [];
    for (const hop of vector.decrypt.hops) {
      expect(toHex(htlc.onion)).toBe(hop.onion);
      const instruction = await readInstruction(
        htlc,
        new LocalNodeSigner(fromHex(hop.node_privkey), seededEntropy('')),
      );
      instructions.push(instruction);
      if (instruction.type !== 'forward') break;
      htlc = { ...instruction.next, paymentHash };
      expect(htlc.pathKey && toHex(htlc.pathKey)).toBe(hop.next_path_key);
    }
    const pathId = fromHex('c9cf92f45ade68345bc20ae672e2012f4af487ed4415');
    expect(instructions).toMatchObject([
      { next: { shortChannelId: 10n }, returnPath: { introduction: false } },
      { next: { shortChannelId: 1n, amountMsat: 100_125n, cltvExpiry: 749_100 }, returnPath: { introduction: true } },
      { next: { shortChannelId: 2n, amountMsat: 100_010n, cltvExpiry: 749_025 } },
      { next: { shortChannelId: 3n, amountMsat: 100_000n, cltvExpiry: 749_000 } },
      { final: { amountMsat: 100_000n, totalMsat: 150_000n, cltvExpiry: 749_000, pathId } },
    ]);
  });
});

async function pathsOf(payee: FakeNode, context?: Uint8Array) {
  const { paymentHash, paths } = await payee.payments.createBlindedPaths({ amountMsat, context });
  return { paymentHash, blindedPaths: paths, amountMsat };
}

describe('a node with only a private channel', () => {
  test('is paid through its peer, once, and gets its context back', async () => {
    const { network, alice, bob, carol } = await line();
    const context = new Uint8Array(400).fill(9);
    const request = await pathsOf(carol, context);
    expect(request.blindedPaths).toMatchObject([{ path: { introductionNode: bob.id } }]);
    expect(carol.store.bytesWritten).toBe(0);

    expect(await pay(alice, request)).toMatchObject({ kind: 'bolt12', status: 'succeeded', feeMsat: 6000n });
    expect(carol.events).toMatchObject([{ type: 'payment-received', kind: 'bolt12', amountMsat, context }]);
    const dave = await network.addNode('dave');
    network.connect(dave, bob);
    await pay(dave, request);
    await network.wait(1024);
    expect(dave.events).toMatchObject([{ type: 'payment-failed' }]);
  });

  test('is paid by that peer itself, which pays no fee', async () => {
    const { bob, carol } = await line();
    expect(await pay(bob, await pathsOf(carol))).toMatchObject({ status: 'succeeded', feeMsat: 0n });
    expect(carol.balanceMsat).toBe(amountMsat);
  });

  test('is paid by a peer that the path names as a channel end', async () => {
    const { bob, carol, bobCarol } = await line();
    const request = await pathsOf(carol);
    const { path, payInfo } = request.blindedPaths[0]!;
    const introductionNode = { shortChannelId: bobCarol.shortChannelId, direction: bob.id < carol.id ? 0 : 1 } as const;
    const blindedPaths = [{ payInfo, path: { ...path, introductionNode } }];
    expect(await pay(bob, { ...request, blindedPaths })).toMatchObject({ status: 'succeeded' });
  });

  test('is paid although its other paths are too large for an onion, or need an unknown feature', async () => {
    const { alice, carol } = await line();
    const request = await pathsOf(carol);
    const { path, payInfo } = request.blindedPaths[0]!;
    const hops = path.hops.map((hop) => ({ ...hop, encryptedData: new Uint8Array(600) }));
    const unusable = [
      { payInfo, path: { ...path, hops } },
      { path, payInfo: { ...payInfo, features: 1n } },
    ];
    await expect(alice.payments.send({ ...request, blindedPaths: unusable })).rejects.toThrow(/None of the/);
    const blindedPaths = [...unusable, ...request.blindedPaths];
    expect(await pay(alice, { ...request, blindedPaths })).toMatchObject({ status: 'succeeded' });
  });

  test('is paid in parts over two paths', async () => {
    const { network, alice, bob, carol, bobCarol } = await line();
    const dave = await network.addNode('dave', { forwarding: {} });
    network.connect(alice, dave, 3_000_000n);
    network.connect(dave, carol);
    network.channels[0]!.balancesMsat.set(alice, 3_000_000n);
    const request = { ...(await pathsOf(carol)), features: offering('basic_mpp') };
    expect(await pay(alice, request)).toMatchObject({ status: 'succeeded' });
    expect([bob.events.length > 0, dave.events.length > 0, bobCarol.balancesMsat.get(carol)! > 0n]).not.toContain(
      false,
    );
    expect(carol.events).toMatchObject([{ amountMsat }]);
  });

  test('introduces itself if its peer cannot', async () => {
    const { alice, bob } = await pair({ peerFeatures: () => 0n });
    const request = await pathsOf(bob);
    expect(request.blindedPaths).toMatchObject([{ path: { introductionNode: bob.id, hops: [{}] } }]);
    expect(await pay(alice, request)).toMatchObject({ status: 'succeeded' });
    const { failure } = await pay(alice, { ...(await pathsOf(bob)), paymentHash: HASH });
    expect(failure).toMatchObject({ reason: 'recipient-rejected' });
    await expect(bob.payments.send(await pathsOf(bob))).rejects.toThrow(withCode('payment-to-self'));
  });

  test('hides behind a BOLT 11 invoice with blinded paths', async () => {
    const { alice, carol } = await line();
    const invoice = await carol.payments.createInvoice({ amountMsat, blinded: true });
    expect(invoice.payeeId).not.toBe(carol.id);
    expect(new Set(invoice.blindedPaths[0]!.path.hops.map((hop) => hop.encryptedData.length)).size).toBe(1);
    expect(await pay(alice, { invoice: invoice.text })).toMatchObject({ status: 'succeeded' });
    expect(carol.events).toMatchObject([{ kind: 'bolt11' }]);
  });

  test("does not take a path that a payer made from an invoice's secret, which would unmask it", async () => {
    const { alice, bob } = await pair({ peerFeatures: () => 0n });
    const paymentMetadata = utf8Bytes('context');
    const { paymentHash, paymentSecret } = await bob.payments.createInvoice({ amountMsat, paymentMetadata });
    const [data] = encodePadded([{ pathId: concatBytes(paymentSecret!, paymentMetadata) }]);
    const path = createBlindedPath([{ nodeId: bob.id, data: data! }], PREIMAGE);
    const blindedPaths = [{ ...(await pathsOf(bob)).blindedPaths[0]!, path }];
    expect(await pay(alice, { blindedPaths, paymentHash, amountMsat })).toMatchObject({ status: 'failed' });
  });
});

describe('a path with an introduction node, a relay and a recipient', () => {
  /** Bob introduces, Carol relays, and Dave receives. `changes` are laid over what each of them is told. */
  async function longPath(changes: Partial<RecipientData>[] = []) {
    const story = await line({ forwarding: { policy: { feeProportionalMillionths: 333 } } });
    const { network, bob, carol, bobCarol } = story;
    const dave = await network.addNode('dave', { peerFeatures: () => 0n });
    const carolDave = network.connect(carol, dave);
    const { paymentHash, blindedPaths } = await pathsOf(dave);
    const own = blindedPaths[0]!.path;
    const final = (await unblind(dave.signer, own.firstPathKey)).decrypt(own.hops[0]!.encryptedData)!;
    const policyOf = (node: FakeNode, { channelId }: FakeChannel) => node.payments.forwardingPolicy(channelId)!;
    const relays = [policyOf(bob, bobCarol), policyOf(carol, carolDave)];
    const data = encodePadded([
      { shortChannelId: bobCarol.shortChannelId, paymentRelay: relays[0], ...changes[0] },
      { nextNodeId: dave.id, paymentRelay: relays[1], ...changes[1] },
      { ...final, ...changes[2] },
    ]);
    const path = createBlindedPath(
      [bob, carol, dave].map((node, i) => ({ nodeId: node.id, data: data[i]! })),
      PREIMAGE,
    );
    const payInfo = aggregatePayInfo(relays, { finalCltvDelta: 42, htlcMinimumMsat: 1n, htlcMaximumMsat: 10n ** 9n });
    return { ...story, dave, carolDave, request: { paymentHash, amountMsat, blindedPaths: [{ path, payInfo }] } };
  }

  test.each(['alice', 'bob'] as const)('is paid by %s', async (payer) => {
    const story = await longPath();
    const { status, feeMsat } = await pay(story[payer], story.request);
    expect(status).toBe('succeeded');
    const dueMsat = payer === 'alice' ? 2665n + 6002n : 2665n;
    expect(feeMsat! - dueMsat).toBeOneOf([0n, 1n, 2n, 3n, 4n, 5n]);
    expect(story.dave.balanceMsat).toBeGreaterThanOrEqual(amountMsat);
  });

  const tooLate = { paymentConstraints: { maxCltvExpiry: 800_000, htlcMinimumMsat: 1n } };
  const tooSmall = { paymentConstraints: { maxCltvExpiry: 900_000, htlcMinimumMsat: 2n * amountMsat } };
  const cheap = { paymentRelay: { feeBaseMsat: 0n, feeProportionalMillionths: 0, cltvExpiryDelta: 72 } };

  test.each<[string, Partial<RecipientData>[], number]>([
    ['the introduction node lacks the channel', [{ shortChannelId: 9n }], 1],
    ['the introduction node is given both a channel and a node', [{ nextNodeId: SOME_NODE }], 1],
    ['the introduction node is given no terms', [{ paymentRelay: undefined }], 1],
    ['the path has expired at the relay', [{}, tooLate], 2],
    ["the relay's fee is too low", [{}, cheap], 2],
    ['the relay is given a feature', [{}, { allowedFeatures: 2n }], 2],
    ["the amount is below the recipient's minimum", [{}, {}, tooSmall], 3],
    ['the path is not one that the recipient made', [{}, {}, { pathId: PREIMAGE }], 3],
    ['the path has no id', [{}, {}, { pathId: undefined }], 3],
  ])('tells the payer nothing but that it failed, when %s', async (_title, changes, htlcCount) => {
    const { network, alice, bob, request } = await longPath(changes);
    expect(await pay(alice, request)).toMatchObject({ status: 'pending' });
    await network.wait(1024);

    const onionFailure = { name: 'invalid_onion_blinding', nodeId: bob.id };
    expect(alice.events).toMatchObject([{ failure: { reason: 'route-not-found', onionFailure } }]);
    const inside = Array.from({ length: htlcCount - 1 }, () => ({ type: 'malformed', failureCode: 0xc018 }));
    expect(network.htlcs.map((htlc) => htlc.outcome)).toMatchObject([{ type: 'fail' }, ...inside]);
  });

  test('is failed by an introduction node that restarts while it delays the failure', async () => {
    const { network, alice, bob, request } = await longPath([{ shortChannelId: 9n }]);
    await pay(alice, request);
    await bob.restart();
    await network.run();
    expect(alice.events).toMatchObject([{ failure: { onionFailure: { name: 'invalid_onion_blinding' } } }]);
  });

  test('is probed as far as its introduction node', async () => {
    const { network, alice, request } = await longPath();
    const probing = alice.payments.probe(request);
    await network.run();
    await network.wait(1024);
    expect(await probing).toMatchObject({ arrived: true });
  });
});
