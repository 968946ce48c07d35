import { supports } from '@leyden/core';
import { expect, test, vi } from 'vitest';
import { town, until } from '../../../../../packages/light-node/src/testing/town.ts';
import { openProvider } from './provider.ts';

/** A payer with a channel to the provider, and a wallet that has nothing. */
async function market(payerChannels = 1) {
  const place = await town();
  const lsp = await openProvider((options) => place.start('lsp', options));
  const [payer, wallet] = [await place.start('payer'), await place.start('wallet')];
  await place.give(lsp, 20_000_000n);
  await place.give(payer, 2_000_000n);
  for (let i = 0; i < payerChannels; i++) await place.openChannel(payer, lsp);
  return { ...place, lsp, payer, wallet, provider: place.addressOf(lsp) };
}

test('an empty wallet is paid in two parts after a restart, for the fee that it was shown, and spends', async () => {
  const { start, chain, lsp, payer, wallet: first, provider } = await market(2);
  expect(await first.liquidity.listProtocols({ provider })).toEqual([1, 2]);
  const quote = await first.liquidity.quoteInvoice({ provider, amountMsat: 700_000_001n });
  expect(quote.feeMsat).toBe(2_800_001n);
  const invoice = await first.liquidity.createInvoice(structuredClone(quote), { description: 'wages' });
  await first.stop();

  const paying = payer.pay(invoice.text);
  await vi.waitFor(() => expect(lsp.parts.manager.payments.listIntercepted()).toHaveLength(2), 60_000);
  const wallet = await start('wallet');
  const event = new Promise((resolve) => wallet.on('payment-received', resolve));
  expect(await paying).toMatchObject({ feeMsat: 0n });
  const received = { amountMsat: 697_200_000n, feeMsat: quote.feeMsat };
  expect(await event).toMatchObject(received);
  expect((await wallet.payments.listPayments()).payments).toMatchObject([{ ...received, description: 'wages' }]);
  const [channel, ...others] = wallet.channels.list();
  expect(channel).toMatchObject({ zeroConf: true, anchors: true, aliasOnly: true, confirmations: 0 });
  expect(others).toEqual([]);
  expect(chain.find(channel.funding.txid)).toBeDefined();

  await wallet.pay((await payer.createInvoice({ amountMsat: 100_000_000n })).text);
  await expect(lsp.channels.open({ peer: wallet.id, capacitySat: 100_000n })).rejects.toThrow(
    /lack the on-chain reserve/,
  );
});

test('an empty wallet’s limit holds once the channel has confirmed, and from the start if it was set', async () => {
  const { start, mine, broadcast, chain, payer, wallet, provider } = await market(2);
  const firstInvoiceOf = async (node, amountMsat) =>
    (await node.liquidity.createInvoice(await node.liquidity.quoteInvoice({ provider, amountMsat }))).text;
  await payer.pay(await firstInvoiceOf(wallet, 10_000_000n));
  await broadcast(() => chain.find(wallet.channels.list()[0].funding.txid));
  await mine();
  const refusal = new Promise((resolve) => wallet.on('payment-refused', resolve));
  await expect(payer.pay((await wallet.createInvoice({ amountMsat: 600_000_000n })).text)).rejects.toThrow(/refused/);
  expect(await refusal).toMatchObject({ lacking: 'fee-coins' });

  const wary = await start('wary', { payments: { maxUnenforceableMsat: 5_000_000n } });
  await expect(payer.pay(await firstInvoiceOf(wary, 10_000_000n))).rejects.toThrow(/refused/);
});

test('an invoice without an amount is paid in one part, and the fee follows the amount', async () => {
  const { payer, wallet, provider } = await market();
  const quote = await wallet.liquidity.quoteInvoice({ provider });
  expect(quote).toMatchObject({ feeMsat: undefined, minFeeMsat: 500_000n, feeProportionalMillionths: 4000 });
  const invoice = await wallet.liquidity.createInvoice(quote);
  expect(supports(invoice.features, 'basic_mpp')).toBe(false);

  await expect(payer.pay(invoice.text, { amountMsat: quote.minPaymentMsat - 1n })).rejects.toThrow(
    expect.objectContaining({ code: 'payment-failed' }),
  );
  expect(wallet.channels.list()).toEqual([]);
  await payer.pay(invoice.text, { amountMsat: 200_000_000n });
  expect(await wallet.payments.waitForReceivedPayment(invoice.paymentHash)).toMatchObject({
    amountMsat: 199_200_000n,
    feeMsat: 800_000n,
  });
});

test('a channel is bought over Lightning and used at once, and another on chain across a restart', async () => {
  const { start, chain, mine, broadcast, payer, wallet: first, provider } = await market();
  const instant = await first.liquidity.orderChannel({ provider, inboundSat: 300_000n, zeroConf: true });
  expect(instant).toMatchObject({ status: 'unpaid', lightning: { feeSat: 1600n, totalSat: 1600n } });
  await payer.pay(instant.lightning.invoice);
  const { status, funding } = await first.liquidity.refreshOrder(instant.orderId);
  expect(status).toBe('completed');
  expect(await first.channels.waitUntilUsable(first.channels.list()[0].channelId)).toMatchObject({
    funding,
    capacitySat: 300_000n,
    confirmations: 0,
  });

  const slow = await first.liquidity.orderChannel({ provider, inboundSat: 400_000n });
  const wallet = await start('wallet');
  const changes = [];
  wallet.on('channel-order-changed', (event) => event.orderId === slow.orderId && changes.push(event.status));
  chain.faucet(slow.onchain.address, slow.onchain.totalSat);
  await mine();
  const bought = () => wallet.channels.list().find((channel) => channel.capacitySat === 400_000n && channel.funding);
  await until(wallet, bought);
  await broadcast(() => chain.find(bought().funding.txid));
  expect(bought()).toMatchObject({ usable: false, zeroConf: false });
  await mine(3);
  await until(wallet, () => changes.includes('completed'));
  expect(wallet.liquidity.listOrders()).toMatchObject([
    { orderId: slow.orderId, status: 'completed', funding: bought().funding },
    { orderId: instant.orderId, status: 'completed' },
  ]);
});
