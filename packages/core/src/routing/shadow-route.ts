import type { Entropy } from '../base/world.ts';
import { Reader } from '../wire/cursor.ts';
import { type GraphTables, HAS_POLICY } from './graph-tables.ts';

const MOST_STEPS = 3;
/** For a step where the graph shows no way on. */
const USUAL_DELTA = 40;

/**
 * BOLT 7, "Recommendations for Routing": the delay of a short random walk onward from the payee. Added to every expiry,
 * it keeps the nodes of a path from telling by the time that is left how near the payee is.
 */
export function shadowBlocks(tables: GraphTables, payee: number, entropy: Entropy): number {
  const dice = new Reader(entropy.bytes(1 + 4 * MOST_STEPS));
  const { start, edges } = tables.adjacency;
  const { source, flags, cltvExpiryDelta } = tables.channels.columns;
  let [node, blocks] = [payee, 0];
  for (let steps = dice.uint(1) % (MOST_STEPS + 1); steps > 0; steps--) {
    if (node >= tables.nodes.count) return steps * USUAL_DELTA;
    const inward = edges[start[node]! + (dice.uint(4) % (start[node + 1]! - start[node]!))]!;
    blocks += flags[inward ^ 1]! & HAS_POLICY ? cltvExpiryDelta[inward ^ 1]! : USUAL_DELTA;
    node = source[inward]!;
  }
  return blocks;
}
