import type { LightNode } from '@leyden/light-node';
import type { Running } from '../api.ts';
import { activityPage } from './activity.ts';
import { listReturning } from './channels.ts';
import type { Profile } from './profile.ts';

const RECENT_ENTRIES = 20;
/** Blocks take ten minutes on average, but a run of them can be quicker, and this date must not be late. */
const QUICK_BLOCK_MS = 8 * 60_000;

/** The node's deadline as a date. It counts from the latest known block, so it holds also while the node is behind. */
function openByMs({ status: { deadline, chain } }: LightNode): number | undefined {
  return deadline && chain.tip && chain.tip.time * 1000 + (deadline.height - chain.tip.height) * QUICK_BLOCK_MS;
}

/** All that the screens show unasked, as plain data. */
export async function snapshot(node: LightNode, { settings, memo }: Profile): Promise<Running> {
  const { entries } = await activityPage(node, { search: '', limit: RECENT_ENTRIES });
  const { chain, graph } = node.status;
  const channels = node.channels.list();
  return {
    phase: 'running',
    settings: chain.tip ? { ...settings, openByMs: openByMs(node) } : settings,
    nodeId: node.id,
    balance: node.balance,
    reserveSat: node.channels.reserveSat,
    chain,
    graph,
    isScanning: node.onchain.isScanning || node.recovery.status.scanning,
    channels,
    returning: listReturning(node),
    peers: node.peers.list(),
    recent: entries.slice(0, RECENT_ENTRIES),
    lost: node.recovery.listLost(),
    held: node.recovery.listHeld(),
    backupIsDue: channels.some(({ channelId, funding }) => funding && !memo.savedChannelIds?.includes(channelId)),
    backupPeerCount: node.recovery.status.storedWith.length,
  };
}
