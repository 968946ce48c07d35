import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ByteStream } from '../base/byte-stream.ts';
import { concatBytes, fromHex, toHex, utf8Bytes } from '../base/bytes.ts';
import { randomSecretKey } from '../base/secp256k1.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { streamPair } from '../testing/streams.ts';
import { describeVectors } from '../testing/vectors.ts';
import { seededEntropy } from '../testing/world.ts';
import { MessageCipher } from './cipher.ts';
import { ExactReader } from './exact-reader.ts';
import { initiateNoise, respondToNoise } from './noise.ts';

const entropy = seededEntropy('noise');
const hello = utf8Bytes('hello');

/** Plays the chunks, then ends. */
function scripted(chunks: Uint8Array[], written: string[] = []): ByteStream {
  return { read: async () => chunks.shift(), write: async (bytes) => void written.push(toHex(bytes)), close() {} };
}

const FAILURES: Record<string, RegExp> = {
  READ_FAILED: /hung up|closed the connection/,
  BAD_VERSION: /unknown version 1/,
  BAD_PUBKEY: /invalid key/,
  BAD_TAG: /did not authenticate/,
  BAD_CIPHERTEXT: /did not authenticate/,
};

describeVectors('BOLT 8', '08-transport.md', (content) => {
  const vectors = content
    .replace(/^\s*#.*$/gm, '')
    .split(/name: transport-/)
    .slice(1)
    .map((body) => {
      const all = (label: string) =>
        Array.from(body.matchAll(new RegExp(`${label}[:=] ?(?:0x)?([\\da-f]{20,})`, 'g')), (match) => match[1]!);
      return { name: body.split('\n')[0]!, body, all, key: (label: string) => fromHex(all(label)[0]!) };
    });
  const messages = vectors.at(-1)!;
  const handshakes = vectors.slice(0, -1);

  test('has 15 handshakes', () => expect(handshakes).toHaveLength(15));

  test.each(handshakes)('$name', async ({ name, body, all, key }) => {
    const written: string[] = [];
    const incoming = all('input').map((input) => fromHex(input));
    const stream = scripted(incoming, written);
    const signer = new LocalNodeSigner(key('ls.priv'), entropy);
    const initiating = name.startsWith('initiator');
    const handshake = initiating
      ? initiateNoise(stream, signer, key('e.priv'), all('rs.pub')[0]!)
      : respondToNoise(stream, signer, key('e.priv'));

    const failure = /ERROR \(ACT\d_([A-Z_]+)/.exec(body)?.[1];
    if (failure) {
      await expect(handshake).rejects.toThrow(FAILURES[failure]!);
    } else {
      const session = await handshake;
      const [initiatorKey, responderKey] = /=0x([\da-f]+),0x([\da-f]+)/.exec(body)!.slice(1);
      const sealedBy = (hexKey?: string) => new MessageCipher(messages.key('ck'), fromHex(hexKey!)).seal(hello);
      expect(session.seal(hello)).toEqual(sealedBy(initiating ? initiatorKey : responderKey));
      incoming.push(sealedBy(initiating ? responderKey : initiatorKey));
      expect(await session.read()).toEqual(hello);
    }
    expect(written).toEqual(all('output'));
  });

  test('messages are encrypted, and read back, across two key rotations', async () => {
    const cipher = () => new MessageCipher(messages.key('ck'), messages.key('sk'));
    const [sender, receiver] = [cipher(), cipher()];
    const sealed = Array.from({ length: 1002 }, () => sender.seal(hello));
    for (const index of [0, 1, 500, 501, 1000, 1001]) expect(sealed[index]).toEqual(messages.key(`output ${index}`));

    const reader = new ExactReader(scripted([concatBytes(...sealed)]));
    for (let i = 0; i < sealed.length; i++) expect(await receiver.read(reader)).toEqual(hello);
  });
});

test('each side learns who the other is, and both directions rotate their keys apart', async () => {
  const [alice, bob] = [0, 1].map(() => new LocalNodeSigner(randomSecretKey(entropy), entropy));
  const [near, far] = streamPair();
  const [initiator, responder] = await Promise.all([
    initiateNoise(near, alice!, randomSecretKey(entropy), bob!.nodeId),
    respondToNoise(far, bob!, randomSecretKey(entropy)),
  ]);
  expect(responder.remoteNodeId).toBe(alice!.nodeId);
  for (let i = 0; i < 1100; i++) {
    await near.write(initiator.seal(hello));
    expect(await responder.read()).toEqual(hello);
    if (i % 2 === 0) continue;
    await far.write(responder.seal(hello));
    expect(await initiator.read()).toEqual(hello);
  }
});

const freshCipher = () => new MessageCipher(new Uint8Array(32), new Uint8Array(32).fill(1));

test('messages read the same however the stream cuts them up', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 80 })), fc.integer({ min: 1, max: 90 }), async (sent, cut) => {
      const [sender, receiver] = [freshCipher(), freshCipher()];
      const wire = concatBytes(...sent.map((message) => sender.seal(message)));
      const chunks = Array.from({ length: Math.ceil(wire.length / cut) }, (_, i) => wire.slice(i * cut, (i + 1) * cut));
      const reader = new ExactReader(scripted(chunks));
      for (const message of sent) expect(await receiver.read(reader)).toEqual(message);
    }),
    { seed: 8 },
  ));

test('a change to any byte of a message is noticed', async () => {
  const sealed = freshCipher().seal(hello);
  for (let i = 0; i < sealed.length; i++) {
    const reader = new ExactReader(scripted([sealed.with(i, sealed[i]! ^ 1)]));
    await expect(freshCipher().read(reader)).rejects.toMatchObject({ code: 'peer-misbehaved' });
  }
});

test('the longest message is 65,535 bytes', () => {
  expect(freshCipher().seal(new Uint8Array(65_535))).toHaveLength(65_569);
  expect(() => freshCipher().seal(new Uint8Array(65_536))).toThrow('too long');
});
