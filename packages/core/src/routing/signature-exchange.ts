import { fromHex } from '../base/bytes.ts';
import { verify } from '../base/secp256k1.ts';
import type { ChannelDetails } from '../channel/details.ts';
import type { Peer } from '../peer/handler.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { type AnnouncementSignatures, assembleAnnouncement } from './announcements.ts';
import { gossipDigest } from './channel-update.ts';
import { unsignedPartOf } from './gossip-intake.ts';
import type { ChannelAnnouncement, SignaturesMessage } from './gossip-messages.ts';
import type { OwnGossip } from './own-gossip.ts';

// BOLT 7, "The `announcement_signatures` Message".

const ANNOUNCE_AT_CONFIRMATIONS = 6;

export interface SigningParts {
  readonly chainHash: string;
  readonly signer: NodeSigner;
  readonly own: OwnGossip;
  readonly channels: {
    listChannels(): readonly ChannelDetails[];
    signChannelAnnouncement(channelId: string, unsignedMessage: Uint8Array): Promise<Uint8Array>;
  };
}

export interface Session {
  readonly peer: Peer<SignaturesMessage>;
  /** The messages that have gone out on this connection. */
  readonly sent: WeakSet<object>;
  /** The channels for which the peer has sent its signatures, and so is owed ours. */
  readonly asked: Set<string>;
}

/** How far one channel's announcement has come. Only the peer's signatures are stored: ours can be made again. */
export interface Signing {
  details: ChannelDetails;
  ownSignatures?: SignaturesMessage;
  announcement?: ChannelAnnouncement;
}

export function isDeep({ confirmations }: ChannelDetails): boolean {
  return confirmations >= ANNOUNCE_AT_CONFIRMATIONS;
}

/** Stores the peer's signatures, even if they come before we would send ours. Resolves with whether they were good. */
export async function takeSignatures(
  parts: SigningParts,
  peer: Peer<SignaturesMessage>,
  { channelId, shortChannelId, nodeSignature, bitcoinSignature }: SignaturesMessage,
): Promise<boolean> {
  const { channels, own } = parts;
  const refuse = (reason: string): false => {
    peer.sendWarning(channelId, reason);
    return false;
  };
  const channel = channels.listChannels().find((each) => each.channelId === channelId);
  if (channel?.peerId !== peer.nodeId || !channel.fundingKeys) return false;
  if (!channel.announced) return refuse('This channel is not to be announced.');
  if (isDeep(channel) && channel.shortChannelId !== shortChannelId) {
    return refuse('announcement_signatures names another short channel id than ours.');
  }
  if (own.channels.get(channelId)?.peerSignatures?.shortChannelId === shortChannelId) return true;

  const digest = gossipDigest(unsignedPartOf(assemble(parts, channel, shortChannelId)));
  const isSigned =
    verify(nodeSignature, digest, fromHex(peer.nodeId)) &&
    verify(bitcoinSignature, digest, channel.fundingKeys.counterparty);
  if (!isSigned) return refuse('announcement_signatures has a signature that is wrong.');
  await own.store(channel, { peerSignatures: { shortChannelId, nodeSignature, bitcoinSignature } });
  return true;
}

/** Sends our signatures when they are due. Resolves with the announcement if both ends have signed an open channel. */
export async function exchangeSignatures(
  parts: SigningParts,
  signing: Signing,
  session: Session | undefined,
): Promise<ChannelAnnouncement | undefined> {
  const channel = signing.details;
  const { channelId, shortChannelId } = channel;
  // A reorganisation gives the channel another id, for which everything is signed again.
  if (signing.ownSignatures?.shortChannelId !== shortChannelId)
    signing.ownSignatures = signing.announcement = undefined;
  if (!channel.announced || channel.status !== 'open' || shortChannelId === undefined || !isDeep(channel))
    return undefined;

  const ours = (signing.ownSignatures ??= await sign(parts, channel, shortChannelId));
  const stored = parts.own.channels.get(channelId)?.peerSignatures;
  const theirs = stored?.shortChannelId === shortChannelId ? stored : undefined;
  // Once a connection, or two nodes that each answer the other would never stop.
  if (session && channel.usable && (!theirs || session.asked.has(channelId)) && !session.sent.has(ours)) {
    session.sent.add(ours);
    session.peer.send(ours);
  }
  return theirs && (signing.announcement ??= assemble(parts, channel, shortChannelId, ours, theirs));
}

async function sign(parts: SigningParts, channel: ChannelDetails, shortChannelId: bigint): Promise<SignaturesMessage> {
  const { channelId } = channel;
  const unsigned = unsignedPartOf(assemble(parts, channel, shortChannelId));
  const nodeSignature = await parts.signer.signGossip(unsigned);
  const bitcoinSignature = await parts.channels.signChannelAnnouncement(channelId, unsigned);
  return { type: 'announcement_signatures', channelId, shortChannelId, nodeSignature, bitcoinSignature };
}

function assemble(
  { chainHash, signer }: SigningParts,
  { peerId, fundingKeys }: ChannelDetails,
  shortChannelId: bigint,
  ours?: AnnouncementSignatures,
  theirs?: AnnouncementSignatures,
): ChannelAnnouncement {
  const holder = { ...ours, nodeId: signer.nodeId, fundingKey: fundingKeys!.holder };
  const counterparty = { ...theirs, nodeId: peerId, fundingKey: fundingKeys!.counterparty };
  return assembleAnnouncement(chainHash, shortChannelId, holder, counterparty);
}
