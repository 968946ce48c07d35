import { once } from 'node:events';
import { isIP } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import { type Dialer, LeydenError } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { socketStream } from '@leyden/transport/node';

/** With a pin, that certificate alone is accepted, whoever signed it and whatever its name and dates. */
export function tlsDialer(pinned: string | undefined, ca: string | undefined): Dialer {
  return {
    async dial({ host, port }, signal) {
      signal?.throwIfAborted();
      const where = formatSocketAddress({ host, port });
      // The verdict is read below, before anything is sent, so that a pin can overrule it and an error can explain it.
      const socket = connect({ host, port, ca, servername: isIP(host) ? undefined : host, rejectUnauthorized: false });
      const stream = socketStream(socket);
      try {
        await once(socket, 'secureConnect', { signal });
      } catch (cause) {
        socket.destroy();
        signal?.throwIfAborted();
        const detail = (cause as NodeJS.ErrnoException).code ?? messageOf(cause);
        throw new LeydenError('connect-failed', `Could not connect to ${where} (${detail}).`, { cause });
      }
      const objection = objectionTo(socket, pinned);
      if (objection === undefined) return stream;
      socket.destroy();
      throw new LeydenError('electrum-untrusted-certificate', `The certificate of ${where} ${objection}.`);
    },
  };
}

function objectionTo(socket: TLSSocket, pinned: string | undefined): string | undefined {
  const shown = socket.getPeerX509Certificate()?.fingerprint256 ?? 'missing';
  if (pinned !== undefined) {
    return shown.replaceAll(':', '').toLowerCase() === pinned
      ? undefined
      : `is not the pinned one. Its fingerprint is ${shown}`;
  }
  if (socket.authorized) return undefined;
  return `is not trusted (${String(socket.authorizationError)}). If you know it to be right, pin its fingerprint, ${shown}`;
}
