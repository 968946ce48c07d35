import { isWithin } from './arguments.ts';
import type { SocketAddress } from './byte-stream.ts';
import { checkArgument } from './errors.ts';

const NAME_OR_IPV4 = /^(?=.{1,254}$)[\w-]+(\.[\w-]+)*\.?$/;
const IPV6 = /^(?=.{2,45}$)[\da-f]*(:[\da-f]*){2,7}(\.\d+){0,3}$/i;

/** A host that passes holds nothing that has a meaning in a URL. */
export function isHost(host: string): boolean {
  return NAME_OR_IPV4.test(host) || IPV6.test(host);
}

export function checkSocketAddress({ host, port }: SocketAddress): void {
  checkArgument(isHost(host), 'The host is not a DNS name or an IP address.');
  checkArgument(isWithin(port, 1, 65_535), 'The port must be from 1 to 65535.');
}

export function formatSocketAddress({ host, port }: SocketAddress): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Reads `host:port` or `[IPv6]:port`. The port may be left out where there is a default. */
export function parseSocketAddress(text: string, defaultPort?: number): SocketAddress {
  const trimmed = text.trim().toLowerCase();
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(trimmed) ?? [];
  checkArgument(port !== undefined || defaultPort !== undefined, 'An address looks like example.com:9735');
  const address = { host: bracketed ?? plain ?? trimmed, port: Number(port ?? defaultPort) };
  checkSocketAddress(address);
  return address;
}
