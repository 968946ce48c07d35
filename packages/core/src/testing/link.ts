import { channelProtocol } from '../channel/messages.ts';
import { type AnyMessageHandler, composeHandlers } from '../peer/compose.ts';
import { decode, encode } from '../wire/codec.ts';
import { forContext } from '../wire/features.ts';

/** Marks a message with the protocol that encodes it. One that a test makes up is taken for a channel message. */
const PROTOCOL = Symbol('protocol');

export interface LinkEnd {
  readonly id: string;
  readonly handlers: readonly AnyMessageHandler[];
}

/** A message as a test sees it. Warnings and errors have the types `warning` and `error`, and a `text`. */
export type Spoken = { type: string; [field: string]: unknown };

/** One direction of a link. Messages wait here, as bytes would in a socket, until a test delivers them. */
export class Lane {
  /** Everything that was ever put in. */
  readonly sent: Spoken[] = [];
  readonly waiting: Spoken[] = [];
  /** While set, `TestNetwork.settle` leaves the messages waiting. */
  held = false;
  /** Changes each message on its way, or drops it by giving `undefined`. */
  tamper: (message: Spoken) => Spoken | undefined = (message) => message;
  readonly #receive: (message: Spoken) => Promise<void>;

  constructor(receive: (message: Spoken) => Promise<void>) {
    this.#receive = receive;
  }

  push(message: Spoken): void {
    this.sent.push(message);
    this.waiting.push(message);
  }

  types(): string[] {
    return this.sent.map(({ type }) => type);
  }

  async deliverOne(): Promise<void> {
    const waiting = this.waiting.shift();
    const message = waiting && this.tamper(waiting);
    if (message) await this.#receive(message);
  }
}

/** One connection between two nodes, with the real codecs and without the encryption. */
export class Link {
  open = true;
  readonly #lanes = new Map<string, Lane>();
  readonly #hangUps: (() => void)[] = [];

  constructor(one: LinkEnd, other: LinkEnd) {
    const ends = [this.#attach(one, other), this.#attach(other, one)];
    for (const connect of ends) connect();
  }

  from(node: { id: string }): Lane {
    return this.#lanes.get(node.id)!;
  }

  get lanes(): Lane[] {
    return [...this.#lanes.values()];
  }

  joins(node: { id: string }): boolean {
    return this.#lanes.has(node.id);
  }

  /** Ends the connection. What was waiting is lost. */
  cut(): void {
    if (!this.open) return;
    this.open = false;
    for (const lane of this.lanes) lane.waiting.length = 0;
    for (const hangUp of this.#hangUps) hangUp();
  }

  #attach(self: LinkEnd, remote: LinkEnd): () => void {
    let hungUp = false;
    const say = (message: Spoken): void => {
      if (this.open && !hungUp) this.from(self).push(message);
    };
    const ends = self.handlers.map((handler) => ({
      handler,
      peer: {
        nodeId: remote.id,
        features: forContext(composeHandlers(...remote.handlers).features, 'init'),
        congested: false,
        send: (message) => say({ ...message, [PROTOCOL]: handler.protocol }),
        drained: async () => {},
        sendWarning: (channelId, text) => say({ type: 'warning', channelId, text }),
        sendError: (channelId, text) => say({ type: 'error', channelId, text }),
        disconnect(reason) {
          say({ type: 'hang-up', reason });
          hungUp = true;
        },
      },
    }));
    const receive = async (message): Promise<void> => {
      if (message.type === 'hang-up') return this.cut();
      if (hungUp) return;
      if (message.type === 'warning' || message.type === 'error') {
        const method = message.type === 'error' ? 'handleError' : 'handleWarning';
        return ends.forEach(({ handler, peer }) => handler[method]?.(peer, message.channelId, message.text));
      }
      const bytes = encode(message[PROTOCOL] ?? channelProtocol, message);
      const end = ends.find(({ handler }) => handler.protocol.types.has(bytes[0] * 256 + bytes[1]));
      await end?.handler.handleMessage(end.peer, decode(end.handler.protocol, bytes));
    };
    this.#lanes.set(remote.id, new Lane(receive));
    this.#hangUps.push(() => ends.forEach(({ handler, peer }) => handler.peerDisconnected?.(peer)));
    return () => ends.forEach(({ handler, peer }) => handler.peerConnected?.(peer));
  }
}
