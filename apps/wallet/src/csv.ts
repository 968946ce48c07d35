import { decimalDigits } from './amounts.ts';
import type { Entry } from './api.ts';

/**
 * Others write descriptions and notes, and a spreadsheet runs a cell that begins like a formula. Where lists are
 * separated by semicolons it also begins a new cell after each one, whatever the quotes say.
 */
function quoted(text = ''): string {
  const oneLine = text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
  const defused = oneLine.replace(/(^|;)(?=[\s\p{Cf}"]*[=+\-@＝＋－＠])/gu, "$1'");
  return text && `"${defused.replaceAll('"', '""')}"`;
}

type Row = Omit<Entry, 'status'> & { readonly status: Entry['status'] | 'lost' };

/** What was lost has a row of its own, so that the rows that are `done` add up to what was kept. */
function rowsOf(entry: Entry): Row[] {
  if (!entry.lostMsat) return [entry];
  const lost: Row = { ...entry, status: 'lost', amountMsat: entry.lostMsat, feeMsat: undefined };
  return entry.status === 'done' ? [lost, entry] : [lost];
}

const COLUMNS: Readonly<Record<string, (row: Row) => string>> = {
  time_utc: ({ timeMs }) => new Date(timeMs).toISOString().slice(0, 19).replace('T', ' '),
  kind: ({ kind }) => kind,
  status: ({ status }) => status,
  amount_sat: ({ direction, amountMsat }) =>
    (direction === 'out' && amountMsat > 0n ? '-' : '') + decimalDigits(amountMsat, 3),
  fee_sat: ({ feeMsat }) => (feeMsat === undefined ? '' : decimalDigits(feeMsat, 3)),
  description: ({ description }) => quoted(description),
  note: ({ note }) => quoted(note),
  payment_hash_or_txid: ({ reference }) => reference,
  address: ({ address = '' }) => address,
};

/** The byte-order mark is what makes Excel read UTF-8. */
export const CSV_HEADER: string = `\ufeff${Object.keys(COLUMNS).join(',')}\r\n`;

export function csvRows(entries: readonly Entry[]): string {
  const cells = Object.values(COLUMNS);
  return entries
    .flatMap(rowsOf)
    .map((row) => `${cells.map((cell) => cell(row)).join(',')}\r\n`)
    .join('');
}
