import type { Features } from '../wire/features.ts';
import type { Protocol } from '../wire/protocol.ts';
import type { Tagged } from '../wire/variant.ts';

/**
 * One connection to a peer, as one handler sees it. The handler gets the same object for as long as the connection
 * lasts. After that every method is harmless and does nothing, so a message meant for one connection never travels on
 * the next.
 */
export interface Peer<Message> {
  readonly nodeId: string;
  /** What the peer announced in `init`. */
  readonly features: Features;
  /** True while so much is waiting to be sent that optional traffic, such as gossip, should hold back. */
  readonly congested: boolean;
  send(message: Message): void;
  /** Resolves once the connection is no longer congested, or has ended. */
  drained(): Promise<void>;
  sendWarning(channelId: string | undefined, text: string): void;
  sendError(channelId: string, text: string): void;
  /** Ends the connection after what was already sent. */
  disconnect(reason: string): void;
}

/** Speaks one part of the protocol: channels, gossip, onion messages, or messages of your own. */
export interface MessageHandler<Message extends Tagged> {
  /** The message types that this handler owns. No other handler may claim one of them. */
  readonly protocol: Protocol<Message>;
  /** The feature bits that this handler makes true. No other handler may claim one of them. */
  readonly features: Features;
  /** Called once both sides have exchanged `init`, and always after `peerDisconnected` for an earlier connection. */
  peerConnected?(peer: Peer<Message>): void;
  peerDisconnected?(peer: Peer<Message>): void;
  /** Nothing more is read from this peer until a returned promise settles. Throwing disconnects the peer. */
  handleMessage(peer: Peer<Message>, message: Message): void | Promise<void>;
  /** The peer sent `error`, about one channel or, with no id, about all. The text is untrusted. */
  handleError?(peer: Peer<Message>, channelId: string | undefined, text: string): void;
  /** The peer sent `warning`. The text is untrusted. */
  handleWarning?(peer: Peer<Message>, channelId: string | undefined, text: string): void;
}
