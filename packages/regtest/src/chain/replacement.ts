import { compareFeerates, feeForVsize, MIN_RELAY_FEERATE_PER_KW, type Priced, totalOf } from './policy.ts';
import { rejectUnless } from './rejection.ts';
import type { MempoolEntry, TransactionGraph } from './transaction-graph.ts';

// Bitcoin Core's rules for replacing unconfirmed transactions, numbered as in BIP 125. Since Core 28, nothing needs
// to signal that it may be replaced.

const MAX_EVICTIONS = 100;

/** Rules 3 and 4. */
function checkPaysForEvictions({ feeSat, vsize }: Priced, evicted: Set<MempoolEntry>, reason: string): void {
  const oldSat = totalOf(evicted).feeSat;
  const relaySat = feeForVsize(MIN_RELAY_FEERATE_PER_KW, vsize);
  rejectUnless(feeSat >= oldSat, reason, `less fees than conflicting txs; ${feeSat} < ${oldSat}`);
  const addedSat = feeSat - oldSat;
  rejectUnless(addedSat >= relaySat, reason, `not enough additional fees to relay; ${addedSat} < ${relaySat}`);
}

/** Returns what the entry would evict. */
export function checkReplacement(entry: MempoolEntry, graph: TransactionGraph): Set<MempoolEntry> {
  const conflicts = graph.conflictsOf(entry.tx);
  const evicted = graph.withDescendants(conflicts);
  if (evicted.size === 0) return evicted;

  const parents = graph.parentsOf(entry);
  for (const parent of parents) rejectUnless(!evicted.has(parent), 'bad-txns-spends-conflicting-tx');
  for (const old of conflicts) {
    rejectUnless(compareFeerates(entry, old) > 0, 'insufficient fee', `the feerate is not above that of ${old.txid}`);
  }
  // Rule 5, then rule 2.
  rejectUnless(evicted.size <= MAX_EVICTIONS, 'too many potential replacements');
  const oldParents = new Set(conflicts.flatMap((old) => graph.parentsOf(old)));
  for (const parent of parents) rejectUnless(oldParents.has(parent), 'replacement-adds-unconfirmed');
  checkPaysForEvictions(entry, evicted, 'insufficient fee');
  return evicted;
}

/** Returns what a parent and its child would evict together, as one side's commitment evicts the other's. */
export function checkPackageReplacement(entries: readonly MempoolEntry[], graph: TransactionGraph): Set<MempoolEntry> {
  const conflicts = entries.flatMap(({ tx }) => graph.conflictsOf(tx));
  const evicted = graph.withDescendants(conflicts);
  if (evicted.size === 0) return evicted;

  const failed = (why: string): string => `package RBF failed: ${why}`;
  rejectUnless(entries.length === 2, failed('package must be 1-parent-1-child'));
  const standsAlone = entries.every((entry) => graph.parentsOf(entry).length === 0);
  rejectUnless(standsAlone, failed('new transaction cannot have mempool ancestors'));
  rejectUnless(evicted.size <= MAX_EVICTIONS, failed('too many potential replacements'));
  const total = totalOf(entries);
  checkPaysForEvictions(total, evicted, failed('insufficient anti-DoS fees'));
  const childPays = compareFeerates(total, entries[0]!) > 0;
  rejectUnless(childPays, failed('package feerate is less than or equal to parent feerate'));
  for (const old of evicted) {
    const ancestry = graph.withAncestors([old]);
    const cluster = graph.withAncestors(graph.withDescendants(ancestry));
    rejectUnless(cluster.size <= 2, failed(`${old.txid} is in a cluster of more than two transactions`));
    const improves = Math.max(compareFeerates(total, old), compareFeerates(total, totalOf(ancestry))) >= 0;
    rejectUnless(improves, failed('insufficient feerate: does not improve feerate diagram'));
  }
  return evicted;
}
