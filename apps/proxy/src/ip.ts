import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

export type IpAddress = ipaddr.IPv4 | ipaddr.IPv6;
export type IpRange = (address: IpAddress) => boolean;

/** Takes only the standard notations. An IPv4 address mapped into IPv6 comes back as IPv4. */
export function parseIp(text: string): IpAddress | undefined {
  return isIP(text) && ipaddr.isValid(text) ? ipaddr.process(text) : undefined;
}

/** One address, or a range such as `10.0.0.0/8`. */
export function parseIpRange(text: string): IpRange | undefined {
  const [, baseText = '', bitsText] = /^([^/]+)(?:\/(\d+))?$/.exec(text.trim()) ?? [];
  const base = parseIp(baseText);
  if (!base) return undefined;
  const width = base.toByteArray().length * 8;
  const bits = Number(bitsText ?? width);
  return bits > width ? undefined : (address) => address.kind() === base.kind() && address.match(base, bits);
}

const isGlobalIpv6 = parseIpRange('2000::/3')!;

/** False for loopback, private, link-local, multicast, documentation, tunnelled and every other special range. */
export function isPublic(address: IpAddress): boolean {
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || isGlobalIpv6(address));
}
