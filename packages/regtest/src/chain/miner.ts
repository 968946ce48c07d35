import type { Transaction } from '@leyden/core';
import { MAX_BLOCK_CONTENT_WEIGHT } from './consensus.ts';
import { compareFeerates, feeForVsize, totalOf } from './policy.ts';
import type { MempoolEntry, TransactionGraph } from './transaction-graph.ts';

/** Fills a block, best first. Each transaction is judged with its unmined ancestors, so a child can pay for them. */
export function selectTransactions(graph: TransactionGraph, floorPerKw: number): Transaction[] {
  const chosen = new Set<MempoolEntry>();
  const unminedAncestry = (entry: MempoolEntry): MempoolEntry[] =>
    [...graph.withAncestors([entry])].filter((member) => !chosen.has(member));
  const choose = (entry: MempoolEntry): void => {
    for (const parent of graph.parentsOf(entry)) if (!chosen.has(parent)) choose(parent);
    chosen.add(entry);
  };

  let roomVsize = MAX_BLOCK_CONTENT_WEIGHT / 4;
  // Once one child has paid for a parent, its siblings need to pay only for themselves: hence the further rounds.
  for (let before = -1; before < chosen.size;) {
    before = chosen.size;
    const ranked = graph
      .list()
      .filter((entry) => !chosen.has(entry))
      .map((entry) => ({ entry, ...totalOf(unminedAncestry(entry)) }))
      .sort((a, b) => compareFeerates(b, a));
    for (const { entry } of ranked) {
      const { feeSat, vsize } = totalOf(unminedAncestry(entry));
      if (vsize > roomVsize || feeSat < feeForVsize(floorPerKw, vsize)) continue;
      choose(entry);
      roomVsize -= vsize;
    }
  }
  return [...chosen].map(({ tx }) => tx);
}
