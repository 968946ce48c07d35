import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { ecdh, publicKeyOf } from '../base/secp256k1.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { describeVectors } from '../testing/vectors.ts';
import { seededEntropy } from '../testing/world.ts';
import { decode, encode } from '../wire/codec.ts';
import { forwardingFeeMsat } from '../wire/route-hint.ts';
import { blindedPath } from './blinded-path.ts';
import { aggregatePayInfo, amountAfterFee } from './blinded-payment.ts';
import { createBlindedPath, unblind } from './blinding.ts';
import { encodePadded, recipientData } from './recipient-data.ts';

const signerOf = (secretKey: string) => new LocalNodeSigner(fromHex(secretKey), seededEntropy('blinding'));

describeVectors('the route blinding vector of BOLT 4', 'bolt04/route-blinding-test.json', (content) => {
  const vector: {
    generate: { hops: { session_key?: string; node_id: string; encoded_tlvs: string }[] };
    route: {
      first_node_id: string;
      first_path_key: string;
      hops: { blinded_node_id: string; encrypted_data: string }[];
    };
    unblind: {
      hops: {
        alias: string;
        node_privkey: string;
        path_key: string;
        blinded_privkey: string;
        decrypted_data: string;
        next_path_key: string;
        next_path_key_override?: string;
      }[];
    };
  } = JSON.parse(content);

  test('two paths are blinded and joined into the route', () => {
    const [first, second] = [vector.generate.hops.slice(0, 2), vector.generate.hops.slice(2)].map((hops) =>
      createBlindedPath(
        hops.map((hop) => ({ nodeId: hop.node_id, data: fromHex(hop.encoded_tlvs) })),
        fromHex(hops[0]!.session_key!),
      ),
    );
    expect(first!.introductionNode).toBe(vector.route.first_node_id);
    expect(toHex(first!.firstPathKey)).toBe(vector.route.first_path_key);
    expect(
      [...first!.hops, ...second!.hops].map((hop) => ({
        blinded_node_id: toHex(hop.blindedNodeId),
        encrypted_data: toHex(hop.encryptedData),
      })),
    ).toEqual(vector.route.hops);
  });

  test.each(vector.unblind.hops.map((hop, i) => ({ ...hop, i })))('$alias unblinds its hop', async (hop) => {
    const unblinder = await unblind(signerOf(hop.node_privkey), fromHex(hop.path_key));
    const data = unblinder.decrypt(fromHex(vector.route.hops[hop.i]!.encrypted_data))!;
    expect(data).toEqual(decode(recipientData, fromHex(hop.decrypted_data)));
    expect(toHex(unblinder.nextPathKey(data))).toBe(hop.next_path_key_override ?? hop.next_path_key);
    const someKey = fromHex(hop.path_key);
    expect(await unblinder.sharedSecretWith(someKey)).toEqual(ecdh(fromHex(hop.blinded_privkey), someKey));
    expect(unblinder.decrypt(fromHex(vector.route.hops[(hop.i + 1) % 4]!.encrypted_data))).toBeUndefined();
    expect(unblinder.decrypt(new Uint8Array(3))).toBeUndefined();
  });

  test("a relay's data reads as the vector describes it", () => {
    expect(decode(recipientData, fromHex(vector.generate.hops[0]!.encoded_tlvs))).toMatchObject({
      shortChannelId: 1729n,
      paymentRelay: { cltvExpiryDelta: 36, feeProportionalMillionths: 150, feeBaseMsat: 10_000n },
      paymentConstraints: { maxCltvExpiry: 748_005, htlcMinimumMsat: 1500n },
      allowedFeatures: 0n,
    });
  });
});

describe('a blinded path', () => {
  const secretKey = '11'.repeat(32);
  const nodeId = toHex(publicKeyOf(fromHex(secretKey)));
  const path = createBlindedPath([{ nodeId, data: fromHex('1000') }], fromHex('22'.repeat(32)));

  test('is encoded with a node or a channel end as its introduction', () => {
    const compact = { ...path, introductionNode: { direction: 1, shortChannelId: 42n } } as const;
    expect(decode(blindedPath, encode(blindedPath, path))).toEqual(path);
    expect(toHex(encode(blindedPath, compact))).toMatch(/^01000000000000002a/);
    expect(decode(blindedPath, encode(blindedPath, compact))).toEqual(compact);
  });

  test('without hops is refused', () => {
    expect(() => decode(blindedPath, encode(blindedPath, { ...path, hops: [] }))).toThrow(/no hops/);
  });

  test('whose data has an unknown even field tells its node nothing', async () => {
    const unblinder = await unblind(signerOf(secretKey), path.firstPathKey);
    expect(unblinder.decrypt(path.hops[0]!.encryptedData)).toBeUndefined();
  });

  test('pads its hops to one length, also where a length prefix grows', () => {
    for (let length = 240; length < 280; length++) {
      const padded = encodePadded([{ shortChannelId: 1n }, {}, { pathId: new Uint8Array(length) }]);
      expect(new Set(padded.map((data) => data.length)).size).toBe(1);
    }
  });

  test('quotes terms that leave every relay its fee and the recipient its amount', () => {
    const relay = fc.record({
      feeBaseMsat: fc.bigInt(0n, 10_000n),
      feeProportionalMillionths: fc.nat(50_000),
      cltvExpiryDelta: fc.nat(200),
      htlcMinimumMsat: fc.constant(1n),
      htlcMaximumMsat: fc.bigInt(10n ** 6n, 10n ** 10n),
    });
    fc.assert(
      fc.property(fc.array(relay, { maxLength: 4 }), fc.bigInt(1n, 10n ** 10n), (relays, amountMsat) => {
        const recipient = { finalCltvDelta: 42, htlcMinimumMsat: 1n, htlcMaximumMsat: 10n ** 10n };
        const payInfo = aggregatePayInfo(relays, recipient);
        let carried = amountMsat + forwardingFeeMsat(payInfo, amountMsat);
        for (const terms of relays) {
          const next = amountAfterFee(terms, carried);
          // BOLT 4 rounds the forwarded amount up, which can cost a relay one millisatoshi.
          expect(carried - next).toBeGreaterThanOrEqual(forwardingFeeMsat(terms, next) - 1n);
          carried = next;
        }
        expect(carried).toBeGreaterThanOrEqual(amountMsat);
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});
