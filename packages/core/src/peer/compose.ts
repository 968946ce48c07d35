import { LeydenError } from '../base/errors.ts';
import { featureBits, requiring } from '../wire/features.ts';
import { u16 } from '../wire/primitives.ts';
import type { Protocol } from '../wire/protocol.ts';
import { type Tagged, UnknownVariantError } from '../wire/variant.ts';
import type { MessageHandler, Peer } from './handler.ts';
import { controlProtocol } from './messages.ts';

/** A `MessageHandler` of any message type. */
export type AnyMessageHandler = Omit<MessageHandler<never>, 'protocol'> & {
  readonly protocol: Pick<Protocol<Tagged>, 'types' | 'read'>;
};

/** A message with the index of the handler that owns it, since two handlers may give their messages the same name. */
export interface RoutedMessage extends Tagged {
  readonly part: number;
  readonly message: Tagged;
}

function overlap(what: string): LeydenError {
  return new LeydenError('handler-overlap', `${what} is claimed twice.`);
}

function combinedProtocol(parts: readonly MessageHandler<Tagged>[]): Protocol<RoutedMessage> {
  const owners = new Map<number, number>();
  for (const [part, { protocol }] of parts.entries()) {
    for (const type of protocol.types) {
      if (owners.has(type) || controlProtocol.types.has(type)) throw overlap(`Message type ${type}`);
      owners.set(type, part);
    }
  }
  return {
    types: new Set(owners.keys()),
    read(reader) {
      const start = reader.position;
      const type = u16.read(reader);
      const part = owners.get(type);
      if (part === undefined) throw new UnknownVariantError(type);
      reader.position = start;
      const message = parts[part]!.protocol.read(reader);
      return { type: message.type, part, message };
    },
    write: (writer, { part, message }) => parts[part]!.protocol.write(writer, message),
  };
}

function combinedFeatures(parts: readonly MessageHandler<Tagged>[]): bigint {
  const claimed = new Set<bigint>();
  for (const bit of parts.flatMap(({ features }) => featureBits(features))) {
    // BOLT 9 forbids setting both bits of a pair, so either one claims the feature.
    if (claimed.has(requiring(bit))) throw overlap(`Feature ${bit & ~1}/${bit | 1}`);
    claimed.add(requiring(bit));
  }
  return parts.reduce((all, { features }) => all | features, 0n);
}

function viewFor(peer: Peer<RoutedMessage>, part: number): Peer<Tagged> {
  return {
    nodeId: peer.nodeId,
    features: peer.features,
    get congested() {
      return peer.congested;
    },
    send: (message) => peer.send({ type: message.type, part, message }),
    drained: () => peer.drained(),
    sendWarning: (channelId, text) => peer.sendWarning(channelId, text),
    sendError: (channelId, text) => peer.sendError(channelId, text),
    disconnect: (reason) => peer.disconnect(reason),
  };
}

/**
 * Several handlers as one, which can be composed again. They hear of connections, errors and warnings in the order
 * given. Throws `handler-overlap` if two claim the same message type or feature.
 */
export function composeHandlers(...handlers: readonly AnyMessageHandler[]): MessageHandler<RoutedMessage> {
  // Each is only ever handed messages that its own protocol read.
  const parts = handlers as readonly unknown[] as readonly MessageHandler<Tagged>[];
  const views = new WeakMap<Peer<RoutedMessage>, Peer<Tagged>[]>();
  const viewOf = (peer: Peer<RoutedMessage>, part: number): Peer<Tagged> => {
    if (!views.has(peer)) views.set(peer, []);
    return (views.get(peer)![part] ??= viewFor(peer, part));
  };

  /** One handler's failure must not leave the others with a wrong idea of who is connected. */
  const tellAll = (peer: Peer<RoutedMessage>, tell: (handler: MessageHandler<Tagged>, view: Peer<Tagged>) => void) => {
    const errors: unknown[] = [];
    for (const [part, handler] of parts.entries()) {
      try {
        tell(handler, viewOf(peer, part));
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  };

  return {
    protocol: combinedProtocol(parts),
    features: combinedFeatures(parts),
    peerConnected: (peer) => tellAll(peer, (handler, view) => handler.peerConnected?.(view)),
    peerDisconnected: (peer) => tellAll(peer, (handler, view) => handler.peerDisconnected?.(view)),
    handleMessage: (peer, { part, message }) => parts[part]!.handleMessage(viewOf(peer, part), message),
    handleError: (peer, id, text) => tellAll(peer, (handler, view) => handler.handleError?.(view, id, text)),
    handleWarning: (peer, id, text) => tellAll(peer, (handler, view) => handler.handleWarning?.(view, id, text)),
  };
}
