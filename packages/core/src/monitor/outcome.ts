import { outPointKey } from '../bitcoin/transaction.ts';
import type { BlockId } from '../chain/chain.ts';
import { FINAL_DEPTH } from '../chain/safety.ts';
import { type Closing, closingOf, paysOurBalance } from './closing.ts';
import { byPaymentHash, type ChainView, depthOf, isVoid, knownHtlcs, type MonitorState } from './state.ts';
import type { LostHtlc, MonitorReport } from './watch.ts';

// What is settled for good, given how deep each transaction lies.

/** BOLT 5: an output is irrevocably resolved at this depth. */
const ARCHIVE_DEPTH = 100;

/** The height at which something in this block is buried. */
export function finalHeight(block: BlockId): number {
  return block.height + FINAL_DEPTH - 1;
}

export function reportOf(state: MonitorState, chain: ChainView): MonitorReport {
  const displaced = state.displacedHeight === undefined ? undefined : true;
  return {
    closure: state.closure,
    displaced,
    preimages: state.seenPreimages,
    undecidedHtlcIds: undecidedHtlcIds(state, chain),
    ...fateOfFulfilled(state, (block) => chain.synced && chain.height >= finalHeight(block)),
  };
}

/** A monitor is archived only once all that it saw is buried, and no HTLC of ours is undecided. */
export function archivedReportOf(state: MonitorState): MonitorReport {
  const { lostHtlcs } = fateOfFulfilled(state, () => true);
  return { closure: state.closure, preimages: state.seenPreimages, undecidedHtlcIds: [], lostHtlcs };
}

/** A revoked commitment is left out: we take all of that, whoever spends an HTLC first. */
function fateOfFulfilled(
  state: MonitorState,
  isBuried: (block: BlockId) => boolean,
): Pick<MonitorReport, 'lostHtlcs' | 'contested'> {
  const closing = closingOf(state);
  if (closing?.type !== 'holder' && closing?.type !== 'counterparty') return {};
  const lost: LostHtlc[] = [];
  let contested: true | undefined;
  for (const { offerer, id, paymentHash, amountMsat } of closing.built.commitment.htlcs) {
    if (offerer === 'holder' || !state.fulfilledHtlcIds.includes(id)) continue;
    const confirmed = closing.htlcs.find(({ output: { htlc } }) => htlc.offerer === offerer && htlc.id === id);
    const decider = confirmed ? confirmed.spend?.by : closing.sighting;
    if (!decider || !isBuried(decider.block)) contested = true;
    else if (confirmed?.taker !== 'holder')
      lost.push({ htlcId: id, paymentHash, amountMsat, cause: confirmed ? 'timed-out' : 'dust' });
  }
  return { lostHtlcs: lost.length > 0 ? lost : undefined, contested };
}

function undecidedHtlcIds(state: MonitorState, { height, synced }: ChainView): bigint[] | undefined {
  if (isVoid(state)) return [];
  const closing = closingOf(state);
  if (!closing || height < finalHeight(closing.sighting.block)) return undefined;

  // We cannot time out what an unknown commitment holds, but an honest peer claims before the expiry or never.
  const claimable =
    closing.type === 'unknown'
      ? knownHtlcs(state).filter(({ cltvExpiry }) => !synced || height < cltvExpiry + FINAL_DEPTH)
      : closing.htlcs
          // A spend by the peer that showed no preimage may have had its witness withheld, so it gets far longer.
          .filter(
            ({ spend, taker }) =>
              !spend || depthOf(spend.by.block, height) < (taker === 'holder' ? FINAL_DEPTH : ARCHIVE_DEPTH),
          )
          .map(({ output }) => output.htlc);
  const paid = byPaymentHash(state.seenPreimages);
  const undecided = claimable.filter(({ offerer, paymentHash }) => offerer === 'holder' && !paid.has(paymentHash));
  return [...new Set(undecided.map(({ id }) => id))];
}

/** The outputs that no event has named yet, each with the height at which one will. */
export function withheldOutputs(state: MonitorState): Closing['spendable'] {
  const handedOver = new Set(state.handedOver.map(outPointKey));
  return (closingOf(state)?.spendable ?? [])
    .filter(({ outpoint }) => !handedOver.has(outPointKey(outpoint)))
    .map((output) => ({ ...output, ripeHeight: Math.max(output.ripeHeight, finalHeight(output.block)) }));
}

/** The number of a confirmed commitment that may be our own, from a state that this store never saw or has dropped. */
export function numberToRecover(state: MonitorState): number | undefined {
  const closing = closingOf(state);
  if (closing?.type !== 'unknown' || closing.own || paysOurBalance(state, closing.sighting)) return undefined;
  return closing.commitmentNumber;
}

/** Whether any commitment that we hold gives us anything. */
export function hasStake(state: MonitorState): boolean {
  return state.holderCommitments.some(({ commitment }) => commitment.holderMsat > 0n) || knownHtlcs(state).length > 0;
}

/** Narrower than a stake: an HTLC that we were offered and never fulfilled gives us nothing. */
function isOwedAnything(state: MonitorState): boolean {
  const hasBalance = state.holderCommitments.some(({ commitment }) => commitment.holderMsat > 0n);
  return (
    hasBalance || state.providedPreimages.length > 0 || knownHtlcs(state).some(({ offerer }) => offerer === 'holder')
  );
}

/**
 * A closed channel whose funding is not on chain, and which owes us nothing. A provider may leave a hundred of these behind,
 * and each would otherwise cost a reserve and a refused broadcast every half minute.
 */
export function isEmptyAndUnfunded(state: MonitorState): boolean {
  return (
    state.committedNumber !== undefined && !state.fundingBlock && state.sightings.length === 0 && !isOwedAnything(state)
  );
}

/** Whether nothing can happen any more that would concern us. */
export function isResolved(state: MonitorState, chain: ChainView): boolean {
  // Funding that was given up on can still confirm, so a monitor with anything to lose keeps watching.
  if (isVoid(state)) return !isOwedAnything(state);
  const closing = closingOf(state);
  if (!closing || !chain.synced) return false;
  const preimages = byPaymentHash(state.providedPreimages);
  const isLeftToPeer = ({ output: { htlc } }: Closing['htlcs'][number]): boolean =>
    closing.type !== 'revoked' &&
    htlc.offerer === 'counterparty' &&
    !preimages.has(htlc.paymentHash) &&
    chain.height >= htlc.cltvExpiry + ARCHIVE_DEPTH;
  return (
    state.sightings.every(({ block }) => depthOf(block, chain.height) >= ARCHIVE_DEPTH) &&
    closing.htlcs.every((htlc) => htlc.spend ?? isLeftToPeer(htlc)) &&
    closing.revocable.every(({ spend }) => spend) &&
    withheldOutputs(state).length === 0 &&
    numberToRecover(state) === undefined &&
    undecidedHtlcIds(state, chain)?.length === 0
  );
}
