import { formatShortChannelId, invoiceExpiresAtMs, Journal, MemoryStore } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { expect, test } from 'vitest';
import { town } from '../testing/town.ts';
import { AWAIT_CHANNEL_MS, ChannelOrders, MAX_ORDERS } from './channel-orders.ts';
import { JitAgreements, MAX_OPEN_AGREEMENTS } from './jit-agreements.ts';
import { readTerms } from './jit-terms.ts';
import { lspsProtocol } from './lsps-client.ts';
import { answer, CATALOGUE, failing, menuEntry } from './testing/answers.ts';

/** A provider that answers as scripted, and does with channels and payments only what a test makes it do. */
async function scripted() {
  const place = await town();
  const requests = [];
  const answers = {
    'lsps2.get_info': () => ({ opening_fee_params_menu: [menuEntry(Date.now())] }),
    'lsps2.buy': () => ({
      jit_channel_scid: formatShortChannelId(lsp.parts.manager.payments.createInterceptChannelId()),
      lsp_cltv_expiry_delta: 80,
    }),
    'lsps1.get_info': () => CATALOGUE,
    'lsps1.create_order': async (params) => ({
      ...params,
      order_id: 'first',
      order_state: 'CREATED',
      payment: {
        onchain: {
          state: 'EXPECT_PAYMENT',
          expires_at: new Date(Date.now() + 600_000).toISOString(),
          fee_total_sat: '900',
          order_total_sat: String(900 + Number(params.client_balance_sat)),
          address: await lsp.onchain.newAddress(),
        },
      },
    }),
    'lsps1.get_order': () => ({ order_id: 'first', order_state: 'FAILED' }),
  };
  const handler = {
    protocol: lspsProtocol,
    features: 0n,
    async handleMessage(peer, { payload }) {
      const { id, method, params } = JSON.parse(new TextDecoder().decode(payload));
      requests.push(params);
      const result = await answers[method](params);
      peer.send({ type: 'lsps', payload: utf8Bytes(JSON.stringify({ jsonrpc: '2.0', id, result })) });
    },
  };
  const lsp = await place.start('lsp', { handlers: [handler], payments: { forwarding: { intercept: true } } });
  // Two coins, since the change of a funding is not free at once.
  for (let i = 0; i < 2; i++) await place.give(lsp, 2_000_000n);
  return { ...place, lsp, requests, wallet: await place.start('wallet'), provider: place.addressOf(lsp) };
}

const NO_RESERVE = /lack the on-chain reserve/;
const NO_ZERO_CONF = /do not accept zero-conf/;

test("a just-in-time invoice asks for the node's own final delta, and the margin on top", async () => {
  const { start, provider } = await scripted();
  const { liquidity } = await start('wallet', { payments: { minFinalCltvDelta: 144 } });
  const quote = await liquidity.quoteInvoice({ provider, amountMsat: 100_000_000n });
  expect(await liquidity.createInvoice(quote)).toMatchObject({ minFinalCltvDelta: 146 });
});

test('a provider is trusted only for an invoice that we asked it for, and keeps no more than the fee shown', async () => {
  const { start, give, openChannel, addressOf, lsp, requests, wallet, provider } = await scripted();
  const payer = await start('payer');
  await give(payer, 2_000_000n);
  await openChannel(payer, lsp);
  const open = (from, options = {}) =>
    from.channels.open({ peer: addressOf(wallet), capacitySat: 300_000n, ...options });

  const quote = await wallet.liquidity.quoteInvoice({ provider, token: ' coupon\n', amountMsat: 100_000_000n });
  expect(requests).toEqual([{ token: 'coupon' }]);
  await expect(open(lsp, { zeroConf: true })).rejects.toThrow(NO_ZERO_CONF);
  for (const edit of [{ feeMsat: 1n }, { amountMsat: 900_000_000n }, { amountMsat: undefined }, { promise: '' }])
    await expect(wallet.liquidity.createInvoice({ ...quote, ...edit })).rejects.toThrow(failing('invalid-argument'));

  const invoice = await wallet.liquidity.createInvoice(quote);
  expect(requests[1]).toEqual({ opening_fee_params: JSON.parse(quote.promise), payment_size_msat: '100000000' });
  expect(invoice).toMatchObject({
    minFinalCltvDelta: 44,
    routeHints: [[{ nodeId: lsp.id, feeBaseMsat: 0n, feeProportionalMillionths: 0, cltvExpiryDelta: 80 }]],
  });
  expect(invoiceExpiresAtMs(invoice)).toBeLessThanOrEqual(quote.expiresAtMs);
  await expect(open(payer, { zeroConf: true })).rejects.toThrow(NO_ZERO_CONF);
  await expect(open(payer)).rejects.toThrow(NO_RESERVE);
  await expect(open(lsp, { announced: true })).rejects.toThrow(NO_RESERVE);
  const { channelId } = await open(lsp, { zeroConf: true });
  await lsp.channels.waitUntilUsable(channelId);
  expect(await wallet.channels.waitUntilUsable(channelId)).toMatchObject({ peerDelayBlocks: 512 });

  async function payKeeping(text: string, keptMsat: bigint) {
    const stop = lsp.on('htlc-intercepted', ({ interceptId, outboundAmountMsat }) => {
      void lsp.parts.manager.payments.forwardIntercepted(interceptId, {
        channelId,
        amountMsat: outboundAmountMsat - keptMsat,
      });
    });
    const payment = await payer.pay(text, { retry: { attempts: 1 } }).catch((error) => error.payment);
    stop();
    return payment.failure?.onionFailure.name ?? payment.status;
  }
  const other = await wallet.createInvoice({ amountMsat: 100_000_000n, routeHints: invoice.routeHints });
  expect(await payKeeping(other.text, 1n)).toBe('final_incorrect_htlc_amount');
  expect(await payKeeping(invoice.text, 2_000_001n)).toBe('final_incorrect_htlc_amount');
  expect(await payKeeping(invoice.text, 2_000_000n)).toBe('succeeded');
  await expect(open(lsp, { zeroConf: true })).rejects.toThrow(NO_ZERO_CONF);
});

