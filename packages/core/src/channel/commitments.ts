import type { Commitment, Htlc, Ledger } from '../transactions/commitment.ts';
import { otherSide, type Side, SIDES } from '../transactions/parameters.ts';
import type { RevealedSecrets } from '../transactions/shachain.ts';
import type { Removal, Update, UpdateAddHtlc } from './messages.ts';

/**
 * The updates of one side that are not yet in both commitments for good (BOLT 2, "Normal Operation"). An update goes
 * first into its receiver's commitment, and once acknowledged into its sender's. We revoke as soon as we are given a
 * commitment, so the three stages come in a different order for each side:
 *
 *   ours:    proposed ─we sign→ signed ─they revoke→ acked ─they sign→ done
 *   theirs:  proposed ─they sign→ acked ─we sign→ signed ─they revoke→ done
 */
export interface UpdateLog {
  /** In no commitment. */
  readonly proposed: readonly Update[];
  /** In the commitment that we have signed for the peer, whose predecessor is not yet revoked. */
  readonly signed: readonly Update[];
  /** In its receiver's commitment for good, and not yet in its sender's. */
  readonly acked: readonly Update[];
  readonly nextHtlcId: bigint;
}

/** Ties an HTLC that we offered to whoever waits for its outcome. */
export interface Origin {
  readonly htlcId: bigint;
  readonly paymentHash: string;
  readonly origin: string;
}

export interface Commitments {
  readonly holder: Commitment;
  readonly counterparty: Commitment;
  /** Signed by us, while we wait for the peer to revoke `counterparty`. */
  readonly counterpartyNext?: Commitment;
  /** The point of the peer's commitment after `counterparty`. It first comes with `channel_ready`. */
  readonly counterpartyNextPoint?: Uint8Array;
  readonly holderLog: UpdateLog;
  readonly counterpartyLog: UpdateLog;
  readonly revealedSecrets: RevealedSecrets;
  /** Whether our last `revoke_and_ack` came after our last `commitment_signed`. They are sent again in that order. */
  readonly revokedLast: boolean;
  readonly origins: readonly Origin[];
}

const EMPTY_LOG: UpdateLog = { proposed: [], signed: [], acked: [], nextHtlcId: 0n };

export function firstCommitments(holder: Commitment, counterparty: Commitment): Commitments {
  return {
    holder,
    counterparty,
    holderLog: EMPTY_LOG,
    counterpartyLog: EMPTY_LOG,
    revealedSecrets: [],
    revokedLast: false,
    origins: [],
  };
}

export function isAdd(update: Update): update is UpdateAddHtlc {
  return update.type === 'update_add_htlc';
}

export function isRemoval(update: Update): update is Removal {
  return update.type !== 'update_add_htlc' && update.type !== 'update_fee';
}

export function allUpdates(log: UpdateLog): Update[] {
  return [...log.acked, ...log.signed, ...log.proposed];
}

/** Appends updates. A fee update replaces an earlier one, which keeps a stage no longer than there are HTLCs. */
export function appended(stage: readonly Update[], updates: readonly Update[]): Update[] {
  const replacesFee = updates.some(({ type }) => type === 'update_fee');
  return [...stage.filter(({ type }) => !replacesFee || type !== 'update_fee'), ...updates];
}

export function withProposal(commitments: Commitments, sender: Side, update: Update): Commitments {
  const log = commitments[`${sender}Log`];
  const nextHtlcId = isAdd(update) ? update.id + 1n : log.nextHtlcId;
  return { ...commitments, [`${sender}Log`]: { ...log, proposed: appended(log.proposed, [update]), nextHtlcId } };
}

export function htlcOf(offerer: Side, { id, amountMsat, paymentHash, cltvExpiry }: UpdateAddHtlc): Htlc {
  return { offerer, id, amountMsat, paymentHash, cltvExpiry };
}

/** The ledger that results from each side's updates. */
export function applyUpdates(ledger: Ledger, updates: Readonly<Record<Side, readonly Update[]>>): Ledger {
  const balances = { holder: ledger.holderMsat, counterparty: ledger.counterpartyMsat };
  const htlcs = [...ledger.htlcs];
  let { feeratePerKw } = ledger;
  for (const sender of SIDES) {
    for (const update of updates[sender]) {
      if (update.type === 'update_fee') {
        feeratePerKw = update.feeratePerKw;
      } else if (isAdd(update)) {
        htlcs.push(htlcOf(sender, update));
        balances[sender] -= update.amountMsat;
      } else {
        const offerer = otherSide(sender);
        const index = htlcs.findIndex((htlc) => htlc.offerer === offerer && htlc.id === update.id);
        if (index < 0) throw new Error(`HTLC ${update.id} is removed from a ledger that lacks it`);
        balances[update.type === 'update_fulfill_htlc' ? sender : offerer] += htlcs[index]!.amountMsat;
        htlcs.splice(index, 1);
      }
    }
  }
  return { feeratePerKw, holderMsat: balances.holder, counterpartyMsat: balances.counterparty, htlcs };
}

/** What our commitment would hold if the peer signed now. */
export function nextHolderLedger({ holder, holderLog, counterpartyLog }: Commitments): Ledger {
  return applyUpdates(holder, { holder: holderLog.acked, counterparty: counterpartyLog.proposed });
}

/** The HTLC, if it is in both commitments for good and its receiver has not begun to remove it. */
export function removableHtlc(commitments: Commitments, offerer: Side, id: bigint): Htlc | undefined {
  const isIt = (htlc: Htlc): boolean => htlc.offerer === offerer && htlc.id === id;
  const removals = allUpdates(commitments[`${otherSide(offerer)}Log`]).filter(isRemoval);
  if (removals.some((removal) => removal.id === id) || !commitments.counterparty.htlcs.some(isIt)) return undefined;
  return commitments.holder.htlcs.find(isIt);
}

/** Whether both commitments are the same, with no update or revocation under way. */
export function isSettled({ holderLog, counterpartyLog, counterpartyNext }: Commitments): boolean {
  return !counterpartyNext && allUpdates(holderLog).length === 0 && allUpdates(counterpartyLog).length === 0;
}
