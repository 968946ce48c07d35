import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomSecretKey } from '../../base/secp256k1.ts';
import { signerOf } from '../../peer/testing/peers.ts';
import { damagedBytes, fuzz } from '../../testing/fuzz.ts';
import { seededEntropy } from '../../testing/world.ts';
import { decode, encode } from '../../wire/codec.ts';
import { tlvRecords } from '../../wire/tlv.ts';
import { blindedPath } from '../blinded-path.ts';
import { createBlindedPath } from '../blinding.ts';
import { recipientData } from '../recipient-data.ts';
import { createOnion } from '../sphinx.ts';
import { onionMessageProtocol, pathThrough, peelMessage } from './packet.ts';

const bob = signerOf('bob');
const sessionKey = randomSecretKey(seededEntropy('session'));
const replyPath = encode(blindedPath, pathThrough([bob.nodeId], {}, sessionKey));

/** Seals a message as its sender would, so that it gets past the HMAC. `change` has the last word on Bob's payload. */
function messageFor(data: Uint8Array, isLast: boolean, change = (payload: Uint8Array) => payload) {
  const { hops, firstPathKey } = createBlindedPath([{ nodeId: bob.nodeId, data }], sessionKey);
  const forRecipient = [
    { type: 2n, value: replyPath },
    { type: 64n, value: new Uint8Array(4) },
  ];
  const records = [{ type: 4n, value: hops[0]!.encryptedData }, ...(isLast ? forRecipient : [])];
  const own = { publicKey: hops[0]!.blindedNodeId, payload: change(encode(tlvRecords(), records)) };
  const { packet } = createOnion({ hops: isLast ? [own] : [own, own], sessionKey });
  return { type: 'onion_message', pathKey: firstPathKey, packet } as const;
}

const peel = async (message) => (await peelMessage(bob, message))?.type;
const finalData = encode(recipientData, { padding: new Uint8Array(3), pathId: new Uint8Array(8) });

test('an onion message is read or ignored whatever its payload', async () => {
  let payload!: Uint8Array;
  messageFor(finalData, true, (sound) => (payload = sound));
  await fuzz(damagedBytes(payload), (damaged) => peel(messageFor(finalData, true, () => damaged)), { runs: 60 });
});

test('an onion message is read, passed on or ignored whatever the maker of its path says', async () => {
  const relayData = encode(recipientData, { padding: new Uint8Array(3), shortChannelId: 7n });
  const inputs = fc.tuple(damagedBytes(relayData, finalData), fc.boolean());
  const outcomes = await fuzz(inputs, ([data, isLast]) => peel(messageFor(data, isLast)), { runs: 60 });
  expect(outcomes).toContain('forward');
});

test('an onion message with a packet of any length is ignored', async () => {
  const { packet, ...message } = messageFor(finalData, true);
  const short = encode(onionMessageProtocol, { ...message, packet: packet.subarray(0, 70) });
  await fuzz(damagedBytes(short), (bytes) => peel(decode(onionMessageProtocol, bytes)), {
    codes: /^decode-/,
    runs: 60,
  });
});
