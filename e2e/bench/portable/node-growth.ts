import { toHex } from '@leyden/core/internal/base/bytes';
import { LeydenPair } from './leyden-pair.ts';
import { AMOUNT_MSAT } from './payment-round.ts';
import { medianOf, timed } from './stopwatch.ts';

// One pair of nodes, which is grown and then measured.

const CAPACITY_SAT = 16_000_000n;
/** Above dust, and small enough for ten thousand to fit in the channel. */
const PAST_AMOUNT_MSAT = 1_000_000n;
/** Past payments share commitments, or making ten thousand would take most of the run. */
const PAST_PAYMENTS_AT_ONCE = 25;

/** Bytes are the payer's. */
export interface NodeFigures {
  readonly paymentMs: number;
  readonly paymentBytes: number;
  readonly startMs: number;
  readonly startBytes: number;
  /** From the start until every channel is usable, with the peer's work. */
  readonly usableMs: number;
  readonly blockMs: number;
  readonly storeBytes: number;
}

let pair: LeydenPair;
let paid = 0;
let held = 0;

export async function prepare(): Promise<void> {
  pair = await LeydenPair.open();
  await pair.openChannels(1, CAPACITY_SAT);
  for (; paid < 50; paid++) await pair.pay(AMOUNT_MSAT);
}

export async function growChannels(count: number): Promise<void> {
  await pair.openChannels(count - pair.alice.channels.list().length, CAPACITY_SAT);
}

export async function growPayments(count: number): Promise<void> {
  while (paid < count) {
    const length = Math.min(PAST_PAYMENTS_AT_ONCE, count - paid);
    await Promise.all(Array.from({ length }, () => pair.send(PAST_AMOUNT_MSAT)));
    await pair.rest();
    paid += length;
  }
}

/** Has Bob hold one payment less than this, so that the one that is measured makes up the number. */
export async function growHtlcs(count: number): Promise<void> {
  const invoices: string[] = [];
  for (; held < count - 1; held++) {
    const paymentHash = toHex(crypto.getRandomValues(new Uint8Array(32)));
    const terms = { amountMsat: AMOUNT_MSAT, paymentHash, minFinalCltvDelta: 144 };
    invoices.push((await pair.bob.createInvoice(terms)).text);
  }
  // A restart ends the wait for these, and not the payments.
  for (const invoice of invoices) pair.alice.pay(invoice).catch(() => {});
  await pair.rest(held);
}

export async function measure(payments: number): Promise<NodeFigures> {
  const store = pair.stores.alice;
  const rest = (): Promise<void> => pair.rest(held);

  const writtenBefore = store.bytesWritten;
  const paymentMs = await medianOf(payments, () => timed(() => pair.send(AMOUNT_MSAT).then(rest)));
  const paymentBytes = (store.bytesWritten - writtenBefore) / payments;
  const blockMs = await timed(() => pair.mine(1).then(rest));

  await pair.alice.stop();
  const readBefore = store.bytesRead;
  const startMs = await timed(() => pair.start('alice'));
  const startBytes = store.bytesRead - readBefore;
  const usableMs = startMs + (await timed(() => pair.alice.sync().then(rest)));
  return { paymentMs, paymentBytes, blockMs, startMs, startBytes, usableMs, storeBytes: await store.size() };
}
