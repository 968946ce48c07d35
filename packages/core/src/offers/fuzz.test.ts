import { test } from 'vitest';
import { damagedBytes, fuzz } from '../testing/fuzz.ts';
import { decode } from '../wire/codec.ts';
import { errorContent, invoiceError } from './onion-contents.ts';
import { purchaseContext, readPurchase } from './purchase.ts';

test('an invoice_error is read or refused', async () => {
  await fuzz(damagedBytes(errorContent('Sold out').value), (bytes) => decode(invoiceError, bytes), {
    codes: /^decode-/,
  });
});

test('the context of a payment is a purchase, or is not', async () => {
  const purchase = { offerId: 'ab'.repeat(16), quantity: 2n, description: 'Café', payerNote: 'Thanks' };
  await fuzz(damagedBytes(purchaseContext(purchase)), readPurchase);
});
