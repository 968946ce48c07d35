import { sha256 } from '@noble/hashes/sha2.js';
import { max } from '../../base/amounts.ts';
import { toHex } from '../../base/bytes.ts';
import { checkArgument, LeydenError } from '../../base/errors.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { PaymentDetails } from '../details.ts';
import type { ClaimablePayment } from '../events.ts';
import type { PaymentHistory } from '../history.ts';
import type { Exposure } from '../inbound/exposure.ts';
import type { InboundHtlcs } from '../inbound/inbound-htlcs.ts';
import type { FinalHop } from '../inbound/instruction.ts';
import type { Inbound, ReturnPath } from '../inbound/record.ts';
import { checkFinalHop, unknownPayment } from './final-hop.ts';
import { admits, deadlineOf, type HtlcSet, isComplete, paymentOf, skimmedMsat } from './htlc-set.ts';
import type { PaymentSecrets } from './secrets.ts';

/** How long the parts of a payment wait for the rest. */
export const MULTI_PART_TIMEOUT_MS = 180_000;

/** What the payer of a rejected payment is told. */
export type RejectReason =
  | 'incorrect_or_unknown_payment_details'
  | 'temporary_node_failure'
  | 'required_node_feature_missing'
  | 'invalid_onion_payload';

const REJECT_REASONS: readonly RejectReason[] = [
  'incorrect_or_unknown_payment_details',
  'temporary_node_failure',
  'required_node_feature_missing',
  'invalid_onion_payload',
];

export interface ClaimOptions {
  /** Give the preimage although the payment could not be enforced on chain, as when you have already paid for it. */
  readonly evenIfUnenforceable?: boolean;
}

export interface ReceiverParts {
  readonly htlcs: InboundHtlcs;
  readonly exposure: Exposure;
  readonly history: PaymentHistory;
  readonly secrets: PaymentSecrets;
  readonly phantomSecrets: PaymentSecrets | undefined;
  readonly acceptKeysend: boolean;
  readonly knownCustomTypes: readonly bigint[];
  readonly allowedSkimMsat: ((paymentHash: string, peerId: string, totalMsat: bigint) => bigint) | undefined;
}

/** Gathers the HTLCs that are for us into payments, and claims each payment whole or not at all. */
export class Receiver {
  readonly #context: PaymentsContext;
  readonly #parts: ReceiverParts;
  /** For each incomplete set, what cancels its time limit. */
  readonly #timeouts = new Map<string, () => void>();
  readonly #waiters = new Set<(received: PaymentDetails) => void>();
  /** The hash that the history is being asked about, and whether it has been claimed since the question was put. */
  #lookup: { readonly paymentHash: string; claimed: boolean } | undefined;

  constructor(context: PaymentsContext, parts: ReceiverParts) {
    this.#context = context;
    this.#parts = parts;
  }

