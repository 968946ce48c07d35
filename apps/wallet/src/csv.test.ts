import { expect, test } from 'vitest';
import { CSV_HEADER, csvRows } from './csv.ts';
import { fromPayment } from './worker/activity.ts';

const entry = {
  kind: 'lightning',
  direction: 'out',
  status: 'done',
  amountMsat: 2_100_000n,
  feeMsat: 1_210n,
  timeMs: Date.UTC(2030, 0, 2, 3, 4, 5),
  reference: 'ab12',
};
const descriptionCell = (description) => /1\.21,(.*),,ab12/s.exec(csvRows([{ ...entry, description }]))[1];

test('a row has exact amounts, signed by direction, under its header', () => {
  const received = { ...entry, direction: 'in', amountMsat: 5n, feeMsat: 0n, description: 'Tee, "grün"' };
  expect((CSV_HEADER + csvRows([entry, received])).split('\r\n')).toEqual([
    '\ufefftime_utc,kind,status,amount_sat,fee_sat,description,note,payment_hash_or_txid,address',
    '2030-01-02 03:04:05,lightning,done,-2100,1.21,,,ab12,',
    '2030-01-02 03:04:05,lightning,done,0.005,0,"Tee, ""grün""",,ab12,',
    '',
  ]);
});

test('what was lost of a received payment has a row of its own, and is in no row that is done', () => {
  const payment = {
    direction: 'inbound',
    amountMsat: 9000n,
    feeMsat: 1000n,
    createdAtMs: entry.timeMs,
    paymentHash: 'ab',
  };
  const rowsFor = (outcome) => csvRows([fromPayment({ ...payment, ...outcome })]).split('\r\n');
  expect(rowsFor({ status: 'failed', lostMsat: 9000n })).toEqual(['2030-01-02 03:04:05,lightning,lost,9,,,,ab,', '']);
  expect(rowsFor({ status: 'succeeded', lostMsat: 2000n })).toEqual([
    '2030-01-02 03:04:05,lightning,lost,2,,,,ab,',
    '2030-01-02 03:04:05,lightning,done,7,1,,,ab,',
    '',
  ]);
});

test.each([
  ['=1+1', `"'=1+1"`],
  ['+31 20 555', `"'+31 20 555"`],
  ['-2', `"'-2"`],
  ['@SUM(A1)', `"'@SUM(A1)"`],
  ['\t\r =1', `"'  =1"`],
  ['＝1', `"'＝1"`],
  ['a;=1', `"a;'=1"`],
  ['a\n=1', `"a =1"`],
  ['a",=1', `"a"",=1"`],
])('the description %j stays text in a spreadsheet', (description, cell) => {
  expect(descriptionCell(description)).toBe(cell);
});
