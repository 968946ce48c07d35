import type { LightNode } from '@leyden/light-node';
import type { Refusal, Running } from '../api.ts';
import { activityPage } from './activity.ts';
import { listReturning } from './channels.ts';
import type { Profile } from './profile.ts';
import { dateOfHeight, safetyOf } from './safety.ts';

const RECENT_ENTRIES = 20;

/** All that the screens show unasked, as plain data. */
export async function snapshot(node: LightNode, { settings, memo }: Profile, refusal?: Refusal): Promise<Running> {
  const { entries } = await activityPage(node, { search: '', limit: RECENT_ENTRIES });
  const safety = await safetyOf(node, refusal);
  const { chain, graph, deadline, unwatched } = node.status;
  const channels = node.channels.list();
  return {
    phase: 'running',
    settings: chain.tip ? { ...settings, openByMs: dateOfHeight(node, deadline?.height) } : settings,
    nodeId: node.id,
    balance: node.balance,
    reserveSat: node.channels.reserveSat,
    safety,
    unwatched,
    chain,
    graph,
    isScanning: node.onchain.isScanning || node.recovery.status.scanning,
    channels,
    returning: listReturning(node),
    fundings: node.channels.listPendingFundings(),
    closes: node.channels.listPendingCloses().map(({ closingTx, ...close }) => close),
    peers: node.peers.list(),
    recent: entries.slice(0, RECENT_ENTRIES),
    lost: node.recovery.listLost(),
    held: node.recovery.listHeld(),
    backupIsDue: channels.some(({ channelId, funding }) => funding && !memo.savedChannelIds?.includes(channelId)),
    backupPeerCount: node.recovery.status.storedWith.length,
  };
}