  resume(step: Step): void {
    for (const [paymentHash, set] of this.#sets()) if (!isComplete(set)) this.#limitTime(paymentHash);
    this.failNearExpiry(step);
  }

  /** Returns the step that takes or fails the HTLC, which must run before the next call. */
  async prepare(inbound: Inbound, returnPath: ReturnPath, final: FinalHop): Promise<(step: Step) => void> {
    const { htlcs, exposure, history, secrets, phantomSecrets } = this.#parts;
    const { paymentHash, peerId, skimmedFeeMsat } = inbound.htlc;
    const allowanceMsat = (skimmedFeeMsat && this.#parts.allowedSkimMsat?.(paymentHash, peerId, final.totalMsat)) || 0n;
    const lookup = (this.#lookup = { paymentHash, claimed: false });
    const earlier = await history.find(`received/${paymentHash}`);

    return (step) => {
      const { height } = this.#context.htlcSwitch;
      const others = this.#setOf(paymentHash);
      const verdict = checkFinalHop(inbound, final, {
        ...this.#parts,
        secrets: returnPath.phantomSecret ? phantomSecrets! : secrets,
        height,
        maxSkimMsat: max(allowanceMsat - skimmedMsat(others), 0n),
      });
      if ('code' in verdict) return htlcs.fail(step, inbound, returnPath, verdict);
      if (earlier || lookup.claimed || !admits(others, verdict.part)) {
        return htlcs.fail(step, inbound, returnPath, unknownPayment(inbound, height));
      }

      htlcs.advance(step, inbound, { type: 'held', returnPath, part: verdict.part });
      const set = this.#setOf(paymentHash);
      const obstacle = exposure.obstacleToTaking(set.map(({ htlc }) => htlc));
      if (obstacle) {
        exposure.tell(step, { paymentHash, kind: verdict.part.kind, amountMsat: final.totalMsat, ...obstacle });
        return this.#fail(step, set, failure('temporary_node_failure'));
      }
      if (!isComplete(set)) return this.#limitTime(paymentHash);
      this.#cancelTimeLimit(paymentHash);
      if (verdict.preimage) this.#claim(step, set, verdict.preimage);
      else this.#context.events.emit(step, { type: 'payment-claimable', ...claimableOf(set) });
    };
  }

  wait(paymentHash: string, signal: AbortSignal | undefined): Promise<PaymentDetails> {
    return this.#context.lifetime.wait((resolve, reject) => {
      const waiter = (received: PaymentDetails | undefined): void => {
        // The payer of a hold invoice may know its preimage, and could send it by keysend with any amount.
        if (received?.paymentHash === paymentHash && received.kind !== 'keysend') resolve(received);
      };
      this.#waiters.add(waiter);
      this.#parts.history.findStored(`received/${paymentHash}`).then(waiter, reject);
      return () => this.#waiters.delete(waiter);
    }, signal);
  }

  listClaimable(): ClaimablePayment[] {
    return [...this.#sets().values()].filter(isComplete).map(claimableOf);
  }

  async claim(preimage: Uint8Array, { evenIfUnenforceable }: ClaimOptions): Promise<void> {
    checkArgument(preimage instanceof Uint8Array && preimage.length === 32, 'A preimage has 32 bytes.');
    const paymentHash = toHex(sha256(preimage));
    // With a stale height the deadline may have passed, and the preimage would be given away for nothing.
    if (isComplete(this.#setOf(paymentHash))) await this.#context.lifetime.untilSynced();
    const set = this.#setOf(paymentHash);
    if (isComplete(set)) {
      if (evenIfUnenforceable !== true) this.#parts.exposure.checkMayPayFor(set.map(({ htlc }) => htlc));
      return this.#context.journal.run((step) => this.#claim(step, set, preimage.slice()));
    }
    // An event can be handled twice, so a claim can come twice.
    if (!(await this.#parts.history.findStored(`received/${paymentHash}`))) throw notClaimable();
  }

  async reject(paymentHash: string, reason: RejectReason): Promise<void> {
    checkArgument(
      REJECT_REASONS.includes(reason),
      `The reason for a rejection is one of ${REJECT_REASONS.join(', ')}.`,
    );
    const set = this.#setOf(paymentHash);
    if (set.length > 0) return this.#context.journal.run((step) => this.#fail(step, set, failure(reason)));
    if (await this.#parts.history.findStored(`received/${paymentHash}`)) {
      throw new LeydenError('payment-already-claimed', 'This payment has been claimed, so it cannot be rejected.');
    }
  }

  failNearExpiry(step: Step): void {
    for (const [paymentHash, set] of this.#sets()) {
      if (this.#context.htlcSwitch.height < deadlineOf(set)) continue;
      if (isComplete(set)) this.#context.events.emit(step, { type: 'payment-claim-expired', paymentHash });
      this.#fail(step, set, failure('incorrect_or_unknown_payment_details'));
    }
  }

  #claim(step: Step, set: HtlcSet, preimage: Uint8Array): void {
    const payment = paymentOf(set);
    const nowMs = this.#context.world.clock.now();
    if (this.#lookup?.paymentHash === payment.paymentHash) this.#lookup.claimed = true;
    for (const held of set) this.#parts.htlcs.fulfil(step, held, preimage);
    const details: PaymentDetails = {
      ...payment,
      paymentId: payment.paymentHash,
      direction: 'inbound',
      status: 'succeeded',
      createdAtMs: Math.min(...set.map((held) => held.arrivedAtMs)),
      finishedAtMs: nowMs,
      preimage,
    };
    this.#parts.history.add(step, details);
    step.afterCommit(() => {
      for (const waiter of this.#waiters) waiter(details);
    });
    this.#context.events.emit(step, { type: 'payment-received', ...payment, preimage });
  }

  #fail(step: Step, set: HtlcSet, message: FailureMessage): void {
    for (const held of set) {
      this.#cancelTimeLimit(held.htlc.paymentHash);
      const details = unknownPayment(held, this.#context.htlcSwitch.height);
      this.#parts.htlcs.fail(step, held, held.stage.returnPath, { ...details, code: message.code });
    }
  }

  #limitTime(paymentHash: string): void {
    if (this.#timeouts.has(paymentHash)) return;
    const cancel = this.#context.lifetime.schedule(MULTI_PART_TIMEOUT_MS, (step) => {
      this.#timeouts.delete(paymentHash);
      this.#fail(step, this.#setOf(paymentHash), failure('mpp_timeout'));
    });
    this.#timeouts.set(paymentHash, cancel);
  }

  #cancelTimeLimit(paymentHash: string): void {
    this.#timeouts.get(paymentHash)?.();
    this.#timeouts.delete(paymentHash);
  }

  #setOf(paymentHash: string): HtlcSet {
    return this.#parts.htlcs.allAt('held').filter(({ htlc }) => htlc.paymentHash === paymentHash);
  }

  #sets(): Map<string, HtlcSet> {
    const sets = new Map<string, HtlcSet>();
    for (const held of this.#parts.htlcs.allAt('held')) {
      sets.set(held.htlc.paymentHash, [...(sets.get(held.htlc.paymentHash) ?? []), held]);
    }
    return sets;
  }
}

function claimableOf(set: HtlcSet): ClaimablePayment {
  return { ...paymentOf(set), claimDeadlineHeight: deadlineOf(set) };
}

function notClaimable(): LeydenError {
  return new LeydenError(
    'payment-not-claimable',
    'No payment waits for this preimage: it has not fully arrived, or it has been failed back.',
  );
}
