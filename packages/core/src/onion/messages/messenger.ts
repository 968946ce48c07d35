import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { Allowance } from '../../base/allowance.ts';
import { concatBytes, equalBytes } from '../../base/bytes.ts';
import { checkArgument, LeydenError, messageOf } from '../../base/errors.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import type { World } from '../../base/world.ts';
import type { MessageHandler, Peer } from '../../peer/handler.ts';
import type { NodeSigner } from '../../sign/node-signer.ts';
import { type Features, offering, supports } from '../../wire/features.ts';
import type { Protocol } from '../../wire/protocol.ts';
import type { TlvRecord } from '../../wire/tlv.ts';
import type { BlindedPath, ChannelEnd } from '../blinded-path.ts';
import {
  FIRST_CONTENT_TYPE,
  type OnionMessage,
  onionMessageProtocol,
  pathThrough,
  peelMessage,
  withRelays,
  wrapMessage,
} from './packet.ts';

/** What one peer may send: this many at once, and then this many each second. The rest are dropped unread. */
export const MESSAGE_BURST = 50;
const MESSAGES_PER_SECOND = 10;
/** Each hop of a path that loops through us costs several curve operations. Dummy hops need only a few. */
const MAX_OWN_HOPS = 12;
/** Handlers at work at once. More messages than that are dropped, as BOLT 4 allows. */
const MAX_HANDLING = 64;
const MAC_LENGTH = 16;
/** One to spare. Each makes an offer's QR code denser. */
const MAX_PATHS = 2;

/** How a messenger finds its way. `peerIds` are the connected peers that relay onion messages. */
export interface MessageRoutes {
  /** The node at one end of a public channel. */
  nodeAt(end: ChannelEnd): string | undefined;
  /** The reverse: a node's end of the public channel that is likeliest to last. */
  endAt(nodeId: string): ChannelEnd | undefined;
  /** The peer of the channel of ours that has this short channel id or alias. `isOwn` if we send the message ourselves. */
  peerOf(shortChannelId: bigint, isOwn: boolean): string | undefined;
  /** Relays that lead to a node, beginning with one of the peers and without the node itself. */
  relaysTo(nodeId: string, peerIds: readonly string[]): readonly string[] | undefined;
  /** Connects to a node that is no peer of ours. It may reject. */
  connect(nodeId: string): Promise<void>;
  /** The peers through which others can reach us, best first. If `lasting`, only those that we stay connected to. */
  introducers(peerIds: readonly string[], lasting: boolean): readonly string[];
}

export interface ReceivedMessage {
  readonly content: Uint8Array;
  /** What was given to `createPaths`, if the message came over such a path. It is authenticated. */
  readonly context: Uint8Array | undefined;
  readonly replyPath: BlindedPath | undefined;
  cameOver(path: BlindedPath): boolean;
}

export interface PathOptions {
  /** For paths that are published, and must work long after the peers of the moment have gone. */
  readonly lasting?: boolean;
  /** Names each introduction node by a public channel, which saves 24 bytes and fails once that channel closes. */
  readonly compact?: boolean;
}

export interface MessageOptions {
  readonly replyPath?: BlindedPath;
  /** Connects to the first node, if it can, although peers could relay to it. That shows it who is asking. */
  readonly direct?: boolean;
}

export type OnionMessageHandler = (message: ReceivedMessage) => void | Promise<void>;

export interface OnionMessengerOptions {
  readonly world: World;
  readonly signer: NodeSigner;
  readonly routes: MessageRoutes;
}

interface Neighbour {
  readonly peer: Peer<OnionMessage>;
  readonly allowance: Allowance;
}

/** Sends, receives and relays onion messages. They are not stored, and one that cannot go on is dropped. */
export class OnionMessenger implements MessageHandler<OnionMessage> {
  readonly protocol: Protocol<OnionMessage> = onionMessageProtocol;
  readonly features: Features = offering('option_onion_messages');
  readonly #options: OnionMessengerOptions;
  readonly #pathSecret: Uint8Array;
  readonly #neighbours = new Map<string, Neighbour>();
  readonly #handlers = new Map<bigint, OnionMessageHandler>();
  #handling = 0;

  private constructor(options: OnionMessengerOptions, pathSecret: Uint8Array) {
    this.#options = options;
    this.#pathSecret = pathSecret;
  }

  static async open(options: OnionMessengerOptions): Promise<OnionMessenger> {
    return new OnionMessenger(options, await options.signer.deriveSecret('onion message paths'));
  }

