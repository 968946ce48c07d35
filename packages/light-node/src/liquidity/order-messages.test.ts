import { scriptToAddress, signInvoice } from '@leyden/core';
import { DEFAULT_CHANNEL_CONFIG } from '@leyden/core/internal/channel/config';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { expect, test } from 'vitest';
import { Catalogue, readNewOrder, readProgress } from './order-messages.ts';
import { answer, CATALOGUE, failing } from './testing/answers.ts';

const here = { network: 'regtest', nowMs: Date.UTC(2026, 0, 1) } as const;
const wish = { inboundSat: 500_000n, outboundSat: 20_000n, leaseBlocks: 4320, zeroConf: false };
const addressOn = (network) => scriptToAddress(Uint8Array.of(0, 20, ...new Uint8Array(20)), network);
const invoiceWith = async (changes = {}) => {
  const draft = {
    network: 'regtest',
    amountMsat: 23_000_000n,
    createdAtSeconds: here.nowMs / 1000,
    expirySeconds: 600,
  };
  const secrets = { paymentHash: 'ab'.repeat(32), paymentSecret: new Uint8Array(32), features: 0n };
  return (await signInvoice({ ...draft, ...secrets, description: '', ...changes } as never, signerOf('lsp'))).text;
};
const invoice = await invoiceWith();

function order({ bolt11 = {}, onchain = {}, ...changes } = {}) {
  const price = {
    state: 'EXPECT_PAYMENT',
    expires_at: '2026-01-01T01:00:00Z',
    fee_total_sat: '3000',
    order_total_sat: '23000',
  };
  return answer({
    order_id: 'first',
    lsp_balance_sat: '500000',
    client_balance_sat: '20000',
    channel_expiry_blocks: 4320,
    announce_channel: false,
    order_state: 'CREATED',
    payment: {
      bolt11: { ...price, invoice, ...bolt11 },
      onchain: { ...price, address: addressOn('regtest'), ...onchain },
      barter: 7,
    },
    channel: null,
    ...changes,
  });
}

test("what can be ordered is what both the provider's limits and our settings allow", () => {
  const catalogue = new Catalogue(answer(CATALOGUE), { ...DEFAULT_CHANNEL_CONFIG, maxCapacitySat: 1_000_000n });
  expect(catalogue.limits).toMatchObject({ minInboundSat: 100_000n, maxInboundSat: 1_000_000n, zeroConf: true });
  expect(catalogue.orderParams(catalogue.complete({ inboundSat: 60_000n, outboundSat: 40_000n }))).toEqual({
    lsp_balance_sat: '60000',
    client_balance_sat: '40000',
    required_channel_confirmations: 3,
    funding_confirms_within_blocks: 12,
    channel_expiry_blocks: 4320,
    announce_channel: false,
  });
  expect(() => catalogue.complete({ inboundSat: 99_999n })).toThrow(failing('amount-too-small', /100,000 sat/));
  expect(() => catalogue.complete({ inboundSat: 1_000_000n, outboundSat: 1n })).toThrow(
    failing('amount-too-large', /999,999 sat/),
  );
  expect(() => catalogue.complete({ inboundSat: 100_000n, leaseBlocks: 4321 })).toThrow(/1 to 4320/);
  expect(() => catalogue.complete({ inboundSat: 100_000 as never })).toThrow(failing('invalid-argument'));

  const slow = new Catalogue(answer({ ...CATALOGUE, min_required_channel_confirmations: 1 }), DEFAULT_CHANNEL_CONFIG);
  expect(() => slow.complete({ inboundSat: 100_000n, zeroConf: true })).toThrow(failing('provider-unsupported'));
});

test('an order gives each way to pay, and ends when its invoice does', () => {
  const price = { feeSat: 3000n, totalSat: 23_000n };
  expect(readNewOrder(order(), wish, here)).toEqual({
    providerOrderId: 'first',
    lightning: { ...price, invoice, expiresAtMs: here.nowMs + 600_000 },
    onchain: { ...price, address: addressOn('regtest'), expiresAtMs: here.nowMs + 3_600_000 },
  });
});

test.each([
  ['a smaller channel', { lsp_balance_sat: '499999' }, /another channel/],
  ['less on our side', { client_balance_sat: '0' }, /another channel/],
  ['a shorter lease', { channel_expiry_blocks: 144 }, /another channel/],
  ['a public channel', { announce_channel: true }, /another channel/],
  ['a total above the fee', { onchain: { order_total_sat: '23001' } }, /total is not/],
  [
    'an invoice for more',
    { bolt11: { invoice: await invoiceWith({ amountMsat: 23_000_001n }) } },
    /not for the order's total/,
  ],
  [
    'an invoice for any amount',
    { bolt11: { invoice: await invoiceWith({ amountMsat: undefined }) } },
    /not for the order's total/,
  ],
  [
    'an invoice of another network',
    { bolt11: { invoice: await invoiceWith({ network: 'bitcoin' }) } },
    /not for regtest/,
  ],
  ['an address of another network', { onchain: { address: addressOn('bitcoin') } }, /address cannot be paid/],
  ['an endless id', { order_id: 'x'.repeat(65) }, /64 characters/],
])('an order with %s is refused', (_, changes, words) => {
  expect(() => readNewOrder(order(changes), wish, here)).toThrow(failing('provider-misbehaved', words));
});

test.each([
  [{}, 'unpaid'],
  [{ payment: {} }, 'unpaid'],
  [{ bolt11: { state: 'HOLD' } }, 'paid'],
  [{ bolt11: { state: 'CANCELLED' }, onchain: { state: 'PAID' } }, 'paid'],
  [{ bolt11: { state: 'REFUNDED' } }, 'unpaid'],
  [{ bolt11: { state: 'CANCELLED' }, onchain: { state: 'REFUNDED' } }, 'failed'],
  [{ order_state: 'FAILED', bolt11: { state: 'PAID' } }, 'failed'],
])('with %j an order is %s', (changes, status) => {
  expect(readProgress(order(changes))).toEqual({ status });
});
