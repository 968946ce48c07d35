import type { SocketAddress } from '../base/byte-stream.ts';
import { fromHex, NO_BYTES, utf8Bytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { encode } from '../wire/codec.ts';
import { type Features, featureVector, forContext } from '../wire/features.ts';
import {
  type ChannelAnnouncement,
  type NodeAnnouncement,
  nodeAnnouncement,
  SIGNATURE_LENGTH,
} from './gossip-messages.ts';
import { encodeAddresses } from './node-addresses.ts';

const ALIAS_LENGTH = 32;
const UNSIGNED = new Uint8Array(SIGNATURE_LENGTH);

export interface AnnouncementSignatures {
  readonly nodeSignature: Uint8Array;
  readonly bitcoinSignature: Uint8Array;
}

/** One end of a channel that is to be announced. Its signatures are left out while they are being made. */
export interface AnnouncedEnd extends Partial<AnnouncementSignatures> {
  readonly nodeId: string;
  readonly fundingKey: Uint8Array;
}

/** The ends may be given in either order. */
export function assembleAnnouncement(
  chainHash: string,
  shortChannelId: bigint,
  one: AnnouncedEnd,
  other: AnnouncedEnd,
): ChannelAnnouncement {
  const [first, second] = one.nodeId < other.nodeId ? [one, other] : [other, one];
  return {
    nodeSignature1: first.nodeSignature ?? UNSIGNED,
    nodeSignature2: second.nodeSignature ?? UNSIGNED,
    bitcoinSignature1: first.bitcoinSignature ?? UNSIGNED,
    bitcoinSignature2: second.bitcoinSignature ?? UNSIGNED,
    features: NO_BYTES,
    chainHash,
    shortChannelId,
    nodeKey1: fromHex(first.nodeId),
    nodeKey2: fromHex(second.nodeId),
    bitcoinKey1: first.fundingKey,
    bitcoinKey2: second.fundingKey,
    excess: NO_BYTES,
  };
}

/** What a node with a public channel tells the network about itself. */
export interface PublicProfile {
  /** At most 32 bytes of UTF-8. */
  readonly alias?: string;
  /** Such as `#3399ff`. */
  readonly color?: string;
  /** Where it accepts connections. At most one may be a DNS name. */
  readonly addresses?: readonly SocketAddress[];
}

export type EncodedProfile = Pick<NodeAnnouncement, 'alias' | 'color' | 'addresses'>;

export function encodeProfile({ alias = '', color = '#000000', addresses = [] }: PublicProfile): EncodedProfile {
  const aliasBytes = utf8Bytes(alias);
  checkArgument(aliasBytes.length <= ALIAS_LENGTH, `An alias has room for ${ALIAS_LENGTH} bytes of UTF-8.`);
  checkArgument(/^#[\da-f]{6}$/i.test(color), 'A colour looks like #3399ff.');
  const padded = new Uint8Array(ALIAS_LENGTH);
  padded.set(aliasBytes);
  return { alias: padded, color: fromHex(color.slice(1)), addresses: encodeAddresses(addresses) };
}

export async function signNodeAnnouncement(
  signer: NodeSigner,
  profile: EncodedProfile,
  features: Features,
  timestamp: number,
): Promise<NodeAnnouncement> {
  const unsigned: NodeAnnouncement = {
    ...profile,
    signature: UNSIGNED,
    features: encode(featureVector, forContext(features, 'node')),
    timestamp,
    nodeKey: fromHex(signer.nodeId),
    excess: NO_BYTES,
  };
  const signature = await signer.signGossip(encode(nodeAnnouncement, unsigned).subarray(SIGNATURE_LENGTH));
  return { ...unsigned, signature };
}
