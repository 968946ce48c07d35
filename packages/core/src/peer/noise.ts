import { sha256 } from '@noble/hashes/sha2.js';
import type { ByteStream } from '../base/byte-stream.ts';
import { concatBytes, fromHex, NO_BYTES, toHex, utf8Bytes } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { ecdh, isPublicKey, publicKeyOf } from '../base/secp256k1.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { aead, deriveKeys, MessageCipher, TAG_LENGTH } from './cipher.ts';
import { ExactReader } from './exact-reader.ts';

// BOLT 8, "Authenticated Key Exchange Handshake Specification".

const VERSION = Uint8Array.of(0);
const KEY_LENGTH = 33;

export type NoiseSigner = Pick<NodeSigner, 'nodeId' | 'ecdh'>;

/** An authenticated, encrypted connection. */
export interface NoiseSession {
  readonly remoteNodeId: string;
  /** The bytes that carry a message. They must be written in the order in which they were sealed. */
  seal(message: Uint8Array): Uint8Array;
  /** The next message. Rejects once the stream has ended. */
  read(): Promise<Uint8Array>;
}

function failed(reason: string): LeydenError {
  return new LeydenError('handshake-failed', `The handshake failed: ${reason}.`);
}

function checkedKey(key: Uint8Array): Uint8Array {
  if (!isPublicKey(key)) throw failed('the peer sent an invalid key');
  return key;
}

/** The Noise "symmetric state": `h`, `ck` and the current `temp_k`. */
class Transcript {
  #hash: Uint8Array = sha256(utf8Bytes('Noise_XK_secp256k1_ChaChaPoly_SHA256'));
  #chainingKey = this.#hash;
  #key = NO_BYTES;
  #uses = 0;

  constructor(responderNodeId: string) {
    this.mixHash(utf8Bytes('lightning'));
    this.mixHash(fromHex(responderNodeId));
  }

  mixHash(data: Uint8Array): void {
    this.#hash = sha256(concatBytes(this.#hash, data));
  }

  mixKey(sharedSecret: Uint8Array): void {
    [this.#chainingKey, this.#key] = deriveKeys(this.#chainingKey, sharedSecret);
    this.#uses = 0;
  }

  encrypt(plaintext: Uint8Array): Uint8Array {
    const ciphertext = aead(this.#key, this.#uses++, this.#hash).encrypt(plaintext);
    this.mixHash(ciphertext);
    return ciphertext;
  }

  decrypt(ciphertext: Uint8Array): Uint8Array {
    try {
      const plaintext = aead(this.#key, this.#uses++, this.#hash).decrypt(ciphertext);
      this.mixHash(ciphertext);
      return plaintext;
    } catch {
      throw failed('the peer did not authenticate');
    }
  }

  /** The initiator's sending cipher, then the responder's. */
  split(): [MessageCipher, MessageCipher] {
    const [first, second] = deriveKeys(this.#chainingKey, NO_BYTES);
    return [new MessageCipher(this.#chainingKey, first), new MessageCipher(this.#chainingKey, second)];
  }
}

/** Acts one and two have the same form: a new ephemeral key, mixed with the key last learned from the other side. */
function ephemeralAct(transcript: Transcript, ephemeralKey: Uint8Array, remoteKey: Uint8Array): Uint8Array {
  const publicKey = publicKeyOf(ephemeralKey);
  transcript.mixHash(publicKey);
  transcript.mixKey(ecdh(ephemeralKey, remoteKey));
  return concatBytes(VERSION, publicKey, transcript.encrypt(NO_BYTES));
}

/** An act without its version byte: a key of this length, then a tag. */
async function readAct(reader: ExactReader, keyLength: number, atEnd?: string): Promise<[Uint8Array, Uint8Array]> {
  const act = await reader.read(1 + keyLength + TAG_LENGTH, atEnd);
  if (act[0] !== VERSION[0]) throw failed(`unknown version ${act[0]}, so this may not be a Lightning node`);
  return [act.subarray(1, -TAG_LENGTH), act.subarray(-TAG_LENGTH)];
}

function session(remoteNodeId: string, reader: ExactReader, out: MessageCipher, into: MessageCipher): NoiseSession {
  return { remoteNodeId, seal: (message) => out.seal(message), read: () => into.read(reader) };
}

export async function initiateNoise(
  stream: ByteStream,
  signer: NoiseSigner,
  ephemeralKey: Uint8Array,
  remoteNodeId: string,
): Promise<NoiseSession> {
  const reader = new ExactReader(stream);
  const transcript = new Transcript(remoteNodeId);

  // If the stream has broken, reading says why, as with a proxy's refusal. Writing only says that it is closed.
  stream.write(ephemeralAct(transcript, ephemeralKey, fromHex(remoteNodeId))).catch(() => {});

  const hungUp = 'The peer hung up during the handshake. The node at this address may have another id.';
  const [remoteEphemeral, tag] = await readAct(reader, KEY_LENGTH, hungUp);
  transcript.mixHash(checkedKey(remoteEphemeral));
  transcript.mixKey(ecdh(ephemeralKey, remoteEphemeral));
  transcript.decrypt(tag);

  const hiddenKey = transcript.encrypt(fromHex(signer.nodeId));
  transcript.mixKey(await signer.ecdh(remoteEphemeral));
  await stream.write(concatBytes(VERSION, hiddenKey, transcript.encrypt(NO_BYTES)));

  const [sending, receiving] = transcript.split();
  return session(remoteNodeId, reader, sending, receiving);
}

export async function respondToNoise(
  stream: ByteStream,
  signer: NoiseSigner,
  ephemeralKey: Uint8Array,
): Promise<NoiseSession> {
  const reader = new ExactReader(stream);
  const transcript = new Transcript(signer.nodeId);

  const [remoteEphemeral, firstTag] = await readAct(reader, KEY_LENGTH);
  transcript.mixHash(checkedKey(remoteEphemeral));
  transcript.mixKey(await signer.ecdh(remoteEphemeral));
  transcript.decrypt(firstTag);

  await stream.write(ephemeralAct(transcript, ephemeralKey, remoteEphemeral));

  const [hiddenKey, lastTag] = await readAct(reader, KEY_LENGTH + TAG_LENGTH);
  const remoteKey = checkedKey(transcript.decrypt(hiddenKey));
  transcript.mixKey(ecdh(ephemeralKey, remoteKey));
  transcript.decrypt(lastTag);

  const [receiving, sending] = transcript.split();
  return session(toHex(remoteKey), reader, sending, receiving);
}
