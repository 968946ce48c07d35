import { mend, redial } from './actions/faults.ts';
import { demand, short } from './verdict.ts';
import { pairOf } from './world/wires.ts';
import { endsOf, lastHtlcsOf, type SeenChannel } from './world/witness.ts';
import type { World } from './world/world.ts';

/** Longer than the grace in which a monitor that has just started holds back. */
const LEAST_CALM_MS = 65_000;
/** Longer than every time limit of a node's, one after another. */
const MOST_CALM_MS = 15 * 60_000;
/** Few enough for every deadline to be met, although the nodes hear of them all at once. */
const LEAP_BLOCKS = 12;

function isListedByBoth(channel: SeenChannel): boolean {
  return endsOf(channel).every(({ node }) => node!.channels.list().some(({ channelId }) => channelId === channel.id));
}

/** What is unfinished although it waits for no block, no app and no peer that is out of reach. */
export function unfinishedWork(world: World): string | undefined {
  const { hosts, witness, wires } = world;
  const channels = [...witness.channels.values()];
  const working = channels.filter((each) => isListedByBoth(each) && !wires.parted.has(pairOf(...endsOf(each))));
  const waiting = [
    ...hosts.flatMap(({ node }) => node!.payments.listClaimable()),
    ...hosts.flatMap(({ node }) => node!.parts.manager.payments.listIntercepted()),
    ...channels.filter((channel) => !working.includes(channel)).flatMap(lastHtlcsOf),
  ].map(({ paymentHash }) => paymentHash);

  for (const host of hosts) {
    for (const { channelId, peerId, htlcs } of host.node!.channels.list()) {
      if (!working.some(({ id }) => id === channelId)) continue;
      const where = `${host.name}'s channel ${short(channelId)}`;
      if (!host.node!.parts.peerManager.isConnected(peerId)) return `The peer of ${where} is not connected`;
      const stuck = htlcs.find(({ paymentHash, state }) => state !== 'committed' || !waiting.includes(paymentHash));
      if (stuck) return `The HTLC for ${short(stuck.paymentHash)} is stuck in ${where}, ${stuck.state}`;
    }
  }
  return undefined;
}

/** Ends every fault, but keeps these pairs apart, and waits until the nodes have finished all that they can. */
export async function calmDown(world: World, parted: readonly string[] = []): Promise<void> {
  const { scheduler, hosts, wires } = world;
  for (const fault of world.faults) if (world.faults.delete(fault)) fault.mend();
  for (const pair of parted) wires.parted.add(pair);
  await mend(world, { all: true });
  hosts.forEach(redial);
  const startMs = scheduler.nowMs;
  await scheduler.wait(LEAST_CALM_MS);
  for (let unfinished; (unfinished = unfinishedWork(world));) {
    demand(scheduler.nowMs - startMs < MOST_CALM_MS, 'comes-to-rest', unfinished);
    await scheduler.wait(30_000);
  }
}

/** If nothing is left but to wait out delays, the next one's end is not too far. */
function leapBlocks({ hosts, chain }: World): number {
  const hasHtlcs = hosts.some(({ node }) => node!.channels.list().some(({ htlcs }) => htlcs.length > 0));
  const waits = hosts
    .flatMap(({ node }) => node!.parts.monitor.listBalances().filter(({ kind }) => kind !== 'on-close'))
    .map((balance) => (balance.kind === 'awaiting-confirmations' ? balance.height - chain.height : 0));
  return hasHtlcs || waits.length === 0 ? LEAP_BLOCKS : Math.max(Math.min(...waits), LEAP_BLOCKS);
}

/** After a restart a node leaves some forced closes to its user, who here knows that the store is not an old copy. */
async function closeHeldChannels({ hosts, scheduler }: World): Promise<void> {
  for (const host of hosts) {
    for (const { channelId } of host.node!.recovery.listHeld())
      host.call(`close ${short(channelId)}, which is held`, (node) => node.channels.forceClose(channelId));
  }
  await scheduler.rest();
}

/** Mines until the condition holds, with every node keeping up. */
export async function mineCalmly(world: World, isDone: () => boolean | Promise<boolean>): Promise<void> {
  const { chain, scheduler } = world;
  while (!(await isDone())) {
    chain.mine(chain.mempool.length > 0 ? 1 : leapBlocks(world));
    world.calmHeights.set(chain.height, new Set(world.wires.parted));
    await scheduler.wait(1100);
    await closeHeldChannels(world);
  }
  // Faults may come again before the next block.
  world.calmHeights.delete(chain.height);
  world.clearHeight = chain.height;
}
