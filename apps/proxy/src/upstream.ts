import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext, type TLSSocket } from 'node:tls';
import type { SocketAddress } from '@leyden/core';
import { LeydenError } from '@leyden/core/internal/base/errors';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { parseIp } from './ip.ts';
import type { TargetPolicy } from './policy.ts';
import type { Resolve } from './resolver.ts';
import type { Target } from './target.ts';

/** Of those that a name resolves to. */
const MAX_ADDRESSES_TRIED = 3;

export interface UpstreamOptions {
  readonly policy: TargetPolicy;
  readonly resolve: Resolve;
  readonly dial: (address: SocketAddress) => Socket;
  readonly secureContext: SecureContext | undefined;
  readonly timeoutMs: number;
}

/** Connects to a target, or rejects with a reason that is fit for the client to read. */
export async function connectUpstream(target: Target, options: UpstreamOptions, signal: AbortSignal): Promise<Socket> {
  const deadline = performance.now() + options.timeoutMs;
  const name = formatSocketAddress(target);
  if (!options.policy.allowsPort(target.port)) throw refusal(`This proxy does not connect to port ${target.port}.`);

  const addresses = (await allowedAddresses(target, options)).slice(0, MAX_ADDRESSES_TRIED);
  // The same answer for a name that is unknown and one that is private, so that nobody can map the proxy's network.
  if (addresses.length === 0) throw refusal(`${name} is unknown, or is not somewhere that this proxy may connect to.`);

  let detail: string | undefined;
  for (const [tried, host] of addresses.entries()) {
    signal.throwIfAborted();
    // The address that was judged is the one dialled: the name is never resolved a second time.
    let socket = options.dial({ host, port: target.port }).on('error', () => {});
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort();
    const timer = setTimeout(giveUp, Math.max(0, deadline - performance.now()) / (addresses.length - tried));
    signal.addEventListener('abort', giveUp);
    try {
      await once(socket, 'connect', attempt);
      socket.setNoDelay(true);
      if (target.tls) {
        const servername = isIP(target.host) ? undefined : target.host;
        const { secureContext } = options;
        const rejectUnauthorized = target.fingerprint === undefined;
        const secured = connectTls({ socket, host: target.host, servername, secureContext, rejectUnauthorized });
        socket = secured.on('error', () => {});
        await once(secured, 'secureConnect', attempt);
        if (target.fingerprint !== undefined) checkPin(secured, target.fingerprint);
      }
      return socket;
    } catch (error) {
      socket.destroy();
      detail = attempt.signal.aborted ? 'ETIMEDOUT' : (error as NodeJS.ErrnoException).code;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }
  throw refusal(`Could not connect to ${name} (${detail ?? 'no reason given'}).`);
}

function checkPin(socket: TLSSocket, fingerprint: string): void {
  if (socket.getPeerX509Certificate()?.fingerprint256.replaceAll(':', '').toLowerCase() === fingerprint) return;
  throw Object.assign(new Error('The certificate is not the pinned one.'), { code: 'FINGERPRINT_MISMATCH' });
}

function refusal(reason: string): LeydenError {
  return new LeydenError('connect-failed', reason);
}

async function allowedAddresses(target: Target, { policy, resolve, timeoutMs }: UpstreamOptions): Promise<string[]> {
  let timer: NodeJS.Timeout | undefined;
  const tooLate = new Promise<string[]>((settle) => (timer = setTimeout(settle, timeoutMs, []).unref()));
  const found = isIP(target.host) ? [target.host] : await Promise.race([resolve(target.host).catch(() => []), tooLate]);
  clearTimeout(timer);
  return found.flatMap((text) => {
    const address = parseIp(text);
    return address && policy.allows(target, address) ? [address.toString()] : [];
  });
}
