import type { SocketAddress } from '../base/byte-stream.ts';
import { fromHex } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { isPublicKey } from '../base/secp256k1.ts';
import { formatSocketAddress, parseSocketAddress } from '../base/socket-address.ts';

const DEFAULT_PORT = 9735;

export interface PeerAddress {
  readonly nodeId: string;
  readonly address: SocketAddress;
}

/** A node id in the lower case that Leyden compares them in. */
export function parseNodeId(text: string): string {
  const nodeId = text.trim().toLowerCase();
  checkArgument(/^[\da-f]{66}$/.test(nodeId), 'A node id is 66 hexadecimal digits.');
  checkArgument(isPublicKey(fromHex(nodeId)), 'That node id is not a public key. Check it for a typing mistake.');
  return nodeId;
}

/** Reads `nodeid@host:port` in any case, even if wrapped over lines. The port is 9735 if left out. */
export function parsePeerAddress(text: string): PeerAddress {
  const parts = text
    .replace(/[\s\u200b]/g, '')
    .replace(/^lightning:(\/\/)?/i, '')
    .split('@');
  checkArgument(parts.length === 2, "A peer's address looks like nodeid@example.com:9735");
  return { nodeId: parseNodeId(parts[0]!), address: parseSocketAddress(parts[1]!, DEFAULT_PORT) };
}

export function formatPeerAddress({ nodeId, address }: PeerAddress): string {
  return `${nodeId}@${formatSocketAddress(address)}`;
}
