import { type Clock, type Journal, LeydenError, type Step } from '@leyden/core';
import { Table } from '@leyden/core/internal/store/table';
import { u32, u48, u64, uncheckedNodeId } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { type JitTerms, openingFeeMsat } from './jit-terms.ts';

export const MAX_OPEN_AGREEMENTS = 1000;
/** An HTLC that arrived in time may be judged only after a restart, and must find its agreement then. */
const KEEP_EXPIRED_MS = 86_400_000;

/** What we granted a provider for one invoice. Its `expiresAtMs` is the invoice's. */
export interface JitAgreement extends JitTerms {
  readonly providerId: string;
  /** Absent if the payer chooses. */
  readonly amountMsat?: bigint;
}

/** By payment hash, until the invoice is paid. */
const agreementsTable = new Table(
  'jit-agreement',
  1,
  tlvStream<JitAgreement>({
    providerId: required(0, uncheckedNodeId),
    amountMsat: optional(2, u64),
    minFeeMsat: required(4, u64),
    feeProportionalMillionths: required(6, u32),
    minPaymentMsat: required(8, u64),
    maxPaymentMsat: required(10, u64),
    expiresAtMs: required(12, u48),
    minLifetimeBlocks: required(14, u32),
    maxPeerDelayBlocks: required(16, u32),
  }),
);

/** The unpaid just-in-time invoices. Each lets its provider open a channel, and keep a fee from that one payment. */
export class JitAgreements {
  readonly #journal: Journal;
  readonly #clock: Clock;
  readonly #byHash: Map<string, JitAgreement>;

  private constructor(journal: Journal, clock: Clock, byHash: Map<string, JitAgreement>) {
    this.#journal = journal;
    this.#clock = clock;
    this.#byHash = byHash;
  }

  static async open(journal: Journal, clock: Clock): Promise<JitAgreements> {
    const rows = await agreementsTable.list(journal.store);
    return new JitAgreements(journal, clock, new Map(rows.map(({ id, value }) => [id, value])));
  }

  checkRoom(): void {
    if (this.#unexpired().length < MAX_OPEN_AGREEMENTS) return;
    const message = `${MAX_OPEN_AGREEMENTS} just-in-time invoices are unpaid. Wait for one to expire.`;
    throw new LeydenError('liquidity-limit', message);
  }

  add(paymentHash: string, agreement: JitAgreement): Promise<void> {
    const longAgoMs = this.#clock.now() - KEEP_EXPIRED_MS;
    return this.#journal.run((step) => {
      for (const [hash, { expiresAtMs }] of this.#byHash) if (expiresAtMs < longAgoMs) this.end(step, hash);
      this.#byHash.set(paymentHash, agreement);
      step.put(agreementsTable, paymentHash, agreement);
    });
  }

  end(step: Step, paymentHash: string): void {
    if (this.#byHash.delete(paymentHash)) step.delete(agreementsTable, paymentHash);
  }

  /** With a fixed amount it is the fee that was shown, however much the payer adds. */
  allowedSkimMsat(paymentHash: string, peerId: string, totalMsat: bigint): bigint {
    const agreement = this.#byHash.get(paymentHash);
    if (agreement?.providerId !== peerId) return 0n;
    return openingFeeMsat(agreement, agreement.amountMsat ?? totalMsat) ?? 0n;
  }

  /** The longest delay that this peer has agreed to, or `undefined` if we await no channel from it. */
  maxPeerDelayBlocks(peerId: string): number | undefined {
    const open = this.#unexpired().filter(({ providerId }) => providerId === peerId);
    return open.length > 0 ? Math.min(...open.map((agreement) => agreement.maxPeerDelayBlocks)) : undefined;
  }

  #unexpired(): JitAgreement[] {
    const nowMs = this.#clock.now();
    return [...this.#byHash.values()].filter(({ expiresAtMs }) => nowMs <= expiresAtMs);
  }
}
