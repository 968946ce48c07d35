import { buildOffer } from '@leyden/core/internal/offers/offer';
import { answerWith, divert, market } from '@leyden/light-node/internal/testing/market';
import { expect, test } from 'vitest';
import { pay, price, read } from './bills.ts';

test('an offer priced in a currency pays the amount that was shown, whatever its issuer would ask later', async () => {
  const { buyer, shop } = await market();
  const asking = [4_200_000n];
  const usd = { currency: 'USD', amount: 350n };
  const { text } = buildOffer({ ...answerWith(shop, asking), price: usd, description: 'tea' }, 'regtest');
  divert(buyer);

  const demand = await read(buyer, `bitcoin:?amount=0.001&lno=${text}`, false);
  expect(demand).toMatchObject({ kind: 'offer', price: usd, amountMsat: undefined });
  const [bill] = await price(buyer, demand, {});
  expect(bill.amountMsat).toBe(4_200_000n);
  expect((await buyer.payments.listPayments()).payments).toEqual([]);

  asking[0] = 99_000_000n;
  expect(await pay(buyer, bill)).toMatchObject({ status: 'done', amountMsat: 4_200_000n, description: 'tea' });
  await expect(pay(buyer, bill)).rejects.toThrow('You have already paid');
});
