import { type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import type { Block } from './block.ts';
import {
  checkAmounts,
  checkScripts,
  checkShape,
  coinsOf,
  delaysHavePassed,
  isFinal,
  MISSING_INPUTS,
  unconfirmedCoin,
} from './consensus.ts';
import type { Coin, Ledger } from './ledger.ts';
import {
  checkFeerate,
  checkStandard,
  checkStandardInputs,
  feeForVsize,
  MIN_RELAY_FEERATE_PER_KW,
  type Priced,
  totalOf,
  vsizeOf,
} from './policy.ts';
import { type Rejection, rejectionOf, rejectUnless } from './rejection.ts';
import { checkPackageReplacement, checkReplacement } from './replacement.ts';
import { type MempoolEntry, TransactionGraph } from './transaction-graph.ts';

interface Candidate extends MempoolEntry {
  readonly coins: readonly Coin[];
}

const MAX_ENTRIES = 50_000;
/** For a transaction with its ancestors, with its descendants, and for a package. */
const MAX_FAMILY_COUNT = 25;
const MAX_FAMILY_VSIZE = 101_000;
const CARVE_OUT_VSIZE = 10_000;

const BELOW_FLOOR = 'mempool min fee not met';
export const ALREADY_CONFIRMED = 'txn-already-known';
/** The refusals that the rest of a package may overturn. */
const RECONSIDERABLE = [BELOW_FLOOR, 'insufficient fee', MISSING_INPUTS];

function checkPackageShape(transactions: readonly Transaction[]): void {
  const { length } = transactions;
  rejectUnless(
    length >= 1 && length <= MAX_FAMILY_COUNT,
    `Array must contain between 1 and ${MAX_FAMILY_COUNT} transactions.`,
  );
  const parents = transactions.slice(0, -1);
  const parentIds = parents.map(txidOf);
  const spends = (tx: Transaction, txid: string): boolean => tx.inputs.some((input) => input.txid === txid);
  rejectUnless(
    parentIds.every((txid) => spends(transactions.at(-1)!, txid) && !parents.some((other) => spends(other, txid))),
    'package topology disallowed. not child-with-parents or parents depend on each other.',
  );
  const inputs = transactions.flatMap((tx) => [...new Set(tx.inputs.map(outPointKey))]);
  rejectUnless(new Set(inputs).size === inputs.length, 'conflict-in-package');
}

/** Decides which unconfirmed transactions to keep, making Bitcoin Core's checks in Bitcoin Core's order. */
export class Mempool {
  readonly graph: TransactionGraph = new TransactionGraph();
  floorPerKw: number = MIN_RELAY_FEERATE_PER_KW;
  readonly #ledger: Ledger;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  /** Throws `Rejection` unless the transaction is now in the mempool. */
  accept(tx: Transaction): void {
    checkShape(tx);
    if (this.graph.get(txidOf(tx))) return;
    const candidate = this.#examine(tx, []);
    checkFeerate(candidate, MIN_RELAY_FEERATE_PER_KW, 'min relay fee not met');
    checkFeerate(candidate, this.floorPerKw, BELOW_FLOOR);
    this.#checkFamilyLimits([candidate]);
    this.#admit([candidate], checkReplacement(candidate, this.graph));
  }

  /** Tries each alone, then the rest at their joint feerate. Returns the refusals by txid. */
  acceptPackage(transactions: readonly Transaction[]): Map<string, Rejection> {
    checkPackageShape(transactions);
    const refusals = new Map<string, Rejection>();
    const left = transactions.filter((tx) => {
      const rejection = rejectionOf(() => this.accept(tx));
      if (rejection) refusals.set(txidOf(tx), rejection);
      return rejection;
    });
    if (left.length < 2 || ![...refusals.values()].every(({ reason }) => RECONSIDERABLE.includes(reason)))
      return refusals;
    const rejection = rejectionOf(() => this.#acceptTogether(left));
    return rejection ? refusals.set(txidOf(left.at(-1)!), rejection) : new Map();
  }

  /** Accepts a sound transaction that conflicts with nothing here, whatever its fee and however long its ancestry. */
  acceptWithoutLimits(tx: Transaction): void {
    checkShape(tx);
    const candidate = this.#examine(tx, []);
    rejectUnless(this.graph.conflictsOf(tx).length === 0, 'txn-mempool-conflict');
    this.#admit([candidate], []);
  }

  /** As in Bitcoin Core, a transaction stays if it pays the floor alone, or together with its descendants. */
  trim(): void {
    const { graph } = this;
    const pays = ({ feeSat, vsize }: Priced): boolean => feeSat >= feeForVsize(this.floorPerKw, vsize);
    // Children first, so that one which is dropped no longer weighs on its parent.
    for (const entry of graph.list().reverse()) {
      const family = graph.withDescendants([entry]);
      if (!pays(entry) && !pays(totalOf(family))) graph.remove(family);
    }
  }

  blockConnected({ transactions, txids }: Block): void {
    this.graph.remove(txids.flatMap((txid) => this.graph.get(txid) ?? []));
    this.graph.remove(this.graph.withDescendants(transactions.flatMap((tx) => this.graph.conflictsOf(tx))));
  }

  /** Takes back what a reorganisation unconfirmed, and drops whatever the next block could no longer hold. */
  reorganized(unconfirmed: readonly Transaction[]): void {
    const waiting = this.graph.list();
    this.graph.remove(waiting);
    for (const tx of [...unconfirmed, ...waiting.map((entry) => entry.tx)])
      rejectionOf(() => this.acceptWithoutLimits(tx));
  }

  #acceptTogether(transactions: readonly Transaction[]): void {
    const candidates: Candidate[] = [];
    for (const tx of transactions) {
      const candidate = this.#examine(tx, candidates);
      checkFeerate(candidate, MIN_RELAY_FEERATE_PER_KW, 'min relay fee not met');
      candidates.push(candidate);
    }
    checkFeerate(totalOf(candidates), this.floorPerKw, BELOW_FLOOR);
    this.#checkFamilyLimits(candidates);
    this.#admit(candidates, checkPackageReplacement(candidates, this.graph));
  }

  #examine(tx: Transaction, packaged: readonly MempoolEntry[]): Candidate {
    const ledger = this.#ledger;
    const txid = txidOf(tx);
    checkStandard(tx);
    rejectUnless(isFinal(tx, ledger), 'non-final');
    rejectUnless(!tx.outputs.some((_, vout) => ledger.coinAt({ txid, vout })), ALREADY_CONFIRMED);
    const coins = coinsOf(tx, (outpoint: OutPoint) => {
      const parent = this.graph.get(outpoint.txid) ?? packaged.find((entry) => entry.txid === outpoint.txid);
      return ledger.coinAt(outpoint) ?? unconfirmedCoin(parent?.tx, outpoint.vout, ledger);
    });
    rejectUnless(delaysHavePassed(tx, coins, ledger), 'non-BIP68-final');
    const feeSat = checkAmounts(tx, coins, ledger);
    checkStandardInputs(tx, coins);
    return { txid, tx, feeSat, vsize: vsizeOf(tx), coins };
  }

  #checkFamilyLimits(candidates: readonly Candidate[]): void {
    const { graph } = this;
    const fits = (family: readonly MempoolEntry[], extraCount = 0, extraVsize = 0): boolean =>
      family.length <= MAX_FAMILY_COUNT + extraCount && totalOf(family).vsize <= MAX_FAMILY_VSIZE + extraVsize;
    const ancestors = [...graph.withAncestors(candidates.flatMap((candidate) => graph.parentsOf(candidate)))];
    rejectUnless(fits([...ancestors, ...candidates]), 'too-long-mempool-chain', 'too many unconfirmed ancestors');

    // The carve-out lets one small child past the limit, so that neither side's anchor can be crowded out.
    const carvedOut = ancestors.length === 1 && candidates.length === 1 && candidates[0]!.vsize <= CARVE_OUT_VSIZE;
    const evicted = graph.withDescendants(candidates.flatMap(({ tx }) => graph.conflictsOf(tx)));
    for (const ancestor of ancestors) {
      const family = [...graph.withDescendants([ancestor]), ...candidates].filter((entry) => !evicted.has(entry));
      const allowed = carvedOut ? fits(family, 1, CARVE_OUT_VSIZE) : fits(family);
      rejectUnless(allowed, 'too-long-mempool-chain', `too many descendants for tx ${ancestor.txid}`);
    }
  }

  #admit(candidates: readonly Candidate[], evicted: Iterable<MempoolEntry>): void {
    for (const { tx, coins } of candidates) checkScripts(tx, coins, 'standard');
    rejectUnless(this.graph.size + candidates.length <= MAX_ENTRIES, 'mempool full');
    this.graph.remove(evicted);
    for (const { coins, ...entry } of candidates) this.graph.add(entry);
  }
}
