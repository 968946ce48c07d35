import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concatBytes, fromHex } from '../base/bytes.ts';
import { randomSecretKey } from '../base/secp256k1.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { createBlindedPath } from '../onion/blinding.ts';
import { encodeFailure, failure, failureName } from '../onion/failure-message.ts';
import { openFailurePacket, wrapFailurePacket } from '../onion/failure-packet.ts';
import { hopPayload } from '../onion/hop-payload.ts';
import { authenticate } from '../onion/keys.ts';
import { recipientData } from '../onion/recipient-data.ts';
import { createOnion } from '../onion/sphinx.ts';
import { encodeFailureUpdate, signChannelUpdate } from '../routing/channel-update.ts';
import { damagedBytes, fuzz } from '../testing/fuzz.ts';
import { encode } from '../wire/codec.ts';
import { u16Bytes } from '../wire/primitives.ts';
import { storedOnionFailure } from './details.ts';
import { MULTI_PART_TIMEOUT_MS } from './receiving/receiver.ts';
import { lessonOf } from './sending/lesson.ts';
import { HASH, line, PREIMAGE } from './testing/stories.ts';

// Each input is sealed as its sender would seal it, so that it gets past the HMAC and reaches the parser.

const amountMsat = 5_000_000n;

/** Alice offers HTLCs to Bob, who forwards. Each must end, and none may stop his node. */
async function target() {
  const story = await line();
  const { network, alice, bob, aliceBob } = story;
  const sessionKey = () => randomSecretKey(alice.world.entropy);
  async function offer(payload: Uint8Array, isLast: boolean) {
    const onward = { publicKey: fromHex(story.carol.id), payload: new Uint8Array(2) };
    const hops = [{ publicKey: fromHex(bob.id), payload }, ...(isLast ? [] : [onward])];
    const { packet: onion, sharedSecrets } = createOnion({
      hops,
      sessionKey: sessionKey(),
      associatedData: fromHex(HASH),
    });
    const before = network.htlcs.length;
    alice.offer(aliceBob.channelId, { paymentHash: HASH, amountMsat, cltvExpiry: network.height + 200, onion }, 'x');
    await network.run();
    await network.wait(MULTI_PART_TIMEOUT_MS);
    expect([bob.journal.running, network.pending.length]).toEqual([true, 0]);
    const { outcome } = network.htlcs[before]!;
    return outcome.type === 'fail'
      ? failureName(openFailurePacket(sharedSecrets, outcome.reason)!.message!.code)
      : outcome.type;
  }
  return { ...story, offer, sessionKey };
}

test('an HTLC is settled whatever its onion says', async () => {
  const { network, bobCarol, offer } = await target();
  const terms = { amountMsat: 4_000_000n, cltvExpiry: network.height + 100 };
  const relay = encode(hopPayload, { ...terms, shortChannelId: bobCarol.shortChannelId });
  const final = encode(hopPayload, {
    ...terms,
    paymentData: { paymentSecret: new Uint8Array(32), totalMsat: 8_000_000n },
    paymentMetadata: new Uint8Array(3),
    keysendPreimage: PREIMAGE,
    otherRecords: [{ type: 65_537n, value: new Uint8Array(2) }],
  });
  const inputs = fc.oneof(
    fc.tuple(damagedBytes(relay), fc.constant(false)),
    fc.tuple(damagedBytes(final), fc.constant(true)),
  );
  const outcomes = await fuzz(inputs, ([payload, isLast]) => offer(payload, isLast), { runs: 100 });
  expect([...outcomes]).toEqual(expect.arrayContaining(['invalid_onion_payload', 'unknown_next_peer']));
});

test('an HTLC is settled whatever the maker of its blinded path says', async () => {
  const { network, bob, bobCarol, offer, sessionKey } = await target();
  const data = encode(recipientData, {
    padding: new Uint8Array(2),
    shortChannelId: bobCarol.shortChannelId,
    paymentRelay: { cltvExpiryDelta: 80, feeProportionalMillionths: 2000, feeBaseMsat: 2000n },
    paymentConstraints: { maxCltvExpiry: network.height + 500, htlcMinimumMsat: 1n },
  });
  const read = async (damaged: Uint8Array) => {
    const { hops, firstPathKey } = createBlindedPath([{ nodeId: bob.id, data: damaged }], sessionKey());
    const payload = encode(hopPayload, { encryptedData: hops[0]!.encryptedData, currentPathKey: firstPathKey });
    const before = network.htlcs.length;
    // Every failure in a blinded path looks the same, so only the count of HTLCs tells whether Bob passed it on.
    return `${await offer(payload, false)} after ${network.htlcs.length - before}`;
  };
  await fuzz(damagedBytes(data), read, { runs: 40 });
});

test('every failure that a node on the way can send teaches a lesson that can be stored', async () => {
  const { bob, carol, aliceBob, bobCarol } = await line();
  const { shortChannelId } = bobCarol;
  const update = await signChannelUpdate(bob.signer, {
    ...bob.payments.forwardingPolicy(bobCarol.channelId)!,
    chainHash: chainHashOf('regtest'),
    shortChannelId,
    peerId: carol.id,
    timestamp: 1,
    disabled: false,
    private: false,
  });
  const bodies = [
    failure('fee_insufficient', { amountMsat, channelUpdate: encodeFailureUpdate(update) }),
    failure('incorrect_or_unknown_payment_details', { amountMsat, height: 1 }),
    failure('temporary_channel_failure'),
    failure('mpp_timeout'),
  ].map((message) => encode(u16Bytes, encodeFailure(message)));
  const hops = [bob, carol].map(({ id }) => ({ nodeId: id, shortChannelId, amountMsat, expiryBlocks: 50 }));

  // With a tail, the third secret is that of a blinded hop.
  const inputs = fc.tuple(damagedBytes(...bodies), fc.nat(2), fc.boolean());
  const read = ([body, sender, hasTail]: [Uint8Array, number, boolean]) => {
    const secrets = [1, 2, 3].slice(0, hasTail ? 3 : 2).map((byte) => new Uint8Array(32).fill(byte));
    const passed = secrets.slice(0, sender + 1);
    const sealed = concatBytes(authenticate('um', passed.at(-1)!, body), body);
    const reason = passed.reduceRight((packet, secret) => wrapFailurePacket(secret, packet), sealed);
    const path = { channelId: aliceBob.channelId, amountMsat, hops, tail: hasTail ? 0 : undefined };
    const { onionFailure } = lessonOf(path, secrets, { type: 'fail', reason });
    return onionFailure && encode(storedOnionFailure, onionFailure) && failureName(onionFailure.code);
  };
  expect(await fuzz(inputs, read)).toContain('fee_insufficient');
});
