import { encodeLnurl } from '@leyden/core/internal/reader/method';
import { expect } from 'vitest';
import { LnurlShop } from '../../apps/cli/src/playground/lnurl-shop.ts';
import { openProvider } from '../../apps/cli/src/playground/provider/provider.ts';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { example } from './examples.ts';

/** A provider with coins, and a customer who has a channel to it. */
async function market() {
  const { start, give, openChannel, addressOf } = await town();
  const lsp = await openProvider((options) => start('lsp', options));
  const customer = await start('customer');
  await give(lsp, 5_000_000n);
  await give(customer, 1_000_000n);
  await openChannel(customer, lsp);
  return { start, customer, provider: addressOf(lsp) };
}

example('liquidity.md#A channel just in time', async (run) => {
  const { start, customer, provider } = await market();
  const node = await start('node');
  const createInvoice = node.liquidity.createInvoice.bind(node.liquidity);
  node.liquidity.createInvoice = async (...terms) => {
    const invoice = await createInvoice(...terms);
    await customer.pay(invoice.text);
    return invoice;
  };
  const { received } = await run({ node, provider });
  expect(received).toMatchObject({ amountMsat: 49_500_000n, feeMsat: 500_000n, description: 'My first payment' });
});

example('liquidity.md#Buying a channel', async (run) => {
  const { customer, provider } = await market();
  expect((await run({ node: customer, provider })).status).toBe('completed');
  expect(customer.channels.list().map(({ capacitySat }) => capacitySat)).toContain(100_000n);
});

/** A node whose requests go to the LNURL service of its channel's peer. */
async function shopping() {
  const { start, give, openChannel } = await town();
  const shop = await start('shop', { channels: { acceptWithoutReserve: true } });
  const service = new LnurlShop(shop);
  const node = await start('node', {
    lnurl: { fetch: async (url) => Response.json(await service.answer(new URL(url))) },
  });
  await give(node, 1_000_000n);
  await openChannel(node, shop, { pushMsat: 100_000_000n });
  return { node, service };
}

example('lnurl.md#Paying', async (run) => {
  const { node, service } = await shopping();
  const { payment, success } = await run({ node, text: service.lightningAddress, amountMsat: 21_000n });
  expect(payment).toMatchObject({
    amountMsat: 21_000n,
    description: 'shop@playground.test: A tip for the playground shop',
  });
  expect(success).toEqual({ text: 'Thank you! You wrote: For the coffee' });

  const payLink = encodeLnurl('https://playground.test/.well-known/lnurlp/shop');
  const again = await node.pay(`lightning:${payLink}`, { amountMsat: 5000n, payerNote: 'More' });
  expect(await node.lnurl.successOf(again)).toEqual({ text: 'Thank you! You wrote: More' });
});

example('lnurl.md#Withdrawing', async (run) => {
  const { node, service } = await shopping();
  const text = service.newVoucher();
  await expect(node.pay(text)).rejects.toThrow(/for withdrawing/);
  expect((await run({ node, text })).received).toMatchObject({ amountMsat: 50_000_000n });
  await expect(node.lnurl.resolve(text)).rejects.toThrow('playground.test says: This voucher has been used.');
});
