import { base32nopad } from '@scure/base';
import type { SocketAddress } from '../base/byte-stream.ts';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { checkSocketAddress, isHost } from '../base/socket-address.ts';
import { encode } from '../wire/codec.ts';
import { DecodeError, Reader } from '../wire/cursor.ts';
import { u16 } from '../wire/primitives.ts';

// The address descriptors of BOLT 7's `node_announcement`.

const IPV4 = 1;
const IPV6 = 2;
const TOR_V2 = 3;
const TOR_V3 = 4;
const HOSTNAME = 5;

const HOST_LENGTHS: Readonly<Record<number, number>> = { [IPV4]: 4, [IPV6]: 16, [TOR_V2]: 10, [TOR_V3]: 35 };

interface Descriptor {
  readonly type: number;
  readonly host: Uint8Array;
  readonly port: number;
}

/** The descriptors before the first that is of an unknown type or cut short. */
function readDescriptors(bytes: Uint8Array): Descriptor[] {
  const reader = new Reader(bytes);
  const descriptors: Descriptor[] = [];
  try {
    while (reader.remaining > 0) {
      const type = reader.uint(1);
      const length = type === HOSTNAME ? reader.uint(1) : HOST_LENGTHS[type];
      if (length === undefined) break;
      descriptors.push({ type, host: reader.take(length), port: reader.uint(2) });
    }
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
  }
  return descriptors;
}

/** BOLT 7 forbids forwarding such an announcement. */
export function hasSeveralHostnames(bytes: Uint8Array): boolean {
  return readDescriptors(bytes).filter(({ type }) => type === HOSTNAME).length > 1;
}

/** The addresses that could be dialled. */
export function decodeAddresses(bytes: Uint8Array): SocketAddress[] {
  const descriptors = readDescriptors(bytes);
  const firstHostname = descriptors.find(({ type }) => type === HOSTNAME);
  return descriptors
    .filter((each) => each.port !== 0 && each.type !== TOR_V2 && (each.type !== HOSTNAME || each === firstHostname))
    .map((descriptor) => ({ host: formatHost(descriptor), port: descriptor.port }))
    .filter(({ host }) => isHost(host));
}

function formatHost({ type, host }: Descriptor): string {
  if (type === IPV4) return host.join('.');
  if (type === TOR_V3) return `${base32nopad.encode(host).toLowerCase()}.onion`;
  if (type === HOSTNAME) return String.fromCharCode(...host).replaceAll(':', '?');
  return Array.from({ length: 8 }, (_, i) => (host[2 * i]! * 256 + host[2 * i + 1]!).toString(16)).join(':');
}

export function encodeAddresses(addresses: readonly SocketAddress[]): Uint8Array {
  const descriptors = addresses.map(toDescriptor).sort((a, b) => a.type - b.type);
  checkArgument(descriptors.at(-2)?.type !== HOSTNAME, 'A node may announce only one DNS name.');
  return concatBytes(
    ...descriptors.flatMap(({ type, host, port }) => [
      Uint8Array.from(type === HOSTNAME ? [type, host.length] : [type]),
      host,
      encode(u16, port),
    ]),
  );
}

function toDescriptor(address: SocketAddress): Descriptor {
  checkSocketAddress(address);
  const { host, port } = address;
  if (host.includes(':')) return { type: IPV6, host: parseIpv6(host), port };
  if (/^[\d.]+$/.test(host)) {
    const parts = host.split('.').map(Number);
    checkArgument(parts.length === 4 && parts.every((part) => part < 256), `${host} is not an IPv4 address.`);
    return { type: IPV4, host: Uint8Array.from(parts), port };
  }
  if (/^[a-z2-7]{56}\.onion$/i.test(host)) {
    return { type: TOR_V3, host: base32nopad.decode(host.slice(0, 56).toUpperCase()), port };
  }
  return { type: HOSTNAME, host: utf8Bytes(host), port };
}

function parseIpv6(host: string): Uint8Array {
  const [head = [], tail, ...more] = host.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const zeros = tail ? Array<string>(Math.max(1, 8 - head.length - tail.length)).fill('0') : [];
  const groups = [...head, ...zeros, ...(tail ?? [])];
  const isWhole = more.length === 0 && groups.length === 8 && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
  checkArgument(isWhole, `${host} is not an IPv6 address in hexadecimal groups.`);
  return concatBytes(...groups.map((group) => encode(u16, parseInt(group, 16))));
}
