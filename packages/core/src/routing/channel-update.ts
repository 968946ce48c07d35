import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, fromHex, NO_BYTES } from '../base/bytes.ts';
import { verify } from '../base/secp256k1.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { type Codec, decode, encode, mapped, struct } from '../wire/codec.ts';
import { ifReadable } from '../wire/if-readable.ts';
import { rest, reversedHex32, signature, u8, u16, u32, u64 } from '../wire/primitives.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';

export const CHANNEL_UPDATE_TYPE = 258;

const MUST_BE_ONE = 1;
const DONT_FORWARD = 2;
const DIRECTION = 1;
const DISABLE = 2;

export interface ChannelUpdate extends ChannelPolicy {
  readonly signature: Uint8Array;
  readonly chainHash: string;
  readonly shortChannelId: bigint;
  readonly timestamp: number;
  readonly messageFlags: number;
  readonly channelFlags: number;
  /** Fields of the future, which the signature covers. */
  readonly excess: Uint8Array;
}

/** The body of `channel_update`, without its type number. */
export const channelUpdate: Codec<ChannelUpdate> = struct({
  signature,
  chainHash: reversedHex32,
  shortChannelId: u64,
  timestamp: u32,
  messageFlags: u8,
  channelFlags: u8,
  cltvExpiryDelta: u16,
  htlcMinimumMsat: u64,
  feeBaseMsat: mapped(u32, BigInt, Number),
  feeProportionalMillionths: u32,
  htlcMaximumMsat: u64,
  excess: rest,
});

export function directionOf(update: ChannelUpdate): 0 | 1 {
  return update.channelFlags & DIRECTION ? 1 : 0;
}

export function isDisabled(update: ChannelUpdate): boolean {
  return (update.channelFlags & DISABLE) !== 0;
}

/** Whether the update is for the channel's peer alone. */
export function isPrivate(update: ChannelUpdate): boolean {
  return (update.messageFlags & DONT_FORWARD) !== 0;
}

export function policyOf(policy: ChannelPolicy): ChannelPolicy {
  const { feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta, htlcMinimumMsat, htlcMaximumMsat } = policy;
  return { feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta, htlcMinimumMsat, htlcMaximumMsat };
}

export function isSamePolicy(a: ChannelPolicy, b: ChannelPolicy): boolean {
  return Object.entries(policyOf(a)).every(([name, value]) => b[name as keyof ChannelPolicy] === value);
}

/** What the signatures of a BOLT 7 message sign, given the part of it that follows them. */
export function gossipDigest(unsigned: Uint8Array): Uint8Array {
  return sha256(sha256(unsigned));
}

export function isUpdateSignedBy(update: ChannelUpdate, nodeId: string): boolean {
  return verify(update.signature, gossipDigest(encode(channelUpdate, update).subarray(64)), fromHex(nodeId));
}

export interface UpdateContent extends ChannelPolicy {
  readonly chainHash: string;
  readonly shortChannelId: bigint;
  readonly peerId: string;
  readonly timestamp: number;
  readonly disabled: boolean;
  readonly private: boolean;
}

export async function signChannelUpdate(signer: NodeSigner, content: UpdateContent): Promise<ChannelUpdate> {
  const update: ChannelUpdate = {
    ...policyOf(content),
    signature: new Uint8Array(64),
    chainHash: content.chainHash,
    shortChannelId: content.shortChannelId,
    timestamp: content.timestamp,
    messageFlags: MUST_BE_ONE | (content.private ? DONT_FORWARD : 0),
    channelFlags: (signer.nodeId < content.peerId ? 0 : DIRECTION) | (content.disabled ? DISABLE : 0),
    excess: NO_BYTES,
  };
  return { ...update, signature: await signer.signGossip(encode(channelUpdate, update).subarray(64)) };
}

/** An update as a failure carries it: with its type number, which is what most nodes expect. */
export function encodeFailureUpdate(update: ChannelUpdate): Uint8Array {
  return concatBytes(encode(u16, CHANNEL_UPDATE_TYPE), encode(channelUpdate, update));
}

/** The update inside a failure, if there is one that this node signed. It may or may not start with its type number. */
export function decodeFailureUpdate(bytes: Uint8Array, nodeId: string): ChannelUpdate | undefined {
  // A signature can begin with the same two bytes as the type number, so both readings are tried.
  const readings = bytes[0] === 1 && bytes[1] === 2 ? [bytes.subarray(2), bytes] : [bytes];
  return readings
    .map((reading) => ifReadable(() => decode(channelUpdate, reading)))
    .find((update) => update && isUpdateSignedBy(update, nodeId));
}
