import { sum } from '../base/amounts.ts';
import { NO_BYTES } from '../base/bytes.ts';
import type { Transaction, TxOutput } from '../bitcoin/transaction.ts';
import { MAX_BLOCKS_TO_CONFIRM, PINNABLE_WITHIN_BLOCKS } from '../chain/safety.ts';
import { REPLACEABLE_SEQUENCE, type Unlocking } from '../sign/unlocking.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { buildHtlcTransaction, htlcCountersignature } from '../transactions/htlc-transaction.ts';
import type { Lot } from './bidding.ts';
import { type Closing, closingOf, type ConfirmedHtlc, type ConfirmedOutput } from './closing.ts';
import { byPaymentHash, type MonitorState } from './state.ts';

// BOLT 5: the outputs of a confirmed commitment that we must spend, and which of them travel together.

/** Keeps a transaction far below the standard weight, and the cost of signing it in bounds. */
export const MAX_CLAIMS_PER_TRANSACTION = 200;

const TRUE = Uint8Array.of(1);

interface Claim {
  readonly unlocking: Unlocking;
  /** Claims share a transaction when these are equal. */
  readonly group: string;
  readonly deadlineHeight: number;
  /** On our own commitment, the HTLC transaction that the peer has signed. */
  readonly secondStage?: Transaction;
}

export type ClaimPackage = {
  readonly unlockings: readonly Unlocking[];
  readonly deadline: NonNullable<Lot['deadline']>;
} & (
  | { readonly type: 'direct' }
  /** HTLC transactions of a channel with anchors, which pay no fee until coins are added. */
  | { readonly type: 'zero-fee-htlcs'; readonly outputs: readonly TxOutput[]; readonly locktime: number }
  /** An HTLC transaction of a channel without anchors, whose fee is fixed. */
  | { readonly type: 'presigned-htlc'; readonly tx: Transaction }
);

/** What can be broadcast at this height, the most valuable first: after a split, that one pays for the replacement. */
export function claimPackages(state: MonitorState, height: number): ClaimPackage[] {
  const closing = closingOf(state);
  if (!closing) return [];
  const groups = new Map<string, Claim[][]>();
  for (const claim of claimsOn(state, closing, height)) {
    const batches = groups.get(claim.group) ?? [[]];
    if (batches.at(-1)!.length === MAX_CLAIMS_PER_TRANSACTION) batches.push([]);
    batches.at(-1)!.push(claim);
    groups.set(claim.group, batches);
  }
  const packages = [...groups.values()].flat().map((claims) => packageOf(state, claims));
  // Wallet coins may be scarce, so what needs them goes by deadline instead.
  return packages.sort((a, b) =>
    closing.type === 'holder'
      ? a.deadline.height - b.deadline.height
      : Number(b.deadline.atRiskSat - a.deadline.atRiskSat),
  );
}

function packageOf(state: MonitorState, claims: readonly Claim[]): ClaimPackage {
  const unlockings = claims.map(({ unlocking }) => unlocking);
  const height = Math.min(...claims.map(({ deadlineHeight }) => deadlineHeight));
  const shared = { unlockings, deadline: { height, atRiskSat: sum(unlockings, (each) => each.valueSat) } };
  const tx = claims[0]!.secondStage;
  if (!tx) return { type: 'direct', ...shared };
  if (!state.parameters.anchors) return { type: 'presigned-htlc', ...shared, tx };
  const outputs = claims.map(({ secondStage }) => secondStage!.outputs[0]!);
  return { type: 'zero-fee-htlcs', ...shared, outputs, locktime: tx.locktime };
}

/** The peer can take an inbound HTLC back at its expiry. Our timeouts leave time to fail the HTLC that came before. */
export function htlcDeadline({ offerer, cltvExpiry }: Htlc): number {
  return offerer === 'counterparty' ? cltvExpiry : cltvExpiry + MAX_BLOCKS_TO_CONFIRM;
}

/** The last height at which the cheating peer cannot yet have spent a revocable output. */
export function justiceDeadline({ parameters }: MonitorState, { block }: ConfirmedOutput): number {
  return block.height + parameters.counterparty.delayBlocks - 1;
}

function claimsOn(state: MonitorState, closing: Closing, height: number): Claim[] {
  if (!('built' in closing)) return [];
  const { built } = closing;
  const { anchors } = state.parameters;
  const isPinnableFrom = (contestedHeight: number): boolean => contestedHeight <= height + PINNABLE_WITHIN_BLOCKS;
  // The peer may learn the preimage of an HTLC that we offered at any moment.
  const groupOf = ({ offerer, cltvExpiry }: Htlc): string =>
    offerer === 'holder' || isPinnableFrom(cltvExpiry) ? 'pinnable' : 'safe';
  const unspentHtlcs = closing.htlcs.filter(({ spend }) => !spend);

  if (closing.type === 'revoked') {
    const key = { type: 'revocation', commitmentSecret: closing.secret } as const;
    const justice = ({ outpoint, valueSat }: ConfirmedOutput, selector: Uint8Array, script: Uint8Array): Unlocking => ({
      outpoint,
      valueSat,
      sequence: REPLACEABLE_SEQUENCE,
      key,
      scriptCode: script,
      before: [],
      after: [selector, script],
    });
    const balances = closing.revocable
      .filter(({ spend }) => !spend)
      .map((output) => {
        const deadlineHeight = justiceDeadline(state, output);
        // BOLT 5: near its deadline, a balance must not wait on an HTLC that the peer has been pinning all along.
        const group = isPinnableFrom(deadlineHeight) ? 'last-chance' : 'safe';
        return { unlocking: justice(output, TRUE, built.revocableScript), group, deadlineHeight };
      });
    const htlcs = unspentHtlcs.map((confirmed) => ({
      unlocking: justice(confirmed, built.htlcKeys!.revocation, confirmed.output.witnessScript),
      group: groupOf(confirmed.output.htlc),
      // The peer's HTLC transaction would only move the money to an output that we can take for a whole delay more.
      deadlineHeight: justiceDeadline(state, confirmed),
    }));
    return [...balances, ...htlcs];
  }

  const preimages = byPaymentHash(state.providedPreimages);
  const key = { type: 'htlc', commitmentPoint: built.commitment.point } as const;
  return unspentHtlcs.flatMap((confirmed: ConfirmedHtlc): Claim[] => {
    const { outpoint, valueSat, output } = confirmed;
    const { htlc, witnessScript } = output;
    const proof =
      htlc.offerer === 'counterparty'
        ? preimages.get(htlc.paymentHash)
        : height >= htlc.cltvExpiry
          ? NO_BYTES
          : undefined;
    if (!proof) return [];
    const unlocking = { outpoint, valueSat, key, scriptCode: witnessScript, before: [], after: [proof, witnessScript] };
    const deadlineHeight = htlcDeadline(htlc);
    if (closing.type === 'counterparty') {
      const sequence = anchors ? 1 : REPLACEABLE_SEQUENCE;
      return [{ unlocking: { ...unlocking, sequence }, group: groupOf(htlc), deadlineHeight }];
    }

    const secondStage = buildHtlcTransaction(built, output);
    const signature = closing.signatures.htlcSignatures[built.htlcOutputs.indexOf(output)]!;
    const before = [NO_BYTES, htlcCountersignature(anchors, signature)];
    const group = anchors ? `${groupOf(htlc)} at ${secondStage.locktime}` : `output ${outpoint.vout}`;
    const { sequence } = secondStage.inputs[0]!;
    return [{ unlocking: { ...unlocking, sequence, before }, group, deadlineHeight, secondStage }];
  });
}
