import { type Step, type StoreReader, Table } from '@leyden/core';
import { sortableId } from '@leyden/core/internal/store/table';
import { enumeration } from '@leyden/core/internal/wire/codec';
import { hex32, reversedHex32, text, u48 } from '@leyden/core/internal/wire/primitives';
import { list, optional, required, sized, tlvStream } from '@leyden/core/internal/wire/tlv';

/** Of the attempts under one invoice, offer, LNURL or address, only so many of the newest are read. */
export const MAX_ATTEMPTS_READ = 50;

export type PaidBy = 'invoice' | 'offer' | 'lnurl' | 'address';

/** Which request a payment was begun for. How it ended is for the history or the on-chain wallet to say. */
export interface Attempt {
  readonly atMs: number;
  readonly method: PaidBy;
  /** The payment hash, or on chain the address. */
  readonly target: string;
  /** Of the request, as are the two lists. */
  readonly fingerprint: string;
  readonly paymentHashes: readonly string[];
  readonly reusable: readonly string[];
  /** Added once the transaction is stored, so a crash can leave it out. */
  readonly txid?: string;
}

/** Once under each method of the request, in order of time. */
const attemptsTable = new Table(
  'request-attempt',
  1,
  tlvStream<Attempt>({
    atMs: required(0, u48),
    method: required(2, enumeration<PaidBy>({ invoice: 0, offer: 1, lnurl: 2, address: 3 })),
    target: required(4, text),
    fingerprint: required(6, hex32),
    paymentHashes: list(8, hex32),
    reusable: list(10, sized(text)),
    txid: optional(11, reversedHex32),
  }),
);

export function invoiceName(paymentHash: string): string {
  return `invoice/${paymentHash}`;
}

export function namesOf({ paymentHashes, reusable }: Pick<Attempt, 'paymentHashes' | 'reusable'>): string[] {
  return [...paymentHashes.map(invoiceName), ...reusable];
}

function idsOf(attempt: Attempt): string[] {
  const { atMs, target, txid = '' } = attempt;
  return namesOf(attempt).map((name) => `${name}/${sortableId(atMs)}-${target}-${txid}`);
}

export function putAttempt(step: Step, attempt: Attempt): void {
  for (const id of idsOf(attempt)) step.put(attemptsTable, id, attempt);
}

export function deleteAttempt(step: Step, attempt: Attempt): void {
  for (const id of idsOf(attempt)) step.delete(attemptsTable, id);
}

export async function attemptsUnder(store: StoreReader, names: readonly string[]): Promise<Attempt[]> {
  const newest = { reverse: true, limit: MAX_ATTEMPTS_READ };
  const rows = await Promise.all(names.map((name) => attemptsTable.list(store, `${name}/`, newest)));
  return rows.flat().map(({ value }) => value);
}
