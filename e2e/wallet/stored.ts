import { Journal, MemoryStore, type PaymentDetails } from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { PaymentHistory } from '@leyden/core/internal/payments/history';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Page } from '@playwright/test';

const BATCH = 2000;
const MINUTE_MS = 60_000;

/** Payment `n` is for n sat, and is described as "Order n" but for the very first. Two in three were sent. */
function paymentOf(n: number, timeMs: number): PaymentDetails {
  const preimage = sha256(utf8Bytes(String(n)));
  const paymentHash = toHex(sha256(preimage));
  return {
    paymentId: paymentHash,
    direction: n % 3 === 0 ? 'inbound' : 'outbound',
    kind: 'bolt11',
    status: 'succeeded',
    paymentHash,
    amountMsat: BigInt(n) * 1000n,
    createdAtMs: timeMs,
    finishedAtMs: timeMs,
    preimage,
    // As long as a real one.
    invoice: `lnbcrt1${paymentHash.repeat(6)}`,
    description: n === 1 ? '=Crème brûlée' : `Order ${n}`,
    customRecords: [],
  };
}

/** Writes into the node's database behind its back. */
export async function putRecords(page: Page, records: readonly [key: string, value: Uint8Array][]): Promise<void> {
  const writes = records.map(([key, value]) => [key, Buffer.from(value).toString('base64')]);
  await page.evaluate(async (json) => {
    const { name } = (await indexedDB.databases()).find((each) => each.name!.endsWith('-node'))!;
    const opening = indexedDB.open(name!);
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const transaction = opening.result.transaction('records', 'readwrite');
    for (const [key, value] of JSON.parse(json) as [string, string][])
      transaction.objectStore('records').put(
        Uint8Array.from(atob(value), (char) => char.charCodeAt(0)),
        key,
      );
    await new Promise((resolve) => (transaction.oncomplete = resolve));
    opening.result.close();
  }, JSON.stringify(writes));
}

/** Writes payments into the store of a wallet that has none yet, as the node would have. Reload afterwards. */
export async function fillHistory(page: Page, count: number): Promise<void> {
  const store = new MemoryStore();
  const journal = await Journal.open(store);
  const history = await PaymentHistory.open(journal);
  let writes: [string, Uint8Array][] = [];
  store.commit = async (batch) => {
    writes = batch.map(({ key, value }) => [key, value!]);
  };
  const startMs = Date.now() - (count + 1) * MINUTE_MS;
  for (let first = 1; first <= count; first += BATCH) {
    await journal.run((step) => {
      for (let n = first; n < first + BATCH && n <= count; n++)
        history.add(step, paymentOf(n, startMs + n * MINUTE_MS));
    });
    await putRecords(page, writes);
  }
}
