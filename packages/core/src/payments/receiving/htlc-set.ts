import { max, sum } from '../../base/amounts.ts';
import { equalBytes, NO_BYTES } from '../../base/bytes.ts';
import { FAIL_BACK_BUFFER_BLOCKS } from '../../chain/safety.ts';
import type { CustomRecord } from '../details.ts';
import type { IncomingPayment } from '../events.ts';
import type { Inbound, Part } from '../inbound/record.ts';

/** BOLT 4, "Basic Multi-Part Payments": the held HTLCs with one payment hash. */
export type HtlcSet = readonly Inbound<'held'>[];

/** Judged by what the onions say, so a relay that adds to a part cannot draw the preimage out early. */
export function isComplete(set: HtlcSet): boolean {
  return set.length > 0 && sum(set, ({ stage }) => stage.part.amountMsat) >= set[0]!.stage.part.totalMsat;
}

/** What the last relays kept of what the payer sent. */
export function skimmedMsat(set: HtlcSet): bigint {
  return sum(set, ({ htlc, stage }) => max(stage.part.amountMsat - htlc.amountMsat, 0n));
}

export function admits(set: HtlcSet, part: Part): boolean {
  const first = set[0]?.stage.part;
  if (!first) return true;
  const sharesEvenRecords = (a: Part, b: Part): boolean =>
    a.customRecords.every((record) => record.type % 2n === 1n || carries(b, record));
  return (
    !isComplete(set) &&
    part.kind === first.kind &&
    part.totalMsat === first.totalMsat &&
    equalBytes(part.paymentSecret ?? NO_BYTES, first.paymentSecret ?? NO_BYTES) &&
    sharesEvenRecords(part, first) &&
    sharesEvenRecords(first, part)
  );
}

/** From this height on, claiming the part that expires first would leave too little time to enforce it on chain. */
export function deadlineOf(set: HtlcSet): number {
  return Math.min(...set.map(({ htlc }) => htlc.cltvExpiry)) - FAIL_BACK_BUFFER_BLOCKS;
}

export function paymentOf(set: HtlcSet): IncomingPayment {
  const { htlc, stage } = set[0]!;
  const { kind, context, customRecords } = stage.part;
  return {
    paymentHash: htlc.paymentHash,
    kind,
    amountMsat: sum(set, (held) => held.htlc.amountMsat),
    feeMsat: skimmedMsat(set) || undefined,
    context,
    customRecords: customRecords.filter((record) => set.every((held) => carries(held.stage.part, record))),
  };
}

function carries(part: Part, { type, value }: CustomRecord): boolean {
  return part.customRecords.some((record) => record.type === type && equalBytes(record.value, value));
}