test('an order lets its provider open that channel without our reserve, and not before it confirms', async () => {
  const { lsp, wallet, provider } = await scripted();
  const open = (options) =>
    lsp.channels.open({ peer: wallet.id, capacitySat: 210_000n, pushMsat: 10_000_000n, ...options });
  await wallet.liquidity.channelLimits({ provider });
  expect(wallet.peers.list()).toMatchObject([{ connected: true, address: undefined }]);

  const { orderId } = await wallet.liquidity.orderChannel({ provider, inboundSat: 200_000n, outboundSat: 10_000n });
  await expect(open({ capacitySat: 209_999n })).rejects.toThrow(NO_RESERVE);
  await expect(open({ pushMsat: 9_999_000n })).rejects.toThrow(NO_RESERVE);
  await expect(open({ zeroConf: true })).rejects.toThrow(NO_ZERO_CONF);
  expect(await open({})).toMatchObject({ status: 'pending', confirmationsRequired: 3 });

  expect(await wallet.liquidity.refreshOrder(orderId)).toMatchObject({ status: 'failed' });
  await expect(open({})).rejects.toThrow(NO_RESERVE);
  await expect(wallet.liquidity.refreshOrder('first')).rejects.toThrow(failing('order-unknown'));
  await expect(lsp.liquidity.listProtocols({ provider: wallet.id })).rejects.toThrow(/has taken the LSPS message type/);
  await lsp.stop();
  await expect(wallet.liquidity.listProtocols({ provider })).rejects.toThrow(failing('provider-unreachable'));
});

const providerId = '02'.repeat(33);

test('an agreement allows its fee to its provider alone, and its trust ends with the invoice', async () => {
  const [clock, journal] = [new ManualClock(), await Journal.open(new MemoryStore())];
  const reopen = () => JitAgreements.open(journal, clock);
  const terms = { ...readTerms(answer(menuEntry(clock.now()))), providerId };
  await (await reopen()).add('fixed', { ...terms, amountMsat: 300_000_000n });
  await (await reopen()).add('open', terms);

  const agreements = await reopen();
  expect(agreements.allowedSkimMsat('fixed', providerId, 600_000_000n)).toBe(3_000_000n);
  expect(agreements.allowedSkimMsat('fixed', '03'.repeat(33), 300_000_000n)).toBe(0n);
  expect(agreements.allowedSkimMsat('open', providerId, 600_000_000n)).toBe(6_000_000n);
  expect(agreements.allowedSkimMsat('open', providerId, 2_000_000n)).toBe(0n);
  expect(agreements.maxPeerDelayBlocks(providerId)).toBe(512);

  await Promise.all(Array.from({ length: MAX_OPEN_AGREEMENTS - 2 }, (_, i) => agreements.add(String(i), terms)));
  expect(() => agreements.checkRoom()).toThrow(failing('liquidity-limit'));
  await clock.advance(600_001);
  expect(agreements.maxPeerDelayBlocks(providerId)).toBeUndefined();
  await clock.advance(86_400_000);
  await agreements.add('new', { ...terms, expiresAtMs: clock.now() });
  expect(await journal.store.list('jit-agreement/')).toHaveLength(1);
});

test('old orders make room for new ones, but never one whose channel may still come', async () => {
  const [clock, journal] = [new ManualClock(), await Journal.open(new MemoryStore())];
  const reopen = () => ChannelOrders.open({ journal, clock, events: { emit() {} } });
  const orders = await reopen();
  const add = (n: number) =>
    orders.add({
      ...{ orderId: String(n), providerId, providerOrderId: 'x', createdAtMs: n, status: 'unpaid' },
      ...{ inboundSat: 1n, outboundSat: 0n, leaseBlocks: 1, zeroConf: false },
      onchain: { address: 'a', feeSat: 1n, totalSat: 1n, expiresAtMs: clock.now() },
    });
  for (let n = 0; n < MAX_ORDERS; n++) await add(n);
  expect(() => orders.checkRoom()).toThrow(failing('liquidity-limit'));

  await orders.update('0', { status: 'paid' });
  await clock.advance(AWAIT_CHANNEL_MS);
  await add(MAX_ORDERS);
  const reopened = await reopen();
  expect(reopened.awaitedFrom(providerId).map(({ orderId }) => orderId)).toEqual([String(MAX_ORDERS), '0']);
  expect(reopened.list().slice(-2)).toMatchObject([
    { orderId: '2', status: 'expired' },
    { orderId: '0', status: 'paid' },
  ]);
});
