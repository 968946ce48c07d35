import { buildOffer } from '@leyden/core/internal/offers/offer';
import { answerWith, divert, market } from '@leyden/light-node/internal/testing/market';
import { town } from '@leyden/light-node/internal/testing/town';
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

test('sending all sends no more than was shown, though a coin comes in and fees fall meanwhile', async () => {
  const { chain, start, give } = await town();
  const node = await start('node');
  await give(node, 100_000n);
  const demand = await read(node, 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080', false);
  const [shown] = await price(node, demand, { amountSat: 'all' });

  chain.feeEstimates = { ...chain.feeEstimates, urgent: 1250 };
  await give(node, 5_000_000n);
  const later = await start('node');
  await expect(pay(later, shown)).rejects.toThrow('Your balance has changed');

  const [anew] = await price(later, demand, { amountSat: 'all' });
  expect(await pay(later, anew)).toMatchObject({ amountMsat: anew.amountMsat });
  expect(later.balance.onchainSat).toBe(0n);
});

test('an offer that was paid is only mentioned, but the address beside it needs consent, as does a pending payment', async () => {
  const { buyer, shop, mine } = await market();
  const { text: offer } = await shop.offers.create({ amountMsat: 7_000_000n, description: 'tea' });
  const link = `bitcoin:${await shop.onchain.newAddress()}?lno=${offer}`;
  const settle = async (demand) =>
    pay(buyer, (await price(buyer, demand, { amountSat: demand.amountMsat ? undefined : 9000n }))[0]);
  const first = await settle(await read(buyer, link, false));
  const again = await read(buyer, link, false);
  expect(again.earlier).toMatchObject({ entryId: first.id, needsConsent: false });
  await settle(again);

  const onchain = await read(buyer, link, true);
  expect(onchain.earlier).toMatchObject({ isSameRequest: true, needsConsent: true });
  await expect(settle(onchain)).rejects.toThrow('You have already paid');
  await settle({ ...onchain, payAgain: true });

  const address = await shop.onchain.newAddress();
  await mine();
  await settle(await read(buyer, address, false));
  expect((await read(buyer, address, false)).earlier).toMatchObject({ isPending: true, needsConsent: true });
  await mine();
  expect((await read(buyer, address, false)).earlier).toMatchObject({ isPending: false, needsConsent: false });
});
