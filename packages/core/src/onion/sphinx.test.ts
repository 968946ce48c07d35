import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concatBytes, fromHex, NO_BYTES, toHex } from '../base/bytes.ts';
import { ecdh, publicKeyOf } from '../base/secp256k1.ts';
import { describeVectors } from '../testing/vectors.ts';
import { decode, encode } from '../wire/codec.ts';
import { sizedBytes } from '../wire/tlv.ts';
import { hopPayload } from './hop-payload.ts';
import { applyStream, authenticate } from './keys.ts';
import { createOnion, PACKET_OVERHEAD, peelOnion, roomFor } from './sphinx.ts';

const key = (byte: number) => new Uint8Array(32).fill(byte);
const peelWith = (secretKey: Uint8Array, packet: Uint8Array, associatedData = NO_BYTES) =>
  peelOnion(packet, associatedData, async (ephemeralKey) => ecdh(secretKey, ephemeralKey));

/** The payloads that the holders of these keys find, up to the one that finds itself last. */
async function peelAll(secretKeys: Uint8Array[], packet: Uint8Array, associatedData = NO_BYTES) {
  const payloads: Uint8Array[] = [];
  for (const secretKey of secretKeys) {
    const peeled = await peelWith(secretKey, packet, associatedData);
    if (peeled.type !== 'peeled') throw new Error(`hop ${payloads.length} found the onion ${peeled.type}`);
    payloads.push(peeled.payload);
    if (!peeled.nextPacket) return payloads;
    packet = peeled.nextPacket();
  }
  throw new Error('the onion goes on beyond its last hop');
}

describeVectors('the onion vector of BOLT 4', 'bolt04/onion-test.json', (content) => {
  const vector: {
    generate: { session_key: string; associated_data: string; hops: { pubkey: string; payload: string }[] };
    onion: string;
    decode: string[];
  } = JSON.parse(content);
  const associatedData = fromHex(vector.generate.associated_data);
  const hops = vector.generate.hops.map((hop) => ({
    publicKey: fromHex(hop.pubkey),
    payload: decode(sizedBytes, fromHex(hop.payload)),
  }));

  test('the sender builds the same packet', () => {
    const { packet } = createOnion({ hops, sessionKey: fromHex(vector.generate.session_key), associatedData });
    expect(toHex(packet)).toBe(vector.onion);
  });

  test('each hop finds its payload', async () => {
    const payloads = await peelAll(vector.decode.map(fromHex), fromHex(vector.onion), associatedData);
    expect(payloads).toEqual(hops.map((hop) => hop.payload));
  });

  test('payloads are read, and written back with their unknown odd records', () => {
    expect(decode(hopPayload, hops[0]!.payload)).toEqual({ amountMsat: 15_000n, cltvExpiry: 1500, shortChannelId: 1n });
    for (const { payload } of hops) expect(encode(hopPayload, decode(hopPayload, payload))).toEqual(payload);
  });
});

describe('an onion', () => {
  const hopsWith = (...lengths: number[]) =>
    lengths.map((length, i) => ({ publicKey: publicKeyOf(key(i + 1)), payload: new Uint8Array(length).fill(i + 1) }));

  test.each([
    [1300, [0]],
    [1300, [600, 0, 597]],
    [32_768, [100, 30_000, 252, 253]],
  ])('of %i bytes carries payloads of %j bytes', async (payloadsLength, lengths) => {
    const hops = hopsWith(...lengths);
    const { packet } = createOnion({ hops, sessionKey: key(9), payloadsLength });
    expect(packet).toHaveLength(payloadsLength + PACKET_OVERHEAD);
    expect(await peelAll([1, 2, 3, 4].map(key), packet)).toEqual(hops.map((hop) => hop.payload));
  });

  test('refuses payloads that are one byte too large', () => {
    const hops = hopsWith(600, 0, 598);
    expect(roomFor(hops.map((hop) => hop.payload))).toBe(1301);
    expect(() => createOnion({ hops, sessionKey: key(9) })).toThrow(/needs 1301 bytes/);
  });

  test('names what makes it unreadable', async () => {
    const { packet } = createOnion({ hops: hopsWith(10), sessionKey: key(9) });
    const faultOf = async (...args: Parameters<typeof peelWith>) => ({ ...(await peelWith(...args)) });
    expect(await faultOf(key(1), packet.with(0, 1))).toMatchObject({ fault: 'version' });
    expect(await faultOf(key(1), packet.with(1, 5))).toMatchObject({ fault: 'key' });
    expect(await faultOf(key(1), packet.with(700, packet[700]! ^ 1))).toMatchObject({ fault: 'hmac' });
    expect(await faultOf(key(2), packet)).toMatchObject({ fault: 'hmac' });
    expect(await faultOf(key(1), packet, key(7))).toMatchObject({ fault: 'hmac' });
    expect(await faultOf(key(1), packet.subarray(0, 50))).toMatchObject({ fault: 'hmac' });
  });

  test('that is authentic but holds any bytes at all is peeled or called badly framed', async () => {
    const sharedSecret = key(3);
    const header = concatBytes(Uint8Array.of(0), publicKeyOf(key(9)));
    const outcomes = new Set<string>();
    await fc.assert(
      fc.asyncProperty(fc.uint8Array({ maxLength: 300, size: 'max' }), async (plaintext) => {
        const payloads = applyStream('rho', sharedSecret, plaintext);
        const packet = concatBytes(header, payloads, authenticate('mu', sharedSecret, payloads));
        const peeled = await peelOnion(packet, NO_BYTES, async () => sharedSecret);
        if (peeled.type === 'peeled') expect(roomFor([peeled.payload])).toBeLessThanOrEqual(plaintext.length);
        outcomes.add(peeled.type);
      }),
      { seed: 4, numRuns: 200 },
    );
    expect(outcomes).toEqual(new Set(['peeled', 'bad-framing']));
  });
});
