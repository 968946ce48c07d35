import type { ByteStream } from '../base/byte-stream.ts';
import { NO_BYTES } from '../base/bytes.ts';
import { LeydenError, messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { type Codec, decode, encode } from '../wire/codec.ts';
import { DecodeError, Reader } from '../wire/cursor.ts';
import type { Features } from '../wire/features.ts';
import { u16 } from '../wire/primitives.ts';
import { MAX_MESSAGE_LENGTH } from '../wire/protocol.ts';
import type { RoutedMessage } from './compose.ts';
import type { MessageHandler, Peer } from './handler.ts';
import type { PeerLimits } from './limits.ts';
import { type ControlMessage, controlProtocol } from './messages.ts';
import type { NoiseSession } from './noise.ts';
import { Outbox } from './outbox.ts';

/** BOLT 1: a ping that asks for more than this gets no answer. */
const MAX_PONG_LENGTH = MAX_MESSAGE_LENGTH - 4;
/** What a message costs beyond its length, so that a flood of tiny ones meets the limit too. */
const MESSAGE_OVERHEAD_BYTES = 64;

/** BOLT 7. Peers send these unasked and some are even, so a node with no gossip handler must not call them unknown. */
const isGossip = (type: number): boolean => type >= 256 && type <= 265;
/** Relayed from strangers, so a malformed one is no fault of the peer. */
const isAnnouncement = (type: number): boolean => type >= 256 && type <= 258;

export interface ConnectionContext {
  readonly world: World;
  readonly handler: MessageHandler<RoutedMessage>;
  readonly limits: PeerLimits;
}

/** One connection after `init`: it reads and dispatches messages, sends them, and watches that the peer is alive. */
export class Connection implements Peer<RoutedMessage> {
  readonly nodeId: string;
  readonly features: Features;
  /** Resolves with the reason. It is a promise so that no handler hears of the end from inside its own call. */
  readonly ended: Promise<string>;
  readonly #context: ConnectionContext;
  readonly #session: NoiseSession;
  readonly #outbox: Outbox;
  #resolveEnded!: (reason: string) => void;
  #cancelTick: (() => void) | undefined;
  #cancelProbe: (() => void) | undefined;
  #open = true;
  #handling = false;
  #awaitingPong = false;
  #heardSinceTick = false;
  #writeAtLastTick: number | undefined;
  #overheadBytes = 0;

  constructor(context: ConnectionContext, stream: ByteStream, session: NoiseSession, features: Features) {
    this.nodeId = session.remoteNodeId;
    this.features = features;
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.#context = context;
    this.#session = session;
    this.#outbox = new Outbox(stream, context.limits.congestedBytes, (error) => this.#end(messageOf(error), false));
  }

  get open(): boolean {
    return this.#open;
  }

  get congested(): boolean {
    return this.#outbox.congested;
  }

  start(): void {
    this.#scheduleTick();
    this.#read().catch((error: unknown) => {
      if (error instanceof LeydenError && error.code === 'stopped') return this.disconnect(error.message);
      this.#context.world.logger.log('error', 'A message handler failed', {
        nodeId: this.nodeId,
        error: messageOf(error),
      });
      this.disconnect(`A message handler failed: ${messageOf(error)}`);
    });
  }

  send(message: RoutedMessage): void {
    this.#send(this.#context.handler.protocol, message);
  }

  drained(): Promise<void> {
    return this.#outbox.drained();
  }

  sendWarning(channelId: string | undefined, text: string): void {
    this.#send(controlProtocol, { type: 'warning', channelId: channelId ?? null, text });
  }

  sendError(channelId: string, text: string): void {
    this.#send(controlProtocol, { type: 'error', channelId, text });
  }

  disconnect(reason: string): void {
    this.#end(reason, true);
  }

  /** Drops the peer unless it says something soon. */
  probe(): void {
    if (!this.#open || this.#handling || this.#cancelProbe) return;
    const { world, limits } = this.#context;
    this.#cancelProbe = world.clock.schedule(limits.probeTimeoutMs, () =>
      this.#end('The peer did not answer a ping.', false),
    );
    this.#ping();
  }

  #end(reason: string, flush: boolean): void {
    if (!this.#open) return;
    this.#open = false;
    this.#cancelTick?.();
    this.#cancelProbe?.();
    this.#outbox.close(flush);
    this.#resolveEnded(reason);
  }

  #send<T>(codec: Codec<T>, message: NoInfer<T>): void {
    if (!this.#open) return;
    try {
      this.#outbox.push(this.#session.seal(encode(codec, message)));
    } catch (error) {
      // Later messages may depend on this one, as a signature does on an update, so none of them may go either.
      this.disconnect(`A message could not be encoded: ${messageOf(error)}`);
      throw error;
    }
    if (this.#outbox.unsentBytes > this.#context.limits.maxUnsentBytes) {
      this.#end('The peer is not reading, and too much is waiting to be sent to it.', false);
    }
  }

  /** Rejects only if a handler throws. */
  async #read(): Promise<void> {
    this.#context.handler.peerConnected?.(this);
    while (this.#open) {
      const bytes = await this.#session.read().catch((error: unknown) => this.#end(messageOf(error), false));
      if (!bytes || !this.#open) return;
      this.#cancelProbe?.();
      this.#cancelProbe = undefined;
      this.#handling = true;
      await this.#dispatch(bytes);
      this.#handling = false;
      this.#heardSinceTick = true;
    }
  }

  /** BOLT 1, "Lightning Message Format". */
  #dispatch(bytes: Uint8Array): void | Promise<void> {
    const { handler } = this.#context;
    if (bytes.length < 2) return this.#refuse('A message is too short to have a type.');
    const type = u16.read(new Reader(bytes));

    if (handler.protocol.types.has(type)) {
      const message = this.#decode(handler.protocol, type, bytes);
      return message && handler.handleMessage(this, message);
    }
    if (isGossip(type)) return;
    if (!this.#charge(bytes.length)) return;
    if (controlProtocol.types.has(type)) {
      const message = this.#decode(controlProtocol, type, bytes);
      return message && this.#control(message);
    }
    if (type % 2 === 0) this.#refuse(`Message type ${type} is even and unknown.`);
  }

  #decode<T>(codec: Codec<T>, type: number, bytes: Uint8Array): T | undefined {
    try {
      return decode(codec, bytes);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      if (isAnnouncement(type)) this.#charge(bytes.length);
      else this.#refuse(`A message of type ${type} is malformed (${error.message}).`);
      return undefined;
    }
  }

  #control(message: ControlMessage): void {
    const { handler, world } = this.#context;
    switch (message.type) {
      case 'init':
        return this.#refuse('A second init was received.');
      case 'ping':
        if (message.pongLength > MAX_PONG_LENGTH || !this.#charge(message.pongLength)) return;
        return this.#send(controlProtocol, { type: 'pong', padding: new Uint8Array(message.pongLength) });
      case 'pong':
        this.#awaitingPong = false;
        return;
      case 'error':
      case 'warning': {
        const { type, text } = message;
        const channelId = message.channelId ?? undefined;
        world.logger.log('warn', 'A peer complained', { nodeId: this.nodeId, type, channelId, text });
        if (type === 'error') handler.handleError?.(this, channelId, text);
        else handler.handleWarning?.(this, channelId, text);
      }
    }
  }

  /** Counts traffic that does no useful work. Returns false, having dropped the peer, if there was too much. */
  #charge(length: number): boolean {
    this.#overheadBytes += length + MESSAGE_OVERHEAD_BYTES;
    if (this.#overheadBytes > this.#context.limits.maxOverheadBytes) {
      this.#refuse('Too many pings, warnings or unknown messages were received.');
    }
    return this.#open;
  }

  /** A warning and not an error, which would have the peer close its channels. */
  #refuse(reason: string): void {
    this.sendWarning(undefined, reason);
    this.disconnect(reason);
  }

  #scheduleTick(): void {
    this.#cancelTick = this.#context.world.clock.schedule(this.#context.limits.pingIntervalMs, () => this.#tick());
  }

  #tick(): void {
    const { pendingWrite } = this.#outbox;
    if (pendingWrite !== undefined && pendingWrite === this.#writeAtLastTick) {
      return this.#end('The peer has stopped reading.', false);
    }
    // A pong may be queued behind other messages, or behind a slow handler of ours. Only silence counts.
    if (this.#awaitingPong && !this.#heardSinceTick && !this.#handling && !this.#cancelProbe) {
      return this.#end('The peer did not answer a ping.', false);
    }
    this.#writeAtLastTick = pendingWrite;
    this.#heardSinceTick = false;
    this.#overheadBytes = 0;
    this.#scheduleTick();
    this.#ping();
  }

  #ping(): void {
    if (this.#awaitingPong) return;
    this.#awaitingPong = true;
    this.#send(controlProtocol, { type: 'ping', pongLength: 0, padding: NO_BYTES });
  }
}
