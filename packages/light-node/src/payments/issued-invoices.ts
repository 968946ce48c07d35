import {
  type Invoice,
  invoiceExpiresAtMs,
  type Journal,
  type PaymentDetails,
  type Purchase,
  readPurchase,
} from '@leyden/core';
import { sortableId, Table } from '@leyden/core/internal/store/table';
import { hex32, text, u48 } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';

/** Longer than the payment of a hold invoice can wait for its claim. */
export const KEEP_UNPAID_MS: number = 30 * 86_400_000;
/** More go than come with each new invoice, so unpaid ones cannot pile up, and none costs more than this many reads. */
const PRUNED_PER_INVOICE = 8;

/** A payment in the history. One that came through an offer of ours says which, how many, and what the payer wrote. */
export type NodePayment = PaymentDetails & Purchase;

type Issued = Pick<PaymentDetails, 'description'> & { readonly invoice: string };

/** By payment hash. */
const invoicesTable = new Table(
  'issued-invoice',
  1,
  tlvStream<Issued>({ invoice: required(0, text), description: optional(1, text) }),
);

/** By the time at which to forget an invoice, unless it has been paid. */
const reviewsTable = new Table(
  'issued-invoice-review',
  1,
  tlvStream<{ paymentHash: string; atMs: number }>({ paymentHash: required(0, hex32), atMs: required(2, u48) }),
);

/** The invoices that this node made, so that its history can say what a payment was for. Being paid does not need them. */
export class IssuedInvoices {
  readonly #journal: Journal;
  readonly #isPaid: (paymentHash: string) => Promise<boolean>;

  constructor(journal: Journal, isPaid: (paymentHash: string) => Promise<boolean>) {
    this.#journal = journal;
    this.#isPaid = isPaid;
  }

  async add(invoice: Invoice, nowMs: number): Promise<void> {
    const oldest = await reviewsTable.list(this.#journal.store, '', { limit: PRUNED_PER_INVOICE });
    const due = oldest.filter(({ value }) => value.atMs <= nowMs);
    const paid = await Promise.all(due.map(({ value }) => this.#isPaid(value.paymentHash)));
    const { paymentHash, description } = invoice;
    const atMs = invoiceExpiresAtMs(invoice) + KEEP_UNPAID_MS;
    await this.#journal.run((step) => {
      for (const [i, { id, value }] of due.entries()) {
        step.delete(reviewsTable, id);
        if (!paid[i]) step.delete(invoicesTable, value.paymentHash);
      }
      step.put(invoicesTable, paymentHash, { invoice: invoice.text, description });
      step.put(reviewsTable, `${sortableId(atMs)}-${paymentHash}`, { paymentHash, atMs });
    });
  }

  /** Adds what it was for to a payment that paid an invoice or an offer of ours. */
  async describe(payment: PaymentDetails): Promise<NodePayment> {
    if (payment.kind === 'bolt12' && payment.context) return { ...payment, ...readPurchase(payment.context) };
    // The payer of a keysend payment chooses its hash, and must not be able to pass it off as that of an invoice.
    if (payment.direction !== 'inbound' || payment.kind !== 'bolt11') return payment;
    return { ...payment, ...(await invoicesTable.get(this.#journal.store, payment.paymentHash)) };
  }
}
