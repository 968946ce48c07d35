import { fromHex } from '../../base/bytes.ts';
import { chainHashOf } from '../../bitcoin/network.ts';
import { signerOf } from '../../peer/testing/peers.ts';
import { assembleAnnouncement, encodeProfile, type PublicProfile, signNodeAnnouncement } from '../announcements.ts';
import { signChannelUpdate, type UpdateContent } from '../channel-update.ts';
import { unsignedPartOf } from '../gossip-intake.ts';
import type { Announcement } from '../gossip-messages.ts';
import { NOW_SECONDS, USUAL_POLICY } from './small-graph.ts';

type Of<Type> = Promise<Extract<Announcement, { type: Type }>>;

const REGTEST = chainHashOf('regtest');

export async function announcementOf(
  shortChannelId: bigint,
  one: string,
  other: string,
  chainHash: string = REGTEST,
): Of<'channel_announcement'> {
  const endOf = (name: string) => ({
    nodeId: signerOf(name).nodeId,
    fundingKey: fromHex(signerOf(`${name}/funding`).nodeId),
  });
  const unsigned = unsignedPartOf(assembleAnnouncement(chainHash, shortChannelId, endOf(one), endOf(other)));
  const signed = async (name: string) => ({
    ...endOf(name),
    nodeSignature: await signerOf(name).signGossip(unsigned),
    bitcoinSignature: await signerOf(`${name}/funding`).signGossip(unsigned),
  });
  const announcement = assembleAnnouncement(chainHash, shortChannelId, await signed(one), await signed(other));
  return { type: 'channel_announcement', ...announcement };
}

export async function updateOf(
  shortChannelId: bigint,
  from: string,
  to: string,
  changes: Partial<UpdateContent> = {},
): Of<'channel_update'> {
  const content = { ...USUAL_POLICY, chainHash: REGTEST, shortChannelId, peerId: signerOf(to).nodeId, private: false };
  return { type: 'channel_update', ...(await signChannelUpdate(signerOf(from), { ...content, ...changes })) };
}

export async function nodeOf(name: string, profile: PublicProfile = { alias: name }): Of<'node_announcement'> {
  const announcement = await signNodeAnnouncement(signerOf(name), encodeProfile(profile), 0n, NOW_SECONDS);
  return { type: 'node_announcement', ...announcement };
}

/** A channel, both its updates and both its nodes. */
export function gossipOf(shortChannelId: bigint, one: string, other: string): Promise<Announcement[]> {
  return Promise.all([
    announcementOf(shortChannelId, one, other),
    updateOf(shortChannelId, one, other),
    updateOf(shortChannelId, other, one),
    nodeOf(one),
    nodeOf(other),
  ]);
}
