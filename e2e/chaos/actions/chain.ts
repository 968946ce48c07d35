import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import { FINAL_DEPTH } from '@leyden/core/internal/chain/safety';
import { calmDown, mineCalmly } from '../calm.ts';
import { pairOf } from '../world/wires.ts';
import type { World } from '../world/world.ts';
import type { Action } from './action.ts';
import { mend } from './faults.ts';

/** A node that cannot act on the chain for long may rightly lose money, so no fault keeps one from it for longer. */
const MAX_BLIND_BLOCKS = 6;

async function makeRoomFor(world: World, blocks: number): Promise<void> {
  if (world.chain.height + blocks - world.clearHeight > MAX_BLIND_BLOCKS) await mend(world, { all: false });
}

export function setFeerate(world: World, normal: number): void {
  const economy = Math.max(Math.floor(normal / 3), FEERATE_FLOOR_PER_KW);
  world.trace(() => `fees: ${normal} sat/kw`);
  world.chain.feeEstimates = { urgent: 2 * normal, normal, economy, minimum: FEERATE_FLOOR_PER_KW };
  // Miners take whatever is relayed here, so the estimate is all that the market asks.
  const advice = new Map(world.hosts.map((host) => [host, 2 * normal]));
  world.quotes.add({
    height: world.chain.height,
    pricePerKw: 2 * normal,
    floorPerKw: world.chain.relayFloorPerKw,
    advice,
  });
}

export const CHAIN: readonly Action[] = [
  {
    name: 'mine',
    weight: 2.2,
    async perform(world) {
      const blocks = world.dice.pick([1, 1, 1, 1, 2, 3, 6]);
      await makeRoomFor(world, blocks);
      world.chain.mine(blocks);
      return true;
    },
  },
  {
    name: 'mine an empty block',
    weight: 0.3,
    limit: 6,
    async perform(world) {
      await makeRoomFor(world, 1);
      world.chain.mineEmpty();
      return true;
    },
  },
  {
    name: 'reorganise',
    weight: 0.7,
    limit: 3,
    async perform(world) {
      const { chain, dice } = world;
      await makeRoomFor(world, 1);
      const depth = dice.between(1, FINAL_DEPTH - 1);
      const stale = Array.from({ length: depth }, (_, index) => chain.blockAt(chain.height - depth + 1 + index)!);
      world.trace(() => `reorganisation of ${depth} blocks`);
      // The new branch has the transactions of the old one a block later, or leaves them to the mempool.
      chain.reorganize(depth, dice.chance(0.4) ? [[], ...stale.map((block) => block.transactions.slice(1))] : []);
      return true;
    },
  },
  {
    name: 'change feerates',
    weight: 1.2,
    perform(world) {
      setFeerate(world, world.dice.magnitude(FEERATE_FLOOR_PER_KW, 10_000));
      for (const host of world.hosts) if (world.dice.chance(0.7)) host.call('sync', (node) => node.sync());
      return true;
    },
  },
  {
    name: 'empty the mempool',
    weight: 0.3,
    limit: 2,
    perform({ chain, scheduler }) {
      if (chain.mempool.length === 0) return false;
      while (chain.mempool[0]) chain.evict(chain.mempool[0].txid);
      // Blocks come far faster here than in life, and a node rests for about one before it broadcasts again.
      scheduler.nowMs += 10 * 60_000;
      return true;
    },
  },
  {
    name: 'part two nodes until their HTLCs expire',
    weight: 0.3,
    limit: 1,
    async perform(world) {
      const [one, other] = world.busyPair();
      if (!one.node?.channels.list().some(({ peerId, htlcs }) => peerId === other.id && htlcs.length > 0)) return false;
      const pair = pairOf(one, other);
      world.trace(() => `${pair} parted for long`);
      world.wires.cut(one, other);
      await calmDown(world, [pair]);
      const untilHeight = world.chain.height + world.dice.between(10, 160);
      await mineCalmly(world, () => world.chain.height >= untilHeight);
      world.wires.parted.delete(pair);
      return true;
    },
  },
];
