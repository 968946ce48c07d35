import type { ByteStream } from '../../base/byte-stream.ts';
import { fromHex } from '../../base/bytes.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { streamPair } from '../../testing/streams.ts';
import { type ManualClock, seededEntropy, settle, testWorld } from '../../testing/world.ts';
import { decode, encode, prefixed } from '../../wire/codec.ts';
import type { Features } from '../../wire/features.ts';
import { text, u16 } from '../../wire/primitives.ts';
import { message, type Protocol, protocol } from '../../wire/protocol.ts';
import type { MessageHandler, Peer } from '../handler.ts';
import { type ControlMessage, controlProtocol } from '../messages.ts';
import { initiateNoise } from '../noise.ts';
import { PeerManager, type PeerManagerOptions } from '../peer-manager.ts';

export interface Note {
  readonly type: 'note';
  readonly text: string;
}

export const note = (text: string): Note => ({ type: 'note', text });

/** A handler of one message, which writes down all that it is told. */
export class Notebook implements MessageHandler<Note> {
  readonly protocol: Protocol<Note>;
  readonly features: Features;
  readonly heard: string[] = [];
  /** The latest connection. */
  peer!: Peer<Note>;
  onNote: (text: string) => void | Promise<void> = () => {};

  constructor(type = 32_768, features = 0n) {
    this.protocol = protocol<Note>({ note: [type, message({ text: prefixed(u16, text) })] });
    this.features = features;
  }

  peerConnected(peer: Peer<Note>): void {
    this.peer = peer;
    this.heard.push('connected');
  }

  peerDisconnected(peer: Peer<Note>): void {
    this.heard.push(peer === this.peer ? 'disconnected' : 'disconnected from a stranger');
  }

  handleMessage(_peer: Peer<Note>, { text }: Note): void | Promise<void> {
    this.heard.push(text);
    return this.onNote(text);
  }

  handleError(_peer: Peer<Note>, channelId: string | undefined, text: string): void {
    this.heard.push(`error ${channelId} ${text}`);
  }

  handleWarning(_peer: Peer<Note>, channelId: string | undefined, text: string): void {
    this.heard.push(`warning ${channelId} ${text}`);
  }
}

export function signerOf(name: string): LocalNodeSigner {
  const entropy = seededEntropy(`${name}/key`);
  return new LocalNodeSigner(randomSecretKey(entropy), entropy);
}

export function testPeer(name: string, options: Partial<PeerManagerOptions> & { clock?: ManualClock } = {}) {
  const world = testWorld(name, options.clock);
  const signer = signerOf(name);
  const notebook = new Notebook();
  const peers = new PeerManager({ world, network: 'regtest', signer, handlers: [notebook], ...options });
  const reasons: string[] = [];
  peers.onChange((change) => change.type === 'disconnected' && reasons.push(change.reason));
  return { id: signer.nodeId, clock: world.clock, peers, notebook, reasons };
}

export type TestPeer = ReturnType<typeof testPeer>;

export async function link(caller: TestPeer, listener: TestPeer): Promise<[ByteStream, ByteStream]> {
  const [near, far] = streamPair();
  await Promise.all([caller.peers.connectOver(listener.id, near), listener.peers.accept(far)]);
  await settle();
  return [near, far];
}

export const PLAIN_INIT: ControlMessage = { type: 'init', globalFeatures: 0n, features: 0n };

/** Calls a node as a peer that finishes the handshake, and then does only what the test says. */
export async function puppet(node: TestPeer, first: ControlMessage | string | null = PLAIN_INIT) {
  const [stream, far] = streamPair();
  const accepted = node.peers.accept(far);
  accepted.catch(() => {});
  const session = await initiateNoise(stream, signerOf('puppet'), randomSecretKey(seededEntropy('e')), node.id);
  /** Takes a message, or its bytes in hex. */
  const send = async (sent: ControlMessage | string) => {
    const bytes = typeof sent === 'string' ? fromHex(sent) : encode(controlProtocol, sent);
    stream.write(session.seal(bytes)).catch(() => {});
    await settle();
  };
  const receive = async () => decode(controlProtocol, await session.read());
  const init = await receive();
  if (first) await send(first);
  return { id: signerOf('puppet').nodeId, stream, session, accepted, init, send, receive };
}