  /** Gives the handler each message whose content has this TLV type, which is 64 or more. */
  handle(type: bigint, handler: OnionMessageHandler): void {
    checkArgument(
      type >= FIRST_CONTENT_TYPE,
      `An onion message's content has a type of ${FIRST_CONTENT_TYPE} or more.`,
    );
    if (this.#handlers.has(type))
      throw new LeydenError('handler-overlap', `Onion message type ${type} is claimed twice.`);
    this.#handlers.set(type, handler);
  }

  /**
   * Paths to us, which bring `context` back. If no peer can introduce us, one that starts at, and so names, this node.
   * Throws `message-unroutable` if that one is to last, and nobody could find it.
   */
  createPaths(context: Uint8Array, { lasting = false, compact = false }: PathOptions = {}): BlindedPath[] {
    const { signer, routes } = this.#options;
    const last = { pathId: concatBytes(context, this.#mac(context)) };
    const peerIds = routes.introducers(this.#relayIds(), lasting).slice(0, MAX_PATHS);
    if (lasting && peerIds.length === 0 && !routes.endAt(signer.nodeId)) {
      throw new LeydenError('message-unroutable', 'No peer is connected that can pass messages on to this node.');
    }
    const ways = peerIds.length > 0 ? peerIds.map((peerId) => [peerId, signer.nodeId]) : [[signer.nodeId]];
    return ways.map((nodeIds) => {
      const path = pathThrough(nodeIds, last, this.#sessionKey());
      return { ...path, introductionNode: (compact && routes.endAt(nodeIds[0]!)) || path.introductionNode };
    });
  }

  /** Resolves once the message is with a peer, which says nothing of its arrival. Rejects with `message-unroutable`. */
  async send(
    destination: string | BlindedPath,
    content: TlvRecord,
    { replyPath, direct }: MessageOptions = {},
  ): Promise<void> {
    const { routes, signer } = this.#options;
    let path = typeof destination === 'string' ? pathThrough([destination], {}, this.#sessionKey()) : destination;
    let firstId =
      typeof path.introductionNode === 'string' ? path.introductionNode : routes.nodeAt(path.introductionNode);
    if (firstId === undefined)
      throw new LeydenError(
        'message-unroutable',
        'The path starts at a channel that is not in our map of the network yet.',
      );

    const isAtHand = (nodeId: string): boolean => nodeId === signer.nodeId || this.#neighbours.has(nodeId);
    const relays = isAtHand(firstId) ? [] : (routes.relaysTo(firstId, this.#relayIds()) ?? []);
    if (!isAtHand(firstId) && (direct || relays.length === 0)) await routes.connect(firstId).catch(() => {});
    if (!isAtHand(firstId) && relays[0])
      [path, firstId] = [withRelays(relays, firstId, path, this.#sessionKey()), relays[0]];
    if (!(await this.#pass(firstId, wrapMessage(path, content, replyPath, this.#sessionKey()), true))) {
      throw new LeydenError(
        'message-unroutable',
        `The node ${firstId.slice(0, 8)}… cannot be reached, through our peers or directly.`,
      );
    }
  }

  peerConnected(peer: Peer<OnionMessage>): void {
    if (!supports(peer.features, 'option_onion_messages')) return;
    const allowance = new Allowance(this.#options.world.clock, {
      burst: MESSAGE_BURST,
      perSecond: MESSAGES_PER_SECOND,
    });
    this.#neighbours.set(peer.nodeId, { peer, allowance });
  }

  peerDisconnected(peer: Peer<OnionMessage>): void {
    this.#neighbours.delete(peer.nodeId);
  }

  async handleMessage(peer: Peer<OnionMessage>, message: OnionMessage): Promise<void> {
    if (!this.#neighbours.get(peer.nodeId)?.allowance.take(1)) return;
    await this.#pass(this.#options.signer.nodeId, message, false);
  }

  /** Hands a message to a peer, or takes our own layer off it. False if it can go no further. */
  async #pass(nodeId: string, message: OnionMessage, isOwn: boolean, ownHops = 0): Promise<boolean> {
    const { signer, routes } = this.#options;
    if (nodeId !== signer.nodeId) {
      const peer = this.#neighbours.get(nodeId)?.peer;
      if (!peer || peer.congested) return false;
      peer.send(message);
      return true;
    }
    const peeled = ownHops < MAX_OWN_HOPS ? await peelMessage(signer, message) : undefined;
    if (peeled?.type === 'forward') {
      const nextId = typeof peeled.next === 'string' ? peeled.next : routes.peerOf(peeled.next, isOwn);
      return nextId !== undefined && this.#pass(nextId, peeled.message, isOwn, ownHops + 1);
    }
    if (!peeled?.content) return false;
    const { content, pathId, replyPath, encryptedData } = peeled;
    const context = pathId?.subarray(0, -MAC_LENGTH);
    if (pathId && !equalBytes(pathId.subarray(-MAC_LENGTH), this.#mac(context!))) return false;
    const cameOver = ({ hops }: BlindedPath): boolean => equalBytes(hops.at(-1)!.encryptedData, encryptedData);
    // Not awaited: a handler may wait for a message from the very peer that this one came through.
    void this.#deliver(content.type, { content: content.value, context, replyPath, cameOver });
    return true;
  }

  async #deliver(type: bigint, message: ReceivedMessage): Promise<void> {
    if (this.#handling >= MAX_HANDLING) return;
    this.#handling++;
    try {
      await this.#handlers.get(type)?.(message);
    } catch (error) {
      this.#options.world.logger.log('info', 'An onion message could not be dealt with', {
        type,
        reason: messageOf(error),
      });
    } finally {
      this.#handling--;
    }
  }

  #relayIds(): string[] {
    return [...this.#neighbours.keys()];
  }

  #mac(context: Uint8Array): Uint8Array {
    return hmac(sha256, this.#pathSecret, context).subarray(0, MAC_LENGTH);
  }

  #sessionKey(): Uint8Array {
    return randomSecretKey(this.#options.world.entropy);
  }
}
