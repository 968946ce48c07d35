import { NO_BYTES } from '../base/bytes.ts';
import type { OutPoint, Transaction } from '../bitcoin/transaction.ts';
import { MAX_BLOCKS_TO_CONFIRM, PINNABLE_WITHIN_BLOCKS } from '../chain/safety.ts';
import { REPLACEABLE_SEQUENCE, type Unlocking } from '../sign/unlocking.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { ANCHOR_SAT } from '../transactions/fees.ts';
import { buildHtlcTransaction, htlcCountersignature } from '../transactions/htlc-transaction.ts';
import { anchorScript } from '../transactions/scripts.ts';
import { closingOf, type ConfirmedHtlc, type ConfirmedOutput } from './closing.ts';
import { byPaymentHash, type MonitorState } from './state.ts';

// BOLT 5: the outputs of a confirmed commitment that we must spend, and which of them may travel together.

const TRUE = Uint8Array.of(1);

export interface Claim {
  readonly unlocking: Unlocking;
  /** Claims may share a transaction when these are equal. */
  readonly group: string;
  readonly deadlineHeight: number;
  /** Absent on a revoked commitment, where every output is taken the same way. */
  readonly htlc?: Htlc;
  /** On our own commitment, the HTLC transaction that the peer has signed. */
  readonly secondStage?: Transaction;
}

/** How to spend our anchor output, on either side's commitment. */
export function anchorUnlocking({ funding }: MonitorState, outpoint: OutPoint): Unlocking {
  const scriptCode = anchorScript(funding.holderKey);
  const key = { type: 'anchor' } as const;
  return {
    outpoint,
    valueSat: ANCHOR_SAT,
    sequence: REPLACEABLE_SEQUENCE,
    key,
    scriptCode,
    before: [],
    after: [scriptCode],
  };
}

/** The peer can take an inbound HTLC back at its expiry. Our timeouts leave time to fail the HTLC that came before. */
export function htlcDeadline({ offerer, cltvExpiry }: Htlc): number {
  return offerer === 'counterparty' ? cltvExpiry : cltvExpiry + MAX_BLOCKS_TO_CONFIRM;
}

/** The last height at which the cheating peer cannot yet have spent a revocable output. */
export function justiceDeadline({ parameters }: MonitorState, { block }: ConfirmedOutput): number {
  return block.height + parameters.counterparty.delayBlocks - 1;
}

/** What can be broadcast at this height. */
export function claimsOf(state: MonitorState, height: number): Claim[] {
  const closing = closingOf(state);
  if (!closing || !('built' in closing)) return [];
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
      return [{ unlocking: { ...unlocking, sequence }, group: groupOf(htlc), deadlineHeight, htlc }];
    }

    const secondStage = buildHtlcTransaction(built, output);
    const signature = closing.signatures.htlcSignatures[built.htlcOutputs.indexOf(output)]!;
    const before = [NO_BYTES, htlcCountersignature(anchors, signature)];
    const group = anchors ? `${groupOf(htlc)} at ${secondStage.locktime}` : `output ${outpoint.vout}`;
    const { sequence } = secondStage.inputs[0]!;
    return [{ unlocking: { ...unlocking, sequence, before }, group, deadlineHeight, htlc, secondStage }];
  });
}
